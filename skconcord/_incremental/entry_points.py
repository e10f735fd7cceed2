"""The two public functions."""

from typing import Any, Literal

import numpy as np

from skconcord._incremental.analysis import analyse
from skconcord._incremental.axis import Transform
from skconcord._incremental.censoring import read_outcome
from skconcord._incremental.links import LINKS
from skconcord._incremental.predictions import FixedRisks, WorkingModels
from skconcord._incremental.result import IncrementalValue
from skconcord._incremental.settings import Settings
from skconcord._inputs.columns import read_columns, read_numbers, refuse_rows
from skconcord._inputs.features import read_matrix
from skconcord._inputs.sample import read_sample
from skconcord._support.arguments import check_choice
from skconcord._support.types import Array, Seed, public


@public()
def incremental_value(
    X_base: Any,
    X_new: Any,
    y: Any,
    *,
    time: Any,
    measure: Literal["auc", "pauc", "idi", "c"] = "auc",
    max_fpr: float = 0.1,
    link: Literal["logit", "cloglog"] = "logit",
    censoring: Any = None,
    smoother: Literal["linear", "constant"] = "linear",
    transform: Transform = "normal",
    bandwidth: float | tuple[float, float] | None = None,
    grid: Any = 50,
    min_cases: int = 20,
    confidence_level: float = 0.95,
    n_resamples: int = 500,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> IncrementalValue:
    """Find the levels of base risk at which new markers improve prediction.

    Two working models for the risk of an event by ``time`` are fitted, without and with the new
    markers. Among people with the same base risk, the gain says how well the second model tells
    those who have the event from those who do not.

    Parameters
    ----------
    X_base : array-like of shape (n_samples, n_base) or (n_samples,)
        The established predictors, as numbers and without an intercept.
    X_new : array-like of shape (n_samples, n_new) or (n_samples,)
        Only the added markers. Add products with base predictors here if a marker's effect may
        depend on them.
    y : outcome of shape (n_samples,)
        Right-censored times, one row for each independent subject.
    time : float
        A case has the event at or before this time; a control is followed beyond it.
    measure : {"auc", "pauc", "idi", "c"}, default="auc"
        The area under the ROC curve; its part up to ``max_fpr``; the mean new risk of the cases
        less that of the controls; or the C of pairs whose earlier event is before ``time``.
    max_fpr : float, default=0.1
        The largest false positive rate of the partial AUC, local and overall.
    link : {"logit", "cloglog"}, default="logit"
        Of both working models. The complementary log-log matches proportional hazards.
    censoring : None or CoxCensoring, default=None
        None weights by the Kaplan-Meier curve of censoring. ``CoxCensoring`` lets censoring
        depend on the columns of ``X_base`` followed by those of ``X_new``.
    smoother : {"linear", "constant"}, default="linear"
        The local fit, with the Epanechnikov kernel. The linear one also reweights cases and
        controls to one distribution of base risk. The constant one is a plain kernel average:
        steadier, but biased where cases become more frequent across a window.
    transform : "normal", None or callable, default="normal"
        The scale on which base risks count as near. ``"normal"`` is the normal distribution
        function of the standardised linear predictor, from 0 to 1; None is the risk itself; a
        callable maps an array of risks and must be increasing.
    bandwidth : float or (float, float), default=None
        The half-width of the window on that scale, or one for the cases and one for the
        controls. None chooses both by cross-validation and multiplies them by ``n ** -0.1``.
    grid : int or array-like, default=50
        The base risks at which to estimate, or their number: evenly spaced on the transformed
        scale, over the middle 95% of the rows.
    min_cases : int, default=20
        A point is masked if its window is worth fewer cases than this, or fewer controls. The
        partial AUC also needs ``5 / max_fpr`` controls.
    confidence_level : float, default=0.95
        Of the simultaneous band that defines the effective subgroup.
    n_resamples : int, default=500
        Perturbations. Each refits the censoring model and both working models.
    random_state : int, Generator or RandomState, default=None
        Seeds the folds and the perturbations. The result does not depend on ``n_jobs``.
    n_jobs : int, default=None
        Workers for the perturbations, as in joblib.
    progress : bool, default=None
        Whether to show a bar. None shows one on long work in a terminal or a notebook.

    Returns
    -------
    IncrementalValue

    Raises
    ------
    UndefinedMetricError
        If no window has enough cases and controls, the base risk has fewer than 10 distinct
        values, or a working model has no finite solution.

    See Also
    --------
    incremental_value_from_risks : The same for two risks that are already at hand.

    Notes
    -----
    The models are judged on the rows that they were fitted on, so every figure is corrected for
    overfitting: the IDI by 10-fold cross-validation, the others by their optimism under
    perturbation. Equal risks count one half.

    References
    ----------
    Zhou, Zheng and Cai (2013). Subgroup specific incremental value of new markers for risk
    prediction. Lifetime Data Analysis 19, 142-169.
    """
    settings = Settings.read(
        measure=measure,
        max_fpr=max_fpr,
        smoother=smoother,
        transform=transform,
        bandwidth=bandwidth,
        grid=grid,
        min_cases=min_cases,
        confidence_level=confidence_level,
        n_resamples=n_resamples,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
    )
    check_choice("link", link, LINKS)
    given = {"X_base": X_base, "X_new": X_new}
    sample = read_sample(y, aligned=given)
    base, new = (_read_predictors(name, X) for name, X in given.items())
    names = _column_names(X_base, base) + _column_names(X_new, new)
    outcome = read_outcome(sample, time, censoring, np.hstack([base, new]), names)
    outcome.require(settings.min_cases)
    weights = outcome.weigh(np.ones(sample.n_rows))
    source = WorkingModels(base, new, weights, LINKS[link])
    method = f"Working models with the {link} link, corrected for overfitting"
    return analyse(outcome, weights, source, settings, method)


@public()
def incremental_value_from_risks(
    base_risk: Any,
    new_risk: Any,
    y: Any,
    *,
    time: Any,
    measure: Literal["auc", "pauc", "idi", "c"] = "auc",
    max_fpr: float = 0.1,
    censoring: Any = None,
    smoother: Literal["linear", "constant"] = "linear",
    transform: Transform = "normal",
    bandwidth: float | tuple[float, float] | None = None,
    grid: Any = 50,
    min_cases: int = 20,
    confidence_level: float = 0.95,
    n_resamples: int = 500,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> IncrementalValue:
    """Find the levels of one fixed risk at which another improves prediction.

    The risks may come from any models, or be one base marker and one new marker. They must not
    have been fitted on these rows: nothing here can detect or correct that.

    Parameters
    ----------
    base_risk, new_risk : array-like of shape (n_samples,)
        Larger means an earlier event. For the IDI both must be probabilities of an event by
        ``time``; values that all lie from 0 to 1 are taken to be such.
    y, time, measure, max_fpr
        As in `incremental_value`.
    censoring : None or CoxCensoring, default=None
        ``CoxCensoring`` lets censoring depend on the two risks, as columns 0 and 1 or by the
        names ``"base_risk"`` and ``"new_risk"``. Probabilities enter as log odds.
    transform : "normal", None or callable, default="normal"
        As in `incremental_value`. ``"normal"`` standardises the log odds of a base risk that is
        strictly between 0 and 1, and any other base risk itself.
    smoother, bandwidth, grid, min_cases, confidence_level
        As in `incremental_value`.
    n_resamples, random_state, n_jobs, progress
        As in `incremental_value`. A perturbation refits only the censoring model.

    Returns
    -------
    IncrementalValue
        Its ``overall`` compares ``new_risk`` by itself with ``base_risk``, which says little if
        ``new_risk`` is a bare marker.
    """
    settings = Settings.read(
        measure=measure,
        max_fpr=max_fpr,
        smoother=smoother,
        transform=transform,
        bandwidth=bandwidth,
        grid=grid,
        min_cases=min_cases,
        confidence_level=confidence_level,
        n_resamples=n_resamples,
        random_state=random_state,
        n_jobs=n_jobs,
        progress=progress,
    )
    given = {"base_risk": base_risk, "new_risk": new_risk}
    sample = read_sample(y, aligned=given)
    base, new = (_read_risk(name, risk) for name, risk in given.items())
    source = FixedRisks(base, new)
    if measure == "idi" and not source.has_probabilities:
        raise ValueError(
            f"measure='idi' needs probabilities, but base_risk runs from {base.min():g} to "
            f"{base.max():g} and new_risk from {new.min():g} to {new.max():g}. Pass each model's "
            "risk of an event by that time, or choose a measure of ranks such as 'auc'."
        )
    scores = np.column_stack([source.fitted.base, source.fitted.new])
    outcome = read_outcome(sample, time, censoring, scores, list(given))
    outcome.require(settings.min_cases)
    return analyse(outcome, outcome.weigh(np.ones(sample.n_rows)), source, settings, "Fixed risks")


def _read_predictors(name: str, X: Any) -> Array:
    matrix = read_matrix(name, X)
    if matrix.shape[1] == 0:
        raise ValueError(f"{name} has no columns; it needs at least one.")
    return matrix


def _read_risk(name: str, risk: Any) -> Array:
    numbers = read_numbers(name, risk)
    refuse_rows(name, np.isinf(numbers), "infinite value")
    return numbers


def _column_names(X: Any, matrix: Array) -> list[Any]:
    """Those of a data frame or a series; None for each column that has no name."""
    return list(read_columns(X) or [getattr(X, "name", None)] * matrix.shape[1])
