"""Chooses the simulator of a session."""

from collections.abc import Sequence

from slotwise.task.case import Demand
from slotwise.task.session import Template
from slotwise_tasks.traditional.model import SessionModel
from slotwise_tasks.traditional.schema import TraditionalClinic


def session_model(
    case: TraditionalClinic, session: int, demand: Demand, given: Sequence[Template] = ()
) -> SessionModel:
    """Only the one that is needed is imported, since each has kernels to load."""
    if case.has_one_punctual_queue():
        from slotwise_tasks.traditional.punctual.model import PunctualModel

        return PunctualModel(case, session, demand, given)
    from slotwise_tasks.traditional.general.model import GeneralModel

    return GeneralModel(case, session, demand, given)
