"""Every statistic from its definition, on n x n arrays. Nothing here imports skconcord.

In a matrix of pairs, row i holds the earlier event and column j its partner. A censoring curve is
a function ``G(t, before)`` that gives one probability for each row.
"""

from itertools import permutations

import numpy as np


class Rows:
    """An outcome with the per-row keywords, as plain arrays."""

    def __init__(self, time, status, sample_weight=None, strata=None, groups=None, entry=None):
        self.time, self.status = np.asarray(time, float), np.asarray(status, int)
        self.n = n = len(self.time)
        self.weight = np.ones(n) if sample_weight is None else np.asarray(sample_weight, float)
        self.strata = np.zeros(n) if strata is None else np.asarray(strata)
        self.entry = np.full(n, -np.inf) if entry is None else np.asarray(entry, float)
        labels = np.arange(n) if groups is None else np.asarray(groups)
        self.member = (np.unique(labels)[:, None] == labels).astype(float)  # units x rows
        self.pair_weight = np.outer(self.weight, self.weight) * np.equal.outer(*[self.strata] * 2)

    def cases(self, cause=None):
        return self.status > 0 if cause is None else self.status == cause

    def at_risk(self, t):
        return (self.entry < t) & (t <= self.time)


def credit(risk):
    risk = np.asarray(risk, float)
    return (np.sign(risk[:, None] - risk) + 1) / 2


def share(weight, earned):
    return (weight * earned).sum() / weight.sum() if weight.sum() > 0 else np.nan


def product_limit(rows, among, times, *, of_censoring):
    """Kaplan-Meier's factor at each time: of events, or of censorings with events leaving first."""
    weight, u = rows.weight * among, times[:, None]
    ending = (rows.time == u) & (rows.cases() != of_censoring)
    exposed = rows.at_risk(u) & ~(of_censoring & (rows.time == u) & rows.cases())
    return 1 - (ending * weight).sum(axis=1) / np.maximum((exposed * weight).sum(axis=1), 1e-300)


def kaplan_meier(rows, levels=None, *, of_censoring=True):
    """One curve for each stratum and level."""
    cells = np.column_stack([rows.strata, np.zeros(rows.n) if levels is None else levels])
    cells, times = np.unique(cells, axis=0, return_inverse=True)[1].ravel(), np.unique(rows.time)
    factors = np.array(
        [
            product_limit(rows, cells == k, times, of_censoring=of_censoring)
            for k in np.unique(cells)
        ]
    )
    return lambda t, before: factors[:, (times < t) if before else (times <= t)].prod(axis=1)[cells]


def fixed_curve(train, n):
    curve = kaplan_meier(train)
    return lambda t, before: np.full(n, curve(t, before)[0])


def no_censoring(n):
    return lambda t, before: np.ones(n)


def at_the_event(curve):
    """scikit-survival's G(t) for G(t-)."""
    return lambda t, before: curve(t, False)


def cox_censoring(rows, X):
    """Efron's ties, weighted as in R's coxph, with one baseline hazard for each stratum."""
    X, w = np.asarray(X, float), rows.weight
    censored = ~rows.cases() & (w > 0)
    steps = []  # stratum, time, mean weight of the tied rows, and each row's share of the risk set
    for stratum, u in sorted(set(zip(rows.strata[censored], rows.time[censored], strict=True))):
        inside = rows.strata == stratum
        tied = censored & inside & (rows.time == u)
        for k in range(tied.sum()):
            present = (inside & (rows.time >= u)) - tied * k / tied.sum()
            steps.append((stratum, u, w[tied].mean(), present * w))
    strata, times, mass, present = map(np.array, zip(*steps, strict=True))
    beta = np.zeros(X.shape[1])
    for _ in range(12):
        chance = present * np.exp(X @ beta)
        chance /= chance.sum(axis=1, keepdims=True)
        mean = chance @ X
        information = (X.T * (mass @ chance)) @ X - (mean.T * mass) @ mean
        beta += np.linalg.solve(information, (w * censored) @ X - mass @ mean)
    risk = np.exp(X @ beta)
    hazard = (rows.strata[:, None] == strata) * mass / (present @ risk)
    return lambda t, before: np.exp(-risk * (hazard @ ((times < t) if before else (times <= t))))


def inverse(values):
    return np.divide(1, values, out=np.zeros(np.shape(values)), where=values > 0)


def own_weight(rows, G):
    """1 / G(t-) for each row at its own time."""
    return inverse(np.array([G(t, True)[i] for i, t in enumerate(rows.time)]))


def comparable(rows, tau=None, cause=None):
    """The pairs with a known order, and those of two events at one time."""
    case, t = rows.cases(cause), rows.time[:, None]
    met = (case & (rows.time < (np.inf if tau is None else tau)))[:, None] & rows.at_risk(t)
    met &= ~np.eye(rows.n, dtype=bool)
    together = met & case & (rows.time == t)
    return met & ~together, together


