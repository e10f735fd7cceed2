"""Seeded analyses keep the estimates and standard errors of release 0.1.0.

Run as a script, this file writes the record from whichever skconcord is on the path.
"""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy.special import expit

import skconcord as skc

RECORD = Path(__file__).with_name("released_numbers.json")
CALLS = {
    "auc": {},
    "pauc": {"measure": "pauc", "max_fpr": 0.3, "link": "cloglog"},
    "idi": {"measure": "idi"},
    "c": {"measure": "c"},
    "constant": {"smoother": "constant"},
    "c, cox censoring": {"measure": "c", "censoring": skc.CoxCensoring(), "bandwidth": 0.3},
    "risks, auc": {"transform": np.sqrt},
    "risks, idi, cox censoring": {"measure": "idi", "censoring": skc.CoxCensoring("new_risk")},
    "risks, tied, c": {"measure": "c", "bandwidth": (0.3, 0.25)},
}


def numbers(name):
    rng = np.random.default_rng(0)
    x, z = rng.normal(size=(2, 700))
    time, limit = rng.exponential(np.exp(-x - 0.8 * z)), rng.exponential(1, 700)
    if "tied" in name:
        time, limit, x, z = np.ceil(20 * time) / 20, np.ceil(20 * limit) / 20, x.round(1), z.round()
    y = skc.make_outcome(time=np.minimum(time, limit), event=time <= limit)
    options = {"time": 0.25, "grid": 6, "n_resamples": 50, "random_state": 1} | CALLS[name]
    if name.startswith("risks"):
        new = z if "tied" in name else expit(x + 0.8 * z - 1)
        result = skc.incremental_value_from_risks(expit(x - 1), new, y, **options)
    else:
        result = skc.incremental_value(x, z, y, **options)
    parts = ("grid", "values", "standard_errors", "effective_cases", "bandwidths")
    found = {part: np.asarray(getattr(result, part)).tolist() for part in parts}
    return found | {key: [g.base, g.new, g.standard_error] for key, g in result.overall.items()}


@pytest.mark.parametrize("name", CALLS)
def test_a_seeded_analysis_gives_its_released_numbers(name):
    found = numbers(name)
    for part, expected in json.loads(RECORD.read_text())[name].items():
        np.testing.assert_allclose(found[part], expected, rtol=1e-6, err_msg=part)


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(numbers(name))}" for name in CALLS]
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
