"""Seeded calls keep giving the numbers that were recorded for them."""

import json

import numpy as np
import pytest

from seeded_calls import CALLS, RECORD, numbers

RECORDED = json.loads(RECORD.read_text())


@pytest.mark.parametrize("name", CALLS)
def test_a_seeded_call_gives_its_recorded_numbers(name):
    found = numbers(CALLS[name])
    for part, expected in RECORDED[name].items():
        # A band's quantile is simulated along axes that linear algebra libraries choose freely.
        limits = {"atol": 5e-3} if part == "bands" else {"rtol": 1e-6, "atol": 1e-12}
        np.testing.assert_allclose(found[part], expected, err_msg=part, **limits)
