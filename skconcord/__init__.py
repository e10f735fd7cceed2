"""Score, tune and compare survival models."""

from skconcord._support.errors import (
    ReliabilityWarning,
    ResubstitutionError,
    SkconcordWarning,
    UndefinedMetricError,
    UndefinedMetricWarning,
)

__version__ = "0.1.0"
