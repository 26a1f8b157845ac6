"""The options of ``fit``, each also a flag. ``--help`` loads this file, so it imports little."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from slotwise.errors import InputError
from slotwise.task import limits
from slotwise_tasks.limits import MOST_NURSES, MOST_PROVIDERS, MOST_ROOMS

TASKS = ("traditional", "open_access")
MINUTES_IN = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}
LISTS = ("shared", "own")
CALL_ORDERS = ("appointment", "arrival")
CLOCKS = ("12", "24")
ODD_DURATIONS = ("keep", "ignore")
STEPS = ("scheduled", "arrived", "intake_start", "intake_end", "start", "end")  # of a visit
MEANINGS = ("attended", "no_show", "cancelled", "walk_in", "ignore")

_COLUMNS = "columns, where their names are not obvious"
_CLINIC = "the clinic; what you state here wins over an estimate"


def _option(group: str | None, text: str, default: Any = None, **flag: Any) -> Any:
    flag = {"metavar": "COLUMN"} if group == _COLUMNS else flag
    return field(default=default, metadata={"group": group, "flag": {"help": text, **flag}})


@dataclass(frozen=True)
class FitOptions:
    """What ``fit`` cannot tell from the log alone.

    The options from ``service`` to ``session``, and from ``scheduled`` to ``count``, each give a
    column's header. They are needed only where the header is not an obvious one. An empty one says
    that the log has no such column. A stated fact about the clinic wins over an estimate.

    Attributes:
        task: The kind of clinic, ``"traditional"`` or ``"open_access"``.
        unit: The duration column's unit, ``"seconds"``, ``"minutes"`` or ``"hours"``. By default it
            is the header's, or else minutes.
        status_words: What each unusual word in the status column means: ``"attended"``,
            ``"no_show"``, ``"cancelled"``, ``"walk_in"`` or ``"ignore"``.
        service: The column with the kind of visit.
        category: The column that groups the services that can share a session.
        duration: The column with the length of the consultation.
        start: The column with the time at which the consultation began.
        end: The column with the time at which it ended.
        status: The column with words such as attended, no-show or cancelled.
        no_show: The column that says yes if the patient failed to come.
        attended: The column that says yes if the patient came.
        cancelled: The column that says yes if the visit was cancelled.
        walk_in: The column that says yes, or walk-in, for a walk-in.
        date: The column with the day of the visit.
        booked: The column with the day on which it was booked.
        session: The column that tells sessions apart, in a log without dates.
        sessions: The number of sessions in a week.
        providers: The number of providers in a session.
        slots: The number of slots in a session; by default 16.
        slot_minutes: The length of a slot; by default 15, or 30 for open access.
        start_time: When the first slot starts, such as ``"08:30"``.
        scheduled: The column with the time of the appointment.
        arrived: The column with the time at which the patient arrived.
        intake_start: The column with the time at which the nurse's intake began.
        intake_end: The column with the time at which it ended.
        provider: The column with the provider who saw the patient.
        room: The column with the room.
        count: The column with the number of appointments that each row stands for.
        nurses: The number of nurses in a session.
        rooms_per_provider: The number of rooms for each provider.
        lists: ``"own"`` if each appointment is booked with one provider, or ``"shared"``.
        call_order: Whether patients are called in order of ``"appointment"`` or of ``"arrival"``.
        wait_target: The longest wait that counts as within target, in minutes.
        session_minutes: The length of a session.
        between_minutes: A provider's work between two patients, such as charting, in minutes.
        clock: ``"12"`` if the log writes afternoon times without pm, or ``"24"`` if it does not.
        time_zone: The clinic's, such as ``"Europe/London"``, for times that name another.
        shifts: Hours to add to a column of times, by its option's name: ``{"arrived": -5}``. An end
            moves with its start, unless it has a shift of its own.
        odd_durations: ``"keep"`` or ``"ignore"`` durations whose median is too short or too long
            for a visit.

    Raises:
        InputError: A choice is unknown, a number is out of range, or an open-access clinic is given
            several sessions or providers.
    """

    task: str = _option(
        None, "the kind of clinic (default traditional)", "traditional", choices=TASKS
    )
    unit: str | None = _option(None, "of the duration column", choices=tuple(MINUTES_IN))
    status_words: Mapping[str, str] = field(default_factory=dict)

    service: str | None = _option(_COLUMNS, "the kind of visit")
    category: str | None = _option(_COLUMNS, "groups the services that can share a session")
    duration: str | None = _option(_COLUMNS, "the length of the consultation")
    start: str | None = _option(_COLUMNS, "when the consultation began")
    end: str | None = _option(_COLUMNS, "when it ended")
    status: str | None = _option(_COLUMNS, "words such as attended, no-show or cancelled")
    no_show: str | None = _option(_COLUMNS, "yes if the patient failed to come")
    attended: str | None = _option(_COLUMNS, "yes if the patient came")
    cancelled: str | None = _option(_COLUMNS, "yes if the visit was cancelled")
    walk_in: str | None = _option(_COLUMNS, "yes, or the word walk-in, for a walk-in")
    date: str | None = _option(_COLUMNS, "the day of the visit")
    booked: str | None = _option(_COLUMNS, "the day on which it was booked")
    session: str | None = _option(_COLUMNS, "tells sessions apart, in a log without dates")

    sessions: int | None = _option(_CLINIC, "in a week", type=int, metavar="N")
    providers: int | None = _option(_CLINIC, "in a session", type=int, metavar="N")
    slots: int | None = _option(_CLINIC, "in a session (default 16)", type=int, metavar="N")
    slot_minutes: float | None = _option(
        _CLINIC, "default 15, or 30 for open access", type=float, metavar="M"
    )
    start_time: str | None = _option(_CLINIC, "of the first slot", metavar="HH:MM")

    # New fields go at the end, so that the released ones keep their positions.
    scheduled: str | None = _option(_COLUMNS, "the time of the appointment")
    arrived: str | None = _option(_COLUMNS, "when the patient arrived")
    intake_start: str | None = _option(_COLUMNS, "when the nurse's intake began")
    intake_end: str | None = _option(_COLUMNS, "when the intake ended")
    provider: str | None = _option(_COLUMNS, "who saw the patient")
    room: str | None = _option(_COLUMNS, "where the patient was seen")
    count: str | None = _option(_COLUMNS, "how many appointments each row stands for")

    nurses: int | None = _option(_CLINIC, "in a session", type=int, metavar="N")
    rooms_per_provider: int | None = _option(_CLINIC, "for each provider", type=int, metavar="N")
    lists: str | None = _option(_CLINIC, "own: each books with one provider", choices=LISTS)
    call_order: str | None = _option(_CLINIC, "who is called first", choices=CALL_ORDERS)
    wait_target: float | None = _option(
        _CLINIC, "the longest wait within target (default 15)", type=float, metavar="M"
    )
    session_minutes: float | None = _option(
        _CLINIC, "the length of a session", type=float, metavar="M"
    )
    between_minutes: float | None = _option(
        _CLINIC, "a provider's work between patients, such as charting", type=float, metavar="M"
    )

    clock: str | None = _option(None, "12 if the log writes 1:30 for 13:30", choices=CLOCKS)
    time_zone: str | None = _option(
        None, "the clinic's, for times that name another", metavar="AREA/CITY"
    )
    shifts: Mapping[str, float] = field(default_factory=dict)
    odd_durations: str | None = _option(
        None, "what to do if they are too short or long for visits", choices=ODD_DURATIONS
    )

    def __post_init__(self) -> None:
        chosen = [
            ("--task", self.task, TASKS),
            ("--unit", self.unit or "minutes", tuple(MINUTES_IN)),
            ("--lists", self.lists or "shared", LISTS),
            ("--call-order", self.call_order or "appointment", CALL_ORDERS),
            ("--clock", self.clock or "24", CLOCKS),
            ("--odd-durations", self.odd_durations or "keep", ODD_DURATIONS),
            *(("--shift", role, STEPS) for role in self.shifts),
        ]
        chosen += [("--status-word", meaning, MEANINGS) for meaning in self.status_words.values()]
        for flag, value, allowed in chosen:
            if value not in allowed:
                raise InputError(f"{flag}: {value!r} is not one of {', '.join(allowed)}.")
        sizes = {"sessions": limits.SESSIONS, "providers": MOST_PROVIDERS, "slots": limits.SLOTS}
        sizes |= {"slot_minutes": limits.MINUTES, "session_minutes": limits.MINUTES}
        for name, most in (sizes | {"rooms_per_provider": MOST_ROOMS}).items():
            if (size := getattr(self, name)) is not None and not 0 < size <= most:
                raise InputError(f"{flag_of(name)} must be above 0 and at most {most}, not {size}.")
        amounts = dict.fromkeys(("wait_target", "between_minutes"), limits.MINUTES)
        for name, most in (amounts | {"nurses": MOST_NURSES}).items():
            if (size := getattr(self, name)) is not None and not 0 <= size <= most:
                raise InputError(f"{flag_of(name)} must be from 0 to {most}, not {size}.")
        if not all(abs(hours) <= 24 for hours in self.shifts.values()):
            raise InputError("--shift must be from -24 to 24 hours.")
        if self.time_zone:
            _check_zone(self.time_zone)
        if self.task == "open_access" and {self.sessions, self.providers} - {None, 1}:
            raise InputError(
                "An open-access case is one provider's day: drop --sessions and --providers."
            )

    def named_columns(self) -> dict[str, str]:
        """List the columns that these options name.

        Returns:
            Each given header, by the name of its option.
        """
        roles = (option.name for option in fields(self) if option.metadata.get("group") == _COLUMNS)
        return {role: header for role in roles if (header := getattr(self, role)) is not None}


def _check_zone(name: str) -> None:
    from zoneinfo import ZoneInfo

    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"--time-zone: {name!r} is not a zone such as Europe/London.") from None


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def add_fit_arguments(parser: ArgumentParser, columns_only: bool = False) -> None:
    """With ``columns_only``, just what reads a log: its columns, and how to take their values."""
    titles = (_COLUMNS,) if columns_only else (_COLUMNS, _CLINIC)
    groups: dict[str | None, Any] = {title: parser.add_argument_group(title) for title in titles}
    groups[None] = parser
    for option in fields(FitOptions):
        group = groups.get(option.metadata.get("group", ""))
        if group and not (columns_only and option.name == "task"):
            flag = flag_of(option.name)
            group.add_argument(flag, default=option.default, **option.metadata["flag"])
    parser.add_argument(
        "--status-word",
        metavar="WORD=MEANING",
        action="append",
        default=[],
        help=f"what a status means: {', '.join(MEANINGS)}; may be repeated",
    )
    parser.add_argument(
        "--shift",
        metavar="COLUMN=HOURS",
        action="append",
        default=[],
        help="hours to add to a column of times, as in arrived=-5; may be repeated",
    )


def _shift(pair: str) -> tuple[str, float]:
    role, _, hours = pair.partition("=")
    try:
        return role.strip().replace("-", "_"), float(hours)
    except ValueError:
        raise InputError(f"--shift: {pair!r} is not like arrived=-5.") from None


def options_from(arguments: Namespace) -> FitOptions:
    words = {
        word: meaning
        for word, _, meaning in (pair.rpartition("=") for pair in arguments.status_word)
    }
    given: dict[str, Any] = {
        option.name: getattr(arguments, option.name, option.default)
        for option in fields(FitOptions)
        if option.metadata
    }
    return FitOptions(status_words=words, shifts=dict(map(_shift, arguments.shift)), **given)
