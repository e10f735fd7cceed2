"""What ``cross_compare`` adds to the bare fits and predictions, and what a second job saves."""

from sklearn.base import clone
from sksurv.datasets import load_gbsg2
from sksurv.ensemble import RandomSurvivalForest
from sksurv.linear_model import CoxPHSurvivalAnalysis
from sksurv.preprocessing import encode_categorical

import skconcord as skc
from benchmarks.common import best_times, duration, table


def run() -> str:
    X, y = load_gbsg2()
    X = encode_categorical(X)
    forest = RandomSurvivalForest(min_samples_leaf=15, random_state=0)
    models = {"cox": CoxPHSurvivalAnalysis(), "forest": forest}
    splits = list(skc.SurvivalKFold(5, n_repeats=5, random_state=0).split(X, y))

    def bare() -> None:
        for train, test in splits:
            for model in models.values():
                clone(model).fit(X.iloc[train], y[train]).predict(X.iloc[test])

    def ours(n_jobs: int) -> float:
        metric = skc.UnoC(1825)
        return skc.cross_compare(models, X, y, metric=metric, cv=splits, n_jobs=n_jobs).pvalue

    assert ours(1) == ours(2)  # this also compiles, and starts the workers
    floor, one, two = best_times([bare, lambda: ours(1), lambda: ours(2)])
    rows = [
        ["the bare fits and predictions", duration(floor), "", ""],
        ["`cross_compare`", duration(one), f"{one / floor - 1:+.1%}", "at most +10%"],
        ["`cross_compare(n_jobs=2)`", duration(two), f"{floor / two:.2f}× faster", "1.7×"],
    ]
    return table(["Cox and forest on GBSG2, 5 × 5 folds", "Time", "Against bare", "Goal"], rows)
