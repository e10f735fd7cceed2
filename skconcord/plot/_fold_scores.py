"""The scores of cross-validation, fold by fold."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from skconcord._evaluation.cross_results import (
    CrossValidatedComparison,
    CrossValidatedEstimate,
)
from skconcord._support.arguments import check_fraction
from skconcord._support.types import public
from skconcord.plot import _drawing
from skconcord.plot._display import Axes, Display
from skconcord.plot._results import read_results, reference_of

_BESIDE = 0.12  # how far a mean stands from its folds
_UPRIGHT_LETTERS = 60  # more than fit across a figure


@public("skconcord.plot")
@dataclass(eq=False, repr=False, kw_only=True)
class FoldScoresDisplay(Display):
    """Each fold's score, joined across models, beside the mean and its interval.

    Lines that run parallel show a steady difference, however much the folds vary. Make one with
    :meth:`from_result`.

    Attributes
    ----------
    frame : DataFrame
        The columns ``name``, ``fold`` and ``score``; NaN for a fold that has no value.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.
    """

    _means: dict[str, tuple[float, float, float]]
    _label: str
    _reference: _drawing.Reference
    _level: float
    _highest: float = 1.0

    @classmethod
    def from_result(
        cls,
        result: CrossValidatedComparison | CrossValidatedEstimate,
        *,
        confidence_level: float = 0.95,
        ax: Axes | None = None,
    ) -> Self:
        """Draw the folds of a cross-validation.

        Parameters
        ----------
        result : CrossValidatedComparison or CrossValidatedEstimate
        confidence_level : float, default=0.95
            Of the interval around each mean.
        ax : matplotlib Axes, default=None
            None makes a new figure.

        Returns
        -------
        FoldScoresDisplay
        """
        level = check_fraction("confidence_level", confidence_level)
        source = "what cross_compare or cross_evaluate returns"
        # Separate results need not share their folds, so a dict of them cannot be paired.
        if not isinstance(result, CrossValidatedComparison | CrossValidatedEstimate):
            raise ValueError(f"result must be {source}; got {type(result).__name__}.")
        named = read_results(result, (CrossValidatedEstimate,), source)
        rows = [(n, *fold) for n, part in named.items() for fold in enumerate(part.fold_scores)]
        return cls(
            frame=pd.DataFrame(rows, columns=["name", "fold", "score"]),
            _means={n: (e.estimate, *e.confidence_interval(level)) for n, e in named.items()},
            _label=_drawing.as_typed(result._title.label),
            _reference=reference_of(next(iter(named.values()))),
            _level=level,
            _highest=result.metric.scale.bounds[1],
        ).plot(ax)

    def _draw(self, ax: Any) -> None:
        names = list(self.frame["name"].unique())
        scores = self.frame.pivot(index="name", columns="fold", values="score").loc[names]
        places = np.arange(len(names))
        folds = ax.plot(places, scores.to_numpy(), "o-", color="0.6", linewidth=0.7, markersize=3)
        folds[0].set_label("one fold")
        means, low, high = np.array([self._means[name] for name in names]).T
        beside = places + np.where(places == 0, -_BESIDE, _BESIDE)
        ax.vlines(beside, low, high, color="C0", linewidth=2, zorder=3)
        label = f"mean, with {_drawing.percent(self._level)} interval"
        ax.plot(beside, means, "D", color="C0", label=label, zorder=3)
        _drawing.draw_reference(ax, self._reference)
        crowded = len(names) * max(map(len, names)) > _UPRIGHT_LETTERS
        slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        ax.set_xticks(places, [_drawing.as_typed(name) for name in names], **slant)
        ax.set(xlim=(-0.5, len(names) - 0.5), xlabel="Model", ylabel=self._label)
        _drawing.draw_legend_above(ax)
        _drawing.keep_ticks_within(ax, -np.inf, self._highest)
