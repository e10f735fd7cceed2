"""Ranks of scores that may have one column for each time."""

from collections.abc import Sequence
from functools import cached_property

from skconcord._kernels.sorting import Ranks
from skconcord._support.types import Array
from skconcord._survival.timeline import Timeline


class RanksOverTime:
    """A score that is the same at all times is ranked once."""

    def __init__(self, timeline: Timeline, risks: Sequence[Array]) -> None:
        self._timeline, self._risks = timeline, risks

    @cached_property
    def _scores(self) -> list[Ranks | Array]:
        return [self._timeline.rank(risk) if risk.ndim == 1 else risk for risk in self._risks]

    def at(self, m: int) -> list[Ranks]:
        """Each score's ranks at the m-th time."""
        return [
            score if isinstance(score, Ranks) else self._timeline.rank(score[:, m])
            for score in self._scores
        ]
