"""The observed risk in each tenth of the predicted risks: the points of a calibration figure."""

from dataclasses import replace

import numpy as np
from scipy import special

from skconcord._statistics.measurement import Detail
from skconcord._statistics.quantiles import Quantiles
from skconcord._statistics.weighted_means import influence_of, observed_risk, ratio_slopes
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.kaplan_meier import KaplanMeier
from skconcord._survival.timeline import Timeline

_NAMES = ("group_size", "group_risk", "group_observed", "group_low", "group_high")
_QUANTILE = float(special.ndtri(0.975))
_UNKNOWN = (np.nan, np.nan, np.nan)


def grouped_calibration(
    outcome: CasesAndControls,
    risk: Array,
    weight: Array,
    quantiles: Quantiles,
    by_ipcw: bool,
    n_groups: int = 10,
) -> dict[str, Array]:
    """Rows, mean risk, and observed risk with its 95% interval, from the lowest group up.

    The groups are closed on the right, so that tied risks stay together. An empty group is NaN,
    and so is the observed risk of one whose follow-up ends before the horizon.
    """
    edges = quantiles.at(np.arange(1, n_groups) / n_groups)
    ends = np.searchsorted(risk[quantiles.rows], edges, side="right")
    table = np.full((len(_NAMES), n_groups), np.nan)
    # Under late entry a small group has too few at risk early on for a curve of its own.
    alone = not by_ipcw and outcome.timeline.sample.entry is None
    for k, rows in enumerate(np.split(quantiles.rows, ends)):
        if rows.size:
            observed = _on_their_own(outcome, rows) if alone else _by_weights(outcome, rows)
            table[:, k] = rows.size, np.average(risk[rows], weights=weight[rows]), *observed
    return dict(zip(_NAMES, table, strict=True))


def _on_their_own(outcome: CasesAndControls, rows: Array) -> tuple[float, ...]:
    """1 - Kaplan-Meier, or Aalen-Johansen, of these rows alone."""
    whole = outcome.timeline
    timeline = Timeline(replace(whole.sample, X=None).take(whole.order[rows]), whole.cause)
    group = CasesAndControls(timeline, KaplanMeier(timeline), outcome.time)
    if group.weight.sum() < 1 - 1e-9:  # the last row was censored, and nobody stands for it
        return _UNKNOWN
    return _with_interval(*observed_risk(group, Detail.FULL), group.weight)


def _by_weights(outcome: CasesAndControls, rows: Array) -> tuple[float, ...]:
    """The share of cases, by the weights that were estimated on all rows."""
    weight = np.zeros(len(outcome.weight))
    weight[rows] = outcome.weight[rows]
    if not weight.any():
        return _UNKNOWN
    observed, slopes = ratio_slopes(weight, outcome.is_case * 1.0)
    influence = influence_of(outcome.timeline, slopes, outcome.ipcw, Detail.FULL)
    return _with_interval(observed, influence, weight)


def _with_interval(risk: float, influence: Array | None, weight: Array) -> tuple[float, ...]:
    """Wilson's interval at the effective number of rows, which also serves a group of no cases."""
    assert influence is not None
    risk, variance = min(max(risk, 0.0), 1.0), float(influence @ influence)
    size = weight.sum() ** 2 / (weight @ weight)
    if variance > 1e-20 and risk * (1 - risk) > 1e-12:
        size = risk * (1 - risk) / variance
    shrink = _QUANTILE**2 / size
    centre = (risk + shrink / 2) / (1 + shrink)
    reach = np.sqrt(shrink * risk * (1 - risk) + shrink**2 / 4) / (1 + shrink)
    return risk, min(max(centre - reach, 0.0), risk), max(min(centre + reach, 1.0), risk)
