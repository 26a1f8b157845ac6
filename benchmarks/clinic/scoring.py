"""100 templates on 2,000 replications, drawing included, beside SimPy and a Numba event loop.

The peers run a sample of our own replications, and are scaled up. Their cost of each day must be
ours. They pay for the drawing, but not for rearranging the draws.
"""

from benchmarks.clinic.cases import CLINICS, WITH_STEPS, Part
from benchmarks.clinic.population import Population
from benchmarks.harness import in_turns, ratio_header, ratio_row

REPLICATIONS, ROUNDS = 2000, 5


def run(part: Part) -> None:
    ratio_header()
    for name in part.clinics or CLINICS:
        population = Population(CLINICS[name]["case"], CLINICS[name]["template"], REPLICATIONS)
        over_simpy, over_loop = (1000, 15) if name in WITH_STEPS else (2000, 3)
        for title, peer, target in (
            ("SimPy", population.simpy(), over_simpy),
            ("Numba event loop", population.event_loop(), over_loop),
        ):
            theirs, ours = in_turns(peer.run_sample, population.ours, ROUNDS)
            ratio_row(name, title, peer.seconds(theirs), ours, target)
