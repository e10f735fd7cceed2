"""The time-dependent areas under the ROC curve."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from skconcord._inputs.sample import Sample
from skconcord._inputs.times import check_time
from skconcord._metrics.base import Metric
from skconcord._metrics.censoring_option import Censoring
from skconcord._metrics.concordance import CONCORDANCE
from skconcord._metrics.horizon import Horizon, check_tau, check_times
from skconcord._metrics.ipcw import WeightedMetric, last_weighted_time, within_follow_up
from skconcord._statistics import incident
from skconcord._statistics.cumulative import cumulative_auc
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.arguments import check_choice
from skconcord._support.notes import Note, NoteKind
from skconcord._support.report import counted
from skconcord._support.types import Array, Tau, Time, Times, public
from skconcord._survival.kaplan_meier import KaplanMeier, exhausted_strata
from skconcord._survival.timeline import Timeline

_FEW_CASES = 5
_TOO_FEW_CASES = NoteKind("Time {time:g} has only {cases}: its interval is too narrow.")
_BY_STEPS = NoteKind("The summary weighs each time by the step of the {curve}.")
_INTEGRATED = NoteKind("The summary weighs time by 2 f(t) S(t) (Heagerty and Zheng).")


@public()
@dataclass(frozen=True, eq=False, repr=False)
class CumulativeAUC(WeightedMetric):
    """The cumulative/dynamic AUC: events up to and including t, against those event-free at t.

    The summary is the mean over the times, each weighted by the fall of the scored rows'
    Kaplan-Meier curve since the time before it. A time with no case or no control is NaN, with a
    warning, and the summary covers the rest. If follow-up ends at t, those censored at t are the
    controls.

    Parameters
    ----------
    times : float, array-like or "auto", default="auto"
        ``"auto"`` is the deciles of the event times before the 90th percentile of follow-up.
        The risk may have one column for each time.
    censoring, compat
        As for :class:`UnoC`.
    cause : int, default=None
        With competing risks, the cause that makes a case. The risk may then also have
        hazardous' shape, (n_samples, 1 + n_causes, n_times).
    controls : {"non_case", "event_free"}, default="non_case"
        With ``cause``, whether those who had another event by t are controls.
    response, on_undefined
        As for :class:`HarrellC`. ``response="survival"`` ranks by each time's own prediction.

    References
    ----------
    - Uno, Cai, Tian and Wei (2007). Evaluating prediction rules for t-year survivors with
      censored regression models. Journal of the American Statistical Association 102, 527-537.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11], event=[1, 0, 1, 1, 0, 1])
    >>> round(skc.CumulativeAUC(6).score(y, [9, 4, 5, 8, 6, 2]), 3)
    0.63
    """

    times: Times = "auto"
    censoring: Censoring = None
    _: KW_ONLY
    cause: int | None = None
    controls: Literal["non_case", "event_free"] = "non_case"
    compat: Literal["sksurv"] | None = None

    name = "Cumulative AUC"
    scale = CONCORDANCE

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("controls", self.controls, ("non_case", "event_free"))
        self._keep(times=check_times(self.times))

    def horizon(self, sample: Sample) -> Horizon:
        return within_follow_up(super().horizon(sample))

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        assert horizon.times is not None
        timeline, censoring = self._weigh(sample, horizon)
        marginal = censoring
        if self.censoring is not None or self.compat:
            marginal = KaplanMeier(timeline)
        result = cumulative_auc(
            timeline,
            predictions,
            horizon.times,
            censoring,
            marginal.weight_at_own_time,
            detail,
            others_are_controls=self.controls == "non_case",
        )
        others_count = self.cause is not None and self.controls == "non_case"
        if others_count and sample.strata is not None and self.censoring is None:
            # Such a stratum still forms pairs, but with one of the two kinds of control only.
            time = last_weighted_time(result, timeline, horizon)
            result.notes += exhausted_strata(timeline, time, "strata", 'controls="event_free"')
        if detail is not Detail.VALUE:
            result.notes += _few_cases(timeline, result)
        if len(horizon.times) > 1:
            curve = "Kaplan-Meier curve" if self.cause is None else "cumulative incidence"
            result.notes.append(_BY_STEPS(curve=curve))
        return self._annotate(result, censoring, timeline, horizon, detail)


@public()
@dataclass(frozen=True, eq=False, repr=False)
class IncidentAUC(Metric):
    """The incident/dynamic AUC: events at t, against those who are still event-free after t.

    The summary is Heagerty and Zheng's integrated AUC, with the weight 2 f(t) S(t) from the
    Kaplan-Meier curve. For a fixed score with no ``times`` it equals Uno's C.

    Parameters
    ----------
    times : None, float, array-like or "auto", default=None
        None gives the exact, noisy value at each event time. Otherwise each value is a weighted
        mean over nearby events, the summary is the mean over these times, and the risk may have
        one column for each.
    tau : float, timedelta, "auto" or None, default=None
        Only events before it count.
    bandwidth : float or timedelta, default=None
        With ``times``, the half-width of the Epanechnikov window; 0 takes only the events at
        each time. None takes the ``2 * m**(2/3)`` of the m events that are nearest in rank.
    response, on_undefined
        As for :class:`HarrellC`.

    References
    ----------
    - Heagerty and Zheng (2005). Survival model predictive accuracy and ROC curves. Biometrics
      61, 92-105.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11], event=[1, 0, 1, 1, 0, 1])
    >>> result = skc.IncidentAUC().evaluate(y, [9, 4, 5, 8, 6, 2])
    >>> result.times.tolist(), result.values.round(3).tolist()
    ([2.0, 5.0, 7.0], [1.0, 0.333, 1.0])
    """

    times: Times | None = None
    tau: Tau | None = None
    _: KW_ONLY
    bandwidth: Time | None = None

    name = "Incident AUC"
    scale = CONCORDANCE

    def __post_init__(self) -> None:
        super().__post_init__()
        self._keep(times=check_times(self.times, required=False), tau=check_tau(self.tau))
        if self.bandwidth is not None:
            self._keep(bandwidth=check_time("bandwidth", self.bandwidth))
            if self.times is None:
                raise ValueError("bandwidth smooths the curve at given times: pass times= too.")

    def check(self, sample: Sample) -> None:
        if sample.entry is not None:
            self._refuse(sample, "strata", "With late entry, strata have no size to weigh them by.")

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        timeline = Timeline(sample)
        if horizon.times is None:
            result = incident.at_event_times(timeline, predictions, horizon.tau, detail)
        else:
            width = None if self.bandwidth is None else sample.to_time("bandwidth", self.bandwidth)
            result = incident.smoothed(
                timeline, predictions, horizon.times, horizon.tau, width, detail, horizon.original
            )
        if horizon.times is None or len(horizon.times) > 1:
            result.notes.append(_INTEGRATED())
        return result


def _few_cases(timeline: Timeline, result: Measurement) -> list[Note]:
    """A note if the first time has too few cases to show how cases vary."""
    assert result.curve is not None
    first = result.curve.defined_points[0]
    count = int((timeline.cases() & (timeline.time <= first) & (timeline.weight > 0)).sum())
    if count >= _FEW_CASES:
        return []
    return [_TOO_FEW_CASES(time=first, cases=counted(count, "case"))]
