"""Does knowing who has had a heart transplant so far improve a prediction of death?

The Stanford data in lifelines have one (start, stop] row before a patient's transplant and one
after it. Run with ``python examples/heart_transplant.py``; it needs lifelines.
"""

from lifelines import CoxTimeVaryingFitter
from lifelines.datasets import load_stanford_heart_transplants

import skconcord as skc


def main() -> None:
    heart = load_stanford_heart_transplants()
    y = skc.make_outcome(entry=heart["start"], time=heart["stop"], event=heart["event"])

    # Two fixed scores: age at acceptance, and one that changes at the transplant, after which
    # older patients are taken to be at higher risk and younger ones at lower.
    scores = {"age after transplant": heart["age"] * heart["transplant"], "age": heart["age"]}
    print(skc.compare(y, scores, groups=heart["id"], method="direct"))

    # Fitted models need cross-validation. A patient's rows stay in one fold.
    formulas = {
        "time-dependent": "age + year + surgery + transplant + age:transplant",
        "baseline": "age + year + surgery",
    }
    models = {
        name: skc.LifelinesAdapter(CoxTimeVaryingFitter(penalizer=0.01), formula=formula)
        for name, formula in formulas.items()
    }
    X = heart[["age", "year", "surgery", "transplant"]]
    print()
    print(skc.cross_compare(models, X, y, groups=heart["id"], random_state=0))


if __name__ == "__main__":
    main()
