"""Observed against predicted risk."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from skconcord._results.estimate import Estimate
from skconcord._support.arguments import check_fraction
from skconcord._support.types import Array, public
from skconcord.plot import _drawing
from skconcord.plot._display import Axes, Band, Display
from skconcord.plot._results import Results, curve_frame, describe_band, results_on_axis

_BINS = 40
_HISTOGRAM_HEIGHT = 0.14  # of the range of the axes, for all models together
_GROUP_COLUMNS = {
    "predicted": "group_risk",
    "observed": "group_observed",
    "low": "group_low",
    "high": "group_high",
}


@public("skconcord.plot")
@dataclass(eq=False, repr=False, kw_only=True)
class CalibrationDisplay(Display):
    """The smooth calibration curve with its band, grouped points, and the spread of the risks.

    Make one with :meth:`from_result`.

    Attributes
    ----------
    frame : DataFrame
        The columns ``name``, ``risk`` (predicted), ``estimate`` (observed) and, with a band,
        ``low`` and ``high``.
    groups : DataFrame
        For each tenth of the predicted risks, the columns ``name``, ``predicted``, ``observed``
        and the 95% limits ``low`` and ``high``.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.
    """

    groups: pd.DataFrame
    _shares_below: dict[str, tuple[Array, Array]]  # risks, and the share of rows up to each
    _time: str
    _band: str | None

    @classmethod
    def from_result(
        cls,
        result: Results,
        *,
        band: Band = "pointwise",
        confidence_level: float = 0.95,
        ax: Axes | None = None,
    ) -> Self:
        """Draw the calibration curves that a result holds.

        Parameters
        ----------
        result : Estimate, Comparison, Scorecard, or dict of estimates
            Of :class:`~skconcord.CalibrationError`, or a scorecard that holds one.
        band : {"pointwise", "simultaneous", None}, default="pointwise"
        confidence_level : float, default=0.95
            Of the band.
        ax : matplotlib Axes, default=None
            None makes a new figure.

        Returns
        -------
        CalibrationDisplay
        """
        level = check_fraction("confidence_level", confidence_level)
        named = results_on_axis(result, (Estimate,), "risk", "CalibrationError")
        groups, shares = [], {}
        for name, part in named.items():
            curve, (k,) = part._joint.curve, part._terms
            columns = {column: curve.extras[key][k] for column, key in _GROUP_COLUMNS.items()}
            groups.append(pd.DataFrame({"name": name, **columns}).dropna(subset="predicted"))
            below = np.append(0.0, np.cumsum(curve.extras["histogram"][k]))
            shares[name] = np.concatenate([[0.0], curve.axis.points, [1.0]]), below
        return cls(
            frame=curve_frame(named, "risk", band, level).dropna(
                subset="estimate", ignore_index=True
            ),
            groups=pd.concat(groups, ignore_index=True),
            _shares_below=shares,
            _time=", ".join(dict.fromkeys(f"{part._title.time:g}" for part in named.values())),
            _band=describe_band(band, level),
        ).plot(ax)

    def _size(self) -> tuple[float, float]:
        return 5.6, 6.0

    def _draw(self, ax: Any) -> None:
        shown = [self.frame["risk"], self.frame["estimate"], self.groups["observed"]]
        top = min(1.0, 1.08 * max(column.max() for column in shown))
        height = _HISTOGRAM_HEIGHT * top / len(self._shares_below)
        for row, (name, spread) in enumerate(self._shares_below.items(), 1):
            curve, groups = (table[table["name"] == name] for table in (self.frame, self.groups))
            line = _drawing.draw_series(
                ax, curve["risk"], curve["estimate"], name or "smooth curve"
            )
            line.set_markevery([])  # its marker stands for the groups
            if "low" in curve:
                _drawing.draw_band(
                    ax, line, *(curve[edge].clip(upper=top) for edge in ("low", "high"))
                )
            color = line.get_color()
            limits = (groups[edge].clip(upper=top) for edge in ("low", "high"))
            ax.vlines(groups["predicted"], *limits, color=color, linewidth=0.8)
            points = groups[["predicted", "observed"]].to_numpy().T
            ax.plot(*points, line.get_marker(), color=color, markersize=5, zorder=4)
            edges = np.linspace(0, top, _BINS + 1)
            bars, floor = np.diff(np.interp(edges, *spread)), -row * height - 0.02 * top
            ax.stairs(
                floor + 0.9 * height * bars / bars.max(),
                edges,
                baseline=floor,
                fill=True,
                color=color,
                alpha=0.5,
            )
        _drawing.draw_reference(ax, _drawing.Reference(top, "ideal"), "diagonal")
        ax.set(xlim=(-0.02 * top, 1.02 * top))
        ax.set(xlabel=f"Predicted risk by time {self._time}", ylabel="Observed risk")
        lines = ["Points: tenths of the subjects. Bars: spread of the risks", self._band]
        _drawing.draw_legend_above(ax, "\n".join(filter(None, lines)))
        _drawing.keep_ticks_within(ax, 0, top)
