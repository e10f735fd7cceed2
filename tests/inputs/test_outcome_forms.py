"""Outcomes as users hold them: each gives the clean result, or an error that names the cause."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pytest
from sksurv.datasets import load_gbsg2, load_veterans_lung_cancer, load_whas500
from sksurv.metrics import concordance_index_censored

import skconcord as skc

from helpers import EVENT_A, RISK_A, TIME_A, Y_A

T, E = np.array(TIME_A), np.array(EVENT_A)
DAYS = T.astype("timedelta64[D]")
score = skc.HarrellC().score


def records(**columns):
    return np.array(np.rec.fromarrays(list(columns.values()), names=list(columns)))


def frame(**columns):
    return pd.DataFrame(columns)


FORMS = {
    "integer events": records(event=E, time=T),
    "float events": records(event=E * 1.0, time=T * 1.0),
    "time first": records(time=T * 1.0, event=E > 0),
    "any names, boolean": records(a=T, b=E > 0),
    "any names, 0/1": records(a=T, b=E),
    "camel case": records(SurvivalMonths=T, VitalStatus=E),
    "float32": records(event=E > 0, time=T.astype("f4")),
    "big-endian": records(event=E > 0, time=T.astype(">f8")),
    "unsigned": records(event=E.astype("u1"), time=T.astype("u2")),
    "record array": Y_A.view(np.recarray),
    "column of records": Y_A[:, None],
    "list of records": list(Y_A),
    "pandas": frame(duration=T, observed=E),
    "pandas, unnamed": pd.DataFrame(np.c_[T, E]),
    "pandas, nullable": frame(t=T, e=E).astype({"t": "Float32", "e": "Int8"}),
    "pandas, nullable boolean": frame(t=T, e=E).astype({"t": "Int64", "e": "boolean"}),
    "pandas, categorical": frame(t=T, e=pd.Categorical(E)),
    "pandas, objects": frame(t=T, e=E > 0).astype(object),
    "pandas, timedeltas": frame(a=pd.to_timedelta(T, unit="h"), b=E),
    "polars": pl.DataFrame({"time": T, "status": E}),
    "polars, durations": pl.DataFrame({"a": DAYS.astype("m8[ms]"), "b": E > 0}),
    "two columns": np.c_[E, T],
    "two columns, time first": np.c_[T, E],
    "list of rows": list(zip(E > 0, TIME_A, strict=True)),
    "dict": {"time": TIME_A, "event": EVENT_A},
    "dict of Python timedeltas": {"a": [datetime.timedelta(t) for t in TIME_A], "b": EVENT_A},
    "pair of arrays": (E, T),
    "pair of lists": (TIME_A, EVENT_A),
}


@pytest.mark.parametrize("y", FORMS.values(), ids=FORMS)
def test_case_13_any_unambiguous_container_gives_the_same_value(y):
    assert score(y, RISK_A) == pytest.approx(5 / 6)


@pytest.mark.parametrize("load", [load_gbsg2, load_veterans_lung_cancer, load_whas500])
def test_scikit_survivals_own_data(load):
    _, y = load()
    risk = np.random.default_rng(0).normal(size=len(y))
    expected = concordance_index_censored(*(y[name] for name in y.dtype.names), risk)[0]
    assert score(y, risk) == pytest.approx(expected)


def third(values, value):
    return [*values[:2], value, *values[3:]]


REFUSED = {
    "two flags": (frame(a=E, b=1 - E), "Cannot tell which"),
    "two times": (frame(a=T, b=T + 1), "Cannot tell which"),
    "a third column": (frame(time=T, event=E, age=T), "must have two columns"),
    "times alone": (T, r"an event and a time.*shape \(8,\)"),
    "a scalar": (3.0, "one value per row"),
    "None": (None, "one value per row"),
    "no rows": (Y_A[:0], "no rows"),
    "coded 1/2": (frame(time=T, status=E + 1), "coded 1, 2, not 0/1.*event_label"),
    "coded 0/1/2": (frame(time=T, status=third(EVENT_A, 2)), "coded 0, 1, 2.*cause="),
    "coded -1/1": (frame(time=T, status=2 * E - 1), "got -1, 1.*event_label"),
    "fractions": (frame(time=T, event=E / 2), "true/false or 0/1"),
    "labels": (frame(time=T, status=np.where(E, "dead", "alive")), "'alive', 'dead'"),
    "named censored": (records(censored=E == 0, time=T * 1.0), "flags rows without the event"),
    "named censor": (frame(censor=E, time=T), "flags rows without the event"),
    "named cens": (frame(cens=E, time=T), "flags rows without the event"),
    "names swapped": (records(time=E > 0, event=T * 1.0), "looks like the event"),
    "start without stop": (frame(start=T, event=E), "start of follow-up"),
    "NaN time": (records(e=E > 0, t=third(T, np.nan)), "1 NaN value among 8, the first in row 2"),
    "infinite time": (records(e=E > 0, t=third(T, np.inf)), "1 infinite value"),
    "NaN event": (frame(time=T, event=third(E, np.nan)), "event holds 1 missing value"),
    "NA event": (frame(time=T, event=pd.array(third(E > 0, None))), "1 missing value"),
    "null event": (pl.DataFrame({"time": T, "event": third(EVENT_A, None)}), "1 missing value"),
    "NaT": (frame(time=pd.to_timedelta(third(T, None), unit="D"), event=E), "1 NaN value"),
    "masked": (np.ma.masked_equal(np.c_[T, E], 5), "1 masked value"),
    "dates": (frame(time=np.datetime64("2020-01-01") + DAYS, event=E), "holds dates"),
    "months": (records(time=T.astype("m8[M]"), event=E), "no fixed length"),
    "text": (frame(time=T.astype(str), event=E), "real numbers"),
    "ragged": ({"time": TIME_A, "event": EVENT_A[1:]}, "7 rows but the outcome has 8"),
    "repeated names": (pd.DataFrame(np.c_[T, E], columns=["a", "a"]), "unique"),
}


@pytest.mark.parametrize(("y", "message"), REFUSED.values(), ids=REFUSED)
def test_case_13_an_unclear_outcome_is_refused(y, message):
    with pytest.raises(ValueError, match=message):
        score(y, RISK_A)


def test_case_14_negative_times_mark_censoring_only_if_declared():
    labels, risk = np.array([2, -3, 5, -6, 8]), [4, 5, 2, 3, 1]
    assert score(skc.make_outcome(signed_time=labels), risk) == pytest.approx(2 / 3)
    with pytest.raises(ValueError, match="2 negative values among 5.*signed_time"):
        score(records(event=labels > 0, time=labels), risk)
    with pytest.raises(ValueError, match="signed_time"):
        score(labels, risk)


@pytest.mark.parametrize(
    ("event", "label"),
    [
        (E + 1, 2),
        (1 - E, 0),
        (E == 0, False),
        (np.where(E, "dead", "alive"), "dead"),
        (pd.Categorical(list("acbacacc")), ["a", "b"]),
        (pl.Series(list("acbacacc")), {"a": 1, "b": 1}),
        (["dead", 0, 1, "dead", 0, 1, 0, 0], ["dead", 1]),
    ],
)
def test_labels_are_declared(event, label):
    np.testing.assert_array_equal(skc.make_outcome(time=T, event=event, event_label=label), Y_A)


def test_a_dict_of_labels_declares_causes():
    y = skc.make_outcome(time=[1, 2, 3], event=list("xyz"), event_label={"z": 1, "x": 2})
    assert y["event"].tolist() == [2, 0, 1]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"time": T}, "both time and event"),
        ({"time": T, "signed_time": T}, "not both"),
        ({"signed_time": [1, 0]}, "Zero has no sign"),
        ({"time": T, "event": E + 1}, "coded 1, 2, with no 0"),
        ({"time": T, "event": E, "event_label": "dead"}, "not among"),
        ({"time": [1, 2], "event": ["dead", np.nan], "event_label": "dead"}, "1 missing value"),
        ({"time": T, "event": E, "entry": np.full(8, 3)}, "2 late values"),
        ({"time": DAYS, "event": E, "entry": 0 * T}, "both as timedeltas"),
        ({"time": pd.Series(T), "event": pd.Series(E)[::-1]}, "indexes of time and event"),
    ],
)
def test_make_outcome_refuses(given, message):
    with pytest.raises(ValueError, match=message):
        skc.make_outcome(**given)


def test_entry_is_a_keyword_or_a_column_but_not_both():
    entry = [0, 0, 0, 6, 6, 0, 0, 0]
    table = frame(start=entry, stop=T, event=E)
    declared = skc.make_outcome(time=T, event=E, entry=entry)
    found = [score(Y_A, RISK_A, entry=entry), score(table, RISK_A), score(declared, RISK_A)]
    assert found == pytest.approx([13 / 14] * 3)
    with pytest.raises(ValueError, match="do not pass entry="):
        score(table, RISK_A, entry=entry)


@pytest.mark.parametrize(
    "tau", [pd.Timedelta(days=11), datetime.timedelta(hours=264), np.timedelta64(11, "D")]
)
def test_timedeltas_take_a_horizon_in_any_unit(tau):
    assert skc.HarrellC(tau).score(frame(time=DAYS, event=E), RISK_A) == 7 / 8
    with pytest.raises(ValueError, match="unit is unknown"):
        skc.HarrellC(tau).score(Y_A, RISK_A)


def test_timedeltas_refuse_a_bare_number_until_declared_as_days():
    with pytest.raises(ValueError, match="unit is unknown"):
        skc.HarrellC(11).score(frame(time=DAYS, event=E), RISK_A)
    assert skc.HarrellC(11).score(skc.make_outcome(time=DAYS, event=E), RISK_A) == 7 / 8


@pytest.mark.parametrize("build", [records, frame])
def test_a_horizon_is_rounded_as_float32_times_were(build):
    # In float32, 0.7 falls below 0.7 and 1.1 above 1.1.
    y = build(time=(T / 10).astype("f4"), event=E > 0)
    assert skc.HarrellC(0.7).score(y, RISK_A) == skc.HarrellC(7).score(Y_A, RISK_A)
    assert skc.CumulativeAUC(1.1).score(y, RISK_A) == pytest.approx(37 / 44)
