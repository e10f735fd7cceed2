"""Give cases and controls the same distribution of base risk.

A weight that depends only on the base risk changes nothing at one base risk. Across a window it
keeps the base risk from separating the groups. A local linear fit alone matches just their mean
positions, which is not enough when the base risk decides between near-ties.
"""

import numpy as np
from scipy.special import expit

from skconcord._incremental.algebra import combine
from skconcord._incremental.links import Logit
from skconcord._incremental.outcome import Weights
from skconcord._incremental.trend import smooth_basis
from skconcord._incremental.working_model import Equations
from skconcord._support.types import Array

_LARGEST_LOG_ODDS = 30.0  # so that no weight rounds to 0


def balancing_factors(base: Array, weights: Weights) -> Weights:
    """What to multiply each role by, from a smooth logistic fit of being a case on ``base``."""
    design = smooth_basis(base)
    equations = Equations(design, weights.cases > 0, Logit())
    coefficients, _ = equations.solve(weights.cases + weights.controls)
    log_odds = np.clip(combine(design, coefficients), -_LARGEST_LOG_ODDS, _LARGEST_LOG_ODDS)
    # At any time, those who have the event are those at risk, weighted by their hazard.
    hazard = np.logaddexp(0, log_odds)
    return Weights(expit(-log_odds), expit(log_odds), 1 / (1 + hazard), hazard / (1 + hazard))