def time_weights(rows, name, cause=None):
    """R's ``timewt`` at each row's own time."""
    rows = Rows(rows.time, rows.cases(cause), rows.weight, rows.strata, entry=rows.entry)
    if name == "n":
        return np.ones(rows.n)
    same = np.equal.outer(rows.strata, rows.strata)
    size, per_risk = same @ rows.weight, (same & rows.at_risk(rows.time[:, None])) @ rows.weight
    per_risk, per_g = inverse(per_risk), own_weight(rows, kaplan_meier(rows))
    curve = kaplan_meier(rows, of_censoring=False)
    s = size * per_risk * np.array([curve(t, True)[i] for i, t in enumerate(rows.time)])
    return {"S": s, "S/G": s * per_g, "n/G2": per_g**2, "I": per_risk}[name]


def harrell_pairs(rows, risk, tau=None, time_weight="n", tied_times="drop", cause=None):
    """The numerator and the denominator of each pair."""
    risk = np.asarray(risk, float)
    if cause == "all":
        parts = [
            harrell_pairs(
                rows, risk if risk.ndim == 1 else risk[:, k - 1], tau, time_weight, tied_times, k
            )
            for k in np.unique(rows.status[rows.cases()])
        ]
        return tuple(np.sum(parts, axis=0))
    ordered, together = comparable(rows, tau, cause)
    weight = rows.pair_weight * time_weights(rows, time_weight, cause)[:, None]
    halves = together * (tied_times == "half") / 2  # such a pair is met from both of its ends
    return weight * (ordered * credit(risk) + halves / 2), weight * (ordered + halves)


def harrell(rows, risk, **options):
    earned, possible = harrell_pairs(rows, risk, **options)
    return earned.sum() / possible.sum() if possible.any() else np.nan


def uno(rows, risk, G, tau=None, cause=None):
    """With a cause, Wolbers' C: whoever had another event first is a partner too."""
    own, case = own_weight(rows, G), rows.cases(cause)
    partner = comparable(rows, tau, cause)[0] * inverse(np.array([G(t, True) for t in rows.time]))
    starts = case & (rows.time < (np.inf if tau is None else tau))
    partner += starts[:, None] * (rows.cases() & ~case & (rows.time < rows.time[:, None])) * own
    return share(rows.pair_weight * own[:, None] * partner, credit(risk))


def both_events(rows, risk, G, tau, cause=None):
    own = own_weight(rows, G) * rows.cases(cause) * (rows.time < tau)
    weight = rows.pair_weight * np.outer(own, own) * (rows.time[:, None] < rows.time)
    return share(weight, credit(risk))


def column(risk, k):
    risk = np.asarray(risk, float)
    return risk if risk.ndim == 1 else risk[:, k]


def status_weights(rows, G, t, cause):
    """The weights of the cases, of those with another event, and of the event-free."""
    ended = own_weight(rows, G) * rows.cases() * (rows.time <= t)
    case = rows.cases(cause)
    return ended * case, ended * ~case, (rows.time > t) * inverse(G(t, False))


def incidence(rows, t, cause):
    """Aalen and Johansen's estimate in each stratum, averaged by the strata's sizes."""
    total, curve = 0.0, kaplan_meier(rows, of_censoring=False)
    for i in np.flatnonzero(rows.cases(cause) & (rows.time <= t) & (rows.weight > 0)):
        weight, u = rows.weight * (rows.strata == rows.strata[i]), rows.time[i]
        total += weight.sum() * curve(u, True)[i] * rows.weight[i] / weight[rows.at_risk(u)].sum()
    return total / rows.weight.sum()


def cumulative_auc(rows, risk, G, times, cause=None, controls="non_case"):
    """The summary, then the value at each time."""
    values = np.empty(len(times))
    for k, t in enumerate(times):
        cases, others, free = status_weights(rows, G, t, cause)
        weight = rows.pair_weight * np.outer(cases, free + others * (controls == "non_case"))
        values[k] = share(weight, credit(column(risk, k)))
    known = ~np.isnan(values)
    steps = np.diff([incidence(rows, t, cause) for t in np.array(times)[known]], prepend=0)
    return np.r_[share(steps, values[known]), values]


def brier(rows, predicted_incidence, G, times, cause=None):
    """The summary, then the value at each time."""
    values = np.empty(len(times))
    for k, t in enumerate(times):
        cases, others, free = status_weights(rows, G, t, cause)
        p = predicted_incidence[:, k]
        values[k] = np.average(cases * (1 - p) ** 2 + (others + free) * p**2, weights=rows.weight)
    summary = values[0] if len(times) == 1 else np.trapezoid(values, times) / np.ptp(times)
    return np.r_[summary, values]


