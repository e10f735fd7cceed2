"""Apparent against corrected values."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from skconcord._results.optimism import OptimismEstimate
from skconcord._support.arguments import check_fraction
from skconcord._support.types import public
from skconcord.plot import _drawing
from skconcord.plot._display import Axes, Display
from skconcord.plot._results import Results, joined, read_results, reference_of

_METHODS = {"harrell": "Harrell's bootstrap", "cv": "cross-validation"}
_APART = 0.15  # of a row, so that an apparent value inside the interval stays visible


@public("skconcord.plot")
@dataclass(eq=False, repr=False, kw_only=True)
class OptimismDisplay(Display):
    """Each model's value on its training rows, joined to the value corrected for optimism.

    Make one with :meth:`from_result`.

    Attributes
    ----------
    frame : DataFrame
        The columns ``name``, ``apparent``, ``estimate``, ``low`` and ``high``.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.
    """

    _label: str
    _references: list[_drawing.Reference]
    _correction: str

    @classmethod
    def from_result(
        cls, result: Results, *, confidence_level: float = 0.95, ax: Axes | None = None
    ) -> Self:
        """Draw a row for each model.

        Parameters
        ----------
        result : OptimismComparison, OptimismEstimate, or dict of such estimates
        confidence_level : float, default=0.95
            Of the interval around each corrected value.
        ax : matplotlib Axes, default=None
            None makes a new figure.

        Returns
        -------
        OptimismDisplay
        """
        level = check_fraction("confidence_level", confidence_level)
        named = read_results(result, (OptimismEstimate,), "what optimism_corrected returns")
        rows = [
            (n, e.apparent, e.estimate, *e.confidence_interval(level)) for n, e in named.items()
        ]
        methods = joined(_METHODS.get(part.method, part.method) for part in named.values())
        return cls(
            frame=pd.DataFrame(rows, columns=["name", "apparent", "estimate", "low", "high"]),
            _label=joined(e._title.label for e in named.values()),
            _references=[reference_of(part) for part in named.values()],
            _correction=f"corrected ({methods}), with {_drawing.percent(level)} interval",
        ).plot(ax)

    def _size(self) -> tuple[float, float]:
        return 6.4, 1.5 + 0.55 * len(self.frame)

    def _draw(self, ax: Any) -> None:
        frame, places = self.frame, -np.arange(len(self.frame))
        ends = frame[["apparent", "estimate"]].to_numpy().T
        heights = np.array([places + _APART, places - _APART])
        ax.plot(ends, heights, color="0.6", linewidth=0.8)
        ax.plot(ends[0], heights[0], "o", color="0.2", markerfacecolor="white", label="apparent")
        ax.hlines(heights[1], frame["low"], frame["high"], color="C0")
        ax.plot(ends[1], heights[1], "s", color="C0", label=self._correction)
        for reference in self._references:
            _drawing.draw_reference(ax, reference, "vertical")
        ax.set_yticks(places, [_drawing.as_typed(name) for name in frame["name"]])
        ax.update_datalim([(0, 0.4), (0, places[-1] - 0.4)], updatex=False)
        ax.set_xlabel(self._label, wrap=True)
        _drawing.draw_legend_above(ax)
