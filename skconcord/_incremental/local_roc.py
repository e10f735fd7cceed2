"""The ROC curve of the new risk among people of one base risk, from what a result keeps."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

from skconcord._incremental.groups import Points, Smoother
from skconcord._incremental.links import LINKS
from skconcord._incremental.roc import running_total
from skconcord._support.stored import record
from skconcord._support.types import Array


@record("local ROC rows")
class LocalRoc(NamedTuple):
    """Arrays with a value for each row. The user's transform is kept only as their positions."""

    base_score: Array
    position: Array
    trend: Array  # of the new score in the base score
    residual: Array  # the new score less its trend
    cases: Array
    controls: Array
    base_link: str
    new_link: str
    smoother: Smoother

    def curve(
        self, base_risk: float, centre: float, bandwidths: tuple[float, float]
    ) -> list[Array]:
        """Falling thresholds of the new risk, and the false and true positive rate of each."""
        points = Points.of(self.position, self.residual)
        groups = points.group(self.cases), points.group(self.controls)
        shares = [
            group.distribution(centre, bandwidth, self.smoother)
            for group, bandwidth in zip(groups, bandwidths, strict=True)
        ]
        near = [group.score[share != 0] for group, share in zip(groups, shares, strict=True)]
        residuals = np.unique(np.concatenate(near))[::-1]
        tpr, fpr = (
            _rising(running_total(share)[group.count_above(residuals)[1]])
            for group, share in zip(groups, shares, strict=True)
        )
        order = np.argsort(self.base_score)
        score = LINKS[self.base_link].to_score(np.asarray(base_risk))
        trend = np.interp(score, self.base_score[order], self.trend[order])
        return [np.append(np.inf, LINKS[self.new_link].to_risk(trend + residuals)), fpr, tpr]


def _rising(rates: Array) -> Array:
    """The nearest rates that rise from 0 to 1, which a local fit with a slope need not do."""
    return np.concatenate([[0.0], np.clip(isotonic_regression(rates[:-1]).x, 0, 1), [1.0]])
