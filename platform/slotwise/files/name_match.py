"""Which of a case's names a cell means, though a spreadsheet may have made a number of it."""

from functools import lru_cache

from slotwise.files.cells import text_of
from slotwise.files.numbers import parse_number
from slotwise.text.names import name_key


@lru_cache(maxsize=1024)
def best_fits(text: str, number: float | None, names: tuple[str, ...]) -> tuple[int, ...]:
    """The places of the names that fit best: as written, then by spelling, then by value.

    ``number`` is the text's value, if it has one. Numbers are not compared by spelling, which
    would take 1.0 for 10 and -1 for 1.
    """
    written, key = (text, text_of(text.removeprefix("'"))), name_key(text)
    is_figure = parse_number(text, ".") is not None
    fits: list[list[int]] = [[], [], []]
    for place, name in enumerate(names):
        value = parse_number(name, ".")
        if text_of(name) in written:
            fits[0].append(place)
        elif value is None and not is_figure and name_key(name) == key:
            fits[1].append(place)
        elif value is not None and value == number:
            fits[2].append(place)
    return tuple(next(filter(None, fits), ()))
