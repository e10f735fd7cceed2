"""A scorecard as one self-contained HTML page. The template escapes everything that it is given."""

import base64
import io
from collections.abc import Callable, Iterator
from functools import partial
from importlib import resources
from typing import Any, NamedTuple

from skconcord._results.cohort import Cohort
from skconcord._results.comparison import Comparison
from skconcord._results.description import merge_notes
from skconcord._results.estimate import Estimate
from skconcord._results.optimism import OptimismEstimate
from skconcord._results.scorecard import Scorecard
from skconcord._support.arguments import import_optional
from skconcord._support.report import decimals_for, format_number, format_pvalue
from skconcord.plot import _drawing
from skconcord.plot._report_wording import ASPECTS, CAPTIONS, describe_methods, entry_of
from skconcord.plot._scorecard import draw_estimates, estimates_height, panels_of


class _Figure(NamedTuple):
    caption: str
    source: str
    wide: bool = False


def render(card: Scorecard[Any], title: str, level: float) -> str:
    """The page."""
    jinja2 = import_optional("jinja2", "Scorecard.to_html")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    template = resources.files(__package__).joinpath("_report.html").read_text(encoding="utf-8")
    measures = [_measure(card, key, level) for key in card]
    paragraph, references = describe_methods(card, level)
    return environment.from_string(template).render(
        title=title,
        subtitle=card._report().title,
        level=_drawing.percent(level),
        cohort=list(_cohort_rows(card._cohort)),
        aspects={
            aspect: own
            for aspect in ASPECTS
            if (own := [m for m in measures if m["aspect"] == aspect])
        },
        corrected=any(isinstance(e, OptimismEstimate) for e in card._estimates().values()),
        differences=[m for m in measures if m["differences"]],
        several=any(len(m["differences"]) > 1 for m in measures),
        test=next((r._describe_test() for r in card.values() if isinstance(r, Comparison)), ""),
        figures=list(_figures(card, level)),
        notes=merge_notes(card._notes()),
        methods=paragraph,
        references=references,
    )


def _cohort_rows(cohort: Cohort) -> Iterator[tuple[str, str]]:
    unit, n = " days" if cohort.in_days else "", cohort.n_rows
    plain = cohort.n_groups is None and cohort.n_late_entries is None

    def share(count: int) -> str:
        return f"{count:,} ({count / n:.0%})"

    yield "Subjects" if plain else "Rows", f"{n:,}"
    counts = {"Groups (subjects or clusters)": cohort.n_groups, "Strata": cohort.n_strata}
    for label, count in (counts | {"Rows that enter late": cohort.n_late_entries}).items():
        if count is not None:
            yield label, f"{count:,}"
    for cause, count in cohort.events.items():
        yield "Events" if list(cohort.events) == [1] else f"Events of cause {cause}", share(count)
    yield "Censored", share(n - sum(cohort.events.values()))
    if cohort.median_follow_up is not None:
        yield "Median follow-up (reverse Kaplan-Meier)", f"{cohort.median_follow_up:g}{unit}"
    yield "Longest follow-up", f"{cohort.longest_follow_up:g}{unit}"
    for time, (events, followed) in cohort.horizons.items():
        kind = "Events of any cause" if len(cohort.events) > 1 else "Events"
        yield f"{kind} by time {time:g}", share(events)
        yield f"Still followed and free of events at time {time:g}", share(followed)
    if cohort.weighted:
        yield "Sample weights", "used in the results, but not in these counts"


def _measure(card: Scorecard[Any], key: str, level: float) -> dict[str, Any]:
    """The rows of one metric, in the table of results and in that of differences."""
    result = card[key]
    estimates, contrasts = (
        result._printed() if isinstance(result, Comparison) else ({card._model: result}, [])
    )
    decimals = max(decimals_for(estimate.standard_error) for estimate in estimates.values())

    def cells(name: object, value: float, part: Any) -> dict[str, str]:
        digits = max(decimals, decimals_for(part.standard_error))
        low, high = (format_number(end, digits) for end in part.confidence_interval(level))
        return {
            "name": str(name),
            "value": format_number(value, digits),
            "interval": f"{low} to {high}",
        }

    def of_estimate(name: object, estimate: Estimate) -> dict[str, str]:
        apparent = (
            format_number(estimate.apparent, decimals)
            if isinstance(estimate, OptimismEstimate)
            else ""
        )
        return cells(name, estimate.estimate, estimate) | {
            "apparent": apparent,
            "reason": estimate._reason,
        }

    entry = entry_of(result.metric)
    return {
        "key": key,
        "label": result._title.label,
        "aspect": entry.aspect,
        "meaning": entry.meaning,
        "estimates": [of_estimate(*item) for item in estimates.items()],
        "differences": [
            cells(c._label, c.difference, c)
            | {"p": format_pvalue(c.pvalue), "holm": format_pvalue(c.adjusted_pvalue)}
            for c in contrasts
            if not (estimates[c.first]._reason or estimates[c.second]._reason)
        ],
    }


def _figures(card: Scorecard[Any], level: float) -> Iterator[_Figure]:
    panels = panels_of(card)
    for panel in panels:
        if panel.axis is not None:
            source = _image((5.4, 5.2), partial(_draw_curve, panel=panel, level=level))
            yield _Figure(f"{card[panel.key]._title.label}. {CAPTIONS[panel.axis]}", source)
    caption = f"Each estimate with its {_drawing.percent(level)} confidence interval."
    size = (11.0, estimates_height(panels))
    yield _Figure(
        caption, _image(size, partial(draw_estimates, panels=panels, level=level)), wide=True
    )


def _draw_curve(figure: Any, panel: Any, level: float) -> None:
    panel.draw_curve(figure.subplots(), level)


def _image(size: tuple[float, float], draw: Callable[[Any], None]) -> str:
    """A data URL. As an image, an SVG can run no script; and with no pyplot, no window opens."""
    matplotlib = import_optional("matplotlib", "Scorecard.to_html")
    settings = {"svg.fonttype": "path", "svg.hashsalt": "skconcord", "text.usetex": False}
    with matplotlib.rc_context(settings), io.BytesIO() as file:
        figure = import_optional("matplotlib.figure", "Scorecard.to_html").Figure(
            size, layout="constrained"
        )
        draw(figure)
        figure.savefig(
            file, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
        )
        return "data:image/svg+xml;base64," + base64.b64encode(file.getvalue()).decode()
