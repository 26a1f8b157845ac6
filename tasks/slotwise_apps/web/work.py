"""All that the user has on the page. It is plain data, and is replaced rather than changed."""

import json
import secrets
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

from slotwise.config.resolver import parse_case
from slotwise.errors import InputError
from slotwise.task.case import BACK_TEST
from slotwise.task.session import Week
from slotwise_apps.web.lists import Owners, owners_in
from slotwise_apps.web.weeks import breach_in, fitted, within_limits
from slotwise_tasks.clinic import Clinic

Data = dict[str, Any]
REPLICATIONS = (2_000, 8_000, 32_000, 100_000)


def clinic_of(case: Any) -> Clinic:
    return _clinic(json.dumps(case, default=str))


@lru_cache(maxsize=16)
def _clinic(text: str) -> Clinic:
    clinic = parse_case(json.loads(text))
    if not isinstance(clinic, Clinic):
        raise InputError(f"The page shows traditional and open-access clinics, not {clinic.task}.")
    return clinic


@dataclass(frozen=True)
class Trial:
    """A template beside the current one, with all else that decides their figures."""

    case: Data
    template: Week
    current: Week
    settings: Data

    @property
    def clinic(self) -> Clinic:
        return clinic_of(self.case)

    @property
    def current_breach(self) -> str | None:
        return breach_in(self.current, self.clinic)


@dataclass(frozen=True)
class Work:
    """The templates stay as they were last edited, even if the clinic has since lost a slot.

    So a slip in the form costs no appointment. ``trial`` has them as they fit the clinic now.
    """

    name: str
    case: Data  # as it last was valid
    draft: Data  # as it stands in the form
    current: Week
    template: Week
    current_note: str  # where the current template came from
    settings: Data = field(default_factory=lambda: {"seed": 0, "replications": REPLICATIONS[1]})
    undo: list[Week] = field(default_factory=list)
    redo: list[Week] = field(default_factory=list)
    fit: Data | None = None  # estimates and back-test, but no row of the export
    case_text: str | None = None  # the fitted case with its comments, until it is edited
    back_test: Data | None = None  # the verdict that the case came with
    result: Data | None = None  # of the last optimisation
    owners: Owners | None = None  # of the templates' lists; None until the clinic is edited
    origin: str = ""  # a hash of the command line's CASE
    edits: int = 0
    id: str = field(default_factory=lambda: secrets.token_hex(6))

    @property
    def tested_case(self) -> Data:
        """The case with its verdict, which shows by its fingerprint any edit made here."""
        return self.case | {BACK_TEST: self.back_test} if self.back_test else self.case

    @property
    def list_owners(self) -> Owners:
        return owners_in(clinic_of(self.case)) if self.owners is None else self.owners

    @cached_property
    def trial(self) -> Trial:
        """The current template is what the clinic books, so it need not keep to the limits."""
        clinic = clinic_of(self.case)
        template = within_limits(fitted(self.template, clinic), clinic)
        return Trial(self.case, template, fitted(self.current, clinic), self.settings)
