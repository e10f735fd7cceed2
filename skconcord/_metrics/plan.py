"""A metric with its horizon fixed, so that every fold and resample measures the same thing."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from skconcord._inputs.curves import Curves, SurvivalCurves
from skconcord._inputs.sample import Sample
from skconcord._metrics.horizon import Horizon
from skconcord._models.predictor import Predictor, Response
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.errors import (
    ReliabilityWarning,
    UndefinedMetricError,
    UndefinedMetricWarning,
    warn,
)
from skconcord._support.types import Array


class Definition(Protocol):
    """What a metric tells the code that applies it."""

    @property
    def response(self) -> Response: ...
    @property
    def _name(self) -> str: ...
    @property
    def _chance(self) -> float | None: ...
    @property
    def _is_plain_pair_count(self) -> bool: ...
    @property
    def _is_harrell(self) -> bool: ...
    @property
    def _needs_curves(self) -> bool: ...
    def _no_information(self, sample: Sample, score: Any, horizon: Horizon) -> Array: ...
    def _settings(self) -> dict[str, str]: ...
    def _predict(self, predictor: Predictor, response: Response, horizon: Horizon) -> Any: ...
    def _read(self, name: str, values: Any, horizon: Horizon) -> tuple[Any, str]: ...
    def _measure(
        self, sample: Sample, scores: Sequence[Any], horizon: Horizon, detail: Detail
    ) -> Measurement: ...


class Plan(NamedTuple):
    metric: Definition
    horizon: Horizon

    @property
    def label(self) -> str:
        """The metric and its settings, as a result's title shows them."""
        hidden = ("tau", "times", "censoring", "response", "on_undefined")
        shown = [f"{key}={v}" for key, v in self.metric._settings().items() if key not in hidden]
        tau, times = self.horizon.tau, self.horizon.times
        if times is not None:
            span = f"{len(times)} times from {times[0]:g} to {times[-1]:g}"
            shown.insert(0, span if len(times) > 1 else f"time {times[0]:g}")
        if tau is not None:
            shown.insert(0, f"tau={tau:g}")
        return self.metric._name + (f" ({', '.join(shown)})" if shown else "")

    def predict(
        self, predictor: Predictor, sample: Sample, response: Response | None = None
    ) -> Any:
        """What the metric needs of a fitted model, not yet checked."""
        predictor.check_strata(sample.strata)
        response = self.metric.response if response is None else response
        prediction = self.metric._predict(predictor, response, self.horizon)
        if not callable(response):
            predictor.check_unit(prediction, sample.clock)
        return prediction

    def read(self, named: Mapping[str, Any], sample: Sample) -> tuple[list[Any], list[str]]:
        """Checked scores, and notes on those that had to be derived from curves."""
        scores, notes = [], []
        for name, values in named.items():
            if isinstance(values, SurvivalCurves):
                values._check_clock(sample.clock)
            if isinstance(values, Curves):
                values = values._on_clock(sample.clock)
            score, note = self.metric._read(name, values, self.horizon)
            if len(score) != sample.n_rows:
                kind = "curves" if isinstance(score, Curves) else "rows"
                raise ValueError(
                    f"{name} has {len(score):,} {kind} for {sample.n_rows:,} outcomes."
                )
            scores.append(score)
            notes += [note] if note else []
        return scores, notes

    def measure(self, sample: Sample, scores: Sequence[Any], detail: Detail) -> Measurement:
        """The statistic. An error names the metric."""
        try:
            return self.metric._measure(sample, scores, self.horizon, detail)
        except UndefinedMetricError as error:
            raise UndefinedMetricError(f"{self.label} is undefined: {error}") from None


def announce(measurement: Measurement) -> None:
    """Raise a measurement's warnings."""
    for gap in measurement.gaps:
        warn(gap, UndefinedMetricWarning)
    for caution in measurement.cautions:
        warn(caution, ReliabilityWarning)
