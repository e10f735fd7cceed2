"""Pooling finished results over sites, or over imputed data sets."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from skconcord._inference import pooling
from skconcord._inference.hypotheses import difference_tests
from skconcord._inference.intervals import critical_value
from skconcord._inference.joint import JointEstimates
from skconcord._inference.scale import Scale, from_link, of_differences, to_link
from skconcord._results.contrast import Contrast
from skconcord._results.estimate import Estimate
from skconcord._results.pooled import PooledEstimate, value_of
from skconcord._results.scorecard import Scorecard
from skconcord._support.errors import ReliabilityWarning
from skconcord._support.notes import Note, NoteKind, announce
from skconcord._support.types import Array, public

Poolable: TypeAlias = Estimate | Contrast | PooledEstimate

_FEW_SITES = 5
_RANDOM_EFFECTS = NoteKind(
    "Random effects on the {link} scale, where the variance between sites is {between:.3g} (REML). "
    "The pooled interval is Hartung and Knapp's, and that of a new site is a prediction interval."
)
_ONLY_FEW_SITES = NoteKind(
    "With only {count} sites their variance is poorly known, and so is the prediction interval."
)
_TOO_ALIKE = NoteKind(
    "The sites agree more closely than their standard errors would lead one to expect, which "
    "makes the pooled interval narrower than if they all had one true value. Do not rely on it."
)
_RUBIN = NoteKind(
    "Rubin's rules on the {link} scale. The missing data cause {share:.0%} of the variance."
)
_OTHER_HORIZONS = NoteKind(
    "The automatic horizon differs between the parts, from {first} to {other}, so they do not "
    "measure quite the same thing. Give the metric a fixed tau or fixed times.",
    ReliabilityWarning,
)
_OTHER_SUBJECTS = NoteKind(
    "The imputations have from {fewest:,} to {most:,} subjects, but should all have the same ones. "
    "For different subjects, use pool_sites.",
    ReliabilityWarning,
)


@public()
def pool_sites(estimates: Mapping[str, Poolable] | Iterable[Poolable]) -> PooledEstimate:
    """Pool one metric over sites or studies, by a random-effects meta-analysis.

    The values are pooled on the metric's link scale, which is the logit for a C. The variance
    between sites comes from REML, and the interval is Hartung and Knapp's.

    Parameters
    ----------
    estimates : dict or list
        Two or more estimates of one metric, on different subjects; or contrasts; or results of
        :func:`pool_imputations`. A metric over time gives its summary.

    Returns
    -------
    PooledEstimate
        With ``tau2`` and ``prediction_interval()``.

    Examples
    --------
    >>> from sksurv.datasets import load_gbsg2
    >>> import skconcord as skc
    >>> X, y = load_gbsg2()
    >>> sites = {k: skc.evaluate(y[k::4], X["pnodes"][k::4]) for k in range(4)}
    >>> round(skc.pool_sites(sites).estimate, 3)
    0.644
    """
    parts, notes = _read_parts(estimates)
    scale, values, variances = _on_link(parts)
    if not variances.all():
        name = list(parts)[int(variances.argmin())]
        raise ValueError(
            f"{name!r} has a standard error of 0, which would give it all the weight. Merge that "
            "site with another, or leave it out."
        )
    pooled = pooling.random_effects(values, variances)
    notes.insert(0, _RANDOM_EFFECTS(link=scale.link, between=pooled.between))
    if len(parts) < _FEW_SITES:
        notes.append(_ONLY_FEW_SITES(count=len(parts)))
    common = critical_value(0.95, math.inf) ** 2 / np.sum(1 / variances)
    if critical_value(0.95, pooled.degrees_of_freedom) ** 2 * pooled.variance < common:
        notes.append(_TOO_ALIKE())
    return _result(parts, pooled, scale, notes, "sites")


@public()
def pool_imputations(estimates: Iterable[Poolable]) -> PooledEstimate:
    """Pool one metric over multiply imputed data sets, by Rubin's rules.

    The values are pooled on the metric's link scale, which is the logit for a C. Cross-validated
    estimates get Barnard and Rubin's degrees of freedom, since they rest on few folds.

    Parameters
    ----------
    estimates : list
        Two or more estimates, or contrasts, of one metric: one for each imputed data set. A
        metric over time gives its summary.

    Returns
    -------
    PooledEstimate

    Examples
    --------
    >>> import skconcord as skc
    >>> y = skc.make_outcome(time=[2, 3, 5, 7, 8, 11, 13, 16], event=[1, 0, 1, 1, 0, 1, 0, 0])
    >>> imputed = [[9, 4, filled, 8, 6, 2, 3, 1] for filled in (2.5, 5, 7)]
    >>> round(skc.pool_imputations([skc.evaluate(y, risk) for risk in imputed]).estimate, 3)
    0.839
    """
    parts, notes = _read_parts(estimates)
    scale, values, variances = _on_link(parts)
    # The intervals of fixed scores may use t for their skew, which is no sample size to cut.
    freedom = [part.degrees_of_freedom for part in parts.values() if part._title.design]
    pooled = pooling.rubin(values, variances, min(freedom, default=math.inf))
    share = 1 - variances.mean() / pooled.variance if pooled.variance > 0 else 0.0
    notes.insert(0, _RUBIN(link=scale.link, share=share))
    sizes = {part.n_subjects for part in parts.values() if isinstance(part, Estimate)}
    if len(sizes) > 1:
        notes.append(_OTHER_SUBJECTS(fewest=min(sizes), most=max(sizes)))
    return _result(parts, pooled, scale, notes, "imputations")


def _read_parts(given: Any) -> tuple[dict[str, Poolable], list[Note]]:
    """Two or more results that measure the same thing."""
    if isinstance(given, Mapping) and not isinstance(given, Scorecard):
        parts = dict(given)
    elif np.iterable(given) and not isinstance(given, Mapping):
        parts = {str(k): part for k, part in enumerate(given, 1)}
    else:
        raise ValueError(f"Pass a dict or a list of estimates; got a {type(given).__name__}.")
    for name, part in parts.items():
        if not isinstance(part, Poolable):
            raise ValueError(
                f"{name!r} is a {type(part).__name__}, not an estimate or a contrast. From a "
                "scorecard take one metric, and from a comparison estimates[...] or contrast(...)."
            )
    if len(parts) < 2:
        raise ValueError(f"Pooling needs two or more estimates; got {len(parts)}.")
    (first_name, first), *others = parts.items()
    notes = []
    for name, part in others:
        same_label = part._title.label == first._title.label
        if _difference(part) != _difference(first) or not (same_label or _same_metric(first, part)):
            raise ValueError(
                f"{first_name!r} is {_describe(first)}, but {name!r} is {_describe(part)}. Pool "
                "one metric with the same settings, and differences in one direction."
            )
        if not same_label:
            notes = [_OTHER_HORIZONS(first=first._title.label, other=part._title.label)]
    return parts, notes


def _same_metric(first: Poolable, second: Poolable) -> bool:
    return isinstance(first, Estimate) and first.metric == getattr(second, "metric", None)


def _difference(part: Poolable) -> tuple[str, str, str] | None:
    if isinstance(part, Contrast):
        return part.first, part.second, part.alternative
    return part._difference if isinstance(part, PooledEstimate) else None


def _describe(part: Poolable) -> str:
    if (difference := _difference(part)) is None:
        return part._title.label
    first, second, alternative = difference
    return f"{first} - {second} in {part._title.label} ({alternative})"


def _on_link(parts: Mapping[str, Poolable]) -> tuple[Scale, Array, Array]:
    """The scale, and the values with their variances on its link, by the delta method."""
    first = next(iter(parts.values()))
    if isinstance(first, PooledEstimate):
        scale = first._scale
    else:
        scale = (
            first._joint.scale
            if isinstance(first, Estimate)
            else of_differences(first._joint.scale)
        )
    values, slopes = to_link(scale, [value_of(part) for part in parts.values()])
    for (name, part), value in zip(parts.items(), values, strict=True):
        if not np.isfinite([value, part.standard_error]).all():
            raise ValueError(
                f"{name!r} has the value {value_of(part):g} and the standard error "
                f"{part.standard_error:g}, which cannot be pooled on the {scale.link} scale. It "
                "rests on too few subjects: merge it with another, or leave it out."
            )
    return scale, values, (slopes * [part.standard_error for part in parts.values()]) ** 2


def _result(
    parts: dict[str, Poolable], pooled: pooling.Pooled, scale: Scale, notes: list[Note], noun: str
) -> PooledEstimate:
    announce(notes)
    first, pvalue = next(iter(parts.values())), None
    if (difference := _difference(first)) is not None:
        values, covariance = np.array([pooled.mean, 0.0]), np.diag([pooled.variance, 0.0])
        joint = JointEstimates(values, covariance, scale, noun, pooled.degrees_of_freedom)
        pvalue = difference_tests(joint, np.array([0]), np.array([1]), difference[2]).pvalue.item()
    estimate = float(from_link(scale, pooled.mean))
    return PooledEstimate(
        estimate=estimate,
        standard_error=math.sqrt(pooled.variance) / float(to_link(scale, estimate)[1]),
        tau2=pooled.between if noun == "sites" else None,
        degrees_of_freedom=pooled.degrees_of_freedom,
        pvalue=pvalue,
        parts=parts,
        notes=tuple(map(str, notes)),
        _pooled=pooled,
        _scale=scale,
        _title=first._title._replace(population=f"pooled over {len(parts):,} {noun}"),
        _difference=difference,
    )
