"""Every way of making a template stays inside the space, and enumeration misses none."""

from itertools import product

import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from slotwise.space.genes import GenePerAppointment, GenePerSlot


@st.composite
def spaces(draw):
    caps = draw(st.lists(st.sampled_from([0, 1, 2, 3, 50]), min_size=1, max_size=4))
    least = draw(st.lists(st.integers(0, 2), min_size=1, max_size=3))
    assume(sum(least) <= sum(caps))
    most = [count + draw(st.integers(0, 2)) for count in least]
    kind = GenePerSlot if len(least) == 1 and draw(st.booleans()) else GenePerAppointment
    return kind(caps, least, most)


def by_brute_force(space):
    rows = [
        [row for row in product(range(most + 1), repeat=space.slots) if least <= sum(row) <= most]
        for least, most in zip(space.least, space.most, strict=True)
    ]
    assume(np.prod([len(choices) for choices in rows]) < 20_000)
    return {template for template in product(*rows) if all(np.sum(template, axis=0) <= space.caps)}


def as_set(templates):
    return {tuple(map(tuple, template)) for template in templates.tolist()}


@given(spaces())
def test_the_index_lists_each_template_once(space):
    everything = by_brute_force(space)
    assert space.ranking.size == len(everything)
    assert as_set(space.ranking.templates(np.arange(len(everything)))) == everything


@given(spaces(), st.integers(0, 100))
def test_the_operators_stay_inside(space, seed):
    rng = np.random.default_rng(seed)
    genes = space.sample(8, rng)
    children = space.cross(genes[:4], genes[4:], rng)
    mutants = space.mutate(children, rng.random(children.shape) < 0.5, rng)
    templates = space.express(np.concatenate([genes, children, mutants]))
    wild = space.repaired(rng.integers(5, size=(8, *space.shape)))
    near = [*space.neighbours(templates[0], True, rng), space.shaken(templates[0], 3, rng)]
    assert all(space.contains(template) for template in [*templates, *wild, *near])
    assert (space.repaired(templates) == templates).all()


@given(spaces())
def test_wide_moves_connect_the_whole_space(space):
    assume(space.ranking.size < 300)
    rng, frontier = np.random.default_rng(0), list(space.ranking.templates(np.arange(1)))
    reached = {frontier[0].tobytes()}
    while frontier:
        for neighbour in space.neighbours(frontier.pop(), True, rng):
            if neighbour.tobytes() not in reached:
                reached.add(neighbour.tobytes())
                frontier.append(neighbour)
    # Where the slots are full, one service cannot grow until another shrinks; that is a path too.
    assert len(reached) == space.ranking.size


def test_the_thesis_counts():
    sizes = [GenePerAppointment([99] * 16, [n], [n]).ranking.size for n in (5, 6)]
    assert sizes == [15_504, 54_264]
    assert GenePerSlot([2] * 16, [0], [32]).ranking.size == 43_046_721


def test_a_vast_space_is_counted_without_a_table():
    ranking = GenePerAppointment([2000] * 500, [1000, 1000], [1000, 1000]).ranking
    assert not ranking.is_enumerable
    assert ranking.size > 10**800


def test_a_run_of_appointments_shifts_as_one_move():
    space, rng = GenePerAppointment([9] * 7, [4], [4]), np.random.default_rng(0)
    neighbours = space.neighbours(np.array([[1, 1, 0, 1, 0, 1, 0]], np.int16), True, rng)
    assert ((1, 0, 1, 0, 1, 1, 0),) in as_set(neighbours)


def test_crossover_swaps_one_stretch_and_a_slot_mutates_to_another_value():
    space, rng = GenePerSlot([2] * 16, [0], [32]), np.random.default_rng(0)
    children = space.cross(np.zeros((50, 16), int), np.ones((50, 16), int), rng)
    assert (children[:50] + children[50:] == 1).all()
    assert (np.abs(np.diff(children[:50], prepend=0, append=0)).sum(axis=1) <= 2).all()
    assert (space.mutate(children, np.ones(children.shape, bool), rng) != children).all()
