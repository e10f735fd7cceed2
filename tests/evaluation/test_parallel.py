"""The same numbers from one process, several, threads and a Dask cluster."""

import joblib
import numpy as np
import pytest
from distributed import Client, LocalCluster
from sklearn.base import BaseEstimator
from sklearn.model_selection import RandomizedSearchCV
from sksurv.ensemble import RandomSurvivalForest
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc

from helpers import one_signal

X, Y = one_signal()
FOREST = RandomSurvivalForest(3, max_depth=2)  # with no seed of its own
SEARCH = RandomizedSearchCV(
    FOREST, {"max_depth": [1, 2, 3]}, n_iter=2, cv=skc.SurvivalKFold(2), scoring=skc.UnoC(1.0)
)
MODELS = {"forest": FOREST, "search": SEARCH}


def numbers(n_jobs, random_state=0):
    options = {"metric": skc.UnoC(1.0), "n_jobs": n_jobs, "random_state": random_state}
    folds = skc.cross_compare(MODELS, X, Y, cv=3, **options)
    resamples = skc.optimism_corrected(MODELS, X, Y, n_resamples=3, **options)
    return [result.to_frame().fillna(0).to_numpy().tolist() for result in (folds, resamples)]


@pytest.fixture(scope="module")
def serial():
    return numbers(None)


def test_the_seed_matters(serial):
    assert numbers(None, random_state=1) != serial
    assert FOREST.random_state is None


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_jobs_change_nothing(serial, backend):
    with joblib.parallel_config(backend=backend):
        assert numbers(2) == serial


def test_dask(serial):
    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster,
        Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        assert numbers(-1) == serial
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) > 0


def test_a_learner_that_uses_the_global_generator_is_seeded_and_the_generator_restored():
    class Noisy(BaseEstimator):
        def fit(self, X, y):
            self.coef_ = np.random.normal(size=3)  # noqa: NPY002
            return self

        def predict(self, X):
            return X @ self.coef_

    before = np.random.get_state()[1].copy()  # noqa: NPY002
    options = {"cv": 3, "response": "risk", "random_state": 0}
    one, two = (skc.cross_evaluate(Noisy(), X, Y, n_jobs=n, **options) for n in (1, 2))
    assert one.fold_scores.tolist() == two.fold_scores.tolist()
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


@pytest.mark.parametrize(("progress", "shown"), [(True, True), (None, False), (False, False)])
def test_a_bar_appears_when_asked_and_not_in_a_pipe(capsys, progress, shown):
    skc.cross_evaluate(CoxPHSurvivalAnalysis(), X, Y, cv=2, progress=progress)
    assert ("folds" in capsys.readouterr().err) == shown


def test_a_bar_appears_on_long_work_in_a_terminal(capsys, monkeypatch):
    monkeypatch.setattr("skconcord._support.parallel._PROGRESS_DELAY", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    skc.optimism_corrected(CoxPHSurvivalAnalysis(), X, Y, n_resamples=2)
    assert "resamples" in capsys.readouterr().err
