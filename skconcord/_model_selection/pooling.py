"""From the measurements of many folds or resamples to findings about all the rows."""

from collections.abc import Sequence

from skconcord._inputs.sample import Sample
from skconcord._metrics.findings import Findings
from skconcord._metrics.plan import Plan, announce
from skconcord._metrics.variance import describe
from skconcord._model_selection.spread import Uncertainty
from skconcord._statistics.measurement import Curve, Measurement, Spread
from skconcord._support.types import Array


def pool(
    plan: Plan,
    sample: Sample,
    values: Array,
    uncertainty: Uncertainty,
    method: str,
    parts: Sequence[Measurement | str],
    noun: str,
) -> Findings:
    """``values`` has the shape (models, 1 + times). A part that has no value is its reason."""
    kept = [part for part in parts if isinstance(part, Measurement)]
    measured = Measurement(
        values[:, 0], weights=kept[0].weights.replace("the scored", f"each {noun}'s scored")
    )
    measured.notes = [note for note in kept[0].notes if all(note in part.notes for part in kept)]
    if plan.horizon.times is not None:
        spread = Spread(uncertainty.covariance[1:], uncertainty.root)
        measured.curve = Curve(plan.horizon.times, values[:, 1:], spread)

    def count(messages: list[str], what: str) -> list[str]:
        share = f"{len(messages):,} of {len(parts):,} {noun}s {what}"
        return [f"{share}. In the first: {messages[0]}"] if messages else []

    reasons = [part for part in parts if isinstance(part, str)]
    measured.gaps = count(reasons, "had no value and were left out")
    measured.gaps += count([part.gaps[0] for part in kept if part.gaps], "lack some times")
    measured.cautions = count([p.cautions[0] for p in kept if p.cautions], "have doubtful weights")
    announce(measured)
    covariance, df = uncertainty.covariance[0], uncertainty.degrees_of_freedom
    return Findings(plan, sample, measured, covariance, method, describe(plan, measured), df)
