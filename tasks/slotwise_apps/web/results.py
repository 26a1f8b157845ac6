"""An optimisation's answer, and the points that the user picks on its trade-off curves."""

import json
from dataclasses import replace

from pydantic import BaseModel

from slotwise.errors import InputError
from slotwise.estimates.wording import axis_label
from slotwise.reporting import back_test, limits, targets
from slotwise.store.tables import Tables
from slotwise_apps.web.figures import session_rows
from slotwise_apps.web.lists import Relisting, owners_in
from slotwise_apps.web.template_edits import with_template
from slotwise_apps.web.work import Data, Trial, Work


def result_of(tables: Tables, trial: Trial) -> Data:
    """It keeps its own case and current template, since the user may go on editing theirs."""
    week, names = tables.week(), trial.clinic.trade_off or ()

    def spot(row: Data) -> list[float]:
        return [float(row[name]) for name in names]

    sessions = []
    for at, row in enumerate(tables.results.to_dict("records")):
        curve = tables.tradeoff[tables.tradeoff["session"] == at + 1].to_dict("records")
        further = tables.further[tables.further["session"] == at + 1]
        extra = targets.extra_appointments_grid(tables, further)
        sessions.append(
            {
                "points": [{"at": spot(p), "template": json.loads(p["template"])} for p in curve],
                "recommended": spot(row),
                "current": spot(session_rows(trial, trial.current, at)["results"][0]),
                "further": extra and {"header": extra.header, "rows": extra.rows},
            }
        )
    return {
        "case_id": tables.case_ids[0],
        "trial": vars(replace(trial, template=week)),
        "doubt": str(back_test.doubt(tables) or ""),
        "verdict": f"{limits.verdict(tables)} {targets.verdict(tables)}".strip(),
        "axes": [axis_label(tables.metrics()[name]) for name in names],
        "sessions": sessions,
        "picks": [None] * len(week),
    }


def result_in(work: Work) -> Data:
    if work.result is None:
        raise InputError("Optimise first.")
    return work.result


def recommended(work: Work) -> Trial:
    return Trial(**result_in(work)["trial"])


def picked(work: Work) -> Trial:
    """The recommended week, with the user's own point in each session where they picked one."""
    trial, result = recommended(work), result_in(work)
    week = [
        template if pick is None else session["points"][pick]["template"]
        for template, session, pick in zip(
            trial.template, result["sessions"], result["picks"], strict=True
        )
    ]
    return replace(trial, template=week)


def adopted(work: Work) -> Work:
    """The result may be from before an edit of the providers, so its lists go by their names."""
    result, now = picked(work), work.trial.clinic
    week = Relisting(owners_in(result.clinic), now, work.list_owners)(result.template)
    return with_template(work, week)


class Pick(BaseModel):
    session: int
    point: int | None  # None for the recommended template

    def applied(self, work: Work) -> Work:
        result = result_in(work)
        picks, sessions = list(result["picks"]), result["sessions"]
        if self.session not in range(len(picks)) or (
            self.point is not None
            and self.point not in range(len(sessions[self.session]["points"]))
        ):
            raise InputError("The curve has no such point.")
        picks[self.session] = self.point
        return replace(work, result=result | {"picks": picks})
