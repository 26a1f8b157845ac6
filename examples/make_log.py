"""Writes visits.csv for the tutorial: an invented clinic's export, two mornings a week."""

import csv
import random
from datetime import date, timedelta
from pathlib import Path

OPENS, SLOT_MINUTES, CHARTING = 9 * 60, 15, 2
# For each service: no-show rate, the mu and sigma of its log duration, and bookings by slot.
SERVICES = {
    "New patient": (0.2, 3.05, 0.35, [2, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0]),
    "Follow-up": (0.1, 2.1, 0.45, [1, 1, 0, 1, 0, 1, 1, 1, 1, 1, 1, 1]),
}
rng = random.Random(1)


def clock(minutes: float) -> str:
    return "{}:{:02}".format(*divmod(round(minutes), 60))


def morning() -> list[list[str]]:
    """A row for each appointment. Of those who are there, the doctor sees the one due first."""
    rows, to_see = [], []
    for service, (no_show, mu, sigma, bookings) in SERVICES.items():
        for slot, count in enumerate(bookings):
            due = OPENS + slot * SLOT_MINUTES
            for _ in range(count):
                if rng.random() < no_show:
                    rows.append([service, "No-show", clock(due), "", "", ""])
                else:
                    arrives = due + rng.gauss(-6, 9)
                    to_see.append((due, service, arrives, rng.lognormvariate(mu, sigma)))
    now = OPENS + max(rng.gauss(4, 5), 0)
    while to_see:
        now = max(now, min(arrives for _, _, arrives, _ in to_see))
        to_see.remove(visit := min(visit for visit in to_see if visit[2] <= now))
        due, service, arrives, minutes = visit
        rows.append([service, "Seen", *map(clock, (due, arrives, now, now + minutes))])
        now += minutes + CHARTING
    return rows


with Path("visits.csv").open("w", newline="") as file:
    log = csv.writer(file)
    times = ["Appointment time", "Check-in time", "Start time", "End time"]
    log.writerow(["Patient ID", "Visit date", "Visit type", "Status", *times])
    for day in (7 * week + weekday for week in range(26) for weekday in (0, 3)):
        for row in morning():
            log.writerow([rng.randrange(10**6), date(2026, 1, 5) + timedelta(day), *row])
