"""Where ``fit`` writes a clinic's current template, and ``check`` and ``serve`` look for it."""

from pathlib import Path


def current_file(case: Path) -> Path:
    return case.with_name(f"{case.stem}-current.csv")
