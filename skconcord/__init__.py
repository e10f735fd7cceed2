"""Score, tune and compare survival models."""

from skconcord._censoring.specs import CoxCensoring
from skconcord._incremental.entry_points import incremental_value, incremental_value_from_risks
from skconcord._incremental.overall import OverallGain
from skconcord._incremental.result import IncrementalValue
from skconcord._support.errors import (
    ReliabilityWarning,
    ResubstitutionError,
    SkconcordWarning,
    UndefinedMetricError,
    UndefinedMetricWarning,
)

__version__ = "0.1.0"
