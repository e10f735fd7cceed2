"""A population of scores, event times and censoring, and samples from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from skconcord._metrics.base import Metric
from skconcord._metrics.concordance import HarrellC
from skconcord._support.arguments import check_choice, check_count, make_generator
from skconcord._support.report import Printable, Report, Table, counted, format_number
from skconcord._support.types import Array, Seed, public
from skconcord.simulate._censoring import Censor, Censoring, Subjects
from skconcord.simulate._copula import FAMILIES, Copula, is_number
from skconcord.simulate._covariates import Covariates
from skconcord.simulate._estimand import Estimand, calibrate, estimand_of
from skconcord.simulate._marginal import Distribution, Marginal, as_list, is_sequence
from skconcord.simulate._truth import Joint
from skconcord.simulate._vine import check_edges, even_points, score_levels

_DEFAULT_TARGET = 0.75
_LOG2_CENSORING_POINTS = 15


@public(module="skconcord.simulate")
class Scenario(Printable):
    """A population whose scores have a known accuracy.

    Building a scenario solves for its parameters, so build it once and call `sample` for each
    data set.

    Parameters
    ----------
    target : float or sequence of float, default=None
        The true value of ``metric`` for each score. None means 0.75 for a family given by name,
        and is required for a `Copula`, which leaves nothing to solve for.
    copula : str, Copula or a sequence of these, default="gaussian"
        What joins minus each score to the event time: "gaussian", "clayton", "gumbel", "frank",
        or a `Copula` with its parameter. A single ``target`` or ``copula`` serves all scores.
    metric : metric object, default=None
        What ``target`` measures; ``HarrellC()`` by default. See `true_value`.
    between : Copula or dict, default=None
        The dependence among the scores that remains given the event time; none by default. A
        dict gives a copula to chosen pairs ``(i, j)`` with ``i < j``, and one `Copula` serves
        all pairs. The pairs form a C-vine: ``(i, j)`` joins minus those two scores given the
        time and the scores before ``i``.
    censoring : float or Censoring, default=None
        None for no censoring, a number for that expected fraction of independent exponential
        censoring, or a `Censoring`.
    time_marginal : scipy.stats distribution, default=None
        Distribution of the event time; exponential with mean 1 by default.
    risk_marginal : scipy.stats distribution or a sequence of these, default=None
        Distribution of each score; standard normal by default. A discrete marginal, here or for
        the time, gives ties, and targets and true values allow for them.
    coef : array-like of shape (n_features, n_scores), default=None
        Adds covariates ``X`` with ``X @ coef == risk``. One score may take a flat list. The
        first linearly independent rows name the covariates that are solved for. The others are
        drawn independently of the scores and times, so a row of zeros is pure noise.
    covariate_marginal : scipy.stats distribution or a sequence of these, default=None
        Distribution of the drawn covariates; standard normal by default.

    Attributes
    ----------
    copulas : tuple of Copula
        The copula of each score with the event time.
    metric : metric object
        The metric of the targets.
    censored_fraction : float
        The expected share of censored subjects.

    References
    ----------
    Zhang, Y. and Shao, Y. (2017). Assessing the performance of predictive scores: a unified
    copula-based framework and algorithm for numerical evaluation. JSM Proceedings.

    Examples
    --------
    >>> from skconcord import UnoC
    >>> from skconcord.simulate import Scenario
    >>> scenario = Scenario(0.75, ["gaussian", "clayton"], censoring=0.3)
    >>> scenario.true_value(UnoC(tau=0.25)).round(3).tolist()
    [0.823, 0.89]
    >>> scenario.sample(200, random_state=0).risk.shape
    (200, 2)
    """

    def __init__(
        self,
        target: float | Sequence[float | None] | None = None,
        copula: str | Copula | Sequence[str | Copula] = "gaussian",
        *,
        metric: Metric | None = None,
        between: Copula | Mapping[tuple[int, int], Copula] | None = None,
        censoring: float | Censoring | None = None,
        time_marginal: Distribution | None = None,
        risk_marginal: Distribution | Sequence[Distribution | None] | None = None,
        coef: ArrayLike | None = None,
        covariate_marginal: Distribution | Sequence[Distribution | None] | None = None,
    ) -> None:
        n_scores = _count_scores(target, copula, risk_marginal)
        self._metric = HarrellC() if metric is None else metric
        estimand = estimand_of(self._metric)
        self._edges = check_edges(between, n_scores)
        if coef is None and covariate_marginal is not None:
            raise ValueError("covariate_marginal needs coef, without which no covariate is made.")
        self._covariates = None if coef is None else Covariates(coef, covariate_marginal, n_scores)
        self._time = Marginal.of_time(
            "time_marginal", stats.expon() if time_marginal is None else time_marginal
        )
        self._risks = [
            Marginal("risk_marginal", stats.norm() if each is None else each)
            for each in as_list("risk_marginal", risk_marginal, n_scores, "score")
        ]
        self._copulas = tuple(
            _settle_copula(*settings, estimand, self._time)
            for settings in zip(
                as_list("copula", copula, n_scores, "score"),
                as_list("target", target, n_scores, "score"),
                self._risks,
                strict=True,
            )
        )
        self._censor = Censor(
            censoring,
            n_scores,
            lambda: self._subjects(even_points(_LOG2_CENSORING_POINTS, 1 + n_scores)),
        )

    @property
    def copulas(self) -> tuple[Copula, ...]:
        """The copula of each score with the event time."""
        return self._copulas

    @property
    def metric(self) -> Metric:
        """The metric of the targets."""
        return self._metric

    @property
    def censored_fraction(self) -> float:
        """The expected share of censored subjects."""
        return self._censor.fraction

    def true_value(self, metric: Metric | None = None) -> Array:
        """What a metric gives each score on infinitely many subjects, none of them censored.

        Parameters
        ----------
        metric : metric object, default=None
            `HarrellC`, `UnoC`, `TruncatedC`, `CumulativeAUC` or `IncidentAUC`, with numbers for
            ``tau`` and ``times``. By default, the metric of the targets.

        Returns
        -------
        ndarray of shape (n_scores,)
            Computed by numerical integration. Censoring plays no part, so `HarrellC` and `UnoC`
            have the same true value, which Harrell's C misses on censored data.
        """
        estimand = estimand_of(self._metric if metric is None else metric)
        scores = zip(self._copulas, self._risks, strict=True)
        return np.array([estimand(Joint(copula, risk, self._time)) for copula, risk in scores])

    def sample(self, n_samples: int, *, random_state: Seed = None) -> "SimulatedScores":
        """Draw independent subjects.

        Parameters
        ----------
        n_samples : int
            Number of subjects.
        random_state : int, Generator or RandomState, default=None
            One seed gives the same event times and scores whatever the censoring and covariates.

        Returns
        -------
        SimulatedScores
        """
        n_samples = check_count("n_samples", n_samples)
        generator = make_generator(random_state)
        y, risk, event_time = self._observe(generator.random((n_samples, 2 + len(self._copulas))))
        X = None if self._covariates is None else self._covariates.behind(risk, generator)
        return SimulatedScores(y, risk, event_time, X, self)

    def _subjects(self, noise: Array) -> Subjects:
        levels = score_levels(self._copulas, self._edges, noise[:, 0], noise[:, 1:])
        return Subjects(self._time.quantile(noise[:, 0]), noise[:, 0], levels)

    def _observe(self, noise: Array) -> tuple[Array, Array, Array]:
        """Outcome, scores and event time, from uniforms for the time, each score and dropout."""
        subjects = self._subjects(noise[:, :-1])
        censoring_time = self._censor.times(subjects, noise[:, -1])
        y = np.empty(len(noise), dtype=[("event", bool), ("time", float)])
        y["event"] = subjects.event_time <= censoring_time
        y["time"] = np.minimum(subjects.event_time, censoring_time)
        scores = zip(self._risks, subjects.score_levels.T, strict=True)
        risk = np.column_stack([marginal.quantile(1 - level) for marginal, level in scores])
        return y, risk, subjects.event_time

    def _report(self) -> Report:
        rows = [
            [f"score {i}", copula.family, format_number(copula.parameter), format_number(value)]
            for i, (copula, value) in enumerate(zip(self._copulas, self.true_value(), strict=True))
        ]
        return Report(
            f"Scenario for {self._metric!r}, {self.censored_fraction:.1%} censored on average",
            [Table(["", "copula", "parameter", "true value"], rows)],
        )


@public(module="skconcord.simulate")
@dataclass(frozen=True, repr=False, eq=False)
class SimulatedScores(Printable):
    """A sample from a `Scenario`.

    Attributes
    ----------
    y : structured array of shape (n_samples,)
        The fields "event" and "time", as observed under censoring.
    risk : ndarray of shape (n_samples, n_scores)
        Larger means an earlier event.
    event_time : ndarray of shape (n_samples,)
        The event times before censoring.
    X : ndarray of shape (n_samples, n_features) or None
        The covariates behind the scores, if ``coef`` was given.
    scenario : Scenario
        The population, which knows the true values.
    """

    y: Array
    risk: Array
    event_time: Array
    X: Array | None
    scenario: Scenario

    def _report(self) -> Report:
        title, tables, _ = self.scenario._report()
        events = counted(int(self.y["event"].sum()), "event")
        return Report(f"{counted(len(self.y), 'subject')}, {events}. {title}", tables)


@public(module="skconcord.simulate")
def make_scores(
    n_samples: int,
    target: float | Sequence[float | None] | None = None,
    copula: str | Copula | Sequence[str | Copula] = "gaussian",
    *,
    metric: Metric | None = None,
    between: Copula | Mapping[tuple[int, int], Copula] | None = None,
    censoring: float | Censoring | None = None,
    time_marginal: Distribution | None = None,
    risk_marginal: Distribution | Sequence[Distribution | None] | None = None,
    coef: ArrayLike | None = None,
    covariate_marginal: Distribution | Sequence[Distribution | None] | None = None,
    random_state: Seed = None,
) -> SimulatedScores:
    """Simulate survival outcomes, and risk scores with a chosen true accuracy.

    Short for ``Scenario(...).sample(n_samples)``; `Scenario` describes each setting in full.

    Parameters
    ----------
    n_samples : int
        Number of subjects.
    target : float or sequence of float, default=None
        The true value of ``metric`` for each score; 0.75 by default.
    copula : str, Copula or a sequence of these, default="gaussian"
        "gaussian", "clayton", "gumbel" or "frank", for all scores or for each.
    metric : metric object, default=None
        What ``target`` measures; by default the concordance without censoring.
    between : Copula or dict, default=None
        The dependence among the scores given the event time.
    censoring : float or Censoring, default=None
        The expected fraction of independent censoring, or another mechanism.
    time_marginal, risk_marginal : scipy.stats distribution, default=None
        Exponential times with mean 1 and standard normal scores by default.
    coef : array-like of shape (n_features, n_scores), default=None
        Adds covariates ``X`` with ``X @ coef == risk``.
    covariate_marginal : scipy.stats distribution or a sequence of these, default=None
        Distribution of the covariates that the scores leave free.
    random_state : int, Generator or RandomState, default=None
        Seed of the sample.

    Returns
    -------
    SimulatedScores
        With ``y``, ``risk``, ``event_time``, ``X`` and ``scenario``.

    Examples
    --------
    >>> from skconcord.simulate import make_scores
    >>> data = make_scores(500, [0.75, 0.75], ["gaussian", "clayton"], censoring=0.3)
    >>> data.risk.shape
    (500, 2)
    """
    scenario = Scenario(
        target,
        copula,
        metric=metric,
        between=between,
        censoring=censoring,
        time_marginal=time_marginal,
        risk_marginal=risk_marginal,
        coef=coef,
        covariate_marginal=covariate_marginal,
    )
    return scenario.sample(n_samples, random_state=random_state)


def _count_scores(*settings: Any) -> int:
    count = next((len(setting) for setting in settings if is_sequence(setting)), 1)
    if count == 0:
        raise ValueError("target, copula and risk_marginal must not be empty: one score is needed.")
    return count


def _settle_copula(
    copula: Any, target: Any, risk: Marginal, estimand: Estimand, time: Marginal
) -> Copula:
    if isinstance(copula, Copula):
        if target is not None:
            raise ValueError(
                f"{copula!r} already fixes the score's accuracy, so target={target!r} cannot be "
                f"met. Give the family's name, {copula.family!r}, or None as this score's target."
            )
        return copula
    check_choice("copula", copula, FAMILIES)
    if target is None:
        target = _DEFAULT_TARGET
    elif not is_number(target):
        raise ValueError(f"Each target must be a finite number, such as 0.75; got {target!r:.100}.")
    return calibrate(copula, float(target), estimand, risk, time)
