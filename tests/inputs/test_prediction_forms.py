"""What a prediction is, and which of its rows and columns is which."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sksurv.functions import StepFunction
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox

import skconcord as skc
from skconcord._inputs.features import take_rows, to_pandas

from small_cohort import EVENT, RISK, TIME, N, X, Y, brier, harrell, survival

S5 = survival([5])[:, 0]
GRID = np.linspace(0.25, 25, 100)
TRAIN, TEST = slice(0, 120), slice(120, None)
CAUSES = skc.make_outcome(time=TIME, event=EVENT * (1 + np.arange(N) % 2))
LABELS = np.random.default_rng(1).permutation(N) + 1000


def warns(pattern):
    return pytest.warns(skc.ReliabilityWarning, match=pattern)


# PredictedRisks


@pytest.mark.parametrize(
    "metric",
    [
        skc.HarrellC(),
        skc.UnoC(9),
        skc.CumulativeAUC([2, 5.1]),
        skc.IncidentAUC(),
        skc.AntoliniC(),
        skc.BrierScore([2, 5.1]),
        skc.BrierScore(),
    ],
    ids=repr,
)
def test_risks_are_the_twin_of_curves(metric):
    crossing = np.exp(-np.exp(RISK)[:, None] * (GRID / 10) ** np.exp(X[["b"]].to_numpy() / 4))
    risks = pickle.loads(pickle.dumps(skc.PredictedRisks(GRID, 1 - crossing)))
    expected = metric.score(Y, skc.SurvivalCurves(GRID, crossing))
    assert metric.score(Y, risks) == pytest.approx(expected)


def test_risks_at_one_time():
    risks = skc.PredictedRisks(5, 1 - S5)
    assert skc.BrierScore(5).score(Y, risks) == pytest.approx(brier(S5, 5))
    for metric in (skc.HarrellC(5), skc.UnoC(5), skc.CumulativeAUC([2, 5])):
        assert metric.score(Y, risks) == pytest.approx(metric.score(Y, RISK))
    for metric in (skc.BrierScore(5, cause=2), skc.UnoC(5, cause=2)):
        assert metric.score(CAUSES, risks) == metric.score(CAUSES, 1 - S5)


def test_tiny_risks_keep_their_order():
    tiny = 1e-30 * np.outer(np.exp(RISK), [1, 2])
    for metric in (skc.HarrellC(), skc.CumulativeAUC([2, 5])):
        for risks in (skc.PredictedRisks([2, 5], tiny), skc.PredictedRisks(5, tiny[:, 0])):
            assert metric.score(Y, risks) == pytest.approx(metric.score(Y, RISK))


@pytest.mark.parametrize("time", [1, 4, 9])
def test_a_risk_that_is_not_held_is_never_given_in_silence(time):
    with pytest.raises(ValueError, match="by time 5 only"):
        skc.BrierScore(time).score(Y, skc.PredictedRisks(5, 1 - S5))
    with warns(f"no risk at {time}"):
        skc.BrierScore(time).score(Y, skc.PredictedRisks([2, 5], 1 - survival([2, 5])))


def test_risks_in_timedeltas_and_from_a_response():
    y = pd.DataFrame({"time": pd.to_timedelta(TIME, unit="D"), "event": EVENT})
    metric, risks = skc.BrierScore(pd.Timedelta(days=5)), skc.PredictedRisks(5, 1 - S5)
    in_hours = skc.PredictedRisks(pd.Timedelta(hours=120), 1 - S5)
    assert metric.score(y, in_hours) == pytest.approx(brier(S5, 5))
    with pytest.raises(ValueError, match="both as timedeltas"):
        metric.score(y, risks)
    assert -skc.BrierScore(5, response=lambda *_: risks)(None, X, Y) == pytest.approx(brier(S5, 5))


# Survival, risk and cumulative hazard


def test_risks_in_place_of_survival_warn_until_declared():
    metric = skc.BrierScore(5)
    with warns(r"PredictedRisks\(5, "):
        assert metric.score(Y, 1 - S5) == pytest.approx(brier(1 - S5, 5))
    assert metric.score(Y, skc.SurvivalCurves(5, 1 - S5)) == pytest.approx(brier(1 - S5, 5))
    with warns("read as the probability of the event"):
        skc.BrierScore(5, cause=1).score(Y, S5)
    with warns("looks like survival"):
        skc.CumulativeAUC([2, 5]).score(Y, survival([2, 5]))


def test_poor_but_honest_predictions_are_silent():
    noise = np.random.default_rng(2).random(N)
    poor = [noise, np.full(N, 0.5), S5**4, S5**0.1, S5[::-1], np.exp(-0.5 * np.exp(-RISK))]
    for predicted in poor:
        assert skc.BrierScore(5).score(Y, predicted) == pytest.approx(brier(predicted, 5))


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda H: skc.BrierScore([2, 5]).score(Y, H), r"pass exp\(-H\)"),
        (lambda H: skc.SurvivalCurves([2, 5], H / 100), r"pass exp\(-H\)"),
        (lambda H: skc.PredictedRisks([2, 5], H), r"pass 1 - exp\(-H\)"),
        (lambda H: skc.PredictedRisks([2, 5], np.exp(-H)), "SurvivalCurves"),
        (lambda H: skc.SurvivalCurves([2, 5], 100 * np.exp(-H)), "Divide percentages"),
    ],
)
def test_another_quantity_is_refused_with_its_conversion(call, advice):
    with pytest.raises(ValueError, match=advice):
        call(-np.log(survival([2, 5])))


def test_incidences_without_the_survival_slice():
    risks = 1 - survival([2, 5])
    causes = np.stack([0.3 * risks, 0.7 * risks], axis=1)
    metric = skc.BrierScore([2, 5], cause=1)
    with pytest.raises(ValueError, match="first slice.*cause - 1"):
        metric.score(CAUSES, causes)
    with warns("do not add up to 1"):
        skc.CumulativeAUC(2, cause=1).score(CAUSES, causes[..., :1])
    expected = metric.score(CAUSES, skc.PredictedRisks([2, 5], causes[:, 0]))
    for first in (1 - risks, 0 * risks):
        assert metric.score(CAUSES, np.concatenate([first[:, None], causes], axis=1)) == expected


def test_curves_that_miss_the_horizon_warn_until_they_are_spelt_out():
    early, metric = survival([1, 2]), skc.BrierScore(15)
    with warns("end well before 15"):
        carried = metric.score(Y, skc.SurvivalCurves([1, 2], early))
    assert metric.score(Y, skc.SurvivalCurves([1, 2, 15], early[:, [0, 1, 1]])) == carried
    with warns("start at 20"):
        metric.score(Y, skc.SurvivalCurves(20, survival([20])))


# Columns and times


@pytest.mark.parametrize(
    "frame",
    [
        pd.DataFrame(survival([5, 2]), columns=[5, 2]),
        pd.DataFrame(survival([5, 1, 2]), columns=[5.000000000000001, 1, 2]),
        pl.DataFrame(survival([5, 2]), schema=["5.0", "2"]),
    ],
)
def test_columns_are_matched_by_label(frame):
    expected = skc.BrierScore([2, 5]).score(Y, survival([2, 5]))
    assert skc.BrierScore([2, 5]).score(Y, frame) == expected
    assert skc.BrierScore([5, 2]).score(Y, frame) == expected


def test_other_labels_and_automatic_times_warn_and_go_by_position():
    metric, predicted = skc.BrierScore([2, 5]), survival([2, 5])
    with warns("labelled 10, 20"):
        found = metric.score(Y, pd.DataFrame(predicted, columns=[10, 20]))
    assert found == metric.score(Y, pd.DataFrame(predicted))
    with warns("labelled 5, 2"):
        metric.score(Y, pd.DataFrame(predicted, columns=["S_5y", "S_2y"]))
    assert found == metric.score(Y, pd.DataFrame(predicted, columns=["S_2y", "S_5y"]))
    times = skc.CumulativeAUC().evaluate(Y, RISK).times
    with warns("auto"):
        found = skc.BrierScore().score(Y, survival(times))
    assert found == skc.BrierScore().score(Y, pd.DataFrame(survival(times), columns=times))


# The curves of other libraries


@pytest.mark.parametrize("hold", [np.array, list, pd.Series])
def test_scikit_survivals_step_functions(hold):
    model = Cox().fit(X[TRAIN], Y[TRAIN])
    functions = model.predict_survival_function(X[TEST])
    right = brier([function(5) for function in functions], 5, TEST)
    assert skc.BrierScore(5).score(Y[TEST], hold(functions)) == pytest.approx(right)
    with pytest.raises(ValueError, match="cumulative hazards"):
        skc.HarrellC().score(Y[TEST], hold(model.predict_cumulative_hazard_function(X[TEST])))


def test_step_functions_on_their_own_grids():
    grids = [np.arange(0, 9, 0.25 if risk > 0 else 2) for risk in RISK]
    functions = [StepFunction(t, survival(t)[row]) for row, t in enumerate(grids)]
    right = brier([function(5) for function in functions], 5)
    assert skc.BrierScore(5).score(Y, functions) == pytest.approx(right)


@pytest.mark.parametrize("times", [[5.0], [2, 5], GRID, np.arange(1, N + 1) / 8])
def test_a_frame_of_times_by_subjects_is_matched_by_label(times):
    frame = pd.DataFrame(survival(times).T, times, LABELS).sort_index(axis=1)
    table = pd.DataFrame({"time": TIME, "event": EVENT}, LABELS)
    metrics = {"brier": skc.BrierScore(5), "auc": skc.CumulativeAUC(5)}
    for y in (table, skc.make_outcome(time=table["time"], event=table["event"])):
        card = skc.evaluate(y, frame, metric=metrics)
        assert card["brier"].estimate == pytest.approx(brier(S5, 5))
    with pytest.raises(ValueError, match="other labels"):
        skc.BrierScore(5).score(table, frame.rename(columns=lambda label: -label))


@pytest.mark.parametrize("labels", [np.arange(N), LABELS])
def test_curves_of_a_stratified_lifelines_model(labels):
    lifelines = pytest.importorskip("lifelines")
    data = X.assign(centre=np.arange(N) % 3, time=TIME, event=EVENT).set_index(labels)
    fitter = lifelines.CoxPHFitter().fit(data[TRAIN], "time", "event", strata=["centre"])
    frame, y = fitter.predict_survival_function(data[TEST]), data[TEST][["time", "event"]]
    right, metric = brier(frame[y.index].loc[:5.0].iloc[-1], 5, TEST), skc.BrierScore(5)
    assert metric.score(y, frame) == pytest.approx(right)
    with warns("another order"):
        metric.score(y, skc.SurvivalCurves(frame.index, frame.T))
    with warns("order of their strata"):
        metric.score(Y[TEST], frame)
    with warns("stratified model"):
        metric.score(Y[TEST], frame.loc[:5.0].tail(1).set_axis([5.0]))
    assert metric.score(Y[TEST], frame[y.index]) == pytest.approx(right)
    scorer = skc.BrierScore(5, response=lambda model, X: model.predict_survival_function(X))
    assert -scorer(fitter, data[TEST], Y[TEST]) == pytest.approx(right)


# Rows


def test_labels_in_another_order_warn_and_move_no_row():
    time, event = pd.Series(TIME, LABELS), pd.Series(EVENT, LABELS)
    risk = pd.Series(RISK, LABELS[::-1])
    for y in (skc.make_outcome(time=time, event=event), (TIME, event)):
        with warns("same labels in another order") as caught:
            assert skc.harrell_c(y, risk) == pytest.approx(harrell())
        assert len(caught) == 1
        for fine in (risk.to_numpy(), pd.Series(RISK), pd.Series(RISK, LABELS)):
            assert skc.harrell_c(y, fine) == pytest.approx(harrell())
    scorer = skc.HarrellC(response=lambda *_: risk)
    assert scorer(None, X, pd.DataFrame(Y, LABELS)) == pytest.approx(harrell())


def test_two_predictions_in_different_orders_warn():
    risks = skc.PredictedRisks(5, pd.Series(1 - S5, LABELS))
    with warns("another order"):
        skc.compare(Y, {"risks": risks, "b": pd.Series(X["b"].to_numpy(), LABELS[::-1])})


# Scores and features


def test_ordered_risk_groups():
    levels = ["low", "medium", "high"]
    groups = pd.qcut(pd.Series(RISK), 3, labels=levels)
    right, enum = harrell(risk=groups.cat.codes), pl.Series(list(groups), dtype=pl.Enum(levels))
    for given in (groups, groups.array, groups.to_frame(), pd.qcut(RISK, 3), enum):
        assert skc.harrell_c(Y, given) == pytest.approx(right)
    with pytest.raises(ValueError, match="ordered categorical"):
        skc.harrell_c(Y, groups.cat.as_unordered())


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_large_integers_beside_a_float_column(frame):
    scores = frame({"early": 2**60 + RISK.argsort().argsort(), "late": RISK})
    metric = skc.CumulativeAUC([2, 5])
    assert metric.score(Y, scores) == pytest.approx(metric.score(Y, RISK))


def test_polars_categories_stay_categories():
    table = pl.DataFrame(
        {"stage": ["II", "I", None], "site": ["b", "a", "b"]},
        schema={"stage": pl.Enum(["III", "II", "I"]), "site": pl.Categorical},
    )
    frame = to_pandas(take_rows(table, np.array([1, 2])))
    assert frame["stage"].cat.categories.tolist() == ["III", "II", "I"]
    assert frame["stage"].cat.codes.tolist() == [2, -1]
    assert frame["site"].cat.categories.tolist() == ["a", "b"]


@pytest.mark.parametrize("labels", [LABELS[:20], np.arange(20), [f"P{k:02}" for k in range(20)]])
def test_a_few_rows_regrouped_by_stratum_at_one_time_never_pass_in_silence(labels):
    regrouped = np.argsort(np.arange(20) % 3, kind="stable")
    frame = pd.DataFrame([S5[:20]], index=[5.0], columns=labels).iloc[:, regrouped]
    with warns("strat"):
        skc.BrierScore(5).score(Y[:20], frame)


def test_the_labels_of_a_declared_outcome_are_compared_with_those_of_predictors():
    data = X.assign(time=TIME, event=EVENT).set_axis(LABELS)
    y = skc.make_outcome(time=data["time"], event=data["event"])
    renamed = data.set_axis(LABELS[::-1])
    with warns("y and X_(base|new) hold the same labels in another order"):
        skc.incremental_value(
            renamed[["a"]], renamed[["b"]], y, time=5, n_resamples=50, random_state=0
        )
