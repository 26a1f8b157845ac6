"""Writes visits.csv and current.csv for the tutorial: an invented clinic, two mornings a week."""

import csv
import random
from datetime import date, timedelta
from pathlib import Path

# For each service: no-show rate, the mu and sigma of its log duration, and bookings by slot.
SERVICES = {
    "New patient": (0.2, 3.15, 0.35, [2, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0]),
    "Follow-up": (0.1, 2.3, 0.45, [1, 1, 0, 1, 0, 1, 1, 2, 1, 1, 0, 0]),
}


def write(name: str, rows: list[list]) -> None:
    with Path(name).open("w", newline="") as file:
        csv.writer(file).writerows(rows)


rng = random.Random(1)
visits: list[list] = [["Patient ID", "Visit date", "Visit type", "Status", "Duration (min)"]]
for day in (7 * week + weekday for week in range(26) for weekday in (0, 3)):
    for service, (no_show, mu, sigma, bookings) in SERVICES.items():
        for _ in range(sum(bookings)):
            came = rng.random() >= no_show
            outcome = ["Seen", round(rng.lognormvariate(mu, sigma))] if came else ["No-show", ""]
            visits.append(
                [rng.randrange(10**6), date(2026, 1, 5) + timedelta(day), service, *outcome]
            )
write("visits.csv", visits)

template: list[list] = [["Session", "Time", *SERVICES]]
for session in (1, 2):
    for slot in range(12):
        counts = [bookings[slot] or "" for *_, bookings in SERVICES.values()]
        template.append([session, f"{9 + slot // 4}:{slot % 4 * 15:02}", *counts])
write("current.csv", template)
