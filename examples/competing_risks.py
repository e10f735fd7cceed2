"""How well do two markers predict a death from circulatory disease, when other deaths compete?

The data are scikit-survival's ``flchain``. Run with ``python examples/competing_risks.py``.
"""

import numpy as np
from sksurv.datasets import load_flchain

import skconcord as skc

YEAR = 365  # days


def main() -> None:
    X, deaths = load_flchain()
    cause = np.where(X["chapter"] == "Circulatory", 1, 2) * deaths["death"]
    y = skc.make_outcome(time=deaths["futime"], event=cause)
    markers = X[["kappa", "lambda"]]

    print(skc.compare(y, markers, metric=skc.UnoC(tau=10 * YEAR, cause=1)))

    # Let the chance of being lost to follow-up depend on age and sex.
    censoring = skc.CoxCensoring(["age", "sex"])
    auc = skc.CumulativeAUC([2 * YEAR, 5 * YEAR, 10 * YEAR], censoring, cause=1)
    print()
    print(auc.evaluate(y, X["kappa"], X=X))


if __name__ == "__main__":
    main()
