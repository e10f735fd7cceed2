"""Each ``method=`` against its definition."""

import joblib
import numpy as np
import pandas as pd
import pytest
import slow
from metrics.designs import TIMES, Design, designs, small_tables

import skconcord as skc

from helpers import RISK_A, Y_A, full_of_ties, one_signal, outcome

pytestmark = small_tables
UNBIASED = pytest.mark.parametrize("method", ["kang", "direct"])
RANDOM = pytest.mark.parametrize("method", ["bootstrap", "perturbation"])


def check_pair_variance(table, method, options, names="abx", **keywords):
    scores, metric = table[list(names)], skc.HarrellC(**options)
    result = skc.compare(table[["time", "event"]], scores, metric=metric, method=method, **keywords)
    rows = slow.Rows(table.time, table.event, **keywords)
    expected = slow.ratio_covariance(
        rows, scores.T.to_numpy(), unbiased=method == "kang", **options
    )
    assert result.method == method
    assert result.covariance == pytest.approx(expected, abs=1e-13)


@UNBIASED
@pytest.mark.parametrize("n", [12, 40, 400])
@pytest.mark.parametrize("options", [{}, {"tau": 6}, {"tied_times": "half"}, {"cause": 2}], ids=str)
def test_variance_from_pairs_and_triples(method, n, options):
    table = full_of_ties(0, n, causes=2 if "cause" in options else 1)
    check_pair_variance(table, method, options, names="abx" if n > 12 else "ab")


@UNBIASED
def test_variance_from_pairs_and_triples_without_ties(method):
    X, y = one_signal(400)
    table = pd.DataFrame(X, columns=list("abx")).assign(time=y["time"], event=y["event"])
    check_pair_variance(table, method, {})


@UNBIASED
@pytest.mark.parametrize("n", [40, 350])
@pytest.mark.parametrize("stratified", [False, True], ids=["pooled", "strata"])
def test_variance_from_pairs_and_triples_of_counting_process_rows(method, n, stratified):
    table = full_of_ties(0, n).assign(subject=np.arange(n))
    middle = (table.entry + table.time) / 2
    early = table.assign(time=middle, event=0, a=table.b, b=table.level, x=-table.x)
    table = pd.concat([early, table.assign(entry=middle)], ignore_index=True)
    keywords = {"entry": table.entry, "groups": table.subject}
    keywords |= {"strata": table.stratum} if stratified else {}
    check_pair_variance(table, method, {"tied_times": "half"}, **keywords)


def is_worth_deleting(design):
    """Times that a deletion loses, and windows that it would move, have tests of their own."""
    return "groups" in design.keywords and (
        design.options.get("time_weight", "n") in ("n", "S")
        and design.censoring in ("km", "cox")
        and "compat" not in design.options
        and not (design.kind is skc.IncidentAUC and design.options.get("bandwidth", 1) == 0)
        and not (design.kind is skc.IncidentAUC and set(design.options) == {"times"})
        and not ("cause" in design.options and design.censoring == "cox")
    )


@designs(is_worth_deleting)
def test_the_jackknife_equals_real_deletion_of_each_cluster(design):
    table = design.table(n=60)
    table["cluster"] = table.cluster if "entry" in design.keywords else table.cluster % 8
    result = design.evaluate(table, method="jackknife")
    on_grid = "times" in design.options
    deleted = np.array(
        [
            design.expected(rest) if on_grid else [design.score(rest)]
            for rest in (table[table.cluster != k] for k in np.unique(table.cluster))
        ]
    )
    errors = np.sqrt((len(deleted) - 1) * deleted.var(axis=0))
    assert result.resamples == pytest.approx(deleted[:, 0], abs=1e-9)
    assert result.standard_error == pytest.approx(errors[0], abs=1e-9)
    if on_grid:
        assert result.standard_errors == pytest.approx(errors[1:], abs=1e-9)


def test_the_jackknife_skips_rows_of_no_weight():
    design = Design(skc.HarrellC, {}, ("sample_weight",))
    table = design.table().assign(weight=np.arange(40) % 4)
    rest = table[table.weight > 0]
    deleted = [design.expected(rest.drop(row))[0] for row in rest.index]
    result = design.evaluate(table, method="jackknife")
    assert result.standard_error == pytest.approx(np.sqrt(29 * np.var(deleted)))


def test_resamples_keep_the_smoothing_windows_of_the_sample():
    X, y = one_signal(50)
    times, risk = [0.2, 0.6], X[:, 0]
    rows = slow.Rows(y["time"], y["event"])
    event_times = rows.time[slow.incident_parts(rows, risk, 1)[0]]
    result = skc.IncidentAUC(times, tau=1).evaluate(y, risk, method="jackknife")
    for row in range(0, 50, 7):
        rest = slow.Rows(y["time"], y["event"], np.arange(50) != row)
        expected = slow.smoothed_incident_auc(rest, risk, times, 1, None, event_times)[0]
        assert result.resamples[row] == pytest.approx(expected)


