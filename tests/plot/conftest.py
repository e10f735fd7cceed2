import matplotlib
import matplotlib.pyplot as plt
import numpy as np
import pytest
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.tree import SurvivalTree

import skconcord as skc

from helpers import one_signal

matplotlib.use("Agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def data():
    return one_signal(n=200)


@pytest.fixture(scope="session")
def scores(data):
    X, _ = data
    return {"signal": X[:, 0], "noise": X[:, 1], "both": X[:, 0] + X[:, 1]}


@pytest.fixture(scope="session")
def models():
    return {"tree": SurvivalTree(max_depth=3, random_state=0), "cox": CoxPHSurvivalAnalysis()}


@pytest.fixture(scope="session")
def auc(data, scores):
    return skc.compare(data[1], scores, metric=skc.CumulativeAUC([0.2, 0.5, 1.0]))


@pytest.fixture(scope="session")
def crossed(data, models):
    return skc.cross_compare(models, *data, cv=3, random_state=0)


@pytest.fixture(scope="session")
def corrected(data, models):
    return skc.optimism_corrected(models, *data, n_resamples=20, random_state=0)


@pytest.fixture(scope="session")
def gain():
    X, y = one_signal(n=600)
    base = 0.5 * X[:, 0] + X[:, 1]
    return skc.incremental_value(base[:, None], X[:, :1], y, time=0.7, random_state=0)


@pytest.fixture(scope="session")
def probabilities(scores):
    return {name: 1 - np.exp(-0.5 * np.exp(scores[name])) for name in ("signal", "both")}


@pytest.fixture(scope="session")
def card(data, probabilities):
    risks = {name: skc.PredictedRisks(0.5, risk) for name, risk in probabilities.items()}
    options = {"metric": skc.standard_metrics(0.5), "n_resamples": 20, "random_state": 0}
    return skc.compare(data[1], risks, **options)
