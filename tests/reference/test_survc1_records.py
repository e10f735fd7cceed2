"""Uno's perturbation and his Cox working models against R's survC1."""

import numpy as np
import pytest
import slow

import skconcord as skc

from helpers import assert_matches, records, table_of

pytest.importorskip("lifelines")
pytestmark = pytest.mark.filterwarnings("ignore:A few extreme weights")


def has_ties(record):
    return not record["id"].startswith("continuous")


def as_survc1(table, risk, tau):
    """Its convention on tied times: strict pairs, and events still at risk of censoring."""
    time, event = table.time.to_numpy(), table.event.to_numpy() > 0
    swapped = slow.Rows(time, ~event)
    inverse = slow.own_weight(swapped, slow.kaplan_meier(swapped, of_censoring=False))
    weight = (event * (time < tau) * inverse**2)[:, None] * (time[:, None] < time)
    return slow.share(weight, slow.credit(risk))


def random_options(record):
    return {"n_resamples": record["parameters"]["iterations"], "random_state": 0}


def comparison_figures(result):
    contrast, estimates = result.contrast(*result.estimates), result.estimates.values()
    values = {"concordance": np.array([e.estimate for e in estimates])}
    errors = {"se": np.array([e.standard_error for e in estimates])}
    return (
        values | {"difference": contrast.difference},
        errors | {"se_difference": contrast.standard_error},
    )


@records("survc1", "est_cox")
def test_c_of_a_fitted_cox_model(record):
    table, given = table_of(record), record["parameters"]
    X = np.column_stack([table.eval(column, engine="python") for column in given["covariates"]])
    result = skc.cox_concordance(X, table[["time", "event"]], tau=given["tau"], n_resamples=2)
    if not has_ties(record):
        assert_matches(record, concordance=result.estimate)
        return
    # A few of the NKI times are tied: the same scores give its C and ours, each by its own rule.
    risk, rows = (X * record["values"]["coef"]).sum(axis=1), slow.Rows(table.time, table.event)
    assert result.estimate == pytest.approx(
        slow.uno(rows, risk, slow.kaplan_meier(rows), given["tau"])
    )
    assert_matches(record, concordance=as_survc1(table, risk, given["tau"]))


@records("survc1", "inf_cox")
def test_standard_error_of_a_fitted_cox_model(record):
    table, given = table_of(record), record["parameters"]
    X, y = table[given["covariates"]], table[["time", "event"]]
    result = skc.cox_concordance(X, y, tau=given["tau"], **random_options(record))
    assert_matches(record, concordance=result.estimate, se=result.standard_error)


@records("survc1", "delta_cox")
def test_difference_of_fitted_cox_models(record):
    table, given = table_of(record), record["parameters"]
    options = {"covariates": {name: given[name] for name in ("extended", "base")}}
    options |= {"tau": given["tau"], **random_options(record)}
    with pytest.warns(skc.ReliabilityWarning, match="nested"):
        result = skc.cox_concordance(table, table[["time", "event"]], **options)
    values, errors = comparison_figures(result)
    assert_matches(record, **values, **errors)


@records("survc1", "delta_fixed")
def test_difference_of_fixed_scores(record):
    table, given = table_of(record), record["parameters"]
    options = {"metric": skc.UnoC(given["tau"]), "method": "perturbation", **random_options(record)}
    result = skc.compare(table[["time", "event"]], table[given["scores"]], **options)
    values, errors = comparison_figures(result)
    if has_ties(record):
        theirs = [as_survc1(table, table[name], given["tau"]) for name in given["scores"]]
        values = {"concordance": np.array(theirs)}
    assert_matches(record, **values, **errors)
