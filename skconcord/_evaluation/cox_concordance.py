"""Uno's inference for the C of Cox working models, on the data that they are fitted to."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skconcord._inference import reweighting
from skconcord._inference.hypotheses import ALTERNATIVES
from skconcord._inference.joint import JointEstimates
from skconcord._inference.replicates import from_replicates
from skconcord._inference.reweighting import Resampling
from skconcord._inputs.features import design_matrix, select_columns
from skconcord._inputs.predictions import Predictions
from skconcord._inputs.sample import Sample
from skconcord._leakage.outcome_columns import check_features
from skconcord._metrics.assessment import reweighted_values
from skconcord._metrics.cautions import definition_notes, sample_notes
from skconcord._metrics.censoring_option import Censoring, uses_covariates
from skconcord._metrics.concordance import UnoC
from skconcord._metrics.estimand import Estimand, sample_for
from skconcord._metrics.horizon import check_tau
from skconcord._results.comparison import Comparison, comparison_fields
from skconcord._results.estimate import Estimate, make_estimates
from skconcord._statistics.measurement import Detail
from skconcord._support.arguments import (
    check_choice,
    check_count,
)
from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError
from skconcord._support.notes import Note, NoteKind, announce
from skconcord._support.types import (
    Alternative,
    Array,
    Features,
    OutcomeLike,
    Seed,
    Tau,
    public,
)
from skconcord._survival.cox_fit import CoxFit
from skconcord._survival.timeline import CASE, Timeline

_EVENTS_PER_COEFFICIENT = 10
_NO_COEFFICIENTS = (
    "The Cox model has no finite coefficients, or no unique ones: a covariate separates the early "
    "events from everyone else, follows from the other covariates, or is constant within each "
    "stratum. Drop it, or merge its rare levels."
)
_SOURCE = NoteKind("Standard errors from {count:,} perturbations, of the Cox coefficients too.")
_IN_SAMPLE = NoteKind(
    "The models are scored on the rows that they were fitted to. That is valid here alone, for "
    "Cox models with few covariates, all chosen before the data were seen."
)
_NESTED = NoteKind(
    "One model is nested in the other. If the added covariates carry no signal, the test and the "
    "interval of the difference are invalid: first test their coefficients.",
    ReliabilityWarning,
)
_OPTIMISTIC = NoteKind(
    "With {events} events for {size} coefficients the in-sample C is optimistic. Use "
    "optimism_corrected or cross_compare.",
    ReliabilityWarning,
)


@public()
def cox_concordance(
    X: Features,
    y: OutcomeLike,
    *,
    tau: Tau,
    covariates: Iterable[Hashable] | Mapping[str, Iterable[Hashable] | None] | None = None,
    censoring: Censoring = None,
    alternative: Alternative = "two-sided",
    sample_weight: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    n_resamples: int = 1000,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Estimate | Comparison:
    """Fit one or two Cox models, and give Uno's C_tau with the coefficients' uncertainty.

    This is the one legitimate in-sample procedure (Uno et al. 2011, appendices A and B): the
    optimism of a Cox model with a few fixed covariates vanishes faster than its standard error.
    The models need not be correct. Tied times follow Efron's rule.

    The test fails for nested models whose added covariates carry no signal, and warns so.

    Parameters
    ----------
    X : array-like or data frame of shape (n_samples, n_features)
        Columns that are not numeric become indicators.
    y : structured array, data frame or two columns
    tau : float, timedelta or "auto"
        Only events before it start pairs.
    covariates : list or dict of lists, default=None
        The columns of one model, by name or position; None is all. A dict of named lists
        compares the models, as in ``{"full": ["age", "gene"], "base": ["age"]}``.
    censoring : outcome, CoxCensoring, StratifiedCensoring or estimator, default=None
        The model of censoring, as in :class:`UnoC`. It may use any columns of ``X``.
    alternative : {"two-sided", "greater", "less"}, default="two-sided"
        ``"greater"``: the first model has the higher true C.
    sample_weight : array-like of shape (n_samples,), default=None
        Sampling weights, which enter the fits, the model of censoring and the pairs.
    strata : array-like of shape (n_samples,), default=None
        Each stratum has its own baseline hazard and censoring curve, and pairs form within it.
    groups : array-like of shape (n_samples,), default=None
        Clusters. The rows of one are perturbed together.
    n_resamples : int, default=1000
        The number of perturbations, each of the pairs, the censoring model and the coefficients.
    random_state, n_jobs, progress
        As for :meth:`HarrellC.evaluate`.

    Returns
    -------
    Estimate for one model, Comparison for more

    Examples
    --------
    >>> import skconcord as skc
    >>> data = skc.simulate.make_scores(500, 0.75, coef=[1, 1], random_state=0)
    >>> result = skc.cox_concordance(data.X, data.y, tau=1, n_resamples=50, random_state=0)
    >>> bool(result.confidence_interval().low > 0.7)
    True
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    count = check_count("n_resamples", n_resamples, 2)
    metric = UnoC(check_tau(tau, required=True), censoring)
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups}
    sample = sample_for([metric], y, rows, X)
    if sample.groups is not None and sample.n_units < 2:
        raise ValueError("All rows are in one group, which leaves no way to find a variance.")
    estimand = Estimand.of(metric, sample)
    sets = dict(covariates) if isinstance(covariates, Mapping) else {"cox": covariates}
    if not sets or (len(sets) == 1 and alternative != "two-sided"):
        raise ValueError("covariates must name a model, or two for a test with an alternative.")
    tables = [select_columns(X, columns) for columns in sets.values()]
    # Announced first, since the outcome among the covariates can keep a model from fitting.
    read = pd.concat(tables, axis=1)
    leaks = check_features({"X": read.loc[:, ~read.columns.duplicated()]}, sample)
    announce(leaks)
    models = [_WorkingModel(design_matrix("X", table), sample) for table in tables]

    risks = [Predictions(estimand.request, model.risk()) for model in models]
    measured = estimand.measure(sample, risks, Detail.FULL)
    measured.notes += _cautions(tables, models, sample)
    notes = [
        _SOURCE(count=count),
        _IN_SAMPLE(),
        *definition_notes(estimand, measured, refitted=True),
        *sample_notes(estimand, sample),
    ]
    announce(notes)
    notes += leaks
    options = Resampling(count, random_state, n_jobs, progress)
    scored = sample if uses_covariates(censoring) else replace(sample, X=None)
    statistic = partial(_perturbed, estimand, scored, models, risks)
    sums = reweighting.replicate(
        statistic, reweighting.perturbation, sample.n_units, options.seeds(count), options
    )
    # The influence values leave out the coefficients, so the result does not offer them.
    joint = JointEstimates(
        measured.estimates,
        np.empty((0, 0)),
        metric.scale,
        "perturbation",
        pairs=measured.pairs,
        notes=notes,
    )
    joint = from_replicates(joint, (np.array(sums) - measured.estimates)[..., None], estimand.label)
    estimates = make_estimates(joint, estimand.describe(sample))
    if len(sets) == 1:
        return estimates[0]
    return Comparison(**comparison_fields(sets, estimates, alternative))


