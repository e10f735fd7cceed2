"""Net benefit against the threshold of risk at which one would treat."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from skconcord._results.contrast import Contrast
from skconcord._results.estimate import Estimate
from skconcord._support.arguments import check_fraction
from skconcord._support.types import public
from skconcord.plot import _drawing
from skconcord.plot._display import Axes, Band, Display
from skconcord.plot._results import Results, curve_frame, describe_band, results_on_axis

_BELOW_ZERO = 0.15  # how far down treating all is followed, as a share of the highest benefit


@public("skconcord.plot")
@dataclass(eq=False, repr=False, kw_only=True)
class DecisionCurveDisplay(Display):
    """The net benefit of acting on each model, beside that of treating everyone and nobody.

    Make one with :meth:`from_result`.

    Attributes
    ----------
    frame : DataFrame
        The columns ``name``, ``threshold``, ``estimate``, with a band ``low`` and ``high``, and
        for estimates ``treat_all``.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.
    """

    _time: str
    _band: str | None

    @classmethod
    def from_result(
        cls,
        result: Results,
        *,
        band: Band = "simultaneous",
        confidence_level: float = 0.95,
        ax: Axes | None = None,
    ) -> Self:
        """Draw the decision curves that a result holds.

        Parameters
        ----------
        result : Estimate, Comparison, Contrast, Scorecard, or dict of estimates or of contrasts
            Of :class:`~skconcord.NetBenefit`, or a scorecard that holds one. A contrast gives
            the difference at each threshold.
        band : {"simultaneous", "pointwise", None}, default="simultaneous"
        confidence_level : float, default=0.95
        ax : matplotlib Axes, default=None
            None makes a new figure.

        Returns
        -------
        DecisionCurveDisplay
        """
        level = check_fraction("confidence_level", confidence_level)
        named = results_on_axis(result, (Estimate, Contrast), "threshold", "NetBenefit")
        frame = curve_frame(named, "threshold", band, level)
        if all(isinstance(part, Estimate) for part in named.values()):
            frame["treat_all"] = np.concatenate([part.treat_all for part in named.values()])
        time = ", ".join(dict.fromkeys(f"{part._title.time:g}" for part in named.values()))
        return cls(frame=frame, _time=time, _band=describe_band(band, level)).plot(ax)

    def _draw(self, ax: Any) -> None:
        frame = self.frame
        ax.set_xlabel(f"Treat if the predicted risk by time {self._time} is at least")
        if "treat_all" not in frame:
            _drawing.draw_curves(ax, frame, "threshold")
            _drawing.draw_reference(ax, _drawing.NO_DIFFERENCE)
            ax.set_ylabel("Difference in net benefit")
            _drawing.draw_legend_above(ax, self._band)
            return
        _drawing.draw_curves(ax, frame.replace({"name": {"": "model"}}), "threshold")
        top = frame.filter(["estimate", "high", "treat_all"]).max(axis=None)
        floor = min(-_BELOW_ZERO * abs(top), frame["estimate"].min())
        _drawing.draw_baselines(ax, frame, "threshold", "treat_all", "treat all")
        _drawing.draw_reference(ax, _drawing.Reference(0.0, "treat none"))
        ax.set_ylabel("Net benefit")
        _drawing.draw_legend_above(ax, self._band, limits=(floor, top + 0.03 * (top - floor)))
