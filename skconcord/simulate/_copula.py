"""One-parameter copulas, evaluated by pyvinecopulib."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from skconcord._support.arguments import check_choice, import_optional
from skconcord._support.types import Array, public


class Family(NamedTuple):
    """The parameters that can be evaluated, and the one that means independence."""

    lowest: float
    independent: float
    highest: float


FAMILIES = {
    "gaussian": Family(-0.9999, 0.0, 0.9999),
    "clayton": Family(0.0, 0.0, 28.0),
    "gumbel": Family(1.0, 1.0, 50.0),
    "frank": Family(-35.0, 0.0, 35.0),
}
# Nearer to independence than this, rounding costs more than the dependence is worth.
_NEGLIGIBLE = 1e-6


@public(module="skconcord.simulate")
@dataclass(frozen=True)
class Copula:
    """The dependence between two variables, apart from their marginal distributions.

    Parameters
    ----------
    family : {"gaussian", "clayton", "gumbel", "frank"}
        Between a score and the event time, Clayton makes the score sharpest for early events
        and Gumbel for late ones. Gaussian and Frank treat both ends alike.
    parameter : float
        The correlation of a Gaussian copula (-0.9999 to 0.9999), or the usual theta of a
        Clayton (0 to 28), Gumbel (1 to 50) or Frank (-35 to 35) copula.

    Examples
    --------
    >>> from skconcord.simulate import Copula
    >>> Copula("clayton", 2).kendall_tau
    0.5
    >>> Copula.from_kendall_tau("gumbel", 0.5)
    Copula(family='gumbel', parameter=2.0)
    """

    family: str
    parameter: float

    def __post_init__(self) -> None:
        check_choice("family", self.family, FAMILIES)
        lowest, _, highest = FAMILIES[self.family]
        if not is_number(self.parameter) or not lowest <= self.parameter <= highest:
            raise ValueError(
                f"The parameter of a {self.family} copula must lie between {lowest:g} and "
                f"{highest:g}; got {self.parameter!r:.100}."
            )
        object.__setattr__(self, "parameter", float(self.parameter))

    @classmethod
    def from_kendall_tau(cls, family: str, kendall_tau: float) -> "Copula":
        """The member of a family that has a given rank correlation.

        Parameters
        ----------
        family : {"gaussian", "clayton", "gumbel", "frank"}
            Clayton and Gumbel have no negative dependence.
        kendall_tau : float
            Kendall's rank correlation.

        Returns
        -------
        Copula
        """
        check_choice("family", family, FAMILIES)
        lowest, independent, highest = FAMILIES[family]
        low, high = cls(family, lowest).kendall_tau, cls(family, highest).kendall_tau
        if not is_number(kendall_tau) or not low <= kendall_tau <= high:
            raise ValueError(
                f"Kendall's tau of a {family} copula must lie between {low:.4g} and {high:.4g}; "
                f"got {kendall_tau!r:.100}."
            )
        if kendall_tau == 0:
            return cls(family, independent)
        parameter = _bicop(family).tau_to_parameters(float(kendall_tau)).item()
        return cls(family, min(max(parameter, lowest), highest))

    @property
    def kendall_tau(self) -> float:
        """Kendall's rank correlation. A continuous score has C = (1 + ``kendall_tau``) / 2."""
        return float(self._backend().tau)

    def _backend(self) -> Any:
        if abs(self.parameter - FAMILIES[self.family].independent) < _NEGLIGIBLE:
            return _bicop("indep")
        return _bicop(self.family, parameters=np.array([[self.parameter]]))

    def _cdf(self, u: Array | float, v: Array | float) -> Array:
        """P(U <= u, V <= v)."""
        u, v = np.broadcast_arrays(u, v)
        flip = self._needs_reflection(u, v)
        value = self._call("cdf", np.where(flip, 1 - v, v), np.where(flip, 1 - u, u))
        return np.where(flip, u + v - 1 + value, value)

    def _conditional_cdf(self, u: Array | float, v: Array | float) -> Array:
        """P(U <= u | V = v)."""
        u, v = np.broadcast_arrays(u, v)
        flip = self._needs_reflection(u, v)
        value = self._call("hfunc1", np.where(flip, 1 - v, v), np.where(flip, 1 - u, u))
        return np.where(flip, 1 - value, value)

    def _conditional_quantile(self, level: Array, v: Array) -> Array:
        """The u at which P(U <= u | V = v) equals ``level``."""
        theta = self.parameter
        if self.family == "frank" and abs(theta) >= _NEGLIGIBLE:
            # pyvinecopulib bisects here, which is slow and inherits the cancellation below.
            rest = (1 - level) * np.exp(-theta * v)
            return np.log((level + rest) / (level * np.exp(-theta) + rest)) / theta
        return self._call("hinv1", v, level)

    def _needs_reflection(self, u: Array, v: Array) -> Array:
        # Frank's formulas cancel near (1, 1) when theta is large. The copula is symmetric about
        # the centre of the square, so it is evaluated in the opposite corner instead.
        return (u + v > 1) & (self.family == "frank")

    def _call(self, method: str, first: Array, second: Array) -> Array:
        points = np.clip(np.array([first.ravel(), second.ravel()], dtype=float).T, 0, 1)
        return getattr(self._backend(), method)(points).reshape(first.shape)


def is_number(value: Any) -> bool:
    """Whether ``value`` is a finite real number."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _bicop(family: str, **settings: Any) -> Any:
    library = import_optional("pyvinecopulib", "skconcord.simulate")
    return library.Bicop.from_family(getattr(library.BicopFamily, family), **settings)
