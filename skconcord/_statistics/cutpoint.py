"""The rates of the two-by-two table that a cut-point makes of cases and controls."""

from collections.abc import Sequence

from skconcord._statistics.discrimination_slope import mean_differences
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.weighted_means import (
    ValueAndInfluence,
    gather,
    ratio_slopes,
    weight_notes,
    with_influence,
)
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls


def at_cutpoint(
    outcome: CasesAndControls, risks: Sequence[Array], cutpoint: float, measure: str, detail: Detail
) -> Measurement:
    """A row tests positive if its risk is above the cut-point."""
    if measure == "youden":  # sensitivity - (1 - specificity)
        tests = [(risk > cutpoint).astype(float) for risk in risks]
        return mean_differences(outcome, zip(tests, tests, strict=True), detail)
    outcome.require(cases=measure == "sensitivity")

    def rate(risk: Array) -> ValueAndInfluence:
        positive = outcome.timeline.arrange(risk) > cutpoint
        among, counted = {
            "sensitivity": (outcome.is_case, positive),
            "specificity": (outcome.is_control, ~positive),
            "ppv": (positive, outcome.is_case),
            "npv": (~positive, outcome.is_control),
        }[measure]
        weight = outcome.weight * among
        if not weight.any():
            side, remedy = ("above", "lower") if measure == "ppv" else ("at or below", "higher")
            raise UndefinedMetricError(
                f"no case or control has a risk {side} {cutpoint:g}; the risks run from "
                f"{risk.min():.3g} to {risk.max():.3g}. Choose a {remedy} cutpoint."
            )
        value, slopes = ratio_slopes(weight, counted.astype(float))
        return with_influence(outcome, value, slopes, detail)

    return gather([rate(risk) for risk in risks], weight_notes(outcome))
