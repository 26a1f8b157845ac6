"""What ``check`` returns."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from matplotlib.figure import Figure

from slotwise_apps.check.picture import check_figure

TABLES = ("metrics", "through_session", "inputs", "causes", "saving")
TOO_FEW = "Too few sessions to tell"


@dataclass
class Check:
    """A case beside what really happened in the clinic.

    Attributes:
        verdict: ``"agrees"`` or ``"differs"``.
        summary: The verdict in a few sentences, with the likeliest cause if it differs.
        sessions: How many logged sessions were simulated.
        days: On how many days they fell.
        metrics: A row for each figure that is judged, with its ``label`` in words. ``metric`` is
            ``mean_wait``, ``within_target``, ``overtime`` (of a session's providers together),
            ``wait`` (of the patients booked between ``from_minute`` and ``to_minute``),
            ``time_in_clinic``, ``provider_wait`` or ``provider_overtime`` (of one ``provider``), or
            ``step_wait`` (before one ``step``). ``difference`` is ``observed`` minus ``simulated``.
            It ``differs`` if it is beyond ``allowed``, the larger of ``noise`` (what chance gives a
            log like this one) and ``negligible``.
        through_session: The mean wait by appointment time in finer steps, with the columns
            ``from_minute``, ``to_minute``, ``observed``, ``simulated`` and ``allowed``.
        inputs: A row for each input that the log can estimate, with the columns ``cause``,
            ``service``, ``quantity``, ``unit``, ``log``, ``case``, ``differs``, ``provider`` and
            ``step``.
        causes: The likeliest first, and none if it agrees. The columns are ``cause``, ``service``,
            ``quantity``, ``log``, ``case``, ``explains`` (the share of the misfit that the log's
            value removes, where that was tried), ``text``, ``provider`` and ``step``.
        saving: None without a template. Otherwise a row each for ``cost``, ``mean_wait`` and
            ``overtime`` over the case's sessions, with the columns ``metric``, ``current``,
            ``template``, ``saving``, ``low`` and ``high`` for its 95% interval, and the interval's
            two parts, ``fitting_se`` and ``simulation_se``.
        remarks: Sentences on how the log was read and simulated.
        doubts: Sentences on what may make the comparison unfair, for the user to check.
        files: The paths that were written; none without ``out``.
        conclusive: False if nothing differs, but the log is too short or too noisy to show an
            error that would matter. ``verdict`` is then ``"agrees"``, and the summary opens with
            "Too few sessions to tell".
    """

    verdict: Literal["agrees", "differs"]
    summary: str
    sessions: int
    days: int
    metrics: pd.DataFrame
    through_session: pd.DataFrame
    inputs: pd.DataFrame
    causes: pd.DataFrame
    saving: pd.DataFrame | None
    remarks: list[str]
    doubts: list[str]
    files: list[Path] = field(default_factory=list)
    conclusive: bool = True

    def figure(self) -> Figure:
        """Draw the observed figures beside the simulated ones.

        Returns:
            A Matplotlib figure.
        """
        title = f"The case {self.verdict} {'with' if self.verdict == 'agrees' else 'from'} the log"
        if not self.conclusive:
            title = TOO_FEW
        return check_figure(self.metrics, self.through_session, title)

    def document(self) -> dict[str, Any]:
        """Give everything as plain data, as ``--json`` prints it.

        Returns:
            A key for each attribute, with each table as a list of its rows; and ``cause``, which
            names the likeliest cause or is None.
        """
        tables = {name: getattr(self, name) for name in TABLES}
        return {
            "verdict": self.verdict,
            "conclusive": self.conclusive,
            "cause": next(iter(self.causes["cause"]), None),
            "summary": self.summary,
            "sessions": self.sessions,
            "days": self.days,
            **{
                name: None if table is None else json.loads(table.to_json(orient="records"))
                for name, table in tables.items()
            },
            "remarks": self.remarks,
            "doubts": self.doubts,
            "files": list(map(str, self.files)),
        }
