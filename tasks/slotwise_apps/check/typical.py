"""The clinic's own template, where no file gives it: the log's most typical bookings."""

import numpy as np

from slotwise.errors import InputError
from slotwise.task.session import Template, Week
from slotwise_apps.check.layout import Booked
from slotwise_apps.check.replay import Replay
from slotwise_apps.check.team import stated_team
from slotwise_apps.fit.current import as_template, typical_session
from slotwise_apps.fit.rounding import keeping_total
from slotwise_tasks.traditional.case import TraditionalCase


def typical_week(case: TraditionalCase, log: Replay) -> Week:
    if not log.recorded.no_shows and any(service.no_show for service in case.services.values()):
        raise InputError(
            "The log lists only the patients who came, so it does not show the clinic's own "
            "template. Give it with --current FILE."
        )
    return [_typical(case, number, log.sessions) for number in range(len(case.timetable()))]


def _typical(case: TraditionalCase, number: int, sessions: list[Booked]) -> Template:
    """From the mean bookings of the sessions like this one, as ``fit`` makes its typical week."""
    session, staff = case.timetable()[number], case.staffing()[number]
    alike = [
        _on_the_grid(booked, len(session.lists) or 1, session.slots)
        for booked in sessions
        if booked.layout.session == number
        and booked.layout.providers == staff
        and list(booked.layout.team) in ([], stated_team(case, number))
    ]
    if not alike:
        raise InputError(
            f"The log has no session like session {session.name or number + 1} of the case, so it "
            "does not show the clinic's own template. Give it with --current FILE."
        )
    means = np.mean(alike, axis=0).T
    counts = typical_session(means, keeping_total(means.sum(axis=(0, 1))), blocked=[])
    template = as_template(counts, case.columns(), own=bool(session.lists))
    return {name: booked for name, booked in template.items() if np.any(booked)}


def _on_the_grid(booked: Booked, lists: int, slots: int) -> np.ndarray:
    """``[service, list, slot]``, with each appointment in the case's nearest slot."""
    layout = booked.layout
    places = (slots + layout.before + layout.after) * layout.split
    nearest = (np.arange(places) + layout.split // 2) // layout.split - layout.before
    moves = np.clip(nearest, 0, slots - 1)[:, None] == np.arange(slots)
    return booked.template.reshape(len(booked.template), lists, places) @ moves
