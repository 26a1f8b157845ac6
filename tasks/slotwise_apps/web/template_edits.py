"""What the timetable can do to the template."""

from dataclasses import replace
from typing import Literal

from pydantic import BaseModel

from slotwise.errors import InputError
from slotwise.files.options import DEFAULT_READING
from slotwise.files.template_reader import inline_week, read_week
from slotwise.files.text import InMemory
from slotwise.task.session import Week
from slotwise_apps.web.guard import withheld_warnings
from slotwise_apps.web.weeks import Appointment, appointments_of, breach_in, has_place, template_of
from slotwise_apps.web.words import without_flags
from slotwise_apps.web.work import Work
from slotwise_tasks.clinic import Clinic

_UNDONE = 100  # steps that can be taken back


class Place(BaseModel):
    session: int
    column: int
    slot: int


class TemplateEdit(BaseModel):
    """A ``move`` with no ``source`` adds an appointment, and one with no ``target`` removes it."""

    action: Literal["move", "undo", "redo", "reset", "make_current"]
    service: str = ""
    source: Place | None = None
    target: Place | None = None

    def applied(self, work: Work) -> Work:
        match self.action:
            case "move":
                return with_template(work, self._moved(work.trial.template, work.trial.clinic))
            case "reset":
                return with_template(work, work.current)
            case "make_current":
                week, note = work.trial.template, "You set it on this page."
                return replace(work, template=week, current=week, current_note=note)
            case "undo" if work.undo:
                *undo, week = work.undo
                return replace(work, template=week, undo=undo, redo=[*work.redo, work.template])
            case "redo" if work.redo:
                *redo, week = work.redo
                return replace(work, template=week, undo=[*work.undo, work.template], redo=redo)
        return work

    def _moved(self, week: Week, clinic: Clinic) -> Week:
        week, timetable = list(week), clinic.timetable()
        for place, adds in ((self.source, False), (self.target, True)):
            if place is None:
                continue
            one, at = Appointment(place.slot, place.column, self.service), place.session
            if not 0 <= at < len(week) or not has_place(one, timetable[at], clinic.columns()):
                raise InputError("The timetable has no such place.")
            appointments = appointments_of(week[at])
            if adds:
                appointments.append(one)
            elif one in appointments:
                appointments.remove(one)
            else:
                raise InputError("That appointment is no longer there.")
            week[at] = template_of(appointments, timetable[at])
        return _allowed(week, clinic)


def with_template(work: Work, week: Week) -> Work:
    if week == work.template:
        return work
    return replace(work, template=week, undo=[*work.undo, work.template][-_UNDONE:], redo=[])


def with_current_file(work: Work, file: InMemory) -> Work:
    clinic = work.trial.clinic
    with withheld_warnings() as warnings:
        week = read_week(file, clinic.columns(), clinic.timetable(), DEFAULT_READING)
    note = " ".join([f"It was read from {file.name}.", *map(without_flags, warnings)])
    work = with_template(work, week)
    return replace(work, current=week, current_note=note)


def _allowed(week: Week, clinic: Clinic) -> Week:
    if breach := breach_in(week, clinic):
        raise InputError(f"That does not fit: {breach}.")
    return inline_week(week, clinic.columns(), clinic.timetable(), "That does not fit")
