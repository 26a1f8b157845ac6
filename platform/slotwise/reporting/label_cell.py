"""A table's cell in which a key that is too long for its column breaks at its dots."""

import re
from dataclasses import dataclass

from rich.cells import cell_len
from rich.console import Console, ConsoleOptions, RenderResult
from rich.measure import Measurement
from rich.text import Text

_BETWEEN_PARTS = re.compile(r"(?<=\.)(?!\d)|(?<=,)")  # never inside a decimal number


@dataclass(frozen=True)
class LabelCell:
    label: Text

    def __rich_measure__(self, console: Console, options: ConsoleOptions) -> Measurement:
        return Measurement.get(console, options, self.label)

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width = options.max_width
        yield Text(re.sub(r"\S+", lambda word: _broken(word[0], width), self.label.plain))


def _broken(word: str, width: int) -> str:
    first, *parts = _BETWEEN_PARTS.split(word)
    lines = [first]
    for part in filter(None, parts):
        if cell_len(lines[-1] + part) <= width:
            lines[-1] += part
        else:
            lines.append(part)
    return "\n".join(lines)
