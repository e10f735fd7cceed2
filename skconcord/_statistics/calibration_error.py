"""The smooth calibration curve of Austin et al. (2020), and the predicted risks' distance to it."""

from collections.abc import Sequence

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._statistics.calibration_groups import grouped_calibration
from skconcord._statistics.cloglog import (
    SAME,
    Cloglog,
    certainty_notes,
    from_cloglog,
    read_cloglog,
    to_cloglog,
)
from skconcord._statistics.hazard_regression import HazardRegression
from skconcord._statistics.measurement import Axis, Curve, Detail, Measurement
from skconcord._statistics.quantiles import Quantiles
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls

# For each summary of the distances but the mean, its quantile.
SUMMARIES = {"mean": None, "median": 0.5, "p90": 0.9, "max": 1.0}
# One grid for every model, fold and resample. It is finer where the risks of rare events lie.
RISKS = np.r_[1:10, 10:100:5, 100:1000:25, 1000:10_000:100, 9950, 9990] / 10_000

_KNOTS = (0.1, 0.5, 0.9)
_ENOUGH = 1e-15  # the fitted risks are then within about 1e-8
_TYPICAL_ROWS, _DRAWS = 100, 1000
_FEW_VALUES = NoteKind(
    "Many predicted risks are tied, so the curve's knots are quantiles of their distinct values. "
    "With two values the curve is a line on the cloglog scale, and with one it is a point."
)
_IF_CALIBRATED = NoteKind(
    "Chance alone adds to this error: a perfectly calibrated model would show about "
    "{if_calibrated:.2g} on this many rows."
)


def calibration_error(
    outcome: CasesAndControls,
    predictions: Sequence[Array],
    summary: str,
    by_ipcw: bool,
    original: Sample | None,
) -> Measurement:
    """Each model's error and curve.

    A resample needs nothing for a figure, and its curve has the range of the ``original`` rows.
    """
    timeline, level = outcome.timeline, SUMMARIES[summary]
    all_risks = [read_cloglog(timeline, prediction) for prediction in predictions]
    curves = [_SmoothCurve(outcome, risks, by_ipcw) for risks in all_risks]
    weight = (timeline.sample if original is None else original).weight
    in_range = slice(None) if weight is None else timeline.arrange(weight) > 0
    result = Curve(Axis(RISKS, "risk"), np.array([curve.on_grid(in_range) for curve in curves]))
    if original is None:
        extras = [curve.extras(level) for curve in curves]
        result.extras = {name: np.array([each[name] for each in extras]) for name in extras[0]}
        result.caption = _IF_CALIBRATED
    notes = certainty_notes(all_risks)
    if any(curve.has_tied_knots for curve in curves):
        notes.append(_FEW_VALUES())
    return Measurement(np.array([c.error(level) for c in curves]), curve=result, notes=notes)


class _SmoothCurve:
    """A hazard fit on a restricted cubic spline of the risk's cloglog, with three knots."""

    def __init__(self, outcome: CasesAndControls, risks: Cloglog, by_ipcw: bool) -> None:
        self._outcome, self._risks, self._by_ipcw = outcome, risks, by_ipcw
        self._weight = outcome.timeline.share * outcome.everyone.values
        self._quantiles = Quantiles(risks.risk, self._weight)
        ascending = risks.x[self._quantiles.rows]
        distinct = ascending[np.diff(ascending, prepend=-np.inf) > SAME]
        self._n_columns = min(len(distinct) - 1, 2)
        self._knots = self._quantiles.at(_KNOTS, risks.x)
        self.has_tied_knots = self._n_columns < 2 or np.diff(self._knots).min() <= SAME
        if self.has_tied_knots:
            self._knots = np.quantile(distinct, _KNOTS)
        self._design = self._basis(risks.x)
        self._regression = HazardRegression(
            outcome, self._design, Detail.FULL, by_ipcw=by_ipcw, enough=_ENOUGH
        )

    def error(self, level: float | None) -> float:
        """The mean, or a quantile, of |fitted risk - predicted risk| over the rows."""
        distance = np.abs(self._fitted(self._design) - self._risks.risk)
        if level is None:
            return float(self._weight @ distance / self._weight.sum())
        return float(Quantiles(distance, self._weight).at(level))

    def on_grid(self, rows: Array | slice) -> Array:
        """The fitted risk at each of ``RISKS``; NaN outside the range of these rows' risks."""
        risk = self._risks.risk[rows]
        inside = (risk.min() - 1e-12 <= RISKS) & (risk.max() + 1e-12 >= RISKS)
        return np.where(inside, self._fitted(self._basis(to_cloglog(RISKS))), np.nan)

    def extras(self, level: float | None) -> dict[str, Array]:
        risk, weight = self._risks.risk, self._weight
        histogram = np.bincount(np.searchsorted(RISKS, risk), weight, len(RISKS) + 1)
        return {
            **grouped_calibration(self._outcome, risk, weight, self._quantiles, self._by_ipcw),
            "histogram": histogram / weight.sum(),
            "if_calibrated": self._error_by_chance(level),
        }

    def _error_by_chance(self, level: float | None) -> Array:
        """The expected error of a model whose risks are right, which is that of the curve itself.

        The curve's parameters are drawn from their normal distribution, with a fixed seed.
        """
        regression = self._regression
        influence = np.array([regression.baseline_influence(), *regression.coefficient_influence()])
        variances, directions = np.linalg.eigh(influence @ influence.T)
        root = directions * np.sqrt(np.maximum(variances, 0.0))
        levels = (np.arange(_TYPICAL_ROWS) + 0.5) / _TYPICAL_ROWS
        if level == 1:
            levels = np.r_[0.0, levels, 1.0]
        design = self._basis(self._quantiles.at(levels, self._risks.x))
        by_parameter = np.column_stack([np.ones(len(design)), regression.fit.centred(design)])
        noise = np.random.default_rng(0).standard_normal((_DRAWS, len(root)))
        centre = regression.log_hazard(design)
        drawn = from_cloglog(centre + noise @ (by_parameter @ root).T)
        distances = np.abs(drawn - from_cloglog(centre))
        return np.mean(distances if level is None else np.quantile(distances, level, axis=1))

    def _fitted(self, design: Array) -> Array:
        return from_cloglog(self._regression.log_hazard(design))

    def _basis(self, x: Array) -> Array:
        """x, and a cubic spline that is 0 before the first knot and straight after the last."""
        if self._n_columns < 2:
            return x[:, None][:, : self._n_columns]
        first, middle, last = self._knots
        inner = np.minimum(x, last)
        a, b = np.maximum(inner - first, 0.0), np.maximum(inner - middle, 0.0)
        spline = a * a * a - b * b * b * ((last - first) / (last - middle))
        spline += 3 * (last - first) * (middle - first) * (x - inner)
        return np.array([x, spline]).T
