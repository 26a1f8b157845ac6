"""The order of the moves, on which a seed's answer depends, and what keeps them in the space."""

import numpy as np

from slotwise.space.genes import GenePerAppointment
from slotwise.space.grid import COUNT
from slotwise.space.moves import ADD, DROP, EARLIER, LATER, MOVE, SWAP, TRADE, list_moves


def listed(template, slots, wide):
    return list(map(tuple, list_moves(np.array(template, COUNT), slots, wide).tolist()))


def test_the_moves_come_in_a_fixed_order_and_a_twin_repeats_none():
    assert listed([[1, 0], [0, 2]], slots=2, wide=True) == [
        *[(ADD, 0, 0), (ADD, 0, 1), (ADD, 1, 0), (ADD, 1, 1)],
        *[(EARLIER, 0, 1), (LATER, 0, 1), (EARLIER, 0, 2), (LATER, 0, 2)],
        *[(DROP, 0, 0), (MOVE, 0, 1), (SWAP, 0, 1), (TRADE, 0, 1)],
        *[(EARLIER, 1, 2), (LATER, 1, 2), (DROP, 1, 0), (MOVE, 1, 0)],
    ]


def test_a_move_crosses_between_lists_and_a_run_does_not():
    moves = listed([[0, 1, 1, 0]], slots=2, wide=False)
    assert (MOVE, 0, 3) in moves
    assert {kind for kind, _, _ in moves} == {ADD, DROP, MOVE}


def test_a_template_without_services_has_no_moves():
    assert listed(np.empty((0, 4)), slots=4, wide=True) == []


def test_a_run_steps_over_a_blocked_slot():
    space, rng = GenePerAppointment([1, 1, 0, 1], [2], [2]), np.random.default_rng(0)
    neighbours = space.neighbours(np.array([[1, 1, 0, 0]], COUNT), wide=False, rng=rng)
    assert neighbours.tolist() == [[[0, 1, 0, 1]], [[1, 0, 0, 1]]]


def test_a_run_steps_over_a_slot_that_is_closed_to_one_of_its_services():
    space = GenePerAppointment([1] * 5, [1, 1], [1, 1], service_caps=[[1] * 5, [1, 1, 0, 0, 1]])
    template = np.array([[1, 0, 0, 0, 0], [0, 1, 0, 0, 0]], COUNT)
    neighbours = space.neighbours(template, wide=False, rng=np.random.default_rng(0))
    assert [[0, 1, 0, 0, 0], [0, 0, 0, 0, 1]] in neighbours.tolist()
