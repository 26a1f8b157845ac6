"""The reference clinics, and the part of them that a run is asked to cover."""

from collections.abc import Sequence
from typing import NamedTuple

from benchmarks.instances import REFERENCE
from slotwise.files.yaml_reader import read_yaml

WITHOUT_STEPS = read_yaml(REFERENCE / "clinics.yaml")
WITH_STEPS = read_yaml(REFERENCE / "steps.yaml")["clinics"]
CLINICS = {"family_practice": WITHOUT_STEPS["clinics"]["family_practice"], **WITH_STEPS}
"""The built-in ones. Each has its ``case``, a ``template`` and its ``best_known_cost``."""


class Part(NamedTuple):
    clinics: Sequence[str]  # none for a benchmark's usual ones
    seeds: Sequence[int]
    overrides: Sequence[str]  # of a search
