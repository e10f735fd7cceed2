"""The test of whether whole survival curves are calibrated."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from skconcord._inputs.predictions import PredictionLike, Request, read_predictions
from skconcord._inputs.sample import read_sample
from skconcord._results.d_calibration import DCalibration
from skconcord._results.description import describe_rows
from skconcord._statistics.d_calibration import chi_squared, count_in_bins
from skconcord._support.arguments import check_count
from skconcord._support.notes import NoteKind, announce
from skconcord._support.types import OutcomeLike, public

_FEWEST_IN_A_BIN = 5
_LENIENT = NoteKind(
    "A large p-value does not show that the curves are right: censoring makes the test lenient, "
    "and one Kaplan-Meier curve for everyone passes it."
)
_THIN_BINS = NoteKind("With {expected:.2g} rows for each bin the p-value is rough. Use fewer bins.")


@public()
def d_calibration(
    y: OutcomeLike, curves: PredictionLike, *, bins: int = 10, entry: ArrayLike | None = None
) -> DCalibration:
    """Test whether predicted survival curves are calibrated over all of follow-up.

    If a curve is right, its value at the subject's own event time is uniform from 0 to 1. The test
    counts those values in equal bins. A censored subject is spread evenly over the values that
    are still open. The subjects must be independent, and new to the model.

    Parameters
    ----------
    y : structured array, data frame or two columns
        One kind of event. See :func:`make_outcome`.
    curves : SurvivalCurves
        One for each row, on a fine grid that spans follow-up. A coarse grid gives a warning.
    bins : int, default=10
    entry : array-like of shape (n_samples,), default=None
        With late entry, each curve is taken given no event by then.

    Returns
    -------
    DCalibration
        With ``statistic``, ``pvalue`` and ``counts``.

    References
    ----------
    - Haider, Hoehn, Davis and Greiner (2020). Effective ways to build and evaluate individual
      survival distributions. Journal of Machine Learning Research 21(85), 1-63.

    Examples
    --------
    >>> import numpy as np
    >>> import skconcord as skc
    >>> rng = np.random.default_rng(0)
    >>> y = skc.make_outcome(time=rng.exponential(size=500), event=np.ones(500))
    >>> times = np.linspace(0, 10, 2001)
    >>> too_gloomy = skc.SurvivalCurves(times, np.tile(np.exp(-1.5 * times), (500, 1)))
    >>> skc.d_calibration(y, too_gloomy).pvalue < 0.001
    True
    """
    bins = check_count("bins", bins, 2)
    sample = read_sample(y, entry=entry, aligned={"curves": curves})
    request = Request("curves", None, float(sample.time.max()))
    predictions = read_predictions("curves", curves, request, sample)
    counts, cautions = count_in_bins(sample, predictions.values, bins)
    statistic, expected = chi_squared(counts, sample.n_rows / bins), sample.n_rows / bins
    notes = [_LENIENT(), *predictions.notes, *cautions]
    if expected < _FEWEST_IN_A_BIN:
        notes.append(_THIN_BINS(expected=expected))
    announce(notes)
    return DCalibration(
        statistic=statistic,
        pvalue=float(special.chdtrc(bins - 1, statistic)),
        degrees_of_freedom=bins - 1,
        counts=counts,
        notes=tuple(map(str, notes)),
        _population=describe_rows(sample, int(np.count_nonzero(sample.event)), held_out=False),
    )
