"""A wide set of seeded calls, whose numbers ``test_seeded_calls.py`` holds equal.

``python tests/seeded_calls.py PREFIX...`` records anew the calls whose names start so. Do that
only for a deliberate change of method, which an independent test must then pin.
"""

import json
import sys
import warnings
from functools import partial

import numpy as np
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox
from sksurv.tree import SurvivalTree

import skconcord as skc

from helpers import DATA, full_of_ties, one_signal, outcome

RECORD = DATA / "seeded_calls.json"
X, Y = one_signal(150, seed=5)
NOISE = np.random.default_rng(6).normal(size=X.shape)
TIMES = [0.2, 0.5, 1.0]
GRID = np.linspace(0.05, 3, 30)
TIED = full_of_ties(3, n=90)
CAUSES = full_of_ties(4, n=90, causes=2)
MODELS = {"cox": Cox(), "tree": SurvivalTree(max_depth=2, min_samples_leaf=15)}
METRICS = {
    "harrell": skc.HarrellC(),
    "uno": skc.UnoC(1.0),
    "both": skc.TruncatedC(1.0, "both"),
    "cumulative": skc.CumulativeAUC(TIMES),
    "incident": skc.IncidentAUC(tau=1.0),
    "smoothed": skc.IncidentAUC(TIMES),
    "antolini": skc.AntoliniC(),
    "brier": skc.BrierScore(TIMES),
}
ROWS = {
    "weights": {"sample_weight": np.random.default_rng(7).uniform(0.5, 2, 150)},
    "groups": {"groups": np.arange(150) // 2},
    "strata": {"strata": np.arange(150) % 2},
}


def fixed_scores():
    curves = {
        name: skc.SurvivalCurves(GRID, np.exp(-np.outer(np.exp(risk), GRID)))
        for name, risk in {"a": X[:, 0], "b": X[:, 0] + X[:, 1], "c": X[:, 2]}.items()
    }
    for name, metric in METRICS.items():
        compare = partial(skc.compare, Y, curves, metric=metric)
        for method in ("auto", "fixed_weights", "jackknife"):
            yield f"{name}/{method}", partial(compare, method=method)
        for method in ("bootstrap", "perturbation"):
            options = {"method": method, "n_resamples": 30, "random_state": 1}
            yield f"{name}/{method}", partial(compare, **options)
        for design, rows in ROWS.items():
            if (name, design) != ("brier", "strata"):
                yield f"{name}/{design}", partial(compare, **rows)
    scores = TIED[["a", "b"]]
    tied = partial(skc.compare, outcome(TIED.time, TIED.event), scores)
    yield "ties/direct", partial(tied, method="direct")
    yield "ties/entry", partial(tied, entry=TIED.entry, metric=skc.HarrellC(time_weight="S"))
    yield "ties/clusters", partial(tied, groups=TIED.cluster, method="jackknife")
    for name, model in {"cox": skc.CoxCensoring(), "levels": skc.StratifiedCensoring()}.items():
        for metric in (skc.UnoC(6, model), skc.CumulativeAUC([3, 5], model)):
            label = f"ties/{name}/{type(metric).__name__}"
            yield label, partial(tied, metric=metric, X=TIED[["level"]])
    competing = partial(skc.compare, outcome(CAUSES.time, CAUSES.event), CAUSES[["a", "b"]])
    for metric in (skc.HarrellC(cause="all"), skc.UnoC(7, cause=1), skc.CumulativeAUC(cause=2)):
        yield f"causes/{type(metric).__name__}", partial(competing, metric=metric)


def refits():
    cross = partial(skc.cross_compare, MODELS, random_state=2, cv=skc.SurvivalKFold(3, 2))
    optimism = partial(skc.optimism_corrected, MODELS, X, Y, random_state=3)
    for name, metric in METRICS.items():
        for method in ("corrected_t", "influence"):
            yield f"cross/{method}/{name}", partial(cross, X, Y, metric=metric, method=method)
        yield f"optimism/{name}", partial(optimism, metric=metric, n_resamples=6)
    for method in ("corrected_t", "influence"):
        yield f"cross/{method}/noise", partial(cross, NOISE, Y, method=method)
    for design, rows in ROWS.items():
        yield f"cross/corrected_t/{design}", partial(cross, X, Y, **rows)
        yield f"optimism/{design}", partial(optimism, n_resamples=6, method="harrell", **rows)
    yield "optimism/cv", partial(optimism, method="cv", cv=3)
    options = {"tau": 1.0, "n_resamples": 30, "random_state": 4}
    covariates = {"first": [0, 1], "second": [1, 2]}
    yield "cox_concordance", partial(skc.cox_concordance, X, Y, covariates=covariates, **options)


def numbers(call):
    """The estimates of a comparison, their uncertainty, and the first contrast."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", skc.SkconcordWarning)
        result = call()
    first, second, *_ = result.estimates
    one, contrast = result.estimates[first], result.contrast(first, second)
    found = {
        "estimates": [estimate.estimate for estimate in result.estimates.values()],
        "covariance": result.covariance,
        "pvalues": [result.pvalue, contrast.pvalue],
        "intervals": [*one.confidence_interval(), *contrast.confidence_interval()],
        "corrected": list(getattr(one, "corrected", {}).values()),
    }
    if one.values is not None and len(one.values) < 10:
        found["curve"] = [one.values, one.standard_errors, contrast.standard_errors]
        found["bands"] = [*one.confidence_band(), *contrast.confidence_band()]
    return {name: np.ravel(values).tolist() for name, values in found.items()}


CALLS = {f"fixed/{name}": call for name, call in fixed_scores()} | dict(refits())

if __name__ == "__main__":
    record = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    chosen = [name for name in CALLS if name.startswith(tuple(sys.argv[1:]))]
    record |= {name: numbers(CALLS[name]) for name in chosen}
    lines = [f"{json.dumps(name)}: {json.dumps(record[name])}" for name in CALLS]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
