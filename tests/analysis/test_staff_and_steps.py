"""Each provider's figures, the bottleneck and time off: in the tables, and wherever they show."""

import copy
import csv
import html
import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook

import slotwise
from slotwise import analysis, figures
from slotwise.analysis.bottleneck import bottleneck
from slotwise.estimates.moments import Moments
from slotwise.reporting.document import document
from support import QUICK, fixed, lognormal, one_service, session_case, write_case

RED, SCAN = "=Red <i>$x$", "=scan<b>"


def clinic(**changes):
    """From 9:00 to 10:30. Red has a break from 9:30 to 9:45, and Green starts at 9:30."""
    steps = [
        {"by": "provider", "duration": fixed(10)},
        {"by": SCAN, "duration": fixed(25)},
        {"duration": fixed(3)},
        {"by": "provider", "duration": fixed(5)},
    ]
    providers = {RED: {"breaks": [{"at": "9:30", "minutes": 15}]}, "Green": {"from": "9:30"}}
    keys = {"start_time": "9:00", "lists": "own", "blocked_times": ["10:15-10:30"]}
    services = {"visit": {"steps": steps, "demand": 3}}
    return (
        session_case(providers=providers, resources={SCAN: 1}, services=services) | keys | changes
    )


# Red's two patients are scanned from minute 10 and 35, and Green's from 60. Red sees them again at
# 45, after the break, and at 63; Green sees theirs again at 88, and so ends 3 minutes late.
TEMPLATE = {"visit": [[1, 1, 0, 0, 0, 0], [0, 0, 1, 0, 0, 0]]}


def test_a_scripted_day_gives_each_provider_and_resource_its_figures():
    tables = slotwise.evaluate(clinic(), TEMPLATE, QUICK)
    columns = ["patients_seen", "mean_wait", "work", "idle", "overtime", "utilization", "finish"]
    assert tables.providers[columns].to_numpy() == pytest.approx(
        np.array([[2, (7 + 10) / 2, 30, 45, 0, 30 / 75, 68], [1, 20, 15, 48, 3, 15 / 63, 93]])
    )
    resources = tables.resources.set_index("resource")[["uses", "mean_wait", "in_use"]]
    assert resources.loc[SCAN].tolist() == pytest.approx([3, 30 / 3, 75 / 90])
    assert resources.loc["providers"].tolist() == pytest.approx([6, 7 / 6, 42 / 135])

    (entry,) = json.loads(json.dumps(document(tables), allow_nan=False))["results"]
    assert entry["by_provider"][RED]["breaks"] == [[30, 45]]
    assert entry["by_provider"]["Green"]["overtime"] == {"mean": 3, "se": 0}
    assert entry["resources"][SCAN]["waiting"]["mean"] == 30
    assert entry["bottleneck"] == {"resource": SCAN, "provider": None, "share_of_waiting": 30 / 37}


def test_the_error_of_a_ratio_is_that_of_its_residuals():
    """However the replications are cut into blocks."""
    generator = np.random.default_rng(1)
    seen = generator.poisson(5, (2, 900)) * np.array([[1], [0]])
    waited = seen * generator.exponential(8, seen.shape)
    moments = Moments()
    for block in (slice(0, 100), slice(100, None)):
        moments.add({"waited": waited[:, block], "seen": seen[:, block]})
    ratio = waited[0].sum() / seen[0].sum()
    error = (waited[0] - ratio * seen[0]).std(ddof=1) / 30 / seen[0].mean()
    assert moments.ratios("waited", "seen") == [pytest.approx((ratio, error)), None]
    assert moments.means("seen")[0] == pytest.approx((seen[0].mean(), seen[0].std(ddof=1) / 30))


