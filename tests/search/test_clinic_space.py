"""Spaces with own lists and services' own caps, and Phase I with them, against brute force."""

from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, reject, settings
from hypothesis import strategies as st

from slotwise import InputError
from slotwise.config.resolver import parse_case
from slotwise.space.genes import GenePerAppointment, GenePerSlot
from slotwise_tasks.traditional.week.placing import crowded
from support import fixed, session_case


def every_template(caps, service_caps, least, most):
    """As tuples of rows, one for each service. It knows nothing of ``Space``."""
    partial = [()]
    for own, low, high in zip(service_caps, least, most, strict=True):
        choices = (range(min(cap, high) + 1) for cap in own)
        rows = [row for row in product(*choices) if low <= sum(row) <= high]
        if len(partial) * len(rows) > 5000:
            reject()
        longer = ((*before, row) for before in partial for row in rows)
        partial = [t for t in longer if all(map(int.__le__, map(sum, zip(*t, strict=True)), caps))]
    return set(partial)


def as_set(templates):
    return {tuple(map(tuple, template)) for template in templates.tolist()}


def caps_of(slots, choices=(0, 1, 1, 2, 50)):
    return st.lists(st.sampled_from(choices), min_size=slots, max_size=slots)


@st.composite
def spaces(draw):
    """A space that is not empty, and its templates. A random booking fixes the demand, tightly."""
    lists = draw(st.integers(0, 2))
    slots, copies = draw(st.integers(1, 3 if lists == 2 else 4)), max(lists, 1)
    caps = draw(caps_of(slots))
    own = [draw(caps_of(slots)) for _ in range(draw(st.integers(1, 3)))]
    free, least = caps * copies, []
    for service in own:
        least.append(0)
        for place, cap in enumerate(service * copies):
            booked = min(draw(st.integers(0, 2)), cap, free[place], 3 - least[-1])
            free[place], least[-1] = free[place] - booked, least[-1] + booked
    most = [count + draw(st.sampled_from([0, 0, 1, 2])) for count in least]
    kind = GenePerSlot if len(own) == 1 and draw(st.booleans()) else GenePerAppointment
    everything = every_template(caps * copies, [row * copies for row in own], least, most)
    return kind(caps, least, most, lists=lists, service_caps=own), everything


@given(spaces())
def test_the_index_lists_each_template_once(drawn):
    space, everything = drawn
    assert space.ranking.size == len(everything)
    assert as_set(space.ranking.templates(np.arange(len(everything)))) == everything


@settings(max_examples=200)
@given(spaces(), st.integers(0, 100))
def test_the_operators_stay_inside_and_repair_leaves_alone_what_is_inside(drawn, seed):
    (space, everything), rng = drawn, np.random.default_rng(seed)
    genes = space.sample(16, rng)
    children = space.cross(genes[:8], genes[8:], rng)
    mutants = space.mutate(children, rng.random(children.shape) < 0.5, rng)
    templates = space.express(np.concatenate([genes, children, mutants]))
    wild = rng.poisson(np.linspace(0, 2, 40)[:, None, None], (40, *space.shape))
    near = [space.neighbours(templates[0], wide, rng) for wide in (False, True)]
    for made in (templates, space.repaired(wild), *near, space.shaken(templates[0], 3, rng)[None]):
        assert as_set(made) <= everything
    assert [space.contains(t) for t in wild] == [as_set(t[None]) <= everything for t in wild]
    inside = np.array(sorted(everything))
    assert (space.repaired(inside) == inside).all()


@given(spaces(), st.integers(0, 10**6))
def test_every_allowed_move_of_one_appointment_is_a_wide_neighbour(drawn, index):
    """To any slot of any provider; and so is booking one more, or one fewer."""
    space, everything = drawn
    inside = np.array(sorted(everything), np.int16)
    template = inside[index % len(inside)]
    changes = inside - template
    one_service = changes.any(axis=2).sum(axis=1) == 1
    one_each_way = np.maximum(changes.clip(0).sum((1, 2)), (-changes).clip(0).sum((1, 2))) == 1
    neighbours = space.neighbours(template, True, np.random.default_rng(0))
    assert as_set(inside[one_service & one_each_way]) <= as_set(neighbours)


def test_genes_reach_every_template():
    space = GenePerAppointment([2, 1], [1, 1], [2, 1], lists=2, service_caps=[[1, 1], [2, 0]])
    made = space.express(space.sample(3000, np.random.default_rng(0)))
    assert as_set(made) == every_template([2, 1] * 2, [[1, 1] * 2, [2, 0] * 2], [1, 1], [2, 1])


