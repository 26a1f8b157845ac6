"""A batch: all the runs of one command, validated before any of them starts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from slotwise.config.designs import Design, Point, factorial
from slotwise.config.overrides import Changes, Overrides, parse_overrides
from slotwise.config.resolver import Resolver, case_name, is_path
from slotwise.config.runs import Run, Verb
from slotwise.config.settings import CommandSettings
from slotwise.errors import InputError
from slotwise.files.options import Reading


@dataclass(frozen=True, slots=True)
class Entry:
    """What is kept of a run until its turn, so that a long sweep takes little memory."""

    case_id: str
    point: Point
    seed: int
    sessions: int
    needs_preflight: bool


class Batch:
    def __init__(self, name: str, resolver: Resolver, shared: Changes, design: Design) -> None:
        self.name, self.design = name, design
        self._resolver, self._shared = resolver, shared
        for key in {key for point in design.points for key in point.values}:
            if key.split(".")[0] in CommandSettings.model_fields:
                raise InputError(f"{key} cannot vary: all cases of a command share it.")
        self.entries = [self._entry(point) for point in design.points]
        self.command_settings = resolver.command_settings(self._changes(design.points[0]))

    @property
    def case_ids(self) -> list[str]:
        """Each run once, though a design may visit it twice."""
        return list(dict.fromkeys(entry.case_id for entry in self.entries))

    def unfinished(self, finished: set[str]) -> list[Entry]:
        firsts = {entry.case_id: entry for entry in reversed(self.entries)}
        return [firsts[case_id] for case_id in self.case_ids if case_id not in finished]

    def runs(self, entries: list[Entry]) -> Iterator[Run]:
        return (self._run(entry.point) for entry in entries)

    def _changes(self, point: Point) -> Changes:
        shared = {key: value for key, value in self._shared.items() if key not in point.values}
        return shared | point.values | ({} if point.seed is None else {"seed": point.seed})

    def _run(self, point: Point) -> Run:
        return self._resolver.run(self._changes(point), _suffix(point), point.name)

    def _entry(self, point: Point) -> Entry:
        try:
            run = self._run(point)
        except InputError as error:
            if len(self.design.points) == 1:
                raise
            where = f"{point.name or case_name(self._changes(point)['case'])} {_suffix(point)}"
            raise InputError(f"In {where.strip()}: {error}") from None
        preflight = run.verb == "optimize" and run.settings.search.needs_preflight
        return Entry(run.id, point, run.settings.seed, len(run.case.timetable()), preflight)


def _suffix(point: Point) -> str:
    values = {} if point.name else {k: v for k, v in point.values.items() if k != "case"}
    if point.seed is not None:
        values["seed"] = point.seed
    return " ".join(f"{key}={_shown(value)}" for key, value in values.items())


def _shown(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def command_batch(
    verb: Verb, given: Changes, overrides: Overrides, multirun: bool, reading: Reading
) -> Batch:
    """The batch of ``optimize`` or ``evaluate``; ``given`` holds the case and the templates."""
    changes, sweeps = parse_overrides(overrides)
    if sweeps and not multirun:
        key = next(iter(sweeps))
        raise InputError(f"{key} has several values. Add -m to sweep them, or quote the value.")
    shared = given | changes
    name = case_name(shared["case"]) if is_path(shared["case"]) and "case" not in sweeps else verb
    return Batch(name, Resolver(verb, reading), shared, factorial(sweeps))
