"""Testing each feature by itself against chance, for scikit-learn's selectors."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from skconcord._inference.reweighting import Resampling
from skconcord._inference.scale import chance_of
from skconcord._metrics.assessment import check_resampling, choose_method
from skconcord._metrics.base import Metric
from skconcord._metrics.columns import evaluate_columns
from skconcord._metrics.concordance import CONCORDANCE, HarrellC
from skconcord._metrics.estimand import Estimand, sample_for
from skconcord._support.arguments import make_generator
from skconcord._support.types import Array, Features, OutcomeLike, Seed, public

_ROUNDING = 1e-12


@public()
def screen_features(
    X: Features,
    y: OutcomeLike,
    metric: Metric | None = None,
    *,
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    n_resamples: int | None = None,
    random_state: Seed = None,
) -> tuple[Array, Array]:
    """Test how far each column, taken as a risk, is from chance in either direction.

    Pass it to ``SelectKBest``, ``SelectFdr`` or another of scikit-learn's selectors, through
    ``functools.partial`` to set the metric. Keep the selector inside the pipeline that is
    cross-validated: features that were chosen on all rows make any model look good.

    Parameters
    ----------
    X : array, sparse matrix or data frame of shape (n_samples, n_features)
        Numbers, with none missing. A ``censoring`` model also takes its covariates from here.
    y : structured array, data frame or two columns
        The event indicator and the observed time. See :func:`make_outcome`.
    metric : metric object, default=None
        A metric of risks that has a value at chance. None is ``HarrellC()``.
    sample_weight, strata, groups, entry : array-like of shape (n_samples,), default=None
        As for :meth:`Metric.evaluate`.
    n_resamples : int, default=None
        The size of the bootstrap for a metric that has no influence values; None is 1,000.
    random_state : int, Generator, RandomState or None, default=None
        Seeds that bootstrap.

    Returns
    -------
    z : ndarray of shape (n_features,)
        The distance of the metric from chance, over its standard error; 0 for a constant column.
    pvalues : ndarray of shape (n_features,)
        Two-sided, from the normal distribution, and not adjusted for the number of columns.

    Notes
    -----
    For a C or an AUC, the standard error is the larger of two: that of ``evaluate``, and that of
    a column with the same ties that is unrelated to the outcome. The first alone would call a
    rare feature significant whenever its few carriers happen to have no event. With the larger,
    the p-values of such features err on the high side.

    Examples
    --------
    >>> import numpy as np
    >>> import skconcord as skc
    >>> from sklearn.feature_selection import SelectKBest
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(300, 50))
    >>> time = rng.exponential(np.exp(X[:, 7] - X[:, 30]))
    >>> y = skc.make_outcome(time=np.minimum(time, 2), event=time < 2)
    >>> SelectKBest(skc.screen_features, k=2).fit(X, y).get_support(indices=True).tolist()
    [7, 30]
    """
    metric = HarrellC() if metric is None else metric
    if not isinstance(metric, Metric):
        raise ValueError(
            f"metric must be one metric object, such as HarrellC(); got {metric!r:.100}."
        )
    if metric.needs != "risk" or (chance := chance_of(metric.scale)) is None:
        raise ValueError(
            f"Screening needs a metric of risks that has a value at chance, and {metric!r} is "
            "none. Use a C or an AUC, or give make_metric its null=."
        )
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    sample = sample_for([metric], y, rows, X)
    estimand = Estimand.of(metric, sample)
    # One seed for all blocks of columns, so that each meets the same resamples.
    resampling = Resampling(
        n_resamples, int(make_generator(random_state).integers(2**32)), 1, False
    )
    check_resampling([choose_method(estimand, sample, "auto", 1)], resampling)
    of_pairs = metric.scale is CONCORDANCE
    values, errors = evaluate_columns(estimand, sample, X, resampling, at_least_chance=of_pairs)
    distance = np.abs(values - chance)
    with np.errstate(divide="ignore", invalid="ignore"):
        z = np.where(distance < _ROUNDING, 0.0, distance / np.where(errors < _ROUNDING, 0, errors))
    return z, 2 * special.ndtr(-z)
