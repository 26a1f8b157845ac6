"""``preview``: ``evaluate`` for one session, without the store, to answer while someone types."""

from typing import Any

from slotwise.api.simulate import CaseSource, Compared, TemplateSource
from slotwise.config.from_python import python_batch
from slotwise.config.groups import ConfigDir, config_folder
from slotwise.config.overrides import Overrides
from slotwise.errors import InputError
from slotwise.files.options import DEFAULT_READING


def preview(
    case: CaseSource,
    template: TemplateSource | None,
    overrides: Overrides = (),
    *,
    compare: Compared = (),
    session: int = 1,
    config_dir: ConfigDir = None,
) -> dict[str, list[dict[str, Any]]]:
    """Give ``evaluate``'s figures for one session, computed in this thread and stored nowhere.

    Args:
        case: A built-in case's name, a YAML file, or that file's content as a mapping.
        template: The templates of all the case's sessions, in any form that ``evaluate`` takes.
            With None, an override must give ``current``, which is then simulated as booked.
        overrides: Changes to the case or the settings, as command-line strings such as
            ``["seed=3"]`` or as a mapping from dotted keys to values.
        compare: Other templates, as ``evaluate`` takes them.
        session: The session to simulate, counting from 1.
        config_dir: A folder with your own ``case/``, ``search/``, ``engine/`` or ``study/``.

    Returns:
        The session's rows of ``results``, ``comparisons``, ``slots``, ``services``, ``templates``
        and ``events``, by the table's name. A row is a dictionary, without the columns that name
        the case and the session.

    Raises:
        InputError: The case, an override or a template is invalid, or there is no such session.
    """
    given = {"case": case, "template": template, "compare": compare}
    with config_folder(config_dir):
        batch = python_batch("evaluate", given, overrides, False, DEFAULT_READING)
    if not 1 <= session <= batch.entries[0].sessions:
        raise InputError(f"session must be from 1 to {batch.entries[0].sessions}, not {session}.")
    from slotwise.engine.evaluator import Evaluator
    from slotwise.pipeline.job import Done
    from slotwise.pipeline.run import jobs_of, make_plans, planned

    (run,) = batch.runs(batch.entries)
    whole = planned(run, make_plans(run))
    job, state = jobs_of(run, whole)[session - 1], whole.jobs[session - 1]
    for _ in job.steps(Evaluator(job.spec), state):
        pass
    assert isinstance(state.phase, Done)
    return state.phase.tables
