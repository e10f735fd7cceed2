"""A comparison of many scores equals those of its pairs, and prints a summary."""

import numpy as np
import pytest

import skconcord as skc
from skconcord._inference.hypotheses import holm

from helpers import full_of_ties, one_signal, outcome


@pytest.mark.parametrize("stratified", [False, True])
@pytest.mark.parametrize("metric", [skc.HarrellC(), skc.HarrellC(6, tied_times="half")], ids=repr)
def test_kangs_covariance_of_many_scores_is_that_of_each_two(metric, stratified):
    table = full_of_ties(0, n=150)
    y, scores = outcome(table.time, table.event), table[["a", "b", "x", "weight", "cluster"]]
    options = {"metric": metric, "method": "kang", "strata": table.stratum if stratified else None}
    many = skc.compare(y, scores, **options)
    assert many.method == "kang"
    for k, name in enumerate(scores.columns[1:], 1):
        two = skc.compare(y, scores[["a", name]], **options).covariance
        np.testing.assert_allclose(many.covariance[np.ix_([0, k], [0, k])], two, rtol=1e-9)


@pytest.mark.parametrize("alternative", ["two-sided", "greater"])
def test_a_large_comparison_prints_its_best_and_gives_any_contrast(alternative):
    X, y = one_signal(300, n_features=20)
    scores = {f"gene {k}": X[:, 19 - k] for k in range(20)}
    result = skc.compare(y, scores, alternative=alternative)
    lines = repr(result).splitlines()
    assert len(lines) < 45
    assert lines[2].startswith("gene 19 ")
    assert "best 12 of 20" in repr(result)
    tests = result.to_frame().iloc[20:]
    assert len(tests) == 190
    np.testing.assert_allclose(tests["adjusted_pvalue"], holm(tests["pvalue"].to_numpy()))
    contrast = result.contrast("gene 7", "gene 19")
    assert contrast.adjusted_pvalue == tests.loc["gene 7 - gene 19", "adjusted_pvalue"]
