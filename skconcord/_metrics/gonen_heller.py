"""The concordance that a proportional-hazards model claims for itself."""

import numpy as np
from numpy.typing import ArrayLike

from skconcord._inputs.columns import read_numbers, refuse_rows
from skconcord._statistics.gonen_heller import mean_pair_probability
from skconcord._support.errors import UndefinedMetricError
from skconcord._support.types import public


@public()
def gonen_heller_c(log_hazard: ArrayLike) -> float:
    """Gönen and Heller's concordance: the C that a proportional-hazards model has if it is right.

    It is the mean over all pairs of ``1 / (1 + exp(-|a - b|))``, so equal values count one half.
    It never looks at the outcome, and is no metric: a search on it would pick the most overfitted
    model. It takes O(n log n) time, and is within 1e-10 of the sum over the pairs.

    Parameters
    ----------
    log_hazard : array-like of shape (n_samples,)
        The model's linear predictor: log hazard ratios, not hazard ratios, risks or ranks. For new
        subjects, multiply it by its :class:`CalibrationSlope` first, as R's ``royston`` does.

    Returns
    -------
    float
        From 0.5 to 1.

    References
    ----------
    - Gönen and Heller (2005). Concordance probability and discriminatory power in
      proportional hazards regression. Biometrika 92, 965-970.

    Examples
    --------
    With three times the hazard, a subject has the earlier event three times in four.

    >>> import numpy as np
    >>> import skconcord as skc
    >>> round(skc.gonen_heller_c(np.log([1, 3])), 6)
    0.75
    """
    values = read_numbers("log_hazard", log_hazard)
    refuse_rows("log_hazard", np.isinf(values), "infinite value")
    if len(values) < 2:
        raise UndefinedMetricError(f"A pair needs two rows, but log_hazard has {len(values)}.")
    return mean_pair_probability(values)
