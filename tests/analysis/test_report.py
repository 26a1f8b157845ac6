"""The report, in a real browser, and its pictures."""

import base64
import html
import json
import os
import re
import shutil
import subprocess
from itertools import combinations
from pathlib import Path

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import slotwise
from slotwise import analysis, figures
from support import SEARCH, day_case, lognormal, session_case, write_case

HOSTILE = "<img src=x onerror=\"document.title='ran'\">"
PROBE = """<script>addEventListener("load", () => document.body.dataset.probe = JSON.stringify({
  folded: [...document.querySelectorAll("details:not([open])")]
    .map(fold => { fold.open = true; return fold.querySelector("h2").textContent; }),
  title: document.title,
  headings: [...document.querySelectorAll("h2")].map(h => h.textContent),
  text: document.body.innerText,
  tags: [...new Set([...document.body.querySelectorAll("*")].map(e => e.localName))],
  images: [...document.images].map(i => [i.naturalWidth > 0, i.src.slice(0, 5), i.alt.length > 0]),
  overflowing: [document.documentElement, ...document.querySelectorAll(".grid, pre")]
    .filter(e => e.scrollWidth > e.clientWidth + 1).length,
  fetched: performance.getEntriesByType("resource").map(entry => entry.name),
}))</script>"""


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    root = tmp_path_factory.mktemp("reports")
    names = [HOSTILE, "<b>x</b>", "_$x^$"]
    services = {
        name: {"duration": lognormal(10 + 4 * n, 5), "demand": 4} for n, name in enumerate(names)
    }
    sessions = [{"name": "<i>Mon</i>"}, {"blocked_slots": [3]}]
    week = write_case(
        session_case(sessions=sessions, services=services, start_time="8:00"), root / "<u>week.yaml"
    )
    day = write_case(day_case(slots=10), root / "day.yaml")
    sweep = ["case.prebooked.no_show=0.05,0.2,0.4", "case.weights.idle=2,10", *SEARCH]
    nursed = {name: service | {"intake": lognormal(5, 2)} for name, service in services.items()}
    own = session_case(providers=[HOSTILE, "<i>Bo</i>"], lists="own", nurses=1, services=nursed)
    brief = [*SEARCH, "search.budget=100000", "search.patience=1", "report=true", "tradeoff=true"]
    runs = {
        "week": slotwise.optimize(week, [*SEARCH, "report=true"], out=root / "week"),
        "day": slotwise.optimize(day, [*SEARCH, "report=true", "tradeoff=true"], out=root / "day"),
        "sweep": slotwise.optimize(day, sweep, multirun=True, out=root / "sweep"),
        "own": slotwise.optimize(own, brief, out=root / "own"),
    }
    slotwise.report(root / "sweep")
    return runs


def in_browser(page, scratch):
    """The page's own policy would hide a lapse in escaping, so it is taken out for the test."""
    browser = next(
        filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
    )
    if browser is None:
        (pytest.fail if os.environ.get("SLOTWISE_REQUIRE_BROWSER") else pytest.skip)(
            "no Chromium on PATH"
        )
    text, found = re.subn(
        r'<meta http-equiv="Content-Security-Policy"[^>]*>', PROBE, page.read_text("utf-8")
    )
    assert found == 1
    (copy := scratch / "page.html").write_text(text, "utf-8")
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
        *(
            "--disable-background-networking",
            "--disable-component-update",
            "--window-size=1000,800",
        ),
        *("--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={scratch / 'profile'}"),
        *["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0),
    ]
    dom = subprocess.run(
        [browser, *flags, "--dump-dom", copy.as_uri()], capture_output=True, timeout=120, check=True
    )
    return json.loads(html.unescape(re.search(r'data-probe="([^"]*)"', dom.stdout.decode())[1]))


OF_A_CASE = ["The template", "Waits and workload"]


def details(*sessions):
    in_detail = [f"{name} in detail" for name in sessions]
    return [
        "How templates are compared",
        *in_detail,
        "One simulated day",
        "How the search converged",
    ]


