"""Predicted risks on the scale log(-log(1 - risk)), on which the calibration fits are linear."""

from typing import NamedTuple

import numpy as np

from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError
from skconcord._support.notes import Note, NoteKind
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline

SAME = 1e-9  # on this scale, risks that differ by less are equal but for rounding
_FARTHEST = 0.001  # from 0 or 1, that a certain risk is moved
_MANY = 0.1
_RULE = (
    "Risks of exactly 0 or 1 have no log hazard. For the fit they are moved to half or twice the "
    "cumulative hazard of the nearest other risk, but stay within 0.001 of 0 or 1."
)
_MOVED = NoteKind(_RULE)
_MANY_MOVED = NoteKind(
    _RULE + " That concerns {share:.0%} of the rows, so the slope depends on this rule. "
    "CalibrationError and ObservedExpected depend on it far less.",
    ReliabilityWarning,
)


class Cloglog(NamedTuple):
    """In the order of a timeline. ``certain`` is the share of the weight with a risk of 0 or 1."""

    risk: Array
    x: Array
    certain: float
    is_constant: bool


def to_cloglog(risk: Array) -> Array:
    return np.log(-np.log1p(-risk))


def from_cloglog(x: Array) -> Array:
    return -np.expm1(-np.exp(np.minimum(x, 50.0)))


def read_cloglog(timeline: Timeline, prediction: Array) -> Cloglog:
    """A column of risks on this scale. Those of 0 or 1 keep their place in the order."""
    risk = np.clip(timeline.arrange(prediction[:, 0]), 0.0, 1.0)
    present = timeline.weight != 0
    with np.errstate(divide="ignore"):
        x = to_cloglog(risk)
    finite, certain = np.isfinite(x), 0.0
    if not finite.all():
        others = x[finite & present]
        low, high = to_cloglog(np.array([_FARTHEST, 1 - _FARTHEST]))
        x[risk == 0] = min(low, others.min(initial=np.inf) - np.log(2))
        x[risk == 1] = max(high, others.max(initial=-np.inf) + np.log(2))
        certain = float(timeline.share[~finite].sum())
    return Cloglog(risk, x, certain, bool(np.ptp(x[present]) < SAME))


def require_a_slope(risks: Cloglog) -> None:
    """Refuse risks that leave a slope unknown, or set by the rule for 0 and 1 alone."""
    if risks.is_constant:
        raise UndefinedMetricError("all predicted risks are equal, so they have no slope.")
    require_a_scale(risks)


def require_a_scale(risks: Cloglog) -> None:
    """Refuse risks that no shift or slope on this scale could move."""
    if risks.certain > 1 - 1e-12:
        raise UndefinedMetricError(
            "every predicted risk is exactly 0 or 1. Pass probabilities, not classes."
        )


def certainty_notes(all_risks: list[Cloglog], *, for_slope: bool = False) -> list[Note]:
    """Whether some risks were moved; for a slope, a caution if many were."""
    share = max(risks.certain for risks in all_risks)
    if for_slope and share > _MANY:
        return [_MANY_MOVED(share=share)]
    return [_MOVED()] if share > 0 else []
