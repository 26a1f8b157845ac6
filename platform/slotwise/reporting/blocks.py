"""The pieces that a page is made of. The page's template escapes all their text."""

import base64
from typing import NamedTuple

from markupsafe import Markup
from matplotlib.figure import Figure

from slotwise.figures.style import svg_for_report
from slotwise.reporting.content import Grid


class Image(NamedTuple):
    source: str
    caption: str


class Bullets(NamedTuple):
    heading: str
    items: list[str]


class Agenda(NamedTuple):
    """One provider's appointments, which print on one page."""

    heading: str
    entries: list[tuple[str, str]]  # when, and who


class Code(NamedTuple):
    text: str


class Drawing(NamedTuple):
    html: Markup  # whoever made it has escaped its text


Block = str | Grid | Image | Drawing | Bullets | Agenda | Code | None


class Section(NamedTuple):
    title: str
    blocks: list[Block]
    is_folded: bool = False  # it prints only if the reader has opened it


def image(figure: Figure, caption: str) -> Image:
    data = base64.b64encode(svg_for_report(figure)).decode()
    return Image(f"data:image/svg+xml;base64,{data}", caption)