@RANDOM
@pytest.mark.parametrize(
    "design",
    [
        Design(skc.HarrellC, {}, ("sample_weight", "strata", "groups")),
        Design(skc.UnoC, {"tau": 7}),
        Design(skc.BrierScore, {"times": TIMES}),
        Design(skc.IncidentAUC, {"times": TIMES}),
    ],
    ids=str,
)
def test_resampling_is_near_the_influence_values(design, method):
    # 400 resamples leave a standard error uncertain by 3.5%. This allows four times that.
    table = design.table(n=300)
    result = design.evaluate(table, method=method, n_resamples=400, random_state=0)
    influence = design.evaluate(table)
    assert result.estimate == influence.estimate
    assert result.standard_error == pytest.approx(result.resamples.std(ddof=1))
    assert result.standard_error == pytest.approx(influence.standard_error, rel=0.14)
    if "times" in design.options:
        assert result.standard_errors == pytest.approx(influence.standard_errors, rel=0.14)


@RANDOM
def test_resampling_moves_whole_groups(method):
    table = full_of_ties(0)
    options = {"method": method, "n_resamples": 20, "random_state": 0}
    twice = pd.concat([table, table])
    single = skc.UnoC(7).evaluate(table[["time", "event"]], table.a, **options)
    double = skc.UnoC(7).evaluate(
        twice[["time", "event"]], twice.a, groups=twice.index.to_numpy(), **options
    )
    assert double.resamples == pytest.approx(single.resamples)


@RANDOM
def test_resamples_depend_on_the_seed_and_not_on_the_jobs(method):
    design = Design(skc.UnoC, {"tau": 7})

    def resamples(**options):
        return design.evaluate(design.table(), method=method, n_resamples=60, **options).resamples

    with joblib.parallel_config(backend="threading"):
        assert resamples(random_state=0, n_jobs=2).tolist() == resamples(random_state=0).tolist()
    assert resamples(random_state=1).tolist() != resamples(random_state=0).tolist()


def test_resamples_without_a_value_are_counted_and_left_out():
    y = outcome([1, 2, 3, 4, 5], [1, 0, 0, 0, 0])
    with pytest.warns(skc.UndefinedMetricWarning, match="1 of 5 resamples had no value"):
        result = skc.HarrellC().evaluate(y, [3, 1, 2, 4, 5], method="jackknife")
    assert result.resamples == pytest.approx([1 / 3, 1 / 3, 2 / 3, 2 / 3])


@pytest.mark.parametrize("method", ["jackknife", "bootstrap"])
def test_a_time_that_resamples_lose_is_named(method):
    X, y = one_signal(60)
    first = y["time"][y["event"]].min()
    options = {"n_resamples": 50, "random_state": 0} if method == "bootstrap" else {}
    with pytest.warns(skc.UndefinedMetricWarning, match=f"Time {first:g} rests on so few"):
        skc.CumulativeAUC([first, 1]).evaluate(y, X[:, 0], method=method, **options)


def test_too_few_resamples_with_a_value_are_an_error():
    with pytest.raises(skc.UndefinedMetricError, match="a value in 0 of 2 resamples"):
        skc.HarrellC().evaluate(outcome([1, 2], [1, 0]), [2, 1], method="jackknife")


@pytest.mark.parametrize(
    ("metric", "keywords", "message"),
    [
        (skc.UnoC(), {"method": "kang"}, "is for Harrell's C"),
        (skc.HarrellC(time_weight="S"), {"method": "direct"}, "no time weights"),
        (skc.HarrellC(), {"method": "kang", "sample_weight": [2] * 8}, "no sample weights"),
        (skc.HarrellC(), {"method": "direct", "groups": [0, 1, 2, 3] * 2}, "not clusters"),
        (
            skc.HarrellC(),
            {"method": "direct", "groups": [0, 1, 0, *range(2, 7)], "entry": [0, 0, 2, *[0] * 5]},
            "follow-up to end at a subject's event",
        ),
        (skc.HarrellC(), {"groups": [0] * 8}, "one group"),
        (skc.HarrellC(), {"n_resamples": 10}, "n_resamples is for"),
        (skc.HarrellC(), {"method": "bootstrap", "n_resamples": 1}, "n_resamples"),
        (skc.HarrellC(), {"method": "delong"}, "method"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_method_that_does_not_apply_is_refused(metric, keywords, message):
    with pytest.raises(ValueError, match=message):
        metric.evaluate(Y_A, RISK_A, **keywords)
