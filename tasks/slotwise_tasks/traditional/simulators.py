"""Chooses the simulator of a session."""

from collections.abc import Sequence

from slotwise.task.case import Demand
from slotwise.task.session import Template
from slotwise_tasks.traditional.model import SessionModel
from slotwise_tasks.traditional.session import ResolvedSession
from slotwise_tasks.traditional.support import PUNCTUAL_KERNEL


def session_model(
    session: ResolvedSession, demand: Demand, given: Sequence[Template] = ()
) -> SessionModel:
    """Only the one that is needed is imported, since each has kernels to load."""
    if session.keys <= PUNCTUAL_KERNEL:
        from slotwise_tasks.traditional.punctual.model import PunctualModel

        return PunctualModel(session, demand, given)
    from slotwise_tasks.traditional.general.model import GeneralModel

    return GeneralModel(session, demand, given)
