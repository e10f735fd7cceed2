"""Opens the pickles of version 0.1.0 (format 1), which name private classes of that version.

Importing this module serves those names, and registers how each result's attributes are upgraded.
"""

import importlib
import re
import sys
from types import ModuleType
from typing import Any

import numpy as np

from skconcord._evaluation.cross_results import CrossValidatedEstimate
from skconcord._evaluation.folds import CrossValidation
from skconcord._evaluation.refit import SubjectFolds
from skconcord._inference.bands import ResampledCurve
from skconcord._inference.joint import JointEstimates
from skconcord._inference.scale import Scale
from skconcord._inputs.predictions import Predictions
from skconcord._results.comparison import Comparison
from skconcord._results.contrast import Contrast
from skconcord._results.description import Title
from skconcord._results.estimate import Estimate
from skconcord._statistics.measurement import Axis, Curve, CurveCovariance
from skconcord._support.notes import NoteKind
from skconcord._support.stored import UPGRADES

_State = dict[str, Any]
_AS_PRINTED = NoteKind("{text}")
_DESIGN = r"(?:Paired |(Cross-validated|Optimism-corrected) )?"


class _Attributes:
    """Takes the attributes of a class that is gone."""


class _Fields(tuple[Any, ...]):
    """Takes the fields of a named tuple that is gone."""

    def __new__(cls, *fields: Any) -> "_Fields":
        return super().__new__(cls, fields)


def _serve(path: str, **classes: type) -> None:
    """Make pickle find these classes in a module, which need no longer exist."""
    try:
        importlib.import_module(path)
    except ModuleNotFoundError:
        _serve(path.rpartition(".")[0])
        sys.modules[path] = ModuleType(path)
    for name, cls in classes.items():
        vars(sys.modules[path]).setdefault(name, cls)


def _curve(old: Any) -> Curve | None:
    if old is None:
        return None
    return Curve(Axis(old.times, fixed=old.on_grid), old.values, CurveCovariance(*old.source))


def _title(label: str, population: str) -> Title:
    design, label = re.fullmatch(_DESIGN + "(.*)", label).groups("")  # type: ignore[union-attr]
    return Title(label.partition(" (")[0], label, population, design)


def _view(state: _State, values: Any, error: float, scale: Scale) -> _State:
    """Format 1 kept one weighted sum of the scores, so the others' figures are not known."""
    weights = state.pop("_weights")
    first, second = int(weights.argmax()), int(weights.argmin())
    growth = state.pop("_growth", None)
    joint = JointEstimates(
        np.where(weights > 0, values, 0.0),
        np.diag(np.where(weights > 0, error**2, 0.0)),
        scale,
        state["method"],
        state["degrees_of_freedom"],
        _curve(state.pop("_curve")),
        None if growth is None else np.tile(growth, (len(weights), 1)),
    )
    return state | {"_joint": joint, "_terms": (first, second) if weights.min() < 0 else (first,)}


def _estimate(state: _State) -> _State:
    state["_title"] = _title(state.pop("_label"), state.pop("_population"))
    state.setdefault("independence", None)
    return _view(state, state["estimate"], state["standard_error"], state["metric"].scale)


def _contrast(state: _State) -> _State:
    pattern = r"(.*?)comparison of ([^,(]+(?:\(.*?\))?), (.*)"
    design, label, population = re.fullmatch(pattern, state["_title"]).groups()  # type: ignore[union-attr]
    state["_title"] = _title(design + label, population)
    return _view(state, state["difference"], state["standard_error"], Scale((0, 1)))


def _comparison(state: _State) -> _State:
    """Its estimates are upgraded already. They now get the figures of each other."""
    del state["_title"]
    state.pop("_run", None)
    estimates = state["estimates"].values()
    values = np.array([estimate.estimate for estimate in estimates])
    for estimate in estimates:
        vars(estimate._joint).update(values=values, covariance=state["covariance"])
        vars(estimate).update(independence=state["independence"])
    return state


def _cross_validated(state: _State) -> _State:
    run, _ = state.pop("_run"), state.pop("_position")
    # A risk that summarises curves holds for one horizon alone, and only a note says which.
    ends = {
        name: float(found[1])
        for name in run.names
        for note in run.folds[0][3]
        if (found := re.match(rf"{re.escape(str(name))} is ranked by the area.* (\S+)\.$", note))
    }
    exact = [end for end in (state["tau"], float(run.sample.time.max())) if end is not None]
    ends = {name: min(exact, key=lambda end: abs(end - shown)) for name, shown in ends.items()}
    predictions: list[list[Predictions] | str] = [
        [
            Predictions(None, None, risk=risk, risk_end=ends.get(name))
            for name, risk in zip(run.names, risks, strict=True)
        ]
        for _, risks, _, _ in run.folds
    ]
    state["_run"] = CrossValidation(
        run.names,
        run.sample,
        run.splits,
        list(range(len(run.splits))),
        predictions,
        [estimators for _, _, estimators, _ in run.folds if estimators] or None,
        run.independence,
        [_AS_PRINTED(text=note) for note in run.notes],
    )
    return _estimate(state)


# Curve, Measurement and Sample still exist where they were, and take their old attributes.
_serve("skconcord._statistics.measurement", Spread=_Fields)
_serve("skconcord._model_selection.folds", Run=_Attributes, Fold=_Fields)
_serve("skconcord._model_selection.learners", SubjectFolds=SubjectFolds)
_serve("skconcord._incremental.bands", Uncertainty=ResampledCurve)
UPGRADES[Estimate], UPGRADES[CrossValidatedEstimate] = _estimate, _cross_validated
UPGRADES[Comparison] = _comparison
UPGRADES[Contrast] = _contrast
