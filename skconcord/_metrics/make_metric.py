"""A metric from a user's function. It is pickled as a call, so that its class stays private."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from skconcord._inference.scale import Best, Scale
from skconcord._inputs.predictions import Needs
from skconcord._metrics.base import Metric
from skconcord._metrics.horizon import check_times
from skconcord._metrics.ipcw import check_cause
from skconcord._metrics.scorer import OnUndefined
from skconcord._models.predictor import Response
from skconcord._support.types import Times, public


@public()
def make_metric(
    function: Callable[..., float],
    *,
    needs: Needs = "risk",
    time: Times | None = None,
    bounds: tuple[float, float] = (-math.inf, math.inf),
    best: Best = "high",
    null: float | None = None,
    name: str | None = None,
    cause: int | None = None,
    response: Response = "auto",
    on_undefined: OnUndefined = "chance",
) -> Metric:
    """Turn a function into a metric that works in every entry point and as a scorer.

    Its standard errors come from resampling. To give it influence values, subclass
    :class:`Metric`.

    Parameters
    ----------
    function : callable
        ``function(y, prediction)`` returns a number. ``y`` is a structured array with the fields
        ``event`` and ``time``. The function also gets ``sample_weight``, ``strata`` and ``entry``
        if it names them. Where it has no value, it may raise ``ValueError`` or return NaN.
    needs : {"risk", "probability", "curves"}, default="risk"
        The prediction is a number that is higher for an earlier event, the probability of the
        event by ``time``, or :class:`SurvivalCurves`.
    time : float, timedelta or array-like, default=None
        When the prediction is for. With several times it has a column for each.
    bounds, best, null
        As for :class:`Scale`.
    name : str, default=None
        For printing. None is the function's name.
    cause : int, default=None
        With competing risks, the cause that is predicted. ``y["event"]`` then holds the codes.
    response, on_undefined
        As for :class:`HarrellC`.

    Returns
    -------
    Metric

    Examples
    --------
    >>> import numpy as np
    >>> import skconcord as skc
    >>> def mean_risk(y, risk, sample_weight=None):
    ...     return np.average(risk, weights=sample_weight)
    >>> metric = skc.make_metric(mean_risk, needs="probability", time=5, bounds=(0, 1))
    >>> y = skc.make_outcome(time=[2, 4, 6, 7], event=[1, 1, 0, 0])
    >>> metric.score(y, [0.75, 0.5, 0.5, 0.25])
    0.5
    """
    if not callable(function) or isinstance(function, type | Metric):
        raise ValueError(f"make_metric takes a function (y, prediction); got {function!r:.100}.")
    if not isinstance(name, str | None):
        raise ValueError(f"name must be text or None; got {name!r:.100}.")
    if needs == "probability" and time is None:
        raise ValueError('needs="probability" needs a time for the probabilities: pass time=.')
    return _FunctionMetric(
        value=function,
        name=name or str(getattr(function, "__name__", type(function).__name__)),
        needs=needs,
        scale=Scale(bounds, best, null),
        time=check_times(time, required=False),
        cause=check_cause(cause),
        response=response,
        on_undefined=on_undefined,
    )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _FunctionMetric(Metric):
    value: Callable[..., float] = field(repr=False)
    name: str = field(default="", repr=False)
    needs: Needs = field(default="risk", repr=False)
    scale: Scale = field(default=Scale(), repr=False)
    time: Any = None
    cause: int | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        names = ("needs", "time", "name", "cause", "response", "on_undefined")
        options = {name: getattr(self, name) for name in names}
        options |= {name: getattr(self.scale, name) for name in ("bounds", "best", "null")}
        return partial(make_metric, **options), (self.value,), {"requests": dict(self._requests)}

    def __repr__(self) -> str:
        time = "" if self.time is None else f", time={self.time!r}"
        return f"make_metric({self.name}, needs={self.needs!r}{time})"
