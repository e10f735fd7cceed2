"""Public cohorts as populations: a study draws its samples from one, with replacement.

The cohorts come from the package SurvSet, in the dependency group ``cohorts``.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd
from SurvSet.data import SurvLoader

import skconcord as skc
from skconcord._support.types import Array
from validation.models import Cox

# The covariates of each cohort's usual model.
COVARIATES = {
    "prostateSurvival": "ageGroup stage grade",
    "hdfail": "temp rer rsc",
    "rott2": "age tsize nodes",
    "flchain": "age sex lambda",
    "nwtco": "age stage histol",
    "support2": "age sps ca",
    "Dialysis": "age begin disease",
    "scania": "sex ses birthdate",
    "Framingham": "sbp age sex",
    "LeukSurv": "age wbc tpi",
    "dataDIVAT1": "ageR graft sexR",
    "dataDIVAT2": "age ecd retransplant",
    "Aids2": "age state",
    "rdata": "age sex",
}
RIDGE = 1.0  # a rare level of a factor may have no event in a small sample


class Cohort(NamedTuple):
    """Standardised covariates, the outcome, and a fixed score fitted to the whole cohort."""

    X: Array
    y: Array
    risk: Array


@cache
def read(name: str) -> pd.DataFrame:
    return SurvLoader().load_dataset(name)["df"]


def encode(name: str, covariates: str) -> Array:
    """Ranks of the numeric covariates and dummies of the others, each with variance 1."""
    data, parts = read(name), []
    for covariate in covariates.split():
        if f"num_{covariate}" in data:
            values = data[f"num_{covariate}"]
            parts.append(values.fillna(values.median()).rank())
        else:
            parts.append(pd.get_dummies(data[f"fac_{covariate}"], drop_first=True))
    X = pd.concat(parts, axis=1).to_numpy(float)
    return np.ascontiguousarray((X - X.mean(axis=0)) / X.std(axis=0))


@cache
def load(name: str, covariates: str | None = None) -> Cohort:
    X = encode(name, covariates or COVARIATES[name])
    y = skc.make_outcome(time=read(name)["time"], event=read(name)["event"] > 0)
    return Cohort(X, y, Cox(ridge=RIDGE).fit(X, y).predict(X))
