"""The options that both entry points share, checked once."""

from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any, Self, get_args

import numpy as np

from skconcord._incremental.axis import Transform
from skconcord._incremental.groups import Bandwidths, Smoother
from skconcord._incremental.measures import MeasureName
from skconcord._inference.bands import check_level
from skconcord._inference.reweighting import Resampling
from skconcord._inputs.columns import read_numbers
from skconcord._support.arguments import (
    check_choice,
    check_count,
    check_flag,
    check_fraction,
    make_generator,
)
from skconcord._support.types import Array

_MIN_RESAMPLES = 50
_FEWEST_CASES = 5


@dataclass(frozen=True)
class Settings:
    """See ``incremental_value`` for the meanings."""

    measure: MeasureName
    max_fpr: float
    min_gain: float
    smoother: Smoother
    transform: Transform
    bandwidths: Bandwidths | None
    grid: int | Array
    min_cases: int
    confidence_level: float
    generator: np.random.Generator
    resampling: Resampling

    @classmethod
    def read(
        cls,
        *,
        measure: Any,
        max_fpr: Any,
        min_gain: Any,
        smoother: Any,
        transform: Any,
        bandwidth: Any,
        grid: Any,
        min_cases: Any,
        confidence_level: Any,
        n_resamples: Any,
        random_state: Any,
        n_jobs: int | None,
        progress: Any,
    ) -> Self:
        """Check the user's arguments."""
        check_choice("measure", measure, get_args(MeasureName))
        check_choice("smoother", smoother, get_args(Smoother))
        if measure == "c" and smoother == "logistic":
            raise ValueError(
                "smoother='logistic' fits the scores of cases and of controls, which the pairs of "
                "measure='c' do not have. Use smoother='linear'."
            )
        if (
            isinstance(min_gain, bool)
            or not isinstance(min_gain, Real)
            or not 0 <= float(min_gain) < np.inf
        ):
            raise ValueError(
                f"min_gain must be a finite number of at least 0; got {min_gain!r:.100}."
            )
        if not callable(transform):
            check_choice("transform, unless it is a function,", transform, ("normal", None))
        n_resamples = check_count("n_resamples", n_resamples, _MIN_RESAMPLES)
        generator = make_generator(random_state)
        progress = None if progress is None else check_flag("progress", progress)
        return cls(
            measure=measure,
            max_fpr=check_fraction("max_fpr", max_fpr),
            min_gain=float(min_gain),
            smoother=smoother,
            transform=transform,
            bandwidths=None if bandwidth is None else _read_bandwidths(bandwidth),
            grid=_read_grid(grid),
            min_cases=check_count("min_cases", min_cases, _FEWEST_CASES),
            confidence_level=check_level(confidence_level, n_resamples),
            generator=generator,
            resampling=Resampling(n_resamples, generator, n_jobs, progress),
        )


def _read_bandwidths(bandwidth: Any) -> Bandwidths:
    pair = list(bandwidth) if np.iterable(bandwidth) else [bandwidth, bandwidth]
    if len(pair) != 2 or not all(
        isinstance(h, Real) and not isinstance(h, bool) and 0 < float(h) < np.inf for h in pair
    ):
        raise ValueError(
            "bandwidth must be None (cross-validation), a positive number, or a pair of them "
            f"(cases, controls); got {bandwidth!r:.100}."
        )
    return Bandwidths(*map(float, pair))


def _read_grid(grid: Any) -> int | Array:
    if isinstance(grid, Integral) or not np.iterable(grid):
        return check_count("grid, unless it lists base risks,", grid, 2)
    risks = np.array(read_numbers("grid", grid))
    if risks.size < 2 or np.any(np.diff(risks) <= 0):
        raise ValueError(
            f"grid must hold at least 2 base risks in increasing order; got {risks!s:.100}."
        )
    return risks
