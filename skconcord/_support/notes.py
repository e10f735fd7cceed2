"""What a result tells its reader, held as a kind and its facts until it is printed."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from skconcord._support.errors import SkconcordWarning, warn
from skconcord._support.stored import record


@record("note kind")
class NoteKind(NamedTuple):
    """A sentence with named blanks, and the warning that goes with it, if any.

    Declare one beside the code that finds the facts, and call it with them.
    """

    wording: str
    warning: type[SkconcordWarning] | None = None

    def __call__(self, **facts: object) -> "Note":
        return Note(self, facts)


@record("note")
class Note(NamedTuple):
    """Logic may test ``kind`` and read ``facts``. Only printing calls ``str``."""

    kind: NoteKind
    facts: Mapping[str, object]

    def __str__(self) -> str:
        return self.kind.wording.format_map(self.facts)


def announce(notes: Iterable[Note]) -> None:
    """Raise the warning of each note that has one."""
    for note in notes:
        if note.kind.warning is not None:
            warn(str(note), note.kind.warning)
