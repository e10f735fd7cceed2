"""Links, scores and differences on scales whose bounds are not 0 and 1."""

import numpy as np
import pytest

import skconcord as skc
from skconcord._inference import scale as scales

LINKS = [  # the bounds, and the link of the value 3 worked by hand
    ((2, 6), np.log(1 / 3)),
    ((-2, np.inf), np.log(5)),
    ((-np.inf, 7), -np.log(4)),
    ((-np.inf, np.inf), 3),
]


@pytest.mark.parametrize(("bounds", "expected"), LINKS)
def test_a_link_has_its_derivative_and_its_inverse(bounds, expected):
    scale = skc.Scale(bounds)
    (below, linked, above), (_, slope, _) = scales.to_link(scale, [3 - 1e-6, 3, 3 + 1e-6])
    assert linked == pytest.approx(expected)
    assert slope == pytest.approx((above - below) / 2e-6)
    assert scales.from_link(scale, expected) == pytest.approx(3)


def test_the_identity_link_keeps_to_the_bounds():
    scale = skc.Scale((2, 6), link="identity")
    assert scales.from_link(scale, [1, 3, 7]).tolist() == [2, 3, 6]


@pytest.mark.parametrize(
    ("best", "expected"), [("high", 3), ("low", -3), (1, -2), (4, -np.log(1.5)), (2, -np.log(2))]
)
def test_a_score_is_higher_the_better_the_value(best, expected):
    assert scales.to_score(skc.Scale((1, np.inf), best), 3) == pytest.approx(expected)


def test_a_difference_is_at_most_the_width_of_the_scale():
    assert scales.of_differences(skc.Scale((2, 6))) == skc.Scale((-4, 4), link="identity")


def test_bounds_that_meet_are_refused():
    with pytest.raises(ValueError, match="two increasing numbers"):
        skc.Scale((1, 1))


@pytest.mark.parametrize("end", [2, 6])
def test_a_target_may_lie_at_either_bound(end):
    assert scales.to_score(skc.Scale((2, 6), best=end), 4) == -2


def test_the_default_scale_has_no_bounds():
    assert skc.Scale() == skc.Scale((-np.inf, np.inf), link="identity")
