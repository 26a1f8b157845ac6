"""Makes ``report.html``, of one case or of a sweep."""

import pandas as pd

from slotwise.reporting.case_page import section_makers
from slotwise.reporting.html import html_page
from slotwise.reporting.sweep_page import sweep_sections
from slotwise.store.tables import Tables


def report_page(tables: Tables, regret: pd.DataFrame | None = None) -> bytes:
    if len(tables.case_ids) == 1:
        return html_page(tables.case()["case"], [make() for make in section_makers(tables)])
    return html_page(f"{len(tables.case_ids):,} cases", sweep_sections(tables, regret))