def test_a_week_combines_providers_by_name_and_resources_by_their_capacity(summary):
    sessions = [{}, {"providers": ["Green"], "resources": {SCAN: 2}}]
    week = [TEMPLATE, {"visit": [[0, 0, 1, 0, 0, 0]]}]
    tables = slotwise.evaluate(clinic(sessions=sessions), week, QUICK)
    providers = analysis.provider_totals(tables).set_index("name")
    assert providers.loc["Green", ["patients_seen", "mean_wait", "work"]].tolist() == [2, 10, 30]
    assert providers.loc["Green", "utilization"] == pytest.approx(30 / (63 + 60))
    scan = analysis.resource_totals(tables).set_index("resource").loc[SCAN]
    assert [scan["in_use"], scan["mean_wait"]] == pytest.approx([100 / 270, 30 / 4])
    assert f"The bottleneck is {SCAN}, with 81% of the waiting." in summary(tables, 200)


def test_a_provider_whom_two_sessions_spell_differently_has_one_row_for_the_week():
    sessions = [{"providers": ["Ann Lee"]}, {"providers": ["ann_lee"]}]
    case = one_service(fixed(20), lists="own", sessions=sessions)
    tables = slotwise.evaluate(case, [{"visit": [[1, 0, 0, 0, 0, 0]]}] * 2, QUICK)
    assert analysis.provider_totals(tables)[["name", "work"]].values.tolist() == [["Ann Lee", 40]]


def test_a_week_says_which_sessions_have_no_figures_by_provider(summary):
    case = one_service(fixed(20), providers=2, sessions=[{}, {"rooms": 1}])
    tables = slotwise.evaluate(case, [{"visit": [3, 0, 0, 0, 0, 0]}] * 2, QUICK)
    text = summary(tables, 200)
    assert set(tables.providers["session"]) == {2}
    assert "in the sessions that have figures" in text
    assert "leave out 1 session" in text


def practice(intake=5, scan=4, infusion=0, slow=1, rooms=2):
    """Two providers with their own lists, who are in each other's way only if a key says so."""
    steps = [
        {"by": "nurse", "duration": lognormal(intake, intake / 3)},
        {"by": "provider", "duration": lognormal(11, 4)},
        {"duration": fixed(infusion)},
        {"by": "xray", "duration": lognormal(scan, scan / 3)},
    ]
    keys = {"lists": "own", "slots": 12, "nurses": 1, "rooms_per_provider": rooms}
    providers = {"Ada": {"duration_factor": 1}, "Bo": {"duration_factor": slow}}
    services = {"visit": {"steps": steps}}
    return session_case(providers=providers, resources={"xray": 1}, services=services) | keys


def with_one_more(case):
    """With own lists, one more provider is like one who takes half the time."""
    yield "nurses", case | {"nurses": 2}
    yield "xray", case | {"resources": {"xray": 2}}
    yield "rooms", case | {"rooms_per_provider": case["rooms_per_provider"] + 1}
    for name in case["providers"]:
        helped = copy.deepcopy(case)
        helped["providers"][name]["duration_factor"] /= 2
        yield name, helped


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"scan": 10}, "xray"),
        ({"infusion": 30}, "rooms"),
        ({"intake": 12}, "nurses"),
        ({"slow": 2}, "Bo"),
    ],
)
def test_the_bottleneck_is_what_one_more_of_would_cut_the_wait_most(changes, named):
    def evaluated(case):
        return slotwise.evaluate(case, {"visit": [[1] * 12] * 2}, [*QUICK, "replications=256"])

    case = practice(**changes)
    waits = {what: evaluated(more).results["mean_wait"][0] for what, more in with_one_more(case)}
    (found,) = analysis.bottlenecks(evaluated(case)).to_dict("records")
    assert min(waits, key=waits.get) == named
    assert (found["provider"] if found["resource"] == "providers" else found["resource"]) == named


