"""Power and sample size of the paired comparison of two scores."""

import math
import warnings
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import brentq

from skconcord._evaluation.fixed import compare
from skconcord._metrics.assessment import Method
from skconcord._metrics.base import Metric
from skconcord._results.contrast import Contrast
from skconcord._support.arguments import check_choice, check_count, check_fraction, make_generator
from skconcord._support.errors import SkconcordWarning, UndefinedMetricError
from skconcord._support.parallel import run_tasks
from skconcord._support.report import Printable, Report, Table, counted, format_number
from skconcord._support.types import Alternative, Array, Seed, public
from skconcord.simulate._scenario import Scenario
from skconcord.simulate._vine import even_points

_ALTERNATIVES = ("two-sided", "greater", "less")
_LOG2_POINTS = 18  # of the quadrature behind the large-sample difference and variance
_SMALLEST_DIFFERENCE = 1e-3  # that this quadrature resolves
_BATCH = 50  # simulations in one parallel task
_FEW_EVENTS = 50


@public(module="skconcord.simulate")
@dataclass(frozen=True, repr=False)
class PowerAnalysis(Printable):
    """How often `skconcord.compare` tells two scores apart at one sample size.

    Attributes
    ----------
    n_samples : int
        Number of subjects.
    n_events : float
        Expected number of events among them.
    power : float
        Probability that the test rejects.
    standard_error : float
        Monte Carlo error of ``power``; NaN if it comes from the normal approximation.
    true_difference : float
        True value of the second score minus that of the first.
    expected_difference : float
        What the estimated difference tends to under the scenario's censoring. The test responds
        to this one.
    alpha : float
        Level of the test.
    alternative : str
        Its alternative hypothesis.
    metric : metric object
        The metric that is compared.
    notes : tuple of str
        What a reader should know beside the figures.
    """

    n_samples: int
    n_events: float
    power: float
    standard_error: float
    true_difference: float
    expected_difference: float
    alpha: float
    alternative: Alternative
    metric: Metric
    notes: tuple[str, ...]

    def _report(self) -> Report:
        error = self.standard_error
        how = "normal approximation" if math.isnan(error) else f"Monte Carlo error {error:.3f}"
        row = [
            "score 1 - score 0",
            format_number(self.true_difference, 4),
            format_number(self.expected_difference, 4),
            f"{self.n_samples:,}",
            f"{self.n_events:,.0f}",
            format_number(self.power),
        ]
        return Report(
            f"Power of the paired test of {self.metric!r} at level {self.alpha:g} "
            f"({self.alternative}; {how})",
            [Table(["", "true", "expected", "subjects", "events", "power"], [row])],
            self.notes,
        )


