"""The variance that folds with equal numbers of events cannot show.

A Brier score or a net benefit depends on how many events a sample happens to hold. Folds that
share the events out evenly all hold the same proportion, so their scores differ too little.
"""

from collections.abc import Sequence

import numpy as np

from skconcord._inference.scale import Scale
from skconcord._inputs.predictions import Predictions
from skconcord._inputs.sample import Sample
from skconcord._metrics.concordance import CONCORDANCE
from skconcord._metrics.estimand import Estimand
from skconcord._statistics.measurement import Detail
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array

_BALANCED = 0.5  # folds count as balanced if they show less than this share of the variance
_FOLDS_TRIED = 5


def hidden_errors(
    estimand: Estimand,
    sample: Sample,
    tests: Sequence[Array],
    predictions: Sequence[Sequence[Predictions]],
    values: Array,
) -> Array:
    """The slope of each value in the proportion of cases, times that proportion's hidden error.

    ``values`` has the shape (folds, models, 1 + points), and the result that of one fold's.
    """
    nothing = np.zeros(values.shape[1:])
    if not _depends_on_cases(estimand.metric.scale) or predictions[0][0].values is None:
        return nothing
    variance = _hidden_variance(sample, estimand.cases(sample), tests)
    if variance == 0:
        return nothing
    # A metric with no influence values may take only whole weights, by repeating rows.
    boost, slopes = 1.01 if estimand.metric.traits.has_influence else 2.0, []
    for test, own, value in zip(tests[:_FOLDS_TRIED], predictions, values, strict=False):
        fold = sample.take(test)
        cases = estimand.cases(fold)
        boosted = fold.reweighted(np.where(cases, boost, 1.0))
        rise = np.average(cases, weights=boosted.weight) - np.average(cases, weights=fold.weight)
        try:
            change = estimand.measure(boosted, own, Detail.VALUE).all_values() - value
        except UndefinedMetricError:
            continue
        if rise > 0:
            slopes.append(change / rise)
    return np.nan_to_num(np.mean(slopes, axis=0)) * np.sqrt(variance) if slopes else nothing


def _depends_on_cases(scale: Scale) -> bool:
    """A concordance compares cases with the rest, and a refit restores a calibration's target."""
    return scale != CONCORDANCE and isinstance(scale.best, str)


def _hidden_variance(sample: Sample, cases: Array, tests: Sequence[Array]) -> float:
    """That of the sample's proportion of cases, less what the folds' proportions show of it."""
    weight = np.ones(sample.n_rows) if sample.weight is None else sample.weight
    proportion = np.average(cases, weights=weight)
    influence = weight * (cases - proportion) / weight.sum()
    whole = float(np.square(sample.per_unit(influence)).sum())
    # The influence values of a random share s of the units add up with the variance s (1 - s) v.
    shares = np.array([len(test) for test in tests]) / sample.n_rows
    shown = sum(influence[test].sum() ** 2 for test in tests) / (shares * (1 - shares)).sum()
    return whole - shown if shown < _BALANCED * whole else 0.0
