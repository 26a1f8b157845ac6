"""Writes ``report.html``: one file, with no script, that loads nothing."""

from pathlib import Path

import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from slotwise.files.atomic import write_whole
from slotwise.report.case_page import case_sections
from slotwise.report.sweep_page import sweep_sections
from slotwise.store.tables import Tables


def write_report(tables: Tables, path: Path, regret: pd.DataFrame | None = None) -> None:
    if len(tables.case_ids) == 1:
        title, sections = tables.case()["case"], case_sections(tables)
    else:
        title, sections = f"{len(tables.case_ids):,} cases", sweep_sections(tables, regret)
    loader = PackageLoader("slotwise.report", ".")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    page = environment.get_template("page.html").render(title=title, sections=sections)
    write_whole(path, page.encode("utf-8", "replace"))