@pytest.mark.parametrize("providers_in_use", [0.579, 0.577])
def test_a_near_tie_in_use_does_not_decide_the_bottleneck(providers_in_use):
    rows = [("providers", providers_in_use, 113.0), ("scan", 0.578, 132.0), ("rooms", 0.4, 68.0)]
    resources = pd.DataFrame(rows, columns=["resource", "in_use", "waiting"])
    resources["working"] = resources["in_use"]
    found = bottleneck([{"patients_seen": 30}], resources.to_dict("records"), has_own_lists=False)
    assert found == ("scan", None, pytest.approx((132 + 68 / 2) / 313, abs=0.001))


def test_a_provider_s_only_room_is_not_blamed_for_their_queue():
    case = one_service(lognormal(25, 9), providers=2, lists="own", rooms_per_provider=1)
    tables = slotwise.evaluate(case, {"visit": [[1, 0, 0, 0, 0, 0], [1] * 6]}, QUICK)
    assert tables.resources.set_index("resource")["waiting"].idxmax() == "rooms"
    assert analysis.bottlenecks(tables).iloc[0].tolist()[1:] == ["providers", "2", 1]


@pytest.mark.parametrize(("booked", "is_said"), [(1, False), (3, True)])
def test_the_rooms_wait_is_said_to_count_elsewhere_only_if_there_is_a_bottleneck(
    summary, booked, is_said
):
    case = one_service(fixed(20), rooms=2)
    text = summary(slotwise.evaluate(case, {"visit": [booked, 0, 0, 0, 0, 0]}, QUICK), 200)
    assert ("their wait is shared among the rest" in text) == is_said


def test_there_is_no_bottleneck_if_hardly_anyone_waits(summary):
    tables = slotwise.evaluate(clinic(), {"visit": [[0] * 6, [0, 0, 1, 0, 0, 0]]}, QUICK)
    assert (len(analysis.bottlenecks(tables)), document(tables)["results"][0]["bottleneck"]) == (
        0,
        None,
    )
    text = summary(tables, 200)
    assert ("Hardly anyone waits" in text, "nan" in text) == (True, False)


def rows_of(text, *names):
    """The cells of the first line that each name begins."""
    lines = text.splitlines()
    firsts = (next(line for line in lines if line.startswith(name)) for name in names)
    return [line.removeprefix(name).split() for name, line in zip(names, firsts, strict=True)]


def test_own_lists_mark_time_off_on_each_provider_s_line_and_do_not_count_it_as_open(summary):
    tables = slotwise.evaluate(clinic(), TEMPLATE, QUICK)
    text = summary(tables)
    assert rows_of(text, RED, "Green") == [["V", "V", "br", "·", "·", "×"], list("--V··×")]
    assert max(map(len, text.splitlines())) <= 80
    assert analysis.totals(tables)["reserved_slots"].tolist() == [4]
    page = (slotwise.report(tables).folder / "report.html").read_text("utf-8")
    assert ("<i>" in page, "<b>" in page) == (False, False)
    for words in ("4 of the providers' 9 slots", "(break until 09:45)", f"bottleneck is {SCAN}"):
        assert words in html.unescape(page)


def test_a_shared_list_shows_who_is_in_and_closes_a_slot_without_anyone(summary):
    case = clinic(lists="shared", blocked_times=[])
    case["providers"][RED]["from"] = "9:15"
    text = summary(slotwise.evaluate(case, {"visit": [0, 1, 1, 0, 0, 0]}, QUICK))
    assert rows_of(text, "visit", RED, "Green") == [
        list("×11···"),
        ["-", "in", "br", "in", "in", "in"],
        ["-", "-", "in", "in", "in", "in"],
    ]