def incident_parts(rows, risk, tau):
    """For each event with a control: its share of them outranked, and its part of f(t) S(t)."""
    pairs = rows.pair_weight * comparable(rows, tau)[0]
    used = pairs.sum(axis=1) > 0
    placement = (pairs * credit(risk)).sum(axis=1) * inverse(pairs.sum(axis=1))
    curve, mass = kaplan_meier(rows, of_censoring=False), np.zeros(rows.n)
    for i in np.flatnonzero(used):
        weight, t = rows.weight * (rows.strata == rows.strata[i]), rows.time[i]
        density = curve(t, True)[i] * rows.weight[i] / weight[rows.at_risk(t)].sum()
        mass[i] = weight.sum() ** 2 * density * curve(t, False)[i]
    return used, placement, mass


def incident_auc(rows, risk, tau=None):
    """The summary, then the value at each event time that has a control."""
    used, placement, mass = incident_parts(rows, risk, tau)
    pairs, earned = rows.pair_weight * comparable(rows, tau)[0], credit(risk)
    times = np.unique(rows.time[used])
    values = [share(pairs[rows.time == t], earned[rows.time == t]) for t in times]
    return np.r_[share(mass, placement), values]


def nearest_in_rank(event_times, time, t):
    """How far each time is from t in rank, and a width that just holds 2 m^(2/3) of m events."""
    distinct = np.unique(event_times)
    ranks = [(event_times < u).sum() + (event_times == u).sum() / 2 for u in distinct]

    def distance(points):
        return np.abs(np.interp(points, distinct, ranks) - np.interp(t, distinct, ranks))

    count = min(len(event_times), int(np.ceil(2 * len(event_times) ** (2 / 3))))
    return distance(time), np.sort(distance(event_times))[count - 1] * (1 + 1 / count)


def smoothed_incident_auc(rows, risk, times, tau=None, bandwidth=None, event_times=None):
    """The summary, then the value at each time. Other ``event_times`` may set the windows."""
    values, masses = np.empty(len(times)), np.empty(len(times))
    for k, t in enumerate(times):
        used, placement, mass = incident_parts(rows, column(risk, k), tau)
        distance, width = rows.time - t, bandwidth
        if bandwidth is None:
            anchors = rows.time[used] if event_times is None else event_times
            distance, width = nearest_in_rank(anchors, rows.time, t)
        near = np.maximum(1 - (distance / width) ** 2, 0) if width else distance == 0
        inside = rows.time[used].min() <= t <= rows.time[used].max()
        values[k] = share(rows.weight * used * near * inside, placement)
        masses[k] = mass[rows.time <= t].sum()
    known = ~np.isnan(values)
    return np.r_[share(np.diff(masses[known], prepend=0), values[known]), values]


def antolini(rows, times, probabilities, tau=None):
    steps = np.column_stack([np.ones(rows.n), probabilities])
    at_event = steps[:, [(np.asarray(times) <= t).sum() for t in rows.time]].T  # [i, j]: S_j(t_i)
    earned = (np.sign(at_event - np.diag(at_event)[:, None]) + 1) / 2
    return share(rows.pair_weight * comparable(rows, tau)[0], earned)


def between_units(rows, matrix):
    """A pair's term, summed for each two units whichever of them had the event."""
    summed = rows.member @ matrix @ rows.member.T
    return summed + summed.T


def covariance_of_sums(x, y, *, unbiased):
    """Kremers' 1.5, for symmetric terms. Kang takes the means' product from disjoint pairs."""
    n = len(x)
    if n <= 12:
        triples = sum(x[i, j] * y[i, k] for i, j, k in permutations(range(n), 3))
    else:
        triples = ((x.T @ y) * (1 - np.eye(n))).sum()
    same, q, r = (x * y).sum() / 2, n * (n - 1) / 2, n * (n - 1) * (n - 2)
    product = x.sum() * y.sum() / 4
    means = (product - same - triples) / (q * q - q - r) if unbiased else product / q**2
    return same + triples - (q + r) * means


def ratio_covariance(rows, risks, *, unbiased, **options):
    """The delta method for several of Harrell's C."""
    centred = []
    for risk in risks:
        earned, possible = harrell_pairs(rows, risk, **options)
        value = earned.sum() / possible.sum()
        centred.append(between_units(rows, earned - value * possible) / possible.sum())
    return np.array(
        [[covariance_of_sums(x, y, unbiased=unbiased) for y in centred] for x in centred]
    )


def derivative_by_log_weight(statistic, weight, member, step=1e-5):
    """Central differences, of shape (units, values)."""
    return np.array(
        [
            (statistic(weight * np.exp(step * unit)) - statistic(weight * np.exp(-step * unit)))
            / (2 * step)
            for unit in member
        ]
    )
