"""Makes ``report.html``: one file, with no script, that loads nothing."""

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from slotwise.reporting.case_page import case_sections
from slotwise.reporting.sweep_page import sweep_sections
from slotwise.store.tables import Tables


def report_page(
    tables: Tables, regret: pd.DataFrame | None = None, why_no_regret: str = ""
) -> bytes:
    if len(tables.case_ids) == 1:
        title, sections = tables.case()["case"], case_sections(tables)
    else:
        title = f"{len(tables.case_ids):,} cases"
        sections = sweep_sections(tables, regret, why_no_regret)
    loader = PackageLoader("slotwise.reporting", ".")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    page = environment.get_template("page.html").render(title=title, sections=sections)
    return page.encode("utf-8", "replace")
