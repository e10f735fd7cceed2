"""Which true value a metric object stands for, and the copula that gives it a target value."""

from collections.abc import Callable
from datetime import timedelta
from functools import cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import brentq

from skconcord._metrics.auc import CumulativeAUC, IncidentAUC
from skconcord._metrics.concordance import HarrellC, TruncatedC, UnoC
from skconcord._support.types import Array
from skconcord.simulate import _truth
from skconcord.simulate._copula import FAMILIES, Copula
from skconcord.simulate._marginal import Marginal
from skconcord.simulate._truth import Joint

Estimand = Callable[[Joint], float]
# The values of other options that leave a metric's limit on uncensored data as it is.
_OPTIONS: dict[str, tuple[Any, ...]] = {
    "cause": (None,),
    "bandwidth": (None, 0),
    "tied_times": ("drop",),
    "time_weight": ("n", "S", "S/G", "n/G2"),
}
_ROUNDING = 1e-8  # a target this near an end of the range, such as 0.5 for Clayton, is that end


def estimand_of(metric: Any) -> Estimand:
    """What ``metric`` would give on infinitely many uncensored subjects."""
    if not isinstance(metric, HarrellC | UnoC | TruncatedC | CumulativeAUC | IncidentAUC):
        raise ValueError(
            "metric must be a HarrellC, UnoC, TruncatedC, CumulativeAUC or IncidentAUC object, "
            f"such as skconcord.UnoC(tau=2); got {metric!r:.100}."
        )
    tau, times = getattr(metric, "tau", None), getattr(metric, "times", None)
    for name, value in [("tau", tau), ("times", times[0] if isinstance(times, tuple) else times)]:
        if isinstance(value, str | timedelta | np.timedelta64):
            fault = "depends on the sample" if isinstance(value, str) else "is not a plain number"
            raise ValueError(
                f"{name}={value!r} {fault}, so {type(metric).__name__} has no true value. Give "
                f"{name} in the units of time_marginal."
            )
    for name, allowed in _OPTIONS.items():
        if hasattr(metric, name) and getattr(metric, name) not in allowed:
            raise ValueError(
                f"No true value is available for {name}={getattr(metric, name)!r}. Leave {name} "
                "at its default."
            )
    if times is None:
        both = isinstance(metric, TruncatedC) and metric.kind == "both"
        return partial(_truth.concordance, tau=tau, both=both)
    if tau is not None and times[-1] >= tau:
        raise ValueError(f"times must lie before tau={tau:g}; the last is {times[-1]:g}.")
    grid = np.array(times, dtype=float)
    return partial(_mean_auc, times=grid, incident=isinstance(metric, IncidentAUC))


def calibrate(
    family: str, target: float, estimand: Estimand, risk: Marginal, time: Marginal
) -> Copula:
    """The copula of ``family`` under which ``estimand`` equals ``target``."""

    @cache
    def value(parameter: float) -> float:
        return estimand(Joint(Copula(family, parameter), risk, time))

    lowest, independent, highest = FAMILIES[family]
    if abs(value(independent) - target) < _ROUNDING:
        return Copula(family, independent)
    sign, end = (1, highest) if target > value(independent) else (-1, lowest)
    # The strongest dependence needs the finest grid, so it is tried only when a moderate one fails.
    steps = [Copula.from_kendall_tau(family, sign * 0.7).parameter] if end != independent else []
    for near, far in pairwise([independent, *steps, end]):
        if abs(value(far) - target) < _ROUNDING:
            return Copula(family, far)
        if sign * (value(far) - target) > 0:
            return Copula(family, brentq(lambda p: value(p) - target, near, far, xtol=1e-10))
    # Rounded inward, so that both printed ends can be asked for.
    low = np.ceil((value(lowest) - _ROUNDING) * 1e4) / 1e4
    high = np.floor((value(highest) + _ROUNDING) * 1e4) / 1e4
    raise ValueError(
        f"A {family} copula cannot reach target={target:g}: with this metric and these marginals "
        f"its range is {abs(low):.4f} to {high:.4f}. Choose a target in that range; the gaussian "
        "copula has the widest."
    )


def _mean_auc(joint: Joint, times: Array, incident: bool) -> float:
    """The mean over ``times``, with the weights that the metric's summary tends to."""
    at = _truth.incident_auc if incident else _truth.cumulative_auc
    values = [at(joint, time) for time in times]
    shares = np.concatenate([[0], joint.time.cdf(times)])
    weights = np.diff(shares)
    if incident:
        weights = np.array(
            [_truth.comparable_share(joint.time, *ends) for ends in pairwise(shares)]
        )
    return float(np.average(values, weights=weights))
