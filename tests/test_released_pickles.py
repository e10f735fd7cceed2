"""What users pickled with any released version still opens, whole, and still works."""

import inspect
import io
import pickle
from functools import cache

import numpy as np
import pytest
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc

import stored
from stored import X, Y

VERSIONS = sorted(path.stem for path in stored.RELEASED.glob("*.pickle"))
each_version = pytest.mark.parametrize("version", VERSIONS)
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")


@cache
def records(version):
    return pickle.loads((stored.RELEASED / f"{version}.pickle").read_bytes())


def load(version, name):
    return pickle.loads(records(version)[name][0])


def test_this_version_has_a_record_of_every_class():
    everything = b"".join(pickled for pickled, _ in records(skc.__version__).values())
    classes = [
        part
        for module in (skc, skc.simulate)
        for part in map(vars(module).get, module.__all__)
        if inspect.isclass(part)
        and not issubclass(part, Exception | tuple)
        and part is not skc.Metric
    ]
    assert [part for part in classes if part.__name__.encode() not in everything] == []


@pytest.mark.parametrize(("version", "name"), [(v, name) for v in VERSIONS for name in records(v)])
def test_an_object_offers_all_that_it_did(version, name):
    obj = load(version, name)
    found = stored.read(obj)
    for path, expected in records(version)[name][1].items():
        if np.asarray(expected).dtype.kind == "f":
            np.testing.assert_allclose(found[path], expected, rtol=1e-6, err_msg=path)
        else:
            assert found[path] == expected, path
    assert "object at 0x" not in repr(obj)


@each_version
def test_scorers_are_the_same_as_new_ones(version):
    model = CoxPHSurvivalAnalysis().fit(X, Y)
    for name, new in stored.scorers().items():
        if name not in records(version):
            continue
        old = load(version, name)
        if name in ("several", "function"):
            assert old(model, X, Y) == new(model, X, Y)
        else:
            assert old == new


@each_version
def test_fitted_adapters_predict(version):
    for name, new in stored.adapters().items():
        if name not in records(version):
            continue
        old, foreign = load(version, name), stored.FOREIGN[type(new)]
        setattr(old, foreign, getattr(new, foreign))
        for metric in (skc.HarrellC(), skc.BrierScore(stored.TIMES)):
            assert metric(old, X, Y) == pytest.approx(metric(new, X, Y), abs=1e-6)


@each_version
def test_a_cross_validation_can_be_rescored(version):
    old = load(version, "cross-validation")
    folds = zip(old.splits, old.predictions["ridge"], strict=True)
    expected = [skc.harrell_c(Y[test], risk) for (_, test), risk in folds]
    assert old.rescore(skc.HarrellC()).fold_scores["ridge"].tolist() == pytest.approx(expected)


@each_version
def test_a_scenario_draws_its_sample_again(version):
    old = load(version, "simulated")
    again = old.scenario.sample(20, random_state=0)
    np.testing.assert_allclose(again.risk, old.risk)
    np.testing.assert_allclose(again.y["time"], old.y["time"])


def test_a_result_is_pickled_without_the_rows_behind_its_curve():
    result = skc.IncidentAUC().evaluate(Y, X[:, 0])
    assert b"Timeline" not in pickle.dumps(result)


class PublicOnly(pickle.Unpickler):
    def find_class(self, module, name):
        if module.startswith("skconcord"):
            assert not any(part.startswith("_") for part in f"{module}.{name}".split(".")), name
        return super().find_class(module, name)


def test_a_new_pickle_names_only_public_paths():
    objects = {**stored.scorers(), **stored.adapters(), **stored.results(), **stored.others()}
    for name, obj in objects.items():
        again = PublicOnly(io.BytesIO(pickle.dumps(obj))).load()
        np.testing.assert_equal(stored.read(again), stored.read(obj), err_msg=name)


@pytest.mark.parametrize("name", records("0.1.0"))
def test_an_old_object_is_stored_again_in_todays_format(name):
    old = load("0.1.0", name)
    assert repr(PublicOnly(io.BytesIO(pickle.dumps(old))).load()) == repr(old)


def test_a_later_format_is_refused():
    result = skc.HarrellC().evaluate(Y, X[:, 0])
    with pytest.raises(ValueError, match="format 3.*Upgrade"):
        result.__setstate__({**result.__getstate__(), "format": 3})
