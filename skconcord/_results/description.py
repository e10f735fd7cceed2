"""What was measured, and on whom, as a result's title and fields show it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from skconcord._inputs.sample import Sample
from skconcord._support.report import counted
from skconcord._support.stored import record


@record("title")
class Title(NamedTuple):
    """``label`` is the metric's ``name`` with its settings; ``design`` how models were refitted."""

    name: str
    label: str
    population: str
    design: str = ""
    time: float | None = None  # the last time at which it is measured, if there is one

    @property
    def of_estimate(self) -> str:
        return f"{self.design} {self.label}".lstrip()

    @property
    def of_comparison(self) -> str:
        return f"{self.design or 'Paired'} comparison of {self.label}, {self.population}"


@dataclass(frozen=True)
class Description:
    """What a result holds beside its numbers. The metric is opaque to this layer."""

    metric: Any
    tau: float | None
    title: Title
    n_subjects: int
    n_events: int
    independence: str | None = None


def describe_rows(sample: Sample, n_events: int, *, held_out: bool) -> str:
    """Who was scored, as in ``412 held-out subjects, 167 events``."""
    kind = "held-out " if held_out else ""
    if sample.groups is None:
        parts = [counted(sample.n_rows, kind + ("subject" if sample.entry is None else "row"))]
    elif sample.entry is None:
        parts = [f"{counted(sample.n_rows, f'{kind}row')} in {sample.n_units:,} groups"]
    else:
        parts = [f"{counted(sample.n_units, f'{kind}subject')} in {sample.n_rows:,} rows"]
    if sample.strata is not None:
        parts.append(f"within {np.max(sample.strata) + 1:,} strata")
    parts.append(counted(n_events, "event"))
    if sample.weight is not None:
        parts.append("weighted")
    return ", ".join(parts)


def merge_notes(notes: Mapping[str, list[str]]) -> list[str]:
    """Each note once, after the names of its owners unless it belongs to them all."""
    owners: dict[str, list[str]] = {}
    for name, own in notes.items():
        for note in dict.fromkeys(own):
            owners.setdefault(note, []).append(name)

    def prefix(names: list[str]) -> str:
        others = [name for name in notes if name not in names]
        if not others:
            return ""
        return (
            f"All but {', '.join(others)}: "
            if 3 * len(others) < len(names)
            else f"{', '.join(names)}: "
        )

    shared_first = sorted(owners, key=lambda note: len(owners[note]) < len(notes))
    return [prefix(owners[note]) + note for note in shared_first]
