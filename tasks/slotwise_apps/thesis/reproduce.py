"""``reproduce``: every experiment of the thesis, published beside measured."""

import logging
from collections.abc import Sequence
from pathlib import Path

from slotwise.api.output import Out
from slotwise.api.simulate import study
from slotwise.config.groups import ConfigDir
from slotwise.config.runs import digest
from slotwise.errors import InputError
from slotwise.figures.style import svg
from slotwise.files.atomic import write_whole
from slotwise.progress.observer import Observer
from slotwise.release.fingerprint import fingerprint
from slotwise_apps.thesis import compare, pictures, tuning
from slotwise_apps.thesis.conclusions import conclusions
from slotwise_apps.thesis.experiments import EXPERIMENTS
from slotwise_apps.thesis.page import PAGE, SHAPES, TUNING, Reproduction, markdown

_log = logging.getLogger("slotwise")


def reproduce(
    overrides: Sequence[str] = (),
    *,
    out: Out = None,
    progress: bool | Observer = False,
    config_dir: ConfigDir = None,
) -> Reproduction:
    """Run every experiment of the thesis, and set the results beside the published ones.

    Args:
        overrides: Strings that set ``engine``, its keys or ``checkpoint_seconds``. Anything else
            would change the experiments.
        out: A folder for the comparison page, its pictures and a result folder for each study; True
            for one under ``outputs/``; None to keep nothing.
        progress: True for a progress bar, or an ``Observer``. It starts again for each study.
        config_dir: A folder with your own ``engine/``.

    Returns:
        The comparison, as a ``Reproduction``.

    Raises:
        InputError: An override is invalid, or is not one of those allowed.
        CasesFailed: Some of several cases failed, or one met an unexpected error.
        Cancelled: The observer asked to stop.
        SlotwiseError: The workers cannot be used, or the folder cannot be written.
    """
    for override in overrides:
        if not override.startswith(("engine=", "engine.", "checkpoint_seconds=")):
            raise InputError(f"reproduce takes only engine settings, not {override!r}.")
    if out is True:
        out = Path("outputs", f"thesis-{digest(fingerprint())[:8]}")
    folder = Path(out) if out else None
    results = {}
    for place, (name, (source, study_overrides)) in enumerate(EXPERIMENTS.items(), 1):
        _log.info("Study %d of %d: %s", place, len(EXPERIMENTS), name)
        results[name] = study(
            source,
            [*study_overrides, *overrides],
            out=folder and folder / name,
            progress=progress,
            config_dir=config_dir,
        )
    reproduction = Reproduction(
        compare.figures(results),
        compare.savings(results),
        compare.shapes(results),
        tuning.parameters(results),
        tuning.sample_sizes(results),
        conclusions(results),
        folder,
        compare.week_savings(results),
    )
    if folder:
        write_whole(folder / PAGE, markdown(reproduction).encode())
        write_whole(folder / "comparison.csv", reproduction.figures.to_csv(index=False).encode())
        write_whole(
            folder / TUNING,
            svg(pictures.tuning_figure(tuning.convergence(results), reproduction.sample_sizes)),
        )
        write_whole(folder / SHAPES, svg(pictures.shape_figure(reproduction.shapes)))
    return reproduction
