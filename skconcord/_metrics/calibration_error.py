"""How far predicted risks lie from the smooth calibration curve."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from skconcord._inference.scale import Scale
from skconcord._inputs.sample import Sample
from skconcord._metrics.base import Traits
from skconcord._metrics.calibration import CalibrationFit
from skconcord._metrics.censoring_option import Censoring
from skconcord._metrics.horizon import Horizon
from skconcord._statistics.calibration_error import SUMMARIES, calibration_error
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._support.arguments import check_choice
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array, public

_LOWER = NoteKind("Lower is better.")


@public()
@dataclass(frozen=True, eq=False, repr=False)
class CalibrationError(CalibrationFit):
    """The distance between the predicted risks and the smooth calibration curve.

    The curve is a hazard fit, as in :class:`CalibrationSlope`, on a restricted cubic spline of
    log(-log(1 - risk)) with knots at its 10th, 50th and 90th percentiles. The result holds it:
    ``values`` is the observed risk at each of ``risks``, and NaN outside the model's range.

    Lower is better, so as a scorer it is negated. Chance alone adds to the error, so a note gives
    what a perfectly calibrated model would show on as many rows. One risk for everyone can be
    perfectly calibrated: do not tune on this alone.

    Parameters
    ----------
    time : float or timedelta
        When the predicted risks apply.
    summary : {"mean", "median", "p90", "max"}, default="mean"
        Of the rows' absolute distances: the integrated calibration index (ICI), E50, E90 or Emax.
    censoring, cause
        As for :class:`CalibrationSlope`.
    response, on_undefined
        As for :class:`BrierScore`. A fold with no value scores -1, the worst there is.

    Notes
    -----
    It is not smooth, so its standard errors come from the bootstrap: by default 500 resamples up
    to 10,000 rows, then fewer, down to 50 from 100,000 rows. Cross-validation scores each
    repeat's out-of-fold risks together, since one small fold would overstate the error.

    References
    ----------
    - Austin et al. (2020). Statistics in Medicine, doi:10.1002/sim.8570: the curve and the
      integrated calibration index for survival models.
    - McLernon et al. (2023). Annals of Internal Medicine 176, 105-114: follow-up is cut at
      the time of the risks.

    Examples
    --------
    >>> import numpy as np
    >>> import skconcord as skc
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=2000)
    >>> y = skc.make_outcome(time=rng.exponential(np.exp(-x)), event=np.ones(2000))
    >>> too_low = (1 - np.exp(-0.5 * np.exp(x))) / 2
    >>> result = skc.CalibrationError(0.5).evaluate(y, too_low, n_resamples=50, random_state=0)
    >>> round(result.estimate, 1)
    0.2
    >>> result.values[result.risks == 0.2].round(1)
    array([0.4])
    """

    summary: Literal["mean", "median", "p90", "max"] = "mean"
    _: KW_ONLY
    censoring: Censoring = None
    cause: int | None = None

    name = "Calibration error"
    scale = Scale((0, 1), best="low")

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("summary", self.summary, SUMMARIES)

    @property
    def traits(self) -> Traits:
        return Traits(
            has_influence=False,
            n_resamples=500,
            resampled_rows=5_000_000,
            pools_folds=True,
            uninformed=1.0,  # anything less could let a model with no value win
        )

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        outcome = self._outcome(sample, horizon)
        by_ipcw = self._by_ipcw(sample, pseudo=False)
        result = calibration_error(outcome, predictions, self.summary, by_ipcw, horizon.original)
        result.notes.insert(0, _LOWER())
        return self._describe_fit(result, outcome, horizon, detail, pseudo=False)
