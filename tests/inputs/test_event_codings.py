"""Which value is the event: each coding is read rightly, or named with advice that works."""

import ast
import re

import numpy as np
import pandas as pd
import polars as pl
import pytest
from lifelines.datasets import load_gbsg2
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox

import skconcord as skc

from small_cohort import EVENT, RISK, TIME, N, X, Y, harrell

RIGHT, REVERSED = harrell(), harrell(event=~EVENT)
NO_EVENT = 1 - EVENT

TABLES = {
    "pandas": lambda name, flag: pd.DataFrame({"months": TIME, name: flag}),
    "polars": lambda name, flag: pl.DataFrame({"months": TIME, name: flag}),
    "dict": lambda name, flag: {"months": TIME, name: flag},
    "records": lambda name, flag: np.array(np.rec.fromarrays([TIME, flag], names=["t", name])),
}
SERIES = {
    "tuple": lambda name, flag: (pd.Series(TIME), pd.Series(flag, name=name)),
    "polars tuple": lambda name, flag: (pl.Series(name, flag), TIME),
    "make_outcome": lambda name, flag: skc.make_outcome(time=TIME, event=pl.Series(name, flag)),
    "one column": lambda name, flag: skc.make_outcome(time=TIME, event=pd.DataFrame({name: flag})),
}
HOLDERS = TABLES | SERIES


def advised(message):
    """The first value of event_label in a message."""
    return ast.literal_eval(re.search(r"event_label=(.+?)\)", str(message))[1])


def follow(message, flag):
    y = skc.make_outcome(time=TIME, event=flag, event_label=advised(message))
    return skc.harrell_c(y, RISK)


@pytest.mark.parametrize("hold", HOLDERS.values(), ids=HOLDERS)
@pytest.mark.parametrize("dtype", [int, bool])
def test_a_doubtful_name_warns_once_flips_nothing_and_its_advice_works(hold, dtype):
    flag = NO_EVENT.astype(dtype)
    with pytest.warns(skc.ReliabilityWarning, match="censorship") as caught:
        assert skc.harrell_c(hold("censorship", flag), RISK) == pytest.approx(REVERSED)
    assert len(caught) == 1
    assert follow(caught[0].message, pd.Series(flag, name="censorship")) == pytest.approx(RIGHT)


@pytest.mark.parametrize(
    "name",
    "CNSR cens censor iscensored isalive StillAlive no_event notDead is_active retained c "  # noqa: SIM905
    "overall_survival event_free eventfree lost_to_followup suspended disease_free_status "
    "OSCENS PFSCENS censflag".split(),
)
def test_names_that_may_flag_no_event(name):
    with pytest.warns(skc.ReliabilityWarning, match=name):
        skc.make_outcome(time=TIME, event=pd.Series(NO_EVENT, name=name))
    declared = skc.make_outcome(time=TIME, event=pd.Series(1 - NO_EVENT, name=name), event_label=1)
    np.testing.assert_array_equal(declared, Y)


@pytest.mark.parametrize(
    "name",
    "disease_free_survival_event uncensored not_censored survival_status OS OS_STATUS churn "  # noqa: SIM905
    "death_censored_graft_failure unsubscribed is_inactive census DEATH_EVENT _d".split(),
)
def test_names_of_events_are_silent(name):
    for hold in HOLDERS.values():
        assert skc.harrell_c(hold(name, 1 - NO_EVENT), RISK) == pytest.approx(RIGHT)


@pytest.mark.parametrize(
    ("name", "flag"),
    [
        ("CNSR", NO_EVENT),
        ("CNSR", NO_EVENT * (1 + np.arange(N) % 2)),
        ("censored", ~EVENT),
        ("censored", np.where(EVENT, "No", "Yes")),
        ("cens", np.where(EVENT, "none", "right")),
        ("status", EVENT + 1),
        ("status", 2 * EVENT - 1),
        ("OS_STATUS", np.where(EVENT, "1:DECEASED", "0:LIVING")),
        ("vital_status", np.where(EVENT, np.resize(["Dead", "dead "], N), "Alive")),
        ("Churn", np.where(EVENT, "Yes", "No")),
    ],
)
@pytest.mark.parametrize("hold", TABLES.values(), ids=TABLES)
def test_the_advice_of_a_refusal_leads_to_the_right_value(hold, name, flag):
    with pytest.raises(ValueError, match="event_label") as error:
        skc.harrell_c(hold(name, flag), RISK)
    assert follow(error.value, flag) == pytest.approx(RIGHT)


QUICK = {"cv": 2, "random_state": 0}
ENTRY_POINTS = {
    "evaluate": lambda y: skc.evaluate(y, RISK, metric={"c": skc.HarrellC(), "u": skc.UnoC(9)}),
    "compare": lambda y: skc.compare(y, X),
    "scorer": lambda y: skc.HarrellC()(Cox().fit(X, Y), X, y),
    "cross_evaluate": lambda y: skc.cross_evaluate(Cox(), X, y, **QUICK),
    "splitter": lambda y: list(skc.SurvivalKFold(2).split(X, y)),
    "censoring": lambda y: skc.cross_evaluate(
        Cox(), X, Y, metric=skc.UnoC(9, censoring=y), **QUICK
    ),
}


