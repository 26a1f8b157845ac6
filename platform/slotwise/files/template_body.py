"""Reads the rows below a template's header, and passes over totals and remarks."""

import re
from contextlib import suppress

from slotwise.errors import InputError
from slotwise.files.cells import Cell, is_blank, text_of
from slotwise.files.numbers import parse_number
from slotwise.files.template_cells import read_count, read_session, read_slot
from slotwise.files.template_columns import NEEDS_OWN_LISTS, TemplateColumns
from slotwise.files.template_counts import no_counts, week_of
from slotwise.files.template_providers import ProviderFinder
from slotwise.task.session import Session, Week
from slotwise.text.names import name_key

_LABEL = re.compile(r"(session|slot)?[\W\d]*([ap]\.?m\.?)?", re.IGNORECASE)


class TemplateBody:
    """Takes a file's rows from the top down, since a blank label repeats the one above."""

    def __init__(self, name: str, columns: TemplateColumns, timetable: list[Session]) -> None:
        self._name, self._columns, self._timetable = name, columns, timetable
        self._providers = ProviderFinder(timetable)
        self._provider_column = columns.roles.get("provider", columns.unused_provider)
        self._session_names = {name_key(session.name or "") for session in timetable}
        self._times = [session.slot_times() for session in timetable]
        self._counts = no_counts(columns.services, timetable)
        # The line of each session, list and slot, and the provider as written there.
        self._seen: dict[tuple[int, int, int], tuple[int, str]] = {}
        self._session = None if "session" in columns.roles else 0
        self._provider, self._provider_line = "", 0  # the last one written in this session

    def add(self, line: int, row: list[Cell]) -> None:
        where, columns = f"{self._name}, line {line}", self._columns
        labels = {role: row[at] for role, at in columns.roles.items() if not is_blank(row[at])}
        if self._is_totals_row(row, labels) or self._is_prose(row):
            with suppress(InputError):  # it may still head the rows below it
                self._follow(line, row, labels)
            return
        self._follow(line, row, labels)
        if (session := self._session) is None:
            if labels.keys() == {"provider"} and not any(self._written(row)):
                return
            raise InputError(f"{where}: the session is blank.")
        counts = {s: read_count(row[at], f"{where}, {s}") for s, at in columns.services.items()}
        if not any(counts.values()) and (
            not labels.keys() & {"slot", "time"} or self._is_off_duty(session)
        ):
            return
        place = self._list(session, where)
        slot = read_slot(
            labels.get("slot"),
            labels.get("time"),
            self._timetable[session],
            self._times[session],
            where,
        )
        self._claim(session, place, slot, line)
        for service, count in counts.items():
            self._counts[session][service][place][slot] = count

    def week(self) -> Week:
        listed = {(session, place) for session, place, _ in self._seen}
        return week_of(self._counts, listed, self._timetable, self._name)

    def _follow(self, line: int, row: list[Cell], labels: dict[str, Cell]) -> None:
        """Note the session and the provider that a row names."""
        if "session" in labels:
            session = read_session(labels["session"], self._timetable, f"{self._name}, line {line}")
            if self._session not in (None, session):
                self._provider = ""
            self._session = session
        if self._provider_column is not None and not is_blank(row[self._provider_column]):
            self._provider, self._provider_line = text_of(row[self._provider_column]), line

    def _list(self, session: int, where: str) -> int:
        lists = self._timetable[session].lists
        if lists and self._provider:
            named_at = f"{self._name}, line {self._provider_line}"
            return self._providers.read(self._provider, session, named_at)
        if len(lists) > 1:
            raise InputError(
                f"{where}: the provider is blank, and none is above it in its session."
            )
        return 0

    def _is_off_duty(self, session: int) -> bool:
        """Whether the provider works only in other sessions."""
        providers, provider = self._providers, self._provider
        return providers.is_name(provider) and providers.find(provider, session) is None

    def _claim(self, session: int, place: int, slot: int, line: int) -> None:
        first, provider = self._seen.setdefault((session, place, slot), (line, self._provider))
        if first == line:
            return
        lists = self._timetable[session].lists
        whose = f" of provider {lists[place]}" if lists else ""
        message = f"{self._name}, line {line}: slot {slot + 1}{whose} is also on line {first}"
        if not lists and name_key(provider) != name_key(self._provider):
            raise InputError(f"{message}, for another provider. {NEEDS_OWN_LISTS}")
        raise InputError(f"{message}.")

    def _is_session_name(self, cell: Cell) -> bool:
        return name_key(text_of(cell)) in self._session_names

    def _written(self, row: list[Cell]) -> list[float]:
        return [parse_number(row[at], ".") or 0 for at in self._columns.services.values()]

    def _is_totals_row(self, row: list[Cell], labels: dict[str, Cell]) -> bool:
        """Labelled as one; or without a slot, and holding the sums of the rows above."""
        first = next(at for at, cell in enumerate(row) if not is_blank(cell))
        for at in (first, *self._columns.roles.values()):
            if self._providers.is_total(cell := row[at]) and not (
                self._providers.is_name(cell)
                if at == self._provider_column
                else self._is_session_name(cell)
            ):
                return True
        if self._session is None or labels.keys() & {"slot", "time"}:
            return False
        written, provider = self._written(row), labels.get("provider", self._provider)
        return any(written) and any(
            written == self._sums(sessions, whose)
            for sessions in ([self._session], list(range(len(self._timetable))))
            for whose in (provider, None)
        )

    def _sums(self, sessions: list[int], provider: Cell | None) -> list[int]:
        """For each service, the appointments so far: one provider's, or with None everyone's."""
        sums = [0] * len(self._columns.services)
        for session in sessions:
            own = None if provider is None else self._providers.find(provider, session)
            for at, lists in enumerate(self._counts[session].values()):
                sums[at] += sum(
                    sum(counts)
                    for place, counts in enumerate(lists)
                    if provider is None or place == own
                )
        return sums

    def _is_prose(self, row: list[Cell]) -> bool:
        """A footnote or a remark: one cell of words, in the first column or under no service."""
        filled = [at for at, cell in enumerate(row) if not is_blank(cell)]
        if len(filled) > 1 or (filled[0] > 0 and filled[0] in self._columns.services.values()):
            return False
        cell = row[filled[0]]
        if filled == [0] and self._provider_column and self._providers.is_name(cell):
            return False  # a heading in the wrong column: its rows must not join the list above
        return not (_LABEL.fullmatch(text_of(cell)) or self._is_session_name(cell))
