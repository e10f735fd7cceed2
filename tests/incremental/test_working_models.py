import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.util import Surv

import skconcord as skc
from skconcord._incremental.censoring import read_outcome
from skconcord._incremental.columns import Columns
from skconcord._incremental.links import LINKS
from skconcord._incremental.scores import WorkingModels
from skconcord._inputs.sample import read_sample


def outcome_of(data, censoring=None):
    covariates = np.column_stack([data.x, data.z])
    return read_outcome(read_sample(data.y), (0.25,), censoring, Columns(covariates, ["x", "z"]), 5)


def fit(data, link):
    outcome = outcome_of(data)
    weights = outcome.weights[0]
    return outcome, weights, WorkingModels(data.x[:, None], data.z[:, None], weights, LINKS[link])


def logistic_risk(X, weights):
    model = LogisticRegression(C=np.inf, tol=1e-12, solver="newton-cholesky")
    model.fit(X, weights.cases > 0, sample_weight=weights.cases + weights.controls)
    return model.predict_proba(X)[:, 1]


def test_logit_model_is_weighted_logistic_regression_also_when_perturbed(cohort):
    data = cohort(400)
    outcome, weights, models = fit(data, "logit")
    perturbed = outcome.weigh(data.rng.exponential(size=400))[0]
    X = np.column_stack([data.x, data.z])
    for given, found in [(weights, models.fitted), (perturbed, models.refit(perturbed))]:
        assert found.base_risk == pytest.approx(logistic_risk(X[:, :1], given))
        assert found.new_risk == pytest.approx(logistic_risk(X, given))


def test_held_out_risks_come_from_the_other_folds(cohort):
    data = cohort(400)
    _, weights, models = fit(data, "logit")
    folds = np.arange(400) % 3
    training = type(weights)(*(weight * (folds != 1) for weight in weights))
    expected = logistic_risk(np.column_stack([data.x, data.z]), training)
    assert models.held_out(weights, folds).new_risk[folds == 1] == pytest.approx(
        expected[folds == 1]
    )


def test_cloglog_model_solves_its_equations_and_finds_proportional_hazards(cohort):
    data = cohort(40_000)
    outcome, weights, models = fit(data, "cloglog")
    design = np.column_stack([np.ones(40_000), data.x, data.z])
    residuals = (weights.cases + weights.controls) * (outcome.is_case - models.fitted.new_risk)
    assert residuals @ design / 40_000 == pytest.approx(0, abs=1e-9)
    log_hazard = np.log(-np.log1p(-models.fitted.new_risk.clip(max=1 - 1e-9)))
    moderate = models.fitted.new_risk < 0.99
    coefficients = np.linalg.lstsq(design[moderate], log_hazard[moderate])[0]
    assert coefficients == pytest.approx([np.log(0.25), 1, 0.8], abs=0.05)  # 3 standard errors


@pytest.mark.parametrize(
    "censoring",
    [None, skc.CoxCensoring(), skc.StratifiedCensoring("z")],
    ids=["kaplan-meier", "cox", "stratified"],
)
def test_multipliers_refit_censoring_like_repeated_rows(cohort, censoring):
    data = cohort(300)
    data.z = np.sign(data.z)
    # Only events are repeated: Efron's rule would treat a repeated censoring as a tie.
    repeats = np.where(data.event, data.rng.integers(1, 4, 300), 1)
    rows = np.repeat(np.arange(300), repeats)
    copies = type(data)(x=data.x[rows], z=data.z[rows], y=data.y[rows])
    expected = outcome_of(copies, censoring).weights[0]
    found = outcome_of(data, censoring).weigh(repeats.astype(float))[0]
    for weight, copied in zip(found, expected, strict=True):
        assert weight == pytest.approx(np.bincount(rows, copied))


@pytest.mark.parametrize("columns", ["z", 1])
def test_cox_weights_match_scikit_survival_on_the_chosen_column(cohort, columns):
    data = cohort(300, censoring=lambda x, z: np.exp(z))
    model = CoxPHSurvivalAnalysis().fit(data.z[:, None], Surv.from_arrays(~data.event, data.time))
    remaining = np.array(
        [curve(0.25) for curve in model.predict_survival_function(data.z[:, None])]
    )
    weights = outcome_of(data, skc.CoxCensoring(columns)).weights[0]
    assert weights.controls == pytest.approx((data.time > 0.25) / remaining, rel=1e-5)


def test_separation_is_refused(cohort):
    data = cohort(600)
    rare = (data.time > 0.25) & (np.arange(600) < 20)
    with pytest.raises(skc.UndefinedMetricError, match="X_base and X_new has no finite"):
        skc.incremental_value(data.x, rare, data.y, time=0.25)
