"""Writes a small log and cleans it, without fitting a case."""

from pathlib import Path

import pytest

from slotwise import FitOptions, OpenQuestions, Reading
from slotwise_apps.visit_log.clean import clean
from slotwise_apps.visit_log.columns import read_log


def cleaned(content, **options):
    if isinstance(content, list):
        content = "\n".join(content)
    Path("log").write_bytes(content if isinstance(content, bytes) else content.encode())
    chosen = FitOptions(**options)
    return clean(read_log(Path("log"), chosen, Reading()), chosen, Reading())


def asked(content, **options):
    with pytest.raises(OpenQuestions) as caught:
        cleaned(content, **options)
    return caught.value


def doubts(visits):
    return " ".join(visits.doubts)
