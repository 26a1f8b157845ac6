"""Keeps each provider's list of appointments with that provider while the clinic changes."""

from slotwise.task.session import Template, Week, by_list
from slotwise_tasks.clinic import Clinic

Owners = list[list[str]]
"""For each session, whose each list of a template is. Those who have left it come last."""


def owners_in(clinic: Clinic) -> Owners:
    return [[hours.name for hours in session.hours] for session in clinic.timetable()]


class Relisting:
    """From the lists of ``before`` to those of a clinic, or to ``after`` if that is given."""

    def __init__(self, before: Owners, clinic: Clinic, after: Owners | None = None) -> None:
        # Providers who have keys of their own cannot be renamed, so a new name is a new person.
        may_rename = not isinstance(getattr(clinic, "providers", None), dict)
        self.owners: Owners = []
        self._places: list[list[int | None]] = []  # of each list before, if it was there
        for session, names in enumerate(after or owners_in(clinic)):
            old = before[session] if session < len(before) else names
            gone = [place for place, name in enumerate(old) if name not in names]
            places: list[int | None] = []
            for name in names:
                if name in old:
                    places.append(old.index(name))
                else:
                    places.append(gone.pop(0) if gone and may_rename else None)
            self.owners.append(names + [old[place] for place in gone])
            self._places.append([*places, *gone])

    def __call__(self, week: Week) -> Week:
        relisted = list(map(_relisted, week, self._places))
        return relisted + week[len(relisted) :]


def _relisted(template: Template, places: list[int | None]) -> Template:
    def moved(lists: list[list[int]]) -> list[list[int]]:
        known, empty = dict(enumerate(lists)), [0] * len(lists[0])
        return [empty if place is None else known.get(place, empty) for place in places]

    return {
        service: moved(counts) if by_list(counts) is counts else counts
        for service, counts in template.items()
    }
