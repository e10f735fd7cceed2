"""A Cox model and a survival forest that fit in about a millisecond.

The studies of resampling need some hundred thousand fits. The section on optimism checks these
models against scikit-survival's. The forest assumes that only repeated rows have tied times.
"""

import numba
import numpy as np
from sklearn.base import BaseEstimator, clone

import skconcord as skc
from skconcord._support.types import Array


class Cox(BaseEstimator):
    """Cox regression on the chosen columns, with Breslow's rule for ties and a ridge penalty."""

    def __init__(self, columns: tuple[int, ...] | None = None, ridge: float = 0.0) -> None:
        self.columns = columns
        self.ridge = ridge

    def fit(self, X: Array, y: Array) -> "Cox":
        order = np.argsort(-y["time"])
        time, event = y["time"][order], y["event"][order]
        self.coef_ = _newton(self._select(X)[order], time, event, self.ridge)
        return self

    def predict(self, X: Array) -> Array:
        return self._select(X) @ self.coef_

    def _select(self, X: Array) -> Array:
        return X if self.columns is None else X[:, self.columns]


class Exponential(Cox):
    """The Cox model with a constant baseline hazard, which gives it probabilities."""

    def fit(self, X: Array, y: Array) -> "Exponential":
        super().fit(X, y)
        self.rate_ = y["event"].sum() / (y["time"] @ np.exp(self.predict(X)))
        return self

    def risks_by(self, X: Array, time: float) -> skc.PredictedRisks:
        return skc.PredictedRisks(time, -np.expm1(-self.rate_ * time * np.exp(self.predict(X))))


class Forest(BaseEstimator):
    """Bagged trees that split on log-rank scores, trying the root of the number of features."""

    def __init__(
        self, n_trees: int = 25, min_leaf: int = 3, random_state: int | None = None
    ) -> None:
        self.n_trees = n_trees
        self.min_leaf = min_leaf
        self.random_state = random_state

    def fit(self, X: Array, y: Array) -> "Forest":
        order = np.argsort(y["time"])
        time, event = y["time"][order], y["event"][order]
        hazard = np.cumsum(event / (len(y) - np.searchsorted(time, time)))
        scores = event - hazard[np.searchsorted(time, time, side="right") - 1]
        self.trees_ = _grow(X[order], scores, self.n_trees, self.min_leaf, self.random_state)
        return self

    def predict(self, X: Array) -> Array:
        return _descend(np.ascontiguousarray(X), *self.trees_)


def fit_copy(model: BaseEstimator, X: Array, y: Array, rng: np.random.Generator) -> BaseEstimator:
    """Fit a clone, seeded as skconcord seeds the models that it refits."""
    model = clone(model)
    if "random_state" in model.get_params():
        model.set_params(random_state=int(rng.integers(2**31)))
    return model.fit(X, y)


@numba.njit(cache=True)
def _newton(X: Array, time: Array, event: Array, ridge: float) -> Array:
    """Maximise the partial likelihood of rows sorted by decreasing time."""
    n, p = X.shape
    coef = np.zeros(p)
    for _ in range(200):
        gradient, information = -ridge * coef, ridge * np.eye(p)
        total, first, second = 0.0, np.zeros(p), np.zeros((p, p))
        events = 0
        for i in range(n):
            log_hazard = 0.0
            for a in range(p):
                log_hazard += X[i, a] * coef[a]
            weight = np.exp(log_hazard)
            total += weight
            events += event[i]
            for a in range(p):
                first[a] += weight * X[i, a]
                gradient[a] += event[i] * X[i, a]
                for b in range(p):
                    second[a, b] += weight * X[i, a] * X[i, b]
            if events and (i == n - 1 or time[i + 1] < time[i]):
                for a in range(p):
                    gradient[a] -= events * first[a] / total
                    for b in range(p):
                        spread = second[a, b] - first[a] * first[b] / total
                        information[a, b] += events * spread / total
                events = 0
        step = np.linalg.solve(information, gradient)
        coef += step / max(1.0, 2 * np.abs(step).max())  # a long step can overshoot
        if np.abs(step).max() < 1e-7:
            return coef
    raise RuntimeError("The Cox model did not converge.")


@numba.njit(cache=True)
def _grow(
    X: Array, scores: Array, n_trees: int, min_leaf: int, seed: int
) -> tuple[Array, Array, Array]:
    """For each node: its feature (-1 in a leaf), its cut or leaf value, and its left child."""
    np.random.seed(seed)  # noqa: NPY002 (numba's own generator)
    n, p = X.shape
    feature = np.full((n_trees, 2 * n), -1)
    value = np.zeros((n_trees, 2 * n))
    left = np.zeros((n_trees, 2 * n), np.int64)
    ranked = np.empty((p, n), np.int64)
    for column in range(p):
        ranked[column] = np.argsort(X[:, column])
    rows, spare, columns = np.empty_like(ranked), np.empty(n, np.int64), np.arange(p)
    for tree in range(n_trees):
        copies = np.bincount(np.random.randint(0, n, n), minlength=n)  # noqa: NPY002
        for column in range(p):
            drawn = ranked[column][copies[ranked[column]] > 0]
            rows[column, : len(drawn)] = drawn
        # A node owns one stretch of `rows`, which stays sorted by each feature.
        pending, n_nodes = [(0, 0, len(drawn))], 1
        while pending:
            node, start, stop = pending.pop()
            count, total = 0, 0.0
            for row in rows[0, start:stop]:
                count += copies[row]
                total += copies[row] * scores[row]
            value[tree, node] = total / count
            best, middle = 0.0, start
            np.random.shuffle(columns)  # noqa: NPY002
            for column in columns[: int(np.sqrt(p))]:
                size, excess = 0, 0.0
                for at in range(start, stop - min_leaf):
                    row = rows[column, at]
                    size += copies[row]
                    excess += copies[row] * (scores[row] - total / count)
                    here, after = X[row, column], X[rows[column, at + 1], column]
                    gain = excess**2 / (size * (count - size))
                    if at + 1 - start >= min_leaf and here < after and gain > best:
                        best, middle = gain, at + 1
                        feature[tree, node], value[tree, node] = column, (here + after) / 2
            if middle > start:
                for column in range(p):
                    stretch = rows[column, start:stop]
                    _partition(stretch, X[:, feature[tree, node]], value[tree, node], spare)
                left[tree, node] = n_nodes
                pending.append((n_nodes, start, middle))
                pending.append((n_nodes + 1, middle, stop))
                n_nodes += 2
    return feature, value, left


@numba.njit(cache=True)
def _partition(rows: Array, x: Array, cut: float, spare: Array) -> None:
    """Move the rows with ``x <= cut`` to the front, keeping the order on each side."""
    low = high = 0
    for row in rows:
        rows[low] = spare[high] = row
        low += x[row] <= cut
        high += x[row] > cut
    rows[low:] = spare[:high]


@numba.njit(cache=True)
def _descend(X: Array, feature: Array, value: Array, left: Array) -> Array:
    risk = np.zeros(len(X))
    for tree in range(len(feature)):
        for row in range(len(X)):
            node = 0
            while feature[tree, node] >= 0:
                node = left[tree, node] + (X[row, feature[tree, node]] > value[tree, node])
            risk[row] += value[tree, node]
    return risk / len(feature)
