"""Rows still marked "Scheduled": bookings yet to come, or visits that nobody signed off?"""

import numpy as np

from slotwise.files.cells import text_of
from slotwise.files.questions import Question
from slotwise.text import shell
from slotwise_apps.visit_log import status
from slotwise_apps.visit_log.log import Log, letters
from slotwise_apps.visit_log.options import MEANINGS, FitOptions
from slotwise_apps.visit_log.visits import Visits


def question_unsettled(visits: Visits, log: Log, options: FitOptions) -> None:
    """They are ignored: quietly if they lie ahead, with a doubt if few, and never if most."""
    column, frame = log.columns.get("status"), visits.frame
    if column is None or any(question.kind == "status_word" for question in visits.questions):
        return
    words = status.UNSETTLED - set(map(letters, options.status_words))
    unsettled = column.mapped(lambda cell: letters(text_of(cell)) in words, bool)
    unsettled &= status.with_status(frame, status.IGNORE)
    settled = status.with_status(frame, status.ATTENDED, status.NO_SHOW)
    past = unsettled
    if "day" in frame and settled.any() and unsettled.mean() < 0.75:
        past = unsettled & ~(frame["day"] > frame["day"][settled].max()).to_numpy()
    share = past.sum() / max(past.sum() + settled.sum(), 1)
    if share <= 0.05:
        return
    texts = (text_of(column.values[code]) for code in np.unique(column.codes[past]))
    found = list({letters(text): text for text in texts}.values())
    marked = f"{past.sum():,} of {log.rows:,} rows are still marked {' or '.join(map(repr, found))}"
    flags = " ".join(shell.option("--status-word", f"{word}=attended") for word in found)
    if share < 0.5:
        visits.doubts.append(f"{marked}, and are ignored. If those patients came, give {flags}.")
        return
    text = f"{marked}. If those patients came, give {flags}; to leave the rows out, say ignore."
    visits.questions += [Question("--status-word", "status_word", text, w, MEANINGS) for w in found]
