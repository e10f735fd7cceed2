"""What a model's fit and its tuning leave out, although its score includes it."""

from collections.abc import Iterator
from typing import Any

from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from skconcord._inputs.sample import Sample
from skconcord._models.adapter import Adapter
from skconcord._models.adapting import adapt, candidates
from skconcord._models.inner_scores import cannot_take
from skconcord._models.model_curves import has_incidence
from skconcord._models.training import (
    WORDS,
    Training,
    entry_goes_in_y,
    fit_keyword,
    takes_records,
    weights_request,
)
from skconcord._models.wrappers import comes_from, final_step, is_search, parts_of, walk
from skconcord._support.notes import Note, NoteKind

_FITTED_WITHOUT = NoteKind("{name} takes no {what}: it is fitted without them, scored with them.")
_STEP_WITHOUT = NoteKind(
    "{name} has a step, {step}, that is fitted without the sample weights. To pass them, call "
    "set_fit_request(sample_weight=True) on it, or on the model that it wraps."
)
_ENTRY_IN_Y = NoteKind(
    "{name} takes no keyword entry: it is fitted without entry times unless it reads them from y, "
    "and scored with them."
)
_ONE_KIND = NoteKind("{name} knows one kind of event: it is fitted to {target}.")
_ALL_KINDS = NoteKind("{name} is given y as it is, with all its causes, and scored on {cause}.")
_TUNED_WITHOUT = NoteKind("{name} is tuned without {what}, which its {search} cannot score with.")


def describe_fit(name: str, estimator: Any, sample: Sample, cause: int | str | None) -> list[Note]:
    """A note for each part of the design that does not reach a fit, or a search's scorer."""
    rows = Training(sample, cause=cause)
    if not (rows.design or rows.has_causes):
        return []
    notes: list[Note] = []
    for note in _describe(name, adapt(estimator, everywhere=True), rows):
        if note not in notes:
            notes.append(note)
    return notes


def has_folds(part: Any) -> bool:
    """Whether an estimator scores models on folds of its own."""
    if isinstance(part, type) or not hasattr(part, "get_params") or not hasattr(part, "cv"):
        return False
    return hasattr(part, "scoring") or hasattr(part, "scorer")


def _describe(name: str, estimator: Any, rows: Training, *, final: bool = True) -> Iterator[Note]:
    if isinstance(estimator, Pipeline):
        for _, step in estimator.steps[:-1]:
            yield from _describe(name, step, rows, final=False)
        yield from _describe(name, estimator.steps[-1][1], rows, final=final)
    elif is_search(estimator):
        lacking = cannot_take(estimator.scoring, estimator.estimator, rows)
        yield from _tuned_without(name, estimator, lacking)
        rivals = list(candidates(estimator))
        for model in [estimator.estimator, *rivals]:
            label = f"{name}'s candidate {_label(model)}" if rivals else name
            yield from _describe(label, model, rows, final=final)
    else:
        for part in parts_of(estimator):
            yield from _describe(name, part, rows, final=False)
        if not parts_of(estimator):
            for part in filter(has_folds, walk(estimator)):
                yield from _tuned_without(name, part, set(rows.design))
        if final:
            yield from _fitted_without(name, estimator, rows)
        elif rows.sample.weight is not None and _goes_without_weights(estimator):
            yield _STEP_WITHOUT(name=name, step=type(estimator).__name__)


def _goes_without_weights(step: Any) -> bool:
    """Whether a transformer could take weights, but has neither asked for nor declined them.

    A scaler is let pass: it only sets the columns' units.
    """
    if isinstance(step, StandardScaler | FrozenEstimator) or weights_request(step) is not None:
        return False
    return fit_keyword(step, "sample_weight") is not None


def _tuned_without(name: str, search: Any, keywords: set[str]) -> Iterator[Note]:
    if keywords:
        what = " or ".join(word for keyword, word in WORDS.items() if keyword in keywords)
        yield _TUNED_WITHOUT(name=name, what=what, search=type(search).__name__)


def _fitted_without(name: str, estimator: Any, rows: Training) -> Iterator[Note]:
    model, sample = final_step(estimator), rows.sample
    if sample.weight is not None and not fit_keyword(estimator, "sample_weight"):
        yield _FITTED_WITHOUT(name=name, what=WORDS["sample_weight"])
    is_known = takes_records(model) or comes_from(model, "hazardous")
    if sample.entry is not None and not fit_keyword(estimator, "entry"):
        if is_known and not entry_goes_in_y(model):
            yield _FITTED_WITHOUT(name=name, what=WORDS["entry"])
        elif not (isinstance(model, Adapter) and model._takes("entry")):
            yield _ENTRY_IN_Y(name=name)
    if rows.has_causes and takes_records(model):
        other = f"cause {rows.cause}, with other causes censored"
        yield _ONE_KIND(name=name, target="any event" if rows.cause == "all" else other)
    elif rows.has_causes and not (has_incidence(model) or fit_keyword(estimator, "cause")):
        yield _ALL_KINDS(name=name, cause=f"cause={rows.cause!r}")


def _label(estimator: Any) -> str:
    model = final_step(estimator)
    template = getattr(model, model._template_name) if isinstance(model, Adapter) else None
    return getattr(template, "__name__", type(model if template is None else template).__name__)