@public(module="skconcord.simulate")
def sample_size(
    scenario: Scenario,
    power: float = 0.8,
    *,
    metric: Metric | None = None,
    alpha: float = 0.05,
    alternative: Alternative = "two-sided",
) -> PowerAnalysis:
    """The number of subjects needed to tell two fixed scores apart.

    Uses the large-sample mean and variance of the estimated difference in ``scenario``, and a
    normal approximation. Nothing is random. `power` checks the answer by simulation.

    Parameters
    ----------
    scenario : Scenario
        A population with two scores. The answer depends strongly on its ``between``: scores
        that resemble each other need far fewer subjects.
    power : float, default=0.8
        The wanted probability of rejecting.
    metric : metric object, default=None
        The metric to compare; by default that of the scenario's targets.
    alpha : float, default=0.05
        Level of the test.
    alternative : {"two-sided", "greater", "less"}, default="two-sided"
        "greater" means that the second score has the higher value.

    Returns
    -------
    PowerAnalysis
        At the smallest ``n_samples`` that reaches ``power``.

    Examples
    --------
    >>> from skconcord.simulate import Scenario, sample_size
    >>> plan = sample_size(Scenario([0.75, 0.78], censoring=0.3))
    >>> round(plan.n_samples, -1)
    860
    """
    test = _check_test(scenario, metric, alpha, alternative)
    wanted = check_fraction("power", power)
    if wanted <= alpha:
        raise ValueError(f"power must exceed alpha={alpha:g}; got {power!r:.100}.")
    limit = _large_sample(test)
    for kind, difference in [("true", limit.true), ("expected", limit.expected)]:
        if abs(difference) < _SMALLEST_DIFFERENCE:
            raise ValueError(
                f"The {kind} difference in {test.metric!r} is {difference:.5f}, and a study can be "
                f"planned only for one of at least {_SMALLEST_DIFFERENCE}. Move the targets apart."
            )
    if limit.true * limit.expected < 0:
        raise ValueError(
            f"The true difference is {limit.true:.4f}, but under this censoring {test.metric!r} "
            f"tends to a difference of {limit.expected:.4f}, so a large study would favour the "
            "worse score. Use UnoC with a tau inside the follow-up."
        )
    if alternative == ("less" if limit.expected > 0 else "greater"):
        raise ValueError(
            f"The second score minus the first is {limit.expected:.4f}, so no sample size gives "
            f"power against alternative={alternative!r}. Swap the scores or the alternative."
        )

    def power_at(shift: float) -> float:
        if alternative != "two-sided":
            return stats.norm.sf(stats.norm.isf(alpha) - shift)
        critical = stats.norm.isf(alpha / 2)
        return stats.norm.sf(critical - shift) + stats.norm.sf(critical + shift)

    effect = abs(limit.expected) / limit.spread
    n_samples = math.ceil((brentq(lambda shift: power_at(shift) - wanted, 0, 50) / effect) ** 2)
    notes = []
    if n_samples * (1 - scenario.censored_fraction) < _FEW_EVENTS:
        notes.append(
            f"With fewer than {_FEW_EVENTS} events the normal approximation is rough. "
            "Check this sample size with simulate.power."
        )
    return _analysis(test, limit, n_samples, power_at(effect * n_samples**0.5), math.nan, notes)


@public(module="skconcord.simulate")
def power(
    scenario: Scenario,
    n_samples: int,
    *,
    metric: Metric | None = None,
    alpha: float = 0.05,
    alternative: Alternative = "two-sided",
    n_simulations: int = 1000,
    random_state: Seed = None,
    n_jobs: int | None = None,
) -> PowerAnalysis:
    """The share of simulated studies in which `skconcord.compare` tells two scores apart.

    Parameters
    ----------
    scenario : Scenario
        A population with two scores. If their true values are equal, the result is the test's
        actual level.
    n_samples : int
        Number of subjects in each study.
    metric : metric object, default=None
        The metric to compare; by default that of the scenario's targets.
    alpha : float, default=0.05
        Level of the test.
    alternative : {"two-sided", "greater", "less"}, default="two-sided"
        "greater" means that the second score has the higher value.
    n_simulations : int, default=1000
        Number of studies. One whose test is undefined counts as not rejecting.
    random_state : int, Generator or RandomState, default=None
        The result does not depend on ``n_jobs``.
    n_jobs : int, default=None
        Number of joblib workers.

    Returns
    -------
    PowerAnalysis

    Examples
    --------
    >>> from skconcord.simulate import Scenario, power
    >>> power(Scenario([0.6, 0.8]), 200, n_simulations=20, random_state=0).power
    1.0
    """
    test = _check_test(scenario, metric, alpha, alternative)
    n_samples = check_count("n_samples", n_samples, 2)
    n_simulations = check_count("n_simulations", n_simulations, 2)
    limit = _large_sample(test)
    seeds = make_generator(random_state).integers(2**63, size=n_simulations).tolist()
    tasks = [(test, n_samples, seeds[i : i + _BATCH]) for i in range(0, n_simulations, _BATCH)]
    batches = run_tasks(_pvalues, tasks, total=len(tasks), description="Studies", n_jobs=n_jobs)
    pvalues = np.concatenate(list(batches))
    share = float(np.mean(pvalues < alpha))
    notes = []
    if undefined := int(np.isnan(pvalues).sum()):
        notes.append(
            f"The test was undefined in {undefined:,} of {counted(n_simulations, 'simulation')}, "
            "which count as not rejecting."
        )
    error = math.sqrt(share * (1 - share) / n_simulations)
    return _analysis(test, limit, n_samples, share, error, notes)


