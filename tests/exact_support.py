"""Small one-provider cases of every kind that ``search=exact`` accepts."""

import numpy as np

from slotwise.config.resolver import Resolver
from slotwise.engine.evaluator import Evaluator
from slotwise.pipeline.run import choosing_jobs, make_plans
from support import fixed, lognormal, session_case

KINDS = ("session_end", "last_patient", "pinned")
_DISCRETE = (
    fixed(0),
    fixed(15),
    fixed(22),
    {"distribution": "discrete", "values": [0, 15, 40], "probabilities": [0.2, 0.5, 0.3]},
    {"distribution": "empirical", "values": [3, 9]},
    {"distribution": "empirical", "values": [7.5, 12.5, 100]},
)
_CONTINUOUS = (
    lognormal(12, 10),
    {"distribution": "exponential", "mean": 20},
    {"distribution": "uniform", "low": 4, "high": 19},
    {"distribution": "gamma", "mean": 9, "sd": 14},
    {"distribution": "normal", "mean": 10, "sd": 9, "low": 2},
)


def generated(kind, seed, continuous=True, most=6):
    """The edges are common: nobody or everybody comes, no demand, no weight, visits of no time."""
    rng = np.random.default_rng([KINDS.index(kind), seed])

    def pick(*options):
        return options[rng.integers(len(options))]

    def service():
        return {
            "duration": pick(*_DISCRETE, *_CONTINUOUS * continuous),
            "no_show": pick(0, 0, 0.1, 0.1, 0.3, 0.3, 0.7, 1),
            "waiting_weight": pick(None, None, None, 0, 0.2, 9),
        }

    slots = pick(1, 3, 4, 5, 5, 6, 6)
    every = np.arange(1, slots + 1)
    if kind == "last_patient":  # no gaps
        blocked, allowed = pick([], [], every[-1:]), pick(every, every, every[1:])
    else:
        blocked, allowed = every[rng.random(slots) < 0.12], every[rng.random(slots) < 0.85]
    blocked = list(map(int, blocked))[: slots - 1]
    room = np.where(np.isin(every, blocked), 0, cap := pick(None, None, 2, 3) or 99)
    services = {}
    for name in ("pinned", "also_pinned")[: pick(1, 1, 2) if kind == "pinned" else 0]:
        theirs = (rng.random(slots) < 0.6) & (room > 0)
        if theirs.any():
            limits = {"max_per_slot": 1, "allowed_slots": every[theirs].tolist()}
            services[name] = service() | limits | {"demand": int(theirs.sum())}
            room = room - theirs
    allowed, own_cap = allowed.tolist() or [1], pick(None, None, 1, 2)
    places = int(np.minimum(room, own_cap or 99)[np.array(allowed) - 1].sum())
    least = min(pick(0, 1, 3, 4, most - 1, most), most, places)
    services["visit"] = service() | {
        "demand": pick(least, least, {"min": least // 2, "max": most}),
        "allowed_slots": allowed,
        "max_per_slot": own_cap,
    }
    return session_case(
        slots=slots,
        slot_minutes=pick(5, 10, 15, 15),
        idle_until="last_patient" if kind == "last_patient" else "session_end",
        blocked_slots=blocked,
        max_per_slot=None if cap == 99 else cap,
        weights={name: pick(0, 0.1, 1, 1, 3, 10) for name in ("idle", "overtime")}
        | {"waiting": pick(0, 0.1, 1, 1)},
        services=services,
    )


def session_of(case, **changes):
    """The evaluator of a case's first session, and the settings of its search."""
    run = Resolver("optimize").run({"case": case} | changes)
    return Evaluator(choosing_jobs(run, make_plans(run))[0].spec), run.settings.search


def every_template(space):
    return space.ranking.templates(np.arange(space.ranking.size))
