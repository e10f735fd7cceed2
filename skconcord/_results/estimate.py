"""The result of evaluating one score."""

from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from skconcord._inference.joint import JointEstimates
from skconcord._inference.scale import chance_of
from skconcord._results.curve import HEADER, JointView
from skconcord._results.description import Description
from skconcord._statistics.measurement import PairCounts
from skconcord._support.arguments import check_choice, check_fraction
from skconcord._support.notes import Note
from skconcord._support.report import ConfidenceInterval, Report, Table, decimals_for
from skconcord._support.types import Array, public


@public()
@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Estimate(JointView):
    """A metric's value for one score, with its uncertainty. It prints as a table.

    Attributes
    ----------
    estimate, standard_error : float
        For a metric over time these belong to its summary.
    pairs : PairCounts or None
        The pairs behind a concordance; None for a metric on a grid of times.
    influence : ndarray or None
        The derivative of the estimate by the log weight of each row, or of each group in the
        order of the sorted labels. Its squares add up to the variance of ``method="influence"``.
    resamples : ndarray or None
        The replicates of a resampling method.
    metric : metric object
    tau : float or None
        The truncation time that was used; in days if the times were timedeltas.
    method : str
        How the standard error was found.
    degrees_of_freedom : float
        Of the t distribution behind tests and Wald's interval; infinite for the normal. The default
        interval of a fixed score allows for few events besides.
    n_subjects, n_events : int
    independence : {"checked", "not checked", "waived"} or None
        Whether the scored rows were found to be new to the model. None for a fixed score.
    notes : tuple of str
        What a reader needs beside the figures.
    """

    estimate: float
    standard_error: float
    pairs: PairCounts | None
    influence: Array | None
    resamples: Array | None
    metric: Any
    tau: float | None
    method: str
    n_subjects: int
    n_events: int
    notes: tuple[str, ...]
    independence: str | None = None

    def __float__(self) -> float:
        return self.estimate

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        method: Literal["auto", "logit", "wald", "fieller"] = "auto",
    ) -> ConfidenceInterval:
        """An interval for the true value, within the metric's bounds.

        Parameters
        ----------
        confidence_level : float, default=0.95
        method : {"auto", "logit", "wald", "fieller"}, default="auto"
            ``"auto"`` works on the metric's link, which is the logit for a C, an AUC or a Brier
            score. For a fixed score, it and ``"logit"`` are wider when a few events decide the
            result. ``"wald"`` is the estimate plus or minus a multiple of its standard error, as in
            R. ``"fieller"`` is for the ratio of a concordance's two pair sums.

        Returns
        -------
        ConfidenceInterval
        """
        check_choice("method", method, ("auto", "logit", "wald", "fieller"))
        level = check_fraction("confidence_level", confidence_level)
        return ConfidenceInterval(*self._joint.interval(self._terms, level, method))

    def to_frame(self, confidence_level: float = 0.95, *, over_time: bool = False) -> pd.DataFrame:
        """The estimate and its interval as a table.

        Parameters
        ----------
        confidence_level : float, default=0.95
        over_time : bool, default=False
            Give the curve in place of its summary.

        Returns
        -------
        DataFrame
            One row, or one for each time or threshold.
        """
        if over_time:
            return self._curve_frame(confidence_level)
        low, high = self.confidence_interval(confidence_level)
        row = {"estimate": self.estimate, "standard_error": self.standard_error}
        return pd.DataFrame([row | {"low": low, "high": high}], index=[self._title.of_estimate])

    @property
    def _reason(self) -> str:
        """Why there is no value, if there is none."""
        return self._joint.reasons.get(self._terms[0], "")

    def _remarks(self, name: str) -> list[str]:
        """What the figures themselves should make a reader notice."""
        scale = self._joint.scale
        if self.standard_error == 0:
            return [f"{name} does not vary in this sample, so its interval means nothing."]
        chance = chance_of(scale)
        if scale.best == "high" and chance is not None and self.confidence_interval().high < chance:
            return [
                f"{name} is clearly below {chance:g}. A higher risk must mean an earlier event: is "
                "it a predicted time or survival probability?"
            ]
        return []

    def _report(self) -> Report:
        decimals, curve = decimals_for(self.standard_error), self._joint.curve
        summarised = curve is not None and len(curve.axis.points) > 1
        summary = Table(HEADER, [self._row("summary" if summarised else "", decimals)])
        tables = [summary, *self._curve_tables("estimate", decimals)]
        notes = [*self.notes, *self._remarks("The estimate")]
        return Report(f"{self._title.of_estimate}, {self._title.population}", tables, notes)


def estimate_fields(joint: JointEstimates, about: Description) -> list[dict[str, Any]]:
    """The fields of each score's ``Estimate``."""
    shared = {
        **{name: value for name, value in vars(about).items() if name != "title"},
        "method": joint.method,
        "degrees_of_freedom": joint.degrees_of_freedom,
        "_joint": joint.bare(),
        "_title": about.title,
    }
    return [
        {
            **shared,
            "estimate": joint.value((k,)),
            "standard_error": joint.standard_error((k,)),
            "pairs": None if joint.pairs is None else joint.pairs[k],
            "influence": None if joint.influence is None else joint.influence[k],
            "resamples": None if joint.resamples is None else joint.resamples[:, k],
            "notes": tuple(map(str, [*joint.notes, *_captions(joint, k)])),
            "_terms": (k,),
        }
        for k in range(len(joint.values))
    ]


def _captions(joint: JointEstimates, score: int) -> list[Note]:
    return [] if joint.curve is None or score in joint.reasons else joint.curve.captions(score)


def make_estimates(joint: JointEstimates, about: Description) -> list[Estimate]:
    return [Estimate(**fields) for fields in estimate_fields(joint, about)]
