"""What a metric asks of a prediction."""

from typing import Literal, NamedTuple, TypeAlias

from skconcord._support.stored import record

Needs: TypeAlias = Literal["risk", "probability", "curves"]


@record("request")
class Request(NamedTuple):
    """What a metric needs to know about each row.

    - ``"risk"``: one number; with ``times``, possibly one for each. Curves are summarised up to
      ``end`` if there are no times.
    - ``"probability"``: that of the event, or of ``cause``, by each of ``times``.
    - ``"curves"``: whole survival curves.
    """

    needs: Needs
    times: tuple[float, ...] | None
    end: float
    cause: int | str | None = None
    bare_is_survival: bool = False  # whether a bare array holds the probability of no event
    automatic_times: bool = False  # whether we chose the times, so that the user may not know them
    columns: tuple[int, ...] | None = None  # where the user listed each time, if not in order
