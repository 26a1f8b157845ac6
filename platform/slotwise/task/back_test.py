"""The verdict of a case's back-test against a log, which its file carries under ``back_test``.

It is no part of the ``Case``, and so of no ``case_id``. A fingerprint shows later edits.
"""

import hashlib
import json
from typing import Annotated

from pydantic import Field

from slotwise.task.case import Case
from slotwise.task.fields import Schema, Whole, without_added_defaults
from slotwise.task.standing import Edited, Standing, Verdict


class BackTest(Schema):
    verdict: Verdict
    reason: str = ""  # why it differs
    sessions: Annotated[Whole, Field(ge=0, le=10**9)] = 0
    fingerprint: str = ""  # of the case that was tested

    def standing_of(self, case: Case) -> Standing:
        then, now = self.fingerprint.split("/"), fingerprint_of(case).split("/")
        edited: Edited = "nothing"
        if then != now:
            edited = "aims" if then[0] == now[0] else "clinic"
        # A file that builds on another inherits the reason for that one's verdict.
        reason = self.reason if self.verdict == "differs" else ""
        return Standing(self.verdict, reason, self.sessions, edited)


def fingerprint_of(case: Case) -> str:
    """A hash of what describes the clinic, and one of its ``aims``."""
    keys = without_added_defaults(case, case.model_dump(mode="json"))
    aims = {key: keys.pop(key) for key in case.aims if key in keys}
    return f"{_short_hash([keys, case.key_order()])}/{_short_hash(aims)}"


def _short_hash(data: object) -> str:
    """Numbers count to ten figures, as a case file holds them."""
    rounded = json.loads(json.dumps(data), parse_float=lambda number: f"{float(number):.10g}")
    return hashlib.sha256(json.dumps(rounded, sort_keys=True).encode()).hexdigest()[:8]
