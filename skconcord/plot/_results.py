"""From the results that a user passes to named parts, and the words for their axes."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from skconcord._inference.comparison import Comparison
from skconcord._inference.contrast import Contrast
from skconcord._metrics.estimate import Estimate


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
    if isinstance(result, Estimate):
        return result._label
    found = re.search(r"comparison of ([^,(]+(\(.*?\))?)", result._title)
    assert found
    return found[1]


def metric_name(result: Estimate | Contrast) -> str:
    """The metric without its settings."""
    return metric_label(result).partition(" (")[0]


def joined(labels: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(labels))
