"""Score, tune and compare survival models."""

from skconcord import _compat, plot, simulate  # noqa: F401
from skconcord._evaluation.cox_concordance import cox_concordance
from skconcord._evaluation.cross_results import (
    CrossValidatedComparison,
    CrossValidatedEstimate,
)
from skconcord._evaluation.cross_validation import cross_compare, cross_evaluate
from skconcord._evaluation.fitted import compare_fitted, evaluate_fitted
from skconcord._evaluation.fixed import compare, evaluate
from skconcord._evaluation.optimism import optimism_corrected
from skconcord._evaluation.pooling import pool_imputations, pool_sites
from skconcord._evaluation.reclassification import net_reclassification
from skconcord._evaluation.splitter import SurvivalKFold
from skconcord._incremental.entry_points import incremental_value, incremental_value_from_risks
from skconcord._incremental.overall import OverallGain
from skconcord._incremental.result import IncrementalValue
from skconcord._inference.scale import Scale
from skconcord._inputs.curves import SurvivalCurves
from skconcord._inputs.outcome import make_outcome
from skconcord._inputs.risks import PredictedRisks
from skconcord._metrics.antolini import AntoliniC
from skconcord._metrics.auc import CumulativeAUC, IncidentAUC
from skconcord._metrics.base import Metric
from skconcord._metrics.brier import BrierScore
from skconcord._metrics.calibration_error import CalibrationError
from skconcord._metrics.calibration_intercept import CalibrationIntercept
from skconcord._metrics.calibration_slope import CalibrationSlope
from skconcord._metrics.concordance import HarrellC, TruncatedC, UnoC
from skconcord._metrics.cutpoint import AtCutpoint
from skconcord._metrics.d_calibration import d_calibration
from skconcord._metrics.discrimination_slope import DiscriminationSlope
from skconcord._metrics.functions import cumulative_auc, harrell_c, incident_auc, truncated_c, uno_c
from skconcord._metrics.gonen_heller import gonen_heller_c
from skconcord._metrics.make_metric import make_metric
from skconcord._metrics.make_scorer import make_scorer
from skconcord._metrics.net_benefit import NetBenefit
from skconcord._metrics.observed_expected import ObservedExpected
from skconcord._metrics.royston import RoystonD
from skconcord._metrics.scaled_brier import ScaledBrierScore
from skconcord._metrics.screening import screen_features
from skconcord._metrics.standard import standard_metrics
from skconcord._models.lifelines_adapter import LifelinesAdapter
from skconcord._models.model_adapter import ModelAdapter
from skconcord._models.xgboost_adapter import XGBoostAdapter
from skconcord._results.comparison import Comparison
from skconcord._results.contrast import Contrast
from skconcord._results.d_calibration import DCalibration
from skconcord._results.estimate import Estimate
from skconcord._results.optimism import OptimismComparison, OptimismEstimate
from skconcord._results.pooled import PooledEstimate
from skconcord._results.reclassification import Reclassification
from skconcord._results.scorecard import Scorecard
from skconcord._statistics.measurement import PairCounts
from skconcord._support.errors import (
    ReliabilityWarning,
    ResubstitutionError,
    SkconcordWarning,
    UndefinedMetricError,
    UndefinedMetricWarning,
)
from skconcord._support.report import ConfidenceBand, ConfidenceInterval
from skconcord._support.version import VERSION as _VERSION
from skconcord._survival.specs import CoxCensoring, StratifiedCensoring

__version__ = _VERSION

__all__ = [
    "AntoliniC",
    "AtCutpoint",
    "BrierScore",
    "CalibrationError",
    "CalibrationIntercept",
    "CalibrationSlope",
    "Comparison",
    "ConfidenceBand",
    "ConfidenceInterval",
    "Contrast",
    "CoxCensoring",
    "CrossValidatedComparison",
    "CrossValidatedEstimate",
    "CumulativeAUC",
    "DCalibration",
    "DiscriminationSlope",
    "Estimate",
    "HarrellC",
    "IncidentAUC",
    "IncrementalValue",
    "LifelinesAdapter",
    "Metric",
    "ModelAdapter",
    "NetBenefit",
    "ObservedExpected",
    "OptimismComparison",
    "OptimismEstimate",
    "OverallGain",
    "PairCounts",
    "PooledEstimate",
    "PredictedRisks",
    "Reclassification",
    "ReliabilityWarning",
    "ResubstitutionError",
    "RoystonD",
    "Scale",
    "ScaledBrierScore",
    "Scorecard",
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
    "d_calibration",
    "evaluate",
    "evaluate_fitted",
    "gonen_heller_c",
    "harrell_c",
    "incident_auc",
    "incremental_value",
    "incremental_value_from_risks",
    "make_metric",
    "make_outcome",
    "make_scorer",
    "net_reclassification",
    "optimism_corrected",
    "plot",
    "pool_imputations",
    "pool_sites",
    "screen_features",
    "simulate",
    "standard_metrics",
    "truncated_c",
    "uno_c",
]
