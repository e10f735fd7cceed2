"""A scorecard on one page: a strip for each metric's estimates, and a panel for each curve."""

import math
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from skconcord._results.comparison import Comparison
from skconcord._results.estimate import Estimate
from skconcord._results.scorecard import Scorecard
from skconcord.plot import _drawing
from skconcord.plot._calibration import CalibrationDisplay
from skconcord.plot._decision_curve import DecisionCurveDisplay
from skconcord.plot._display import Display, pyplot
from skconcord.plot._forest import ForestDisplay
from skconcord.plot._time_curve import TimeCurveDisplay

_WIDTH, _CURVE_HEIGHT = 11.0, 5.0  # inches
_LABEL_LETTERS = 64
_DISPLAYS: dict[str, Callable[..., Display]] = {
    "risk": CalibrationDisplay.from_result,
    "threshold": DecisionCurveDisplay.from_result,
    "time": TimeCurveDisplay.from_result,
}


class Panel(NamedTuple):
    """The estimates of one metric that have a value, by model; and the axis of their curve."""

    key: str
    estimates: dict[str, Estimate]
    axis: str | None

    def draw_curve(self, ax: Any, level: float) -> None:
        assert self.axis is not None
        _DISPLAYS[self.axis](self.estimates, confidence_level=level, ax=ax)


def panels_of(card: Scorecard[Any]) -> list[Panel]:
    """One for each metric. Of a large comparison, it holds the models that would be printed."""
    panels = []
    for key, result in card.items():
        named = result._printed()[0] if isinstance(result, Comparison) else {"": result}
        defined = {str(name): e for name, e in named.items() if not math.isnan(e.estimate)}
        curve = result._joint.curve
        drawable = curve is not None and curve.axis.fixed and len(curve.defined_points) > 1
        panels.append(Panel(key, defined, curve.axis.name if defined and drawable else None))
    return panels


def draw_scorecard(card: Scorecard[Any], level: float) -> Any:
    """A new figure with all panels."""
    panels = panels_of(card)
    curves = [panel for panel in panels if panel.axis is not None]
    heights = [estimates_height(panels), _CURVE_HEIGHT * math.ceil(len(curves) / 2)]
    figure = pyplot().figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    if not curves:
        draw_estimates(figure, panels, level)
        return figure
    above, below = figure.subfigures(2, height_ratios=heights)
    draw_estimates(above, panels, level)
    for panel, ax in zip(curves, _two_columns(below, len(curves)), strict=True):
        ax.set_title(_drawing.as_typed(panel.key), loc="left", fontweight="bold", fontsize="medium")
        panel.draw_curve(ax, level)
    return figure


def estimates_height(panels: list[Panel]) -> float:
    rows = max(len(panel.estimates) for panel in panels)
    return math.ceil(len(panels) / 2) * (1.0 + 0.25 * rows)


def draw_estimates(figure: Any, panels: list[Panel], level: float) -> None:
    """Each metric has a scale of its own, and so its own axes."""
    for panel, ax in zip(panels, _two_columns(figure, len(panels)), strict=True):
        label = panel.key
        if panel.estimates:
            ForestDisplay.from_result(panel.estimates, confidence_level=level, ax=ax)
            ax.locator_params(axis="x", nbins=4)
            label += f": {next(iter(panel.estimates.values()))._title.label}"
        else:
            ax.text(0.5, 0.5, "undefined", ha="center", va="center", transform=ax.transAxes)
            ax.set(xticks=[], yticks=[])
        ax.set_xlabel(_drawing.as_typed(textwrap.fill(label, _LABEL_LETTERS)), wrap=False)


def _two_columns(figure: Any, count: int) -> list[Any]:
    axes = np.ravel(figure.subplots(math.ceil(count / 2), min(count, 2)))
    for spare in axes[count:]:
        spare.remove()
    return list(axes[:count])
