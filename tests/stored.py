"""One of each object that users may pickle, and what a user can read from it.

``python tests/stored.py`` records this version's objects in ``tests/data/released``. Run it with
the oldest supported dependencies, since their pickles open in newer versions but not the reverse.
A released version's record is never written again.
"""

import pickle
from collections.abc import Mapping

import numpy as np
import pandas as pd
from lifelines import CoxPHFitter
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc
from skconcord import simulate

from helpers import DATA, outcome

RELEASED = DATA / "released"
FROZEN = {"0.1.0"}
TABLE = pd.read_csv(DATA / "continuous.csv")[:120]
X, Y = TABLE[["x1", "x2"]].to_numpy(), outcome(TABLE.time, TABLE.event)
TIMES = np.quantile(Y["time"], [0.3, 0.6]).round(2).tolist()
# Whether another library's fitted model opens is up to that library, so it is not recorded.
FOREIGN = {
    skc.LifelinesAdapter: "fitter_",
    skc.XGBoostAdapter: "booster_",
    skc.ModelAdapter: "model_",
}


def scorers():
    return {
        "harrell": skc.HarrellC(2, tied_times="half").set_score_request(strata="site"),
        "uno": skc.UnoC(TIMES[1], Y[:60], compat="sksurv"),
        "truncated": skc.TruncatedC("auto", "both", censoring=skc.CoxCensoring([0])),
        "cumulative": skc.CumulativeAUC(TIMES, skc.StratifiedCensoring("site"), cause=2),
        "incident": skc.IncidentAUC([np.timedelta64(30, "D")], on_undefined="nan"),
        "antolini": skc.AntoliniC(),
        "brier": skc.BrierScore(TIMES),
        "scaled brier": skc.ScaledBrierScore(TIMES),
        "o/e": skc.ObservedExpected(TIMES[0]),
        "net benefit": skc.NetBenefit(TIMES[0], [0.1, 0.2], method="subgroup"),
        "cut-point": skc.AtCutpoint(TIMES[0], 0.3, "ppv"),
        "discrimination slope": skc.DiscriminationSlope(TIMES[0]),
        "slope": skc.CalibrationSlope(TIMES[0], method="pseudo"),
        "intercept": skc.CalibrationIntercept(TIMES[0]),
        "calibration error": skc.CalibrationError(TIMES[0], summary="p90"),
        "royston": skc.RoystonD(),
        "several": skc.make_scorer({"a": skc.UnoC(TIMES[1]), "b": skc.harrell_c}),
        "function": skc.make_scorer(skc.uno_c, greater_is_better=False, tau=TIMES[1]),
        "own": skc.make_metric(skc.harrell_c, bounds=(0, 1), null=0.5),
    }


def adapters():
    return {
        "lifelines": skc.LifelinesAdapter(CoxPHFitter, penalizer=0.1).fit(X, Y),
        "model": skc.ModelAdapter(CoxPHSurvivalAnalysis(), output="log_hazard").fit(X, Y),
        "xgboost": skc.XGBoostAdapter(n_estimators=3, max_depth=1).fit(X, Y),
    }


