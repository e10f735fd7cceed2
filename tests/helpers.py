"""Data that several test files share."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import skconcord as skc

DATA = Path(__file__).parent / "data"
# Other people's data, which we may not distribute.
OUTSIDE = Path(__file__).parents[2] / "shared" / "reference"

TIME_A = [2, 3, 5, 7, 8, 11, 13, 16]
EVENT_A = [1, 0, 1, 1, 0, 1, 0, 0]
RISK_A = [9, 4, 5, 8, 6, 2, 3, 1]
Y_A = skc.make_outcome(time=TIME_A, event=EVENT_A)


def outcome(time, event):
    return skc.make_outcome(time=time, event=event)


def one_signal(n=120, seed=1, n_features=3):
    """Exponential times that depend on the first feature, a third of them censored."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, n_features))
    event_time, censoring_time = rng.exponential(np.exp(-X[:, 0])), rng.exponential(2, n)
    return X, outcome(np.minimum(event_time, censoring_time), event_time <= censoring_time)


def full_of_ties(seed, n=40, causes=1):
    """A small table with every kind of tie, and every per-row keyword."""
    rng = np.random.default_rng(seed)
    time = rng.integers(1, 10, n)
    return pd.DataFrame(
        {
            "time": time,
            "event": rng.integers(1, causes + 1, n) * (rng.random(n) < 0.65),
            "entry": np.floor(time * rng.random(n) * (rng.random(n) < 0.5)),
            "a": rng.integers(0, 6, n) - time // 3,
            "b": rng.integers(0, 4, n),
            "x": rng.normal(size=n),
            "level": rng.integers(0, 2, n),
            "weight": rng.uniform(0.5, 2, n),
            "stratum": rng.integers(0, 2, n),
            "cluster": rng.integers(0, n // 2, n),
        }
    )


@cache
def _records():
    return json.loads((DATA / "expected.json").read_text())


def records(peer, quantity, keep=lambda record: True):
    """A mark that runs a test on each matching record of expected.json."""
    found = [r for r in _records() if r["id"].split(".")[1:3] == [peer, quantity] and keep(r)]
    assert found
    return pytest.mark.parametrize("record", found, ids=[record["id"] for record in found])


def table_of(record):
    """A record's data, prepared as it says, with the columns time and event."""
    name = record["id"].split(".")[0]
    path = (OUTSIDE if name in ("framingham", "nki") else DATA) / record["data"]
    if not path.exists():
        pytest.skip(f"{path.name} is not distributed with skconcord")
    table = pd.read_csv(path, float_precision="round_trip")
    if name == "framingham":
        table = table[table.PREVCHD == 0].dropna(subset=["TOTCHOL", "BMI"])
        return table.assign(time=table.TIMECHD, event=table.ANYCHD)
    changes = {
        "counting": lambda: {"time": table.stop},
        "tied_plus1": lambda: {"time": table.time + 1},
        "tied_last_censored": lambda: {"event": table.event * (table.time != 12)},
        "competing_tied": lambda: {"time": table.time_tied},
    }
    return table.assign(**changes.get(name, dict)())


def assert_matches(record, **found):
    """Compare with the record's values, within the record's own tolerance."""
    for name, value in found.items():
        expected = np.asarray(record["values"][name], float)
        limit = record.get("monte_carlo_atol", {}).get(name)
        limit = record["atol"] * np.maximum(1, np.abs(expected)) if limit is None else limit
        assert np.shape(value) == expected.shape, name
        assert (np.abs(value - expected) <= limit).all(), f"{name}: {value} against {expected}"
