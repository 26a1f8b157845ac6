"""Makes ``handout.html``: one file, with no script, that loads nothing."""

import json
from typing import Any, NamedTuple

from markupsafe import Markup

from slotwise.analysis.lists import list_of, own_lists
from slotwise.estimates.wording import provider_name, session_name
from slotwise.reporting.diary_svg import diary_html
from slotwise.reporting.handout.cautions import cautions_part, doubt_part
from slotwise.reporting.handout.changes import changes_parts
from slotwise.reporting.handout.gains import gains_part, proposal_part
from slotwise.reporting.handout.paper import PAGE_HEIGHT, Part, Table, height_of
from slotwise.reporting.handout.proposal import Proposal
from slotwise.reporting.handout.provider_figures import Provider, providers_of
from slotwise.reporting.handout.providers import providers_parts, providers_table
from slotwise.reporting.rendering import rendered
from slotwise.reporting.shortening import shortened
from slotwise.reporting.template_layout import agenda
from slotwise.store.tables import Tables

_TITLE_HEIGHT = 20  # points
_KEPT_FOR_CHANGES = 160  # points that the providers leave, which is about five changes
_LONGEST_TITLE = 50  # letters


class _Timetable(NamedTuple):
    heading: str
    diary: Markup
    lists: dict[str, list[tuple[str, str]]]  # times and services by name, for want of a diary
    providers: Table | None


def handout_page(tables: Tables) -> bytes:
    """Of one optimised case."""
    proposal = Proposal(tables)
    providers = providers_of(proposal)
    first_page, has_every_provider = _first_page(proposal, providers)
    return rendered(
        "handout/handout.html",
        title=shortened(tables.case()["case"], _LONGEST_TITLE),
        first_page=first_page,
        has_doubt=bool(first_page[0].pieces),
        timetables=[_timetable(proposal, result) for result in proposal.results],
        all_providers=None if has_every_provider else providers_table(providers, proposal.is_week),
    )


def _first_page(proposal: Proposal, providers: list[Provider]) -> tuple[list[Part], bool]:
    """Its parts, and whether they show every provider. The two tables share what room is left."""
    words = [doubt_part(proposal), proposal_part(proposal), gains_part(proposal)]
    words.append(cautions_part(proposal, providers))
    room = PAGE_HEIGHT - _TITLE_HEIGHT - height_of(words)
    ways_for_changes = changes_parts(proposal)
    ways_for_providers = providers_parts(proposal, providers)
    few_changes = _fullest(ways_for_changes, min(_KEPT_FOR_CHANGES, room / 2))
    of_providers = _fullest(ways_for_providers, room - height_of([few_changes]))
    of_changes = _fullest(ways_for_changes, room - height_of([of_providers]))
    return [*words, of_changes, of_providers], of_providers is ways_for_providers[0]


def _fullest(ways: list[Part], room: float) -> Part:
    return next((part for part in ways if height_of([part]) <= room), ways[-1])


def _timetable(proposal: Proposal, result: Any) -> _Timetable:
    session = result["session"]
    diary = diary_html(proposal.tables, session, marks_new=True)
    providers = providers_of(proposal, session) if proposal.is_week else []
    heading = "The timetable" if proposal.keeps_current else "The proposed timetable"
    return _Timetable(
        f"{heading}: {session_name(result)}" if proposal.is_week else heading,
        diary,
        {} if diary else _lists(proposal, result),
        providers_table(providers, is_week=False) if providers else None,
    )


def _lists(proposal: Proposal, result: Any) -> dict[str, list[tuple[str, str]]]:
    template, slots = json.loads(result["template"]), proposal.slots(result["session"])
    return {
        provider_name(name): agenda(list_of(template, place), slots, hours=None)
        for place, name in enumerate(own_lists(result) or [""])
    }
