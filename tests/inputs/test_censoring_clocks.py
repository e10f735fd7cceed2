"""Censoring weights from other data, whose times may be held in another way than the outcome's."""

import numpy as np
import pandas as pd
import pytest
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc

from helpers import full_of_ties

TABLE = full_of_ties(0, n=200)
X = TABLE[["x"]].to_numpy()


def tenths(dtype, event=TABLE.event > 0):
    """In float32, 0.7 falls below 0.7, and 0.1 to 0.4 above themselves."""
    return np.rec.fromarrays([event, (TABLE.time / 10).astype(dtype)], names="event,time")


def model_of_censoring(dtype):
    return CoxPHSurvivalAnalysis().fit(X, tenths(dtype, TABLE.event == 0))


@pytest.mark.parametrize("kind", [skc.UnoC, skc.CumulativeAUC, skc.BrierScore])
@pytest.mark.parametrize("horizon", [0.4, 0.7])
@pytest.mark.parametrize("source", [tenths, model_of_censoring])
@pytest.mark.parametrize(("own", "other"), [("f4", "f8"), ("f8", "f4")])
def test_times_that_differ_only_in_precision_stay_tied(kind, horizon, source, own, other):
    def score(own, other):
        metric, covariates = kind(horizon, censoring=source(other)), None if source is tenths else X
        return metric.score(tenths(own), TABLE.b / 4, X=covariates)

    assert score(own, other) == pytest.approx(score("f8", "f8"), abs=1e-6)


def test_timedeltas_refuse_a_censoring_model_of_plain_numbers():
    y = pd.DataFrame({"event": TABLE.event > 0, "time": pd.to_timedelta(TABLE.time, unit="h")})
    with pytest.raises(ValueError, match="unit is unknown"):
        skc.UnoC(censoring=model_of_censoring("f8")).score(y, TABLE.a, X=X)
