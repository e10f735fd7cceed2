"""The weights that each resampling scheme gives to the units."""

import numpy as np
import pytest

from skconcord._inference import reweighting


@pytest.mark.parametrize("scheme", [reweighting.bootstrap, reweighting.perturbation])
def test_random_weights_have_mean_one_and_variance_one(scheme):
    weights = scheme(200_000, 0)
    assert (weights.mean(), weights.var()) == pytest.approx((1, 1), abs=0.02)


@pytest.mark.parametrize("n_units", [1, 25, 26, 60])
def test_every_replicate_comes_back_in_order(n_units):
    left_out = reweighting.replicate(
        np.argmin, reweighting.jackknife, n_units, np.arange(n_units), reweighting.Resampling()
    )
    assert left_out == list(range(n_units))


def test_two_resamples_are_the_fewest():
    assert len(reweighting.Resampling(2).seeds(100)) == 2
    with pytest.raises(ValueError, match="n_resamples"):
        reweighting.Resampling(1).seeds(100)


def test_no_two_resamples_share_a_seed():
    assert len(set(reweighting.Resampling(random_state=0).seeds(10_000))) == 10_000
