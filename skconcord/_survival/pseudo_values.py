"""Exact leave-one-out pseudo-values of the risk by a time, in one pass over the sorted rows.

P_i = n F - (n - 1) F(without i), where F is 1 - Kaplan-Meier or Aalen-Johansen. Let the rows leave
one at a time, V_k be the chance of becoming a case for those at risk from row k on, and g_k be
1 / G just before row k when one later row is left out. Subtracting the two recursions for V gives

    P_i = g_i (V_i if i is censored, else whether i is a case)
          - the sum over the censored k < i of V_k (g_{k+1} - g_k),

in which nothing cancels. With weights, what is left out of a row is the smallest weight of all. So
whole weights give what repeated rows would, and only the ratios of the weights matter.
"""

import numpy as np

from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls
from skconcord._survival.timeline import CENSORED


class PseudoValues:
    """For an outcome with a case and a survivor, and no strata or late entry.

    ``values`` are in the order of its timeline, and 0 for a row of no weight.
    """

    def __init__(self, outcome: CasesAndControls) -> None:
        timeline = outcome.timeline
        self._present = present = timeline.weight > 0
        self._weight = weight = timeline.weight[present] / timeline.weight[present].min()
        self._case = case = outcome.is_case[present]
        # After the last case V is 0, so a censoring there is as good as a known outcome.
        censored = timeline.kind[present] == CENSORED
        censored[np.flatnonzero(case)[-1] :] = False
        self._censored = censored
        later = _sum_after(weight)
        self._at_risk = later + weight
        self._hazard = np.where(censored, 0.0, weight / self._at_risk)
        self._survival = _product_before(np.where(censored, 1.0, later / self._at_risk))
        mass = self._survival * self._hazard * case
        self._chance = (mass + _sum_after(mass)) / self._survival  # V
        self._others = np.where(censored, later - 1, np.inf)
        self._odds = weight / self._others  # g_{k+1} / g_k - 1
        self._inverse = _product_before(1 + self._odds)  # g
        self._own = self._inverse * np.where(censored, self._chance, case)
        self._handed_on = self._inverse * self._odds * self._chance
        self.values = np.zeros(len(timeline))
        self.values[present] = self._own - _sum_before(self._handed_on)

    def backpropagate(self, by_value: Array) -> Array:
        """From a statistic's derivatives by the pseudo-values to those by the log weights."""
        by_value = by_value[self._present]
        weight, odds, inverse = self._weight, self._odds, self._inverse
        by_handed_on = -_sum_after(by_value)

        # Through the odds of each censoring: its weight over that of the others after it.
        by_log_inverse = by_value * self._own + by_handed_on * self._handed_on
        by_log_odds = odds / (1 + odds) * _sum_after(by_log_inverse)
        by_log_odds += by_handed_on * self._handed_on
        influence = by_log_odds - weight * _sum_before(by_log_odds / self._others)

        # Through V_k = V_{k+1} + hazard_k (case_k - V_{k+1}).
        direct = inverse * (by_value * self._censored + by_handed_on * odds)
        by_chance = self._survival * np.cumsum(direct / self._survival)
        by_log_hazard = by_chance * self._hazard * (self._case - np.append(self._chance[1:], 0.0))
        influence += by_log_hazard - weight * np.cumsum(by_log_hazard / self._at_risk)

        # Through the smallest weight. Scaling all weights changes nothing, which gives its part.
        smallest = weight == 1
        influence[smallest] -= influence.sum() / smallest.sum()
        out = np.zeros(len(self.values))
        out[self._present] = influence
        return out


def _sum_before(values: Array) -> Array:
    return np.append(0.0, np.cumsum(values[:-1]))


def _sum_after(values: Array) -> Array:
    return _sum_before(values[::-1])[::-1]


def _product_before(values: Array) -> Array:
    return np.append(1.0, np.cumprod(values[:-1]))
