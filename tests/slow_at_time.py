"""The metrics of risks at one time, and the weights of late entry, from their definitions."""

import numpy as np
import slow


def observation_weight(rows, t):
    """N S(t-) / Y(t): the inverse chance of being under observation at t."""
    survival = slow.kaplan_meier(rows, of_censoring=False)(t, True)[0]
    return rows.weight.sum() * survival / rows.weight[rows.at_risk(t)].sum()


def weights(rows, G, h, cause=None):
    """Each row's share of the population as a case, and as a control. G=None is for late entry."""
    if G is not None:
        cases, others, free = slow.status_weights(rows, G, h, cause)
    else:
        at_own_time = np.array([observation_weight(rows, t) for t in rows.time]) * (rows.time <= h)
        cases = at_own_time * rows.cases(cause)
        others = at_own_time * (rows.cases() & ~rows.cases(cause))
        followed = (rows.entry < h) & (rows.time > h)
        survival = slow.kaplan_meier(rows, of_censoring=False)(h, False)[0]
        free = followed * survival * rows.weight.sum() / rows.weight[followed].sum()
    shares = rows.weight / rows.weight.sum()
    return shares * cases, shares * (others + free)


def population(rows, h):
    """Shares that undo late entry: 1 / H, for the product-limit curve H of entry, run backwards."""
    kept = rows.entry < h
    end = np.minimum(rows.time, h)
    chance = np.ones(rows.n)
    for u in np.unique(rows.entry[kept & (rows.entry > 0)]):
        after = (rows.entry <= u) & (rows.time > u)
        staying = rows.weight[after & (rows.entry < u)].sum() / rows.weight[after].sum()
        chance[end <= u] *= staying
    shares = rows.weight * kept / chance
    return shares / shares.sum()


def incidence(rows, h, cause=None):
    """Aalen-Johansen's sum over the event times."""
    survival, total = 1.0, 0.0
    for t in np.unique(rows.time[(rows.time <= h) & (rows.weight > 0)]):
        at_risk, ending = rows.weight[rows.at_risk(t)].sum(), rows.weight * (rows.time == t)
        total += survival * ending[rows.cases(cause)].sum() / at_risk
        survival *= 1 - ending[rows.cases()].sum() / at_risk
    return total


def brier(cases, controls, risk):
    return (cases * (1 - risk) ** 2 + controls * risk**2).sum()


def auc(cases, controls, risk):
    return slow.share(np.outer(cases, controls), slow.credit(risk))


def two_by_two(cases, controls, positive):
    tp, fn = cases[positive].sum(), cases[~positive].sum()
    fp, tn = controls[positive].sum(), controls[~positive].sum()
    rates = {"sensitivity": tp / (tp + fn), "specificity": tn / (tn + fp)}
    rates["youden"] = sum(rates.values()) - 1
    return rates | {"ppv": tp / (tp + fp), "npv": tn / (tn + fn)}


def uno_with_entry(rows, risk, tau, cause=None, *, both=False):
    at_own_time = np.array([observation_weight(rows, t) for t in rows.time])
    pairs = np.zeros((rows.n, rows.n))
    for i in np.flatnonzero(rows.cases(cause) & (rows.time < tau)):
        t, is_case = rows.time[i], rows.cases(cause)
        if both:
            pairs[i] = at_own_time * (is_case & (rows.time > t) & (rows.time < tau))
        else:
            earlier = rows.cases() & ~is_case & (rows.time <= t)
            later = rows.at_risk(t) & ~(rows.cases() & (rows.time == t))
            pairs[i] = at_own_time[i] * later + at_own_time * earlier
        pairs[i] *= at_own_time[i]
    return slow.share(rows.pair_weight * pairs, slow.credit(risk))
