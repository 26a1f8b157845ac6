"""Study files: a base case, and listed cases or a design of experiments around it."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from slotwise.config import designs
from slotwise.config.batch import Batch
from slotwise.config.designs import Design, Interval, Kind, Point
from slotwise.config.groups import CONF, options
from slotwise.config.overrides import Changes, Overrides, parse_overrides
from slotwise.config.resolver import Resolver, is_built_in
from slotwise.config.runs import Verb
from slotwise.config.validation import validated
from slotwise.errors import InputError, suggestion
from slotwise.files.options import Reading
from slotwise.files.yaml_reader import read_yaml
from slotwise.task.fields import Schema, Whole

_FILE_KEYS = ("case", "template", "compare", "current")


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


def study_batch(study: str | Path, overrides: Overrides, reading: Reading) -> Batch:
    path = CONF / "study" / f"{study}.yaml" if study in options("study") else Path(study)
    if not path.exists():
        hint = suggestion(str(study), options("study"))
        raise InputError(f"{study} is neither a file nor a built-in study. {hint}")
    spec = validated(Study, read_yaml(path, reading.encoding), "study")
    changes, sweeps = parse_overrides(overrides)
    design = _design(spec, path.parent).repeated(list(spec.seeds))
    varied = {key for point in design.points for key in point.values}
    if clash := [*sweeps, *(changes.keys() & (varied | ({"seed"} if spec.seeds else set())))]:
        raise InputError(f"{clash[0]}: the study file alone says what varies in a study.")
    base = {} if spec.case is None else {"case": spec.case}
    shared = _located(base | spec.settings, path.parent) | changes
    if "case" not in shared and not all("case" in point.values for point in design.points):
        raise InputError("study.case is missing.")
    verb: Verb = "evaluate" if "template" in shared.keys() | varied else "optimize"
    return Batch(path.stem, Resolver(verb, reading), shared, design)


def _design(spec: Study, folder: Path) -> Design:
    if spec.design == "listed":
        designs.check_size(len(spec.cases))
        points = [Point(_located(own or {}, folder), name) for name, own in spec.cases.items()]
        return Design("listed", points)
    if spec.design == "factorial":
        for key, levels in spec.factors.items():
            if not isinstance(levels, list) or not levels:
                raise InputError(f"study.factors.{key}: a factorial design needs a list of values.")
        return designs.factorial(_located(spec.factors, folder))
    factors = {k: validated(Interval, v, f"study.factors.{k}") for k, v in spec.factors.items()}
    sample = designs.sobol if spec.design == "sobol" else designs.latin_hypercube
    return sample(factors, spec.samples or 0, spec.design_seed)


def _located(changes: Changes, folder: Path) -> Changes:
    """File names in a study are relative to the study's own folder."""

    def locate(value: Any) -> Any:
        if isinstance(value, list):
            return [locate(item) for item in value]
        return str(folder / value) if isinstance(value, str) and not is_built_in(value) else value

    return {key: locate(value) if key in _FILE_KEYS else value for key, value in changes.items()}
