"""The clinic's own template, where no file gives it: the log's most typical bookings."""

import numpy as np

from slotwise.errors import InputError
from slotwise.task.session import Template, Week
from slotwise_apps.check.layout import Booked
from slotwise_apps.check.replay import Replay
from slotwise_tasks.traditional.case import TraditionalCase


def typical_week(case: TraditionalCase, log: Replay) -> Week:
    if not log.recorded.no_shows and any(service.no_show for service in case.services.values()):
        raise InputError(
            "The log lists only the patients who came, so it does not show the clinic's own "
            "template. Give it with --current FILE."
        )
    return [_typical(case, number, log.sessions) for number in range(len(case.timetable()))]


def _typical(case: TraditionalCase, number: int, sessions: list[Booked]) -> Template:
    """The logged session whose bookings so far, slot by slot, stay closest to the median's."""
    session, staff = case.timetable()[number], case.staffing()[number]
    alike = [
        _on_the_grid(booked, len(session.lists) or 1, session.slots)
        for booked in sessions
        if booked.layout[:2] == (number, staff)
    ]
    if not alike:
        raise InputError(
            f"The log has no session like session {session.name or number + 1} of the case, so it "
            "does not show the clinic's own template. Give it with --current FILE."
        )
    so_far = np.cumsum(alike, axis=3)
    counts = alike[np.abs(so_far - np.median(so_far, axis=0)).sum(axis=(1, 2, 3)).argmin()]
    return {
        name: (rows if session.lists else rows[0]).tolist()
        for name, rows in zip(case.columns(), counts, strict=True)
        if rows.any()
    }


def _on_the_grid(booked: Booked, lists: int, slots: int) -> np.ndarray:
    """``[service, list, slot]``, with each appointment in the case's nearest slot."""
    layout = booked.layout
    places = (slots + layout.before + layout.after) * layout.split
    nearest = (np.arange(places) + layout.split // 2) // layout.split - layout.before
    moves = np.clip(nearest, 0, slots - 1)[:, None] == np.arange(slots)
    return booked.template.reshape(len(booked.template), lists, places) @ moves
