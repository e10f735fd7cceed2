"""Risks, weights, strata, groups and curves in every container, and the limits on their size."""

from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pytest

import skconcord as skc

from helpers import RISK_A, Y_A, full_of_ties

R = np.array(RISK_A, float)
WEIGHTS, STRATA = [1, 1, 3, 1, 2, 1, 1, 1], [0, 0, 0, 0, 1, 1, 1, 1]
score = skc.HarrellC().score


class Tensor:
    """As a torch tensor that needs a gradient: it gives an array only once it is detached."""

    def __init__(self, values, dtype="torch.float32", detached=False):
        self.values, self.dtype, self.detached = np.asarray(values, "f4"), dtype, detached
        self.shape, self.ndim = self.values.shape, self.values.ndim

    def __len__(self):
        return len(self.values)

    def __iter__(self):
        return map(Tensor, self.values)

    def __array__(self, dtype=None, copy=None):
        return self.numpy()

    def detach(self):
        return Tensor(self.values, self.dtype, True)

    def item(self):
        return self.values.item()

    def cpu(self):
        return self

    def float(self):
        return Tensor(self.values, detached=self.detached)

    def numpy(self):
        if not self.detached or self.dtype == "torch.bfloat16":
            raise RuntimeError("Can't call numpy() on this tensor")
        return self.values


CONTAINERS = {
    "list": list,
    "tuple": tuple,
    "int8": lambda v: np.array(v, "i1"),
    "float16": lambda v: np.array(v, "f2"),
    "big-endian": lambda v: np.array(v, ">f8"),
    "strided": lambda v: np.repeat(v, 2).astype(float)[::2],
    "column": lambda v: np.array(v)[:, None],
    "nested list": lambda v: [[x] for x in v],
    "decimals": lambda v: [Decimal(x) for x in v],
    "pandas": lambda v: pd.Series(v, index=list("hgfedcba")),
    "pandas, nullable": lambda v: pd.Series(v, dtype="Float32"),
    "pandas, one column": lambda v: pd.DataFrame({"a": v}),
    "polars": pl.Series,
    "polars, one column": lambda v: pl.DataFrame({"a": v}),
    "tensor": Tensor,
    "tensor, bfloat16 column": lambda v: Tensor(np.array(v)[:, None], "torch.bfloat16"),
}


@pytest.mark.parametrize("hold", CONTAINERS.values(), ids=CONTAINERS)
def test_every_container(hold):
    assert score(Y_A, hold(RISK_A)) == pytest.approx(5 / 6)
    assert score(Y_A, R, sample_weight=hold(WEIGHTS)) == pytest.approx(5 / 7)
    assert score(Y_A, R, strata=hold(STRATA)) == pytest.approx(4 / 6)
    assert score(Y_A, R, entry=hold([0, 0, 0, 6, 6, 0, 0, 0])) == pytest.approx(13 / 14)


def test_an_outcome_of_tensors():
    event, time = Y_A["event"], Y_A["time"]
    assert score((Tensor(event), Tensor(time)), R) == pytest.approx(5 / 6)
    assert score(Tensor(np.c_[time, event]), R) == pytest.approx(5 / 6)
    assert skc.IncidentAUC(Tensor([3, 6]), Tensor(11)) == skc.IncidentAUC([3, 6], 11)


@pytest.mark.parametrize(
    "strata",
    [
        list("bbbbaaaa"),
        pd.Categorical(list("bbbbaaaa"), list("abc")),
        pl.Series(list("bbbbaaaa"), dtype=pl.Categorical),
        [1] * 4 + ["1"] * 4,
        np.array(STRATA) + 2**60,
        pd.DataFrame({"site": ["a"] * 8, "sex": STRATA}),
    ],
)
def test_strata_are_any_labels(strata):
    assert score(Y_A, R, strata=strata) == pytest.approx(4 / 6)


def test_scores_that_float64_would_tie_stay_apart():
    assert score(Y_A, np.array(RISK_A) + 2**60) == pytest.approx(5 / 6)
    assert score(Y_A, [r + 10**30 for r in RISK_A]) == pytest.approx(5 / 6)


def test_infinite_risks_are_ranked():
    assert score(Y_A, [np.inf, *R[1:-1], -np.inf]) == pytest.approx(5 / 6)