@pytest.mark.parametrize("call", ENTRY_POINTS.values(), ids=ENTRY_POINTS)
def test_each_entry_point_warns_once(call):
    with pytest.warns(skc.SkconcordWarning) as caught:
        call(pd.DataFrame({"months": TIME, "isalive": 1 - NO_EVENT}))
    assert sum("isalive" in str(warning.message) for warning in caught) == 1


@pytest.mark.parametrize("other", ["Dead", "dead ", "dead.", "died", "ｄｅａｄ", "", "N/A"])  # noqa: RUF001
@pytest.mark.parametrize("hold", [np.array, list, pd.Categorical, pl.Series])
def test_an_overlooked_label_is_shown(hold, other):
    labels = hold(["dead", other, "alive"])
    with pytest.warns(skc.ReliabilityWarning, match=re.escape(repr(other))):
        y = skc.make_outcome(time=[1, 2, 3], event=labels, event_label="dead")
    assert y["event"].tolist() == [True, False, False]
    for code in (0, 1):
        y = skc.make_outcome(time=[1, 2, 3], event=labels, event_label={"dead": 1, other: code})
        assert y["event"].tolist() == [True, code, False]


def test_causes_with_nobody_censored_warn_until_declared():
    metric = skc.HarrellC(cause=1)
    with pytest.warns(skc.ReliabilityWarning, match="coded 0") as caught:
        as_given = metric.score(pd.DataFrame({"time": TIME, "status": EVENT + 1}), RISK)
    assert follow(caught[0].message, EVENT + 1) == pytest.approx(RIGHT)
    declared = skc.make_outcome(time=TIME, event=EVENT + 1, event_label={1: 1, 2: 2})
    assert metric.score(declared, RISK) == as_given


def test_statas_columns():
    entry = TIME * np.random.default_rng(1).uniform(0, 0.8, N)
    table = pd.DataFrame({"_t": TIME, "_d": 1 - NO_EVENT, "_t0": entry})
    for y in (table, table.assign(_st=1), tuple(table[name] for name in table)):
        assert skc.harrell_c(y, RISK) == pytest.approx(harrell(entry=entry))
    assert skc.uno_c(table.assign(_t0=0), RISK) == skc.uno_c(Y, RISK)
    with pytest.raises(ValueError, match="_st is 0"):
        skc.harrell_c(table.assign(_st=np.arange(N) % 2), RISK)


@pytest.mark.parametrize(
    "y",
    [
        pd.DataFrame({"lower": 1 * (TIME > 1), "upper": TIME + 0.25}),
        pl.DataFrame({"L": TIME, "R": TIME + 1}),
        {"start": 1 * (TIME > 1), "stop": TIME},
        (pd.Series(1 * (TIME > 1), name="left"), pd.Series(TIME, name="right")),
        np.c_[TIME, np.where(EVENT, TIME, np.inf)],
        np.c_[TIME, np.where(EVENT, TIME, -1)],
    ],
)
def test_bounds_are_refused_for_what_they_are(y):
    with pytest.raises(ValueError, match="bounds of an interval.*lower == upper"):
        skc.harrell_c(y, RISK)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ("12 ", "numbers as text"),
        ("n/a", "missing value"),
        ("1,5", "decimal comma"),
        ("1,520", "thousands"),
        ("months", "header row"),
        ("2020-03-01", "date"),
        ("12+", "censored"),
        ("12 days", "unit"),
        ("#DIV/0!", "spreadsheet"),
    ],
)
def test_a_text_cell_is_shown_with_its_cause(cell, cause):
    time = TIME.astype(object)
    time[150] = cell
    holders = [time] if cell == "12 " else [time, time.astype(str), pl.Series(time.astype(str))]
    for column in holders:
        with pytest.raises(ValueError, match=f"{re.escape(repr(cell))}.*row 150.*{cause}"):
            skc.make_outcome(time=column, event=EVENT)


def test_a_repeated_header_is_named():
    y = pd.DataFrame({"time": ["1", "time", "2"], "event": ["1", "event", "0"]})
    with pytest.raises(ValueError, match="1 header row among 3, the first in row 1"):
        skc.harrell_c(y, [1, 2, 3])


@pytest.mark.parametrize(
    "call",
    [
        lambda: skc.harrell_c(Y, [f"{k}{'x' * 5000}" for k in range(N)]),
        lambda: skc.harrell_c(Y, [{"a": list(range(1000))}] * N),
        lambda: skc.harrell_c(pd.DataFrame(np.ones((N, 500))).add_prefix("z" * 100), RISK),
        lambda: skc.harrell_c(pd.DataFrame(np.ones((N, 500)), columns=[*range(250)] * 2), RISK),
        lambda: skc.make_outcome(time=TIME, event=TIME.astype(str), event_label="q" * 4000),
        lambda: skc.BrierScore([*range(2000), np.inf]),
        lambda: skc.UnoC(list(range(2000))),
    ],
)
def test_errors_are_short(call):
    with pytest.raises(ValueError, match=r"(?s)\A.{20,600}\Z"):
        call()


def test_cens_is_doubted_unless_the_longest_follow_up_shows_that_it_is_the_event():
    data = load_gbsg2()
    y = skc.make_outcome(time=data["time"], event=data["cens"])
    assert skc.harrell_c((data["time"], data["cens"]), data["pnodes"]) == pytest.approx(
        skc.harrell_c(y, data["pnodes"])
    )
    with pytest.warns(skc.ReliabilityWarning, match="cens"):
        skc.make_outcome(time=data["time"], event=1 - data["cens"])
