"""The HTML report: what it says, that names stay text, and how a real browser shows it."""

import json
import os
import re
import shutil
import subprocess
from html.parser import HTMLParser

import matplotlib.pyplot as plt
import numpy as np
import pytest
from sksurv.linear_model import CoxPHSurvivalAnalysis as Cox
from sksurv.nonparametric import kaplan_meier_estimator

import skconcord as skc

from helpers import one_signal, outcome

X, Y = one_signal(300)
HOSTILE = [
    '<script>document.title="run"</script>',
    r'$\x{ & "><img src=x onerror=alert(1)> {{ 7 * 7 }}',
]
BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)


def risks(column):
    return skc.PredictedRisks(0.7, 1 - np.exp(-0.7 * np.exp(X[:, 0] + column * X[:, 1])))


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.parts = [], []
        self.feed(html)
        self.text = " ".join(" ".join(self.parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.parts.append(data)


@pytest.fixture(scope="module")
def card():
    own = skc.make_metric(lambda y, risk: risk.mean(), name=HOSTILE[1])
    metrics = skc.standard_metrics(0.7) | {HOSTILE[0]: own}
    scores = {HOSTILE[0]: risks(0), HOSTILE[1]: risks(1)}
    return skc.compare(Y, scores, metric=metrics, n_resamples=20, random_state=0)


@pytest.fixture(scope="module")
def html(card):
    return card.to_html(title=HOSTILE[0], confidence_level=0.9)


def test_it_shows_every_estimate_difference_and_note(card, html):
    text = Page(html).text
    for result in card.values():
        for row in result.to_frame(0.9).itertuples():
            shown = re.findall(r"(-?\d\.\d+) (-?\d\.\d+) to (-?\d\.\d+)", text)
            gaps = np.abs(np.array(shown, float) - [row.estimate, row.low, row.high]).max(axis=1)
            assert gaps.min() < 5.1e-4
        assert all(" ".join(note.split()) in text for note in result.notes)
    assert "90% interval" in text


def test_it_describes_the_follow_up(html):
    text = Page(html).text
    times, uncensored = kaplan_meier_estimator(Y["event"], Y["time"], reverse=True)
    assert f"Kaplan-Meier) {times[uncensored <= 0.5][0]:g} " in text
    assert f"Subjects 300 Events {Y['event'].sum()} " in text
    assert f"by time 0.7 {(Y['event'] & (Y['time'] <= 0.7)).sum()} " in text
    assert f"at time 0.7 {(Y['time'] > 0.7).sum()} " in text


def test_names_stay_text_and_nothing_is_loaded(html):
    page = Page(html)
    assert all(name in page.text for name in HOSTILE)
    assert not {tag for tag, _ in page.tags} & {"script", "link", "a", "iframe", "object", "svg"}
    images = [attributes for tag, attributes in page.tags if tag == "img"]
    assert len(images) == 3
    assert all(
        set(image) == {"src", "alt"} and image["src"].startswith("data:") for image in images
    )
    assert not re.search(r"https?:|url\(|@import", html)


def test_it_is_written_as_utf8_and_leaves_no_figure_open(tmp_path):
    card = skc.compare(Y, {"größe": X[:, 0], "β": X[:, 1]}, metric={"c": skc.HarrellC()})
    html = card.to_html(tmp_path / "report.html")
    assert (tmp_path / "report.html").read_text(encoding="utf-8") == html == card.to_html()
    assert "größe - β" in html
    assert plt.get_fignums() == []


SHORT = {"c": skc.UnoC(1), "o/e": skc.ObservedExpected(1)}


@pytest.mark.parametrize(
    ("run", "said", "unsaid"),
    [
        (
            lambda: skc.compare(Y, {"a": X[:, 0], "b": X[:, 1]}, metric={"c": skc.HarrellC()}),
            ["fixed before", "Kang's unbiased variance [2]", "Kang L, Chen W", "paired"],
            ["Censoring weights", "Calibration", "Holm"],
        ),
        (
            lambda: skc.cross_evaluate(Cox(), X, Y, metric=SHORT, cv=3, random_state=0),
            ["refitted on 3 splits", "corrected t", "Kaplan-Meier curve", "Uno H", "McLernon"],
            ["optimism", "paired", "Kang"],
        ),
        (
            lambda: skc.optimism_corrected(
                Cox(), X, Y, metric=SHORT, n_resamples=4, allow_resubstitution=True, random_state=0
            ),
            [".632+ bootstrap (4 refits)", "by Harrell's bootstrap (4 refits)", "waived"],
            ["cross-validated"],
        ),
        (
            lambda: skc.evaluate(
                outcome(Y["time"], Y["event"] * (1 + (X[:, 2] > 0))),
                X[:, 0],
                metric={"c": skc.UnoC(1, skc.CoxCensoring([1]), cause=1)},
                X=X,
                method="perturbation",
                n_resamples=9,
            ),
            ["competing risks", "CoxCensoring", "9 perturbations"],
            ["influence"],
        ),
    ],
    ids=["fixed", "folds", "bootstrap", "competing"],
)
def test_the_methods_say_what_was_run(run, said, unsaid):
    methods = Page(run().to_html()).text.rpartition(" Methods ")[2]
    assert [words for words in said if words not in methods] == []
    assert [words for words in unsaid if words in methods] == []


def test_an_undefined_metric_keeps_its_row_in_the_report_and_the_figure():
    scores = {"flat": skc.PredictedRisks(0.7, np.full(300, 0.5)), "true": risks(0)}
    with pytest.warns(skc.UndefinedMetricWarning):
        card = skc.compare(Y, scores, metric=skc.standard_metrics(0.7), n_resamples=10)
    assert re.search(r"flat Calibration slope.{0,30} is undefined", Page(card.to_html()).text)
    assert len(card.plot().axes) == 12


def test_a_scorecard_draws_each_metric_and_each_curve(card):
    figure = card.plot()
    figure.draw_without_rendering()  # which would fail on a name that is read as mathematics
    assert len(figure.axes) == len(card) + 2
    for ax, result in zip(figure.axes, card.values(), strict=False):
        expected = [estimate.estimate for estimate in result.estimates.values()]
        assert ax.lines[0].get_xdata().tolist() == expected


INSPECT = """
<iframe src="report.html" style="width: 700px; height: 900px"></iframe>
<script>
  const frame = document.querySelector("iframe");
  frame.onload = () => {
    const page = frame.contentDocument;
    document.body.textContent = JSON.stringify({
      title: page.title,
      drawn: [...page.images].map(image => image.naturalWidth > 0),
      requests: frame.contentWindow.performance.getEntriesByType("resource").length,
      overflow: [page.documentElement, ...page.querySelectorAll(".scroll")].some(
        part => part.scrollWidth > part.clientWidth),
    }).replaceAll("<", "(").replaceAll(">", ")");
  };
</script>
"""


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium or Chrome")
def test_a_browser_shows_and_prints_it(html, tmp_path):
    (tmp_path / "report.html").write_text(html, encoding="utf-8")
    (tmp_path / "inspect.html").write_text(INSPECT)
    flags = ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync"]
    flags += ["disable-background-networking", "disable-component-update"]
    flags += ["allow-file-access-from-files", f"user-data-dir={tmp_path / 'profile'}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        flags.append("no-sandbox")  # Chromium does not start as root with its sandbox

    def browse(page, action):
        command = [BROWSER, *(f"--{flag}" for flag in [*flags, action]), (tmp_path / page).as_uri()]
        return subprocess.run(command, capture_output=True, text=True, check=True, timeout=120)

    seen = json.loads(re.search(r"<body>(\{.*\})", browse("inspect.html", "dump-dom").stdout)[1])
    title = HOSTILE[0].replace("<", "(").replace(">", ")")
    assert seen == {"title": title, "drawn": [True] * 3, "requests": 0, "overflow": False}
    browse("report.html", f"print-to-pdf={tmp_path / 'report.pdf'}")
    assert 2 <= len(re.findall(rb"/Type /Page\b", (tmp_path / "report.pdf").read_bytes())) <= 7