@pytest.mark.parametrize("hold", [np.array, pd.Series, pl.Series, Tensor])
def test_case_15_nan_predictions_are_named_and_counted(hold):
    with pytest.raises(ValueError, match="risk holds 1 NaN value among 8, the first in row 2"):
        score(Y_A, hold(np.where(R == 5, np.nan, R)))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"risk": R[1:]}, "risk has 7 rows but the outcome has 8"),
        ({"risk": np.c_[R, R]}, r"one number for each row; got shape \(8, 2\)"),
        ({"risk": 1.0}, "one value per row"),
        ({"risk": dict(enumerate(R))}, "one value per row"),
        ({"risk": R.astype(str)}, "real numbers"),
        ({"risk": R + 1j}, "real numbers"),
        ({"risk": [None, *R[1:]]}, "1 missing value"),
        ({"risk": [[1, 2], *R[1:]]}, "rows of one length"),
        ({"risk": np.ma.masked_equal(R, 5)}, "1 masked value"),
        ({"sample_weight": R - 2}, "1 negative value"),
        ({"sample_weight": 0 * R}, "largest sample_weight is 0"),
        ({"sample_weight": np.inf * R}, "largest sample_weight is inf"),
        ({"sample_weight": R[1:]}, "sample_weight has 7 rows"),
        ({"strata": [None, *"aaabbbb"]}, "strata holds 1 missing value"),
        ({"groups": [np.nan, *"aaabbbb"]}, "groups holds 1 missing value"),
        ({"groups": STRATA, "entry": 0 * R}, "overlap in 6 places"),
        ({"risk": pd.Series(R), "strata": pd.Series(STRATA)[::-1]}, "indexes of strata and risk"),
    ],
)
def test_bad_values_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        score(Y_A, **{"risk": R} | given)


def test_a_risk_in_another_order_than_the_outcome_is_refused():
    with pytest.raises(ValueError, match="indexes of y and risk differ"):
        score(pd.DataFrame(Y_A), pd.Series(R).sort_values())


@pytest.mark.parametrize(
    ("times", "probabilities", "message"),
    [
        ([2, 2], [[0.9, 0.5]], "2 is repeated"),
        ([1, 2], [[0.9], [0.5]], "need transposing"),
        ([1, 2], [[90, 50]], "between 0 and 1"),
        ([1, 2], [[0.1, 0.5]], "1 minus them"),
        ([1, 2], [[0.9, np.nan]], "1 NaN value"),
    ],
)
def test_bad_curves_are_refused(times, probabilities, message):
    with pytest.raises(ValueError, match=message):
        skc.SurvivalCurves(times, probabilities)


@pytest.mark.parametrize("of_curves", ["f4", "f8"])
@pytest.mark.parametrize("of_outcome", ["f4", "f8"])
def test_curves_step_at_their_times_in_either_precision(of_outcome, of_curves):
    # In float32, 0.7 falls below 0.7 and 1.1 above 1.1, which must not skip a step.
    y = Y_A["event"], (Y_A["time"] / 10).astype(of_outcome)
    survival = np.c_[0.5 + R / 20, 0.5 - R / 20]
    curves = skc.SurvivalCurves(np.array([0.7, 1.1], of_curves), survival)
    whole = skc.SurvivalCurves([7, 11], survival)
    for kind in (skc.BrierScore, skc.CumulativeAUC):
        assert kind([0.7, 1.1]).score(y, curves) == pytest.approx(kind([7, 11]).score(Y_A, whole))
    assert skc.AntoliniC().score(y, curves) == skc.AntoliniC().score(Y_A, whole)


def test_too_many_rows_are_refused_before_any_copy():
    huge = 10**12  # a copy of these views could not be allocated
    for y in (np.broadcast_to(Y_A[:1], huge), np.broadcast_to([1.0, 2.0], (huge, 2))):
        with pytest.raises(ValueError, match="the limit is 200,000,000"):
            score(y, np.broadcast_to(1.0, huge))
    with pytest.raises(ValueError, match="the limit is 200,000,000"):
        skc.make_outcome(time=range(huge), event=range(huge))


def test_too_many_rows_by_times_are_refused_before_any_copy():
    with pytest.raises(ValueError, match="rows x times is 10,000,000,000"):
        skc.CumulativeAUC([3, 6]).score(Y_A, np.broadcast_to(1.0, (8, 10**11)))
    y = np.broadcast_to(Y_A[:1], 2_000_000)
    with pytest.raises(ValueError, match="2,000,000 rows at 5,001 times"):
        skc.CumulativeAUC(np.arange(5001)).score(y, y["time"])


@pytest.mark.parametrize("writeable", [True, False])
@pytest.mark.parametrize(
    "metric",
    [
        skc.HarrellC(),
        skc.UnoC(7),
        skc.TruncatedC(7, "both"),
        skc.CumulativeAUC([3, 5]),
        skc.IncidentAUC(),
        skc.AntoliniC(),
        skc.BrierScore([3, 5]),
    ],
    ids=repr,
)
def test_arrays_are_never_changed_and_may_be_read_only(metric, writeable):
    table = full_of_ties(0)
    names = ("time", "x", "weight", "cluster")
    arrays = [table[name].to_numpy(float, copy=True) for name in names]
    arrays += [table.event.to_numpy() > 0, np.exp(-np.outer(np.exp(table.x), [0.1, 0.5]))]
    copies = [array.copy() for array in arrays]
    for array in arrays:
        array.flags.writeable = writeable

    def evaluate(time, risk, weight, groups, event, survival):
        if isinstance(metric, skc.AntoliniC | skc.BrierScore):
            risk = skc.SurvivalCurves([2, 4], survival)
        result = metric.evaluate((event, time), risk, sample_weight=weight, groups=groups)
        return result.estimate, result.standard_error

    assert evaluate(*arrays) == evaluate(*(array.copy() for array in copies))
    for array, before in zip(arrays, copies, strict=True):
        np.testing.assert_array_equal(array, before)
        assert array.flags.writeable == writeable
