"""Every metric and option, crossed with the per-row keywords that it takes."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pytest
import slow
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.tree import SurvivalTree

import skconcord as skc

from helpers import full_of_ties, outcome

TIMES = (2, 4.5, 6)
GRID = (2, 3, 5.5, 7)  # events come before, on, between and after these steps
TRAIN = full_of_ties(100, 60)
COVARIATES = ["x", "level"]
COLUMNS = {"sample_weight": "weight", "strata": "stratum", "groups": "cluster", "entry": "entry"}

# Small tables rest on few events and few late rows. These cautions have tests of their own.
small_tables = pytest.mark.filterwarnings(
    "ignore:A few extreme weights",
    "ignore:Everyone at risk",
    "ignore:Censoring leaves nobody",
    "ignore:Many censorings share",
)


def fit_to_censoring(model, table):
    return model.fit(table[COVARIATES], outcome(table.time, table.event == 0))


def curves_of(model, table):
    steps = model.predict_survival_function(table[COVARIATES], return_array=True)
    steps, times = np.column_stack([np.ones(len(table)), steps]), model.unique_times_
    return lambda t, before: steps[:, ((times < t) if before else (times <= t)).sum()]


def penalised():
    return CoxPHSurvivalAnalysis(alpha=1.0)


FITTED = fit_to_censoring(SurvivalTree(max_depth=1, min_samples_leaf=20, random_state=0), TRAIN)

# The value of censoring=, and its curve from a table and its rows.
CENSORING = {
    "km": (None, lambda table, rows: slow.kaplan_meier(rows)),
    "train": (
        TRAIN[["time", "event"]],
        lambda table, rows: slow.fixed_curve(slow.Rows(TRAIN.time, TRAIN.event), rows.n),
    ),
    "levels": (
        skc.StratifiedCensoring("level"),
        lambda table, rows: slow.kaplan_meier(rows, table.level),
    ),
    "cox": (skc.CoxCensoring(), lambda table, rows: slow.cox_censoring(rows, table[COVARIATES])),
    "sksurv_cox": (
        CoxPHSurvivalAnalysis(ties="efron"),
        lambda table, rows: slow.cox_censoring(rows, table[COVARIATES]),
    ),
    "unfitted": (
        penalised(),
        lambda table, rows: curves_of(fit_to_censoring(penalised(), table), table),
    ),
    "fitted": (FITTED, lambda table, rows: curves_of(FITTED, table)),
}


@dataclass
class Design:
    """A metric, the keywords that it is given, and the form of its score."""

    kind: type
    options: dict = field(default_factory=dict)
    keywords: tuple = ()
    columns: bool = False  # one risk for each time or cause

    def __str__(self):
        options = [f"{k}={v}" for k, v in self.options.items() if k != "times"]
        options += ["times"] * ("times" in self.options) + ["columns"] * self.columns
        return "-".join([self.kind.__name__, *options, *self.keywords])

    @property
    def censoring(self):
        return self.options.get("censoring", "km")

    @cached_property
    def metric(self):
        given = {"censoring": CENSORING[self.censoring][0]} if "censoring" in self.options else {}
        return self.kind(**self.options | given)

    def table(self, seed=0, n=40):
        table = full_of_ties(seed, n, causes=2 if "cause" in self.options else 1)
        if "entry" in self.keywords:  # rows of one subject may not overlap
            table["cluster"] = np.arange(n)[::-1]
        return table

    def risk(self, table, name="a"):
        score, other = table[name].to_numpy(float), table.level.to_numpy(float)
        if self.kind is skc.AntoliniC:  # rounded, so that curves both cross and touch
            hazard = np.exp(score / 3)[:, None] * (np.array(GRID) / 6) ** (0.5 + other[:, None])
            return skc.SurvivalCurves(GRID, np.exp(-hazard).round(1))
        if self.kind is skc.BrierScore:
            survival = np.exp(-np.outer(np.exp(score / 3), self.options["times"]) / 10)
            return 1 - survival if "cause" in self.options else survival
        if self.columns:
            count = len(self.options.get("times", "12"))
            return np.column_stack([score + 2 * k * other for k in range(count)])
        return score

    def rows(self, table):
        return {keyword: table[COLUMNS[keyword]].to_numpy() for keyword in self.keywords}

    def arguments(self, table):
        covariates = {} if self.censoring in ("km", "train") else {"X": table[COVARIATES]}
        return self.rows(table) | covariates

    def evaluate(self, table, name="a", **changes):
        y, risk = table[["time", "event"]], self.risk(table, name)
        return self.metric.evaluate(y, risk, **self.arguments(table) | changes)

    def score(self, table, **changes):
        y, risk = table[["time", "event"]], self.risk(table)
        return self.metric.score(y, risk, **self.arguments(table) | changes)

    def expected(self, table, **changes):
        """The summary, then any values over time, pair by pair."""
        rows = slow.Rows(table.time, table.event, **self.rows(table) | changes)
        risk, options = self.risk(table), dict(self.options)
        if self.kind is skc.HarrellC:
            return np.array([slow.harrell(rows, risk, **options)])
        if self.kind is skc.AntoliniC:
            return np.array([slow.antolini(rows, GRID, risk.probabilities, **options)])
        if self.kind is skc.IncidentAUC:
            statistic = slow.smoothed_incident_auc if "times" in options else slow.incident_auc
            return statistic(rows, risk, **options)
        G = CENSORING[options.pop("censoring", "km")][1](table, rows)
        G = slow.at_the_event(G) if options.pop("compat", None) else G
        if self.kind is skc.CumulativeAUC:
            return slow.cumulative_auc(rows, risk, G, **options)
        if self.kind is skc.BrierScore:
            return slow.brier(rows, risk if "cause" in options else 1 - risk, G, **options)
        both, weighted = options.pop("kind", "earlier") == "both", options.pop("ipcw", True)
        if not both and not weighted:
            return np.array([slow.harrell(rows, risk, **options)])
        G = G if weighted else slow.no_censoring(rows.n)
        return np.array([(slow.both_events if both else slow.uno)(rows, risk, G, **options)])


def figures(result):
    """The summary, then any values over time."""
    return np.r_[result.estimate, [] if result.values is None else result.values]


def _options():
    """Each class with its options, whether it takes entry, and whether its risk has columns."""
    for weight in ("n", "S", "S/G", "n/G2", "I"):
        late = "G" not in weight
        yield skc.HarrellC, {"time_weight": weight}, late, False
        yield skc.HarrellC, {"time_weight": weight, "tau": 6, "tied_times": "half"}, late, False
    yield skc.HarrellC, {"cause": 2, "tau": 7}, True, False
    yield skc.HarrellC, {"cause": "all"}, True, False
    yield skc.HarrellC, {"cause": "all", "time_weight": "S", "tied_times": "half"}, True, True
    yield skc.UnoC, {}, False, False
    for cause in ({}, {"cause": 2}):
        yield skc.TruncatedC, {"tau": 7, **cause}, False, False
        yield skc.TruncatedC, {"tau": 7, "ipcw": False, **cause}, True, False
        yield skc.TruncatedC, {"tau": 7, "ipcw": False, "kind": "both", **cause}, False, False
        for censoring in CENSORING:
            if cause and censoring in ("sksurv_cox", "unfitted"):
                continue
            shared = {"censoring": censoring, **cause}
            yield skc.UnoC, {"tau": 7, **shared}, False, False
            yield skc.TruncatedC, {"tau": 7, "kind": "both", **shared}, False, False
            yield skc.CumulativeAUC, {"times": TIMES, **shared}, False, False
            yield skc.BrierScore, {"times": TIMES, **shared}, False, False
    for censoring in ("km", "train"):
        shared = {"censoring": censoring, "compat": "sksurv"}
        yield skc.UnoC, {"tau": 7, **shared}, False, False
        yield skc.CumulativeAUC, {"times": TIMES, **shared}, False, False
        yield skc.BrierScore, {"times": TIMES, **shared}, False, False
    for censoring in ("km", "cox"):
        free = {"cause": 1, "controls": "event_free", "censoring": censoring}
        yield skc.CumulativeAUC, {"times": TIMES, **free}, False, False
    yield skc.CumulativeAUC, {"times": TIMES}, False, True
    yield skc.CumulativeAUC, {"times": (4,)}, False, False
    yield skc.BrierScore, {"times": (4,)}, False, False
    yield skc.IncidentAUC, {}, True, False
    yield skc.IncidentAUC, {"tau": 6}, True, False
    yield skc.IncidentAUC, {"times": TIMES}, True, True
    yield skc.IncidentAUC, {"times": TIMES, "bandwidth": 2.5, "tau": 8}, True, False
    yield skc.IncidentAUC, {"times": (3, 5), "bandwidth": 0}, True, False
    yield skc.AntoliniC, {}, False, False
    yield skc.AntoliniC, {"tau": 6}, False, False


def _designs():
    for kind, options, late, columns in _options():
        weights = () if options.get("censoring") == "unfitted" else ("sample_weight",)
        strata = () if kind is skc.BrierScore else ("strata",)
        sets = [(), weights, (*weights, *strata, "groups")]
        if late:
            sized = kind is skc.IncidentAUC or options.get("time_weight") == "S"
            sets += [("entry",), ("entry", *weights, "groups", *(() if sized else strata))]
        for keywords in dict.fromkeys(sets):
            yield Design(kind, options, keywords, columns)


DESIGNS = list(_designs())


def designs(keep=lambda design: True):
    """A mark that runs a test on each matching design."""
    found = [design for design in DESIGNS if keep(design)]
    assert found
    return pytest.mark.parametrize("design", found, ids=str)
