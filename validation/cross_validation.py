"""Level and power of ``cross_compare``, and the coverage of a cross-validated interval."""

from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import skconcord as skc
from skconcord._support.types import Array
from skconcord.simulate import Scenario
from validation.models import Cox, Forest, fit_copy
from validation.study import Study, covers, mean, table

N, N_TRAIN, N_NEW = 300, 240, 1000
METHODS = ("corrected_t", "influence")


class Design(NamedTuple):
    """``tied`` means that the two models do equally well, by symmetry."""

    scenario: Scenario
    models: dict[str, Any]
    tied: bool
    count: int
    has_signal: bool = True


def designs() -> dict[str, Design]:
    def apart(first: float, second: float) -> Scenario:
        return Scenario([first, second], coef=np.kron(np.eye(2), [[1], [0.5], [0]]), censoring=0.3)

    shared = Scenario(0.68, coef=[1, 0.5, 0, 0, 0, 0], censoring=0.3)
    coef = np.array([[1, 0, 0], [0.5, 0, 0], [0, 1, 0], [0, 0, 0], [0, 0, 1], [0, 0, 0]])
    markers = Scenario([0.68, 0.55, 0.55], coef=coef, censoring=0.3)
    halves = {"a": Cox((0, 1, 2)), "b": Cox((3, 4, 5))}
    overlapping = {"a": Cox((0, 1, 2, 3)), "b": Cox((0, 1, 4, 5))}
    return {
        "Equal signals, C = 0.68": Design(apart(0.68, 0.68), halves, True, 500),
        "Equal weak signals, C = 0.55": Design(apart(0.55, 0.55), halves, True, 1000),
        "Shared signal, C = 0.68": Design(shared, overlapping, True, 250),
        "Shared signal, and a weak marker each": Design(markers, overlapping, True, 250),
        "No signal": Design(apart(0.5, 0.5), halves, True, 500, has_signal=False),
        "Unequal signals, C = 0.68 and 0.62": Design(apart(0.68, 0.62), halves, False, 500),
        "Cox against forest, C = 0.68": Design(shared, {"a": Cox(), "b": Forest()}, False, 250),
    }


def run(study: Study) -> str:
    rows = []
    for name, design in designs().items():
        label, count = f"cross {name}", study.size(design.count, 8)
        truths = study.replicate(f"{label} truth", study.size(2000, 100), _on_new_data, design)
        first = truths.mean() if design.tied else truths[:, 0].mean()
        difference = 0.0 if design.tied else float(np.mean(truths[:, 0] - truths[:, 1]))
        results = study.replicate(label, count, _trial, design, first, difference)
        for method, (misses, rejects, holds, unwidened) in zip(
            METHODS, results.transpose(1, 2, 0), strict=True
        ):
            level = mean(misses).percent()
            if method == METHODS[0] and design.has_signal:
                level = study.expect_rate(label, misses, high=0.07)
            power = "" if design.tied else mean(rejects).percent()
            setting = (
                [name, f"{count:,}", f"{difference:.3f}"] if method == METHODS[0] else [""] * 3
            )
            rows.append(
                [
                    *setting,
                    f"`{method}`",
                    level,
                    power,
                    mean(holds).percent(),
                    mean(unwidened).percent() if method == METHODS[0] else "",
                ]
            )
    header = [
        "Design",
        "Data sets",
        "True difference",
        "Method",
        "Level",
        "Power",
        "Coverage",
        "Not widened",
    ]
    return (
        "Per cent. Expected: a level of at most 7 for `corrected_t`, given a signal.\n\n"
        + table(header, rows)
    )


def _on_new_data(rng: np.random.Generator, design: Design) -> list[float]:
    train, new = (design.scenario.sample(n, random_state=rng) for n in (N_TRAIN, N_NEW))
    fitted = (fit_copy(model, train.X, train.y, rng) for model in design.models.values())
    return [skc.harrell_c(new.y, model.predict(new.X)) for model in fitted]


def _trial(rng: np.random.Generator, design: Design, first: float, difference: float) -> Array:
    data = design.scenario.sample(N, random_state=rng)
    default = skc.cross_compare(
        design.models, data.X, data.y, response="risk", random_state=rng, progress=False
    )
    scores = default.fold_scores["a"]
    margin = stats.t.ppf(0.975, 24) * np.sqrt((1 / 25 + 1 / 4) * scores.var())
    outcomes, unwidened = [], abs(scores.mean() - first) <= margin
    for result in default, default.rescore(None, method=METHODS[1]):
        misses = not covers(result.contrast("a", "b").confidence_interval(), difference)
        holds = covers(result.estimates["a"].confidence_interval(), first)
        outcomes.append([misses, result.pvalue < 0.05, holds, unwidened])
    return np.array(outcomes)
