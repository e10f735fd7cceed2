"""Refitting on bootstrap samples, and the three corrections that follow from the refits."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from skconcord._metrics.plan import Plan
from skconcord._model_selection.learners import Data, Learner, naming, refit
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array

IN_BAG = 0.632  # the share of distinct subjects in a resample


class Refit(NamedTuple):
    """One resample's models, scored on it, on all rows, and on the rows that it left out."""

    training: Array
    original: Array
    out_of_bag: Measurement
    covariances: Array
    share: float


class Apparent(NamedTuple):
    """The models of all rows, scored on them and with their predictions shuffled."""

    measured: Measurement
    no_information: Array
    notes: list[str]


def fit_all_rows(learners: Sequence[Learner], plan: Plan, data: Data, seed: int) -> Apparent:
    sample = data.sample
    scores, notes = _predict(learners, plan, data, np.arange(sample.n_rows), seed, "on all rows")
    shuffled = [plan.metric._no_information(sample, score, plan.horizon) for score in scores]
    return Apparent(plan.measure(sample, scores, Detail.VALUE), np.array(shuffled), notes)


def fit_resample(
    learners: Sequence[Learner], plan: Plan, data: Data, seed: int, place: str
) -> Refit | str:
    """The scores of one resample of the units, or the reason why it has none."""
    sample, n_units = data.sample, data.sample.n_units
    drawn = np.bincount(
        np.random.default_rng(seed).integers(n_units, size=n_units), minlength=n_units
    )
    repeats = sample.per_row(drawn)
    if repeats.all() or not (sample.event & (repeats > 0)).any():
        return "the resample left out no row, or drew no event."
    rows = np.repeat(np.arange(sample.n_rows), repeats)
    scores, _ = _predict(learners, plan, data, rows, seed, place)
    try:
        left_out = plan.measure(sample.reweighted(repeats == 0), scores, Detail.FULL)
        training = plan.measure(sample.reweighted(repeats), scores, Detail.VALUE)
    except UndefinedMetricError as error:
        return str(error)
    original, covariances = plan.measure(sample, scores, Detail.VALUE), left_out.all_covariances()
    left_out.influence = left_out.denominator_influence = (
        None  # one for each row and resample would add up
    )
    if left_out.curve is not None:
        left_out.curve.source = None
    return Refit(
        training.all_values(), original.all_values(), left_out, covariances, (drawn == 0).mean()
    )


def corrections(
    apparent: Array,
    optimism: Array,
    out_of_bag: Array,
    no_information: Array,
    sign: int,
) -> dict[str, Array]:
    """Harrell's figure, and Efron and Tibshirani's two. ``sign`` is -1 if lower is better."""
    plain = (1 - IN_BAG) * apparent + IN_BAG * out_of_bag
    # The relative overfitting: 0 if the apparent value holds up, 1 if it falls to no information.
    room = np.maximum(sign * (apparent - no_information), 0.0)
    fall = np.clip(sign * (apparent - out_of_bag), 0.0, room)
    overfitting = fall / np.where(room > 0, room, 1.0)
    further = (1 - IN_BAG) * IN_BAG * overfitting / (1 - (1 - IN_BAG) * overfitting)
    return {
        "harrell": np.clip(apparent - optimism, 0.0, 1.0),
        ".632": plain,
        ".632+": plain - sign * fall * further,
    }


def _predict(
    learners: Sequence[Learner], plan: Plan, data: Data, rows: Array, seed: int, place: str
) -> tuple[list[Any], list[str]]:
    """Fit to these rows, and predict for all."""
    sample, predictions = data.sample, {}
    for learner in learners:
        with naming(learner, place):
            _, predictor = refit(learner, plan, data, (rows, np.arange(sample.n_rows)), seed)
            predictions[learner.name] = plan.predict(predictor, sample, learner.response)
    return plan.read(predictions, sample)
