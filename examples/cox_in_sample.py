"""Which of two small Cox models predicts better? Uno's inference needs no test set.

The data are scikit-survival's GBSG2. Run with ``python examples/cox_in_sample.py``.
"""

import numpy as np
from sksurv.datasets import load_gbsg2

import skconcord as skc


def main() -> None:
    X, y = load_gbsg2()
    X = X.assign(nodes=np.log(X["pnodes"]), receptor=np.log1p(X["progrec"]))
    covariates = {
        "nodes and receptor": ["horTh", "nodes", "receptor"],
        "size and grade": ["horTh", "tsize", "tgrade"],
    }
    print(skc.cox_concordance(X, y, tau=1825, covariates=covariates, random_state=0))


if __name__ == "__main__":
    main()
