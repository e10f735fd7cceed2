"""A long run survives a failed fit, an interruption, a damaged cache and a lost worker."""

import os
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator
from sklearn.model_selection import KFold
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox

import skconcord as skc

from helpers import one_signal

X, Y = one_signal(120)
SPLITS = list(KFold(6).split(X))
FITS = []


class Fragile(Cox):
    """Fails unless its training rows hold all of ``needs``."""

    def __init__(self, needs=(), alpha=0):
        super().__init__(alpha=alpha)
        self.needs = needs

    def fit(self, features, y):
        FITS.append(len(y))
        if not np.isin(X[list(self.needs), 1], features[:, 1]).all():
            raise np.linalg.LinAlgError("singular matrix")
        return super().fit(features, y)


@pytest.fixture(autouse=True)
def _no_fits_yet():
    FITS.clear()


@pytest.mark.parametrize("method", ["corrected_t", "influence"])
def test_a_skipped_fold_is_as_if_it_had_not_been_asked_for(method):
    run = partial(skc.cross_compare, X=X, y=Y, method=method)
    models = {"fragile": Fragile([0]), "ridge": Cox(alpha=200)}
    with pytest.raises(ValueError, match="'fragile' failed in fold 1 of 6"):
        run(models, cv=SPLITS)
    with pytest.warns(skc.UndefinedMetricWarning, match="1 of 6 folds.*singular matrix"):
        result = run(models, cv=SPLITS, on_error="skip", return_estimators=True)
    pd.testing.assert_frame_equal(result.to_frame(), run(models, cv=SPLITS[1:]).to_frame())
    assert result.fold_scores.iloc[0].isna().all()
    assert result.predictions["ridge"][0] is result.estimators["ridge"][0] is None
    with pytest.warns(skc.UndefinedMetricWarning, match="singular matrix"):
        again = result.rescore(skc.UnoC(1))
    expected = run(models, cv=SPLITS[1:], metric=skc.UnoC(1))
    pd.testing.assert_frame_equal(again.to_frame(), expected.to_frame())


def test_a_skipped_resample_is_dropped_for_every_model():
    run = partial(skc.optimism_corrected, X=X, y=Y, n_resamples=12, random_state=0)
    with pytest.warns(skc.UndefinedMetricWarning, match=r"\d of 12 resamples.*singular matrix"):
        result = run({"fragile": Fragile([0]), "cox": Cox()}, on_error="skip")
    whole, kept = run(Cox()).resamples, result.estimates["cox"].resamples
    assert 6 < len(kept) < 12
    assert np.isin(kept, whole).all()
    assert result.contrast("fragile", "cox").difference == 0


def test_too_many_failures_are_refused_also_in_a_scorecard():
    with pytest.raises(ValueError, match="4 of 6 folds, too many.*singular matrix"):
        skc.cross_evaluate(
            Fragile([0, 20, 40, 60]), X, Y, cv=SPLITS, metric={"c": skc.HarrellC()}, on_error="skip"
        )
    with pytest.raises(ValueError, match="on_error must be"):
        skc.cross_evaluate(Cox(), X, Y, on_error="ignore")


def cached(folder, model=None, features=X, y=Y, **options):
    """The printed result, and the number of fits that it took."""
    FITS.clear()
    options = {"cv": 3, "random_state": 0, "memory": folder} | options
    return repr(skc.cross_evaluate(model or Fragile(), features, y, **options)), len(FITS)


@pytest.mark.parametrize("metric", [None, {"a": skc.AntoliniC(), "b": skc.BrierScore(1)}])
def test_a_rerun_fits_nothing_and_gives_the_same(tmp_path, metric):
    expected, _ = cached(None, metric=metric)
    assert cached(tmp_path, metric=metric) == (expected, 3)
    assert cached(joblib.Memory(str(tmp_path), verbose=0), metric=metric) == (expected, 0)
    run = partial(skc.optimism_corrected, Fragile(), X, Y, n_resamples=3, random_state=0)
    assert repr(run(memory=tmp_path)) == repr(run(memory=tmp_path)) == repr(run())
    assert len(FITS) == 2 * 4


def edited(source):
    """A class of one name, as after an edit in a notebook."""
    namespace = {"Fragile": Fragile, "__name__": __name__}
    exec(f"class Mine(Fragile):\n    def predict(self, X):\n        return {source}", namespace)
    return namespace["Mine"]()


