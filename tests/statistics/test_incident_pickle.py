"""An exact incident AUC is stored without the sweep for each time that its errors cost."""

import pickle

import pytest

import skconcord as skc
from skconcord._statistics.incident_covariance import IncidentCovariance

from helpers import full_of_ties


def test_the_errors_are_the_same_after_loading(monkeypatch):
    table = full_of_ties(0, 80)
    rows = {"sample_weight": table.weight, "strata": table.stratum, "groups": table.cluster}
    result = skc.compare(
        table[["time", "event"]], table[["a", "b"]], metric=skc.IncidentAUC(), **rows
    )
    with monkeypatch.context() as patch:
        patch.setattr(IncidentCovariance, "__call__", lambda self: pytest.fail("it was computed"))
        stored = pickle.dumps(result)
    assert b"skconcord._" not in stored
    found, expected = (r.contrast("a", "b").standard_errors for r in (pickle.loads(stored), result))
    assert found == pytest.approx(expected, nan_ok=True)
    assert (expected > 0).sum() > 3
