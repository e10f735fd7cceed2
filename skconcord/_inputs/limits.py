"""The largest input that is accepted. Larger input is refused before it is copied."""

MAX_ROWS = 200_000_000
MAX_CELLS = 10_000_000_000


def check_size(name: str, n_rows: int, n_columns: int = 1) -> None:
    """Refuse more than ``MAX_ROWS`` rows, or more than ``MAX_CELLS`` rows times columns."""
    if n_rows > MAX_ROWS:
        raise ValueError(
            f"{name} has {n_rows:,} rows; the limit is {MAX_ROWS:,}. Score a random sample."
        )
    if n_rows * n_columns > MAX_CELLS:
        raise ValueError(
            f"{name} covers {n_rows:,} rows at {n_columns:,} times; the limit on rows x times is "
            f"{MAX_CELLS:,}. Use fewer times."
        )
