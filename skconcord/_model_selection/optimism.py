"""Correcting the apparent value of a model for its optimism."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from skconcord._inference.compare import read_named
from skconcord._inference.comparison import comparison_fields
from skconcord._inference.hypotheses import ALTERNATIVES
from skconcord._metrics.estimate import estimate_fields
from skconcord._metrics.findings import Findings
from skconcord._model_selection import spread
from skconcord._model_selection.bootstrap import (
    Apparent,
    Refit,
    corrections,
    fit_all_rows,
    fit_resample,
)
from skconcord._model_selection.cross_validation import run_folds
from skconcord._model_selection.optimism_results import OptimismComparison, OptimismEstimate
from skconcord._model_selection.pooling import pool
from skconcord._model_selection.study import Study, set_up
from skconcord._support.arguments import check_choice, check_count
from skconcord._support.errors import ReliabilityWarning, UndefinedMetricError, warn
from skconcord._support.types import Array, Seed, public

_NAMES = {
    ".632+": "the .632+ bootstrap",
    ".632": "the .632 bootstrap",
    "harrell": "Harrell's bootstrap",
}
_DEFAULT_RESAMPLES = 200
# A figure is doubted if it beats .632+ by this much, for a model that falls this far out of bag.
# Both are for a concordance, and are halved for the Brier score, whose range is half as wide.
# .632+ itself gets a note if it beats the out-of-bag value by the same excess.
_TOLERATED_EXCESS, _TOLERATED_FALL = 0.02, 0.1


@public()
def optimism_corrected(
    model: Any,
    X: Any,
    y: Any,
    *,
    metric: Any = None,
    method: str = ".632+",
    n_resamples: int | None = None,
    cv: Any = None,
    alternative: str = "two-sided",
    response: Any = None,
    sample_weight: Any = None,
    strata: Any = None,
    groups: Any = None,
    entry: Any = None,
    allow_resubstitution: bool = False,
    random_state: Seed = None,
    n_jobs: int | None = None,
    progress: bool | None = None,
) -> Any:
    """Estimate how the model fitted to all rows will do on new subjects, with no test set.

    The whole model, with any preprocessing and search, is refitted on each resample. Groups are
    resampled whole, and the copies of a subject stay on one side of an inner search's folds.

    Parameters
    ----------
    model : estimator, or dict of two or more
        As for :func:`cross_compare`. A dict also gives the differences, on shared resamples.
    method : {".632+", ".632", "harrell", "cv"}, default=".632+"
        The three bootstrap figures come from the same refits and are all reported. Harrell's
        and .632 stay too high for models that overfit strongly, such as forests, and warn then.
    n_resamples : int, default=None
        For the bootstrap; None is 200.
    cv : int, splitter or list of (train, test), default=None
        For ``method="cv"``, as in :func:`cross_compare`.
    X, y, metric, alternative, response, sample_weight, strata, groups, entry
        As for :func:`cross_compare`.
    allow_resubstitution, random_state, n_jobs, progress
        As for :func:`cross_compare`.

    Returns
    -------
    OptimismEstimate for one model, OptimismComparison for a dict
    """
    several = isinstance(model, Mapping)
    check_choice("method", method, (*_NAMES, "cv"))
    check_choice("alternative", alternative, ALTERNATIVES if several else ALTERNATIVES[:1])
    if (n_resamples if method == "cv" else cv) is not None:
        raise ValueError(f'cv= is for method="cv" and n_resamples= for the others; got {method!r}.')
    count = check_count(
        "n_resamples", _DEFAULT_RESAMPLES if n_resamples is None else n_resamples, 2
    )
    models = read_named("model", model) if several else {type(model).__name__: model}
    rows = {"sample_weight": sample_weight, "strata": strata, "groups": groups, "entry": entry}
    options = (response, allow_resubstitution, random_state, n_jobs, progress)
    study = set_up(models, X, y, metric, rows, *options)
    findings, figures = (
        _by_folds(study, cv) if method == "cv" else _by_bootstrap(study, method, count)
    )
    estimates = {name: _estimate(study, findings, figures, k) for k, name in enumerate(models)}
    if not several:
        return estimates.popitem()[1]
    kind = "Optimism-corrected"
    return OptimismComparison(
        **comparison_fields(findings, estimates, alternative, kind, study.independence)
    )


def _fit_all_rows(study: Study) -> Apparent:
    return fit_all_rows(study.learners, study.plan, study.data, study.seeds(1)[0])


def _by_folds(study: Study, cv: Any) -> tuple[Findings, dict[str, Array]]:
    run = run_folds(study, cv, "corrected_t", keep=False)
    findings = run.combine(study.plan, "corrected_t")
    findings.method, findings.resamples = "cv", run.fold_scores()
    mean, apparent = findings.measured.estimates, _fit_all_rows(study).measured.estimates
    return findings, {"apparent": apparent, "out_of_bag": mean, "cv": mean}


def _by_bootstrap(study: Study, method: str, count: int) -> tuple[Findings, dict[str, Array]]:
    plan, sample = study.plan, study.data.sample
    study.check(None)
    whole = _fit_all_rows(study)
    tasks = [(seed, f"on resample {k} of {count}") for k, seed in enumerate(study.seeds(count), 1)]
    results = study.run(fit_resample, tasks, "resamples")
    refits = [result for result in results if isinstance(result, Refit)]
    if len(refits) < max(2, count / 2):
        raise UndefinedMetricError(
            f"Only {len(refits)} of {count} resamples have a value: there are too few events for "
            f"the bootstrap. In the first: {next(r for r in results if isinstance(r, str))}"
        )
    left_out = np.array([refit.out_of_bag.all_values() for refit in refits])
    training, original, _, covariances, shares = zip(*refits, strict=True)
    apparent, out_of_bag = whole.measured.all_values(), spread.mean_where_defined(left_out)
    optimism = spread.mean_where_defined(np.array(training) - np.array(original))
    sign = -1 if plan.metric._chance is None else 1
    corrected = corrections(apparent, optimism, out_of_bag, whole.no_information, sign)
    uncertainty = spread.bootstrap(
        left_out, np.array(covariances), np.array(shares), corrected[".632+"]
    )
    parts = [result if isinstance(result, str) else result.out_of_bag for result in results]
    findings = pool(plan, sample, corrected[method], uncertainty, method, parts, "resample")
    findings.resamples = left_out[..., 0]
    figures = {"apparent": apparent, "out_of_bag": out_of_bag, **corrected}
    figures = {name: values[:, 0] for name, values in figures.items()}
    findings.notes = [
        f"Corrected by {_NAMES[method]}, from {len(refits):,} refits; standard errors from their "
        "out-of-bag rows.",
        "The intervals cover the value, on new subjects, of a model fitted to all these rows.",
        *findings.notes,
        *whole.notes,
        *study.notes,
        *_remark_on_overfitting(study.names, method, figures, sign),
    ]
    return findings, figures


def _remark_on_overfitting(
    names: list[str], method: str, figures: dict[str, Array], sign: int
) -> list[str]:
    scale, cautions = 1 if sign > 0 else -2, []
    for k, name in enumerate(names):
        apparent, out_of_bag, asked, safer = (
            figures[key][k] for key in ("apparent", "out_of_bag", method, ".632+")
        )
        excess, fall = scale * (asked - safer), scale * (apparent - out_of_bag)
        if excess > _TOLERATED_EXCESS and fall > _TOLERATED_FALL:
            cautions.append(
                f"{name} overfits too much for {_NAMES[method]}: it falls from {apparent:.3f} to "
                f"{out_of_bag:.3f} out of bag, so {asked:.3f} is still optimistic. Use "
                f'method=".632+", which gives {safer:.3f}, or "cv".'
            )
            warn(cautions[-1], ReliabilityWarning)
        elif scale * (safer - out_of_bag) > _TOLERATED_EXCESS:
            cautions.append(
                f".632+ credits {name} with {abs(safer - out_of_bag):.3f} over its out-of-bag "
                'value. A forest may earn less than half of that; method="cv" is nearly unbiased.'
            )
    return cautions


def _estimate(
    study: Study, findings: Findings, figures: dict[str, Array], k: int
) -> OptimismEstimate:
    fields = estimate_fields(findings, k)
    fields["_label"] = f"Optimism-corrected {fields['_label']}"
    own = {name: float(values[k]) for name, values in figures.items()}
    apparent, out_of_bag = own.pop("apparent"), own.pop("out_of_bag")
    return OptimismEstimate(
        **fields,
        apparent=apparent,
        optimism=apparent - fields["estimate"],
        out_of_bag=out_of_bag,
        corrected=own,
        independence=study.independence,
    )
