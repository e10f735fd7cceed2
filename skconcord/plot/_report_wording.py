"""What the report tells a clinician about each metric, and its account of what was run."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from skconcord._evaluation.cross_results import CrossValidatedEstimate
from skconcord._metrics.base import Metric
from skconcord._metrics.calibration_error import CalibrationError
from skconcord._metrics.calibration_intercept import CalibrationIntercept
from skconcord._metrics.calibration_slope import CalibrationSlope
from skconcord._metrics.censoring_option import describe_censoring, uses_covariates
from skconcord._results.estimate import Estimate
from skconcord._results.optimism import OptimismEstimate
from skconcord._results.scorecard import Scorecard
from skconcord.plot import _drawing

ASPECTS = _RANKING, _OVERALL, _CALIBRATION, _UTILITY, _OTHER = (
    "Discrimination",
    "Overall accuracy",
    "Calibration",
    "Clinical utility",
    "Other measures",
)
CAPTIONS = {
    "risk": "The predictions are right where the curve follows the diagonal. Below it, they are "
    "too high.",
    "threshold": "A model is worth using at a threshold if its curve lies above both treating "
    "everyone and treating nobody.",
    "time": "The value at each time.",
}

_HARRELL = (
    "Harrell FE, Lee KL, Mark DB. Multivariable prognostic models: issues in developing models, "
    "evaluating assumptions and adequacy, and measuring and reducing errors. Stat Med "
    "1996;15:361-387."
)
_UNO = (
    "Uno H, Cai T, Pencina MJ, D'Agostino RB, Wei LJ. On the C-statistics for evaluating overall "
    "adequacy of risk prediction procedures with censored survival data. Stat Med "
    "2011;30:1105-1117."
)
_KANG = (
    "Kang L, Chen W, Petrick NA, Gallas BD. Comparing two correlated C indices with right-censored "
    "survival outcome: a one-shot nonparametric approach. Stat Med 2015;34:685-703."
)
_HEAGERTY = (
    "Heagerty PJ, Zheng Y. Survival model predictive accuracy and ROC curves. Biometrics "
    "2005;61:92-105."
)
_ANTOLINI = (
    "Antolini L, Boracchi P, Biganzoli E. A time-dependent discrimination index for survival "
    "data. Stat Med 2005;24:3927-3944."
)
_MCLERNON = (
    "McLernon DJ, Giardiello D, Van Calster B, et al. Assessing performance and clinical "
    "usefulness in prediction models with survival outcomes: practical guidance for Cox "
    "proportional hazards models. Ann Intern Med 2023;176:105-114."
)
_GELOVEN = (
    "van Geloven N, Giardiello D, Bonneville EF, et al. Validation of prediction models in the "
    "presence of competing risks: a guide through modern methods. BMJ 2022;377:e069249."
)
_AUSTIN = (
    "Austin PC, Harrell FE, van Klaveren D. Graphical calibration curves and the integrated "
    "calibration index (ICI) for survival models. Stat Med 2020;39:2714-2742."
)


class Entry(NamedTuple):
    aspect: str
    meaning: str
    source: str | None = None


_PAIRS = "How often, of two subjects, the one with the earlier event had the higher risk"
_HALF = "0.5 is chance and 1 is perfect."
# By class name. A metric that is not listed is described from its scale.
_ENTRIES = {
    "HarrellC": Entry(_RANKING, f"{_PAIRS}. {_HALF}", _HARRELL),
    "UnoC": Entry(_RANKING, f"{_PAIRS}, corrected for censoring. {_HALF}", _UNO),
    "TruncatedC": Entry(_RANKING, f"{_PAIRS}, up to a time. {_HALF}", _UNO),
    "AntoliniC": Entry(_RANKING, f"{_PAIRS} at the time of that event. {_HALF}", _ANTOLINI),
    "CumulativeAUC": Entry(
        _RANKING,
        "How often a subject with the event by that time had a higher risk than one without. "
        + _HALF,
        _HEAGERTY,
    ),
    "IncidentAUC": Entry(
        _RANKING,
        "How often a subject with the event at a time had a higher risk than one still free of "
        f"it. {_HALF}",
        _HEAGERTY,
    ),
    "DiscriminationSlope": Entry(
        _RANKING, "The mean predicted risk of those with the event, minus that of those without."
    ),
    "RoystonD": Entry(
        _RANKING, "The log hazard ratio between the halves at higher and lower risk. 0 is chance."
    ),
    "BrierScore": Entry(
        _OVERALL, "The mean squared error of the predicted risks. Lower is better.", _MCLERNON
    ),
    "ScaledBrierScore": Entry(
        _OVERALL,
        "The share of the squared error that the model saves over giving everyone the average "
        "risk. 0 is no gain and 1 is perfect.",
        _MCLERNON,
    ),
    "ObservedExpected": Entry(
        _CALIBRATION,
        "The observed risk over the mean predicted risk. 1 is ideal; above 1, the predictions are "
        "too low.",
        _MCLERNON,
    ),
    "CalibrationIntercept": Entry(
        _CALIBRATION, "0 is ideal; above 0, the predictions are too low on the whole.", _GELOVEN
    ),
    "CalibrationSlope": Entry(
        _CALIBRATION,
        "1 is ideal; below 1, high risks are too high and low risks too low.",
        _MCLERNON,
    ),
    "CalibrationError": Entry(
        _CALIBRATION,
        "How far the predicted risks lie from the observed ones. Lower is better, but chance "
        "alone keeps it above 0: see the notes.",
        _AUSTIN,
    ),
    "NetBenefit": Entry(
        _UTILITY,
        "Events rightly treated per subject, less needless treatments, as a mean over the "
        "thresholds. Higher is better; judge it by the decision curve.",
        _MCLERNON,
    ),
    "AtCutpoint": Entry(
        _UTILITY, "The accuracy of calling a risk above the cut-point positive. Higher is better."
    ),
}
_ERRORS = {
    "influence": "influence values (the infinitesimal jackknife)",
    "fixed_weights": "influence values with the weights held fixed",
    "kang": "Kang's unbiased variance",
    "direct": "Kremers' direct variance",
    "jackknife": "the jackknife",
    "bootstrap": "{count:,} bootstrap resamples of the subjects",
    "perturbation": "{count:,} perturbations of the subjects' weights",
    "corrected_t": "Nadeau and Bengio's corrected t over the folds",
    "cv": "Nadeau and Bengio's corrected t over the folds",
}
_CORRECTIONS = {
    ".632+": "Efron and Tibshirani's .632+ bootstrap ({count:,} refits)",
    ".632": "the .632 bootstrap ({count:,} refits)",
    "harrell": "Harrell's bootstrap ({count:,} refits)",
    "cv": "cross-validation ({count:,} folds)",
}
_INDEPENDENCE = {
    "checked": "A check found no sign that the models were trained on the rows that scored them.",
    "not checked": "It was not established that the scored rows were new to the models.",
    "waived": "The check that the scored rows were new to the models was waived.",
}
_METHOD_SOURCES = {"kang": _KANG, "harrell": _HARRELL}


def entry_of(metric: Metric) -> Entry:
    if type(metric).__module__ == "skconcord" and type(metric).__name__ in _ENTRIES:
        return _ENTRIES[type(metric).__name__]
    best = metric.scale.best
    return Entry(
        _OTHER,
        f"{best.capitalize()}er is better." if isinstance(best, str) else f"{best:g} is ideal.",
    )


def describe_methods(card: Scorecard[Any], level: float) -> tuple[str, list[str]]:
    """A paragraph on what was run, and the references that it cites by number."""
    references: list[str] = []

    def cite(source: str | None) -> str:
        if source is None:
            return ""
        if source not in references:
            references.append(source)
        return f" [{references.index(source) + 1}]"

    estimates = {key: estimate for (key, _), estimate in card._estimates().items()}
    one, n_models = next(iter(estimates.values())), len(card._estimates()) // len(card)
    sentences = [_describe_design(one, n_models), _INDEPENDENCE.get(one.independence or "", "")]
    for aspect in ASPECTS:
        own = [e for e in estimates.values() if entry_of(e.metric).aspect == aspect]
        if own:
            named = _listed(e._title.label + cite(entry_of(e.metric).source) for e in own)
            opening = "We also computed" if aspect == _OTHER else f"{aspect} was assessed by"
            sentences.append(f"{opening} {named}.")
    late_entry = card._cohort.n_late_entries is not None
    sentences += dict.fromkeys(_describe_fit(e.metric, late_entry) for e in estimates.values())
    if any(getattr(e.metric, "cause", None) is not None for e in estimates.values()):
        sentences.append(f"Events of other causes were treated as competing risks{cite(_GELOVEN)}.")
    defined = [e for e in estimates.values() if not e._joint.reasons.keys() >= set(range(n_models))]
    weighted = [
        e for e in defined if hasattr(e.metric, "censoring") and getattr(e.metric, "ipcw", True)
    ]
    sentences.append(_by_method("Censoring weights came from", weighted, _describe_weights))

    def worded(wordings: dict[str, str], e: Estimate) -> str:
        count = 0 if e.resamples is None else len(e.resamples)
        if e.method == "influence" and not e.metric.traits.has_influence:
            return "a bootstrap of the rows of each fold"
        return wordings[e.method].format(count=count) + cite(_METHOD_SOURCES.get(e.method))

    if isinstance(one, OptimismEstimate):
        sentences.append(
            _by_method(
                "The values were corrected for optimism by",
                defined,
                lambda e: worded(_CORRECTIONS, e),
            )
        )
    if isinstance(one, OptimismEstimate) and one.method != "cv":
        sentences.append("Standard errors came from the rows that each refit left out.")
    else:
        sentences.append(
            _by_method("Standard errors came from", defined, lambda e: worded(_ERRORS, e))
        )
    sentences.append(f"Confidence intervals are at the {_drawing.percent(level)} level.")
    if n_models > 1:
        sentences.append(
            "The differences between models are paired, being measured on the same rows."
        )
    if n_models > 2:
        sentences.append("Holm's method adjusts the p-values over all pairs of models.")
    sentences.append(f"The analysis used skconcord {card._version}.")
    return " ".join(filter(None, sentences)), references


def _describe_design(estimate: Estimate, n_models: int) -> str:
    subject = "The model was" if n_models == 1 else f"Each of the {n_models:,} models was"
    if isinstance(estimate, CrossValidatedEstimate):
        count = len(estimate.splits)
        return f"{subject} cross-validated: refitted on {count:,} splits and scored on the rest."
    if isinstance(estimate, OptimismEstimate):
        return f"{subject} fitted to all rows, and validated internally by repeating the whole fit."
    if estimate.independence is None:
        return "The predictions were taken to have been fixed before these outcomes were seen."
    return f"{subject} fitted beforehand, and scored on these rows without a refit."


def _describe_fit(metric: Metric, late_entry: bool) -> str:
    """How a measure of calibration was fitted, as journals ask; empty for other metrics."""
    if not isinstance(metric, CalibrationSlope | CalibrationIntercept | CalibrationError):
        return ""
    pseudo = isinstance(metric, CalibrationIntercept) or getattr(metric, "method", "") == "pseudo"
    if metric.censoring is not None or (pseudo and late_entry):
        fit = "a weighted regression of the known outcomes"
    elif pseudo:
        fit = "a regression of pseudo-values"
    else:
        fit = "a Cox model" if metric.cause is None else "a Fine-Gray model"
    risk = "the complementary log-log of the predicted risk"
    if isinstance(metric, CalibrationError):
        return f"The calibration curve came from {fit} on a restricted cubic spline of {risk}."
    return f"The {metric.name.lower()} came from {fit} on {risk}."


def _describe_weights(estimate: Estimate) -> str:
    censoring = estimate.metric.censoring
    if censoring is None:
        return "the Kaplan-Meier curve of the scored rows"
    return (
        describe_censoring(censoring)
        if uses_covariates(censoring)
        else "the Kaplan-Meier curve of a reference sample"
    )


def _by_method(
    opening: str, estimates: Iterable[Estimate], method: Callable[[Estimate], str]
) -> str:
    """A sentence with the commonest method, and the metrics that took another."""
    users: dict[str, list[str]] = {}
    for estimate in estimates:
        users.setdefault(method(estimate), []).append(estimate._title.name)
    if not users:
        return ""
    usual, *others = sorted(users, key=lambda text: -len(users[text]))
    exceptions = "".join(
        f"; for {_listed(users[text])}, {opening.split()[-1]} {text}" for text in others
    )
    return f"{opening} {usual}{exceptions}."


def _listed(names: Iterable[str]) -> str:
    *first, last = dict.fromkeys(names)
    return f"{', '.join(first)} and {last}" if first else last
