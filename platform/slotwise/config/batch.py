"""A batch: all the runs of one command, validated before any of them starts."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from slotwise.config.case_sources import case_name, is_path
from slotwise.config.changes import Change, Changes, listed
from slotwise.config.designs import Design, Point, factorial
from slotwise.config.labels import point_label
from slotwise.config.overrides import Overrides, Sweep, read_overrides
from slotwise.config.packing import Packer
from slotwise.config.resolver import TEMPLATE_KEYS, Resolver, chosen_case
from slotwise.config.runs import Run, Verb
from slotwise.config.settings import CommandSettings
from slotwise.errors import InputError
from slotwise.files.options import Reading
from slotwise.task.standing import Standing
from slotwise.text import shell

_FEW_CASES = 32


@dataclass(frozen=True, slots=True)
class Entry:
    """What is kept of a run until its turn, so that a long sweep takes little memory."""

    case_id: str
    point: Point
    seed: int
    sessions: int
    needs_preflight: bool
    standing: Standing | None
    packed: bytes | None  # by the batch's ``Packer``, if the run may go to a worker in a bundle


class Batch:
    def __init__(
        self, name: str, resolver: Resolver, shared: Sequence[Change | Sweep], design: Design
    ) -> None:
        """``shared`` applies to every point. Each of its sweeps is a factor of ``design``."""
        self.name, self.design = name, design
        self._resolver, self._shared = resolver, shared
        self._sweeps_own_search = any(
            isinstance(item, Sweep) and item.factor == "search" and "own" in item.levels
            for item in shared
        )
        for key in {key for point in design.points for key in point.values}:
            if key.split(".")[0] in CommandSettings.model_fields:
                raise InputError(f"{key} cannot vary: all cases of a command share it.")
        self.is_large = len(design.points) > _FEW_CASES
        """Whether its cases share files, and cheap ones go to the workers in bundles."""
        self.packer = Packer()
        self.entries = [self._entry(point) for point in design.points]
        self.command_settings = resolver.command_settings(self._changes(design.points[0]))

    @cached_property
    def case_ids(self) -> list[str]:
        """Each run once, though a design may visit it twice."""
        return list(dict.fromkeys(entry.case_id for entry in self.entries))

    def unfinished(self, finished: Collection[str]) -> list[Entry]:
        firsts = {entry.case_id: entry for entry in reversed(self.entries)}
        return [firsts[case_id] for case_id in self.case_ids if case_id not in finished]

    def runs(self, entries: list[Entry]) -> Iterator[Run]:
        return (self._run(entry.point) for entry in entries)

    def config(self, point: Point) -> dict[str, Any]:
        """The keys and values of a point, with every change made and every reference resolved."""
        return self._resolver.config(self._changes(point))

    def _changes(self, point: Point) -> list[Change]:
        """A sweep takes its level where it stands. The values of a study's point come last."""
        values = point.values | ({} if point.seed is None else {"seed": point.seed})
        changes = [
            item.at(values.pop(item.factor, None)) if isinstance(item, Sweep) else item
            for item in self._shared
        ]
        if self._sweeps_own_search and point.values["search"] != "own":
            changes = [change for change in changes if not _is_for_own_search(change)]
        return [*underlying(changes, listed(values)), *listed(values)]

    def _run(self, point: Point) -> Run:
        return self._resolver.run(self._changes(point), point_label(point), point.name)

    def _entry(self, point: Point) -> Entry:
        try:
            run = self._run(point)
        except InputError as error:
            if len(self.design.points) == 1:
                raise
            name = point.name or case_name(chosen_case(self._changes(point)))
            where = f"{name} {point_label(point)}"
            raise InputError(f"In {where.strip()}: {error}") from None
        preflight = run.verb == "optimize" and run.settings.search.needs_preflight
        sessions = len(run.case.timetable())
        case_id = run.id  # so that it is packed too
        packed = self.packer.packed(run) if self.is_large and _may_be_bundled(run) else None
        return Entry(case_id, point, run.settings.seed, sessions, preflight, run.standing, packed)


def _is_for_own_search(change: Change) -> bool:
    """Its function, or an argument that is added for it."""
    is_added = change.action == "+" and change.key.startswith("search.")
    return change.key == "search._target_" or (is_added and change.key != "search.budget")


def _may_be_bundled(run: Run) -> bool:
    """Only the driver writes replications, and nothing can pause an own search if it is long."""
    is_own_search = run.verb == "optimize" and run.settings.search.kind == "own"
    return not (run.settings.save_replications or is_own_search)


def underlying(base: Changes, above: Sequence[Change | Sweep]) -> list[Change]:
    """``base`` without the templates that ``above`` gives anew, which are not to be merged."""
    replaced = {item.key for item in above if item.key in TEMPLATE_KEYS and item.action != "~"}
    return [change for change in listed(base) if change.key not in replaced]


def command_batch(
    verb: Verb, given: Changes, overrides: Overrides, multirun: bool, reading: Reading
) -> Batch:
    """The batch of ``optimize`` or ``evaluate``; ``given`` holds the case and the templates."""
    items = read_overrides(overrides)
    sweeps = {item.factor: item.levels for item in items if isinstance(item, Sweep)}
    if sweeps and not multirun:
        key = next(iter(sweeps))
        example = shell.quoted(f"{key}='a,b'")
        raise InputError(
            f"{key} has several values. Add -m to sweep them (in Python, multirun=True), or quote "
            f"the value, as in {example}."
        )
    shared = [*underlying(given, items), *items]
    case = chosen_case([item for item in shared if isinstance(item, Change)])
    name = case_name(case) if is_path(case) and "case" not in sweeps else verb
    return Batch(name, Resolver(verb, reading), shared, factorial(sweeps))
