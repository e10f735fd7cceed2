"""The observed risk at a time over the mean of the predicted risks."""

from collections.abc import Sequence

from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.weighted_means import (
    ValueAndInfluence,
    gather,
    observed_risk,
    plain_mean,
    weight_notes,
)
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import Array
from skconcord._survival.cases_and_controls import CasesAndControls


def observed_expected(
    outcome: CasesAndControls, risks: Sequence[Array], detail: Detail
) -> Measurement:
    """O / E. Its influence includes that of E, which varies from sample to sample too."""
    outcome.require(cases=True)
    observed, of_observed = observed_risk(outcome, detail)

    def ratio(risk: Array) -> ValueAndInfluence:
        expected, of_expected = plain_mean(outcome, outcome.timeline.arrange(risk), detail)
        if not expected > 0:
            raise UndefinedMetricError("every predicted risk is 0, so no event is expected.")
        value = observed / expected
        if of_observed is None or of_expected is None:
            return value, None
        return value, (of_observed - value * of_expected) / expected  # (dO - dE O / E) / E

    return gather([ratio(risk) for risk in risks], weight_notes(outcome))
