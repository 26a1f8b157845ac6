"""Fills a page's template, which escapes all text."""

from jinja2 import Environment, PackageLoader, StrictUndefined


def rendered(template: str, **content: object) -> bytes:
    loader = PackageLoader("slotwise.reporting", ".")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment.get_template(template).render(content).encode("utf-8", "replace")
