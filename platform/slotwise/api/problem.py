"""``problem``: one session of a case, to score arrays of templates on."""

import weakref
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import TYPE_CHECKING

from slotwise.api.simulate import DEFAULT_CASE, CaseSource, TemplateSource
from slotwise.config.from_python import python_batch
from slotwise.config.groups import ConfigDir, config_folder
from slotwise.config.overrides import Overrides
from slotwise.config.settings import EngineSettings, Own
from slotwise.errors import InputError
from slotwise.files.options import DEFAULT_READING, Reading

if TYPE_CHECKING:
    from slotwise.engine.base import Engine
    from slotwise.pipeline.problem import Problem

_ANY_OWN = Own.model_construct(kind="own", _target_="", budget=None, selection_replications=64)


def problem(
    case: CaseSource = DEFAULT_CASE,
    overrides: Overrides = (),
    *,
    session: int = 1,
    current: TemplateSource | None = None,
    reading: Reading = DEFAULT_READING,
    config_dir: ConfigDir = None,
) -> "Problem":
    """Open one session of a case, to sample, score and measure arrays of templates.

    Args:
        case: A built-in case's name, a YAML file, or that file's content as a mapping.
        overrides: Changes to the case or the settings, as command-line strings such as
            ``["seed=3"]`` or as a mapping from dotted keys to values.
        session: The session, counting from 1. In a week, it has its demand from the first plan.
        current: The templates in use, in any form that ``evaluate`` takes. The case's limits may
            refer to them.
        reading: How to read ambiguous files.
        config_dir: A folder with your own ``case/``, ``search/``, ``engine/`` or ``study/``.

    Returns:
        The ``Problem``. It keeps the engine's workers until it is closed or no longer used.

    Raises:
        InputError: The case, an override or the template is invalid, no template fits the case, or
            there is no such session.
        SlotwiseError: The workers cannot be used.
    """
    given = {"case": case, "current": current}
    with config_folder(config_dir):
        batch = python_batch("optimize", given, overrides, False, reading)
    sessions = batch.entries[0].sessions
    if not isinstance(session, Integral) or not 1 <= session <= sessions:
        raise InputError(f"session must be from 1 to {sessions}, not {session!r}.")
    from slotwise.engine.evaluator import Evaluator
    from slotwise.pipeline.problem import Ledger, Problem
    from slotwise.pipeline.run import choosing_jobs, make_plans
    from slotwise.pipeline.validation import VALIDATION

    (run,) = batch.runs(batch.entries)
    # The week is divided as for an own search, whichever search is configured.
    run = replace(run, settings=run.settings.model_copy(update={"search": _ANY_OWN}))
    job = choosing_jobs(run, make_plans(run)[:1])[session - 1]
    settings = batch.command_settings.engine
    engine, end_workers = _started_engine(settings)
    with ExitStack() as unless_it_opens:
        unless_it_opens.callback(end_workers)
        evaluator = Evaluator(job.spec, engine, send_all=settings.grain == "blocks")
        measuring = VALIDATION, run.settings.replications
        opened = Problem(evaluator, job.starts, Ledger(), measuring, end_workers)
        unless_it_opens.pop_all()
    weakref.finalize(opened, end_workers)
    return opened


def _started_engine(settings: EngineSettings) -> "tuple[Engine | None, Callable[[], None]]":
    """The configured engine, and the function that ends it."""
    from slotwise.engine.held import HeldEngine
    from slotwise.engine.ray.pool import RayEngine
    from slotwise.scheduling.engine_choice import chosen_engine

    start = partial(chosen_engine, sessions_to_optimize=0, on_missing_cluster=lambda: None)
    ending = ExitStack()
    engine = ending.enter_context(start(settings))
    if not isinstance(engine, RayEngine):
        return engine, ending.close
    held = HeldEngine(engine, ending, partial(start, settings.model_copy(update={"kind": "ray"})))
    return held, held.close
