"""Comparing scores that were fixed before the outcomes were seen."""

from collections.abc import Mapping, Sequence
from typing import Any

from skconcord._inference.comparison import Comparison, make_comparison
from skconcord._inference.hypotheses import ALTERNATIVES
from skconcord._inputs.columns import read_columns
from skconcord._inputs.sample import Sample
from skconcord._metrics.base import check_metric
from skconcord._metrics.concordance import HarrellC
from skconcord._metrics.findings import Findings
from skconcord._metrics.plan import Plan
from skconcord._metrics.resampling import Resampling
from skconcord._metrics.unbiased import obstacle
from skconcord._metrics.variance import METHODS, assess
from skconcord._support.arguments import check_choice
from skconcord._support.types import Seed, public


@public()
def compare(
    y: Any,
    scores: Any,
    *,
    metric: Any = None,
    method: str = "auto",
    alternative: str = "two-sided",
    sample_weight: Any = None,
    strata: Any = None,
    groups: Any = None,
    entry: Any = None,
    X: Any = None,
    n_resamples: int | None = None,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Comparison:
    """Test whether fixed scores, such as biomarkers or published models, do equally well.

    The scores must not have been fitted to these rows. For models, use :func:`compare_fitted`
    or :func:`cross_compare`, which check that.

    Parameters
    ----------
    y : structured array, data frame or two columns
        The event indicator and the observed time.
    scores : dict or data frame
        Two or more named risks, each in a form that the metric takes.
    metric : metric object, default=None
        None is ``HarrellC()``.
    method : str, default="auto"
        One of the variance methods of :meth:`HarrellC.evaluate`. ``"auto"`` is ``"kang"`` for
        plain Harrell's C on independent, unweighted rows, and ``"influence"`` otherwise.
    alternative : {"two-sided", "greater", "less"}, default="two-sided"
        ``"greater"``: a score has a higher true value than the ones named after it.
    sample_weight, strata, groups, entry, X, n_resamples, random_state, n_jobs, progress
        As for :meth:`HarrellC.evaluate`.

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11, 13, 16], event=[1, 0, 1, 1, 0, 1, 0, 0])
    >>> scores = {"a": [9, 4, 5, 8, 6, 2, 3, 1], "b": [5, 6, 2, 7, 3, 4, 8, 1]}
    >>> round(skc.compare(y, scores, method="influence").pvalue, 4)
    0.0223
    """
    metric = check_metric(metric, HarrellC())
    check_choice("alternative", alternative, ALTERNATIVES)
    named = read_named("scores", scores if isinstance(scores, Mapping) else read_columns(scores))
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    aligned = {f"scores[{name!r}]": values for name, values in named.items()}
    sample = metric._read_sample(y, aligned, metric._covariates(X), rows)
    resampling = Resampling(n_resamples, random_state, n_jobs, progress)
    findings = compare_scores(metric._plan(sample), sample, named, method, resampling)
    return make_comparison(findings, named, alternative)


def compare_scores(
    plan: Plan, sample: Sample, named: Mapping[str, Any], method: str, resampling: Resampling
) -> Findings:
    """Check the scores, and assess them by the given method or the automatic one."""
    check_choice("method", method, ("auto", *METHODS))
    if method == "auto":
        plain = all(part is None for part in (sample.strata, sample.groups, sample.entry))
        plain = plain and set(plan.metric._settings()) <= {"response", "on_undefined"}
        plain = plain and not obstacle(plan, sample, kang=True)
        method = "kang" if plain else "influence"
    scores, notes = plan.read(named, sample)
    return assess(plan, sample, scores, method, resampling, notes)


def read_named(argument: str, named: Any) -> dict[str, Any]:
    """Two or more things by name."""
    if not isinstance(named, Mapping) or len(named) < 2:
        found = f"{len(named)}" if isinstance(named, Mapping | Sequence) else "something else"
        raise ValueError(
            f"{argument} must be a dict with two or more named entries, as in "
            f"{{'old': ..., 'new': ...}}; got {found}."
        )
    return dict(named)
