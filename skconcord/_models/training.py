"""The rows that a model is fitted to, and the form in which each kind of model takes them."""

from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd
from sklearn.pipeline import Pipeline

from skconcord._inputs.features import take_rows
from skconcord._inputs.sample import Sample
from skconcord._models.adapter import Adapter
from skconcord._models.lifelines_adapter import LifelinesAdapter
from skconcord._models.model_adapter import ModelAdapter
from skconcord._models.sksurv_models import is_sksurv
from skconcord._models.wrappers import (
    comes_from,
    final_step,
    named_keywords,
    part_names,
    takes_any_keyword,
    wraps_a_model,
)
from skconcord._support.types import Array

WORDS = {"sample_weight": "sample weights", "strata": "strata", "entry": "entry times"}


class Training(NamedTuple):
    """Some rows with their design.

    ``y`` is the user's own outcome, for models whose needs we do not know; None stands for our
    form. ``subjects`` labels the rows that must stay on one side of an inner split.
    """

    sample: Sample
    y: Any = None
    cause: int | str | None = None
    subjects: Array | None = None

    def take(self, rows: Array, X: Any) -> "Training":
        """Some of the rows, whose features are now ``X``."""
        sample = replace(self.with_features(None).sample.take(rows), X=X)
        return Training(sample, take_rows(self.y, rows), self.cause, take_rows(self.subjects, rows))

    def with_features(self, X: Any) -> "Training":
        return self._replace(sample=replace(self.sample, X=X))

    @property
    def design(self) -> dict[str, Array]:
        """The per-row values that change a score, under the names of their keywords."""
        sample = self.sample
        given = {"sample_weight": sample.weight, "strata": sample.strata, "entry": sample.entry}
        return {name: values for name, values in given.items() if values is not None}

    @property
    def has_causes(self) -> bool:
        return self.sample.status.dtype != bool

    def records(self, *, all_causes: bool = False, entry: bool = False) -> Array:
        """A structured outcome. Other causes are censored, unless ``all_causes``."""
        status = self.sample.status
        if not all_causes:
            status = self.sample.event if self.cause in (None, "all") else status == self.cause
        outcome = self.sample.outcome
        return outcome._replace(status=status, entry=outcome.entry if entry else None).to_records()

    def on_own_clock(self, records: Array) -> Any:
        """The records with their times as timedeltas again, if the user's were."""
        if self.sample.clock != "timedelta":
            return records
        time = pd.to_timedelta(records["time"], unit="D").to_numpy()
        return pd.DataFrame({"event": records["event"], "time": time})

    def target(self, estimator: Any, *, entry: bool = True) -> Any:
        """The ``y`` of this estimator's ``fit``."""
        model = final_step(estimator)
        if comes_from(model, "hazardous"):
            status, time = self.sample.status.astype(int), self.sample.time
            return pd.DataFrame({"event": status, "duration": time})
        if not takes_records(model) and self.y is not None:
            return self.y
        return self.records(entry=entry and entry_goes_in_y(model) and _admits_entry(estimator))

    def keywords(self, estimator: Any) -> dict[str, Any]:
        """The other arguments of its ``fit``. Strata are not among them: they change no model."""
        given = {"sample_weight": self.sample.weight, "entry": self.sample.entry}
        present: dict[str, Any] = {name: v.copy() for name, v in given.items() if v is not None}
        if self.cause is not None:
            present["cause"] = self.cause
        if isinstance(final_step(estimator), Adapter) and _admits_entry(estimator):
            present.pop("entry", None)
        spelt = {fit_keyword(estimator, name): value for name, value in present.items()}
        return {keyword: value for keyword, value in spelt.items() if keyword}


def takes_records(model: Any) -> bool:
    """Whether it is known to take a structured outcome with one kind of event."""
    return is_sksurv(model) or isinstance(model, Adapter)


def entry_goes_in_y(model: Any) -> bool:
    if isinstance(model, ModelAdapter):
        return model.fit_function is not None or model._takes("entry")
    return isinstance(model, LifelinesAdapter) and model._takes("entry")


def _admits_entry(estimator: Any) -> bool:
    """All steps of a pipeline get one y, and scikit-survival's models refuse a third field."""
    steps = estimator.steps[:-1] if isinstance(estimator, Pipeline) else []
    return not any(is_sksurv(final_step(step)) for _, step in steps)


def fit_keyword(estimator: Any, name: str) -> str | None:
    """The keyword of ``fit`` that carries ``name`` to the final step, if that takes it."""
    if isinstance(estimator, Pipeline):
        step, last = estimator.steps[-1]
        keyword = fit_keyword(last, name)
        return keyword and f"{step}__{keyword}"
    if not hasattr(estimator, "fit"):
        return None
    if name in named_keywords(estimator.fit):
        able = not isinstance(estimator, Adapter) or estimator._takes(name)
        return name if able and requests_of(estimator, "fit").get(name) is not False else None
    if wraps_a_model(estimator):
        return fit_keyword(estimator.estimator, name) if takes_any_keyword(estimator.fit) else None
    return None


def weights_request(step: Any) -> bool | str | None:
    """What a transformer, or the model that it wraps, has asked of ``set_fit_request``."""
    if not hasattr(step, "transform") or part_names(step):
        return False
    return requests_of(final_step(step), "fit").get("sample_weight")


def requests_of(obj: Any, method: str) -> dict[str, Any]:
    """What ``set_fit_request`` or ``set_score_request`` has recorded, as scikit-learn reads it."""
    if isinstance(obj, Adapter) and obj._is_implicit:
        obj = getattr(obj, obj._template_name)
    routing = obj.get_metadata_routing() if hasattr(obj, "get_metadata_routing") else None
    return dict(getattr(getattr(routing, method, None), "requests", {}))
