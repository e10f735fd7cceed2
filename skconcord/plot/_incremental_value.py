"""The gain from new markers against base risk."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skconcord._incremental.result import IncrementalValue
from skconcord._support.types import public
from skconcord.plot import _drawing
from skconcord.plot._display import Display


@public("skconcord.plot")
@dataclass(eq=False, repr=False, kw_only=True)
class IncrementalValueDisplay(Display):
    """The gain from new markers by base risk, with its band and effective ranges.

    The ranges are bars on the line of no gain. Masked points leave a gap. Make one with
    :meth:`from_result`.

    Attributes
    ----------
    frame : DataFrame
        The columns ``base_risk``, ``estimate``, and ``low`` and ``high`` of the simultaneous band.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.
    """

    _ranges: tuple[tuple[float, float], ...]
    _measure: str
    _time: float
    _level: float

    @classmethod
    def from_result(cls, result: IncrementalValue, *, ax: Any = None) -> Self:
        """Draw the curve at the analysis' own confidence level, which defines its ranges.

        Parameters
        ----------
        result : IncrementalValue
        ax : matplotlib Axes, default=None
            None makes a new figure.
        """
        if not isinstance(result, IncrementalValue):
            raise ValueError(
                f"result must be what incremental_value returns; got {type(result).__name__}."
            )
        names = {"gain": "estimate", "band_low": "low", "band_high": "high"}
        return cls(
            frame=result.to_frame()[list(names)].rename(columns=names).reset_index(),
            _ranges=result.effective_ranges,
            _measure=result._description.label,
            _time=result.time,
            _level=result.confidence_level,
        ).plot(ax)

    def _draw(self, ax: Any) -> None:
        line = _drawing.draw_series(ax, self.frame["base_risk"], self.frame["estimate"], "gain")
        _drawing.draw_band(ax, line, self.frame["low"], self.frame["high"])
        if self._ranges:
            ends = np.ravel([(*ends, np.nan) for ends in self._ranges])
            bar = {"linewidth": 4, "solid_capstyle": "butt", "markersize": 12}
            ax.plot(ends, 0 * ends, "|-", color=line.get_color(), label="effective range", **bar)
        _drawing.draw_reference(ax, _drawing.Reference(0.0, "no gain"))
        ax.set(xlabel="Base risk", ylabel=f"Gain in {self._measure} at time {self._time:g}")
        _drawing.draw_legend_above(ax, f"Shaded: {_drawing.percent(self._level)} simultaneous band")