def reading(column):
    return lambda model, features: features[:, column]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({}, {"features": X[:, :2]}),
        ({}, {"y": Y[::-1]}),
        ({}, {"sample_weight": 1 + np.arange(120) % 2}),
        ({}, {"cv": KFold(3)}),
        ({"cv": KFold(3)}, {"cv": KFold(3), "random_state": 1}),
        ({}, {"model": Fragile(alpha=100)}),
        ({"metric": skc.BrierScore(0.5)}, {"metric": skc.BrierScore(1)}),
        ({"response": reading(0)}, {"response": reading(1)}),
        ({"model": edited("X[:, 0]")}, {"model": edited("X[:, 1]")}),
    ],
    ids=["X", "y", "weights", "folds", "seed", "parameter", "times", "closure", "source"],
)
def test_any_change_is_fitted_anew(tmp_path, before, after):
    cached(tmp_path, **before)
    assert cached(tmp_path, **before)[1] == 0
    assert cached(tmp_path, **after) == cached(None, **after)


def test_another_version_of_a_library_is_fitted_anew(tmp_path, monkeypatch):
    cached(tmp_path)
    monkeypatch.setattr("sksurv.__version__", "99.0")
    assert cached(tmp_path)[1] == 3


def flip_a_late_bit(data):
    place = len(data) * 3 // 4
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


@pytest.mark.parametrize("pattern", ["output.pkl", "*.*"])
@pytest.mark.parametrize("damage", [lambda data: data[:9], lambda _: b"\xff" * 9, flip_a_late_bit])
def test_a_damaged_entry_is_recomputed(tmp_path, damage, pattern):
    expected, _ = cached(tmp_path)
    for path in filter(Path.is_file, tmp_path.rglob(pattern)):
        path.write_bytes(damage(path.read_bytes()))
    assert cached(tmp_path) == (expected, 3)
    assert cached(tmp_path) == (expected, 0)


def test_memory_needs_a_seed_and_a_folder(tmp_path):
    with pytest.raises(ValueError, match="random_state"):
        cached(tmp_path, random_state=None)
    with pytest.raises(ValueError, match="memory must be"):
        cached(True)


PROGRAM = """
import os, sys, time, uuid
from pathlib import Path
from sksurv.linear_model import CoxPHSurvivalAnalysis
import skconcord as skc
from helpers import one_signal

class Logged(CoxPHSurvivalAnalysis):
    def fit(self, X, y):
        log = Path(os.environ["FITS"])
        (log / uuid.uuid4().hex).touch()
        if len(list(log.iterdir())) > int(os.environ["STALL_AFTER"]):
            time.sleep(120)
        return super().fit(X, y)

X, y = one_signal(120)
print(skc.cross_evaluate(Logged(), X, y, cv=8, random_state=0, n_jobs=2, memory="cache").estimate)
"""


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="needs process groups")
def test_a_killed_process_resumes(tmp_path):
    (tmp_path / "run.py").write_text(PROGRAM)
    folders = [Path(__file__).parents[1], Path(skc.__file__).parents[1]]

    def start(log, stall_after):
        log.mkdir()
        variables = {"FITS": str(log), "STALL_AFTER": str(stall_after)}
        variables["PYTHONPATH"] = os.pathsep.join(map(str, folders))
        options = {"cwd": tmp_path, "stdout": subprocess.PIPE, "start_new_session": True}
        return subprocess.Popen([sys.executable, "run.py"], env=os.environ | variables, **options)

    def finished():
        return len(list(tmp_path.glob("cache/**/output.pkl")))

    with start(tmp_path / "first", 4) as first:
        while finished() < 3 and first.poll() is None:
            time.sleep(0.1)
        os.killpg(first.pid, signal.SIGKILL)
    kept = finished()
    assert 3 <= kept < 8
    with start(tmp_path / "second", 99) as second:
        estimate = float(second.communicate()[0])
    assert len(list((tmp_path / "second").iterdir())) == 8 - kept
    assert estimate == skc.cross_evaluate(Cox(), X, Y, cv=8, random_state=0).estimate


def test_a_lost_dask_worker_changes_nothing(tmp_path):
    distributed = pytest.importorskip("distributed")

    class Fatal(BaseEstimator):
        """The first fit of all ends its own worker."""

        def __init__(self, mark=None):
            self.mark = mark

        def fit(self, X, y):
            if not os.path.exists(self.mark):
                open(self.mark, "w").close()
                os._exit(1)
            self.coef_ = np.linalg.lstsq(X, -np.log(y["time"]))[0]
            return self

        def predict(self, X):
            return X @ self.coef_

    model = Fatal(str(tmp_path / "died"))
    run = partial(skc.cross_evaluate, model, X, Y, cv=4, response="risk", random_state=0)
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with (
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster),
        joblib.parallel_config(backend="dask"),
    ):
        result = run(n_jobs=2, memory=tmp_path / "cache")
    assert (tmp_path / "died").exists()
    assert repr(result) == repr(run())
