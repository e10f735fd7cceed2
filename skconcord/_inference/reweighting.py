"""The one loop that computes a statistic again and again under new weights of the units."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from skconcord._support.arguments import check_count, make_generator
from skconcord._support.parallel import run_tasks
from skconcord._support.types import Array, Seed

_T = TypeVar("_T")
_BATCH = 25  # replicates in one parallel task

# From the number of units and a replicate's key to a multiplier for each unit.
Scheme: TypeAlias = Callable[[int, int], Array]


class Resampling(NamedTuple):
    """The user's options."""

    n_resamples: int | None = None
    random_state: Seed = None
    n_jobs: int | None = None
    progress: bool | None = None

    def seeds(self, default: int) -> Array:
        """One for each resample, drawn first so that results do not depend on ``n_jobs``."""
        count = default if self.n_resamples is None else self.n_resamples
        size = check_count("n_resamples", count, 2)
        return make_generator(self.random_state).integers(2**63, size=size)


def bootstrap(n_units: int, seed: int) -> Array:
    """How often each unit is drawn, with replacement."""
    drawn = np.random.default_rng(seed).integers(n_units, size=n_units)
    return np.bincount(drawn, minlength=n_units)


def perturbation(n_units: int, seed: int) -> Array:
    """Independent multipliers with mean 1 and variance 1."""
    return np.random.default_rng(seed).exponential(size=n_units)


def jackknife(n_units: int, unit: int) -> Array:
    """Every unit but one."""
    return np.arange(n_units) != unit


def replicate(
    statistic: Callable[[Array], _T], scheme: Scheme, n_units: int, keys: Array, options: Resampling
) -> list[_T]:
    """``statistic(scheme(n_units, key))`` for each key, in order."""
    batches = np.array_split(keys, -(-len(keys) // _BATCH))
    results = run_tasks(
        _replicate_batch,
        ((statistic, scheme, n_units, batch) for batch in batches),
        total=len(batches),
        description=scheme.__name__,
        n_jobs=options.n_jobs,
        progress=options.progress,
    )
    return [result for batch in results for result in batch]


def _replicate_batch(
    statistic: Callable[[Array], _T], scheme: Scheme, n_units: int, keys: Array
) -> list[_T]:
    return [statistic(scheme(n_units, key)) for key in keys.tolist()]
