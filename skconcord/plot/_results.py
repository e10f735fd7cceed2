"""From the results that a user passes to named parts, and the words for their axes."""

from collections.abc import Iterable, Mapping
from typing import Any

from skconcord._results.comparison import Comparison
from skconcord._results.contrast import Contrast
from skconcord._results.estimate import Estimate


def read_results(result: Any, kinds: tuple[type, ...], source: str) -> dict[str, Any]:
    """Estimates and contrasts by name. A lone estimate has the empty name."""
    if isinstance(result, Comparison):
        named = dict(result.estimates)
    elif isinstance(result, Mapping):
        named = dict(result)
    else:
        named = {result._label if isinstance(result, Contrast) else "": result}
    wrong = [type(part).__name__ for part in named.values() if not isinstance(part, kinds)]
    if wrong or not named:
        found = type(result).__name__
        if isinstance(result, Mapping):
            found = f"a dict that holds {wrong[0]}" if wrong else "an empty dict"
        raise ValueError(f"result must be {source}; got {found}.")
    return by_text(named)


def by_text(named: Mapping[Any, Any]) -> dict[str, Any]:
    """The same things under the names that a figure shows."""
    shown = {str(name): part for name, part in named.items()}
    if len(shown) < len(named):
        raise ValueError(f"The names must differ as text; got {list(named)}.")
    return shown


def metric_label(result: Estimate | Contrast) -> str:
    """The metric with its settings, such as ``Uno's C (tau=365)``."""
    return result._title.of_estimate if isinstance(result, Estimate) else result._title.label


def metric_name(result: Estimate | Contrast) -> str:
    """The metric without its settings."""
    title = result._title
    return f"{title.design} {title.name}".lstrip() if isinstance(result, Estimate) else title.name


def joined(labels: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(labels))
