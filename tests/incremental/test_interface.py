import pickle
from contextlib import suppress

import joblib
import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.special import expit, logit
from sksurv.util import Surv

import skconcord as skc
from skconcord._incremental import stretches

QUICK = {"time": 0.25, "n_resamples": 50, "random_state": 0}


@pytest.fixture(scope="module")
def data(cohort):
    return cohort(1200)


@pytest.fixture(scope="module")
def result(data):
    return skc.incremental_value(data.x, data.z, data.y, **QUICK)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.to_frame(), other.to_frame(), check_exact=True)
    assert one.overall == other.overall


def test_workers_and_progress_do_not_change_the_result(data, result, capsys):
    with joblib.parallel_config("threading"):
        other = skc.incremental_value(data.x, data.z, data.y, n_jobs=2, progress=True, **QUICK)
    assert_same(other, result)
    assert "perturbation" in capsys.readouterr().err


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_frames_are_read_and_their_names_select_censoring_columns(data, frame):
    def run(X_base, X_new, column):
        options = QUICK | {"censoring": skc.CoxCensoring(column)}
        return skc.incremental_value(X_base, X_new, data.y, **options)

    assert_same(run(frame({"x": data.x}), frame({"z": data.z}), "z"), run(data.x, data.z, 1))


def test_inputs_are_neither_changed_nor_shared(data):
    x, z, grid = data.x.copy(), data.z.copy(), np.linspace(-0.5, 1, 9)
    result = skc.incremental_value_from_risks(x, z, data.y, grid=grid, **QUICK)
    assert np.array_equal(x, data.x)
    assert np.array_equal(z, data.z)
    assert not np.shares_memory(result.base_risk, x)
    assert not np.shares_memory(result.grid, grid)


def test_units_and_a_trend_in_the_base_do_not_matter(data):
    def values(x, z):
        return skc.incremental_value_from_risks(x, z, data.y, bandwidth=0.2, **QUICK).values

    expected = pytest.approx(values(data.x, data.z), nan_ok=True)
    assert values(1e6 * data.x + 5, 1e-9 * data.z) == expected
    assert values(expit(data.x), expit(data.z + 3 * data.x)) == expected


def test_a_function_can_be_the_transform(data):
    options = QUICK | {"bandwidth": 0.7, "min_cases": 10}
    given = skc.incremental_value_from_risks(
        expit(data.x), data.z, data.y, transform=logit, **options
    )
    plain = skc.incremental_value_from_risks(data.x, data.z, data.y, transform=None, **options)
    assert logit(given.grid) == pytest.approx(plain.grid)
    assert given.values == pytest.approx(plain.values, nan_ok=True)


def test_sparse_stretches_are_masked_and_reported(result):
    assert result.masked[0]
    assert not result.masked[25]
    assert result.effective_cases[~result.masked].min() >= 20
    for values in (result.values, result.standard_errors, *result.confidence_band()):
        assert np.array_equal(np.isnan(values), result.masked)
    assert not result.effective_subgroup[result.base_risk < result.grid[~result.masked][0]].any()
    assert "Masked for too few cases" in repr(result)


def test_a_gap_in_the_base_risk_is_not_bridged(cohort):
    data = cohort(5000)
    kept = np.abs(data.x - 0.5) > 0.5
    options = QUICK | {"transform": None, "bandwidth": 0.4}
    result = skc.incremental_value_from_risks(data.x[kept], data.z[kept], data.y[kept], **options)
    assert result.masked[np.abs(result.grid - 0.5) < 0.5].all()
    assert not any(low < 0.5 < high for low, high in result.effective_ranges)


def test_a_grid_with_gaps_between_its_windows_warns(data):
    with pytest.warns(skc.ReliabilityWarning, match="do not meet"):
        skc.incremental_value(data.x, data.z, data.y, grid=[0.15, 0.5], bandwidth=0.2, **QUICK)


def test_subgroup_is_where_the_band_is_above_zero(result):
    low = np.interp(result.base_risk, result.grid, result.confidence_band().low, np.nan, np.nan)
    assert result.effective_subgroup.any()
    assert np.array_equal(result.effective_subgroup, low > 0)
    assert f"help at base risks {result.effective_ranges[0][0]:.2f}"[:-1] in repr(result)


def test_ranges_end_at_crossings_and_before_masks():
    curve = np.array([1, -3, 1, 2, np.nan, 1, 1.0])
    assert stretches.positive_ranges(np.arange(7.0), curve) == ((0, 0.25), (1.75, 3), (5, 6))


def test_bands_nest(result):
    frame = result.to_frame()[~result.masked]
    edges = frame[["band_low", "low", "gain", "high", "band_high"]].to_numpy()
    assert np.all(np.diff(edges, axis=1) > 0)
    assert np.all(result.confidence_band(0.8).low[~result.masked] > frame["band_low"])
    with pytest.raises(ValueError, match="needs n_resamples of at least 999"):
        result.confidence_band(0.999)


