"""The gain from new markers against base risk."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from skconcord._incremental.printing import gain_label
from skconcord._incremental.result import IncrementalValue
from skconcord._support.arguments import check_flag
from skconcord._support.types import public
from skconcord.plot import _drawing
from skconcord.plot._display import Display

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@public("skconcord.plot")
@dataclass(eq=False, repr=False, kw_only=True)
class IncrementalValueDisplay(Display):
    """The gain from new markers by base risk, with its band and effective ranges.

    The ranges are bars on the line of ``min_gain``. Masked points leave a gap. Make one with
    :meth:`from_result`.

    Attributes
    ----------
    frame : DataFrame
        The columns ``base_risk``, ``estimate``, and ``low`` and ``high`` of the simultaneous band.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.
    """

    _ranges: tuple[tuple[float, float], ...]
    _reference: _drawing.Reference
    _label: str
    _level: float

    @classmethod
    def from_result(
        cls, result: IncrementalValue, *, relative: bool = False, ax: "Axes | None" = None
    ) -> Self:
        """Draw the curve at the analysis' own confidence level, which defines its ranges.

        Parameters
        ----------
        result : IncrementalValue
        relative : bool, default=False
            Whether to draw the gain less its average, with the band of that difference. Where
            this band leaves out 0, the markers help more, or less, than they do on average.
        ax : matplotlib Axes, default=None
            None makes a new figure.

        Returns
        -------
        IncrementalValueDisplay
        """
        if not isinstance(result, IncrementalValue):
            raise ValueError(
                f"result must be what incremental_value returns; got {type(result).__name__}."
            )
        label, ranges = gain_label(result), result.effective_ranges
        if check_flag("relative", relative):
            values, (low, high) = result.relative_values, result.relative_band()
            reference = _drawing.Reference(0.0, "average gain")
            label, ranges = f"{label},\nless its average over base risks", ()
        else:
            values, (low, high) = result.values, result.confidence_band()
            name = "least useful gain" if result.min_gain else "no gain"
            reference = _drawing.Reference(result.min_gain, name)
        columns = {"base_risk": result.grid, "estimate": values, "low": low, "high": high}
        return cls(
            frame=pd.DataFrame(columns, copy=True),
            _ranges=ranges,
            _reference=reference,
            _label=label,
            _level=result.confidence_level,
        ).plot(ax)

    def _draw(self, ax: Any) -> None:
        line = _drawing.draw_series(ax, self.frame["base_risk"], self.frame["estimate"], "gain")
        _drawing.draw_band(ax, line, self.frame["low"], self.frame["high"])
        if self._ranges:
            ends = np.ravel([(*ends, np.nan) for ends in self._ranges])
            height = np.full(ends.size, self._reference.value)
            bar = {"linewidth": 4, "solid_capstyle": "butt", "markersize": 12}
            ax.plot(ends, height, "|-", color=line.get_color(), label="effective range", **bar)
        _drawing.draw_reference(ax, self._reference)
        ax.set(xlabel="Base risk", ylabel=self._label)
        _drawing.draw_legend_above(ax, f"Shaded: {_drawing.percent(self._level)} simultaneous band")
