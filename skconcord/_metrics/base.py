"""What every metric object does: score arrays, evaluate them, and act as a scorer."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import joblib
import numpy as np
from numpy.typing import ArrayLike

from skconcord._inference.reweighting import Resampling
from skconcord._inference.scale import Scale, chance_of, to_score
from skconcord._inputs.predictions import Needs, PredictionLike, Predictions
from skconcord._inputs.sample import Sample
from skconcord._metrics import plain
from skconcord._metrics.assessment import Method, assess, check_resampling, choose_method
from skconcord._metrics.columns import score_columns
from skconcord._metrics.estimand import Estimand, check_covariates, sample_for
from skconcord._metrics.horizon import Horizon, check_tau, check_times, find_horizon
from skconcord._metrics.parameters import describe_parameters, is_declared, parameters_of
from skconcord._metrics.scorer import ON_UNDEFINED, OnUndefined, Scorer, or_fallback
from skconcord._models.predictor import Predictor, Response, check_response
from skconcord._results.estimate import Estimate, make_estimates
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.arguments import check_choice
from skconcord._support.notes import announce
from skconcord._support.types import Array, Features, OutcomeLike, Seed, public


class Traits(NamedTuple):
    """What sets a metric apart, for the code that applies it."""

    has_influence: bool = True
    n_resamples: int = 1000  # the default of the bootstrap and of perturbation
    counts_plain_pairs: bool = False  # a ratio of sums over pairs, with no estimated weight
    is_harrell: bool = False  # those pairs are Harrell's, of one cause, as Kang's variance needs
    bare_is_survival: bool = False  # a bare array is read as the probability of no event
    pools_folds: bool = False  # one small fold biases it, so a repeat's folds are scored together
    uninformed: float | None = None  # where the scale has no null: the value of a blind guess
    resampled_rows: float = math.inf  # rows times resamples, past which the default is lowered

    def default_resamples(self, n_rows: int) -> int:
        """``n_resamples``, or as many as ``resampled_rows`` allows, but at least 50."""
        return int(min(self.n_resamples, max(self.resampled_rows / n_rows, 50)))


@public()
@dataclass(frozen=True, eq=False, repr=False)
class Metric(Scorer):
    """The base class of all metrics. Subclass it, or call :func:`make_metric`, to add your own.

    A subclass defines ``value(y, prediction)``, which returns a number. ``y`` is a structured
    array with the fields ``event`` and ``time``. The method also gets ``sample_weight``,
    ``strata`` and ``entry`` if it names them. It may set ``name``, ``needs`` and ``scale``, and
    have the parameters ``time``, ``tau`` and ``cause``, which say what is to be predicted.

    Standard errors come from resampling, unless it also defines ``influence``. That takes the
    same arguments, and returns the derivative of the value by the log of each row's weight.

    Parameters
    ----------
    response : {"auto", "risk", "time", "survival"} or callable, default="auto"
        What a model predicts, or a function ``(estimator, X)`` that returns the prediction.
    on_undefined : {"chance", "nan", "raise"}, default="chance"
        As a scorer, what a fold with no value gives. The first two come with a warning.
        ``"chance"`` is the score of a prediction with no information, or NaN if there is none.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> import skconcord as skc
    >>> @dataclass(frozen=True)
    ... class MeanRisk(skc.Metric):
    ...     time: float
    ...     name, needs, scale = "Mean risk", "probability", skc.Scale(bounds=(0, 1))
    ...     def value(self, y, prediction):
    ...         return prediction.mean()
    ...     def influence(self, y, prediction):
    ...         return (prediction - prediction.mean()) / len(y)
    >>> y = skc.make_outcome(time=[2, 4, 6, 7], event=[1, 1, 0, 0])
    >>> round(MeanRisk(5).evaluate(y, [0.75, 0.5, 0.5, 0.25]).standard_error, 4)
    0.0884
    """

    _: KW_ONLY
    response: Response = "auto"
    on_undefined: OnUndefined = "chance"

    @property
    def name(self) -> str:
        """What a result calls the metric."""
        return type(self).__name__

    @property
    def needs(self) -> Needs:
        """The prediction that it takes: a ``"risk"``, a ``"probability"`` or ``"curves"``."""
        return "risk"

    @property
    def scale(self) -> Scale:
        """Its bounds, what is best, and its value with no information."""
        return Scale()

    def __post_init__(self) -> None:
        if self._is_plain and not hasattr(self, "value"):
            raise TypeError(f"{type(self).__name__} must define value(self, y, prediction).")
        check_response(self.response)
        check_choice("on_undefined", self.on_undefined, ON_UNDEFINED)
        check_choice("needs", self.needs, ("risk", "probability", "curves"))
        if self.needs != "risk" and self.response in ("risk", "time"):
            raise ValueError(f"{self.name} needs survival curves, not response={self.response!r}.")

    def score(
        self,
        y: OutcomeLike,
        risk: PredictionLike,
        *,
        sample_weight: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        X: Features | None = None,
    ) -> float:
        """The value alone. The parameters are those of :meth:`evaluate`.

        Returns
        -------
        float
        """
        rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
        sample = sample_for([self], y, rows, check_covariates([self], X), {"risk": risk})
        estimand = Estimand.of(self, sample)
        return _value(estimand, sample, estimand.read({"risk": risk}, sample)[0])

    def score_columns(
        self,
        y: OutcomeLike,
        X: Features,
        *,
        sample_weight: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        entry: ArrayLike | None = None,
    ) -> Array:
        """The value of each column of ``X`` as a risk. The keywords are those of :meth:`evaluate`.

        Returns
        -------
        ndarray of shape (n_columns,)
        """
        rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
        sample = sample_for([self], y, rows, X)
        return score_columns(Estimand.of(self, sample), sample, X)

    def evaluate(
        self,
        y: OutcomeLike,
        risk: PredictionLike,
        *,
        sample_weight: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        X: Features | None = None,
        method: Method = "auto",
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
        risk : array-like of shape (n_samples,), SurvivalCurves or PredictedRisks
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
        method : str, default="auto"
            How to find the variance: ``"influence"``, ``"fixed_weights"`` (which ignores that
            censoring and time weights are estimated, as R's survival does), ``"kang"`` or
            ``"direct"`` (Harrell's C only), ``"jackknife"``, ``"bootstrap"`` or
            ``"perturbation"``. ``"auto"`` is the first, or the bootstrap for a metric that has no
            influence values.
        n_resamples : int, default=None
            For the last two methods; None is 1,000.
        random_state : int, Generator, RandomState or None, default=None
            Seeds the resamples.
        n_jobs : int, default=None
            Parallel jobs for the resamples, through joblib.
        progress : bool, default=None
            Whether to show a bar. None shows it on long work in a terminal or notebook.

        Returns
        -------
        Estimate

        Raises
        ------
        UndefinedMetricError
            If the rows give the metric no value, for instance because no pair is comparable.
        """
        rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
        sample = sample_for([self], y, rows, check_covariates([self], X), {"risk": risk})
        estimand = Estimand.of(self, sample)
        predictions = estimand.read({"risk": risk}, sample)
        chosen = choose_method(estimand, sample, method, 1)
        resampling = Resampling(n_resamples, random_state, n_jobs, progress)
        check_resampling([chosen], resampling)
        joint = assess(estimand, sample, predictions, chosen, resampling)
        announce(joint.notes)
        return make_estimates(joint, estimand.describe(sample))[0]

    # What the entry points call. The defaults serve a subclass that defines `value`.

    @property
    def traits(self) -> Traits:
        """For the entry points: how variances, folds and bare arrays are to be handled."""
        return Traits(has_influence=not self._is_plain or hasattr(self, "influence"))

    def check(self, sample: Sample) -> None:
        """For the entry points: refuse weights, strata or entry times that it cannot honour."""
        if self._is_plain:
            plain.refuse_unhonoured(self.name, getattr(self, "value"), sample)  # noqa: B009

    def horizon(self, sample: Sample) -> Horizon:
        """For the entry points: fix ``tau`` and the times on the scale of these rows."""
        tau, times = getattr(self, "tau", None), getattr(self, "times", getattr(self, "time", None))
        if self._is_plain:
            tau, times = check_tau(tau), check_times(times, required=False)
        elif not isinstance(times, tuple | str | None):
            times = (times,)
        if self.needs == "probability" and times is None:
            raise ValueError(f"{self.name} needs probabilities, so it needs a time for them.")
        return find_horizon(sample, tau, times, getattr(self, "cause", None))

    def compute(
        self, sample: Sample, predictions: Sequence[Any], horizon: Horizon, detail: Detail
    ) -> Measurement:
        """For the entry points: the statistic of each checked prediction."""
        influence = None if detail is Detail.VALUE else getattr(self, "influence", None)
        value = getattr(self, "value")  # noqa: B009
        return plain.measure_plainly(value, influence, self.scale, sample, predictions)

    def no_information(self, sample: Sample, prediction: Array, horizon: Horizon) -> Array | None:
        """For .632+: the summary and any curve, were the rows of a prediction shuffled."""
        chance = chance_of(self.scale)
        return None if chance is None else np.full(1, chance)

    @property
    def _is_plain(self) -> bool:
        return type(self).compute is Metric.compute

    def _score_model(self, predictor: Predictor, X: Any, y: Any, rows: dict[str, Any]) -> float:
        sample = sample_for([self], y, rows, X, indexes="warn")

        def score() -> float:
            estimand = Estimand.of(self, sample)
            predicted = predictor.predict("The prediction", estimand.request, self.response, sample)
            return to_score(self.scale, _value(estimand, sample, predicted))

        return or_fallback(score, self.on_undefined, chance_score(self))

    def _keep(self, **checked: Any) -> None:
        """Store parameters in their checked form, during construction."""
        self.__dict__.update(checked)

    def _refuse(self, sample: Sample, keyword: str, advice: str) -> None:
        if getattr(sample, keyword) is not None:
            raise ValueError(f"{self!r} cannot honour {keyword}. {advice}")

    def __repr__(self) -> str:
        settings = ", ".join(f"{name}={text}" for name, text in describe_parameters(self).items())
        return f"{type(self).__name__}({settings})"

    def __getstate__(self) -> dict[str, Any]:
        return {"parameters": parameters_of(self), "requests": dict(self._requests)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "parameters" in state and is_declared(type(self)):
            type(self).__init__(self, **state["parameters"])  # later parameters get their defaults
        else:
            self._keep(**state.get("parameters", {}))
        self._keep(_requests={**self._requests, **state["requests"]})

    def _identity(self) -> tuple[Any, ...]:
        parameters = parameters_of(self)
        for name, value in parameters.items():
            if value is not None and (name == "censoring" or type(value).__hash__ is None):
                parameters[name] = joblib.hash(value)
        return type(self), *parameters.items(), *self._requests.items()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Metric) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())


def chance_score(metric: Metric) -> float:
    """As a scorer, what a prediction with no information earns; NaN if that is not known."""
    value = metric.traits.uninformed if metric.scale.null is None else metric.scale.null
    return math.nan if value is None else to_score(metric.scale, value)


def _value(estimand: Estimand, sample: Sample, predictions: Predictions) -> float:
    measured = estimand.measure(sample, [predictions], Detail.VALUE)
    announce([*predictions.notes, *measured.notes])
    return float(measured.estimates[0])
