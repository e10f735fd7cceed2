"""Many scores at once: each column of a table as a risk, in blocks of bounded size.

The outcome is sorted, and its censoring is modelled, once for all blocks.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from skconcord._inference.reweighting import Resampling
from skconcord._inputs.predictions import Predictions
from skconcord._inputs.sample import Sample
from skconcord._inputs.wide_tables import WideTable
from skconcord._metrics.assessment import measure_with_covariances
from skconcord._metrics.estimand import Estimand, needs_covariates
from skconcord._statistics.columns import ChanceVariance
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.errors import UndefinedMetricError, UndefinedMetricWarning
from skconcord._support.notes import Note, NoteKind, announce
from skconcord._support.threads import map_threads
from skconcord._support.types import Array
from skconcord._survival.memo import remembering

_BLOCK_CELLS = 2**18  # rows times columns of a block whose work arrays stay in the cache
_MOST_CELLS = 2**24  # and of the largest, unless one column has more
_NARROW = 8  # as many columns as share a cache line
_LONG = 10_000  # rows from which any of our statistics spends its time outside the interpreter
_NO_VALUE = NoteKind(
    "No value for {count:,} of {total:,} columns, so NaN is given. {first}: {reason}",
    UndefinedMetricWarning,
)


class _Block(NamedTuple):
    values: Array
    errors: Array | None
    notes: list[Note]
    reasons: dict[int, str]  # why some columns, by their place in the table, have no value
    has_curve: bool = False


def score_columns(estimand: Estimand, sample: Sample, X: Any) -> Array:
    """The metric's value for each column."""
    return np.concatenate([block.values for block in _all_blocks(estimand, sample, X, None)])


def evaluate_columns(
    estimand: Estimand, sample: Sample, X: Any, resampling: Resampling, *, at_least_chance: bool
) -> tuple[Array, Array]:
    """The values and their standard errors. ``resampling`` needs a whole number as its seed.

    ``at_least_chance``, for a C or an AUC, raises each error to that of an unrelated score.
    """
    blocks = _all_blocks(estimand, sample, X, resampling, at_least_chance)
    values, errors = zip(*((block.values, block.errors) for block in blocks), strict=True)
    return np.concatenate(values), np.concatenate(errors)


def _all_blocks(
    estimand: Estimand,
    sample: Sample,
    X: Any,
    resampling: Resampling | None,
    at_least_chance: bool = False,
) -> list[_Block]:
    """With no ``resampling``, the values alone."""
    table, metric = WideTable("X", X), estimand.metric
    columns, narrow = range(table.n_columns), max(1, min(_NARROW, _MOST_CELLS // sample.n_rows))
    with remembering(sample) as sample:
        floor = _chance_variance(estimand, sample) if at_least_chance else None
        measure = partial(_measure_block, estimand, sample, table, resampling, floor)
        first = measure(columns[:narrow])  # this does the work on the outcome that the rest share
        if np.isnan(first.values).all():
            _refuse_outcome(estimand, sample)
        # A curve comes with the covariances of all pairs of columns, so its blocks stay narrow.
        width = narrow if first.has_curve else max(narrow, _BLOCK_CELLS // sample.n_rows)
        rest = [columns[start : start + width] for start in columns[narrow::width]]
        # A user's function or model may not be safe in threads, and Python code gains nothing.
        ours = not metric._is_plain and not needs_covariates([metric])
        compiled = sample.n_rows >= _LONG or (resampling is None and not first.has_curve)
        blocks = [first, *(map_threads if ours and compiled else map)(measure, rest)]
    notes = list({str(note): note for block in blocks for note in block.notes}.values())
    if reasons := [entry for block in blocks for entry in block.reasons.items()]:
        k, reason = reasons[0]
        if len(reasons) == len(columns):
            raise UndefinedMetricError(reason)
        facts = {"count": len(reasons), "total": len(columns), "first": table.label(k)}
        notes.append(_NO_VALUE(**facts, reason=reason))
    announce(notes)
    return blocks


def _measure_block(
    estimand: Estimand,
    sample: Sample,
    table: WideTable,
    resampling: Resampling | None,
    floor: ChanceVariance | None,
    columns: range,
) -> _Block:
    try:
        if resampling is None or estimand.metric.traits.has_influence:
            detail = Detail.VALUE if resampling is None else Detail.FULL
            measured = _measure(estimand, sample, table, columns, detail)
            influence = measured.influence
            variances = None if influence is None else np.einsum("ij,ij->i", influence, influence)
        else:
            predictions = _read(estimand, sample, table, columns)
            measured, covariances = measure_with_covariances(
                estimand, sample, predictions, resampling
            )
            variances = np.diagonal(covariances[0])
    except UndefinedMetricError as error:
        missing = np.full(len(columns), np.nan)
        return _Block(missing, missing, [], dict.fromkeys(columns, str(error)), has_curve=True)
    if variances is not None and floor is not None:
        variances = np.maximum(variances, floor(table.risks(columns)))
    errors = None if variances is None else np.sqrt(variances)
    warnings = [note for note in measured.notes if note.kind.warning is not None]
    reasons = {columns[k]: reason for k, reason in measured.reasons.items()}
    return _Block(measured.estimates, errors, warnings, reasons, measured.curve is not None)


def _measure(
    estimand: Estimand, sample: Sample, table: WideTable, columns: range, detail: Detail
) -> Measurement:
    if estimand.metric.needs == "risk":  # the whole block as one array, with no work per column
        with suppress(UndefinedMetricError):  # `measure` then finds the columns that are at fault
            risks: Any = table.risks(columns)
            return estimand.metric.compute(sample, risks, estimand.horizon, detail)
    return estimand.measure(sample, _read(estimand, sample, table, columns), detail)


def _read(
    estimand: Estimand, sample: Sample, table: WideTable, columns: range
) -> Sequence[Predictions]:
    return [estimand.read({table.label(k): table.column(k)}, sample)[0] for k in columns]


def _chance_variance(estimand: Estimand, sample: Sample) -> ChanceVariance:
    by_row = sample if sample.groups is None else replace(sample, groups=None)

    def influence(noise: Array) -> Array:
        scores = estimand.read({f"Noise {k}": score for k, score in enumerate(noise)}, by_row)
        return np.asarray(estimand.measure(by_row, scores, Detail.FULL).influence)

    request = estimand.request
    cases = estimand.cases(sample) & (sample.time <= max(request.times or [request.end]))
    counted = cases if sample.weight is None else cases & (sample.weight > 0)
    return ChanceVariance(sample, int(np.count_nonzero(counted)), influence)


def _refuse_outcome(estimand: Estimand, sample: Sample) -> None:
    """Raise if even an ordinary score has no value, before every column is tried in vain."""
    score = np.random.default_rng(0).uniform(0.1, 0.9, sample.n_rows)
    estimand.measure(sample, estimand.read({"A score": score}, sample), Detail.VALUE)
