"""A metric with its horizon fixed, so that every fold and resample measures the same thing."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from skconcord._inputs.predictions import Predictions, Request, read_predictions
from skconcord._inputs.sample import Sample, read_sample
from skconcord._metrics.censoring_option import uses_covariates
from skconcord._metrics.horizon import Horizon
from skconcord._metrics.parameters import describe_parameters
from skconcord._results.description import Description, Title, describe_rows
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array

if TYPE_CHECKING:
    from skconcord._metrics.base import Metric

_NOT_IN_LABEL = ("tau", "time", "times", "thresholds", "censoring", "response", "on_undefined")


class Estimand(NamedTuple):
    """The only door through which the entry points apply a metric."""

    metric: "Metric"
    horizon: Horizon

    @classmethod
    def of(cls, metric: "Metric", sample: Sample) -> "Estimand":
        try:
            return cls(metric, metric.horizon(sample))
        except UndefinedMetricError as error:
            raise UndefinedMetricError(f"{metric.name} is undefined: {error}") from None

    @property
    def label(self) -> str:
        """The metric and its settings, as a result's title shows them."""
        tau, times = self.horizon.tau, self.horizon.times
        shown = [] if tau is None else [f"tau={tau:g}"]
        if times is not None:
            span = f"{len(times)} times from {times[0]:g} to {times[-1]:g}"
            shown.append(span if len(times) > 1 else f"time {times[0]:g}")
        if isinstance(steps := getattr(self.metric, "thresholds", None), tuple) and steps:
            span = f"thresholds {min(steps):g} to {max(steps):g}"
            shown.append(span if len(steps) > 1 else f"threshold {steps[0]:g}")
        settings = describe_parameters(self.metric).items()
        shown += [f"{name}={text}" for name, text in settings if name not in _NOT_IN_LABEL]
        return self.metric.name + (f" ({', '.join(shown)})" if shown else "")

    @property
    def request(self) -> Request:
        """What the metric asks of a model or a score."""
        metric, horizon = self
        return Request(
            metric.needs,
            None if horizon.times is None else tuple(horizon.times.tolist()),
            horizon.last if horizon.tau is None or horizon.tau == np.inf else horizon.tau,
            horizon.cause,
            metric.traits.bare_is_survival,
            horizon.automatic_times,
            horizon.columns,
        )

    @property
    def last_time(self) -> float | None:
        """The last of the metric's times, or else its tau."""
        tau, times = self.horizon.tau, self.horizon.times
        if times is not None:
            return float(times[-1])
        return None if tau == np.inf else tau

    def read(self, named: Mapping[str, Any], sample: Sample) -> list[Predictions]:
        """Check the scores that a user passed."""
        request = self.request
        return [read_predictions(name, given, request, sample) for name, given in named.items()]

    def measure(
        self, sample: Sample, predictions: Sequence[Predictions], detail: Detail
    ) -> Measurement:
        """The statistic. A score that has no value is NaN, unless none has one."""
        values = [prediction.values for prediction in predictions]
        try:
            return self._compute(sample, values, detail)
        except UndefinedMetricError:
            reasons = self._find_undefined(sample, values) if len(values) > 1 else {}
            if len(reasons) in (0, len(values)):
                raise
        # A score that has a value takes the place of each other one, whose row is then blanked.
        stand_in = next(value for k, value in enumerate(values) if k not in reasons)
        values = [stand_in if k in reasons else value for k, value in enumerate(values)]
        measured = self._compute(sample, values, detail)
        measured.reasons = reasons
        arrays = [measured.estimates, measured.influence]
        if measured.curve is not None:
            arrays += [measured.curve.values, *measured.curve.extras.values()]
        for array in arrays:
            if array is not None:
                array[list(reasons)] = np.nan
        return measured

    def cases(self, sample: Sample) -> Array:
        """Which rows are events of the metric's cause."""
        cause = self.horizon.cause
        return sample.event if cause in (None, "all") else sample.status == cause

    def describe(
        self, sample: Sample, independence: str | None = None, design: str = ""
    ) -> Description:
        """What a result says of the metric and the rows."""
        n_events = int(np.count_nonzero(self.cases(sample)))
        rows = describe_rows(sample, n_events, held_out=independence == "checked" and not design)
        title = Title(self.metric.name, self.label, rows, design, self.last_time)
        return Description(
            self.metric, self.horizon.tau, title, sample.n_units, n_events, independence
        )

    def _compute(self, sample: Sample, values: Sequence[Any], detail: Detail) -> Measurement:
        try:
            return self.metric.compute(sample, values, self.horizon, detail)
        except UndefinedMetricError as error:
            raise UndefinedMetricError(f"{self.label} is undefined: {error}") from None

    def _find_undefined(self, sample: Sample, values: Sequence[Any]) -> dict[int, str]:
        reasons = {}
        for k, value in enumerate(values):
            try:
                self._compute(sample, [value], Detail.VALUE)
            except UndefinedMetricError as error:
                reasons[k] = str(error)
        return reasons


def sample_for(
    metrics: Iterable["Metric"],
    y: Any,
    rows: Mapping[str, Any],
    X: Any = None,
    aligned: Mapping[str, Any] | None = None,
    *,
    indexes: bool | Literal["warn"] = True,
) -> Sample:
    """The checked rows, refusing a per-row keyword that one of the metrics cannot honour."""
    metrics = list(metrics)
    competing = all(getattr(metric, "cause", None) is not None for metric in metrics)
    sample = read_sample(y, **rows, X=X, aligned=aligned, competing=competing, indexes=indexes)
    for metric in metrics:
        metric.check(sample)
    return sample


def needs_covariates(metrics: Iterable["Metric"]) -> bool:
    """Whether one of the metrics has a model of censoring that reads ``X``."""
    return any(uses_covariates(getattr(metric, "censoring", None)) for metric in metrics)


def check_covariates(metrics: Sequence["Metric"], X: Any) -> Any:
    """The argument X of the functions on arrays, which is there only for censoring."""
    if X is None and needs_covariates(metrics):
        raise ValueError("This censoring model needs its covariates: pass X=.")
    if X is not None and not needs_covariates(metrics):
        raise ValueError(
            f"X= holds the covariates of a censoring model, and {metrics[0]!r} has none."
        )
    return X
