"""The two allowances that the validation study showed to be needed, worked by hand."""

import numpy as np
import pytest

from skconcord._inference import refits

REPEATS = np.repeat([0, 1], 4)
# Two repeats of four folds, with the means -0.02 and 0.02.
NOISE = np.array([-0.06, 0.02, -0.06, 0.02, -0.02, 0.06, -0.02, 0.06])
PLAIN = NOISE.var(ddof=1) * (1 / 8 + 1 / 3)
ALLOWANCE = 0.0008 * (4 / 2 - 1 + 1 / 2)  # the variance of those means, times K/2 - 1 + 1/R


def widened(centres, repeats=REPEATS, chance=0.5):
    values = (NOISE[:, None] + np.array(centres))[:, :, None]
    return refits.widen_near_chance(refits.corrected_t(values, 1 / 3), values, repeats, chance)


@pytest.mark.parametrize(
    ("distance", "share"), [(0, 1), (2, 1), (3, 0.25), (-3, 0.25), (4.1, 0), (-9, 0)]
)
def test_the_allowance_fades_with_the_distance_from_chance(distance, share):
    result = widened([0.5 + distance * np.sqrt(PLAIN)])
    assert result.covariance.item() == pytest.approx(PLAIN + share * ALLOWANCE)
    assert result.widened == (share > 0)


def test_only_the_model_near_chance_is_widened():
    expected = PLAIN + np.array([[ALLOWANCE, 0], [0, 0]])
    np.testing.assert_allclose(widened([0.5, 0.8]).covariance[0], expected)


@pytest.mark.parametrize(
    "settings",
    [{"repeats": np.zeros(8, int)}, {"repeats": np.arange(8)}, {"chance": None}],
    ids=["one repeat", "overlapping splits", "no chance level"],
)
def test_there_is_no_allowance_without_repeated_partitions_or_a_chance_level(settings):
    assert widened([0.5], **settings).covariance.item() == pytest.approx(PLAIN)


def test_the_gain_over_the_out_of_bag_value_counts_as_uncertain():
    out_of_bag, covariances = np.full((10, 2, 1), 0.6), np.tile(0.001 * np.eye(2), (10, 1, 1, 1))
    estimate = np.array([[0.6], [0.63]])
    result = refits.bootstrap(out_of_bag, covariances, np.full(10, 0.4), estimate)
    expected = np.diag([0.0004, 0.0004 + 0.03**2 / 3])
    np.testing.assert_allclose(result.covariance[0], expected, atol=1e-15)


@pytest.mark.parametrize(
    ("groups", "folds", "expected"),
    [(20, 5, 4), (5, 25, 4), (21, 15, 1 / (1 / 20 + 16 / (20 * 14))), (1e12, 25, 24), (1, 25, 1)],
)
def test_the_degrees_of_freedom_of_five_folds_of_groups(groups, folds, expected):
    assert refits.degrees_with_groups(groups, 5, folds) == pytest.approx(expected)
