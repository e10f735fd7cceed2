"""An AUC or the Brier score against time."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skconcord._results.contrast import Contrast
from skconcord._results.estimate import Estimate
from skconcord._support.arguments import check_fraction
from skconcord._support.types import public
from skconcord.plot import _drawing
from skconcord.plot._display import Axes, Band, Display
from skconcord.plot._results import (
    Results,
    curve_frame,
    describe_band,
    joined,
    metric_name,
    null_model_of,
    results_on_axis,
)


@public("skconcord.plot")
@dataclass(eq=False, repr=False, kw_only=True)
class TimeCurveDisplay(Display):
    """An AUC or the Brier score against time, for one or more models, with confidence bands.

    Make one with :meth:`from_result`.

    Attributes
    ----------
    frame : DataFrame
        The columns ``name``, ``time``, ``estimate`` and, with a band, ``low`` and ``high``. For
        the Brier score, ``reference`` is that of giving everyone the Kaplan-Meier risk.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.
    """

    _label: str
    _reference: _drawing.Reference
    _band: str | None
    _null_model: str = ""

    @classmethod
    def from_result(
        cls,
        result: Results,
        *,
        band: Band = "simultaneous",
        confidence_level: float = 0.95,
        ax: Axes | None = None,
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

        Returns
        -------
        TimeCurveDisplay
        """
        level = check_fraction("confidence_level", confidence_level)
        metrics = "CumulativeAUC, IncidentAUC, BrierScore or ScaledBrierScore"
        named = results_on_axis(result, (Estimate, Contrast), "time", metrics)
        frame, first = curve_frame(named, "time", band, level), next(iter(named.values()))
        label = joined(
            f"Difference in {metric_name(part)}"
            if isinstance(part, Contrast)
            else metric_name(part)
            for part in named.values()
        )
        scales = {
            None if isinstance(part, Contrast) else part._joint.scale for part in named.values()
        }
        if len(scales) > 1:
            raise ValueError(f"These need axes of their own: {label}.")
        scale, null_model = scales.pop(), ""
        baselines = [part._joint.curve.reference for part in named.values()]
        if scale is not None and scale.null is None and all(line is not None for line in baselines):
            frame["reference"], null_model = np.concatenate(baselines), null_model_of(first)
        return cls(
            frame=frame,
            _label=label,
            _reference=_drawing.NO_DIFFERENCE if scale is None else _drawing.chance_of(scale),
            _null_model=null_model,
            _band=describe_band(band, level),
        ).plot(ax)

    def _draw(self, ax: Any) -> None:
        _drawing.draw_curves(ax, self.frame, "time")
        if self._null_model:
            _drawing.draw_baselines(ax, self.frame, "time", "reference", self._null_model)
        _drawing.draw_reference(ax, self._reference)
        ax.set(xlabel="Time", ylabel=self._label)
        _drawing.draw_legend_above(ax, self._band)
        _drawing.keep_ticks_within(ax, -np.inf, 1)
