"""Study files: a base case, and listed cases or a design of experiments around it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from slotwise.config import designs
from slotwise.config.batch import Batch, underlying
from slotwise.config.case_sources import is_path
from slotwise.config.changes import Change
from slotwise.config.defaults import SELF
from slotwise.config.designs import Design, Kind, Point
from slotwise.config.factors import read_factor
from slotwise.config.groups import built_in, option_file, options
from slotwise.config.overrides import Overrides, Sweep, read_overrides
from slotwise.config.resolver import FILE_KEYS, Resolver
from slotwise.config.runs import Verb
from slotwise.config.validation import validated
from slotwise.errors import InputError, suggestion
from slotwise.files.options import Reading
from slotwise.files.plain import plain
from slotwise.files.yaml_reader import read_yaml
from slotwise.task.fields import Schema, Whole


class Study(Schema):
    design: Kind
    case: str | dict[str, Any] | None = None
    settings: dict[str, Any] = Field(default_factory=dict)
    cases: dict[str, dict[str, Any] | None] = Field(default_factory=dict)
    factors: dict[str, Any] = Field(default_factory=dict)
    samples: Annotated[Whole, Field(ge=2)] | None = None
    design_seed: Annotated[Whole, Field(ge=0)] = 0
    seeds: tuple[Whole, ...] = ()

    @model_validator(mode="after")
    def _complete(self) -> Self:
        needs = {"listed": ["cases"], "factorial": ["factors"]}.get(
            self.design, ["factors", "samples"]
        )
        for key in ("cases", "factors", "samples"):
            if bool(getattr(self, key)) != (key in needs):
                verdict = "needs" if key in needs else "takes no"
                raise ValueError(f"a {self.design} design {verdict} {key}")
        if "seed" in self.factors:
            raise ValueError("seed is no factor: list the seeds under seeds")
        if len(set(self.seeds)) < len(self.seeds):
            raise ValueError("seeds holds a seed twice")
        return self


StudySource = str | Path | Mapping[str, Any]
"""A built-in name, a YAML file, or the file's content as a mapping."""


def _read(study: StudySource, reading: Reading) -> tuple[Any, Path]:
    """Its keys and its file. A mapping stands as if it were a file in the working folder."""
    if not is_path(study):
        return plain(study), Path("study")
    name = built_in("study", study)
    path = option_file("study", name) if name else Path(plain(study))
    if not path.exists():
        hint = suggestion(str(study), options("study"))
        raise InputError(f"{study} is neither a file nor a built-in study. {hint}")
    return read_yaml(path, reading.encoding), path


def study_batch(study: StudySource, overrides: Overrides, reading: Reading) -> Batch:
    keys_and_values, path = _read(study, reading)
    spec = validated(Study, keys_and_values, "study")
    items = read_overrides(overrides)
    design = _design(spec, path.parent).repeated(list(spec.seeds))
    varied = {key for point in design.points for key in point.values}
    reserved = varied | ({"seed"} if spec.seeds else set())
    changes: list[Change] = []
    for item in items:
        if isinstance(item, Sweep) or item.key in reserved:
            raise InputError(f"{item.key}: the study alone says what varies in a study.")
        changes.append(item)
    base = {} if spec.case is None else {"case": spec.case}
    shared = underlying(_located(base | spec.settings, path.parent), changes) + changes
    keys = {change.key for change in shared}
    if "case" not in keys and not all("case" in point.values for point in design.points):
        raise InputError("study.case is missing.")
    verb: Verb = "evaluate" if "template" in keys | varied else "optimize"
    return Batch(path.stem, Resolver(verb, reading), shared, design)


def _design(spec: Study, folder: Path) -> Design:
    if spec.design == "listed":
        designs.check_size(len(spec.cases))
        points = [
            Point(_located(values or {}, folder), name) for name, values in spec.cases.items()
        ]
        return Design("listed", points)
    if spec.design == "factorial":
        for key, levels in spec.factors.items():
            if not isinstance(levels, list) or not levels:
                raise InputError(f"study.factors.{key}: a factorial design needs a list of values.")
        return designs.factorial(_located(spec.factors, folder))
    factors = {key: read_factor(key, given) for key, given in spec.factors.items()}
    sample = designs.sobol if spec.design == "sobol" else designs.latin_hypercube
    return sample(factors, spec.samples or 0, spec.design_seed)


def _located(values: dict[str, Any], folder: Path) -> dict[str, Any]:
    """File names in a study are relative to the study's own folder."""

    def is_file_name(value: Any) -> bool:
        return isinstance(value, str) and "${" not in value and not built_in("case", value, folder)

    def is_relative_file(entry: Any) -> bool:
        return entry != SELF and is_file_name(entry) and not Path(entry).is_absolute()

    def locate(key: str, value: Any) -> Any:
        if isinstance(value, list):
            return [locate(key, item) for item in value]
        if key == "compare" and isinstance(value, dict):
            return {name: locate(key, item) for name, item in value.items()}
        if key == "case" and isinstance(value, dict) and isinstance(value.get("defaults"), list):
            bases = [
                f"{folder}/{entry}" if is_relative_file(entry) else entry
                for entry in value["defaults"]
            ]
            return value | {"defaults": bases}
        return str(folder / value) if is_file_name(value) else value

    return {key: locate(key, value) if key in FILE_KEYS else value for key, value in values.items()}
