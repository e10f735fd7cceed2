"""Maps between a risk and the unbounded scale on which it is modelled and smoothed."""

from abc import ABC, abstractmethod

import numpy as np
from scipy.special import expit, logit

from skconcord._support.types import Array

_LARGEST_EXPONENT = 700.0  # exp() of more overflows


class Link(ABC):
    """An increasing map from scores to risks."""

    name: str

    @abstractmethod
    def to_risk(self, score: Array) -> Array: ...

    @abstractmethod
    def to_score(self, risk: Array) -> Array: ...

    @abstractmethod
    def slope(self, score: Array, risk: Array) -> Array:
        """The derivative of ``to_risk`` at ``score``, whose risk is already known."""


class Logit(Link):
    """The score is the log odds."""

    name = "logit"

    def to_risk(self, score: Array) -> Array:
        return expit(score)

    def to_score(self, risk: Array) -> Array:
        return logit(risk)

    def slope(self, score: Array, risk: Array) -> Array:
        return risk * (1 - risk)


class ComplementaryLogLog(Link):
    """The score is the log cumulative hazard, as in a Cox model."""

    name = "cloglog"

    def to_risk(self, score: Array) -> Array:
        return -np.expm1(-np.exp(np.minimum(score, _LARGEST_EXPONENT)))

    def to_score(self, risk: Array) -> Array:
        return np.log(-np.log1p(-risk))

    def slope(self, score: Array, risk: Array) -> Array:
        return np.exp(np.minimum(score, _LARGEST_EXPONENT)) * (1 - risk)


class Identity(Link):
    """For a marker or a score that is used as it came."""

    name = "identity"

    def to_risk(self, score: Array) -> Array:
        return score

    def to_score(self, risk: Array) -> Array:
        return risk

    def slope(self, score: Array, risk: Array) -> Array:
        return np.ones_like(score)


LINKS = {link.name: link for link in (Logit(), ComplementaryLogLog(), Identity())}
