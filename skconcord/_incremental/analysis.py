"""From an outcome and a source of predictions to the result."""

import numpy as np

from skconcord._incremental import overall
from skconcord._incremental.axis import Axis
from skconcord._incremental.balance import balancing_factors
from skconcord._incremental.bands import Uncertainty
from skconcord._incremental.bandwidths import Search
from skconcord._incremental.groups import Bandwidths, Group
from skconcord._incremental.measures import Measure, Windows, make_measure
from skconcord._incremental.outcome import Outcome, Weights
from skconcord._incremental.perturbation import Evaluator, Figures, perturb
from skconcord._incremental.predictions import Source
from skconcord._incremental.result import Description, IncrementalValue
from skconcord._incremental.settings import Settings
from skconcord._incremental.smoothing import effective_counts
from skconcord._incremental.trend import Trend
from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError, warn
from skconcord._support.types import Array

_N_FOLDS = 10  # for the IDI; merged in pairs for the bandwidths
_TOP_CONTROLS = 5  # the fewest in a window that may define the range of a partial AUC
_EMPTY_WINDOWS = 0.02  # share of the perturbations, above which a point is masked


def analyse(
    outcome: Outcome, weights: Weights, source: Source, settings: Settings, method: str
) -> IncrementalValue:
    """Choose the windows, estimate, perturb, and correct for overfitting."""
    fitted = source.fitted
    measure = make_measure(settings.measure, settings.max_fpr, outcome)
    axis = Axis(fitted.base, fitted.base_risk, source.link, settings.transform, settings.grid)
    position = axis.position(fitted.base, fitted.base_risk)
    keep_ties = source.is_fixed and measure.uses_ranks
    trend = Trend(fitted.base, measure.score(fitted), keep_ties=keep_ties)
    score = trend.remove(fitted.base, measure.score(fitted))
    folds = _stratified_folds(outcome, settings.generator)

    clumped = trend.clumped and measure.uses_ranks
    if settings.bandwidths is None:
        n_cases = int(outcome.is_case.sum())
        search = Search(axis.centres, folds // 2, settings.linear, n_cases, settings.min_cases)
        groups = (Group.of(position, score, weight) for weight in (weights.cases, weights.controls))
        bandwidths = measure.choose_bandwidths(search, *groups)
        if clumped:
            bandwidths = Bandwidths(*[float(np.sqrt(np.prod(bandwidths)))] * 2)
    else:
        bandwidths = settings.bandwidths
    windows = Windows(axis.centres, bandwidths, settings.linear)
    if clumped and not trend.keeps_ties:
        _warn_if_ties_mislead(measure, windows)

    balance = balancing_factors(fitted.base, weights) if settings.linear else None
    cases, controls = (
        effective_counts(position, weight, axis.centres, bandwidth, settings.linear)
        for weight, bandwidth in zip(measure.roles(weights.times(balance)), bandwidths, strict=True)
    )
    min_controls = max(settings.min_cases, _TOP_CONTROLS / measure.control_share)
    usable = (cases >= settings.min_cases) & (controls >= min_controls)
    if not usable.any():
        raise UndefinedMetricError(
            f"No point of the grid has {settings.min_cases} cases and {min_controls:.0f} controls "
            f"near it: the windows hold at most {cases.max():.0f} and {controls.max():.0f}, with "
            f"bandwidths {bandwidths.cases:.3g} and {bandwidths.controls:.3g}. Choose a wider "
            "bandwidth, a lower min_cases, or a time that balances cases and controls better."
        )

    evaluator = Evaluator(outcome, source, measure, axis, trend, balance, windows, settings.max_fpr)
    estimates, resamples = _estimate(evaluator, weights, folds, settings)
    usable &= ~np.isnan(estimates.curve) & (np.isnan(resamples.curve).mean(0) <= _EMPTY_WINDOWS)
    if not usable.any():
        raise UndefinedMetricError(
            "The base risk changes so much from one perturbation to the next that every window "
            f"is empty in over {_EMPTY_WINDOWS:.0%} of them: the base model barely predicts the "
            "outcome. To use one base variable as it is, call incremental_value_from_risks."
        )
    _warn_if_grid_has_gaps(axis.grid, windows, usable)

    least_errors = None
    if measure.uses_ranks:
        chance = measure.control_share / 2
        unit = measure.null_variance(score) / (4 * chance * (1 - chance))  # on the arcsine scale
        least_errors = np.sqrt(unit * (1 / cases[usable] + 1 / controls[usable]))
    uncertainty = Uncertainty(
        estimates.curve[usable],
        resamples.curve[:, usable],
        measure.limits,
        least_errors,
        freedom=np.minimum(cases, controls)[usable] - 1,
    )
    return IncrementalValue._assemble(
        settings=settings,
        time=outcome.horizon,
        grid=axis.grid,
        usable=usable,
        uncertainty=uncertainty,
        effective_cases=cases,
        bandwidths=bandwidths,
        base_risk=fitted.base_risk,
        overall=_overall_gains(estimates, resamples, settings.max_fpr, source.has_probabilities),
        description=Description(
            measure.label,
            int(outcome.is_case.sum()),
            int(outcome.is_control.sum()),
            f"{method}. Local {'linear' if settings.linear else 'constant'} smoothing",
            searched=settings.bandwidths is None,
        ),
    )


def _estimate(
    evaluator: Evaluator, weights: Weights, folds: Array, settings: Settings
) -> tuple[Figures, Figures]:
    """The figures and their perturbations, both moved by the correction for overfitting.

    Means are cross-validated. Ranks are not, since scores of different folds do not share a
    scale; they lose their optimism: how much better a refitted model does under its own weights
    than under the original ones.
    """
    source, measure = evaluator.source, evaluator.measure
    (apparent,) = evaluator.evaluate(source.fitted, weights)
    resamples, *rest = perturb(
        evaluator,
        weights,
        settings.n_resamples,
        settings.generator,
        settings.n_jobs,
        settings.progress,
    )
    if source.is_fixed:
        return apparent, resamples

    (on_original,) = rest
    held_out = source.held_out(weights, folds)
    if measure.uses_ranks:
        excess = resamples.curve - on_original.curve
        counts = np.maximum(np.count_nonzero(~np.isnan(excess), axis=0), 1)
        curve = np.clip(apparent.curve - np.nansum(excess, axis=0) / counts, *measure.limits)
    else:
        # Rows stay at their base risk from the full fit, which defines the subgroups.
        change = held_out.new_risk - held_out.base_risk
        shifted = source.fitted._replace(new_risk=source.fitted.base_risk + change)
        curve = evaluator.evaluate(shifted, weights)[0].curve
    areas = apparent.areas - np.mean(resamples.areas - on_original.areas, axis=0)
    areas = np.clip(areas, 0, [[1.0], [settings.max_fpr]])
    moved = resamples._replace(curve=resamples.curve + (curve - apparent.curve))
    return Figures(curve, areas, overall.slopes(held_out, weights)), moved


def _overall_gains(
    estimates: Figures, resamples: Figures, max_fpr: float, has_probabilities: bool
) -> dict[str, overall.OverallGain]:
    gains = {
        "auc": overall.summarise(estimates.areas[0], resamples.areas[:, 0], 1.0),
        "pauc": overall.summarise(estimates.areas[1], resamples.areas[:, 1], max_fpr),
    }
    if has_probabilities:
        gains["idi"] = overall.summarise(estimates.slopes, resamples.slopes, 2.0)
    return gains


def _stratified_folds(outcome: Outcome, generator: np.random.Generator) -> Array:
    """Deal out the cases, the controls and the other rows in turn."""
    order = np.lexsort((generator.random(outcome.time.size), outcome.is_control, outcome.is_case))
    folds = np.empty(order.size, dtype=np.intp)
    folds[order] = np.arange(order.size) % _N_FOLDS
    return folds


def _warn_if_ties_mislead(measure: Measure, windows: Windows) -> None:
    """Near-ties are broken by the base risk, which is fair only between matching windows."""
    unequal = measure.control_share < 1 and windows.bandwidths.cases != windows.bandwidths.controls
    if unequal or not windows.linear:
        warn(
            "The new risk takes few values at a given base risk, as with a binary marker. With "
            f"{'unequal bandwidths' if unequal else 'local constant smoothing'}, small differences "
            "in base risk then pass for a gain or a loss. Use smoother='linear' and one bandwidth.",
            ReliabilityWarning,
        )


def _warn_if_grid_has_gaps(grid: Array, windows: Windows, usable: Array) -> None:
    """The subgroup joins neighbouring points, which needs their windows to meet."""
    apart = np.diff(windows.centres) > 2 * min(windows.bandwidths)
    if (gaps := np.flatnonzero(apart & usable[:-1] & usable[1:])).size:
        warn(
            f"The windows at base risks {grid[gaps[0]]:.3g} and {grid[gaps[0] + 1]:.3g} do not "
            "meet, so the effective subgroup between them is only interpolated. Use a finer grid.",
            ReliabilityWarning,
        )
