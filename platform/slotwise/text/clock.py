"""Times of day, as minutes after midnight."""

import re

DAY = 24 * 60

_CLOCK = re.compile(
    r"(\d{1,2})(?:\s*[:.h]\s*(\d{2})(?:[:.](\d{2}(?:[.,]\d+)?))?|h|(\d{2}))?"
    r"\s*(?:([ap])\.?\s*m?\.?|h|uhr|hrs?)?",
    re.IGNORECASE,
)


def parse_clock(text: str) -> float | None:
    """Read 8:30, 08:30:15, 8.30, 8h30, 0830, 8:30 pm or 8am. A bare 8 is not a time."""
    text = text.strip()
    match = _CLOCK.fullmatch(text)
    if match is None or (text.isdigit() and len(text) < 3):
        return None
    hours, minutes = int(match[1]), int(match[2] or match[4] or 0)
    seconds = float((match[3] or "0").replace(",", "."))
    if match[5]:
        if not 1 <= hours <= 12:
            return None
        hours = hours % 12 + (12 if match[5].lower() == "p" else 0)
    if hours > 23 or minutes > 59 or seconds >= 60:
        return None
    return hours * 60 + minutes + seconds / 60


def clock_text(minutes: float) -> str:
    """08:30, or 08:37:30 when there are seconds."""
    whole, seconds = divmod(round(minutes * 60) % (DAY * 60), 60)
    return f"{whole // 60:02}:{whole % 60:02}" + (f":{seconds:02}" if seconds else "")
