"""The outcome among the features is named, and honest predictors are not."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
from lifelines import CoxPHFitter
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sksurv.datasets import load_flchain
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc
from skconcord._inputs.sample import read_sample
from skconcord._leakage.guard import check_refits
from skconcord._leakage.held_out import check_held_out
from skconcord._leakage.outcome_columns import check_features

from helpers import one_signal, outcome

X, Y = one_signal(200)
TIME, EVENT = Y["time"], Y["event"]
CLEAN = pd.DataFrame(X, columns=["a", "b", "c"])
LEAKY = CLEAN.assign(v=TIME)
COX = CoxPHSurvivalAnalysis(alpha=1)


class Total(BaseEstimator):
    """Reads every column."""

    def fit(self, X, y):
        return self

    def predict(self, X):
        return np.asarray(X.toarray() if sparse.issparse(X) else X).sum(axis=1)


def found(features, y=Y, **rows):
    notes = check_features({"X": features}, read_sample(y, competing=True, **rows))
    return notes[0].facts["findings"] if notes else None


TIMES = {
    "as it is": TIME,
    "rescaled": 30.44 * TIME + 7,
    "logged": np.log(TIME),
    "negated": -TIME,
    "rounded": TIME.round(),
    "past a horizon": TIME > 0.5,
    "event by a horizon": EVENT & (TIME < 0.5),
    "from slightly other dates": TIME + np.random.default_rng(0).normal(0, 0.003, 200),
    "signed": np.where(EVENT, TIME, -TIME),
    "for events only": np.where(EVENT, TIME, np.nan),
    "zero if censored": TIME * EVENT,
    "with a corrected cell": np.append(3.0, TIME[1:]),
    "digits": TIME.astype(str),
    "bands": pd.cut(TIME, [0, 0.2, 0.5, 1, 99], labels=["short", "medium", "long", "longer"]),
    "durations": pd.to_timedelta(TIME, unit="D"),
}
EVENTS = {
    "as it is": EVENT,
    "flipped": 1 - EVENT,
    "standardised": (EVENT - EVENT.mean()) / EVENT.std(),
    "text": np.where(EVENT, "dead", "alive"),
    "category": pd.Categorical(np.where(EVENT, "1:DECEASED", "0:LIVING")),
    "nullable": pd.array(EVENT, "boolean"),
    "with causes": np.where(EVENT, np.where(X[:, 1] > 0, "cancer", "other"), "alive"),
    "missing if censored": np.where(EVENT, X[:, 1] ** 2, np.nan),
}


@pytest.mark.parametrize("form", TIMES)
def test_the_time_is_found_in_any_form(form):
    assert found(CLEAN.assign(v=TIMES[form])) == "column 'v' of X gives away the time"


@pytest.mark.parametrize("form", EVENTS)
def test_the_event_is_found_in_any_form(form):
    assert found(CLEAN.assign(v=EVENTS[form])) == "column 'v' of X gives away the event"


def test_an_exact_time_is_found_beside_a_rounded_outcome():
    assert "'v'" in found(LEAKY, outcome(np.ceil(2 * TIME), EVENT))


def test_one_cause_of_several_is_found():
    status = EVENT * (1 + (np.arange(200) % 2))
    y = pd.DataFrame({"time": TIME, "status": status})
    assert "'v'" in found(CLEAN.assign(v=status == 2), y)


def test_one_column_of_thousands_is_found():
    wide = np.random.default_rng(0).integers(0, 3, (200, 3000)).astype(float)
    assert found(wide) is None
    wide[:, 1234], wide[:, 2345] = EVENT, TIME
    assert found(wide) == (
        "column 1234 of X gives away the event; column 2345 of X gives away the time"
    )


def test_the_cause_of_death_in_flchain_is_found():
    assert found(*load_flchain()) == "column 'chapter' of X gives away the event"


@pytest.mark.parametrize("n", [15, 60, 1000])
@pytest.mark.parametrize("rounding", [np.abs, np.ceil])
def test_strong_predictors_are_not_the_outcome(n, rounding):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        x, event = rng.normal(size=n), rng.random(n) < 0.7
        y = outcome(rounding(3 * np.exp(x + 0.25 * rng.normal(size=n))), event)
        mostly_right = event ^ (np.arange(n) % 10 == 0)
        no_events_without = event | (rng.random(n) < 0.5)
        assert found(np.column_stack([x, mostly_right, no_events_without]), y) is None


def test_entry_times_are_not_the_outcome():
    entry = np.arange(200) % 10.0
    y = outcome(entry + 1, EVENT)
    assert found(CLEAN.assign(visit=entry), y, entry=entry) is None
    assert "'v'" in found(LEAKY, outcome(entry + TIME, EVENT), entry=entry)


CONTAINERS = {
    "array": (lambda frame: frame.to_numpy(), "3"),
    "pandas": (lambda frame: frame, "'v'"),
    "polars": (lambda frame: pl.DataFrame(frame.to_dict("list")), "'v'"),
    "sparse": (lambda frame: sparse.csr_matrix(frame.to_numpy()), "3"),
}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("call", ["cross", "optimism", "fitted", "fitted with train"])
def test_every_entry_point_warns_and_does_not_say_checked(call, container):
    convert, name = CONTAINERS[container]
    model = Total()
    model.unique_times_ = np.unique(TIME[:100])
    held_out = {"a": model, "b": model}, convert(LEAKY[100:]), Y[100:]
    run = {
        "cross": lambda **k: skc.cross_evaluate(Total(), convert(LEAKY), Y, cv=2, **k),
        "optimism": lambda **k: skc.optimism_corrected(
            Total(), convert(LEAKY), Y, n_resamples=2, random_state=0, **k
        ),
        "fitted": lambda **k: skc.compare_fitted(*held_out, **k),
        "fitted with train": lambda **k: skc.compare_fitted(
            *held_out, train=(convert(LEAKY[:100]), Y[:100]), **k
        ),
    }[call]
    with pytest.warns(skc.ReliabilityWarning, match=f"column {name} of X gives away the time"):
        result = run(response="risk")
    assert result.independence == "not checked"
    assert "among the features" in " ".join(result.notes)


def piped(first):
    return make_pipeline(first, COX)


KEEP = make_column_transformer((StandardScaler(), ["a", "b"]))
MODELS = {
    "selected by name": (piped(KEEP), False),
    "selected by position": (piped(make_column_transformer(("passthrough", slice(3)))), False),
    "selected by pattern": (
        piped(make_column_transformer(("passthrough", make_column_selector("[abc]")))),
        False,
    ),
    "dropped": (piped(make_column_transformer(("drop", "v"), remainder="passthrough")), False),
    "dropped by a function": (piped(FunctionTransformer(lambda X: X.drop(columns="v"))), False),
    "in a search": (GridSearchCV(piped(KEEP), {"coxphsurvivalanalysis__alpha": [1]}, cv=2), False),
    "left out of a formula": (skc.LifelinesAdapter(CoxPHFitter, formula="a + b"), False),
    "in a formula": (skc.LifelinesAdapter(CoxPHFitter, formula="a + v", penalizer=1), True),
    "in the remainder": (
        piped(make_column_transformer(("drop", "a"), remainder="passthrough")),
        True,
    ),
    "scaled": (piped(StandardScaler()), True),
    "in one candidate": (
        GridSearchCV(piped(KEEP), {"columntransformer": [StandardScaler()]}, cv=2),
        True,
    ),
}


@pytest.mark.parametrize("case", MODELS)
def test_only_a_column_that_a_model_reads_is_a_leak(case):
    model, is_read = MODELS[case]
    expected = "not checked" if is_read else "checked"
    assert check_refits({"m": model}, read_sample(Y, X=LEAKY), None).independence == expected
    fitted, test = model.fit(LEAKY[:100], Y[:100]), read_sample(Y[100:], X=LEAKY[100:])
    assert check_held_out({"m": fitted}, test, None).independence == expected


def test_fitted_models_may_each_take_their_own_columns():
    test, frame = read_sample(Y[100:], X=LEAKY[100:]), CLEAN.assign(t=TIME, e=EVENT)[:100]
    honest = {
        "cox": CoxPHSurvivalAnalysis().fit(CLEAN[["b"]][:100], Y[:100]),
        "lifelines": CoxPHFitter().fit(frame, "t", "e"),
    }
    assert check_held_out(honest, test, None) == ("checked", [])
    leaky = CoxPHSurvivalAnalysis(alpha=1).fit(LEAKY[["a", "v"]][:100], Y[:100])
    assert check_held_out(honest | {"leaky": leaky}, test, None).independence == "not checked"


def test_the_message_stays_short():
    many = pd.DataFrame({"x" * 500 + str(k): TIME + k for k in range(50)})
    (note,) = check_refits({"m": COX}, read_sample(Y, X=many), None).notes
    assert "so do 47 more" in str(note)
    assert len(str(note)) < 600


@pytest.mark.parametrize("display", [skc.plot.RocCurveDisplay, skc.plot.TruncationDisplay])
def test_figures_of_fitted_models_name_the_column(display):
    plt = pytest.importorskip("matplotlib.pyplot")
    options = {"time": 0.5} if display is skc.plot.RocCurveDisplay else {}
    features = CLEAN.assign(v=EVENT)
    leaky, honest = (CoxPHSurvivalAnalysis(alpha=1).fit(x, Y) for x in (features, CLEAN))
    with pytest.warns(skc.ReliabilityWarning, match="'v' of X gives away the event"):
        display.from_estimator(leaky, features, Y, **options)
    display.from_estimator(honest, features, Y, **options)
    plt.close("all")
