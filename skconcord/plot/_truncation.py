"""A concordance against its truncation time."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from skconcord._evaluation.arguments import Responses
from skconcord._inference.reweighting import Resampling
from skconcord._inputs.predictions import PredictionLike
from skconcord._inputs.sample import Sample
from skconcord._metrics.antolini import AntoliniC
from skconcord._metrics.assessment import assess
from skconcord._metrics.base import Metric
from skconcord._metrics.concordance import HarrellC, TruncatedC, UnoC
from skconcord._metrics.estimand import Estimand
from skconcord._metrics.horizon import check_times, find_horizon, find_tau
from skconcord._support.arguments import check_fraction
from skconcord._support.errors import UndefinedMetricError, UndefinedMetricWarning, warn
from skconcord._support.notes import announce
from skconcord._support.types import Array, Features, Model, OutcomeLike, Times, public
from skconcord.plot import _drawing
from skconcord.plot._display import Axes, Display
from skconcord.plot._scores import Scores, given_scores, predicted_scores

_AUTO_POINTS = 20


@public("skconcord.plot")
@dataclass(eq=False, repr=False, kw_only=True)
class TruncationDisplay(Display):
    """A concordance against its truncation time tau, with an interval at each tau.

    Make one with :meth:`from_predictions` or :meth:`from_estimator`.

    Attributes
    ----------
    frame : DataFrame
        The columns ``name``, ``tau``, ``estimate``, ``low`` and ``high``. A tau at which the
        metric has no value is NaN, with a warning.
    ax_, figure_ : matplotlib Axes and Figure
        Where it was last drawn.
    """

    _label: str
    _reference: _drawing.Reference
    _level: float

    @classmethod
    def from_predictions(
        cls,
        y: OutcomeLike,
        scores: PredictionLike | Mapping[str, PredictionLike],
        *,
        taus: Times = "auto",
        metric: Metric | None = None,
        sample_weight: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        X: Features | None = None,
        confidence_level: float = 0.95,
        ax: Axes | None = None,
    ) -> Self:
        """Evaluate each score at each tau, and draw the estimates.

        Parameters
        ----------
        y : structured array, data frame or two columns
            The event indicator and the observed time.
        scores : array-like of shape (n_samples,), SurvivalCurves, dict or data frame
            One risk, or several by name. Higher means an earlier event.
        taus : array-like or "auto", default="auto"
            ``"auto"`` is 20 even steps from the first decile of the event times, as in
            ``times="auto"``, to the 90th percentile of follow-up.
        metric : HarrellC, UnoC, TruncatedC or AntoliniC, default=None
            None is ``HarrellC()``. Each of ``taus`` in turn replaces its own tau.
        sample_weight, strata, groups, entry, X
            As for :meth:`skconcord.HarrellC.evaluate`.
        confidence_level : float, default=0.95
            Of each interval by itself.
        ax : matplotlib Axes, default=None
            None makes a new figure.

        Returns
        -------
        TruncationDisplay
        """
        metric = _check_metric(metric)
        rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
        given = given_scores(metric, y, scores, X, rows)
        return cls._compute(metric, given, taus, confidence_level).plot(ax)

    @classmethod
    def from_estimator(
        cls,
        estimator: Model | Mapping[str, Model],
        X: Features,
        y: OutcomeLike,
        *,
        taus: Times = "auto",
        metric: Metric | None = None,
        response: Responses | None = None,
        sample_weight: ArrayLike | None = None,
        strata: ArrayLike | None = None,
        groups: ArrayLike | None = None,
        entry: ArrayLike | None = None,
        confidence_level: float = 0.95,
        ax: Axes | None = None,
    ) -> Self:
        """Evaluate each fitted model at each tau, and draw the estimates.

        Parameters
        ----------
        estimator : fitted model, or dict of them
        X, y
            The rows to score. Like a scorer, this does not check that they are held out.
        response : str, callable or dict, default=None
            As for :func:`~skconcord.compare_fitted`.
        taus, metric, sample_weight, strata, groups, entry, confidence_level, ax
            As for :meth:`from_predictions`.
        """
        metric = _check_metric(metric)
        rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
        predicted = predicted_scores(metric, estimator, X, y, response, rows)
        return cls._compute(metric, predicted, taus, confidence_level).plot(ax)

    @classmethod
    def _compute(cls, metric: Metric, scores: Scores, taus: Any, confidence_level: float) -> Self:
        level, sample = check_fraction("confidence_level", confidence_level), scores.sample
        taus = _find_taus(metric, sample, taus)
        horizon = find_horizon(sample, None, None, getattr(metric, "cause", None))
        values = np.full((len(scores.names), len(taus), 3), np.nan)
        reasons = []
        for m, tau in enumerate(taus):
            estimand = Estimand(metric, horizon._replace(tau=float(tau)))
            try:
                joint = assess(estimand, sample, scores.read(estimand), "influence", Resampling())
            except UndefinedMetricError as error:
                reasons.append(str(error))
                continue
            announce(joint.notes)
            for k in range(len(values)):
                values[k, m] = joint.value((k,)), *joint.interval((k,), level)
        if len(reasons) == len(taus):
            raise UndefinedMetricError(f"No tau has a value. {reasons[-1]}")
        if reasons:
            message = f"{len(reasons)} of {len(taus)} taus have no value. {reasons[0]}"
            warn(message, UndefinedMetricWarning)
        index = pd.MultiIndex.from_product([scores.names, taus], names=["name", "tau"])
        frame = pd.DataFrame(values.reshape(-1, 3), index, ["estimate", "low", "high"])
        return cls(
            frame=frame.reset_index(),
            _label=Estimand(metric, horizon).label,
            _reference=_drawing.chance_of(metric.scale),
            _level=level,
        )

    def _draw(self, ax: Any) -> None:
        _drawing.draw_curves(ax, self.frame, "tau")
        _drawing.draw_reference(ax, self._reference)
        ax.set(xlabel="Truncation time (tau)", ylabel=self._label)
        _drawing.draw_legend_above(ax, f"Shaded: {_drawing.percent(self._level)} pointwise band")
        _drawing.keep_ticks_within(ax, -np.inf, 1)


def _check_metric(metric: Any) -> Metric:
    if metric is not None and not isinstance(metric, HarrellC | UnoC | TruncatedC | AntoliniC):
        raise ValueError(
            "metric must be a HarrellC, UnoC, TruncatedC or AntoliniC, or None; got "
            f"{metric!r:.100}."
        )
    return HarrellC() if metric is None else metric


def _find_taus(metric: Metric, sample: Sample, taus: Any) -> Array:
    try:
        taus = check_times(taus)
    except ValueError:
        raise ValueError(
            f'taus must be "auto", or one or more finite, distinct times; got {taus!r:.100}.'
        ) from None
    if taus != "auto":
        return np.sort([find_tau(sample, tau) for tau in taus])
    cause = getattr(metric, "cause", None)
    usual = find_horizon(sample, "auto", "auto", None if cause == "all" else cause)
    assert usual.times is not None
    assert usual.tau is not None
    # The first decile itself is left out: no event need lie strictly before it.
    return np.linspace(usual.times[0], usual.tau, _AUTO_POINTS + 1)[1:]