def test_repair_pushes_a_chain_of_services_aside():
    caps = [[0, 1, 1], [1, 1, 0], [1, 0, 0]]
    space = GenePerAppointment([1] * 3, [1] * 3, [1] * 3, service_caps=caps)
    repaired = space.repaired(np.array([[[0, 1, 0], [1, 0, 0], [0, 0, 0]]]))
    assert repaired.tolist() == [[[0, 0, 1], [0, 1, 0], [1, 0, 0]]]


def test_a_run_of_appointments_never_spills_into_the_next_provider_s_list():
    space = GenePerAppointment([9] * 3, [2], [2], lists=2)
    template = np.array([[0, 1, 1, 0, 0, 0]], np.int16)
    neighbours = as_set(space.neighbours(template, False, np.random.default_rng(0)))
    assert ((1, 1, 0, 0, 0, 0),) in neighbours
    assert all(sum(row[:3]) >= 1 for (row,) in neighbours)


def test_crowded_agrees_with_hall_s_condition():
    """The demand fits if and only if every set of services has enough places between them."""
    rng, refused = np.random.default_rng(0), 0
    for _ in range(1500):
        caps = rng.integers(4, size=5)
        own = {name: rng.integers(3, size=5) for name in "abcd"}
        needs = {name: int(rng.integers(4)) for name in own}
        groups = [group for size in range(1, 5) for group in combinations(own, size)]
        places = {g: np.minimum(caps, sum(own[name] for name in g)).sum() for g in groups}
        short = [group for group in groups if sum(needs[name] for name in group) > places[group]]
        names, most = crowded(needs, caps.tolist(), {n: row.tolist() for n, row in own.items()})
        assert bool(names) == bool(short)
        if names:
            refused += 1
            assert tuple(sorted(names)) in short
            assert most == places[tuple(sorted(names))]
    assert 300 < refused < 1200


@settings(max_examples=40)
@given(
    st.lists(
        st.tuples(st.integers(1, 4), st.sets(st.integers(1, 3), min_size=1), st.integers(1, 2)),
        min_size=2,
        max_size=2,
    ),
    st.sampled_from([0, 4]),
    st.sampled_from(["shared", "own"]),
)
def test_phase_1_agrees_with_brute_force(booked, rate, lists):
    """Two providers for 30 minutes, and one for 45. Walk-ins bring work to both sessions."""
    services = {
        name: {"duration": fixed(minutes), "demand": demand}
        | {"allowed_slots": sorted(allowed), "max_per_slot": cap}
        for name, minutes, (demand, allowed, cap) in zip("ab", (7, 11), booked, strict=True)
    }
    services["walk_in"] = {"duration": fixed(6), "walk_ins_per_hour": rate}
    sessions = [{"slots": 2, "providers": 2}, {"slots": 3}]
    case = session_case(services=services, sessions=sessions, max_per_slot=2, lists=lists)

    def fits(counts, slots, copies):
        own = [[cap * (n + 1 in allowed) for n in range(slots)] for _, allowed, cap in booked]
        return every_template([2] * slots * copies, [row * copies for row in own], counts, counts)

    imbalances = {}
    for first in product(*(range(demand + 1) for demand, *_ in booked)):
        second = [demand - count for (demand, *_), count in zip(booked, first, strict=True)]
        if fits(first, 2, 2 if lists == "own" else 1) and fits(second, 3, 1):
            shares = [
                (7 * a + 11 * b + 6 * rate * hours) / minutes
                for (a, b), hours, minutes in ((first, 0.5, 60), (second, 0.75, 45))
            ]
            imbalances[first] = abs(shares[0] - shares[1]) * (60 + 45) / 2
    if not imbalances:
        with pytest.raises(InputError, match="allowed_slots"):
            parse_case(case).check_searchable(None)
        return
    parse_case(case).check_searchable(None)
    (plan,) = parse_case(case).plans(None, 30)
    chosen = tuple(plan.demands[0].get(name, (0, 0))[0] for name in "ab")
    assert imbalances[chosen] == pytest.approx(min(imbalances.values()), abs=1e-5)
    assert plan.facts["phase1_objective"] == pytest.approx(imbalances[chosen], abs=1e-5)


def test_a_session_without_nurses_gets_the_category_that_needs_none():
    services = {
        "wound": {"category": "x", "duration": fixed(10), "intake": fixed(5), "demand": 4},
        "talk": {"category": "y", "duration": fixed(10), "demand": 4},
    }
    case = session_case(services=services, nurses=1, sessions=[{"nurses": 0}, {}])
    assert parse_case(case).plans(None, 30)[0].demands == [{"talk": (4, 4)}, {"wound": (4, 4)}]
