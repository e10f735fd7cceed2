"""Covariances from influence values: the derivatives of the estimates by each unit's log weight."""

import numpy as np

from skconcord._inference.joint import JointEstimates
from skconcord._inference.scale import Scale
from skconcord._statistics.measurement import Measurement
from skconcord._support.types import Array


def from_influence(measured: Measurement, scale: Scale, method: str) -> JointEstimates:
    """The infinitesimal jackknife: the sum over the units of the products of their influence."""
    influence, fieller = measured.influence, None
    assert influence is not None
    if (of_denominator := measured.denominator_influence) is not None:
        centred = of_denominator @ of_denominator - of_denominator.sum() ** 2 / len(of_denominator)
        fieller = np.column_stack([influence @ of_denominator, np.full(len(influence), centred)])
    return JointEstimates(
        measured.estimates,
        influence @ influence.T,
        scale,
        method,
        curve=measured.curve,
        fieller=fieller,
        reasons=measured.reasons,
        influence=influence,
        pairs=measured.pairs,
    )


def unbiased_covariance(
    plain: Array, pair_term: Array, n_units: int, *, kang: bool
) -> Array | None:
    """Kremers' covariance of Harrell's C, or Kang's; None unless it is positive.

    ``plain``, from influence values, counts each pair twice, and ``pair_term`` takes it out once.
    """
    n = n_units
    covariance = (plain - pair_term) * (n * (n - 1) / ((n - 2) * (n - 3)) if kang else 1.0)
    rounding = max(1e-13 * np.trace(plain), 1e-28)
    # Each score's variance must be positive, and so must that of every contrast.
    blocks = [(covariance[[k], [k]][None], plain[[k], [k]][None]) for k in range(len(plain))]
    blocks.append((_of_differences(covariance), _of_differences(plain)))
    return covariance if all(_is_positive(*block, rounding) for block in blocks) else None


def _of_differences(covariance: Array) -> Array:
    return np.diff(np.diff(covariance, axis=0), axis=1)


def _is_positive(covariance: Array, plain: Array, rounding: float) -> bool:
    """Whether it is nowhere negative, and above 0 in each direction in which ``plain`` is."""
    if (np.linalg.eigvalsh(covariance) < -rounding).any():
        return False
    variances, directions = np.linalg.eigh(plain)
    varying = variances > rounding
    scaled = directions[:, varying] / np.sqrt(variances[varying])
    return not (np.linalg.eigvalsh(scaled.T @ covariance @ scaled) < 1e-9).any()


def without_each_unit(measured: Measurement, within_units: Measurement | None) -> Array:
    """The exact jackknife of a ratio of pair sums, of shape (units, scores), with no recount.

    A unit's influence on either sum is the weight of its pairs. So without it, C becomes
    C - influence / (1 - its share of the pairs). A pair inside a cluster is in the cluster's
    influence twice but leaves only once: ``within_units`` measures those pairs.
    """
    moved, share = measured.influence, measured.denominator_influence
    assert moved is not None
    assert share is not None
    if within_units is not None:
        inner, inner_share = within_units.influence, within_units.denominator_influence
        assert inner_share is not None
        half = within_units.denominator / measured.denominator / 2
        offset = (within_units.estimates - measured.estimates)[:, None] * inner_share
        moved, share = moved - half * (inner + offset), share - half * inner_share
    left = np.where(share < 1 - 1e-12, 1 - share, np.nan)
    return (measured.estimates[:, None] - moved / left).T
