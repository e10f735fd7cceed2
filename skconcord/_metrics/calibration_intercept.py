"""Whether predicted risks are too high or too low on the whole."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from skconcord._inference.scale import Scale
from skconcord._inputs.sample import Sample
from skconcord._metrics.calibration import CalibrationFit
from skconcord._metrics.censoring_option import Censoring
from skconcord._metrics.horizon import Horizon
from skconcord._statistics.cloglog import certainty_notes, read_cloglog
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.pseudo_regression import PseudoRegression
from skconcord._statistics.weighted_means import gather
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array, public

_TARGET = NoteKind("0 is best. Below it the risks are too high, and above it too low.")


@public()
@dataclass(frozen=True, eq=False, repr=False)
class CalibrationIntercept(CalibrationFit):
    """The shift of the predicted risks, on the scale log(-log(1 - risk)), that fits best.

    0 is best, and a negative intercept means that the risks are too high. It is fitted to the
    leave-one-out pseudo-values by least squares, with the slope held at 1. It takes the same
    predictions as :class:`CalibrationSlope`. As a scorer it gives minus the distance from 0.

    Parameters
    ----------
    time : float or timedelta
        When the predicted risks apply.
    censoring, cause
        As for :class:`CalibrationSlope` with ``method="pseudo"``.
    response, on_undefined
        As for :class:`BrierScore`. A fold with no value scores NaN.

    References
    ----------
    - van Geloven et al. (2022). Validation of prediction models in the presence of competing
      risks: a guide through modern methods. BMJ 377, e069249.

    Examples
    --------
    Half have the event by time 5. A risk of 0.75 is twice the right cumulative hazard.

    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 4, 6, 7], event=[1, 1, 0, 0])
    >>> round(skc.CalibrationIntercept(5).score(y, [0.75, 0.75, 0.75, 0.75]), 3)
    -0.693
    """

    _: KW_ONLY
    censoring: Censoring = None
    cause: int | None = None

    name = "Calibration intercept"
    scale = Scale(best=0.0)

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        outcome = self._outcome(sample, horizon)
        regression = PseudoRegression(outcome, detail, by_ipcw=self._by_ipcw(sample, pseudo=True))
        all_risks = [read_cloglog(outcome.timeline, prediction) for prediction in predictions]
        intercepts = [regression.intercept(risks) for risks in all_risks]
        result = gather(intercepts, [_TARGET(), *certainty_notes(all_risks)])
        return self._describe_fit(result, outcome, horizon, detail, pseudo=True)
