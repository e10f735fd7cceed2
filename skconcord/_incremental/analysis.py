"""From an outcome and a source of scores to the result."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from skconcord._incremental import overall
from skconcord._incremental.axis import Axis
from skconcord._incremental.balance import balancing_factors
from skconcord._incremental.bandwidths import Search
from skconcord._incremental.columns import Formulas
from skconcord._incremental.curve import EMPTY_WINDOWS, Curves, null_errors, window_counts
from skconcord._incremental.groups import Bandwidths, Points, Windows
from skconcord._incremental.links import Identity
from skconcord._incremental.local_roc import LocalRoc
from skconcord._incremental.measures import Measure, make_measure
from skconcord._incremental.outcome import Outcome
from skconcord._incremental.perturbation import Evaluator, Figures, Smoothing
from skconcord._incremental.result import Description, IncrementalValue, Kept, assemble
from skconcord._incremental.scores import Source
from skconcord._incremental.settings import Settings
from skconcord._incremental.trend import Trend
from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError, warn
from skconcord._support.notes import Note, announce
from skconcord._support.types import Array

_N_FOLDS = 10  # for the IDI; merged in pairs for the bandwidths
_TOP_CONTROLS = 5  # the fewest in a window that may define the range of a partial AUC


class Estimates(NamedTuple):
    """The figures after the correction for overfitting, and their perturbations."""

    figures: Figures
    perturbed: Figures
    for_bands: Array  # the perturbed curves from which bands are made, around ``figures.curves``


def analyse(
    outcome: Outcome,
    source: Source,
    settings: Settings,
    formulas: Formulas | None = None,
    notes: Sequence[Note] = (),
) -> IncrementalValue:
    """Choose the windows, estimate, perturb, and correct for overfitting."""
    fitted = source.fitted
    measure = make_measure(settings.measure, settings.max_fpr, outcome.timeline)
    _warn_if_out_of_reach(settings.min_gain, measure)
    axis = Axis(fitted.base, fitted.base_risk, source.link, settings.transform, settings.grid)
    keep_ties = source.is_fixed and measure.uses_ranks
    trend = Trend(fitted.base, measure.score(fitted), keep_ties=keep_ties)
    position = axis.position(fitted.base, fitted.base_risk)
    points = Points.of(position, trend.remove(fitted.base, measure.score(fitted)))
    folds = _stratified_folds(outcome, settings.generator)

    clumped = trend.clumped and measure.uses_ranks
    bandwidths, looks = settings.bandwidths, 1.0
    if bandwidths is None:
        bandwidths, looks = _search(outcome, measure, points, axis, folds, settings, clumped)
    windows = Windows(axis.centres, bandwidths, settings.smoother)
    if clumped and not trend.keeps_ties:
        _warn_if_ties_mislead(measure, windows)
    smoothings = _smoothings(outcome, fitted.base, windows)
    evaluator = Evaluator(outcome, source, measure, axis, trend, smoothings, settings.max_fpr)
    counts = [window_counts(evaluator, smoothing) for smoothing in smoothings]
    usable = _full_windows(*counts[0], measure, bandwidths, settings.min_cases)

    figures, perturbed, for_bands = _estimate(evaluator, folds, settings)
    curves = [
        Curves(
            figures.curves[k], for_bands[:, k], null_errors(evaluator, way), np.minimum(*counts[k])
        )
        for k, way in enumerate(smoothings)
    ]
    usable &= curves[0].defined
    if not usable.any():
        raise UndefinedMetricError(
            "The base risk changes so much from one perturbation to the next that every window "
            f"is empty in over {EMPTY_WINDOWS:.0%} of them: the base model barely predicts the "
            "outcome. To use one base variable as it is, call incremental_value_from_risks."
        )
    _warn_if_grid_has_gaps(axis.grid, windows, usable)
    announce(outcome.notes)

    banded = curves[-1].or_else(curves[0]).at(usable)
    kept = Kept(
        formulas,
        _local_roc(evaluator),
        axis.centres,
        outcome.horizons,
        outcome.timeline.sample.clock,
        np.where(usable, curves[0].values, np.nan),
        banded.joined(evaluator) if len(outcome.horizons) > 1 else None,
        [*outcome.notes, *notes],
    )
    origin = "Fixed risks"
    if not source.is_fixed:
        origin = f"Working models with the {source.link.name} link, corrected for overfitting"
    method = f"{origin}. Local {settings.smoother} smoothing"
    n_cases, n_controls = int(outcome.is_case.sum()), int(outcome.is_control.sum())
    return assemble(
        settings,
        grid=axis.grid,
        values=outcome.average(kept.values_by_time),
        errors=np.nanstd(outcome.average(perturbed.curves[:, 0])[:, usable], axis=0, ddof=1),
        uncertainty=banded.averaged(evaluator, looks),
        effective_cases=counts[0][0],
        bandwidths=bandwidths,
        base_risk=fitted.base_risk,
        overall=overall.summarise(
            figures.overall, perturbed.overall, settings.max_fpr, source.has_probabilities
        ),
        description=Description(measure.label, n_cases, n_controls, method),
        kept=kept,
    )


def _search(
    outcome: Outcome,
    measure: Measure,
    points: Points,
    axis: Axis,
    folds: Array,
    settings: Settings,
    clumped: bool,
) -> tuple[Bandwidths, float]:
    """The bandwidths, and the number of looks at the curve that choosing them amounts to.

    The search narrows the windows when these rows look uneven, by chance too. A window that is m
    times narrower than the widest is charged as m looks.
    """
    # Each group is taken at the time when it is smallest.
    cases, controls = map(points.group, (outcome.weights[0].cases, outcome.weights[-1].controls))
    linear = settings.smoother != "constant"
    search = Search(axis.centres, folds // 2, linear, cases.rows.size, settings.min_cases)
    bandwidths = measure.choose_bandwidths(search, cases, controls)
    if clumped:
        bandwidths = Bandwidths(*[float(np.sqrt(np.prod(bandwidths)))] * 2)
    return bandwidths, search.narrowing(bandwidths)


def _smoothings(outcome: Outcome, base: Array, windows: Windows) -> list[Smoothing]:
    """The smoothing of the estimates first, and that of the bands last.

    A local constant is biased where its window is one-sided. Its band is that of the local line,
    which is the constant less its estimated bias, with the noise of that estimate counted in.
    """
    balanced = Smoothing(windows, [balancing_factors(base, w) for w in outcome.weights])
    if windows.linear:
        return [balanced]
    plain = Smoothing(windows, [None] * len(outcome.weights))
    return [plain, balanced._replace(windows=windows._replace(smoother="linear"))]


def _full_windows(
    cases: Array, controls: Array, measure: Measure, bandwidths: Bandwidths, min_cases: int
) -> Array:
    min_controls = max(min_cases, _TOP_CONTROLS / measure.control_share)
    full = (cases >= min_cases) & (controls >= min_controls)
    if not full.any():
        raise UndefinedMetricError(
            f"No point of the grid has {min_cases} cases and {min_controls:.0f} controls "
            f"near it: the windows hold at most {cases.max():.0f} and {controls.max():.0f}, with "
            f"bandwidths {bandwidths.cases:.3g} and {bandwidths.controls:.3g}. Choose a wider "
            "bandwidth, a lower min_cases, or a time that balances cases and controls better."
        )
    return full


def _estimate(evaluator: Evaluator, folds: Array, settings: Settings) -> Estimates:
    """Evaluate, perturb, and correct refitted models for overfitting.

    Means are cross-validated. Ranks are not, since scores of different folds do not share a
    scale; they lose their optimism: how much better a refitted model does under its own weights
    than under the original ones.
    """
    source, measure, outcome = evaluator.source, evaluator.measure, evaluator.outcome
    apparent = evaluator.evaluate(evaluator.fitted, outcome.weights)
    perturbed, *rest = evaluator.perturb(settings.resampling)
    if source.is_fixed:
        return Estimates(apparent, perturbed, perturbed.curves)

    (on_original,) = rest
    held_out = source.held_out(outcome.weights[-1], folds)
    if measure.uses_ranks:
        excess = perturbed.curves - on_original.curves
        counts = np.maximum(np.count_nonzero(~np.isnan(excess), axis=0), 1)
        optimism = np.nansum(excess, axis=0) / counts
        curves = np.clip(apparent.curves - optimism, *measure.limits)
        # The excess mimics the error in judging the fitted models, which are the ones that advise
        # patients. The whole perturbation also moves rows between windows: their noise twice over.
        # With several markers some optimism remains, and only the wider band keeps useless ones
        # from yielding a subgroup.
        deviations = (
            excess - optimism if source.n_markers == 1 else perturbed.curves - apparent.curves
        )
    else:
        # Rows stay at their base risk from the full fit, which defines the subgroups.
        change = held_out.new_risk - held_out.base_risk
        shifted = source.fitted._replace(new_risk=source.fitted.base_risk + change)
        curves = evaluator.evaluate(evaluator.rank(shifted), outcome.weights).curves
        deviations = perturbed.curves - apparent.curves

    table = apparent.overall - np.mean(perturbed.overall - on_original.overall, axis=0)
    table = np.clip(
        table, 0, [[settings.max_fpr if name == "pauc" else 1] for name in overall.NAMES]
    )
    slopes = np.array([overall.slopes(held_out, weights) for weights in outcome.weights])
    table[overall.NAMES.index("idi")] = outcome.average(slopes)
    return Estimates(Figures(curves, table), perturbed, curves + deviations)


def _local_roc(evaluator: Evaluator) -> LocalRoc:
    """The rows behind the ROC curves of the last time."""
    source, smoothing = evaluator.source, evaluator.smoothings[0]
    base, new, _, new_risk = source.fitted
    trend, new_link = evaluator.trend, source.new_link
    if not evaluator.measure.uses_ranks:  # the trend at hand is that of a difference of risks
        trend = Trend(base, new, keep_ties=source.is_fixed)
    if trend.keeps_ties:  # thresholds are then the user's own values, with no rounding
        new, new_link = new_risk, Identity()
    residual = trend.remove(base, new)
    weights = smoothing.balanced(evaluator.outcome.weights)[-1]
    return LocalRoc(
        base.copy(),
        evaluator.fitted.points.position.copy(),
        new - residual,
        residual.copy(),
        weights.cases,
        weights.controls,
        source.link.name,
        new_link.name,
        smoothing.windows.smoother,
    )


def _stratified_folds(outcome: Outcome, generator: np.random.Generator) -> Array:
    """Deal out the cases, the controls and the other rows in turn."""
    order = np.lexsort(
        (generator.random(outcome.is_case.size), outcome.is_control, outcome.is_case)
    )
    folds = np.empty(order.size, dtype=np.intp)
    folds[order] = np.arange(order.size) % _N_FOLDS
    return folds


def _warn_if_out_of_reach(min_gain: float, measure: Measure) -> None:
    if min_gain >= measure.limits[1]:
        warn(
            f"No gain in {measure.label} can exceed min_gain={min_gain:g}: a perfect marker gains "
            f"{measure.limits[1]:g}. Give the gain over an uninformative marker, not the measure.",
            ReliabilityWarning,
        )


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
