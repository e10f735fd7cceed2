"""What every metric object does: score arrays, evaluate them, and act as a scorer."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, MISSING, dataclass, fields
from typing import Any, ClassVar

import joblib
import numpy as np

from skconcord._inputs.sample import Sample, read_sample
from skconcord._metrics.censoring_option import describe_censoring, uses_covariates
from skconcord._metrics.estimate import Estimate, make_estimate
from skconcord._metrics.horizon import Horizon, find_horizon
from skconcord._metrics.plan import Plan, announce
from skconcord._metrics.resampling import Resampling
from skconcord._metrics.scorer import ON_UNDEFINED, Scorer, or_fallback
from skconcord._metrics.variance import assess
from skconcord._models.predictor import Predictor, Response, check_response
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.arguments import check_choice
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array, Seed

_SHOWN_TIMES = 6


@dataclass(frozen=True, eq=False, repr=False)
class Metric(Scorer):
    """An immutable definition of a statistic. Its pickle holds only its parameters."""

    _: KW_ONLY
    response: Response = "auto"
    on_undefined: str = "chance"

    _name: ClassVar[str]
    _needs_curves: ClassVar[bool] = False
    _chance: ClassVar[float | None] = 0.5  # None: lower is better, and the scorer negates

    def __post_init__(self) -> None:
        check_response(self.response)
        check_choice("on_undefined", self.on_undefined, ON_UNDEFINED)

    def score(
        self,
        y: Any,
        risk: Any,
        *,
        sample_weight: Any = None,
        strata: Any = None,
        groups: Any = None,
        entry: Any = None,
        X: Any = None,
    ) -> float:
        """The value alone. The parameters are those of :meth:`evaluate`."""
        rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
        sample = self._read_sample(y, {"risk": risk}, self._covariates(X), rows)
        plan = self._plan(sample)
        return self._value(plan, sample, plan.read({"risk": risk}, sample)[0])

    def evaluate(
        self,
        y: Any,
        risk: Any,
        *,
        sample_weight: Any = None,
        strata: Any = None,
        groups: Any = None,
        entry: Any = None,
        X: Any = None,
        method: str = "influence",
        n_resamples: int | None = None,
        random_state: Seed = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> Estimate:
        """The value with its standard error, for a score that was fixed before y was seen.

        Parameters
        ----------
        y : structured array, data frame or two columns
            The event indicator and the observed time. See :func:`make_outcome`.
        risk : array-like of shape (n_samples,), or SurvivalCurves
            Higher means an earlier event. Metrics over time also take one column for each time.
        sample_weight : array-like of shape (n_samples,), default=None
            A pair counts with the product of its weights. The standard error treats them as
            sampling weights, not as numbers of repeated rows.
        strata : array-like of shape (n_samples,), default=None
            Pairs form, and censoring is estimated, within each stratum.
        groups : array-like of shape (n_samples,), default=None
            The subject or cluster of each row: the independent unit of the standard error.
        entry : array-like of shape (n_samples,), default=None
            A row is at risk during ``(entry, time]``.
        X : array-like of shape (n_samples, n_features), default=None
            The covariates of a ``censoring`` model that has any.
        method : str, default="influence"
            How to find the variance: ``"influence"``, ``"fixed_weights"`` (which ignores that
            censoring and time weights are estimated, as R's survival does), ``"kang"`` or
            ``"direct"`` (Harrell's C only), ``"jackknife"``, ``"bootstrap"`` or
            ``"perturbation"``.
        n_resamples : int, default=None
            For the last two methods; None is 1,000.
        random_state : int, Generator, RandomState or None, default=None
            Seeds the resamples.
        n_jobs : int, default=None
            Parallel jobs for the resamples, through joblib.
        progress : bool, default=None
            Whether to show a bar. None shows it on long work in a terminal or notebook.

        Raises
        ------
        UndefinedMetricError
            If the rows give the metric no value, for instance because no pair is comparable.
        """
        rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
        sample = self._read_sample(y, {"risk": risk}, self._covariates(X), rows)
        plan = self._plan(sample)
        scores, notes = plan.read({"risk": risk}, sample)
        resampling = Resampling(n_resamples, random_state, n_jobs, progress)
        return make_estimate(assess(plan, sample, scores, method, resampling, notes), 0)

    def _score_model(self, predictor: Predictor, X: Any, y: Any, rows: dict[str, Any]) -> float:
        sample = self._read_sample(y, {}, X, rows, indexes=False)

        def compute() -> float:
            plan = self._plan(sample)
            scores, _ = plan.read({"The prediction": plan.predict(predictor, sample)}, sample)
            value = self._value(plan, sample, scores)
            return -value if self._chance is None else value

        # For a loss, the fallback is the score of predicting one half for everyone.
        return or_fallback(compute, self.on_undefined, self._chance or -0.25)

    def _value(self, plan: Plan, sample: Sample, scores: Sequence[Any]) -> float:
        measurement = plan.measure(sample, scores, Detail.VALUE)
        announce(measurement)
        return float(measurement.estimates[0])

    def _read_sample(
        self, y: Any, aligned: dict[str, Any], X: Any, rows: dict[str, Any], indexes: bool = True
    ) -> Sample:
        """The checked rows, refusing a keyword that this metric cannot honour."""
        competing = self._option("cause") is not None
        sample = read_sample(y, **rows, X=X, aligned=aligned, competing=competing, indexes=indexes)
        self._check_sample(sample)
        return sample

    def _covariates(self, X: Any) -> Any:
        """The argument X of the functions on arrays, which is there only for censoring."""
        if (X is not None) != uses_covariates(self._option("censoring")):
            raise ValueError(
                "This censoring model needs its covariates: pass X=."
                if X is None
                else f"X= holds the covariates of a censoring model, and {self!r} has none."
            )
        return X

    def _plan(self, sample: Sample) -> Plan:
        try:
            options = map(self._option, ("tau", "times", "cause"))
            return Plan(self, find_horizon(sample, *options))
        except UndefinedMetricError as error:
            raise UndefinedMetricError(f"{self._name} is undefined: {error}") from None

    def _option(self, name: str) -> Any:
        """A parameter that only some metrics have."""
        return self.__dict__.get(name)

    def _keep(self, **checked: Any) -> None:
        """Store parameters in their checked form, during construction."""
        self.__dict__.update(checked)

    def _refuse(self, sample: Sample, keyword: str, advice: str) -> None:
        if getattr(sample, keyword) is not None:
            raise ValueError(f"{self!r} cannot honour {keyword}. {advice}")

    @property
    def _is_plain_pair_count(self) -> bool:
        """Whether the value is a ratio of sums over pairs with no estimated weight."""
        return False

    @property
    def _is_harrell(self) -> bool:
        """Whether it counts Harrell's pairs of one cause, unweighted, as Kang's variance needs."""
        return False

    def _no_information(self, sample: Sample, score: Any, horizon: Horizon) -> Array:
        """The summary and any values over time, were a score's rows shuffled."""
        return np.full(1, 0.5)

    @abstractmethod
    def _check_sample(self, sample: Sample) -> None:
        """Refuse what the metric cannot honour."""

    @abstractmethod
    def _predict(self, predictor: Predictor, response: Response, horizon: Horizon) -> Any:
        """Fetch from a model what a user would pass as ``risk``."""

    @abstractmethod
    def _read(self, name: str, values: Any, horizon: Horizon) -> tuple[Any, str]:
        """Check one score, and say how it was derived if it was."""

    @abstractmethod
    def _measure(
        self, sample: Sample, scores: Sequence[Any], horizon: Horizon, detail: Detail
    ) -> Measurement:
        """Compute the statistic of each checked score."""

    def _settings(self) -> dict[str, str]:
        """The parameters that are not at their defaults, as text."""
        shown = {}
        for field in sorted(fields(self), key=lambda field: field.kw_only is True):
            value = getattr(self, field.name)
            if field.name == "censoring" and value is not None:
                shown[field.name] = describe_censoring(value)
            elif isinstance(value, tuple) and len(value) > _SHOWN_TIMES:
                shown[field.name] = f"({value[0]!r}, ..., {value[-1]!r})"
            elif field.default is MISSING or value != field.default:
                shown[field.name] = repr(value)
        return shown

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={text}" for name, text in self._settings().items())
        return f"{type(self).__name__}({settings})"

    def __getstate__(self) -> dict[str, Any]:
        parameters = {field.name: getattr(self, field.name) for field in fields(self)}
        return {"parameters": parameters, "requests": dict(self._requests)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **state["parameters"])  # later parameters get their defaults
        self._keep(_requests={**self._requests, **state["requests"]})

    def _identity(self) -> tuple[Any, ...]:
        state = self.__getstate__()
        if (censoring := self._option("censoring")) is not None:
            state["parameters"]["censoring"] = joblib.hash(censoring)
        return type(self), *state["parameters"].items(), *state["requests"].items()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Metric) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


def check_metric(metric: Any, default: Metric) -> Metric:
    """The argument ``metric`` of the comparisons."""
    if metric is None:
        return default
    if not isinstance(metric, Metric):
        raise ValueError(
            f"metric must be a metric object such as HarrellC() or UnoC(tau=...); got {metric!r}."
        )
    return metric
