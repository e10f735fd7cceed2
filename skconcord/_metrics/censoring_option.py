"""From the ``censoring=`` option to a model of censoring for the scored rows."""

import copy
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np

from skconcord._inputs.columns import read_labels
from skconcord._inputs.features import design_matrix, select_columns
from skconcord._inputs.sample import Sample, read_sample
from skconcord._metrics.horizon import Horizon
from skconcord._models import fitting
from skconcord._models.memory import looks_fitted
from skconcord._models.predictor import Predictor
from skconcord._models.training import fit_keyword
from skconcord._models.wrappers import is_a, unwrap
from skconcord._support.arguments import check_choice
from skconcord._support.types import Model, OutcomeLike
from skconcord._survival.censoring_model import CensoringModel
from skconcord._survival.cox import Cox
from skconcord._survival.kaplan_meier import KaplanMeier, Reference, WithinLevels
from skconcord._survival.predicted import Predicted
from skconcord._survival.specs import CoxCensoring, StratifiedCensoring
from skconcord._survival.timeline import Timeline

Censoring: TypeAlias = OutcomeLike | StratifiedCensoring | CoxCensoring | Model | None
_MAX_SMOOTH_TIMES = 200
_COVARIATES = "X, in the columns of the censoring model,"


def uses_covariates(censoring: Any) -> bool:
    return isinstance(censoring, CoxCensoring | StratifiedCensoring) or hasattr(censoring, "fit")


def check_censoring(censoring: Any, compat: str | None) -> Any:
    """The option as it is kept: a copy, so that later changes by the user do not reach it."""
    check_choice("compat", compat, (None, "sksurv"))
    if isinstance(censoring, str | type):
        raise ValueError(
            "censoring must be None, an outcome such as y_train, StratifiedCensoring(...), "
            f"CoxCensoring(...) or a survival estimator; got {censoring!r:.100}."
        )
    if uses_covariates(censoring):
        if compat:
            raise ValueError('compat="sksurv" applies to Kaplan-Meier weights without covariates.')
    elif censoring is not None and read_sample(censoring, competing=True).entry is not None:
        raise ValueError("The outcome given as censoring= must not have entry times.")
    return copy.deepcopy(censoring)


def describe_censoring(censoring: Any) -> str:
    """A short form for a repr."""
    if censoring is None or uses_covariates(censoring):
        return repr(censoring)
    return f"<outcome of {read_sample(censoring, competing=True, quiet=True).n_rows:,} rows>"


def build_censoring(
    timeline: Timeline, censoring: Any, compat: str | None, horizon: Horizon | None = None
) -> CensoringModel:
    """Fit the model that the option names. Told the horizon, an estimator predicts only once."""
    sample = timeline.sample
    if censoring is None:
        return KaplanMeier(timeline, at_event=bool(compat))
    if not uses_covariates(censoring):
        reference = read_sample(censoring, competing=True, quiet=True)
        if (reference.clock == "timedelta") != (sample.clock == "timedelta"):
            raise ValueError("Give the times of y and censoring= both as timedeltas, or neither.")
        return Reference(timeline, reference, at_event=bool(compat))
    if isinstance(censoring, StratifiedCensoring):
        columns = select_columns(sample.X, censoring.columns)
        return WithinLevels(timeline, read_labels(_COVARIATES, columns))
    if isinstance(censoring, CoxCensoring):
        return Cox(
            timeline, design_matrix(_COVARIATES, select_columns(sample.X, censoring.columns))
        )
    if _is_plain_cox(censoring):
        return Cox(
            timeline,
            design_matrix(_COVARIATES, select_columns(sample.X, None)),
            efron=censoring.ties == "efron",
        )
    return _from_estimator(timeline, censoring, horizon)


def _is_plain_cox(estimator: Any) -> bool:
    """scikit-survival's unpenalised Cox model is the one that we can also differentiate."""
    plain = is_a(estimator, "sksurv", "CoxPHSurvivalAnalysis") and not np.any(estimator.alpha)
    return plain and not looks_fitted(estimator)


def _from_estimator(timeline: Timeline, estimator: Any, horizon: Horizon | None) -> CensoringModel:
    sample, fitted_here = timeline.sample, None
    if not looks_fitted(unwrap(estimator)[0]):
        if not (~sample.event).any():
            return KaplanMeier(timeline)
        estimator = fitting.fresh_copy(fitting.adapt(estimator))
        estimator = fitting.fit(estimator, _reversed(sample, estimator))
        fitted_here = type(unwrap(estimator)[0]).__name__
    grid = np.unique(np.quantile(sample.time, np.linspace(0, 1, _MAX_SMOOTH_TIMES)))
    predictor = Predictor(estimator, sample.X, fitted_here=fitted_here is not None)
    curves = predictor.curves(grid)
    predictor.check_unit(curves, sample.clock)
    if horizon is None:
        return Predicted(timeline, curves, fitted_here)
    tau = np.inf if horizon.tau is None else horizon.tau
    return Predicted(timeline, curves, fitted_here, tau, horizon.times)


def _reversed(sample: Sample, estimator: Any) -> Sample:
    """The rows with censoring as the event. Whole weights can be given to any fit, as repeats."""
    sample = replace(sample, status=~sample.event, strata=None, groups=None)
    if sample.weight is None or fit_keyword(estimator, "sample_weight"):
        return sample
    if (sample.weight != np.rint(sample.weight)).any():
        raise ValueError(
            f"The censoring model {type(estimator).__name__} takes no sample weights, which "
            "weighted rows and perturbation need. Use CoxCensoring or StratifiedCensoring."
        )
    rows = np.repeat(np.arange(sample.n_rows), sample.weight.astype(np.intp))
    return replace(sample.take(rows), weight=None)