def test_result_survives_pickling(result):
    copy = pickle.loads(pickle.dumps(result))
    assert_same(copy, result)
    assert copy._repr_html_() == result._repr_html_()


def test_reversed_risks_are_remarked_on_and_markers_have_no_idi(data):
    result = skc.incremental_value_from_risks(-data.x, -data.z, data.y, **QUICK)
    text = " ".join(repr(result).split())
    assert "the band is below 0" in text
    assert "AUC below 0.5" in text
    assert "No range of base risk shows a gain" in text
    assert list(result.overall) == ["auc", "pauc", "c"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"measure": "nri"}, "measure must be one of"),
        ({"link": "probit"}, "link must be one of"),
        ({"smoother": "cubic"}, "smoother must be one of"),
        ({"smoother": "logistic", "measure": "c"}, "Use smoother='linear'"),
        ({"min_gain": -0.1}, "min_gain must be"),
        ({"min_gain": np.nan}, "min_gain must be"),
        ({"time": [0.3, 0.3]}, "several that differ"),
        ({"time": []}, "several that differ"),
        ({"time": [1e-5, 0.2]}, "time=1e-05 leaves 0 cases"),
        ({"X_censoring": np.zeros(1200)}, "use no covariates"),
        ({"X_censoring": np.zeros(5)}, "X_censoring has 5 rows"),
        ({"max_fpr": 0}, "max_fpr must lie"),
        ({"transform": "rank"}, "transform, unless it is a function"),
        ({"transform": np.negative}, "must be an increasing function"),
        ({"transform": np.mean}, "one finite number for each"),
        ({"bandwidth": (0.1, -1)}, "bandwidth must be"),
        ({"bandwidth": "cv"}, "bandwidth must be"),
        ({"bandwidth": 0.001}, "No point of the grid has 20 cases"),
        ({"grid": 1}, "at least 2"),
        ({"grid": [0.3, 0.2]}, "increasing order"),
        ({"grid": [10, 20]}, "Keep the grid within"),
        ({"n_resamples": 5}, "n_resamples must be"),
        ({"confidence_level": 0.99}, "at least 99"),
        ({"time": 1e-5}, "0 cases .* choose a later time"),
        ({"time": 100}, "0 controls .* choose an earlier time"),
        ({"censoring": "cox"}, "censoring must be None"),
        ({"censoring": skc.CoxCensoring("age")}, "position from 0 to 1"),
    ],
)
def test_bad_options_are_refused(data, options, message):
    with pytest.raises(ValueError, match=message):
        skc.incremental_value(data.x, data.z, data.y, **QUICK | options)


def test_bad_predictors_are_refused(data):
    for X_base, X_new, message in [
        (data.x, np.column_stack([data.x, data.z]), "only the added markers"),
        (data.x, np.ones(1200), "is constant"),
        (data.x, np.empty((1200, 0)), "X_new has no columns"),
        (data.x, data.z[1:], "X_new has 1,199 rows"),
        (np.where(data.x > 2, np.nan, data.x), data.z, "X_base holds .* NaN"),
        (data.x > 0, data.z, "only 2 distinct values"),
    ]:
        with pytest.raises(ValueError, match=message):
            skc.incremental_value(X_base, X_new, data.y, **QUICK)


def test_bad_risks_are_refused(data):
    for new_risk, measure, message in [
        (expit(data.x), "auc", "monotone function of base_risk"),
        (data.z, "idi", "needs probabilities"),
        (np.where(data.z > 2, np.inf, data.z), "auc", "infinite value"),
    ]:
        with pytest.raises(ValueError, match=message):
            skc.incremental_value_from_risks(data.x, new_risk, data.y, measure=measure, **QUICK)


@pytest.mark.parametrize("censoring", [None, skc.CoxCensoring()], ids=["kaplan-meier", "cox"])
def test_follow_up_that_ends_at_the_time_changes_nothing(data, censoring):
    def run(end):
        y = Surv.from_arrays(data.event & (data.time < end), np.minimum(data.time, end))
        return skc.incremental_value(data.x, data.z, y, censoring=censoring, **QUICK)

    just_after = data.time[data.time > 0.25].min() / 2 + 0.125
    found, expected = run(0.25), run(just_after)
    pd.testing.assert_frame_equal(found.to_frame(), expected.to_frame())
    assert found.overall["c"].new == pytest.approx(expected.overall["c"].new)


def test_the_outcome_among_the_markers_warns(data):
    markers = pd.DataFrame({"z": data.z, "dead": data.event})
    with pytest.warns(skc.ReliabilityWarning, match="dead"), suppress(skc.UndefinedMetricError):
        skc.incremental_value(data.x, markers, data.y, **QUICK)


def test_pandas_inputs_whose_indexes_differ_are_refused(data):
    x, z = pd.Series(data.x), pd.Series(data.z).sort_values()
    for analyse in (skc.incremental_value, skc.incremental_value_from_risks):
        with pytest.raises(ValueError, match="index"):
            analyse(x, z, data.y, **QUICK)
