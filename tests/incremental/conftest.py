from types import SimpleNamespace

import numpy as np
import pytest
from sksurv.util import Surv


@pytest.fixture(scope="session")
def cohort():
    """Make data with the rate exp(x + effect(x) * z); about a quarter are cases at time 0.25."""

    def make(n, seed=0, effect=lambda x: 0.8, censoring=lambda x, z: 1.0):
        rng = np.random.default_rng(seed)
        x, z = rng.normal(size=(2, n))
        true_time = rng.exponential(np.exp(-x - effect(x) * z))
        limit = rng.exponential(1 / censoring(x, z), n)
        time, event = np.minimum(true_time, limit), true_time <= limit
        y = Surv.from_arrays(event, time)
        return SimpleNamespace(x=x, z=z, y=y, time=time, event=event, true_time=true_time, rng=rng)

    return make
