"""The cumulative/dynamic ROC curve at one time, and its pointwise band."""

from typing import NamedTuple

import numpy as np

from skconcord._statistics.measurement import Detail
from skconcord._statistics.weighted_means import influence_of, ratio_slopes
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls

# Where the band is worked out: more densely near the ends, where the curve bends most.
_BAND_RATES = np.sin(np.linspace(0, np.pi / 2, 51)[1:-1]) ** 2


class RocPoints(NamedTuple):
    """A row is positive if its risk is above the threshold. The last threshold is -inf."""

    threshold: Array
    false_positive_rate: Array
    true_positive_rate: Array


class RocBand(NamedTuple):
    """The sensitivity at fixed false positive rates, with its pointwise interval."""

    false_positive_rate: Array
    true_positive_rate: Array
    standard_error: Array
    low: Array
    high: Array


def roc_points(outcome: CasesAndControls, risk: Array) -> RocPoints:
    """The rates as the threshold falls, from (0, 0) to (1, 1).

    The weights are those of ``cumulative_auc``, and equal risks make one slanted step, so the
    trapezoids add up to that AUC. The rows must form one stratum in which it is defined.
    """
    counted = outcome.weight > 0
    distinct, ranks = np.unique(outcome.timeline.arrange(risk)[counted], return_inverse=True)

    def rate(weight: Array) -> Array:
        above = np.append(0.0, np.cumsum(np.bincount(ranks, weight[counted])[::-1]))
        return above / above[-1]

    thresholds = np.append(distinct[::-1], -np.inf)
    return RocPoints(thresholds, rate(outcome.control_weight), rate(outcome.case_weight))


def roc_band(
    outcome: CasesAndControls, risk: Array, quantile: float, rates: Array = _BAND_RATES
) -> RocBand:
    """Intervals of ``quantile`` standard errors, at false positive rates strictly inside (0, 1).

    The threshold that gives a rate u is itself estimated, so the influence on ROC(u) is that on
    the sensitivity minus ROC'(u) times that on the false positive rate. The slope is the secant
    over the rate's own interval.
    """
    threshold, fpr, tpr = roc_points(outcome, risk)
    timeline, cases, controls = outcome.timeline, outcome.case_weight, outcome.control_weight
    risk = timeline.arrange(risk)
    values, errors = np.interp(rates, fpr, tpr), np.empty(len(rates))
    margins = 2 * np.sqrt(rates * (1 - rates) / _effective_size(controls))
    left, right = np.maximum(rates - margins, 0.0), np.minimum(rates + margins, 1.0)
    secants = (np.interp(right, fpr, tpr) - np.interp(left, fpr, tpr)) / (right - left)
    for m, step in enumerate(np.searchsorted(fpr, rates, side="right") - 1):
        # Within a step, the rows at its threshold are positive in part.
        part = (rates[m] - fpr[step]) / (fpr[step + 1] - fpr[step])
        positive = (risk > threshold[step]) + part * (risk == threshold[step])
        slopes = ratio_slopes(cases, positive)[1] - secants[m] * ratio_slopes(controls, positive)[1]
        errors[m] = np.linalg.norm(influence_of(timeline, slopes, outcome.ipcw, Detail.FULL))
    return RocBand(
        rates, values, errors, *_wilson(values, errors, _effective_size(cases), quantile)
    )


def _wilson(share: Array, error: Array, n_cases: float, quantile: float) -> tuple[Array, Array]:
    """Wilson's interval, for as many trials as give this error; at 0 or 1, for the cases."""
    varies = (error > 0) & (share > 0) & (share < 1)
    trials = np.divide(
        share * (1 - share), error**2, out=np.full_like(share, n_cases), where=varies
    )
    k = quantile**2 / trials
    centre, reach = share + k / 2, np.sqrt(k * share * (1 - share) + k**2 / 4)
    return np.maximum((centre - reach) / (1 + k), 0.0), np.minimum((centre + reach) / (1 + k), 1.0)


def _effective_size(weight: Array) -> float:
    """Kish's number of equally weighted rows that would be as precise."""
    return float(weight.sum() ** 2 / (weight @ weight))
