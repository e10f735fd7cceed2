"""The ROC curve at a time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skconcord._evaluation.arguments import Responses
from skconcord._inference.intervals import critical_value
from skconcord._inputs.predictions import PredictionLike
from skconcord._inputs.times import check_time
from skconcord._metrics.auc import CumulativeAUC
from skconcord._metrics.estimand import Estimand
from skconcord._metrics.horizon import check_times, find_horizon
from skconcord._metrics.ipcw import weighting_for
from skconcord._statistics.measurement import Detail
from skconcord._statistics.roc import roc_band, roc_points
from skconcord._support.arguments import check_choice, check_fraction
from skconcord._support.notes import announce
from skconcord._support.types import Array, Features, Model, OutcomeLike, Time, public
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.timeline import Timeline
from skconcord.plot import _drawing
from skconcord.plot._display import Axes, Display
from skconcord.plot._results import describe_band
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
        The columns ``name``, ``false_positive_rate``, ``true_positive_rate``, ``threshold`` and,
        with a band, ``low`` and ``high``. A row is called positive if its risk is above the
        threshold. For curves, that risk is the probability of the event by the time.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.
    """

    _time: float
    _band: str | None = None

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
        band: Literal["pointwise"] | None = "pointwise",
        confidence_level: float = 0.95,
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
        band : {"pointwise", None}, default="pointwise"
            Whether to show an interval for the sensitivity at each false positive rate.
        confidence_level : float, default=0.95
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
        return cls._compute(metric, given, time, band, confidence_level).plot(ax)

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
        band: Literal["pointwise"] | None = "pointwise",
        confidence_level: float = 0.95,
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
        time, metric, sample_weight, band, confidence_level, ax
            As for :meth:`from_predictions`.
        """
        metric, rows = _check_metric(metric), {"sample_weight": sample_weight}
        predicted = predicted_scores(metric, estimator, X, y, response, rows)
        return cls._compute(metric, predicted, time, band, confidence_level).plot(ax)

    @classmethod
    def _compute(
        cls,
        metric: CumulativeAUC,
        scores: Scores,
        time: Any,
        band: str | None,
        confidence_level: float,
    ) -> Self:
        check_choice("band", band, ("pointwise", None))
        level = check_fraction("confidence_level", confidence_level) if band else None
        times = check_times(check_time("time", time))
        estimand = Estimand(metric, find_horizon(scores.sample, None, times, metric.cause))
        assert estimand.horizon.times is not None
        time, risks = float(estimand.horizon.times[0]), scores.read(estimand)
        announce(note for risk in risks for note in risk.notes)
        # The curve is undefined, or doubtful, exactly when its area is.
        announce(estimand.measure(scores.sample, risks, Detail.VALUE).notes)
        timeline = Timeline(scores.sample, metric.cause)
        outcome = CasesAndControls(
            timeline,
            weighting_for(timeline, metric.censoring, metric.compat),
            time,
            others_are_controls=metric.controls == "non_case",
            rates_only=True,
        )
        frames = [
            _roc_frame(name, outcome, risk.values, level)
            for name, risk in zip(scores.names, risks, strict=True)
        ]
        band_title = None if level is None else describe_band("pointwise", level)
        return cls(frame=pd.concat(frames, ignore_index=True), _time=time, _band=band_title)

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
            line = _drawing.draw_series(ax, x, y, f"{name}, {area}" if name else area)
            if self._band:
                ax.fill_between(
                    x, rows["low"], rows["high"], color=line.get_color(), alpha=0.12, lw=0
                )
        _drawing.draw_reference(ax, _drawing.Reference(1.0, "chance"), "diagonal")
        ax.set(xlim=(-0.02, 1.02), ylim=(-0.02, 1.02), aspect="equal")
        ax.set(
            xlabel="False positive rate (1 - specificity)",
            ylabel="True positive rate (sensitivity)",
        )
        legend = {"title": self._band, "title_fontsize": "small", "fontsize": "small"}
        if self._corner_is_free():
            _drawing.draw_legend(ax, loc="lower right", **legend)
        else:
            ax.set_anchor("W")
            _drawing.draw_legend(ax, loc="lower left", bbox_to_anchor=(1, 0), **legend)


def _roc_frame(
    name: str, outcome: CasesAndControls, risk: Array, level: float | None
) -> pd.DataFrame:
    threshold, x, y = roc_points(outcome, risk.ravel())
    if risk.ndim == 2 and risk.min() < 0:  # curves are ranked by -S(t), which is the risk less 1
        threshold = threshold + 1
    columns = {"name": name, "false_positive_rate": x, "true_positive_rate": y}
    frame = pd.DataFrame(columns | {"threshold": threshold})
    if level is not None:
        band = roc_band(outcome, risk.ravel(), critical_value(level, np.inf))
        rates = np.concatenate([[0.0], band.false_positive_rate, [1.0]])
        low, high = (np.interp(x, rates, [0.0, *edge, 1.0]) for edge in (band.low, band.high))
        frame["low"], frame["high"] = np.minimum(low, y), np.maximum(high, y)
    return frame


def _check_metric(metric: Any) -> CumulativeAUC:
    if metric is not None and not isinstance(metric, CumulativeAUC):
        raise ValueError(f"metric must be a CumulativeAUC or None; got {metric!r:.100}.")
    return CumulativeAUC() if metric is None else metric
