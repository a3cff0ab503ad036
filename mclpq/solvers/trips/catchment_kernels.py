"""Anneal one allocation for short trips. No centre is ever overloaded; too few served is allowed, at a price."""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.common.compiled import compiled, inner

# A move sends away at most so many nodes to make room, from so many that it draws.
_MOST_EJECTED = 4
_DRAWS = 12
# How fast the price of serving too few follows the search, at each step, and how far it may go from where it began.
_PENALTY_STEP = 1.002
_PENALTY_RANGE = 1e4


class Choices(NamedTuple):
    """Where each node may go. A node's choices lie together, nearest first, and the last is to be turned away."""

    start: np.ndarray  # [node + 1]
    node: Ints  # [choice]
    slot: Ints  # [choice] the centre, or for being turned away the slot after the last
    cost: Floats  # [choice]
    by_slot: Ints  # the choices again, with those of each slot together
    slot_start: np.ndarray  # [slot + 1]
    load: Floats  # [node, scenario]
    value: Floats  # [node, scenario]
    row: Ints  # [node] its group's row of `spare`


class Allocation(NamedTuple):
    """Each node's choice, and what follows from them all."""

    choice: Ints  # [node]
    room: Floats  # [slot, scenario] infinite in the last slot
    spare: Floats  # [row, scenario] the people served beyond what is asked: first of everyone, then of each group


@inner
def _move(choices: Choices, state: Allocation, choice: int) -> float:
    """Let a node take this choice of its own. Returns the change in cost."""
    node = choices.node[choice]
    old = state.choice[node]
    state.choice[node] = choice
    turned_away = choices.start[node + 1] - 1
    served = int(old == turned_away) - int(choice == turned_away)
    for scenario in range(state.room.shape[1]):
        state.room[choices.slot[old], scenario] += choices.load[node, scenario]
        state.room[choices.slot[choice], scenario] -= choices.load[node, scenario]
        state.spare[0, scenario] += served * choices.value[node, scenario]
        state.spare[choices.row[node], scenario] += served * choices.value[node, scenario]
    return choices.cost[choice] - choices.cost[old]


@inner
def _has_room(choices: Choices, state: Allocation, choice: int) -> bool:
    """Whether the centre of this choice has room for its node in every scenario."""
    scenarios = state.room.shape[1]
    scenario = 0
    while scenario < scenarios and (
        choices.load[choices.node[choice], scenario] <= state.room[choices.slot[choice], scenario]
    ):
        scenario += 1
    return scenario == scenarios


@inner
def _shortfall(state: Allocation) -> float:
    """The people too few who are served, summed over the rows, each in its worst scenario."""
    total = 0.0
    for row in range(len(state.spare)):
        worst = 0.0
        for scenario in range(state.spare.shape[1]):
            worst = max(worst, -state.spare[row, scenario])
        total += worst
    return total


@compiled
def anneal_allocation(
    choices: Choices, state: Allocation, draws: Floats, slack: Floats, penalty: float, best: Ints, undo: Ints
) -> None:
    """Make a move for each `slack`, and keep it if it adds less than that to the cost.

    `best` gets the cheapest choices that serve enough, and must start as those of `state`. `draws` are uniform random
    numbers, which are used again and again. `undo` is room for the choices that a move changes.
    """
    lowest_penalty = penalty / _PENALTY_RANGE
    highest_penalty = penalty * _PENALTY_RANGE
    cost = 0.0
    best_cost = 0.0
    shortfall = 0.0
    drawn = 0
    for step in range(len(slack)):
        drawn += 1
        choice = choices.by_slot[int(draws[drawn % len(draws)] * len(choices.by_slot))]
        node = choices.node[choice]
        if state.choice[node] == choice:
            continue

        # Make room by turning others away, and then give each of them the nearest centre that has room.
        undo[0] = state.choice[node]
        change = _move(choices, state, choices.start[node + 1] - 1)
        moved = 1
        first = choices.slot_start[choices.slot[choice]]
        count = choices.slot_start[choices.slot[choice] + 1] - first
        for _ in range(_DRAWS):
            if moved > _MOST_EJECTED or _has_room(choices, state, choice):
                break
            drawn += 1
            other = choices.by_slot[first + int(draws[drawn % len(draws)] * count)]
            if state.choice[choices.node[other]] == other:
                undo[moved] = other
                moved += 1
                change += _move(choices, state, choices.start[choices.node[other] + 1] - 1)

        if _has_room(choices, state, choice):
            change += _move(choices, state, choice)
            for position in range(1, moved):
                other = choices.start[choices.node[undo[position]]]
                while not _has_room(choices, state, other):
                    other += 1
                change += _move(choices, state, other)

            new_shortfall = _shortfall(state)
            if change + penalty * (new_shortfall - shortfall) <= slack[step]:
                cost += change
                shortfall = new_shortfall
                moved = 0
        for position in range(moved):
            _move(choices, state, undo[position])

        if shortfall > 0:
            penalty = min(penalty * _PENALTY_STEP, highest_penalty)
            continue
        penalty = max(penalty / _PENALTY_STEP, lowest_penalty)
        if cost < best_cost:
            best_cost = cost
            for each in range(len(best)):
                best[each] = state.choice[each]


def new_undo() -> Ints:
    """Room for the choices that one move changes."""
    return np.empty(_MOST_EJECTED + 1, np.int32)
