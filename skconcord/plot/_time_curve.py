"""An AUC or the Brier score against time."""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from skconcord._results.contrast import Contrast
from skconcord._results.estimate import Estimate
from skconcord._support.arguments import check_choice, check_fraction
from skconcord._support.types import public
from skconcord.plot import _drawing
from skconcord.plot._display import Display
from skconcord.plot._results import joined, metric_label, metric_name, read_results


@public("skconcord.plot")
@dataclass(eq=False, repr=False, kw_only=True)
class TimeCurveDisplay(Display):
    """An AUC or the Brier score against time, for one or more models, with confidence bands.

    Make one with :meth:`from_result`.

    Attributes
    ----------
    frame : DataFrame
        The columns ``name``, ``time``, ``estimate`` and, with a band, ``low`` and ``high``.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.
    """

    _label: str
    _reference: _drawing.Reference
    _band: str | None

    @classmethod
    def from_result(
        cls,
        result: Any,
        *,
        band: str | None = "simultaneous",
        confidence_level: float = 0.95,
        ax: Any = None,
    ) -> Self:
        """Draw the values over time that a result holds.

        Parameters
        ----------
        result : Estimate, Comparison, Contrast, or dict of estimates or of contrasts
            Of :class:`~skconcord.CumulativeAUC`, :class:`~skconcord.IncidentAUC` or
            :class:`~skconcord.BrierScore`. A contrast gives the difference over time.
        band : {"simultaneous", "pointwise", None}, default="simultaneous"
            Whether a band holds its whole curve at that level, or each time by itself.
        confidence_level : float, default=0.95
        ax : matplotlib Axes, default=None
            None makes a new figure.
        """
        check_choice("band", band, ("simultaneous", "pointwise", None))
        level = check_fraction("confidence_level", confidence_level)
        source = "an Estimate, a Comparison, a Contrast, or a dict of estimates or contrasts"
        named = read_results(result, (Estimate, Contrast), source)
        frames, references, labels = [], set(), []
        for name, part in named.items():
            if part.times is None:
                raise ValueError(
                    f"{metric_label(part)} has no values over time. Use CumulativeAUC, IncidentAUC "
                    "or BrierScore, or draw this result with ForestDisplay."
                )
            columns = {"name": name, "time": part.times, "estimate": part.values}
            if band:
                edges = part.confidence_band(level, simultaneous=band == "simultaneous")
                columns |= edges._asdict()
            frames.append(pd.DataFrame(columns))
            if isinstance(part, Contrast):
                references.add(_drawing.NO_DIFFERENCE)
                labels.append(f"Difference in {metric_name(part)}")
            else:
                references.add(_drawing.chance_of(part.metric))
                labels.append(metric_name(part))
        if len(references) > 1:
            raise ValueError(f"These need axes of their own: {joined(labels)}.")
        return cls(
            frame=pd.concat(frames, ignore_index=True),
            _label=joined(labels),
            _reference=references.pop(),
            _band=band and f"Shaded: {_drawing.percent(level)} {band} band",
        ).plot(ax)

    def _draw(self, ax: Any) -> None:
        _drawing.draw_curves(ax, self.frame, "time")
        _drawing.draw_reference(ax, self._reference)
        ax.set(xlabel="Time", ylabel=self._label)
        _drawing.draw_legend_above(ax, self._band)
        _drawing.end_ticks_at_one(ax)
