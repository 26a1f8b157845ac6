"""What a back-test says of a case as it is now."""

from typing import Literal, NamedTuple

Verdict = Literal["agrees", "differs", "too_few_sessions", "not_run"]
Edited = Literal["nothing", "aims", "clinic"]


class Standing(NamedTuple):
    verdict: Verdict
    reason: str
    sessions: int
    edited: Edited  # since the test; it does not depend on the aims
