"""What a model of censoring must provide: inverse probabilities of remaining uncensored."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from skconcord._censoring.factor import Factor


class CensoringModel(ABC):
    """Weights for the rows of one timeline. G(t | x) is the chance of no censoring by t."""

    description: str
    """Where the weights come from, for a result's notes."""

    fixed: bool = False
    """Whether influence values leave out the estimation of the weights."""

    marginal: bool = False
    """Whether all rows of a stratum share one curve."""

    _own: Factor

    @property
    def own(self) -> Factor:
        """1 / G(X- | x): each row's weight just before its own time."""
        return self._own

    @abstractmethod
    def at(self, time: float) -> Factor:
        """1 / G(time | x), for the rows followed beyond that time."""

    @abstractmethod
    def pair_terms(self, cases: Factor) -> Iterator[tuple[Factor, Factor | None]]:
        """Factors (a, b) whose products a[i] * b[j] add up to cases[i] / G(X_i- | x_j).

        None stands for 1. Each term costs one sweep.
        """

    def notes(self, time: float) -> list[str]:
        """What a reader should know if the curves are needed up to and including ``time``."""
        return []

    def cautions(self, time: float) -> list[str]:
        """Why weights up to and including ``time`` cannot make up for the censored."""
        return []
