"""The two public functions."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from skconcord._incremental.analysis import analyse
from skconcord._incremental.axis import Transform
from skconcord._incremental.censoring import read_horizons, read_outcome
from skconcord._incremental.columns import Columns, Formulas, read_predictors, read_risk
from skconcord._incremental.groups import Smoother
from skconcord._incremental.links import LINKS
from skconcord._incremental.measures import MeasureName
from skconcord._incremental.perturbation import N_RESAMPLES
from skconcord._incremental.result import IncrementalValue
from skconcord._incremental.scores import FixedRisks, WorkingModels
from skconcord._incremental.settings import Settings
from skconcord._inputs.predictions import PredictionLike
from skconcord._inputs.sample import read_sample
from skconcord._leakage.outcome_columns import check_features
from skconcord._metrics.censoring_option import Censoring
from skconcord._support.arguments import check_choice
from skconcord._support.notes import announce
from skconcord._support.types import Features, OutcomeLike, Seed, Time, public


@public()
def incremental_value(
    X_base: Features,
    X_new: Features,
    y: OutcomeLike,
    *,
    time: Time | Sequence[Time] | ArrayLike,
    measure: MeasureName = "auc",
    max_fpr: float = 0.1,
    min_gain: float = 0.0,
    link: Literal["logit", "cloglog"] = "logit",
    censoring: Censoring = None,
    X_censoring: Features | None = None,
    smoother: Smoother = "linear",
    transform: Transform = "normal",
    bandwidth: float | tuple[float, float] | None = None,
    grid: int | ArrayLike = 50,
    min_cases: int = 20,
    confidence_level: float = 0.95,
    n_resamples: int = N_RESAMPLES,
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
    time : float, timedelta, or a sequence of them
        A case has the event at or before this time; a control is followed beyond it. With several
        times the models are fitted at the latest, and every gain is averaged over time.
    measure : {"auc", "pauc", "idi", "c"}, default="auc"
        The area under the ROC curve; its part up to ``max_fpr``; the mean new risk of the cases
        less that of the controls; or the C of pairs whose earlier event is before ``time``.
    max_fpr : float, default=0.1
        The largest false positive rate of the partial AUC, local and overall.
    min_gain : float, default=0
        The gain that is worth the markers' cost. The effective subgroup is where the simultaneous
        band lies above it.
    link : {"logit", "cloglog"}, default="logit"
        Of both working models. The complementary log-log matches proportional hazards.
    censoring : outcome, CoxCensoring, StratifiedCensoring or estimator, default=None
        The model of censoring, as in `UnoC`. None is the Kaplan-Meier curve of these rows.
    X_censoring : array-like of shape (n_samples, n_covariates), default=None
        The covariates of that model. None is the columns of ``X_base``, then those of ``X_new``.
    smoother : {"linear", "constant", "logistic"}, default="linear"
        The local fit, with the Epanechnikov kernel: a least squares line; a plain average, which
        is steadier but biased at the ends of the grid, and so takes the line's band; or the
        paper's logistic likelihood for each threshold, which is slower and not offered for C.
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
        The curve of gain, its bands and its subgroup. Its ``predict`` advises new patients.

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

    Examples
    --------
    >>> import skconcord as skc
    >>> data = skc.simulate.make_scores(2000, 0.75, coef=[1, 1], random_state=0)
    >>> base, marker = data.X.T
    >>> gain = skc.incremental_value(
    ...     base, marker, data.y, time=0.5, min_gain=0.05, n_resamples=50, random_state=0
    ... )
    >>> gain.predict([0.0])["effective"].tolist()
    [True]
    """
    settings = Settings.read(
        measure=measure,
        max_fpr=max_fpr,
        min_gain=min_gain,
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
    check_choice("link", link, ("logit", "cloglog"))
    given = {"X_base": X_base, "X_new": X_new}
    sample = replace(read_sample(y, aligned=given | {"X_censoring": X_censoring}), X=X_censoring)
    base, markers = (read_predictors(name, X) for name, X in given.items())
    both = Columns(np.hstack([base.matrix, markers.matrix]), base.names + markers.names)
    outcome = read_outcome(sample, read_horizons(sample, time), censoring, both, settings.min_cases)
    leaks = check_features(given, sample)
    announce(leaks)  # first, since the outcome among the predictors can keep a model from fitting
    models = WorkingModels(base.matrix, markers.matrix, outcome.weights[-1], LINKS[link])
    formulas = Formulas(models.base.formula, models.new.formula, base.names, markers.names)
    return analyse(outcome, models, settings, formulas, leaks)


@public()
def incremental_value_from_risks(
    base_risk: PredictionLike,
    new_risk: PredictionLike,
    y: OutcomeLike,
    *,
    time: Time | Sequence[Time] | ArrayLike,
    measure: MeasureName = "auc",
    max_fpr: float = 0.1,
    min_gain: float = 0.0,
    censoring: Censoring = None,
    X_censoring: Features | None = None,
    smoother: Smoother = "linear",
    transform: Transform = "normal",
    bandwidth: float | tuple[float, float] | None = None,
    grid: int | ArrayLike = 50,
    min_cases: int = 20,
    confidence_level: float = 0.95,
    n_resamples: int = N_RESAMPLES,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> IncrementalValue:
    """Find the levels of one fixed risk at which another improves prediction.

    The risks may come from any models, or be one base marker and one new marker. They must not
    have been fitted on these rows: nothing here can detect or correct that.

    Parameters
    ----------
    base_risk, new_risk : array-like of shape (n_samples,), PredictedRisks or survival curves
        Larger means an earlier event. For the IDI both must be probabilities of an event by
        ``time``; values that all lie from 0 to 1 are taken to be such. Curves are read there.
    y, time, measure, max_fpr, min_gain, censoring
        As in `incremental_value`.
    X_censoring : array-like of shape (n_samples, n_covariates), default=None
        The covariates of the model of censoring. None is the two risks, as columns 0 and 1 or by
        the names ``"base_risk"`` and ``"new_risk"``. Probabilities enter as log odds.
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
        ``new_risk`` is a bare marker. Its ``predict`` takes the base risks of new patients.

    Examples
    --------
    >>> import skconcord as skc
    >>> data = skc.simulate.make_scores(2000, 0.75, coef=[1, 1], random_state=0)
    >>> base, marker = data.X.T
    >>> gain = skc.incremental_value_from_risks(
    ...     base, marker, data.y, time=0.5, n_resamples=50, random_state=0
    ... )
    >>> gain.roc_curve(0.0).columns.tolist()
    ['threshold', 'fpr', 'tpr']
    """
    settings = Settings.read(
        measure=measure,
        max_fpr=max_fpr,
        min_gain=min_gain,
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
    sample = replace(read_sample(y, aligned=given | {"X_censoring": X_censoring}), X=X_censoring)
    horizons = read_horizons(sample, time)
    risks = [read_risk(name, risk, sample, horizons[-1]) for name, risk in given.items()]
    notes = [note for risk in risks for note in risk.notes]
    announce(notes)
    base, new = (risk.values for risk in risks)
    source = FixedRisks(base, new)
    if measure == "idi" and not source.has_probabilities:
        raise ValueError(
            f"measure='idi' needs probabilities, but base_risk runs from {base.min():g} to "
            f"{base.max():g} and new_risk from {new.min():g} to {new.max():g}. Pass each model's "
            "risk of an event by that time, or choose a measure of ranks such as 'auc'."
        )
    scores = Columns(np.column_stack([source.fitted.base, source.fitted.new]), list(given))
    outcome = read_outcome(sample, horizons, censoring, scores, settings.min_cases)
    return analyse(outcome, source, settings, notes=notes)
