"""Risk scores and survival times whose true accuracy is known.

The construction is that of Zhang and Shao (2017). It needs pyvinecopulib.
"""

from skconcord.simulate._censoring import Censoring
from skconcord.simulate._copula import Copula
from skconcord.simulate._power import PowerAnalysis, power, sample_size
from skconcord.simulate._scenario import Scenario, SimulatedScores, make_scores

__all__ = [
    "Censoring",
    "Copula",
    "PowerAnalysis",
    "Scenario",
    "SimulatedScores",
    "make_scores",
    "power",
    "sample_size",
]
