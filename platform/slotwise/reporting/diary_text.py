"""Draws a session's diary for a terminal: each booking is as long as its slots."""

from rich.cells import cell_len, set_cell_size

from slotwise.reporting.diary import Diary, Entry, Row
from slotwise.reporting.shortening import shortened
from slotwise.reporting.template_layout import BLOCKED, OPEN, slot_names
from slotwise.reporting.time_off import MARKS

_LONGEST_NAME = 16
_OVERBOOKS = "over"  # in place of the provider's name


def diary_lines(diary: Diary, codes: dict[str, str], width: int) -> list[str]:
    """In as many bands as ``width`` characters need, with an empty line after each."""
    names = list(map(_name, diary.rows))
    indent = max(map(cell_len, names)) + 1
    slot_width = max(-(-(len(_label(e, codes)) + 2) // e.slots) for e in diary.entries)
    slot_width = max(slot_width, 3)
    drawn = [_drawn(diary, row, codes, slot_width) for row in diary.rows]
    lines = []
    for band in diary.bands(max((width - indent) // slot_width, 1)):
        lines.append(" " * indent + _axis(diary, band, slot_width))
        for name, row, whole in zip(names, diary.rows, drawn, strict=True):
            part = whole[band.start * slot_width : band.stop * slot_width]
            if part.strip() or not row.holds_overbooks:
                lines.append(set_cell_size(name, indent) + part)
        lines.append("")
    return [line.rstrip() for line in lines]


def diary_marks(diary: Diary) -> set[str]:
    """Those that its empty slots show."""
    return {mark for row in diary.rows for mark in _empty_slots(diary, row).values()}


def diary_legend(diaries: list[Diary]) -> str:
    sentences = ["Each booking is drawn at its length."]
    if any(row.holds_overbooks for diary in diaries for row in diary.rows):
        sentences.append(f'Overbooks are in round brackets, on rows named "{_OVERBOOKS}".')
    return " ".join(sentences)


def _name(row: Row) -> str:
    if row.holds_overbooks:
        return f" {_OVERBOOKS}" if row.name else _OVERBOOKS
    return shortened(row.name, _LONGEST_NAME, "..")


def _label(entry: Entry, codes: dict[str, str]) -> str:
    return f"{entry.patients if entry.patients > 1 else ''}{codes[entry.service]}"


def _axis(diary: Diary, band: range, slot_width: int) -> str:
    """A name begins where its slot does, and is left out if it would pass the band's end."""
    names = slot_names(diary.slots)
    step = diary.step_between_times(-(-(max(map(len, names)) + 1) // slot_width))
    axis = ""
    for slot in range(band.start, min(band.stop, len(names))):
        longer = axis.ljust((slot - band.start) * slot_width) + names[slot]
        if slot % step == 0 and len(longer) <= max(len(band) * slot_width, len(names[slot])):
            axis = longer
    return axis


def _empty_slots(diary: Diary, row: Row) -> dict[int, str]:
    """The mark of each slot that holds no booking. A row of overbooks has none."""
    if row.holds_overbooks:
        return {}
    held = {slot for entry in row.entries for slot in range(entry.slot, entry.end)}
    marks = {}
    for slot, is_blocked in enumerate(diary.slots["blocked"]):
        status = row.hours.status(slot * diary.slot_minutes) if row.hours else "in"
        if slot not in held:
            marks[slot] = MARKS[status] if status != "in" else BLOCKED if is_blocked else OPEN
    return marks


def _drawn(diary: Diary, row: Row, codes: dict[str, str], slot_width: int) -> str:
    marks = _empty_slots(diary, row)
    cells = [marks.get(slot, "").center(slot_width) for slot in range(diary.length)]
    left, right = "()" if row.holds_overbooks else "[]"
    for entry in row.entries:
        inside = _label(entry, codes).ljust(entry.slots * slot_width - 2, "=")
        cells[entry.slot : entry.end] = [left + inside + right, *[""] * (entry.slots - 1)]
    return "".join(cells)
