"""Rules 3 and 6 and the usage figures against their plainest forms, on generated clinics."""

from collections import Counter

from generated_clinics import NEW_KEYS, generated
from plain_usage import assert_usage_agrees, one_day
from scripted_days import STREAMS
from slotwise.config.resolver import parse_case
from slotwise_tasks.traditional import readable
from slotwise_tasks.traditional.general.model import GeneralModel


def simulated(case, template):
    model = GeneralModel(parse_case(case).resolved(0), {}, [template])
    return model, model.encode(template), model.draw(STREAMS, range(40))


class ChoosingInTurn(readable._Clinic):
    def consult(self):
        """Free providers choose in turn. Each takes the first in order whom they may see."""
        free = [at_work for at_work in self.staff if at_work.free_since <= self.now]
        for at_work in sorted(free, key=lambda at_work: (at_work.free_since, at_work.number)):
            if mine := [visitor for visitor in self.to_see if self.may_see(at_work, visitor)]:
                visitor = min(mine, key=lambda visitor: visitor.order)
                self.to_see.remove(visitor)
                visitor.seen_by = at_work
                self.begin_step(visitor, at_work)
                return True
        return False


def test_rule_3_gives_the_same_days_when_the_providers_choose_in_turn():
    """A step of no length ends amid the choices, so with one their sequence would matter."""
    for seed in range(200):
        case, (template, _) = generated(seed, NEW_KEYS, instant_steps=False)
        model, counts, scenarios = simulated(case, template)
        for replication in (0, 1):
            day = model.day(counts, scenarios, replication)
            ours = readable.simulate_session(day, model.session)
            assert ChoosingInTurn(day, model.session).run().visits == ours.visits, seed


def test_rule_6_walk_ins_go_in_turn_to_those_who_see_them_and_are_at_work():
    tried = Counter()
    for seed in range(150):
        case, _ = generated(seed, ["hours", "services", "breaks"])
        model, counts, scenarios = simulated(case | {"lists": "own"}, {})
        providers = model.session.providers
        for replication in (0, 17, 39):
            turns = list(range(len(providers)))
            walk_ins = model.day(counts, scenarios, replication).patients
            for patient in sorted(walk_ins, key=lambda patient: patient.arrival):
                able = [n for n in turns if providers[n].sees(patient.visit.service)]
                at_work = [n for n in able if providers[n].hours.covers(patient.arrival)]
                chosen = (at_work or able)[0]
                assert patient.list_number == chosen, seed
                tried.update(
                    other_services=able[0] != turns[0],
                    other_hours=chosen != able[0],
                    nobody_at_work=not at_work and len(able) > 1,
                )
                after = turns.index(chosen) + 1
                turns = turns[after:] + turns[:after]
    assert min(tried.values()) > 20


def test_the_usage_is_what_follows_from_the_readable_simulator():
    for seed in range(200):
        case, (template, _) = generated(seed, NEW_KEYS if seed % 4 else ())
        model, counts, scenarios = simulated(case, template)
        usage = model.usage(counts, scenarios)
        for replication in (0, 39):
            day = model.day(counts, scenarios, replication)
            outcome = readable.simulate_session(day, model.session)
            assert_usage_agrees(*(one_day(part, replication) for part in usage), outcome)
