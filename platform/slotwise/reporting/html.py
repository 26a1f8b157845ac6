"""Writes a report's sections as one HTML file, with no script, that loads nothing."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from slotwise.reporting.blocks import Section


def html_page(title: str, sections: list[Section]) -> bytes:
    loader = PackageLoader("slotwise.reporting", ".")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    page = environment.get_template("page.html").render(title=title, sections=sections)
    return page.encode("utf-8", "replace")
