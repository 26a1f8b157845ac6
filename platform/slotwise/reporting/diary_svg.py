"""Draws a session's diary as inline SVG. Shapes and words carry all meaning, so it needs no colour.

It has no ids and needs no style sheet, so any page can hold any number of diaries.
"""

from collections.abc import Iterator
from typing import NamedTuple

from markupsafe import Markup
from rich.cells import cell_len

from slotwise.reporting.diary import Diary, Entry, Row, diary_of
from slotwise.reporting.shortening import shortened
from slotwise.reporting.template_layout import service_codes
from slotwise.reporting.time_off import time_of_day
from slotwise.store.tables import Tables

_MOST_ACROSS = 32  # slots
_MOST_DOWN = 16  # rows; a page may break between two pictures
_WIDTH, _NAMES_WIDTH, _AXIS_HEIGHT, _ROW_HEIGHT = 760, 104, 16, 28
_LETTER_WIDTH = 5.4  # at font size 10
_TIME_WIDTH = 26  # in a booking
_TICK_WIDTH = 38  # the least between two times on the axis
_LONGEST_NAME = 17  # letters
_TINTS = ("#e3f1fb", "#fff1d2", "#dff7ec", "#fbe9f3", "#fdfbd6", "#fde8d8")
_SHADES = {"off": "#d0d0d0", "break": "#adadad", "×": "#8f8f8f"}
_MEANINGS = {
    "off": "Light grey is hours off.",
    "break": "Darker grey is a break.",
    "×": "× is a slot that cannot be booked.",
}
_OVERBOOKS = "A dashed box is an overbook."
_NEW = "A heavy box with * is new since the current template."


class _Look(NamedTuple):
    label: str
    tint: str


class _Scale(NamedTuple):
    band: range  # the slots in one picture
    slot_width: float

    def x(self, slot: float) -> float:
        within = min(max(slot, self.band.start), self.band.stop)
        return _NAMES_WIDTH + (within - self.band.start) * self.slot_width


def diary_html(tables: Tables, session: int, marks_new: bool = False) -> Markup:
    """The pictures of one case's reported template, and their key; empty if it has no bookings.

    ``marks_new`` marks what the current template lacks.
    """
    if (diary := diary_of(tables, session, marks_new)) is None:
        return Markup()
    bands = diary.bands(_MOST_ACROSS)
    slot_width = (_WIDTH - _NAMES_WIDTH - 2) / len(bands[0])
    looks = _looks(diary, service_codes(tables.week()), slot_width)
    pictures = [
        _picture(diary, diary.rows[first : first + _MOST_DOWN], _Scale(band, slot_width), looks)
        for first in range(0, len(diary.rows), _MOST_DOWN)
        for band in bands
    ]
    key = Markup('<p style="font-size: .85em; margin: 0; break-before: avoid">{}</p>')
    whole = Markup().join([*pictures, key.format(_key(diary, looks))])
    return Markup('<div class="diary">{}</div>').format(whole)


def _looks(diary: Diary, codes: dict[str, str], slot_width: float) -> dict[str, _Look]:
    """A service goes by its name if that fits all its bookings, and else by its letter."""
    cramped = {
        entry.service
        for entry in diary.entries
        if cell_len(_label(entry, entry.service)) * _LETTER_WIDTH > entry.slots * slot_width - 5
    }
    return {
        service: _Look(code if service in cramped else service, _TINTS[place % len(_TINTS)])
        for place, (service, code) in enumerate(codes.items())
    }


def _label(entry: Entry, name: str) -> str:
    count = f"{entry.patients} " if entry.patients > 1 else ""
    return f"{count}{name}{'*' if entry.is_new else ''}"


def _key(diary: Diary, looks: dict[str, _Look]) -> str:
    booked = {entry.service for entry in diary.entries}
    letters = [
        f"{look.label} = {service}"
        for service, look in looks.items()
        if service in booked and look.label != service
    ]
    sentences = [f"{', '.join(letters)}."] if letters else []
    if any(row.holds_overbooks for row in diary.rows):
        sentences.append(_OVERBOOKS)
    if any(entry.patients > 1 for entry in diary.entries):
        sentences.append("A number counts the patients.")
    if any(entry.is_new for entry in diary.entries):
        sentences.append(_NEW)
    shaded = {kind for row in diary.rows for kind, _, _ in _closed_spans(diary, row)}
    sentences += [meaning for kind, meaning in _MEANINGS.items() if kind in shaded]
    if diary.slots["time"].isna().any():
        sentences.append("Times are minutes from the session's start.")
    return " ".join(sentences)


