"""Predicted probabilities of the event by given times."""

from numpy.typing import ArrayLike

from skconcord._inputs.curves import read_grid
from skconcord._inputs.indexes import Labelled
from skconcord._support.report import counted
from skconcord._support.types import Features, Time, public


@public()
class PredictedRisks(Labelled):
    """Predicted probabilities of the event by given times, to pass in place of a risk.

    It is the twin of :class:`SurvivalCurves`. Every metric takes it, and with ``cause=`` it holds
    that cause's cumulative incidence.

    Parameters
    ----------
    times : time or array-like of shape (n_times,)
        The distinct times of the predictions, as numbers or timedeltas.
    probabilities : array-like of shape (n_samples,) or (n_samples, n_times)
        The probability of the event up to and including each time.

    Notes
    -----
    A metric of ranks orders the rows by the risk at a single time. With several times it uses the
    risk at each of its own, or if it has none, the area under the risks up to ``tau``.

    A metric of probabilities needs the risk at its own times. It refuses a single other time.
    Among several it takes the last one before its own, and warns unless the grid is fine.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 4, 6, 7], event=[1, 1, 0, 0])
    >>> risks = skc.PredictedRisks(5, [0.75, 0.5, 0.5, 0.25])
    >>> round(skc.BrierScore(5).score(y, risks), 3)
    0.156
    >>> skc.HarrellC(tau=5).score(y, risks)
    0.9
    """

    def __init__(self, times: Time | ArrayLike, probabilities: Features) -> None:
        self.times, self.probabilities, self._clock, self._index = read_grid(
            times, probabilities, rising=True
        )

    def __len__(self) -> int:
        return len(self.probabilities)

    def __repr__(self) -> str:
        return (
            f"<PredictedRisks of {counted(len(self), 'row')} at {counted(len(self.times), 'time')}>"
        )
