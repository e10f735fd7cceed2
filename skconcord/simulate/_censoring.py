"""Censoring times: the end of the study, and dropout at a chosen rate."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special, stats
from scipy.optimize import brentq

from skconcord._support.arguments import check_fraction
from skconcord._support.stored import record
from skconcord._support.types import Array, public
from skconcord.simulate._copula import Copula, is_number
from skconcord.simulate._marginal import Distribution, Marginal, is_sequence

_LOG_SCALE_LIMIT = 100.0


@public(module="skconcord.simulate")
@dataclass(frozen=True)
class Censoring:
    """How follow-up ends without an event: by dropout, at the end of the study, or both.

    Parameters
    ----------
    fraction : float, default=None
        Expected share of censored subjects, from both causes together. Dropout times are
        rescaled to reach it. None means no dropout, unless ``marginal`` is given.
    end : float, default=None
        End of the study (administrative censoring). An event exactly at ``end`` is observed.
    marginal : scipy.stats distribution, default=None
        Distribution of the dropout time; exponential by default. With ``fraction`` only its
        shape matters; without, it is used as it is.
    score_effect : sequence of float, default=None
        Makes dropout conditional on the scores, with one value for each. The dropout time is
        divided by ``exp(score_effect @ z)``, where ``z`` holds the scores on a standard normal
        scale. For exponential dropout these are log hazard ratios per standard deviation. A
        discrete score acts through the continuous value that it was cut from.
    copula : Copula, default=None
        Makes dropout depend on the event time itself. No metric is consistent then.

    Examples
    --------
    >>> from skconcord.simulate import Censoring, Copula
    >>> administrative = Censoring(end=2)
    >>> independent = Censoring(0.3)
    >>> conditional = Censoring(0.3, score_effect=[0.5, 0])
    >>> dependent = Censoring(0.3, copula=Copula("clayton", 1))
    """

    fraction: float | None = None
    _: KW_ONLY
    end: float | None = None
    marginal: Distribution | None = None
    score_effect: Sequence[float] | None = None
    copula: Copula | None = None

    def __post_init__(self) -> None:
        if self.fraction is not None:
            check_fraction("The censored fraction", self.fraction)
        if self.end is not None and not (is_number(self.end) and self.end > 0):
            raise ValueError(f"end must be a positive, finite time; got {self.end!r:.100}.")
        if self.marginal is not None:
            Marginal.of_time("The censoring marginal", self.marginal)
        if self.copula is not None and not isinstance(self.copula, Copula):
            raise ValueError(
                f"copula must be a Copula, such as Copula('clayton', 1); got {self.copula!r:.100}."
            )
        if self.score_effect is not None:
            if not is_sequence(self.score_effect) or not all(map(is_number, self.score_effect)):
                raise ValueError(
                    "score_effect must be a list with one finite number for each score; "
                    f"got {self.score_effect!r:.100}."
                )
            object.__setattr__(self, "score_effect", tuple(map(float, self.score_effect)))
        if self.fraction is None and self.marginal is None:
            for name in ("score_effect", "copula"):
                if getattr(self, name) is not None:
                    raise ValueError(
                        f"{name} shapes the dropout, but there is none. Give fraction or marginal."
                    )


class Subjects(NamedTuple):
    """Uncensored subjects, with the quantiles that they were made from."""

    event_time: Array
    time_level: Array
    score_levels: Array  # of minus the scores


@record("simulated censor")
class Censor:
    """A ``Censoring`` whose dropout is scaled to one population."""

    def __init__(self, censoring: Any, n_scores: int, population: Callable[[], Subjects]) -> None:
        self.settings = settings = _as_censoring(censoring)
        if settings.score_effect is not None and len(settings.score_effect) != n_scores:
            raise ValueError(
                f"score_effect has length {len(settings.score_effect)}, but must have length "
                f"{n_scores}: one value for each score, with 0 for no effect."
            )
        self._end = np.inf if settings.end is None else float(settings.end)
        self._has_dropout = settings.fraction is not None or settings.marginal is not None
        marginal = stats.expon() if settings.marginal is None else settings.marginal
        self._dropout = Marginal("The censoring marginal", marginal)
        self._scale, self.fraction = 1.0, 0.0
        if self._has_dropout or settings.end is not None:
            subjects = population()
            if settings.fraction is not None:
                self._scale = self._solve_scale(subjects, settings.fraction)
            self.fraction = self._censored_share(subjects, self._scale)

    def times(self, subjects: Subjects, noise: Array) -> Array:
        """Each subject's censoring time, from independent uniform ``noise``."""
        if not self._has_dropout:
            return np.full(len(noise), self._end)
        if self.settings.copula is not None:
            noise = self.settings.copula._conditional_quantile(noise, subjects.time_level)
        dropout = self._dropout.quantile(noise) * self._scale / self._speed(subjects)
        return np.minimum(dropout, self._end)

    def _speed(self, subjects: Subjects) -> Array | float:
        if self.settings.score_effect is None:
            return 1.0
        z = -special.ndtri(np.clip(subjects.score_levels, 1e-12, 1 - 1e-12))
        return np.exp(z @ np.array(self.settings.score_effect))

    def _censored_share(self, subjects: Subjects, scale: float) -> float:
        outlives = subjects.event_time > self._end
        if not self._has_dropout:
            return float(outlives.mean())
        drops = self._dropout.below(subjects.event_time * self._speed(subjects) / scale)
        if self.settings.copula is not None:
            drops = self.settings.copula._conditional_cdf(drops, subjects.time_level)
        return float(np.where(outlives, 1, drops).mean())

    def _solve_scale(self, subjects: Subjects, fraction: float) -> float:
        def share(log_scale: float) -> float:
            with np.errstate(over="ignore"):
                return self._censored_share(subjects, np.exp(log_scale))

        least, most = share(_LOG_SCALE_LIMIT), share(-_LOG_SCALE_LIMIT)
        if not least < fraction < most:
            raise ValueError(
                f"A censored fraction of {fraction:g} cannot be reached: without dropout "
                f"{least:.4f} of the subjects are censored, and with the fastest dropout "
                f"{most:.4f}. Choose a fraction between these, or another end of the study."
            )
        root = brentq(lambda s: share(s) - fraction, -_LOG_SCALE_LIMIT, _LOG_SCALE_LIMIT, xtol=1e-8)
        if abs(share(root) - fraction) > 1e-3:
            raise ValueError(
                f"A censored fraction of {fraction:g} cannot be reached: with discrete event and "
                f"dropout times it jumps from {share(root + 1e-6):.4f} to "
                f"{share(root - 1e-6):.4f}. Leave out fraction, or use a continuous marginal."
            )
        return float(np.exp(root))


def _as_censoring(censoring: Any) -> Censoring:
    if isinstance(censoring, Censoring):
        return censoring
    if censoring is None or is_number(censoring):
        return Censoring(censoring or None)
    raise ValueError(
        "censoring must be None, the censored fraction, or a Censoring object such as "
        f"Censoring(end=5); got {censoring!r:.100}."
    )
