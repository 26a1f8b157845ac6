"""A log as it was read: the columns that have a role, each distinct value kept once."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from slotwise.files.cells import Cell
from slotwise.files.questions import Question
from slotwise.text.names import name_key

_MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "–", "—", "?", ".", "\\n"}


def letters(text: str) -> str:
    return re.sub(r"[\W_]+", "", name_key(text))


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _MISSING


@dataclass(frozen=True, eq=False)
class Column:
    """Logs repeat their values, so each distinct one is kept, and parsed, once."""

    header: str
    values: list[Cell]
    codes: np.ndarray

    def mapped(self, parse: Callable[[Cell], Any], dtype: Any = float) -> np.ndarray:
        return np.array([parse(value) for value in self.values], dtype)[self.codes]

    def filled(self) -> np.ndarray:
        return ~self._missing[self.codes]

    @cached_property
    def hashes(self) -> np.ndarray:
        """One for each value. Unlike its code, it does not depend on the order of the rows."""
        return pd.util.hash_array(np.array(list(map(str, self.values)), object), categorize=False)

    @cached_property
    def _missing(self) -> np.ndarray:
        return np.fromiter(map(is_missing, self.values), bool, len(self.values))


@dataclass
class Log:
    name: str
    rows: int
    delimiter: str | None
    headers: list[str]
    columns: dict[str, Column]  # by role
    doubts: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)  # `clean` asks them with its own
    remarks: list[str] = field(default_factory=list)  # on how the file was read
    others: dict[str, Column] = field(default_factory=dict)  # by header: no role, and no identifier
    # A number for each row's visit, and for its patient, or -1. None without such a column.
    visit_numbers: np.ndarray | None = None
    patient_numbers: np.ndarray | None = None
    step_times: list[str] = field(default_factory=list)  # the roles with further steps' times

    @property
    def unused(self) -> list[str]:
        used = {column.header for column in self.columns.values()}
        return [header for header in self.headers if header not in used]

    @property
    def description(self) -> str:
        used = ", ".join(f"{role} = {column.header}" for role, column in self.columns.items())
        return f"{self.rows:,} rows. Columns: {used}."

    def header_of(self, role: str) -> str:
        """The time of the appointment may come with its date."""
        return self.columns[role if role in self.columns else "date"].header
