"""A torch module keeps its weights when it is cloned, and the result says so."""

from functools import partial
from types import SimpleNamespace

import pytest
from sklearn.base import BaseEstimator
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import skconcord as skc
from skconcord._leakage.kept_state import find_torch_module

from helpers import one_signal

torch = pytest.importorskip("torch")
MODULE = torch.nn.Linear(3, 1)


class Net(BaseEstimator):
    def __init__(self, module=None):
        self.module = module

    def fit(self, X, y):
        self.module_ = MODULE
        return self

    def predict(self, X):
        return X[:, 0]


def test_the_result_names_the_module_and_the_remedy():
    result = skc.cross_evaluate(Net(MODULE), *one_signal(), cv=2, response="risk", random_state=0)
    assert result.independence == "not checked"
    assert any("(Linear)" in note and "inside fit" in note for note in result.notes)


@pytest.mark.parametrize(
    ("model", "independence"),
    [(MODULE, "not checked"), (lambda: torch.nn.Linear(3, 1), "checked")],
    ids=["module", "factory"],
)
def test_an_adapter_is_noted_unless_it_has_a_factory(model, independence):
    adapter = skc.ModelAdapter(model, fit=lambda net, X, y: net, predict=lambda net, X: X[:, 0])
    result = skc.cross_evaluate(adapter, *one_signal(), cv=2, random_state=0)
    assert result.independence == independence
    assert any("torch module" in note for note in result.notes) == (model is MODULE)


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(make_pipeline(Net(MODULE)), id="pipeline"),
        pytest.param(GridSearchCV(Net(), {"module": [MODULE]}), id="grid"),
        pytest.param(Net(SimpleNamespace(parts={"net": MODULE})), id="plain object"),
        pytest.param(Net(partial(print, MODULE)), id="partial"),
    ],
)
def test_a_module_is_found_at_any_depth(model):
    assert find_torch_module(model) is MODULE


@pytest.mark.parametrize(
    "model",
    [
        pytest.param(Net(torch.nn.Linear), id="class"),
        pytest.param(Net(lambda: torch.nn.Linear(3, 1)), id="factory"),
        pytest.param(Net(partial(torch.nn.Linear, 3, 1)), id="partial factory"),
        pytest.param(Net(torch.nn.MSELoss()), id="no weights"),
        pytest.param(Net().fit(None, None), id="built in fit"),
    ],
)
def test_what_starts_afresh_is_not_noted(model):
    assert find_torch_module(model) is None
