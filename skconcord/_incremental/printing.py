"""The printed report of an incremental value."""

from typing import TYPE_CHECKING

import numpy as np

from skconcord._incremental import stretches
from skconcord._support.report import (
    Report,
    Table,
    counted,
    decimals_for,
    format_interval,
    format_number,
    format_pvalue,
)

if TYPE_CHECKING:
    from skconcord._incremental.result import IncrementalValue

_PRINTED_POINTS = 9


def report(result: "IncrementalValue") -> Report:
    label, n_cases, n_controls, *_ = result._description
    title = (
        f"Gain in {label} from the new markers by base risk, {_describe_times(result.times)}: "
        f"{counted(result.base_risk.size, 'row')}, {counted(n_cases, 'case')}, "
        f"{counted(n_controls, 'control')}"
    )
    notes = [*_findings(result), *_test_of_constancy(result), *_method(result)]
    return Report(title, [_curve_table(result), _overall_table(result)], notes)


def gain_label(result: "IncrementalValue") -> str:
    """For the axis of a figure."""
    return f"Gain in {result._description.label} {_describe_times(result.times)}"


def _describe_times(times: tuple[float, ...]) -> str:
    if len(times) == 1:
        return f"at time {times[0]:g}"
    return f"averaged over times {times[0]:g} to {times[-1]:g}"


def _curve_table(result: "IncrementalValue") -> Table:
    usable = np.flatnonzero(~result.masked)
    shown = usable[np.unique(np.linspace(0, usable.size - 1, _PRINTED_POINTS).astype(int))]
    decimals = decimals_for(float(np.nanmedian(result.standard_errors)) / 3)
    low, high = result.confidence_band()
    rows = [
        [
            _format_risk(result, result.grid[point]),
            format_number(result.values[point], decimals),
            format_number(result.standard_errors[point], decimals),
            format_interval(low[point], high[point], decimals),
            f"{result.effective_cases[point]:,.0f}",
        ]
        for point in shown
    ]
    band = f"{100 * result.confidence_level:g}% band"
    return Table(["base risk", "gain", "std. error", band, "cases near"], rows)


def _overall_table(result: "IncrementalValue") -> Table:
    partial = f"partial AUC to {result.max_fpr:g}"
    labels = {"auc": "AUC", "pauc": partial, "idi": "IDI", "c": "truncated C"}
    rows = []
    for name, gain in result.overall.items():
        decimals = decimals_for(gain.standard_error)
        numbers = [format_number(v, decimals) for v in (gain.base, gain.new, gain.difference)]
        interval = format_interval(*gain.confidence_interval(result.confidence_level), decimals)
        rows.append([labels[name], *numbers, interval])
    interval = f"{100 * result.confidence_level:g}% interval"
    return Table(["overall", "base", "new", "new - base", interval], rows)


def _findings(result: "IncrementalValue") -> list[str]:
    least, subgroup = f"{result.min_gain:g}", result.effective_subgroup
    if result.effective_ranges:
        notes = [
            f"The new markers help at base risks {_format_ranges(result, result.effective_ranges)} "
            f"({counted(int(subgroup.sum()), 'row')}, {subgroup.mean():.0%}), where the "
            f"simultaneous band is above {least}."
        ]
    else:
        gain = f"a gain above {least}" if result.min_gain else "a gain"
        notes = [
            f"No range of base risk shows {gain}: the simultaneous band is nowhere above {least}."
        ]
    if harmful := stretches.positive_ranges(result.grid, -result.confidence_band().high):
        notes.append(
            f"At base risks {_format_ranges(result, harmful)} the band is below 0: there a "
            "higher new risk goes with fewer events."
        )
    if result.overall["auc"].base < 0.5:
        notes.append(
            "The base risk has an AUC below 0.5. A higher risk should mean an earlier event."
        )
    return notes


def _test_of_constancy(result: "IncrementalValue") -> list[str]:
    pvalue, n_resamples = result.heterogeneity_pvalue, len(result._uncertainty.resamples)
    least = ", the least possible" if pvalue < 1.5 / (n_resamples + 1) else ""
    notes = [f"Test of a constant gain: p = {format_pvalue(pvalue)}{least}."]
    if result._description.ignores_search and 0.01 < pvalue <= 0.05:
        notes.append(
            "That is weak evidence: the test ignores that these rows chose the bandwidths, "
            "which can nearly double its level."
        )
    if pvalue <= 1 - result.confidence_level:
        low, high = result.relative_band()
        for side, edge in (("above", low), ("below", -high)):
            if ranges := stretches.positive_ranges(result.grid, edge):
                where = _format_ranges(result, ranges)
                notes.append(f"The gain is {side} its average at base risks {where}.")
    return notes


def _method(result: "IncrementalValue") -> list[str]:
    notes = []
    if result.masked.any():
        masked = _format_ranges(result, stretches.flagged_ranges(result.grid, result.masked))
        notes.append(f"Masked for too few cases or controls: base risks {masked}.")
    assessed = stretches.flagged_ranges(result.grid, ~result.masked)
    if left_out := int(np.sum(~stretches.within(result.base_risk, assessed))):
        notes.append(f"Not assessed, being masked or off the grid: {counted(left_out, 'row')}.")
    if len(result.times) > 1:
        notes.append(
            f"The risks, and the counts of cases and controls, are for time {result.time:g}."
        )
    notes.append(
        f"{result._description.method} with bandwidths {result.bandwidths[0]:.3g} (cases) and "
        f"{result.bandwidths[1]:.3g} (controls); "
        f"{counted(len(result._uncertainty.resamples), 'perturbation')}."
    )
    if result._kept is None:
        return [*notes, "Stored by skconcord 0.1.0, which kept no model to predict with."]
    return [*notes, *map(str, result._kept.notes)]


def _format_risk(result: "IncrementalValue", risk: float) -> str:
    """With enough decimals to tell the points of the grid apart."""
    decimals = 1 - int(np.floor(np.log10(np.median(np.diff(result.grid)))))
    return f"{risk:.{max(decimals, 0)}f}"


def _format_ranges(result: "IncrementalValue", ranges: stretches.Ranges) -> str:
    ends = ([_format_risk(result, risk) for risk in pair] for pair in ranges)
    return " and ".join(" to ".join(dict.fromkeys(pair)) for pair in ends)
