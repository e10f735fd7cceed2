"""Influence values are the derivative by each subject's log weight, censoring curve included."""

import numpy as np
import pytest
import slow
from metrics.designs import CENSORING, Design, designs, figures, small_tables

import skconcord as skc

pytestmark = small_tables


def derivatives(design, table, statistic):
    rows = slow.Rows(table.time, table.event, **design.rows(table))
    return slow.derivative_by_log_weight(statistic, rows.weight, rows.member)


def is_fullest(design):
    """With clusters or late entry; and also row by row, for the censoring that we estimate."""
    if design.censoring in ("unfitted", "sksurv_cox"):  # held fixed; the same as "cox"
        return False
    if not design.keywords:
        return design.censoring in ("km", "cox") and "cause" not in design.options
    return "groups" in design.keywords


@designs(is_fullest)
def test_influence_is_the_derivative(design):
    table = design.table(n=30)
    result = design.evaluate(table)
    y, risk = table[["time", "event"]].to_records(index=False), design.risk(table)
    arguments = design.arguments(table)

    def statistic(weight):
        given = arguments | {"sample_weight": weight}
        if result.values is None:
            return np.array([design.metric.score(y, risk, **given)])
        return figures(design.metric.evaluate(y, risk, **given))

    expected = derivatives(design, table, statistic)
    assert result.influence == pytest.approx(expected[:, 0], abs=1e-8)
    errors = np.linalg.norm(expected, axis=0)
    assert result.standard_error == pytest.approx(errors[0], abs=1e-8)
    if result.values is not None:
        shown = np.ones(len(result.times), bool)
        if "times" not in design.options:  # one case shows nothing of how cases vary
            shown = np.array([table.event[table.time == t].sum() > 1 for t in result.times])
        expected = np.where(shown, errors[1:], np.nan)
        assert result.standard_errors == pytest.approx(expected, abs=1e-8, nan_ok=True)


@pytest.mark.parametrize("kind", [skc.BrierScore, skc.CumulativeAUC])
@pytest.mark.parametrize("censoring", ["km", "cox"])
def test_influence_on_tied_times_is_the_derivative_of_the_slow_definition(kind, censoring):
    design = Design(kind, {"times": (3, 6), "censoring": censoring})
    table = design.table(seed=2, n=24)
    expected = derivatives(design, table, lambda w: design.expected(table, sample_weight=w))
    result = design.evaluate(table)
    assert result.influence == pytest.approx(expected[:, 0], abs=1e-8)
    assert result.standard_errors == pytest.approx(np.linalg.norm(expected[:, 1:], axis=0))


@pytest.mark.parametrize(
    ("censoring", "method"),
    [("km", "fixed_weights"), ("cox", "fixed_weights"), ("unfitted", "influence")],
)
def test_weights_that_are_held_fixed_add_no_influence(censoring, method):
    design = Design(skc.UnoC, {"tau": 7, "censoring": censoring})
    table = design.table()
    G = CENSORING[censoring][1](table, slow.Rows(table.time, table.event))

    def statistic(weight):
        return slow.uno(slow.Rows(table.time, table.event, weight), table.a, G, 7)

    result = design.evaluate(table, method=method)
    assert result.influence == pytest.approx(derivatives(design, table, statistic), abs=1e-8)
    assert any("treat them as held fixed" in note for note in result.notes)
