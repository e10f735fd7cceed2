"""The values of ``censoring=`` that let censoring depend on covariates."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from skconcord._support.types import public


@dataclass(frozen=True)
class _Covariates:
    columns: Any = None

    def __post_init__(self) -> None:
        if self.columns is not None:
            listed = pd.api.types.is_list_like(self.columns)
            object.__setattr__(self, "columns", tuple(self.columns) if listed else (self.columns,))
            if not self.columns:
                raise ValueError("columns is empty. For no covariates, use censoring=None.")


@public()
@dataclass(frozen=True)
class StratifiedCensoring(_Covariates):
    """One Kaplan-Meier curve of censoring for each level of some columns of ``X``.

    Pairs still form across levels, unlike with ``strata=``. Standard errors include the
    estimation of the curves. Each level costs one sweep of a concordance.

    Parameters
    ----------
    columns : str, int or a list of them, default=None
        The columns of ``X``, by name or position, whose combinations are the levels. None is all.
    """


@public()
@dataclass(frozen=True)
class CoxCensoring(_Covariates):
    """A Cox model of censoring on some columns of ``X``, fitted to the scored rows.

    Standard errors include the estimation of its coefficients and baseline hazard. Ties follow
    Efron's rule, and events stay at risk of censoring at their own time, as in riskRegression.
    On coarse times that makes the weights too small, and gives a warning.

    Parameters
    ----------
    columns : str, int or a list of them, default=None
        The columns of ``X`` to use. None is all. Those that are not numeric become indicators.
    """
