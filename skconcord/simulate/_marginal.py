"""One face for scipy's distributions, continuous or discrete, in either of its two APIs."""

from typing import Any, Protocol

import numpy as np

from skconcord._support.stored import record
from skconcord._support.types import Array

_TAIL = 1e-12  # quantiles are taken no nearer to 0 or 1, where they may be infinite


class Distribution(Protocol):
    """A frozen distribution of ``scipy.stats``."""

    def cdf(self, x: Any, /) -> Any: ...


@record("simulated marginal")
class Marginal:
    """A checked univariate distribution."""

    def __init__(self, name: str, distribution: Any) -> None:
        self._distribution = distribution
        advice = (
            f"{name} must be one univariate scipy.stats distribution with valid parameters, such "
            f"as scipy.stats.weibull_min(1.5, scale=10); got {distribution!r:.100}."
        )
        try:
            median = self.quantile(0.5)
            atom = self.atom(median)
            self.cdf(median)
        except (AttributeError, TypeError) as error:
            raise ValueError(advice) from error
        if median.ndim or not np.isfinite(median):
            raise ValueError(advice)
        self.is_discrete = bool(atom > 0)

    @classmethod
    def of_time(cls, name: str, distribution: Any) -> "Marginal":
        """A distribution that must give no negative value."""
        marginal = cls(name, distribution)
        negative = marginal.below(0.0)
        if negative > 0:
            raise ValueError(
                f"{name} gives a negative time with probability {negative:.3g}. Choose a "
                "distribution on the positive numbers, such as expon, weibull_min or lognorm."
            )
        return marginal

    def quantile(self, level: Array | float) -> Array:
        """The smallest x with P(X <= x) >= ``level``."""
        invert = getattr(self._distribution, "ppf", None) or self._distribution.icdf
        return np.asarray(invert(np.clip(level, _TAIL, 1 - _TAIL)), dtype=float)

    def cdf(self, x: Array | float) -> Array:
        """P(X <= x)."""
        return np.asarray(self._distribution.cdf(x), dtype=float)

    def atom(self, x: Array | float) -> Array:
        """P(X = x)."""
        if not hasattr(self._distribution, "pmf"):
            return np.zeros(np.shape(x))
        return np.asarray(self._distribution.pmf(x), dtype=float)

    def below(self, x: Array | float) -> Array:
        """P(X < x)."""
        # Rounded, so that the lowest value of a discrete distribution has nothing below it.
        return np.round(self.cdf(x) - self.atom(x), 14)

    def snap(self, levels: Array) -> Array:
        """Move increasing levels to the ends of the atoms that they fall in."""
        if not self.is_discrete:
            return levels
        values = self.quantile(levels[1:-1])
        ends = np.concatenate([levels[[0, -1]], self.below(values), self.cdf(values)])
        return np.unique(np.clip(ends, levels[0], levels[-1]))


def as_list(name: str, value: Any, count: int, unit: str) -> list[Any]:
    """Repeat a single setting ``count`` times, or check that a sequence has that length."""
    if not is_sequence(value):
        return [value] * count
    if len(value) != count:
        raise ValueError(
            f"{name} has length {len(value)}, but must be a single setting or have length "
            f"{count}: one for each {unit}."
        )
    return list(value)


def is_sequence(value: Any) -> bool:
    """Whether ``value`` holds several settings."""
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) > 0