@pytest.mark.parametrize(
    ("name", "pictures", "headings", "folded"),
    [
        ("week", 6, OF_A_CASE, details("The week", "<i>Mon</i>", "Session 2")),
        ("day", 5, OF_A_CASE, details("The session")),
        ("own", 5, OF_A_CASE, details("The session")),
        ("sweep", 7, ["Which assumptions matter", "If the assumptions are wrong", "The cases"], []),
    ],
)
def test_the_page_in_a_browser(runs, tmp_path, name, pictures, headings, folded):
    page = in_browser(runs[name].folder / "report.html", tmp_path)
    assert page["folded"] == [*folded, "Settings and provenance"]
    assert page["headings"] == ["Recommendation", *headings, *page["folded"]]
    assert page["images"] == [[True, "data:", True]] * pictures
    assert (page["overflowing"], page["fetched"]) == (0, [])
    assert not {"b", "i", "u", "script", "a", "link"} & set(page["tags"])
    if name == "own":
        assert all(f"{provider}: " in page["text"] for provider in (HOSTILE, "<i>Bo</i>"))
    if name == "week":
        assert page["title"].endswith("<u>week")
        assert HOSTILE in page["text"]
        assert "Book 12 appointments over 2 sessions" in page["text"]


@pytest.mark.parametrize("name", ["week", "own"])
def test_names_are_text_inside_the_pictures_too(runs, name):
    page = (runs[name].folder / "report.html").read_text("utf-8")
    pictures = "".join(
        base64.b64decode(data).decode() for data in re.findall(r'base64,([^"]+)', page)
    )
    assert "&lt;b&gt;x&lt;/b&gt;" in pictures
    assert ">_$x^$<" in pictures
    assert not re.search("<[bi]>|<img", pictures)


def test_every_picture_has_labelled_axes_and_no_text_clipped_or_overlapping(runs):
    week, day, sweep, own = runs.values()
    main = analysis.main_effects(sweep)
    drawn = [
        *(
            draw(week)
            for draw in (
                figures.week,
                figures.template,
                figures.timeline,
                figures.savings,
                figures.convergence,
            )
        ),
        *(draw(day) for draw in (figures.template, figures.timeline, figures.trade_off)),
        *(draw(own) for draw in (figures.week, figures.template, figures.timeline)),
        figures.trade_off(own),
        *(draw(main, label="Cost (cost units)") for draw in (figures.tornado, figures.responses)),
        figures.regret(analysis.regret_matrix(slotwise.robustness(sweep, 1000))),
    ]
    for figure in drawn:
        FigureCanvasAgg(figure).draw()
        assert any(axes.get_xlabel() for axes in figure.axes)
        texts = [text for legend in figure.legends for text in legend.get_texts()]
        for axis in (
            axis for axes in figure.axes if axes.get_visible() for axis in (axes.xaxis, axes.yaxis)
        ):
            low, high = sorted(axis.get_view_interval())
            ticks = zip(axis.get_majorticklocs(), axis.get_majorticklabels(), strict=False)
            texts += [axis.label, *(label for place, label in ticks if low <= place <= high)]
        boxes = [(text.get_text(), text.get_window_extent()) for text in texts if text.get_text()]
        assert len(boxes) > 1
        for words, box in boxes:
            assert all(figure.bbox.padded(1).contains(*corner) for corner in box.corners()), words
        for (one, a), (other, b) in combinations(boxes, 2):
            assert not a.overlaps(b), (one, other)


@pytest.mark.parametrize("design", ["latin_hypercube", "sobol"])
def test_a_large_study_gives_a_summary(design):
    factors = {f"case.{name}": {"low": 0, "high": 1} for name in "xy"}
    spec = {
        "design": design,
        "case": {"task": "function", "function": "polynomial"},
        "factors": factors,
        "samples": 32,
    }
    slotwise.study(
        write_case(spec), ["template={visit:[1]}", "replications=2", "engine=local"], out="out"
    )
    slotwise.report("out")
    page = Path("out/report.html").read_text("utf-8")
    assert (page.count("<h2>"), page.count("<tr>"), page.count("<img")) == (4, 21, 2)


def test_a_folder_without_results_is_refused(cli):
    status, _, err = cli("report", ".")
    assert (status, "not a result folder" in err) == (2, True)
