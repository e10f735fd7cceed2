"""From the user's ``time`` and ``censoring`` to an outcome whose weights can be refitted."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from skconcord._incremental.columns import Columns
from skconcord._incremental.outcome import Outcome
from skconcord._inputs.sample import Sample
from skconcord._metrics.censoring_option import check_censoring, uses_covariates
from skconcord._survival.specs import CoxCensoring, StratifiedCensoring
from skconcord._survival.timeline import Timeline


def read_outcome(
    sample: Sample,
    horizons: tuple[float, ...],
    censoring: object,
    predictors: Columns,
    min_cases: int,
) -> Outcome:
    """A model of censoring sees ``sample.X`` if there is one, and else the ``predictors``."""
    if sample.entry is not None:
        raise ValueError(
            "The outcome has entry times, but the incremental value needs one row for each "
            "subject, followed from time 0."
        )
    censoring = check_censoring(censoring, None)
    if sample.X is None and uses_covariates(censoring):
        sample, censoring = _with_predictors(sample, censoring, predictors)
    elif sample.X is not None and not uses_covariates(censoring):
        raise ValueError(
            "X_censoring is given, but these censoring weights use no covariates. Pass "
            "censoring=CoxCensoring(), StratifiedCensoring() or a survival estimator."
        )
    return Outcome(Timeline(sample), horizons, censoring, min_cases)


def read_horizons(sample: Sample, time: Any) -> tuple[float, ...]:
    given = list(time) if pd.api.types.is_list_like(time) and np.ndim(time) else [time]
    horizons = np.sort(sample.to_times("time", given)) if given else np.empty(0)
    if not horizons.size or np.any(np.diff(horizons) == 0):
        raise ValueError(f"time must be one time, or several that differ; got {time!r:.100}.")
    return tuple(horizons.tolist())


def _with_predictors(
    sample: Sample, censoring: object, predictors: Columns
) -> tuple[Sample, object]:
    """Base columns and markers may lack names or share one, so columns are found here."""
    matrix, names = predictors
    if isinstance(censoring, CoxCensoring | StratifiedCensoring):
        if censoring.columns is not None:
            censoring = type(censoring)([_locate(column, names) for column in censoring.columns])
    elif None not in names and len(set(names)) == len(names):
        return replace(sample, X=pd.DataFrame(matrix, columns=names)), censoring
    return replace(sample, X=matrix), censoring


def _locate(column: Hashable, names: Sequence[Hashable]) -> int:
    """By name if there is such a name, else by position."""
    matches = [k for k, name in enumerate(names) if name is not None and name == column]
    if len(matches) == 1:
        return matches[0]
    if not matches and isinstance(column, Integral) and 0 <= int(column) < len(names):
        return int(column)
    raise ValueError(
        f"censoring asks for column {column!r}, which names {len(matches)} of the columns. Give "
        f"a position from 0 to {len(names) - 1}, the base columns coming first, or a name that "
        f"occurs once in {[name for name in names if name is not None][:20]}. Other covariates "
        "go in X_censoring."
    )
