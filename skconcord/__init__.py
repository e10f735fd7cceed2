"""Score, tune and compare survival models."""

from skconcord import plot, simulate
from skconcord._incremental.entry_points import incremental_value, incremental_value_from_risks
from skconcord._incremental.overall import OverallGain
from skconcord._incremental.result import IncrementalValue
from skconcord._inference.compare import compare
from skconcord._inference.comparison import Comparison
from skconcord._inference.contrast import Contrast
from skconcord._inference.cox_working import cox_concordance
from skconcord._inputs.curves import SurvivalCurves
from skconcord._inputs.outcome import make_outcome
from skconcord._metrics.auc import CumulativeAUC, IncidentAUC
from skconcord._metrics.concordance import HarrellC, TruncatedC, UnoC
from skconcord._metrics.curve_metrics import AntoliniC, BrierScore
from skconcord._metrics.estimate import Estimate
from skconcord._metrics.functions import cumulative_auc, harrell_c, incident_auc, truncated_c, uno_c
from skconcord._metrics.make_scorer import make_scorer
from skconcord._model_selection.compare_fitted import compare_fitted
from skconcord._model_selection.cross_results import (
    CrossValidatedComparison,
    CrossValidatedEstimate,
)
from skconcord._model_selection.cross_validation import cross_compare, cross_evaluate
from skconcord._model_selection.optimism import optimism_corrected
from skconcord._model_selection.optimism_results import OptimismComparison, OptimismEstimate
from skconcord._model_selection.splitter import SurvivalKFold
from skconcord._models.lifelines_adapter import LifelinesAdapter
from skconcord._models.xgboost_adapter import XGBoostAdapter
from skconcord._statistics.measurement import PairCounts
from skconcord._support.errors import (
    ReliabilityWarning,
    ResubstitutionError,
    SkconcordWarning,
    UndefinedMetricError,
    UndefinedMetricWarning,
)
from skconcord._support.report import ConfidenceBand, ConfidenceInterval
from skconcord._survival.specs import CoxCensoring, StratifiedCensoring

__version__ = "0.1.0"

__all__ = [
    "AntoliniC",
    "BrierScore",
    "Comparison",
    "ConfidenceBand",
    "ConfidenceInterval",
    "Contrast",
    "CoxCensoring",
    "CrossValidatedComparison",
    "CrossValidatedEstimate",
    "CumulativeAUC",
    "Estimate",
    "HarrellC",
    "IncidentAUC",
    "IncrementalValue",
    "LifelinesAdapter",
    "OptimismComparison",
    "OptimismEstimate",
    "OverallGain",
    "PairCounts",
    "ReliabilityWarning",
    "ResubstitutionError",
    "SkconcordWarning",
    "StratifiedCensoring",
    "SurvivalCurves",
    "SurvivalKFold",
    "TruncatedC",
    "UndefinedMetricError",
    "UndefinedMetricWarning",
    "UnoC",
    "XGBoostAdapter",
    "compare",
    "compare_fitted",
    "cox_concordance",
    "cross_compare",
    "cross_evaluate",
    "cumulative_auc",
    "harrell_c",
    "incident_auc",
    "incremental_value",
    "incremental_value_from_risks",
    "make_outcome",
    "make_scorer",
    "optimism_corrected",
    "plot",
    "simulate",
    "truncated_c",
    "uno_c",
]
