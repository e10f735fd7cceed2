"""Whether predicted risks are too extreme or too timid."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Literal

from skconcord._inference.scale import Scale
from skconcord._inputs.sample import Sample
from skconcord._metrics.calibration import CalibrationFit
from skconcord._metrics.censoring_option import Censoring
from skconcord._metrics.horizon import Horizon
from skconcord._metrics.ipcw import WeightedMetric
from skconcord._statistics.cloglog import certainty_notes, read_cloglog
from skconcord._statistics.hazard_regression import hazard_slope
from skconcord._statistics.measurement import Detail, Measurement
from skconcord._statistics.pseudo_regression import PseudoRegression
from skconcord._statistics.weighted_means import gather
from skconcord._support.arguments import check_choice
from skconcord._support.notes import NoteKind
from skconcord._support.types import Array, public

_TARGET = NoteKind("1 is best. Below it the risks are too extreme, and above it too much alike.")


@public()
@dataclass(frozen=True, eq=False, repr=False)
class CalibrationSlope(CalibrationFit):
    """The slope of the outcome on the predicted risk, both on the scale log(-log(1 - risk)).

    1 is best. A slope below 1 means that the risks are too extreme, as after overfitting. In place
    of a risk, pass the probability of the event by ``time``, :class:`PredictedRisks` or
    :class:`SurvivalCurves`. As a scorer it gives minus the distance from 1.

    Parameters
    ----------
    time : float or timedelta
        When the predicted risks apply. Follow-up is cut there.
    method : {"hazard", "pseudo"}, default="hazard"
        ``"hazard"`` fits Cox's model with Efron's ties, or Fine and Gray's for a cause, and is the
        more precise. It alone takes ``strata``, each with its own baseline. ``"pseudo"`` fits the
        leave-one-out pseudo-values by least squares, and does not assume proportional hazards.
    censoring : None, outcome, StratifiedCensoring, CoxCensoring or estimator, default=None
        With None the fit itself allows for censoring, which must not depend on the covariates. A
        model, as for :class:`UnoC`, makes it a weighted fit to the rows whose outcome at ``time``
        is known. So does late entry, for ``"pseudo"``.
    cause : int, default=None
        With competing risks, the cause whose cumulative incidence is predicted.
    response, on_undefined
        As for :class:`BrierScore`. Equal risks have no slope. A fold with no value scores NaN,
        since any number could let such a model win.

    Notes
    -----
    Risks of exactly 0 or 1 are moved just beyond the nearest other risk, and a note says so.

    References
    ----------
    - McLernon et al. (2023). Assessing performance and clinical usefulness in prediction
      models with survival outcomes. Annals of Internal Medicine 176, 105-114.
    - van Geloven et al. (2022). Validation of prediction models in the presence of competing
      risks: a guide through modern methods. BMJ 377, e069249.

    Examples
    --------
    >>> import numpy as np
    >>> import skconcord as skc
    >>> rng = np.random.default_rng(0)
    >>> x = rng.normal(size=2000)
    >>> y = skc.make_outcome(time=rng.exponential(np.exp(-x)), event=np.ones(2000))
    >>> too_extreme = 1 - np.exp(-0.5 * np.exp(2 * x))
    >>> round(skc.CalibrationSlope(0.5).score(y, too_extreme), 1)
    0.5
    """

    method: Literal["hazard", "pseudo"] = "hazard"
    _: KW_ONLY
    censoring: Censoring = None
    cause: int | None = None

    name = "Calibration slope"
    scale = Scale(best=1.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("method", self.method, ("hazard", "pseudo"))

    def check(self, sample: Sample) -> None:
        if self.method == "hazard":
            WeightedMetric.check(self, sample)  # which admits strata
        else:
            super().check(sample)

    def compute(
        self, sample: Sample, predictions: Sequence[Array], horizon: Horizon, detail: Detail
    ) -> Measurement:
        outcome, pseudo = self._outcome(sample, horizon), self.method == "pseudo"
        by_ipcw = self._by_ipcw(sample, pseudo=pseudo)
        all_risks = [read_cloglog(outcome.timeline, prediction) for prediction in predictions]
        if pseudo:
            regression = PseudoRegression(outcome, detail, by_ipcw=by_ipcw)
            slopes = [regression.slope(risks) for risks in all_risks]
        else:
            slopes = [hazard_slope(outcome, risks, detail, by_ipcw=by_ipcw) for risks in all_risks]
        result = gather(slopes, [_TARGET(), *certainty_notes(all_risks, for_slope=True)])
        return self._describe_fit(result, outcome, horizon, detail, pseudo=pseudo)
