"""Makes ``report.html``: one file, with no script, that loads nothing."""

from collections.abc import Sequence

import pandas as pd

from slotwise.reporting import back_test
from slotwise.reporting.blocks import Section
from slotwise.reporting.case_page import case_sections
from slotwise.reporting.rendering import rendered
from slotwise.reporting.sweep_page import sweep_sections
from slotwise.store.tables import Tables


def report_page(
    tables: Tables,
    regret: pd.DataFrame | None = None,
    why_no_regret: str = "",
    of_searches: Sequence[Section] = (),
) -> bytes:
    if len(tables.case_ids) == 1:
        title, sections = tables.case()["case"], case_sections(tables)
    else:
        title = f"{len(tables.case_ids):,} cases"
        sections = sweep_sections(tables, regret, why_no_regret, of_searches)
    return rendered("page.html", title=title, doubt=back_test.doubt(tables), sections=sections)
