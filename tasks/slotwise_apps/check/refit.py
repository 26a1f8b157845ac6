"""A case with some of its means, spreads and rates changed.

Each distribution keeps its shape, and a new mean leaves its sd as it is.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from slotwise.task.distributions import SignedEmpirical
from slotwise_apps.check.laws import ON_TIME, quantiles, sd_of, shifted, stretched
from slotwise_tasks.traditional.case import Service, TraditionalCase
from slotwise_tasks.traditional.provider import ProviderKeys

FACTORS = ("walk_ins", "no_shows", "pace")
"""A change to one of these multiplies it. Any other is added."""

_SHORTEST = 0.01  # minutes


class Key(NamedTuple):
    """Such as ``no_show`` or ``lateness.mean``. A step has ``mean``, ``sd`` and ``chance``."""

    quantity: str
    owner: str | None = None  # a service; for ``pace``, a provider; None for the clinic
    step: int | None = None  # its number in the service's visit


Changes = Mapping[Key, float]


def refitted(case: TraditionalCase, changes: Changes) -> TraditionalCase:
    services = {name: _service(name, service, changes) for name, service in case.services.items()}
    update: dict[str, Any] = {"services": services, **_lateness(case.lateness, None, changes)}
    if shift := changes.get(Key("provider_lateness")):
        late = quantiles(case.provider_lateness or ON_TIME) + shift
        update["provider_lateness"] = SignedEmpirical.model_construct(values=tuple(late.tolist()))
    case = case.model_copy(update=update)
    for key, factor in changes.items():
        if key.quantity == "pace" and key.owner is not None:
            case = _with_pace(case, key.owner, factor)
    return case


def with_names(case: TraditionalCase, providers: Sequence[str]) -> TraditionalCase:
    """A case of alike providers in which each of these can be given keys, for a replay alone."""
    sessions = _changed_sessions(case, lambda _: None)
    team = dict.fromkeys(providers, ProviderKeys())
    return case.model_copy(update={"providers": team, "sessions": sessions})


def with_provider_keys(case: TraditionalCase, name: str, keys: dict[str, Any]) -> TraditionalCase:
    """In every session."""
    return _with_provider(case, name, lambda own: own.model_copy(update=keys))


def _with_pace(case: TraditionalCase, name: str, factor: float) -> TraditionalCase:
    usual = case.providers.get(name) if isinstance(case.providers, dict) else None

    def slower(own: ProviderKeys) -> ProviderKeys:
        before = own.duration_factor or (usual and usual.duration_factor) or 1.0
        return own.model_copy(update={"duration_factor": factor * before})

    return _with_provider(case, name, slower)


def _with_provider(
    case: TraditionalCase, name: str, change: Callable[[ProviderKeys], ProviderKeys]
) -> TraditionalCase:
    def changed(providers: Any) -> Any:
        if isinstance(providers, dict) and name in providers:
            return providers | {name: change(providers[name])}
        return providers

    update = {"providers": changed(case.providers), "sessions": _changed_sessions(case, changed)}
    return case.model_copy(update=update)


def _changed_sessions(case: TraditionalCase, change: Callable[[Any], Any]) -> Any:
    if isinstance(case.sessions, int):
        return case.sessions
    return tuple(s.model_copy(update={"providers": change(s.providers)}) for s in case.sessions)


def _service(name: str, service: Service, changes: Changes) -> Service:
    update = _lateness(service.lateness, name, changes) | _steps(name, service, changes)
    if (shift := changes.get(Key("no_show", name))) is not None:
        update["no_show"] = _each(service.no_show, lambda rate: _share(rate + shift))
    if (factor := changes.get(Key("no_shows", name))) is not None:
        update["no_show"] = _each(service.no_show, lambda rate: _share(rate * factor))
    if (more := changes.get(Key("walk_ins", name))) is not None:
        update["walk_ins_per_hour"] = _each(service.walk_ins_per_hour, lambda rate: rate * more)
    return service.model_copy(update=update)


def _each(rates: Any, change: Callable[[float], float]) -> Any:
    return tuple(map(change, rates)) if isinstance(rates, tuple) else change(rates)


def _share(value: float) -> float:
    return min(max(value, 0.0), 1.0)


def _lateness(law: Any, owner: str | None, changes: Changes) -> dict[str, Any]:
    later, wider = (changes.get(Key(f"lateness.{part}", owner)) for part in ("mean", "sd"))
    if later is None and wider is None:
        return {}
    law = law or ON_TIME
    sd = max(sd_of(law) + (wider or 0), 0)
    return {"lateness": shifted(law, law.expectation + (later or 0), sd)}


def _steps(name: str, service: Service, changes: Changes) -> dict[str, Any]:
    def law_of(law: Any, number: int) -> Any:
        longer, wider = (changes.get(Key(part, name, number)) for part in ("mean", "sd"))
        if longer is None and wider is None:
            return law
        sd = max(sd_of(law) + (wider or 0), 0)
        return stretched(law, max(law.expectation + (longer or 0), _SHORTEST), sd)

    if service.steps is None:
        keys = ["intake", "duration"] if service.intake else ["duration"]
        return {key: law_of(getattr(service, key), number) for number, key in enumerate(keys)}
    entries, first = [], 0
    for entry in service.steps:
        numbers = range(first, first := first + len(entry.members))
        laws = [law_of(own.duration, n) for own, n in zip(entry.members, numbers, strict=True)]
        update: dict[str, Any] = {"duration": laws[0]}
        if entry.steps:
            pairs = zip(entry.steps, laws, strict=True)
            update = {
                "steps": tuple(own.model_copy(update={"duration": law}) for own, law in pairs)
            }
        shifts = [changes[key] for n in numbers if (key := Key("chance", name, n)) in changes]
        if shifts:
            update["chance"] = _share(entry.chance + sum(shifts) / len(shifts))
        entries.append(entry.model_copy(update=update))
    return {"steps": tuple(entries)}
