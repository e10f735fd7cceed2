"""Figures of results, in the manner of scikit-learn's displays.

A ``from_`` method computes and draws. The display keeps the numbers in ``frame``, and ``plot``
draws them again. Drawing needs matplotlib.
"""

from skconcord.plot._calibration import CalibrationDisplay
from skconcord.plot._decision_curve import DecisionCurveDisplay
from skconcord.plot._fold_scores import FoldScoresDisplay
from skconcord.plot._forest import ForestDisplay
from skconcord.plot._incremental_value import IncrementalValueDisplay
from skconcord.plot._optimism import OptimismDisplay
from skconcord.plot._roc_curve import RocCurveDisplay
from skconcord.plot._time_curve import TimeCurveDisplay
from skconcord.plot._truncation import TruncationDisplay

__all__ = [
    "CalibrationDisplay",
    "DecisionCurveDisplay",
    "FoldScoresDisplay",
    "ForestDisplay",
    "IncrementalValueDisplay",
    "OptimismDisplay",
    "RocCurveDisplay",
    "TimeCurveDisplay",
    "TruncationDisplay",
]
