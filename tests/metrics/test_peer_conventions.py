"""Where pec and riskRegression differ from us on tied times, one convention is the whole reason.

Each test shows that we equal the slow definition, and that changing one step of it gives the peer.
"""

import numpy as np
import pytest
import slow
from metrics.designs import small_tables

import skconcord as skc

from helpers import assert_matches, records, table_of

pytestmark = small_tables


def is_tied(record):
    return "tied" in record["id"] or "tiny" in record["id"]


def read(record):
    table = table_of(record)
    cause = 1 if record["id"].startswith("competing") else None
    return table, record["parameters"], slow.Rows(table.time, table.event), cause


@records("pec", "cindex", is_tied)
def test_pec_weighs_a_partner_at_the_event_and_not_just_before(record):
    table, given, rows, cause = read(record)
    X = None if given["censoring"] == "km" else table[["x1", "x2", "x3"]]
    G = slow.kaplan_meier(rows) if X is None else slow.cox_censoring(rows, X)
    risk, own, theirs = table[given["score"]], slow.own_weight(rows, G), []
    at_event = slow.inverse(np.array([G(t, False) for t in rows.time]))
    for tau in np.nextafter(given["taus"], np.inf):
        metric = skc.UnoC(tau, None if X is None else skc.CoxCensoring(), cause=cause)
        ours = metric.score(table[["time", "event"]], risk, X=X)
        assert ours == pytest.approx(slow.uno(rows, risk, G, tau, cause))
        pairs, together = slow.comparable(rows, tau, cause)
        earned = slow.credit(risk)
        if given.get("event_ties_counted"):  # the upper row is taken for the earlier
            pairs, earned = pairs | np.triu(together), np.where(together, np.ceil(earned), earned)
        other = rows.cases() & ~rows.cases(cause) & (rows.time <= rows.time[:, None])
        other &= (rows.cases(cause) & (rows.time < tau))[:, None]
        theirs.append(slow.share(own[:, None] * np.where(other, own, pairs * at_event), earned))
    assert_matches(record, concordance=np.array(theirs))


def riskregression_error(rows, parts, t):
    """From each row's part in the statistic, with Y at risk of censoring where we have Y - d."""
    censored, time = ~rows.cases(), rows.time
    at_risk = (time >= time[:, None]).sum(axis=1)
    martingales = np.diag(censored / at_risk) - (time[:, None] >= time) * censored / at_risk**2
    reached = np.where(time > t, time[:, None] <= t, time[:, None] < time)  # [censoring, row]
    return np.sqrt(rows.n) * np.std(parts + martingales @ reached @ parts, ddof=1)


def with_km_on_ties(record):
    return is_tied(record) and record["id"].endswith(".km")


@records("riskregression", "brier", with_km_on_ties)
def test_riskregression_linearises_the_censoring_curve_otherwise(record):
    table, given, rows, cause = read(record)
    G, y = slow.kaplan_meier(rows), table[["time", "event"]]
    shift, scale = 2 * ("score-2" in given["predicted_risk"]), 0.6 if cause else 1
    theirs = np.empty((len(given["scores"]), len(given["times"])))
    for k, name in enumerate(given["scores"]):
        hazards = 0.06 * np.outer(np.exp(table[name] - shift), given["times"])
        p = scale * (1 - np.exp(-hazards))
        ours = skc.BrierScore(given["times"], cause=cause).evaluate(y, p if cause else 1 - p)
        assert ours.values == pytest.approx(slow.brier(rows, p, G, given["times"], cause)[1:])
        for m, t in enumerate(given["times"]):
            cases, others, free = slow.status_weights(rows, G, t, cause)
            parts = (cases * (1 - p[:, m]) ** 2 + (others + free) * p[:, m] ** 2) / rows.n
            theirs[k, m] = riskregression_error(rows, parts, t)
    assert_matches(record, se=theirs)
