"""For whom do serum free light chains improve a prediction of death from age and sex?

The data are scikit-survival's ``flchain``: 7,874 people aged 50 or more. Run with
``python examples/free_light_chains.py``.
"""

import numpy as np
import pandas as pd
from sksurv.datasets import load_flchain

import skconcord as skc

TEN_YEARS = 3652  # days
WORTH_THE_COST = 0.05  # the least gain in AUC for which the test would be ordered


def main() -> None:
    X, y = load_flchain()
    base = pd.DataFrame({"age": X["age"], "male": X["sex"] == "M"})
    chains = np.log(X[["kappa", "lambda"]])

    result = skc.incremental_value(
        base, chains, y, time=TEN_YEARS, min_gain=WORTH_THE_COST, random_state=0
    )
    print(result)

    print("\nAges in the effective subgroup:")
    helped = X[result.effective_subgroup]
    print(helped.groupby("sex", observed=True)["age"].agg(["min", "max", "count"]))

    # The AUC asks whether the chains rank people of one base risk. The IDI asks how far they
    # move the predicted risks of those who die from the risks of those who do not.
    print()
    print(skc.incremental_value(base, chains, y, time=TEN_YEARS, measure="idi", random_state=0))

    # Advice needs only what is known before the test: age and sex.
    patients = pd.DataFrame({"age": [72, 53], "male": [True, False]}, index=["Mr A", "Ms B"])
    advice = result.predict(patients)
    print(f"\nTwo new patients:\n{advice.round(3)}")
    for name, patient in advice.iterrows():
        if patient["effective"]:
            verdict = (
                f"measure the chains; at this risk their AUC is at least {0.5 + patient['low']:.2f}"
            )
        elif np.isnan(patient["gain"]):
            verdict = "the study has too few people of this risk to say"
        else:
            verdict = f"a gain above {WORTH_THE_COST} was not shown"
        print(f"{name}, ten-year risk {patient['base_risk']:.0%}: {verdict}.")


if __name__ == "__main__":
    main()
