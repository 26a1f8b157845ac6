"""The options of ``fit``, each also a flag. ``--help`` loads this file, so it imports little."""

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
FILLED_TIMES = ("keep", "ignore")
STEPS = ("scheduled", "arrived", "intake_start", "intake_end", "start", "end")  # of a visit
MEANINGS = ("attended", "no_show", "cancelled", "walk_in", "ignore")
DONE_BY = ("provider", "nurse", "resource", "delay")
STEP_MEANINGS = (*DONE_BY, "arrived", "waiting", "left", "no_show", "cancelled", "ignore")
STAFF = ("alike", "as_logged")
SEEN_TOGETHER = ("class", "visits")

COLUMNS = "columns, where their names are not obvious"
CLINIC = "the clinic; what you state here wins over an estimate"


def _option(group: str | None, text: str, default: Any = None, **flag: Any) -> Any:
    flag = {"metavar": "COLUMN"} if group == COLUMNS else flag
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
        booked_minutes: The column with the length that was booked.
        visit_id: The column that tells which rows belong to one visit. Its values are not kept.
        activity: The column with the event or step, in a log with a row for each.
        timestamp: The column with the time of that event, or of a change of status.
        step_words: What each event or step is. A step is by a ``"provider"``, a ``"nurse"`` or a
            ``"resource"``, or is a ``"delay"``. Other events are ``"arrived"``, ``"waiting"``,
            ``"left"``, ``"no_show"``, ``"cancelled"`` or ``"ignore"``.
        step_columns: For each further step, the headers of its start and its end.
        resources: How many there are of each resource, such as ``{"xray": 2}``.
        rooms: The number of rooms or chairs that all share.
        staff: ``"alike"`` to give no provider hours, breaks, a pace or services of their own. The
            default is ``"as_logged"``.
        filled_times: ``"keep"`` or ``"ignore"`` times that a machine seems to have filled in.
        seen_together: Whether rows with one provider, start and end are one ``"class"`` or several
            ``"visits"``.

    Raises:
        InputError: A choice is unknown, a number is out of range, or an open-access clinic is given
            several sessions or providers.
    """

    task: str = _option(
        None, "the kind of clinic (default traditional)", "traditional", choices=TASKS
    )
    unit: str | None = _option(None, "of the duration column", choices=tuple(MINUTES_IN))
    status_words: Mapping[str, str] = field(default_factory=dict)

    service: str | None = _option(COLUMNS, "the kind of visit")
    category: str | None = _option(COLUMNS, "groups the services that can share a session")
    duration: str | None = _option(COLUMNS, "the length of the consultation")
    start: str | None = _option(COLUMNS, "when the consultation began")
    end: str | None = _option(COLUMNS, "when it ended")
    status: str | None = _option(COLUMNS, "words such as attended, no-show or cancelled")
    no_show: str | None = _option(COLUMNS, "yes if the patient failed to come")
    attended: str | None = _option(COLUMNS, "yes if the patient came")
    cancelled: str | None = _option(COLUMNS, "yes if the visit was cancelled")
    walk_in: str | None = _option(COLUMNS, "yes, or the word walk-in, for a walk-in")
    date: str | None = _option(COLUMNS, "the day of the visit")
    booked: str | None = _option(COLUMNS, "the day on which it was booked")
    session: str | None = _option(COLUMNS, "tells sessions apart, in a log without dates")

    sessions: int | None = _option(CLINIC, "in a week", type=int, metavar="N")
    providers: int | None = _option(CLINIC, "in a session", type=int, metavar="N")
    slots: int | None = _option(CLINIC, "in a session (default 16)", type=int, metavar="N")
    slot_minutes: float | None = _option(
        CLINIC, "default 15, or 30 for open access", type=float, metavar="M"
    )
    start_time: str | None = _option(CLINIC, "of the first slot", metavar="HH:MM")

    # New fields go at the end, so that the released ones keep their positions.
    scheduled: str | None = _option(COLUMNS, "the time of the appointment")
    arrived: str | None = _option(COLUMNS, "when the patient arrived")
    intake_start: str | None = _option(COLUMNS, "when the nurse's intake began")
    intake_end: str | None = _option(COLUMNS, "when the intake ended")
    provider: str | None = _option(COLUMNS, "who saw the patient")
    room: str | None = _option(COLUMNS, "where the patient was seen")
    count: str | None = _option(COLUMNS, "how many appointments each row stands for")

    nurses: int | None = _option(CLINIC, "in a session", type=int, metavar="N")
    rooms_per_provider: int | None = _option(CLINIC, "for each provider", type=int, metavar="N")
    lists: str | None = _option(CLINIC, "own: each books with one provider", choices=LISTS)
    call_order: str | None = _option(CLINIC, "who is called first", choices=CALL_ORDERS)
    wait_target: float | None = _option(
        CLINIC, "the longest wait within target (default 15)", type=float, metavar="M"
    )
    session_minutes: float | None = _option(
        CLINIC, "the length of a session", type=float, metavar="M"
    )
    between_minutes: float | None = _option(
        CLINIC, "a provider's work between patients, such as charting", type=float, metavar="M"
    )

    clock: str | None = _option(None, "12 if the log writes 1:30 for 13:30", choices=CLOCKS)
    time_zone: str | None = _option(
        None, "the clinic's, for times that name another", metavar="AREA/CITY"
    )
    shifts: Mapping[str, float] = field(default_factory=dict)
    odd_durations: str | None = _option(
        None, "what to do if they are too short or long for visits", choices=ODD_DURATIONS
    )
    booked_minutes: str | None = _option(COLUMNS, "the length that was booked")
    visit_id: str | None = _option(COLUMNS, "tells which rows belong to one visit")
    activity: str | None = _option(COLUMNS, "the event or step, in a log with a row for each")
    timestamp: str | None = _option(COLUMNS, "when that event or change of status happened")
    step_words: Mapping[str, str] = field(default_factory=dict)
    step_columns: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    resources: Mapping[str, int] = field(default_factory=dict)
    rooms: int | None = _option(CLINIC, "or chairs, that all share", type=int, metavar="N")
    staff: str | None = _option(CLINIC, "alike: write no provider's own keys", choices=STAFF)
    filled_times: str | None = _option(
        None, "what to do with times that a machine seems to have filled in", choices=FILLED_TIMES
    )
    seen_together: str | None = _option(
        None, "what rows with one provider, start and end are", choices=SEEN_TOGETHER
    )

    def __post_init__(self) -> None:
        chosen = [
            ("--task", self.task, TASKS),
            *(("--step", meaning, STEP_MEANINGS) for meaning in self.step_words.values()),
            *(("--shift", role, STEPS) for role in self.shifts),
            *(("--status-word", meaning, MEANINGS) for meaning in self.status_words.values()),
        ]
        for option in fields(self):
            choices = option.metadata.get("flag", {}).get("choices")
            if choices and (given := getattr(self, option.name)):
                chosen.append((flag_of(option.name), given, choices))
        for flag, value, allowed in chosen:
            if value not in allowed:
                raise InputError(f"{flag}: {value!r} is not one of {', '.join(allowed)}.")
        sizes = {"sessions": limits.SESSIONS, "providers": MOST_PROVIDERS, "slots": limits.SLOTS}
        sizes |= {"slot_minutes": limits.MINUTES, "session_minutes": limits.MINUTES}
        sizes |= {"rooms_per_provider": MOST_ROOMS, "rooms": MOST_ROOMS * MOST_PROVIDERS}
        for name, most in sizes.items():
            if (size := getattr(self, name)) is not None and not 0 < size <= most:
                raise InputError(f"{flag_of(name)} must be above 0 and at most {most}, not {size}.")
        amounts = dict.fromkeys(("wait_target", "between_minutes"), limits.MINUTES)
        for name, most in (amounts | {"nurses": MOST_NURSES}).items():
            if (size := getattr(self, name)) is not None and not 0 <= size <= most:
                raise InputError(f"{flag_of(name)} must be from 0 to {most}, not {size}.")
        if not all(0 < count <= MOST_NURSES for count in self.resources.values()):
            raise InputError(f"--resource must be above 0 and at most {MOST_NURSES}.")
        if self.rooms and self.rooms_per_provider:
            raise InputError("Give --rooms or --rooms-per-provider, not both.")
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
        roles = (option.name for option in fields(self) if option.metadata.get("group") == COLUMNS)
        return {role: header for role in roles if (header := getattr(self, role)) is not None}


def _check_zone(name: str) -> None:
    from zoneinfo import ZoneInfo

    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f"--time-zone: {name!r} is not a zone such as Europe/London.") from None


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")
