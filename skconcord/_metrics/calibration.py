"""What the calibration slope, intercept and error share."""

from dataclasses import dataclass

from skconcord._inputs.sample import Sample
from skconcord._metrics.at_time import WeightedAtTime
from skconcord._metrics.horizon import Horizon
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.weighted_means import last_day_notes, weight_notes
from skconcord._support.notes import NoteKind
from skconcord._survival.cases_and_controls import CasesAndControls

_BY_IPCW = NoteKind(
    "The fit is to the rows whose outcome at that time is known, weighted to stand for all."
)


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationFit(WeightedAtTime):
    """A regression of the outcome on the predicted risk.

    By default the regression allows for censoring by itself. With ``censoring=`` it is instead
    fitted ``by_ipcw``: to the cases and controls, with their weights.
    """

    def _by_ipcw(self, sample: Sample, *, pseudo: bool) -> bool:
        """Late entry biases pseudo-values, but a hazard fit has it in its risk sets."""
        return vars(self)["censoring"] is not None or (pseudo and sample.entry is not None)

    def _outcome(self, sample: Sample, horizon: Horizon) -> CasesAndControls:
        outcome = super()._outcome(sample, horizon)
        outcome.require(cases=True)
        return outcome

    def _describe_fit(
        self,
        result: Measurement,
        outcome: CasesAndControls,
        horizon: Horizon,
        detail: Detail,
        *,
        pseudo: bool,
    ) -> Measurement:
        """Add what there is to say of the weights, if the fit had any."""
        timeline = outcome.timeline
        self._annotate(result, outcome.censoring, timeline, horizon, detail)
        if self._by_ipcw(timeline.sample, pseudo=pseudo):
            result.notes += [_BY_IPCW(), *weight_notes(outcome)]
        elif pseudo:
            result.weights = None
            result.notes += weight_notes(outcome)  # pseudo-values are as extreme as these weights
        else:
            result.weights = None if timeline.cause is None else result.weights
            result.notes += last_day_notes(outcome)
        return result
