"""A forest plot of estimates and their differences."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from skconcord._results.comparison import Comparison
from skconcord._results.contrast import Contrast
from skconcord._results.estimate import Estimate
from skconcord._results.pooled import PooledEstimate
from skconcord._support.arguments import check_fraction
from skconcord._support.report import decimals_for, format_interval, format_number
from skconcord._support.types import public
from skconcord.plot import _drawing
from skconcord.plot._display import Axes, Display, check_axes, pyplot
from skconcord.plot._results import Results, joined, metric_label, read_results, reference_of


@public("skconcord.plot")
@dataclass(eq=False, repr=False, kw_only=True)
class ForestDisplay(Display):
    """Estimates with their intervals, and below them, on a scale of their own, differences.

    Make one with :meth:`from_result`.

    Attributes
    ----------
    frame : DataFrame
        The columns ``name``, ``kind`` (``"estimate"`` or ``"difference"``), ``estimate``,
        ``low`` and ``high``.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn. With both kinds of row, ``ax_`` is an array of two Axes.
    """

    _labels: dict[str, str]
    _references: dict[str, list[_drawing.Reference]]
    _decimals: int
    _n_summaries: int = 0  # the last rows, which pool the others

    @classmethod
    def from_result(
        cls,
        result: Results | PooledEstimate,
        *,
        confidence_level: float = 0.95,
        ax: Axes | Sequence[Axes] | None = None,
    ) -> Self:
        """Draw a row for each estimate and difference. A metric over time gives its summary.

        Parameters
        ----------
        result : Comparison, Estimate, Contrast, PooledEstimate, or dict of estimates and contrasts
            A comparison gives the rows of its ``to_frame()``; its ``estimates`` give only those.
            Pooled sites give a row each, their mean, and the prediction for a new site.
        confidence_level : float, default=0.95
            Of each interval by itself.
        ax : matplotlib Axes, or two of them, default=None
            Two if there are both estimates and differences. None makes a new figure.

        Returns
        -------
        ForestDisplay
        """
        level = check_fraction("confidence_level", confidence_level)
        if isinstance(result, PooledEstimate):
            return cls._of_pooled(result, level).plot(ax)
        source = "a Comparison, an Estimate, a Contrast, or a dict of estimates and contrasts"
        parts = list(read_results(result, (Estimate, Contrast), source).items())
        if isinstance(result, Comparison):
            parts += [(part._label, part) for part in result._all_contrasts()]
        estimates = {name: part for name, part in parts if isinstance(part, Estimate)}
        contrasts = [(name, part) for name, part in parts if isinstance(part, Contrast)]
        rows = [
            (n, "estimate", e.estimate, *e.confidence_interval(level)) for n, e in estimates.items()
        ]
        rows += [
            (n, "difference", c.difference, *c.confidence_interval(level)) for n, c in contrasts
        ]
        interval = f", with {_drawing.percent(level)} interval"
        differences = joined(metric_label(contrast) for _, contrast in contrasts)
        return cls(
            frame=pd.DataFrame(rows, columns=["name", "kind", "estimate", "low", "high"]),
            _labels={
                "estimate": joined(map(metric_label, estimates.values())) + interval,
                "difference": f"Difference in {differences}{interval}",
            },
            _references={
                "estimate": [reference_of(part) for part in estimates.values()],
                "difference": [_drawing.NO_DIFFERENCE],
            },
            _decimals=max(decimals_for(part.standard_error) for _, part in parts),
        ).plot(ax)

    @classmethod
    def _of_pooled(cls, pooled: PooledEstimate, level: float) -> Self:
        kind, label = "estimate", joined([pooled._title.of_estimate])
        reference = _drawing.chance_of(pooled._scale)
        if pooled._difference is not None:
            first, second, _ = pooled._difference
            kind, label = "difference", joined([f"{first} - {second} in {pooled._title.label}"])
            reference = _drawing.NO_DIFFERENCE
        frame = pooled.to_frame(level).drop(columns="standard_error").reset_index(names="name")
        frame.insert(1, "kind", kind)
        return cls(
            frame=frame.astype({"name": str}),
            _labels={kind: f"{label}, with {_drawing.percent(level)} interval"},
            _references={kind: [reference]},
            _decimals=decimals_for(pooled.standard_error),
            _n_summaries=len(frame) - len(pooled.parts),
        )

    def plot(self, ax: Axes | Sequence[Axes] | None = None) -> Self:
        """Draw the stored numbers, computing nothing again.

        Parameters
        ----------
        ax : matplotlib Axes, or two of them, default=None
            Two if there are both estimates and differences. None makes a new figure.

        Returns
        -------
        self
            With the axes in ``ax_`` and their figure in ``figure_``.
        """
        axes: Any = ax
        counts = self.frame.groupby("kind", sort=False).size()
        if len(counts) == 1:
            return super().plot(axes)
        if ax is None:
            options = {"figsize": self._size(), "height_ratios": counts.to_numpy() + 0.6}
            figure, axes = pyplot().subplots(2, layout="constrained", **options)
            figure.get_layout_engine().set(h_pad=0.1)
        if np.shape(axes) != (2,):
            raise ValueError(
                "Estimates and differences need two Axes, as from plt.subplots(2). For one Axes, "
                "draw result.estimates or result.contrast(...) alone."
            )
        self.ax_ = np.array([check_axes(panel) for panel in axes])
        self.figure_ = self.ax_[0].figure
        for panel, kind in zip(self.ax_, counts.index, strict=True):
            self._draw(panel, kind)
        return self

    def _size(self) -> tuple[float, float]:
        longest = self.frame["name"].str.len().max()
        return 6.6 + 0.08 * longest, 0.32 * len(self.frame) + 1.1 * self.frame["kind"].nunique()

    def _draw(self, ax: Any, kind: str | None = None) -> None:
        kind = kind or self.frame["kind"].iloc[0]
        rows = self.frame[self.frame["kind"] == kind]
        places, marker = -np.arange(len(rows)), "s" if kind == "estimate" else "D"
        ax.hlines(places, rows["low"], rows["high"], color="C0")
        values, split = rows["estimate"].to_numpy(), len(rows) - self._n_summaries
        ax.plot(values[:split], places[:split], marker, color="C0")
        if self._n_summaries:
            ax.axhline(0.5 - split, color="0.7", linewidth=0.8)
            ax.plot(values[split], places[split], "D", color="0.1", markersize=8)
        for reference in {
            line.label: line for line in self._references[kind] if line.label
        }.values():
            _drawing.draw_reference(ax, reference, "vertical")
            ax.annotate(
                reference.label,
                (reference.value, 1),
                (0, 2),
                xycoords=("data", "axes fraction"),
                textcoords="offset points",
                ha="center",
                va="bottom",
                fontsize="small",
            )
        ax.set_yticks(places, [_drawing.as_typed(name) for name in rows["name"]])
        ax.set_ylim(places[-1] - 0.8, 0.8)
        ax.set_xlabel(self._labels[kind], wrap=True)
        figures = [
            f"{format_number(value, self._decimals)} {format_interval(low, high, self._decimals)}"
            for value, low, high in rows[["estimate", "low", "high"]].to_numpy()
        ]
        right = ax.secondary_yaxis("right")
        right.set_yticks(places, figures)
        right.tick_params(length=0)
