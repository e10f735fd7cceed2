"""Errors and warnings that users can catch or filter by class."""

import inspect
import warnings
from pathlib import Path

from skconcord._support.types import public

_PACKAGE = str(Path(__file__).parents[1])


@public()
class UndefinedMetricError(ValueError):
    """The metric has no value on these rows, for instance because no pair is comparable."""


@public()
class ResubstitutionError(ValueError):
    """A model would be judged on rows that it was trained on."""


@public()
class SkconcordWarning(UserWarning):
    """Base class of every warning of this package."""


@public()
class UndefinedMetricWarning(SkconcordWarning):
    """A fold, a resample or a time has no value, and was replaced or left out."""


@public()
class ReliabilityWarning(SkconcordWarning):
    """A figure was computed, but there is a stated reason not to trust it."""


def warn(message: str, category: type[SkconcordWarning]) -> None:
    """Warn, pointing at the first line outside this package."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)