class _Test(NamedTuple):
    scenario: Scenario
    metric: Metric
    alpha: float
    alternative: Alternative


class _Limit(NamedTuple):
    """The difference of the two scores, and its standard deviation times the root of n."""

    true: float
    expected: float
    spread: float


def _check_test(
    scenario: Any, metric: Metric | None, alpha: float, alternative: Alternative
) -> _Test:
    if not isinstance(scenario, Scenario):
        raise ValueError(
            "scenario must be a Scenario, such as Scenario([0.75, 0.78], censoring=0.3); "
            f"got {type(scenario).__name__}."
        )
    if len(scenario.copulas) != 2:
        raise ValueError(
            f"The test compares two scores, but the scenario has {len(scenario.copulas)}. "
            "Give it two targets."
        )
    check_choice("alternative", alternative, _ALTERNATIVES)
    metric = scenario.metric if metric is None else metric
    return _Test(scenario, metric, check_fraction("alpha", alpha), alternative)


def _contrast(test: _Test, y: Array, risk: Array, method: Method) -> Contrast:
    scores = {"second": risk[:, 1], "first": risk[:, 0]}
    result = compare(y, scores, metric=test.metric, method=method, alternative=test.alternative)
    return result.contrast("second", "first")


def _large_sample(test: _Test) -> _Limit:
    first, second = test.scenario.true_value(test.metric)
    y, risk, _ = test.scenario._observe(even_points(_LOG2_POINTS, 4))
    contrast = _contrast(test, y, risk, "influence")
    return _Limit(second - first, contrast.difference, contrast.standard_error * len(y) ** 0.5)


def _pvalues(test: _Test, n_samples: int, seeds: list[int]) -> list[float]:
    pvalues = []
    for seed in seeds:
        data = test.scenario.sample(n_samples, random_state=seed)
        try:
            with warnings.catch_warnings():
                # One study's cautions would repeat a thousand times; their effect is in the power.
                warnings.simplefilter("ignore", SkconcordWarning)
                pvalues.append(_contrast(test, data.y, data.risk, "auto").pvalue)
        except UndefinedMetricError:
            pvalues.append(math.nan)
    return pvalues


def _analysis(
    test: _Test, limit: _Limit, n_samples: int, power: float, error: float, notes: list[str]
) -> PowerAnalysis:
    if test.alternative != "two-sided":
        side = "higher" if test.alternative == "greater" else "lower"
        other = "less" if test.alternative == "greater" else "greater"
        notes.append(
            f"Here {test.alternative!r} means that the second score is {side}. In compare it "
            f"speaks of the first, so for the scores in this order, give compare {other!r}."
        )
    if abs(limit.expected - limit.true) > max(_SMALLEST_DIFFERENCE, 0.1 * abs(limit.true)):
        notes.append(
            f"Under this censoring the estimated difference tends to {limit.expected:.4f}, not to "
            f"the true {limit.true:.4f}, and the power reflects that bias. UnoC with a tau inside "
            "the follow-up has none if censoring is independent."
        )
    return PowerAnalysis(
        n_samples=n_samples,
        n_events=n_samples * (1 - test.scenario.censored_fraction),
        power=float(power),
        standard_error=error,
        true_difference=float(limit.true),
        expected_difference=float(limit.expected),
        alpha=test.alpha,
        alternative=test.alternative,
        metric=test.metric,
        notes=tuple(notes),
    )