@pytest.mark.parametrize("lists", ["own", "shared"])
def test_the_workbook_marks_time_off_has_the_figures_and_reads_back(lists):
    case, effort = clinic(lists=lists), [*QUICK, "search.budget=20000", "report=true"]
    tables = slotwise.optimize(case, effort, out="out")
    for name in ("template.xlsx", "template.csv"):
        assert slotwise.evaluate(case, Path("out", name), QUICK).week() == tables.week()
    book = load_workbook("out/template.xlsx")
    day = [[cell.value for cell in row] for row in book["Day"].iter_rows(min_row=4)]
    labels = [row[-1].number_format.split('"')[1] for row in book["Template"].iter_rows(min_row=4)]
    if lists == "own":
        assert (day[0][2], day[2][1]) == ("09:00  off", "09:30  break 09:30-09:45")
        assert labels == [
            "–",
            "–",
            "break",
            "–",
            "–",
            "blocked",
            "off",
            "off",
            "–",
            "–",
            "–",
            "blocked",
        ]
    else:
        assert (day[2][2], day[5][1]) == (f"in: Green\non a break: {RED}", "10:15  blocked")
    firsts = [cell.value for cell in book["Figures"]["A"] if cell.value]
    assert {RED, "Green", SCAN} <= set(firsts)
    assert any("bottleneck" in words for words in firsts)
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_patients_turned_away_show_only_with_a_late_limit(summary):
    strict = clinic(lateness=fixed(6), late_limit=5)
    tables = slotwise.evaluate(strict, TEMPLATE, QUICK)
    assert "Patients turned away" in summary(tables)
    assert "turned away" in [text.get_text() for text in figures.timeline(tables).legends[0].texts]
    tables = slotwise.evaluate(clinic(), TEMPLATE, QUICK)
    assert "turned_away" not in tables.results["small_sample"][0]
    assert ("turned away" in summary(tables), "Time in clinic" in summary(tables)) == (False, True)


def test_the_picture_of_the_day_tells_the_steps_apart_and_has_the_breaks_as_taken():
    case = clinic()
    case["providers"][RED]["breaks"][0]["at"] = "9:20"  # in a step, which ends at minute 25
    figure = figures.timeline(slotwise.evaluate(case, TEMPLATE, QUICK))
    patients, providers = figure.axes
    labels = [text.get_text() for text in figure.legends[0].get_texts()]
    starts = {
        label: sorted(bar.get_x() for bar in bars)
        for label, bars in zip(labels, patients.containers, strict=False)
    }
    assert starts == {
        "waiting for a provider": [38],
        "with a provider": [0, 15, 30],
        "back with a provider": [40, 63, 88],
        "delay": [35, 60, 85],
        f"waiting for {SCAN}": [25, 40],
        f"at {SCAN}": [10, 35, 60],
    }
    shaded = [path.get_extents() for shade in providers.collections for path in shade.get_paths()]
    assert [(box.x0, box.x1) for box in shaded] == [(90, 93), (25, 40), (0, 30), (90, 93)]
    assert [text.get_text() for text in providers.texts] == ["2 seen, 30 min", "1 seen, 15 min"]


def test_the_trace_has_each_session_s_own_names_and_times_of_day(cli):
    case = clinic(sessions=[{}, {"providers": ["Green"], "start_time": "13:00"}])
    Path("template.csv").write_text("session,provider,slot,visit\n1,1,1,1\n2,1,3,1\n")
    out = cli("trace", write_case(case), "--template", "template.csv")[1]
    starts = [r for r in csv.DictReader(io.StringIO(out)) if r["event"] == "consultation_start"]
    assert [(row["provider"], row["provider_name"], row["time"]) for row in starts] == [
        ("1", f"'{RED}", "09:00"),
        ("1", f"'{RED}", "09:45"),
        ("1", "Green", "13:30"),
        ("1", "Green", "14:08"),
    ]


def test_a_resource_s_name_is_no_formula_in_the_trace(cli):
    Path("template.csv").write_text("provider,slot,visit\n2,3,1\n")
    out = cli("trace", write_case(clinic()), "--template", "template.csv")[1]
    events = {row["event"] for row in csv.DictReader(io.StringIO(out))}
    assert {f"'{SCAN}_start", "delay_start", "break_start", "hours_end"} <= events
