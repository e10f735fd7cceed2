"""From the results that a user passes to named parts, and the words for their axes."""

from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from skconcord._results.comparison import Comparison
from skconcord._results.contrast import Contrast
from skconcord._results.estimate import Estimate
from skconcord._results.scorecard import Scorecard
from skconcord._support.arguments import check_choice
from skconcord.plot import _drawing
from skconcord.plot._display import Band

Results: TypeAlias = (
    Estimate | Contrast | Comparison | Mapping[str, Estimate | Contrast | Comparison]
)


def read_results(result: Any, kinds: tuple[type, ...], source: str) -> dict[str, Any]:
    """Estimates and contrasts by name. A lone estimate has the empty name."""
    if isinstance(result, Scorecard) and any(
        isinstance(part, Comparison) for part in result.values()
    ):
        raise ValueError(
            f"Choose one metric of the scorecard, among {list(result)}; or call its plot()."
        )
    if isinstance(result, Comparison):
        named = dict(result.estimates)
    elif isinstance(result, Mapping):
        named = dict(result)
    else:
        named = {result._label if isinstance(result, Contrast) else "": result}
    wrong = [type(part).__name__ for part in named.values() if not isinstance(part, kinds)]
    if wrong or not named:
        found = type(result).__name__
        if isinstance(result, Mapping):
            found = f"a dict that holds {wrong[0]}" if wrong else "an empty dict"
        raise ValueError(f"result must be {source}; got {found}.")
    return by_text(named)


def results_on_axis(
    result: Any, kinds: tuple[type, ...], axis: str, metrics: str
) -> dict[str, Any]:
    """Results that have a curve on this axis. Of a scorecard, the one metric that has."""

    def has_axis(part: Any) -> bool:
        return part._joint.curve is not None and part._joint.curve.axis.name == axis

    if isinstance(result, Scorecard) and len(found := [*filter(has_axis, result.values())]) == 1:
        result = found[0]
    named = read_results(result, kinds, f"a result of {metrics}, or a dict of its estimates")
    for part in named.values():
        if not has_axis(part):
            raise ValueError(
                f"{metric_label(part)} has no values over {axis}. Use {metrics}, or draw this "
                "result with ForestDisplay."
            )
    return named


def curve_frame(named: Mapping[str, Any], axis: str, band: Band, level: float) -> pd.DataFrame:
    """The columns ``name``, the axis, ``estimate`` and, with a band, ``low`` and ``high``."""
    check_choice("band", band, ("simultaneous", "pointwise", None))
    frames = []
    for name, part in named.items():
        columns = {"name": name, axis: part._joint.curve.axis.points, "estimate": part.values}
        if band:
            columns |= part.confidence_band(level, simultaneous=band == "simultaneous")._asdict()
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def describe_band(band: Band, level: float) -> str | None:
    return band and f"Shaded: {_drawing.percent(level)} {band} band"


def reference_of(estimate: Estimate) -> _drawing.Reference:
    """The line to judge a summary by: the ideal, chance, or the model with no covariates."""
    curve = estimate._joint.curve
    if curve is None or curve.reference is None or estimate._joint.scale.null is not None:
        return _drawing.chance_of(estimate._joint.scale)
    known = ~np.isnan(curve.reference)
    points, values = curve.axis.points[known], curve.reference[known]
    if curve.axis.name != "time" or not points.size:
        return _drawing.chance_of(estimate._joint.scale)
    mean = np.trapezoid(values, points) / np.ptp(points) if len(points) > 1 else values[0]
    return _drawing.Reference(float(mean), null_model_of(estimate))


def null_model_of(estimate: Estimate) -> str:
    cause = getattr(estimate.metric, "cause", None)
    return "Kaplan-Meier model" if cause is None else "Aalen-Johansen model"


def by_text(named: Mapping[Any, Any]) -> dict[str, Any]:
    """The same things under the names that a figure shows."""
    shown = {str(name): part for name, part in named.items()}
    if len(shown) < len(named):
        raise ValueError(f"The names must differ as text; got {list(named)}.")
    return shown


def metric_label(result: Estimate | Contrast) -> str:
    """The metric with its settings, such as ``Uno's C (tau=365)``."""
    return result._title.of_estimate if isinstance(result, Estimate) else result._title.label


def metric_name(result: Estimate | Contrast) -> str:
    """The metric without its settings."""
    title = result._title
    return f"{title.design} {title.name}".lstrip() if isinstance(result, Estimate) else title.name


def joined(labels: Iterable[str]) -> str:
    return _drawing.as_typed("; ".join(dict.fromkeys(labels)))
