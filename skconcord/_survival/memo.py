"""Work that depends on the outcome alone, done once while many scores are measured on it."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from typing import Any, TypeVar

from skconcord._inputs.sample import Sample

_T = TypeVar("_T")


@dataclass(frozen=True, eq=False)
class _Remembering(Sample):
    # Not a parameter of the constructor, so a sample derived from this one starts with none.
    memo: dict[Hashable, Any] = field(init=False, default_factory=dict)


@contextmanager
def remembering(sample: Sample) -> Iterator[Sample]:
    """The same rows, for which ``once`` keeps what it makes until the block ends."""
    same = _Remembering(**{part.name: getattr(sample, part.name) for part in fields(Sample)})
    try:
        yield same
    finally:
        same.memo.clear()  # its entries refer back to the sample


def once(sample: Sample, key: Hashable, make: Callable[[], _T]) -> _T:
    """``make()``, or inside ``remembering`` its first result. Callers must not change that."""
    if not isinstance(sample, _Remembering):
        return make()
    if key not in sample.memo:
        sample.memo[key] = make()
    return sample.memo[key]
