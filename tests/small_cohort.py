"""A simulated cohort with known curves, and the plain arithmetic that the tests compare with."""

import numpy as np
import pandas as pd

import skconcord as skc

N = 200
_rng = np.random.default_rng(0)
X = pd.DataFrame(_rng.normal(size=(N, 3)), columns=["a", "b", "c"])
RISK = X["a"].to_numpy()
_death, _censoring = _rng.exponential(10 * np.exp(-RISK)), _rng.uniform(1, 25, N)
TIME, EVENT = np.minimum(_death, _censoring), _death <= _censoring
Y = skc.make_outcome(time=TIME, event=EVENT)


def survival(times):
    """The true probabilities, of shape (rows, times)."""
    return np.exp(-np.outer(np.exp(RISK), times) / 10)


def harrell(time=TIME, event=EVENT, risk=RISK, entry=None):
    """Harrell's C, from all pairs."""
    time, event, risk = np.asarray(time), np.asarray(event, bool), np.asarray(risk, float)
    pairs = event[:, None] & ((time[:, None] < time) | ((time[:, None] == time) & ~event))
    if entry is not None:
        pairs &= np.asarray(entry) < time[:, None]
    return (pairs * (1 + np.sign(risk[:, None] - risk)) / 2).sum() / pairs.sum()


def brier(predicted_survival, horizon, rows=slice(None)):
    """The Brier score with Kaplan-Meier weights, for times without ties."""
    time, event = TIME[rows], EVENT[rows]

    def uncensored(t):
        return np.prod([1 - 1 / np.sum(time >= c) for c in time[~event & (time <= t)]])

    errors = [
        (1 - s) ** 2 / uncensored(horizon) if t > horizon else observed * s**2 / uncensored(t)
        for t, observed, s in zip(time, event, predicted_survival, strict=True)
    ]
    return np.mean(errors)
