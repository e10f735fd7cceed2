"""From the user's ``time`` and ``censoring`` to an outcome whose weights can be refitted."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

from skconcord._incremental.outcome import Outcome
from skconcord._inputs.sample import Sample
from skconcord._support.types import Array
from skconcord._survival.cox import Cox
from skconcord._survival.kaplan_meier import KaplanMeier
from skconcord._survival.specs import CoxCensoring
from skconcord._survival.timeline import Timeline


class _Refittable:
    """Kaplan-Meier, or with covariates a Cox model."""

    def __init__(self, sample: Sample, covariates: Array | None) -> None:
        self._timeline = Timeline(sample)
        self._covariates = covariates
        self.is_marginal = covariates is None

    def inverse(self, multipliers: Array, times: tuple[float, ...]) -> list[Array]:
        timeline = self._timeline.with_weight(self._timeline.arrange(multipliers))
        covariates = self._covariates
        model = KaplanMeier(timeline) if covariates is None else Cox(timeline, covariates)
        factors = [model.weight_at_own_time, *map(model.weight_at, times)]
        return [timeline.restore(factor.values) for factor in factors]


def read_outcome(
    sample: Sample, time: Any, censoring: Any, covariates: Array, names: Sequence[Any]
) -> Outcome:
    """``covariates`` are what ``CoxCensoring`` may choose from; a column's name may be None."""
    if sample.entry is not None:
        raise ValueError(
            "The outcome has entry times, but the incremental value needs one row for each "
            "subject, followed from time 0."
        )
    if censoring is None:
        chosen = None
    elif not isinstance(censoring, CoxCensoring):
        raise ValueError(
            "censoring must be None (Kaplan-Meier) or CoxCensoring(), since every perturbation "
            f"refits it on these rows; got a {type(censoring).__name__}."
        )
    elif censoring.columns is None:
        chosen = covariates
    else:
        chosen = covariates[:, [_locate(column, names) for column in censoring.columns]]
    horizon = sample.to_time("time", time)
    return Outcome(sample.time, sample.event, horizon, _Refittable(sample, chosen))


def _locate(column: Any, names: Sequence[Any]) -> int:
    """By name if there is such a name, else by position."""
    matches = [k for k, name in enumerate(names) if name is not None and name == column]
    if len(matches) == 1:
        return matches[0]
    if not matches and isinstance(column, Integral) and 0 <= int(column) < len(names):
        return int(column)
    raise ValueError(
        f"CoxCensoring asks for column {column!r}, which names {len(matches)} of the columns. Give "
        f"a position from 0 to {len(names) - 1}, the base columns coming first, or a name that "
        f"occurs once in {[name for name in names if name is not None][:20]}."
    )
