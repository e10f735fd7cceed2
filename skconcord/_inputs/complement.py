"""Whether the outcome shows that predicted risks are 1 minus what they should be.

A poor model must pass, so the evidence has to be strong, and of the kind that only a mix-up gives.
"""

from typing import Any

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._support.types import Array

_MAX_ROWS = 20_000  # evenly spaced; more would add time, and no evidence that matters
_STRONG = 3.0  # standard errors
_LEVEL_MARGIN = 0.05


def fits_complement(risk: Array, sample: Sample, time: float, cause: Any) -> bool:
    """Whether 1 - risk predicts the event by ``time`` far better, in level as well as in order."""
    risk, case, weight = _known_at(risk, sample, time, cause)
    if not len(risk):
        return False
    # (case - risk)^2 - (case - (1 - risk))^2 = (1 - 2 risk) (2 case - 1)
    if _z(weight * (1 - 2 * risk) * (2 * case - 1)) < _STRONG:
        return False
    observed, predicted = weight @ case, weight @ risk
    off, complement_off = abs(predicted - observed), abs(1 - predicted - observed)
    agreement = _agreement(risk, case, weight)
    if agreement < -_STRONG:
        return complement_off < off + _LEVEL_MARGIN
    # The order does not tell, so the complement must have the right level.
    return agreement < 1 and complement_off < min(_LEVEL_MARGIN * 2, off / 4)


def ranks_in_reverse(risk: Array, sample: Sample, time: float, cause: Any) -> bool:
    """Whether those with the event by ``time`` have the lower risks."""
    return _agreement(*_known_at(risk, sample, time, cause)) < -_STRONG / 2


def ranks_rightly(risk: Array, sample: Sample, time: float) -> bool:
    """Whether those with an event by ``time`` have the higher risks."""
    return _agreement(*_known_at(risk, sample, time, None)) > _STRONG / 2


def _known_at(risk: Array, sample: Sample, time: float, cause: Any) -> tuple[Array, Array, Array]:
    """For the rows whose state at ``time`` is known: risk, being a case, and weights of sum 1."""
    rows = np.arange(0, sample.n_rows, -(-sample.n_rows // _MAX_ROWS))
    rows = rows[np.lexsort((~sample.event[rows], sample.time[rows]))]
    weight = np.ones(len(rows)) if sample.weight is None else sample.weight[rows]
    rows, weight = rows[weight > 0], weight[weight > 0]
    lost = ~sample.event[rows] & (sample.time[rows] < time)
    # Each censored row hands its weight on to the later ones, as in the Kaplan-Meier estimate.
    uncensored = np.cumprod(1 - lost * weight / np.cumsum(weight[::-1])[::-1])
    known = ~lost & (uncensored > 0)
    rows, weight = rows[known], weight[known] / uncensored[known]
    case = sample.event[rows] if cause in (None, "all") else sample.status[rows] == cause
    return risk[rows], 1.0 * (case & (sample.time[rows] <= time)), weight / (weight.sum() or 1)


def _agreement(risk: Array, case: Array, weight: Array) -> float:
    """The covariance of risk and being a case, in standard errors."""
    if not len(risk) or risk.min() == risk.max() or case.min() == case.max():
        return 0.0
    return _z(weight * (risk - weight @ risk) * (case - weight @ case))


def _z(terms: Array) -> float:
    """A sum over the root of its sum of squares, which few rows cannot make large."""
    size = np.sqrt(terms @ terms)
    return float(terms.sum() / size) if size else 0.0
