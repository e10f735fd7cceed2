import numpy as np
import pytest

from skconcord._incremental.bandwidths import Search
from skconcord._incremental.groups import Points

KNOTS = np.linspace(0, 1, 21)
LEVELS = np.array([0.05, 0.31, 0.77])


@pytest.fixture(scope="module")
def on_knots():
    """Rows that sit on the knots, so that the search does not interpolate."""
    rng = np.random.default_rng(0)
    position = rng.choice(KNOTS, 150)
    group = Points.of(position, position + rng.normal(size=150)).group(rng.uniform(1, 2, 150))
    return group, Search(KNOTS, np.arange(150) % 5, False, 150, 5)


def held_out_rows(group, search, bandwidth):
    """Each row's score, weight and knot, with the kernel weights of the other folds around it."""
    folds = search.folds[group.rows]
    for row, centre in enumerate(group.position):
        near = np.maximum(1 - ((group.position - centre) / bandwidth) ** 2, 0)
        local = near * group.weight * (folds != folds[row])
        yield group.score[row], group.weight[row], round(centre * 20), local / local.sum()


def check_loss(error, level):
    return np.where(error > 0, (1 - level) * error, -level * error)


def test_first_stage_is_the_check_loss_of_held_out_rows(on_knots):
    group, search = on_knots
    expected = 0
    for score, weight, _, local in held_out_rows(group, search, 0.23):
        for level in LEVELS:
            fits = check_loss(group.score - group.score[:, None], level) @ local
            expected += weight * check_loss(score - group.score[fits.argmin()], level)
    assert search.quantile_loss(group, LEVELS, 0.23) == pytest.approx(expected)


def test_second_stage_is_the_squared_error_of_exceeding(on_knots):
    group, search = on_knots
    thresholds = KNOTS[:, None] + [-0.5, 0.2, 1.0]
    expected = sum(
        weight * ((score > c) - local @ (group.score > c)) ** 2
        for score, weight, knot, local in held_out_rows(group, search, 0.23)
        for c in thresholds[knot]
    )
    assert search.exceedance_loss(group, thresholds, 0.23) == pytest.approx(expected)


def test_loss_for_the_idi_is_the_squared_error_of_the_mean(on_knots):
    group, search = on_knots
    expected = sum(
        weight * (score - local @ group.score) ** 2
        for score, weight, _, local in held_out_rows(group, search, 0.23)
    )
    assert search.mean_loss(group, 0.23) == pytest.approx(expected)


@pytest.mark.parametrize("wavy", ["cases", "controls"])
def test_the_group_with_more_structure_gets_the_narrower_window(wavy):
    rng = np.random.default_rng(0)
    position, is_case = rng.random(4000), np.arange(4000) < 2000
    waves = 1.5 * np.sin(25 * position) * (is_case == (wavy == "cases"))
    score = waves + rng.normal(size=4000)
    groups = [Points.of(position, score).group(1.0 * member) for member in (is_case, ~is_case)]
    search = Search(KNOTS, rng.permutation(4000) % 5, True, 2000, 20)
    narrowest = 0.25 * 1.4 * 2000**-0.2 * 4000**-0.1
    for chosen in (search.for_means(*groups), search.for_areas(*groups, 1.0)):
        assert getattr(chosen, wavy) == pytest.approx(narrowest)
        assert max(chosen) > 2 * narrowest
