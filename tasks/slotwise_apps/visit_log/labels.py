"""Names of services, providers and rooms, with the spellings of one name merged."""

import re

import numpy as np

from slotwise.files.cells import Cell, text_of
from slotwise.files.questions import OpenQuestions
from slotwise.task import limits
from slotwise.text.names import TEMPLATE_HEADERS, name_key, unguarded
from slotwise_apps.visit_log.headers import column_question
from slotwise_apps.visit_log.log import Column, Log, is_missing
from slotwise_apps.visit_log.options import flag_of


def _text(cell: Cell) -> str:
    return "".join(letter for letter in unguarded(text_of(cell)) if letter.isprintable())


def service_names(log: Log, role: str) -> np.ndarray:
    """Plain words become ``new_gyn``; others stay as they are."""
    column = log.columns[role]
    by_key: dict[str, str] = {}

    def name(cell: Cell) -> str | None:
        if is_missing(text := _text(cell)):
            return None
        plain = re.sub(r"[\s-]+", "_", text.lower()) if re.fullmatch(r"\w[\w\s-]*", text) else text
        plain += "_visit" if name_key(plain) in TEMPLATE_HEADERS else ""
        return by_key.setdefault(name_key(plain), plain)

    names = column.mapped(name, object)
    if len(by_key) > limits.SERVICES:
        text = (
            f"The column {column.header!r} has {len(by_key):,} different values, and the limit is "
            f"{limits.SERVICES}. Name another with {flag_of(role)}."
        )
        raise OpenQuestions([column_question(role, text, log.unused, column.header)])
    return names


def display_names(column: Column) -> np.ndarray:
    """Each name in its commonest spelling."""
    texts = list(map(_text, column.values))
    by_key: dict[str, str] = {}
    for code in np.argsort(-np.bincount(column.codes, minlength=len(texts)), kind="stable"):
        by_key.setdefault(name_key(texts[code]), texts[code])
    names = [None if is_missing(text) else by_key[name_key(text)] for text in texts]
    return np.array(names, object)[column.codes]
