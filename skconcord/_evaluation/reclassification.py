"""The net reclassification improvement of one set of predicted risks over another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from skconcord._inference.reweighting import Resampling
from skconcord._inference.scale import Scale
from skconcord._inputs.predictions import PredictionLike
from skconcord._metrics.assessment import assess, choose_method
from skconcord._metrics.at_time import OnCasesAndControls, check_risk_levels
from skconcord._metrics.censoring_option import Censoring
from skconcord._metrics.estimand import Estimand, check_covariates, sample_for
from skconcord._results.reclassification import Reclassification, make_reclassification
from skconcord._statistics.discrimination_slope import mean_differences
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.notes import NoteKind, announce
from skconcord._support.types import Array, Features, OutcomeLike, Time, public
from skconcord._survival.cases_and_controls import CasesAndControls

_ANY_CHANGE = NoteKind("Any change in risk counts as a move, however small.")
_CATEGORIES = NoteKind("A move is a change of risk category, with cutoffs at {cutoffs}.")
_CAN_MISLEAD = NoteKind(
    "A miscalibrated model, or one fitted to these rows, can have a positive NRI without being "
    "better. Net benefit is the safer guide."
)


@dataclass(frozen=True, eq=False, repr=False)
class NetReclassification(OnCasesAndControls):
    """Its "risks" are moves, in two rows: those that count for a case, and for a control."""

    name = "Net reclassification"
    scale = Scale((-2, 2), link="identity")

    def _risks(self, predictions: Sequence[Array]) -> Sequence[Array]:
        return predictions

    def _statistic(
        self, outcome: CasesAndControls, risks: Sequence[Array], detail: Detail
    ) -> Measurement:
        return mean_differences(outcome, [(moves[0], moves[1]) for moves in risks], detail)


@public()
def net_reclassification(
    y: OutcomeLike,
    old: PredictionLike,
    new: PredictionLike,
    *,
    time: Time,
    cutoffs: ArrayLike | None = None,
    cause: int | None = None,
    censoring: Censoring = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    entry: ArrayLike | None = None,
    X: Features | None = None,
) -> Reclassification:
    """The net share of cases whose risk a new model raises, plus that of controls it lowers.

    Both sets of risks must have been fixed before ``y`` was seen. A miscalibrated model can have a
    positive net reclassification improvement (NRI), so prefer :class:`NetBenefit` for a decision.

    Parameters
    ----------
    y : structured array, data frame or two columns
        The event indicator and the observed time.
    old, new : array-like of shape (n_samples,), PredictedRisks or SurvivalCurves
        A bare array holds the probabilities of the event by ``time``.
    time : float or timedelta
    cutoffs : float or increasing array-like, default=None
        The risks that divide the categories; a risk on a cutoff is in the higher one. With None,
        any change in risk is a move.
    cause, censoring
        As for :class:`ObservedExpected`. Those with a competing event are controls.
    sample_weight, groups, entry, X
        As for :meth:`Metric.evaluate`.

    Returns
    -------
    Reclassification
        Its ``estimate`` is the sum of ``events`` and ``non_events``, and is not halved.

    References
    ----------
    - Pencina, D'Agostino, D'Agostino and Vasan (2008). Evaluating the added predictive ability
      of a new marker: from area under the ROC curve to reclassification and beyond. Statistics in
      Medicine 27, 157-172.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 4, 6, 7], event=[1, 1, 0, 0])
    >>> old, new = [0.5, 0.5, 0.4, 0.4], [0.8, 0.6, 0.4, 0.2]
    >>> result = skc.net_reclassification(y, old, new, time=5)
    >>> result.events, result.non_events, result.estimate
    (1.0, 0.5, 1.5)
    """
    metric = NetReclassification(time, censoring=censoring, cause=cause)
    levels = None if cutoffs is None else check_risk_levels("cutoffs", cutoffs)
    rows = {"sample_weight": sample_weight, "groups": groups, "entry": entry}
    named = {"old": old, "new": new}
    sample = sample_for([metric], y, rows, check_covariates([metric], X), named)
    estimand = Estimand.of(metric, sample)
    before, after = estimand.read(named, sample)
    risks = np.array([before.values[:, 0], after.values[:, 0]])
    if levels is not None:
        risks = np.searchsorted(levels, risks, side="right")
    move, none = np.sign(risks[1] - risks[0]).astype(np.float64), np.zeros(sample.n_rows)
    # The whole NRI, and its parts among the cases and among the controls.
    parts = [
        replace(before, values=np.array(moves), notes=())
        for moves in ([move, move], [move, none], [none, move])
    ]
    method = choose_method(estimand, sample, "influence", len(parts))
    joint = assess(estimand, sample, parts, method, Resampling())
    rule = _ANY_CHANGE()
    if levels is not None:
        rule = _CATEGORIES(cutoffs=", ".join(f"{level:g}" for level in levels))
    joint = joint.noting(*before.notes, *after.notes, rule, _CAN_MISLEAD())
    announce(joint.notes)
    return make_reclassification(joint, estimand.describe(sample))
