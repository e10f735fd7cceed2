"""Uno's inference for the C of Cox working models, on the data that they are fitted to."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from skconcord._inference import reweighting
from skconcord._inference.hypotheses import ALTERNATIVES
from skconcord._inference.joint import JointEstimates
from skconcord._inference.reweighting import Resampling
from skconcord._inputs.features import design_matrix, select_columns
from skconcord._inputs.predictions import Predictions
from skconcord._inputs.sample import Sample
from skconcord._metrics.cautions import definition_notes
from skconcord._metrics.concordance import UnoC
from skconcord._metrics.estimand import Estimand, sample_for
from skconcord._metrics.horizon import check_tau
from skconcord._models.lifelines_adapter import LifelinesAdapter
from skconcord._results.comparison import Comparison, comparison_fields
from skconcord._results.estimate import Estimate, make_estimates
from skconcord._statistics.measurement import Detail
from skconcord._support.arguments import (
    check_choice,
    check_count,
    import_optional,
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
from skconcord._survival.timeline import Timeline

_EVENTS_PER_COEFFICIENT = 10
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
    alternative: Alternative = "two-sided",
    n_resamples: int = 1000,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Estimate | Comparison:
    """Fit one or two Cox models, and give Uno's C_tau with the coefficients' uncertainty.

    This is the one legitimate in-sample procedure (Uno et al. 2011, appendices A and B): the
    optimism of a Cox model with a few fixed covariates vanishes faster than its standard error.
    The models need not be correct. It needs lifelines, which fits them.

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
    alternative : {"two-sided", "greater", "less"}, default="two-sided"
        ``"greater"``: the first model has the higher true C.
    n_resamples : int, default=1000
        The number of perturbations, each of the pairs, the censoring curve and the coefficients.
    random_state, n_jobs, progress
        As for :meth:`HarrellC.evaluate`.

    Returns
    -------
    Estimate for one model, Comparison for more
    """
    check_choice("alternative", alternative, ALTERNATIVES)
    count = check_count("n_resamples", n_resamples, 2)
    metric = UnoC(check_tau(tau, required=True))
    sample = sample_for([metric], y, {}, X)
    estimand = Estimand.of(metric, sample)
    sets = dict(covariates) if isinstance(covariates, Mapping) else {"cox": covariates}
    if not sets or (len(sets) == 1 and alternative != "two-sided"):
        raise ValueError("covariates must name a model, or two for a test with an alternative.")
    tables = [select_columns(X, columns) for columns in sets.values()]
    models = [_WorkingModel(design_matrix("X", table), sample) for table in tables]

    risks = [Predictions(estimand.request, model.risk()) for model in models]
    measured = estimand.measure(sample, risks, Detail.FULL)
    measured.notes += _cautions(tables, models, sample)
    notes = [
        _SOURCE(count=count),
        _IN_SAMPLE(),
        *definition_notes(estimand, measured, refitted=True),
    ]
    announce(notes)
    options = Resampling(count, random_state, n_jobs, progress)
    statistic = partial(_perturbed, estimand, replace(sample, X=None), models, risks)
    sums = reweighting.replicate(
        statistic, reweighting.perturbation, sample.n_units, options.seeds(count), options
    )
    resamples = np.array(sums) - measured.estimates
    covariance = np.atleast_2d(np.cov(resamples, rowvar=False))
    # The influence values leave out the coefficients, so the result does not offer them.
    joint = JointEstimates(
        measured.estimates,
        covariance,
        metric.scale,
        "perturbation",
        resamples=resamples,
        pairs=measured.pairs,
        notes=notes,
    )
    estimates = make_estimates(joint, estimand.describe(sample))
    if len(sets) == 1:
        return estimates[0]
    return Comparison(**comparison_fields(sets, estimates, alternative))


class _WorkingModel:
    """lifelines' coefficients, with our derivative of them: its own takes quadratic time."""

    def __init__(self, design: Array, sample: Sample) -> None:
        lifelines = import_optional("lifelines", "cox_concordance")
        fitted = LifelinesAdapter(lifelines.CoxPHFitter).fit(design, sample.outcome.to_records())
        self.coefficients = fitted.fitter_.params_.to_numpy()
        # Equal rows must get equal risks, which a matrix product does not promise.
        self._patterns, self._rows = np.unique(design, axis=0, return_inverse=True)
        timeline = Timeline(replace(sample, status=~sample.event))  # CoxFit models the censored
        try:
            fit = CoxFit(timeline, timeline.arrange(design), True, self.coefficients)
        except UndefinedMetricError:
            raise UndefinedMetricError(
                "The Cox model has no finite coefficients: a covariate separates the early events "
                "from everyone else. Drop it, or merge its rare levels."
            ) from None
        self._influence = timeline.restore(np.ascontiguousarray(fit.coefficient_influence().T))

    def risk(self, weights: Array | None = None) -> Array:
        """The linear predictor, with the coefficients one Newton step toward a weighted fit."""
        step = 0.0 if weights is None else self._influence @ (weights - 1)
        return (self._patterns @ (self.coefficients + step))[self._rows.ravel()]


def _perturbed(
    estimand: Estimand,
    sample: Sample,
    models: Sequence[_WorkingModel],
    risks: Sequence[Predictions],
    weights: Array,
) -> Array:
    """The C with perturbed rows, plus the C with perturbed coefficients."""
    moved = [Predictions(estimand.request, model.risk(weights)) for model in models]
    by_rows = estimand.measure(sample.reweighted(weights), risks, Detail.VALUE)
    return by_rows.estimates + estimand.measure(sample, moved, Detail.VALUE).estimates


def _cautions(
    tables: list[pd.DataFrame], models: list[_WorkingModel], sample: Sample
) -> list[Note]:
    columns = [set(table.columns) for table in tables]
    cautions = [_NESTED()] if any(a < b for a in columns for b in columns) else []
    events, size = int(sample.event.sum()), max(len(model.coefficients) for model in models)
    if events < _EVENTS_PER_COEFFICIENT * size:
        cautions.append(_OPTIMISTIC(events=events, size=size))
    return cautions
