"""R's values for calibration and clinical utility, in data/validation/expected.json."""

import json

import numpy as np
import pandas as pd
import pytest

from helpers import DATA, OUTSIDE

_FOLDER = DATA / "validation"
RECORDS = json.loads((_FOLDER / "expected.json").read_text())["records"]


def records(statistic, keep=lambda record: True):
    """A mark that runs a test on each matching record."""
    found = [record for record in RECORDS if record["statistic"] == statistic and keep(record)]
    assert found
    return pytest.mark.parametrize("record", found, ids=[record["id"] for record in found])


def table_of(record):
    """A record's columns, named by their roles: time, event, risk and so on."""
    name = record["data"]
    path = OUTSIDE / "validation" / name if name == "gbsg_external.csv" else _FOLDER / name
    if not path.exists():
        pytest.skip(f"{name} is not distributed with skconcord")
    table = pd.read_csv(path, float_precision="round_trip")
    roles = {role: table[c] for role, c in record["columns"].items() if isinstance(c, str)}
    return table.assign(**roles)


def assert_matches(record, **found):
    """Compare with the record's values, within the record's own tolerance."""
    tolerance = record["tolerance"]
    for name, value in found.items():
        expected = np.asarray(record["values"][name], float)
        assert value == pytest.approx(expected, rel=tolerance, abs=tolerance), name


def assert_near_bootstrap(record, **errors):
    """Standard errors must be within 15% of those of the record's bootstrap."""
    for name, error in errors.items():
        assert error == pytest.approx(np.asarray(record["bootstrap_se"][name]), rel=0.15), name