def results():
    scores, auc = {"a": TABLE.risk_a, "b": TABLE.risk_b}, skc.CumulativeAUC(TIMES)
    models = {"plain": CoxPHSurvivalAnalysis(), "ridge": CoxPHSurvivalAnalysis(alpha=50)}
    coarse = outcome(np.ceil(4 * TABLE.time.rank(pct=True)), TABLE.event)
    data = simulate.make_scores(1000, 0.7, coef=[1, 0.5], censoring=0.3, random_state=0)
    risks = {name: 1 / (1 + np.exp(-score)) for name, score in scores.items()}
    grid = np.unique(Y["time"])
    options = {"metric": auc, "random_state": 0}
    return {
        "estimate": skc.HarrellC().evaluate(Y, TABLE.risk_a),
        "exact incident curve": skc.IncidentAUC().evaluate(coarse, TABLE.risk_a),
        "comparison": skc.compare(Y, scores, metric=auc),
        "scorecard": skc.evaluate(Y, TABLE.risk_a, metric={"c": skc.UnoC(2), "auc": auc}),
        "pooled": skc.pool_sites([skc.evaluate(Y[k::2], TABLE.risk_a[k::2]) for k in (0, 1)]),
        "reclassification": skc.net_reclassification(Y, *risks.values(), time=TIMES[1]),
        "validation": skc.compare(
            Y,
            risks,
            metric={
                "ici": skc.CalibrationError(TIMES[1]),
                "benefit": skc.NetBenefit(TIMES[1], [0.3, 0.5]),
            },
            n_resamples=5,
            random_state=0,
        ),
        "d-calibration": skc.d_calibration(
            Y, skc.SurvivalCurves(grid, np.exp(-np.outer(np.exp(X[:, 0]), grid)))
        ),
        "contrast": skc.compare(Y, scores).contrast("b", "a"),
        "cross-validation": skc.cross_compare(models, X, Y, cv=3, method="influence", **options),
        "optimism": skc.optimism_corrected(models, X, Y, n_resamples=5, **options),
        "incremental value": skc.incremental_value(
            data.X[:, :1], data.X[:, 1:], data.y, time=0.7, grid=5, n_resamples=50, random_state=0
        ),
    }


def others():
    scenario = simulate.Scenario(
        [0.7, 0.75],
        ["gaussian", "clayton"],
        between=simulate.Copula("gumbel", 1.5),
        censoring=simulate.Censoring(0.4, end=2),
        coef=[[1, 0], [0, 1], [0.5, 0]],
    )
    return {
        "splitter": skc.SurvivalKFold(3, 2, random_state=4),
        "curves": skc.SurvivalCurves([1, 2], [[0.9, 0.5], [0.8, 0.7]]),
        "risks": skc.PredictedRisks([1, 2], [[0.1, 0.5], [0.2, 0.3]]),
        "simulated": scenario.sample(20, random_state=0),
        "power": simulate.power(scenario, 50, n_simulations=10, random_state=0),
    }


def read(obj):
    """The figures and names that an object offers, as a flat dict of plain values."""
    return dict(_walk("", obj))


def _walk(path, obj):
    if isinstance(obj, pd.DataFrame):
        obj = obj.to_dict("list")
    if isinstance(obj, list | tuple):
        obj = dict(enumerate(obj))
    if type(obj).__module__.startswith("skconcord") and not isinstance(obj, Mapping):
        obj = _members(obj)
    if isinstance(obj, Mapping):
        for key, part in obj.items():
            yield from _walk(f"{path}/{key}", part)
    elif isinstance(obj, np.ndarray) and obj.dtype.names:
        yield from _walk(path, {name: obj[name] for name in obj.dtype.names})
    elif isinstance(obj, np.ndarray | np.number | int | float | str | None):
        yield path, np.asarray(obj).tolist()


def _members(obj):
    found = {name: getattr(obj, name) for name in dir(obj) if not name.startswith("_")}
    calls = ["confidence_interval"] + ["confidence_band"] * (found.get("values") is not None)
    found |= {name: found[name]() for name in calls if name in found}
    return {name: value for name, value in found.items() if not callable(value)}


def record():
    """Each object is pickled on its own, beside what could be read from it."""
    assert skc.__version__ not in FROZEN
    fitted = adapters()
    for adapter in fitted.values():
        setattr(adapter, FOREIGN[type(adapter)], None)
    objects = {**scorers(), **fitted, **results(), **others()}
    with (RELEASED / f"{skc.__version__}.pickle").open("wb") as file:
        pickle.dump({name: (pickle.dumps(obj), read(obj)) for name, obj in objects.items()}, file)


if __name__ == "__main__":
    record()