class _WorkingModel:
    """A Cox fit, with each row's influence on its coefficients."""

    def __init__(self, design: Array, sample: Sample) -> None:
        timeline = Timeline(sample)
        try:
            fit = CoxFit(timeline, timeline.arrange(design), failing=timeline.kind == CASE)
        except UndefinedMetricError:
            raise UndefinedMetricError(_NO_COEFFICIENTS) from None
        if not fit.is_identified:
            raise UndefinedMetricError(_NO_COEFFICIENTS)
        self.coefficients = fit.coefficients
        self._influence = timeline.restore(np.ascontiguousarray(fit.coefficient_influence().T))
        # Equal rows must get equal risks, which a matrix product does not promise.
        self._patterns, self._rows = np.unique(design, axis=0, return_inverse=True)

    def risk(self, multipliers: Array | None = None) -> Array:
        """The linear predictor, with the coefficients one Newton step toward a reweighted fit."""
        step = 0.0 if multipliers is None else self._influence @ (multipliers - 1)
        return (self._patterns @ (self.coefficients + step))[self._rows.ravel()]


def _perturbed(
    estimand: Estimand,
    sample: Sample,
    models: Sequence[_WorkingModel],
    risks: Sequence[Predictions],
    multipliers: Array,
) -> Array:
    """The C with perturbed units, plus the C with perturbed coefficients (the paper's A3)."""
    by_units = reweighted_values(estimand, sample, risks, (len(risks), 1), multipliers)[:, 0]
    per_row = sample.per_row(multipliers)
    moved = [Predictions(estimand.request, model.risk(per_row)) for model in models]
    return by_units + estimand.measure(sample, moved, Detail.VALUE).estimates


def _cautions(
    tables: list[pd.DataFrame], models: list[_WorkingModel], sample: Sample
) -> list[Note]:
    columns = [set(table.columns) for table in tables]
    cautions = [_NESTED()] if any(a < b for a in columns for b in columns) else []
    counted = sample.event if sample.weight is None else sample.event & (sample.weight > 0)
    events, size = int(counted.sum()), max(len(model.coefficients) for model in models)
    if events < _EVENTS_PER_COEFFICIENT * size:
        cautions.append(_OPTIMISTIC(events=events, size=size))
    return cautions
