"""The two risks of every row: refitted from working models, or fixed."""

from typing import NamedTuple, Protocol

import numpy as np

from skconcord._incremental.links import Identity, Link, Logit
from skconcord._incremental.outcome import Weights
from skconcord._incremental.working_model import WorkingModel
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array


class Scores(NamedTuple):
    """Scores on the link scale, and the risks that they stand for."""

    base: Array
    new: Array
    base_risk: Array
    new_risk: Array


class Source(Protocol):
    """Where scores come from."""

    link: Link  # of the base score
    new_link: Link
    fitted: Scores
    is_fixed: bool
    n_markers: int  # whose coefficients are fitted
    has_probabilities: bool

    def refit(self, weights: Weights) -> Scores:
        """The scores under perturbed weights."""

    def held_out(self, weights: Weights, folds: Array) -> Scores:
        """The scores of models that have not seen the row."""


class WorkingModels:
    """One working model without the new markers and one with them."""

    is_fixed = False
    has_probabilities = True

    def __init__(self, X_base: Array, X_new: Array, weights: Weights, link: Link) -> None:
        weight, is_case = weights.cases + weights.controls, weights.cases > 0
        both = np.hstack([X_base, X_new])
        self.link = self.new_link = link
        self.n_markers = X_new.shape[1]
        self.base = WorkingModel("X_base", X_base, is_case, weight, link)
        self.new = WorkingModel("X_base and X_new", both, is_case, weight, link)
        self.fitted = self._scores(self.base.scores, self.new.scores)

    def refit(self, weights: Weights) -> Scores:
        weight = weights.cases + weights.controls
        return self._scores(self.base.refit(weight), self.new.refit(weight))

    def held_out(self, weights: Weights, folds: Array) -> Scores:
        base, new = np.empty((2, folds.size))
        for fold in np.unique(folds):
            training = folds != fold
            refitted = self.refit(Weights(*(weight * training for weight in weights)))
            base[~training], new[~training] = refitted.base[~training], refitted.new[~training]
        return self._scores(base, new)

    def _scores(self, base: Array, new: Array) -> Scores:
        return Scores(base, new, self.link.to_risk(base), self.link.to_risk(new))


class FixedRisks:
    """Two risks or markers that were not fitted on these rows."""

    is_fixed = True
    n_markers = 0

    def __init__(self, base_risk: Array, new_risk: Array) -> None:
        _require_new_order(base_risk, new_risk)
        self.link, self.new_link = _link_for(base_risk), _link_for(new_risk)
        self.has_probabilities = all(
            risk.min() >= 0 and risk.max() <= 1 for risk in (base_risk, new_risk)
        )
        self.fitted = Scores(
            self.link.to_score(base_risk),
            self.new_link.to_score(new_risk),
            base_risk,
            new_risk,
        )

    def refit(self, weights: Weights) -> Scores:
        return self.fitted

    def held_out(self, weights: Weights, folds: Array) -> Scores:
        return self.fitted


def _link_for(risk: Array) -> Link:
    return Logit() if risk.min() > 0 and risk.max() < 1 else Identity()


def _require_new_order(base_risk: Array, new_risk: Array) -> None:
    """Refuse a new risk that is a monotone function of the base risk."""
    order = np.argsort(base_risk)
    steps = np.diff(new_risk[order])
    splits_ties = np.any(steps[np.diff(base_risk[order]) == 0])
    if not splits_ties and (np.all(steps >= 0) or np.all(steps <= 0)):
        raise UndefinedMetricError(
            "new_risk is constant or a monotone function of base_risk, so it cannot tell apart "
            "two people with the same base risk: there is no gain to estimate. Pass the risk of "
            "a model that uses the new markers, or the marker itself."
        )
