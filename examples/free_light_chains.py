"""For whom do serum free light chains improve a prediction of death from age and sex?

The data are scikit-survival's ``flchain``: 7,874 people aged 50 or more. Run with
``python examples/free_light_chains.py``.
"""

import numpy as np
import pandas as pd
from sksurv.datasets import load_flchain

import skconcord as skc

TEN_YEARS = 3652  # days


def main() -> None:
    X, y = load_flchain()
    base = pd.DataFrame({"age": X["age"], "male": X["sex"] == "M"})
    chains = np.log(X[["kappa", "lambda"]])

    result = skc.incremental_value(base, chains, y, time=TEN_YEARS, random_state=0)
    print(result)

    print("\nAges in the effective subgroup:")
    helped = X[result.effective_subgroup]
    print(helped.groupby("sex", observed=True)["age"].agg(["min", "max", "count"]))

    # The AUC asks whether the chains rank people of one base risk. The IDI asks how far they
    # move the predicted risks of those who die from the risks of those who do not.
    print()
    print(skc.incremental_value(base, chains, y, time=TEN_YEARS, measure="idi", random_state=0))


if __name__ == "__main__":
    main()
