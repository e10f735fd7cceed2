"""Kang et al. (2015), section 4: three variances of a difference in Harrell's C, and their power.

Times are exponential, and 20% are censored. Given its time, a subject's two scores are normal with
variance 1, and their means fall in proportion to the time.
"""

from functools import cache
from itertools import product
from typing import NamedTuple

import numba
import numpy as np
from scipy import optimize, special

import skconcord as skc
from skconcord._support.types import Array
from validation.study import Figure, Study, generator, mean, table

# His true variance times 10,000, then the per cent bias of his variance, the jackknife and the
# bootstrap, by correlation, second C and n. A question mark is illegible in our copy.
PUBLISHED = {
    (0.5, 0.6, 50): "27.9; -0.3, 11, 14",
    (0.5, 0.6, 95): "14.1; -0.3, ?, 7",
    (0.5, 0.55, 50): "29.8; -0.3, 11, 13",
    (0.5, 0.55, 95): "15.1; -0.2, ?, 7",
    (0.5, 0.5, 50): "32.2; -0.4, 10, 12",
    (0.5, 0.5, 95): "16.4; -0.4, ?, 6",
    (0.95, 0.6, 50): "3.6; -0.3, 27, 44",
    (0.95, 0.6, 95): "1.7; -0.2, 16, 27",
    (0.95, 0.55, 50): "4.8; -0.3, 24, 38",
    (0.95, 0.55, 95): "2.3; -0.2, 13, 22",
    (0.95, 0.5, 50): "7.7; -0.5, 18, 27",
    (0.95, 0.5, 95): "3.7; -0.4, 9, 15",
}
PUBLISHED_POWER = {"kang": 0.7969, "jackknife": 0.7388}
_FIRST_C = 0.6
_CENSORING_RATE = 0.25  # against an event rate of 1: a share of 0.25 / 1.25 is censored
_RESAMPLES = 50
_CHUNK = 10_000


class Design(NamedTuple):
    """The correlation of the scores given the time, the second score's true C, and the size."""

    correlation: float
    second: float
    n: int

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Array, Array, Array]:
        """Times and events of shape (count, n), and risks of shape (count, n, 2)."""
        time = rng.exponential(size=(count, self.n))
        censoring = rng.exponential(1 / _CENSORING_RATE, time.shape)
        noise = rng.normal(size=(*time.shape, 2))
        noise[..., 1] *= np.sqrt(1 - self.correlation**2)
        noise[..., 1] += self.correlation * noise[..., 0]
        risk = noise - time[..., None] * [_slope_for(_FIRST_C), _slope_for(self.second)]
        return np.minimum(time, censoring), time <= censoring, risk


@cache
def _slope_for(concordance: float) -> float:
    """How fast the mean score must fall with the time, for this C without censoring."""
    if concordance == 0.5:
        return 0.0
    # The gap between two times is exponential too, so
    # C = E Phi(slope * gap / sqrt(2)) = (1 + erfcx(1 / slope)) / 2.
    return 1 / optimize.brentq(lambda x: (1 + special.erfcx(x)) / 2 - concordance, 0, 1000)


def run(study: Study) -> str:
    return f"{_bias_table(study)}\n\n{_power_table(study)}"


def _bias_table(study: Study) -> str:
    n_truth, count, n_slow = study.size((100_000, 3000, 200), (10_000, 200, 30))
    cells = study.size(list(product((0.5, 0.95), (0.6, 0.55, 0.5), (50, 95))), [(0.95, 0.6, 50)])
    rows = []
    for correlation, second, n in cells:
        label, design = f"kang {correlation} {second} {n}", Design(correlation, second, n)
        truth = _true_variance(label, design, n_truth)
        kang = _ratio(mean(study.replicate(label, count, _variances, design, ["kang"])), truth)
        # The slow methods are measured against Kang's on the same data, which removes most noise.
        methods = ["kang", "jackknife", "bootstrap"]
        paired = study.replicate(f"{label} paired", n_slow, _variances, design, methods).T
        biases = [kang, *(_relative_to(other, paired[0], kang) for other in paired[1:])]
        biases = [Figure(value - 1, error) for value, error in biases]
        texts = [
            study.expect(f"{label} {method}", bias, bias.percent(), *allowed)
            for method, bias, allowed in zip(
                methods, biases, [(-0.02, 0.02), (0, np.inf), (0, np.inf)], strict=True
            )
        ]
        setting = [correlation, f"{_FIRST_C}, {second}", n, f"{1e4 * truth.value:.1f}"]
        rows.append([*setting, *texts, PUBLISHED[correlation, second, n]])
    header = ["Correlation", "True C", "n", "True variance × 10⁴", "Kang", "Jackknife", "Bootstrap"]
    return (
        f"Relative bias in per cent. The true variance is from {n_truth:,} data sets, Kang's from "
        f"{count:,}, and the other two from {n_slow} ({_RESAMPLES} bootstrap resamples each). "
        "Expected: within 2 of 0 for Kang's, and above 0 for the others.\n\n"
    ) + table([*header, "In the paper"], rows)


def _power_table(study: Study) -> str:
    count, methods = study.size(10_000, 100), list(PUBLISHED_POWER)
    rejects = study.replicate("kang power", count, _rejects, Design(0.95, 0.55, 65), methods).T
    rows = [
        [
            method.capitalize(),
            study.expect_rate(f"kang power {method}", hits, power - 0.02, power + 0.02),
            f"{100 * power:.1f}",
        ]
        for (method, power), hits in zip(PUBLISHED_POWER.items(), rejects, strict=True)
    ]
    return (
        f"The power of the two-sided test at 5%, over {count:,} data sets of 65 subjects, for "
        "true C values of 0.6 and 0.55 and a correlation of 0.95. Expected: within 2 points of "
        "the paper's.\n\n"
    ) + table(["Variance", "Power, %", "In the paper"], rows)


def _contrasts(rng: np.random.Generator, design: Design, methods: list[str]) -> list[skc.Contrast]:
    """The difference between the two scores of one data set, by each method."""
    (time,), (event,), (risk,) = design.draw(rng, 1)
    y, scores = skc.make_outcome(time=time, event=event), {"a": risk[:, 0], "b": risk[:, 1]}
    contrasts = []
    for method in methods:
        extra = {"n_resamples": _RESAMPLES, "random_state": rng} if method == "bootstrap" else {}
        contrasts.append(skc.compare(y, scores, method=method, **extra).contrast("a", "b"))
    return contrasts


def _variances(rng: np.random.Generator, design: Design, methods: list[str]) -> list[float]:
    return [contrast.standard_error**2 for contrast in _contrasts(rng, design, methods)]


def _rejects(rng: np.random.Generator, design: Design, methods: list[str]) -> list[bool]:
    return [contrast.pvalue <= 0.05 for contrast in _contrasts(rng, design, methods)]


def _true_variance(label: str, design: Design, count: int) -> Figure:
    chunks = (generator(f"{label} truth", chunk) for chunk in range(count // _CHUNK))
    differences = np.concatenate([_differences(*design.draw(rng, _CHUNK)) for rng in chunks])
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
