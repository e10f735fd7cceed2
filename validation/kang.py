"""Kang's tables 1 and 2: the bias of three variances of a difference in Harrell's C."""

from itertools import product

import numba
import numpy as np

import skconcord as skc
from skconcord._support.types import Array
from skconcord.simulate import Copula, Scenario
from validation.study import Figure, Study, generator, mean, table

# Per cent bias of his variance, the jackknife and the bootstrap, by correlation, second C and n.
# A question mark stands for a figure that is illegible in our copy.
PUBLISHED = {
    (0.5, 0.6, 50): "-0.3, 11, 14",
    (0.5, 0.6, 95): "-0.3, ?, 7",
    (0.5, 0.55, 50): "-0.3, 11, 13",
    (0.5, 0.55, 95): "-0.2, ?, 7",
    (0.5, 0.5, 50): "-0.4, 10, 12",
    (0.5, 0.5, 95): "-0.4, ?, 6",
    (0.95, 0.6, 50): "-0.3, 27, 44",
    (0.95, 0.6, 95): "-0.2, 16, 27",
    (0.95, 0.55, 50): "-0.3, 24, 38",
    (0.95, 0.55, 95): "-0.2, 13, 22",
    (0.95, 0.5, 50): "-0.5, 18, 27",
    (0.95, 0.5, 95): "-0.4, 9, 15",
}
_RESAMPLES = 50
_CHUNK = 10_000


def run(study: Study) -> str:
    n_truth, count, n_slow = study.size((100_000, 4000, 300), (10_000, 200, 30))
    cells = study.size(list(product((0.5, 0.95), (0.6, 0.55, 0.5), (50, 95))), [(0.95, 0.6, 50)])
    rows = []
    for correlation, second, n in cells:
        label = f"kang {correlation} {second} {n}"
        scenario = Scenario([0.6, second], between=Copula("gaussian", correlation), censoring=0.2)
        truth = _true_variance(label, scenario, n, n_truth)
        kang = _ratio(mean(study.replicate(label, count, _variances, scenario, n, ["kang"])), truth)
        # The slow methods are measured against Kang's on the same data, which removes most noise.
        methods = ["kang", "jackknife", "bootstrap"]
        paired = study.replicate(f"{label} paired", n_slow, _variances, scenario, n, methods).T
        biases = [kang, *(_relative_to(other, paired[0], kang) for other in paired[1:])]
        biases = [Figure(value - 1, error) for value, error in biases]
        texts = [
            study.expect(f"{label} {method}", bias, bias.percent(), *allowed)
            for method, bias, allowed in zip(
                methods, biases, [(-0.02, 0.02), (0, np.inf), (0, np.inf)], strict=True
            )
        ]
        setting = [correlation, f"0.6, {second}", n, f"{1e4 * truth.value:.1f}"]
        rows.append([*setting, *texts, PUBLISHED[correlation, second, n]])
    header = ["Correlation", "True C", "n", "True variance × 10⁴", "Kang", "Jackknife", "Bootstrap"]
    return (
        f"Relative bias in per cent. The true variance is from {n_truth:,} data sets, Kang's from "
        f"{count:,}, and the other two from {n_slow} ({_RESAMPLES} bootstrap resamples each). "
        "Expected: within 2 of 0 for Kang's, and above 0 for the others.\n\n"
    ) + table([*header, "In the paper"], rows)


def _variances(
    rng: np.random.Generator, scenario: Scenario, n: int, methods: list[str]
) -> list[float]:
    data = scenario.sample(n, random_state=rng)
    scores = {"a": data.risk[:, 0], "b": data.risk[:, 1]}
    variances = []
    for method in methods:
        extra = {"n_resamples": _RESAMPLES, "random_state": rng} if method == "bootstrap" else {}
        result = skc.compare(data.y, scores, method=method, **extra)
        variances.append(result.contrast("a", "b").standard_error ** 2)
    return variances


def _true_variance(label: str, scenario: Scenario, n: int, count: int) -> Figure:
    parts = []
    for chunk in range(count // _CHUNK):
        data = scenario.sample(n * _CHUNK, random_state=generator(f"{label} truth", chunk))
        y = data.y.reshape(_CHUNK, n)
        parts.append(_differences(y["time"].copy(), y["event"].copy(), data.risk.reshape(-1, n, 2)))
    differences = np.concatenate(parts)
    return mean((differences - differences.mean()) ** 2)


@numba.njit(cache=True)
def _differences(time: Array, event: Array, risk: Array) -> Array:
    """For each data set, the first score's C minus the second's, from all pairs."""
    result = np.empty(len(time))
    for k in range(len(time)):
        lead = pairs = 0
        for i in np.flatnonzero(event[k]):
            for j in range(time.shape[1]):
                later = int(time[k, j] > time[k, i])
                pairs += later
                lead += later * (
                    int(risk[k, i, 0] > risk[k, j, 0]) - int(risk[k, i, 1] > risk[k, j, 1])
                )
        result[k] = lead / pairs
    return result


def _ratio(top: Figure, bottom: Figure) -> Figure:
    value = top.value / bottom.value
    return Figure(value, value * np.hypot(top.error / top.value, bottom.error / bottom.value))


def _relative_to(values: Array, anchors: Array, anchor_ratio: Figure) -> Figure:
    """The ratio of two paired means, times the anchor's own ratio to the truth."""
    ratio = values.mean() / anchors.mean()
    error = mean(values - ratio * anchors).error / anchors.mean()
    return Figure(
        ratio * anchor_ratio.value, np.hypot(error * anchor_ratio.value, ratio * anchor_ratio.error)
    )
