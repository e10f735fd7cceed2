"""Validate a Cox model on new patients, and write the report.

The model is developed on the GBSG2 patients who had no hormone therapy, and validated on those who
had it. Run with ``python examples/external_validation.py [report.html]``; the report needs the
``plot`` extra.
"""

import sys

import numpy as np
from sksurv.datasets import load_gbsg2
from sksurv.linear_model import CoxPHSurvivalAnalysis

import skconcord as skc

FIVE_YEARS = 1825  # days


def main(report: str = "validation.html") -> None:
    patients, y = load_gbsg2()
    X = patients[["age", "tsize"]].assign(
        log_nodes=np.log(patients["pnodes"]),
        log_receptor=np.log1p(patients["progrec"]),
        high_grade=patients["tgrade"] != "I",
    )
    new = (patients["horTh"] == "yes").to_numpy()
    development = X[~new], y[~new]
    cox = CoxPHSurvivalAnalysis().fit(*development)

    # Choose the thresholds at which a decision would really be made for such patients.
    metrics = skc.standard_metrics(FIVE_YEARS, thresholds=np.arange(10, 71, 2) / 100)
    card = skc.evaluate_fitted(
        cox, X[new], y[new], train=development, metric=metrics, random_state=0
    )
    print(card)
    card.to_html(report, title="Five-year risk of recurrence under hormone therapy")
    print(f"\nThe report is in {report}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
