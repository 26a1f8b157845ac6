"""Random traditional clinics, with templates. In two of three, all times but walk-ins' are tied."""

import numpy as np

from support import fixed, lognormal, session_case

NEW_KEYS = (
    *("hours", "breaks", "duration_factor", "services", "rooms", "late_limit", "no_show"),
    *("steps", "resources", "in_room", "chance", "groups", "same_provider"),
)
OF_STEPS = {"steps", "resources", "in_room", "chance", "groups", "same_provider"}


def one_of(*values):
    return {"distribution": "empirical", "values": list(values)}


INSTANT_LENGTHS = [fixed(0), one_of(0, 5), one_of(0, 5, 10, 20)]
TIED_LENGTHS = [fixed(5), fixed(10), one_of(5, 15)]
TIED_LATENESS = [None, fixed(-10), fixed(5), one_of(-10, -5, 0, 5, 10), one_of(-30, 0, 100)]
SMOOTH_LENGTHS = [lognormal(4, 3), lognormal(15, 12), {"distribution": "exponential", "mean": 9}]
SMOOTH_LATENESS = [
    {"distribution": "normal", "mean": -9, "sd": 14},
    {"distribution": "uniform", "low": -20, "high": 40},
]


def generated(seed, keys=(), instant_steps=True, team_sizes=(1, 2, 3, 5)):
    """A clinic that may use these of ``NEW_KEYS``, and two templates that may break its limits."""
    return _Generator(seed, set(keys), instant_steps, team_sizes).clinic()


def clock(minute):
    hours, minutes = divmod(8 * 60 + minute, 60)
    return f"{hours}:{minutes:02}"


class _Generator:
    def __init__(self, seed, keys, instant_steps, team_sizes):
        self.rng, self.keys, self.team_sizes = np.random.default_rng(seed), keys, team_sizes
        self.lengths = TIED_LENGTHS + INSTANT_LENGTHS * instant_steps
        self.lengths += SMOOTH_LENGTHS * 2 * (seed % 3 == 0)
        self.lateness = TIED_LATENESS + SMOOTH_LATENESS * 2 * (seed % 3 == 0)
        self.slots, self.slot_minutes = self.pick(1, 3, 6, 12), self.pick(5, 10, 7.5)
        self.minutes, self.nurses = self.slots * self.slot_minutes, self.pick(0, 1, 1, 2, 3)
        self.resources = {"xray": 1, "lab": self.pick(1, 2, 3)} if "resources" in keys else {}

    def pick(self, *choices):
        return choices[self.rng.integers(len(choices))]

    def maybe(self, key, default, *others):
        return self.pick(default, *others) if key in self.keys else default

    def step(self, by=None):
        by = by or self.pick("provider", None, *["nurse"] * bool(self.nurses), *self.resources)
        step = {"by": by, "duration": self.pick(*self.lengths)}
        step["in_room"] = self.maybe("in_room", None, True, False)
        step["same_provider"] = by != "provider" or self.maybe("same_provider", True, False)
        return step

    def steps(self):
        entries = []
        for _ in range(self.pick(0, 1, 2, 4)):
            group = {"steps": [self.step() for _ in range(self.pick(1, 2, 3))]}
            entry = self.maybe("groups", self.step(), group)
            has_chance = "chance" in self.keys or "steps" in entry
            entries.append(entry | {"chance": self.pick(1, 0.5, 0.5, 0) if has_chance else 1})
        entries.insert(self.rng.integers(len(entries) + 1), self.step("provider"))
        return entries

    def service(self, **more):
        more["priority"] = self.pick("high", "normal", "normal", "low")
        more["waiting_weight"] = self.pick(None, 0, 2.5)
        if self.keys & OF_STEPS and self.pick(True, True, False):
            return more | {"steps": self.steps()}
        intake = self.pick(None, *self.lengths) if self.nurses else None
        return more | {"duration": self.pick(*self.lengths), "intake": intake}

    def booked_service(self):
        by_hour = [self.pick(0, 0.3, 0.8) for _ in range(int(-(-self.minutes // 60)))]
        no_show = self.maybe("no_show", self.pick(0, 0, 0.3, 0.3, 1), by_hour, by_hour)
        return self.service(no_show=no_show, lateness=self.pick(None, self.pick(*self.lateness)))

    def provider(self, services):
        """Each is there for a part of the session, but may have breaks outside it."""
        start = 5 * int(self.rng.integers(-2, np.ceil(self.minutes / 5)))
        end = max(start, 0) + self.pick(5, 10, 30, 200)
        breaks = [
            {"at": clock(5 * int(self.rng.integers(-1, self.minutes / 5 + 2))), "minutes": minutes}
            for minutes in self.pick([5], [10, 20], [5, 5, 40])
        ]
        return {
            "from": self.maybe("hours", None, clock(start)),
            "until": self.maybe("hours", None, clock(end), clock(end)),
            "breaks": self.maybe("breaks", None, breaks, breaks),
            "duration_factor": self.maybe("duration_factor", None, 0.5, 1.3, 2),
            "services": self.maybe("services", None, [s for s in services if self.pick(0, 1)]),
        }

    def providers(self, services):
        providers = {f"P{n}": self.provider(services) for n in range(self.pick(*self.team_sizes))}
        for service in services:
            lists = [provider["services"] for provider in providers.values()]
            if not any(its is None or service in its for its in lists):
                self.pick(*lists).append(service)
        return providers

    def clinic(self):
        pick = self.pick
        booked = {name: self.booked_service() for name in pick("a", "ab", "abcd")}
        walk_ins = {
            name: self.service(walk_ins_per_hour=pick(0, 2, 8, [6, 0]))
            for name in pick("", "", "x", "xy", "xyz")
        }
        providers, rooms = self.providers([*booked, *walk_ins]), self.maybe("rooms", None, 1, 2, 4)
        case = session_case(
            services=booked | walk_ins,
            start_time=clock(0),
            slots=self.slots,
            slot_minutes=self.slot_minutes,
            providers=providers,
            nurses=self.nurses,
            resources=self.resources,
            lists=pick("shared", "own"),
            lateness=pick(*self.lateness),
            late_limit=self.maybe("late_limit", None, 0, 5, 20),
            provider_lateness=pick(*self.lateness, fixed(200)),
            rooms=rooms,
            rooms_per_provider=None if rooms else pick(None, 1, 1, 2, 3),
            call_order=pick("appointment", "arrival"),
            see_early=pick(True, False),
            waiting_from=pick("appointment", "arrival"),
            idle_until=pick("session_end", "last_patient"),
            wait_target=pick(0, 5, 15),
        )
        shape = (len(providers), self.slots) if case["lists"] == "own" else (self.slots,)
        return case, [
            {name: self.rng.poisson(pick(0.1, 0.4, 0.8), shape).tolist() for name in booked}
            for _ in range(2)
        ]
