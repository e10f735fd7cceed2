"""What each correction makes of scikit-survival's default forest on data with no signal."""

import numpy as np
from sksurv.ensemble import RandomSurvivalForest

import skconcord as skc
from validation.optimism import BOOTSTRAPS
from validation.study import Study, covers, mean, table


def run(study: Study) -> str:
    count, size = study.size((20, {}), (3, {"n_resamples": 10}))
    apparent, *corrected, holds = study.replicate("noise", count, _trial, size).T
    cells = [mean(values).decimal() for values in corrected]
    cells[0] = study.expect("noise", mean(corrected[0]), cells[0], 0.46, 0.54)
    header = [
        "Data sets",
        "Apparent",
        *(f"`{method}`" for method in BOOTSTRAPS),
        "Intervals with 0.5",
    ]
    row = [count, mean(apparent).decimal(), *cells, f"{holds.sum():.0f} of {count}"]
    return f"Expected: within 0.04 of 0.5 for `.632+`.\n\n{table(header, [row])}"


def _trial(rng: np.random.Generator, size: dict[str, int]) -> list[float]:
    X = rng.normal(size=(200, 10))
    y = skc.make_outcome(time=rng.exponential(size=200), event=rng.random(200) < 0.7)
    forest = RandomSurvivalForest()
    result = skc.optimism_corrected(forest, X, y, random_state=rng, progress=False, **size)
    figures = (result.corrected[method] for method in BOOTSTRAPS)
    return [result.apparent, *figures, covers(result.confidence_interval(), 0.5)]
