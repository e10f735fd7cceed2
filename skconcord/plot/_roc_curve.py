"""The ROC curve at a time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skconcord._evaluation.arguments import Responses
from skconcord._inputs.predictions import PredictionLike
from skconcord._inputs.times import check_time
from skconcord._metrics.auc import CumulativeAUC
from skconcord._metrics.censoring_option import build_censoring
from skconcord._metrics.estimand import Estimand
from skconcord._metrics.horizon import check_times, find_horizon
from skconcord._statistics.measurement import Detail
from skconcord._statistics.roc import roc_curve
from skconcord._support.notes import announce
from skconcord._support.types import Features, Model, OutcomeLike, Time, public
from skconcord._survival.timeline import Timeline
from skconcord.plot import _drawing
from skconcord.plot._display import Axes, Display
from skconcord.plot._scores import Scores, given_scores, predicted_scores

_NEAR_DIAGONAL = 0.1  # curves that dip no further below it leave the lower right corner free
_CORNER_NAMES, _CORNER_LETTERS = 4, 16


@public("skconcord.plot")
@dataclass(eq=False, repr=False, kw_only=True)
class RocCurveDisplay(Display):
    """The ROC curve of events up to and including a time, against those event-free then.

    Rows carry the censoring weights of :class:`~skconcord.CumulativeAUC`, so the area under
    each curve is that metric's value. Make one with :meth:`from_predictions` or
    :meth:`from_estimator`.

    Attributes
    ----------
    frame : DataFrame
        The columns ``name``, ``false_positive_rate`` and ``true_positive_rate``.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.
    """

    _time: float

    @classmethod
    def from_predictions(
        cls,
        y: OutcomeLike,
        scores: PredictionLike | Mapping[str, PredictionLike],
        *,
        time: Time,
        metric: CumulativeAUC | None = None,
        sample_weight: ArrayLike | None = None,
        X: Features | None = None,
        ax: Axes | None = None,
    ) -> Self:
        """Draw the curve of each score.

        Parameters
        ----------
        y : structured array, data frame or two columns
            The event indicator and the observed time.
        scores : array-like of shape (n_samples,), SurvivalCurves, dict or data frame
            One risk, or several by name. Higher means an earlier event.
        time : float or timedelta
        metric : CumulativeAUC, default=None
            Sets the censoring weights, the cause and the controls. ``time`` replaces its times.
        sample_weight, X
            As for :meth:`skconcord.CumulativeAUC.evaluate`.
        ax : matplotlib Axes, default=None
            None makes a new figure.

        Returns
        -------
        RocCurveDisplay

        Raises
        ------
        UndefinedMetricError
            If there is no case or no control at that time.
        """
        metric = _check_metric(metric)
        given = given_scores(metric, y, scores, X, {"sample_weight": sample_weight})
        return cls._compute(metric, given, time).plot(ax)

    @classmethod
    def from_estimator(
        cls,
        estimator: Model | Mapping[str, Model],
        X: Features,
        y: OutcomeLike,
        *,
        time: Time,
        metric: CumulativeAUC | None = None,
        response: Responses | None = None,
        sample_weight: ArrayLike | None = None,
        ax: Axes | None = None,
    ) -> Self:
        """Draw the curve of each fitted model.

        Parameters
        ----------
        estimator : fitted model, or dict of them
        X, y
            The rows to score. Like a scorer, this does not check that they are held out.
        response : str, callable or dict, default=None
            As for :func:`~skconcord.compare_fitted`.
        time, metric, sample_weight, ax
            As for :meth:`from_predictions`.
        """
        metric, rows = _check_metric(metric), {"sample_weight": sample_weight}
        predicted = predicted_scores(metric, estimator, X, y, response, rows)
        return cls._compute(metric, predicted, time).plot(ax)

    @classmethod
    def _compute(cls, metric: CumulativeAUC, scores: Scores, time: Any) -> Self:
        times = check_times(check_time("time", time))
        estimand = Estimand(metric, find_horizon(scores.sample, None, times, metric.cause))
        assert estimand.horizon.times is not None
        time, risks = float(estimand.horizon.times[0]), scores.read(estimand)
        announce(note for risk in risks for note in risk.notes)
        # The curve is undefined, or doubtful, exactly when its area is.
        announce(estimand.measure(scores.sample, risks, Detail.VALUE).notes)
        timeline = Timeline(scores.sample, metric.cause)
        censoring = build_censoring(timeline, metric.censoring, metric.compat)
        frames, others = [], metric.controls == "non_case"
        for name, risk in zip(scores.names, risks, strict=True):
            x, y = roc_curve(
                timeline, risk.values.ravel(), time, censoring, others_are_controls=others
            )
            columns = {"name": name, "false_positive_rate": x, "true_positive_rate": y}
            frames.append(pd.DataFrame(columns))
        return cls(frame=pd.concat(frames, ignore_index=True), _time=time)

    def _size(self) -> tuple[float, float]:
        legend = 2.3 + 0.07 * self.frame["name"].str.len().max()
        return 5.0 + (0 if self._corner_is_free() else legend), 4.8

    def _corner_is_free(self) -> bool:
        """Whether the legend fits in the lower right; otherwise it stands beside the axes."""
        lead = self.frame["true_positive_rate"] - self.frame["false_positive_rate"]
        names = self.frame["name"].unique()
        small = len(names) <= _CORNER_NAMES and max(map(len, names)) <= _CORNER_LETTERS
        return small and lead.min() > -_NEAR_DIAGONAL

    def _draw(self, ax: Any) -> None:
        for name, rows in self.frame.groupby("name", sort=False):
            x, y = rows["false_positive_rate"], rows["true_positive_rate"]
            area = f"AUC({self._time:g}) = {np.trapezoid(y, x):.3f}"
            _drawing.draw_series(ax, x, y, f"{name}, {area}" if name else area)
        _drawing.draw_reference(ax, _drawing.Reference(1.0, "chance"), "diagonal")
        ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")
        ax.set(
            xlabel="False positive rate (1 - specificity)",
            ylabel="True positive rate (sensitivity)",
        )
        if self._corner_is_free():
            _drawing.draw_legend(ax, loc="lower right", fontsize="small")
        else:
            ax.set_anchor("W")
            _drawing.draw_legend(ax, loc="lower left", bbox_to_anchor=(1, 0), fontsize="small")


def _check_metric(metric: Any) -> CumulativeAUC:
    if metric is not None and not isinstance(metric, CumulativeAUC):
        raise ValueError(f"metric must be a CumulativeAUC or None; got {metric!r}.")
    return CumulativeAUC() if metric is None else metric
