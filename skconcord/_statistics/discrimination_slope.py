"""A mean among the cases at a time, minus a mean among the controls."""

from collections.abc import Iterable

from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.weighted_means import (
    ValueAndInfluence,
    gather,
    ratio_slopes,
    weight_notes,
    with_influence,
)
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls


def mean_differences(
    outcome: CasesAndControls, pairs: Iterable[tuple[Array, Array]], detail: Detail
) -> Measurement:
    """For each pair of arrays, the cases' mean of the first minus the controls' of the second.

    With the risk as both it is the discrimination slope. With whether the risk is above a
    cut-point it is Youden's index, and with the way that a new model moves the risk, the NRI.
    """
    outcome.require(cases=True)
    arrange = outcome.timeline.arrange

    def difference(first: Array, second: Array) -> ValueAndInfluence:
        in_cases, by_case = ratio_slopes(outcome.case_weight, arrange(first))
        in_controls, by_control = ratio_slopes(outcome.control_weight, arrange(second))
        return with_influence(outcome, in_cases - in_controls, by_case - by_control, detail)

    return gather([difference(*pair) for pair in pairs], weight_notes(outcome))
