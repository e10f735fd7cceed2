"""What the values of a metric mean: their range, what is best, and the link for intervals."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from skconcord._support.arguments import check_choice
from skconcord._support.types import Array, public

Best: TypeAlias = Literal["high", "low"] | float
Link: TypeAlias = Literal["auto", "identity", "log", "logit"]


@public()
@dataclass(frozen=True)
class Scale:
    """The range of a metric, and what is good on it.

    Parameters
    ----------
    bounds : (float, float), default=(-inf, inf)
        The lowest and the highest possible value.
    best : "high", "low" or float, default="high"
        A number is a target, such as 1 for a ratio of observed to expected events.
    null : float, default=None
        The value of a prediction that carries no information, if that is a fixed number.
    link : {"auto", "identity", "log", "logit"}, default="auto"
        Intervals are symmetric on this scale. ``"log"`` is that of the distance from the one
        finite bound. ``"auto"`` is ``"logit"`` for two finite bounds, ``"log"`` for one, and
        ``"identity"`` for none.

    Examples
    --------
    >>> import skconcord as skc
    >>> skc.Scale(bounds=(0, float("inf")), best=1.0)
    Scale(bounds=(0.0, inf), best=1.0, null=None, link='log')
    """

    bounds: tuple[float, float] = (-math.inf, math.inf)
    best: Best = "high"
    null: float | None = None
    link: Link = "auto"

    def __post_init__(self) -> None:
        ends = list(self.bounds) if np.iterable(self.bounds) else []
        if len(ends) != 2 or not all(map(_is_number, ends)) or not ends[0] < ends[1]:
            raise ValueError(
                "bounds must be two increasing numbers, such as (0, 1) or (0, np.inf); got "
                f"{self.bounds!r}."
            )
        low, high = map(float, ends)
        for name, words in (("best", ("high", "low")), ("null", (None,))):
            value = getattr(self, name)
            inside = _is_number(value) and math.isfinite(value) and low <= value <= high
            if not inside and not (isinstance(value, str | None) and value in words):
                raise ValueError(
                    f"{name} must be {', '.join(map(repr, words))} or a number within the bounds, "
                    f"{low:g} to {high:g}; got {value!r}."
                )
        natural = ("identity", "log", "logit")[math.isfinite(low) + math.isfinite(high)]
        check_choice(f"link, for the bounds {ends},", self.link, ("auto", "identity", natural))
        vars(self).update(bounds=(low, high), link=natural if self.link == "auto" else self.link)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def chance_of(scale: Scale) -> float | None:
    """The value that better predictions move away from. A metric with a target has none."""
    return scale.null if isinstance(scale.best, str) else None


def of_differences(scale: Scale) -> Scale:
    """The scale of one value minus another."""
    width = scale.bounds[1] - scale.bounds[0]
    return Scale((-width, width), link="identity")


def to_score(scale: Scale, value: float) -> float:
    """Higher is better: a loss is negated, and a target gives minus the distance on the link."""
    if isinstance(scale.best, str):
        return value if scale.best == "high" else -value
    if scale.best in scale.bounds:  # which the link would put infinitely far from everything
        return -abs(value - scale.best)
    return -abs(float(to_link(scale, value)[0] - to_link(scale, scale.best)[0]))


def to_link(scale: Scale, value: ArrayLike) -> tuple[Array, Array]:
    """The rising link of each value, and its derivative. Both are infinite at a bound."""
    x, (low, high) = np.asarray(value, np.float64), scale.bounds
    with np.errstate(divide="ignore", invalid="ignore"):
        if scale.link == "logit":
            share = (x - low) / (high - low)
            return special.logit(share), 1 / (share * (1 - share) * (high - low))
        if scale.link == "log" and math.isfinite(low):
            return np.log(x - low), 1 / (x - low)
        if scale.link == "log":
            return -np.log(high - x), 1 / (high - x)
    return x, np.ones_like(x)


def from_link(scale: Scale, linked: ArrayLike) -> Array:
    """The inverse of ``to_link``, within the bounds."""
    z, (low, high) = np.asarray(linked, np.float64), scale.bounds
    with np.errstate(over="ignore"):
        if scale.link == "logit":
            return low + (high - low) * special.expit(z)
        if scale.link == "log":
            return low + np.exp(z) if math.isfinite(low) else high - np.exp(-z)
    return np.clip(z, low, high)