def _closed_spans(diary: Diary, row: Row) -> list[tuple[str, float, float]]:
    """Each with its kind, and its two ends in slots. Time off explains a blocked slot within it."""
    spans: list[tuple[str, float, float]] = []
    if hours := row.hours:
        session_end = len(diary.slots) * diary.slot_minutes
        in_minutes = [("off", 0.0, hours.start), ("off", hours.end, session_end)]
        in_minutes += [("break", start, end) for start, end in hours.breaks]
        spans = [
            (kind, start / diary.slot_minutes, end / diary.slot_minutes)
            for kind, start, end in in_minutes
            if end > start
        ]
    blocked = [
        ("×", slot, slot + 1)
        for slot, is_blocked in enumerate(diary.slots["blocked"])
        if is_blocked and not any(start <= slot and slot + 1 <= end for _, start, end in spans)
    ]
    return [*blocked, *spans]


def _picture(diary: Diary, rows: list[Row], scale: _Scale, looks: dict[str, _Look]) -> Markup:
    height = _AXIS_HEIGHT + len(rows) * _ROW_HEIGHT + 1
    shapes = list(_axis(diary, scale, height))
    for place, row in enumerate(rows):
        top = _AXIS_HEIGHT + place * _ROW_HEIGHT
        shapes += _background(diary, row, scale, top)
        for entry in row.entries:
            if entry.slot < scale.band.stop and entry.end > scale.band.start:
                shapes += _booking(diary, row, entry, scale, top, looks[entry.service])
    return Markup(
        '<svg viewBox="0 0 {} {}" font-size="10" font-family="system-ui, sans-serif" '
        'style="display: block; width: 100%; margin: .4em 0; break-inside: avoid">{}</svg>'
    ).format(_WIDTH, height, Markup().join(shapes))


def _axis(diary: Diary, scale: _Scale, height: float) -> Iterator[Markup]:
    step = diary.step_between_times(int(-(-_TICK_WIDTH // scale.slot_width)))
    for slot in range(scale.band.start, scale.band.stop + 1):
        x = scale.x(slot)
        if slot % step == 0 and slot < scale.band.stop:
            yield _line(x, 4, x, height, "#888")
            if x + _TICK_WIDTH <= _WIDTH:
                yield _text(x + 2, 12, time_of_day(diary.slots, slot * diary.slot_minutes))
        else:
            yield _line(x, _AXIS_HEIGHT, x, height, "#ddd")
    yield _line(0, height - 1, scale.x(scale.band.stop), height - 1, "#888")


def _background(diary: Diary, row: Row, scale: _Scale, top: float) -> Iterator[Markup]:
    baseline = top + _ROW_HEIGHT / 2 + 4
    for kind, start, end in _closed_spans(diary, row):
        left, width = scale.x(start), scale.x(end) - scale.x(start)
        if width > 0:
            yield _element(
                "rect", x=left, y=top, width=width, height=_ROW_HEIGHT, fill=_SHADES[kind]
            )
        if width > len(kind) * _LETTER_WIDTH:
            yield _text(left + width / 2, baseline, kind, text_anchor="middle")
    if not (row.holds_overbooks and row.name):
        yield _line(0, top, scale.x(scale.band.stop), top, "#888")
    if row.holds_overbooks:
        yield _text(10 if row.name else 0, baseline, "overbooks", font_style="italic")
    else:
        yield _text(0, baseline, shortened(row.name, _LONGEST_NAME), font_weight="bold")


def _booking(
    diary: Diary, row: Row, entry: Entry, scale: _Scale, top: float, look: _Look
) -> Iterator[Markup]:
    left, width = scale.x(entry.slot), scale.x(entry.end) - scale.x(entry.slot)
    start, end = (time_of_day(diary.slots, n * diary.slot_minutes) for n in (entry.slot, entry.end))
    words = f"{start}-{end} {entry.service}{', overbook' if row.holds_overbooks else ''}"
    yield _element(
        "rect",
        _element("title", words),
        x=left + 1,
        y=top + 2,
        width=width - 2,
        height=_ROW_HEIGHT - 4,
        fill=look.tint,
        stroke="#000",
        stroke_width=2.2 if entry.is_new else 0.8,
        stroke_dasharray="4 2" if row.holds_overbooks else "none",
    )
    label, weight = _label(entry, look.label), "bold" if entry.is_new else "normal"
    if entry.slot < scale.band.start:
        label = "…"  # it began in the picture before
    elif width >= _TIME_WIDTH:
        yield _text(left + 3, top + 11, start, font_size=7.5)
    yield _text(left + 3, top + 22, label, font_weight=weight)


def _text(x: float, y: float, words: str, **look: str | float) -> Markup:
    return _element("text", words, x=x, y=y, **look)


def _line(x1: float, y1: float, x2: float, y2: float, colour: str) -> Markup:
    return _element("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=colour, stroke_width=0.6)


def _element(tag: str, content: str = "", /, **attributes: str | float) -> Markup:
    """The content and the values are escaped."""
    pairs = (
        Markup(' {}="{}"').format(
            name.replace("_", "-"), value if isinstance(value, str) else f"{value:.5g}"
        )
        for name, value in attributes.items()
    )
    return Markup("<{0}{1}>{2}</{0}>").format(tag, Markup().join(pairs), content)
