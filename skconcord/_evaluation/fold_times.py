"""Automatic times at which every test fold has a value."""

from collections.abc import Sequence

import numpy as np

from skconcord._inputs.predictions import Predictions
from skconcord._inputs.sample import Sample
from skconcord._metrics.estimand import Estimand
from skconcord._statistics.measurement import Detail
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array, Split

_CANDIDATES = 50
_DECILES_KEPT = NoteKind("The times are only those at which every fold has a value.")
_OTHER_TIMES = NoteKind(
    "The times are event times at which every fold has a value; no decile is such a time."
)


def supported_by_folds(estimand: Estimand, sample: Sample, splits: Sequence[Split]) -> Estimand:
    """The same estimand, less any automatic time that some fold cannot score.

    That depends on the outcomes alone, so it is known before any model is fitted.
    """
    horizon = estimand.horizon
    if not horizon.automatic_times or estimand.metric.traits.pools_folds:
        return estimand
    assert horizon.times is not None
    folds = [sample.take(test) for _, test in splits]
    kept = _supported(estimand, folds, horizon.times)
    if len(kept) == len(horizon.times):
        return estimand
    notes = (*horizon.notes, _DECILES_KEPT())
    if not kept.size:
        events = sample.time[estimand.cases(sample) & (sample.time < (horizon.tau or np.inf))]
        kept = _supported(estimand, folds, _spaced(events, _CANDIDATES))
        if not kept.size:
            return estimand
        kept, notes = _spaced(kept, len(horizon.times)), (_OTHER_TIMES(),)
    return estimand._replace(horizon=horizon._replace(times=kept, notes=notes))


def _supported(estimand: Estimand, folds: Sequence[Sample], times: Array) -> Array:
    """The times that the metric can score in every fold that has a case."""
    probe = estimand._replace(horizon=estimand.horizon._replace(times=times))
    supported = np.ones(len(times), np.bool_)
    for fold in folds:
        case_times = fold.time[estimand.cases(fold)]
        if not case_times.size or _spans(fold, case_times, times):
            continue
        shape = (fold.n_rows,) if estimand.metric.needs == "risk" else (fold.n_rows, len(times))
        blind_guess = Predictions(probe.request, np.full(shape, 0.5))
        try:
            values = probe.measure(fold, [blind_guess], Detail.VALUE).all_values()[0, 1:]
        except UndefinedMetricError:
            return times[:0]
        supported &= ~np.isnan(values)
    return times[supported]


def _spans(fold: Sample, case_times: Array, times: Array) -> bool:
    """Whether plain rows have a case by the first time, and one with a control after the last."""
    plain = all(part is None for part in (fold.weight, fold.strata, fold.entry))
    followed = case_times[case_times < fold.time.max()]
    return plain and case_times.min() <= times[0] and bool((followed >= times[-1]).any())


def _spaced(times: Array, count: int) -> Array:
    """At most ``count`` of the times, evenly spaced in rank."""
    return np.unique(np.quantile(times, np.linspace(0, 1, count), method="inverted_cdf"))
