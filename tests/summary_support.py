"""Reading a summary and a report."""

import re

import slotwise
from support import QUICK

BRIEF = [*QUICK, "search.budget=200000", "search.patience=1"]


def page_of(tables):
    return (slotwise.report(tables).folder / "report.html").read_text("utf-8")


def first_screen(text):
    """What comes before the first timetable, as one line. It must fit 24 lines of 80 columns."""
    screen = re.split(r"^.*: \d+ appointments?$", text, maxsplit=1, flags=re.MULTILINE)[0]
    assert max(map(len, text.splitlines())) <= 80
    assert (len(screen.splitlines()) <= 24, "…" in text) == (True, False)
    return " ".join(screen.split())
