"""Whole GRASP iterations for one allocation that must fit every scenario: construct a plan, then descend.

A descent tries every centre at every other site, and every node in or out, until no such change lowers the cost.
Most swaps are never packed, for one of three reasons: nobody is shut out whom a new site could serve; the sites would
not reach enough people; or the same sites have been packed before, and did no better.
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.solvers.kernels.jit import copy, helper, inline, kernel
from mclpq.solvers.kernels.packing.moves import ejection_chain, relocate
from mclpq.solvers.kernels.packing.quick_allocation import allocate_greedily
from mclpq.solvers.kernels.packing.steps import fits, may_swap, move, open_sites, undo
from mclpq.solvers.kernels.search.construct import construct_into
from mclpq.solvers.kernels.search.cost import cost_of, least_cost_within
from mclpq.solvers.kernels.search.cover import add_to_choices, add_uncovered
from mclpq.solvers.kernels.types import NO_SITE, Demand, Goal, Packing, Ranges, Scratch

# The sets of sites that are remembered. A new one takes the place of any that has the same remainder.
_REMEMBERED_SETS = 2**16
# A change must lower the cost by more than this many people, or rounding could keep a descent going for ever.
_LEAST_GAIN = 1e-6


class Memory(NamedTuple):
    """What descents pass on to later ones, and their working space. A set's key is the XOR of its sites' keys."""

    site_key: np.ndarray  # [j] a random number
    key: np.ndarray  # [entry] the key of a set of sites that has been packed
    cost: Floats  # [entry] what that packing cost
    reached: Floats  # [k] working space: the people in range of all the open sites but one
    promising: Ints  # working space: the sites that are worth packing in one slot


class Plans(NamedTuple):
    """Where each of some iterations ended."""

    sites: Ints  # [iteration, slot]
    at: Ints  # [iteration, i]
    cost: Floats  # [iteration]


def new_memory(sites: int, scenarios: int) -> Memory:
    """A memory with no set of sites in it."""
    return Memory(
        site_key=np.random.default_rng(0).integers(1, 2**62, sites),
        key=np.zeros(_REMEMBERED_SETS, np.int64),
        cost=np.zeros(_REMEMBERED_SETS),
        reached=np.zeros(scenarios),
        promising=np.zeros(sites, np.int32),
    )


@helper
def _keep_if_cheaper(ranges: Ranges, demand: Demand, goal: Goal, state: Packing, cost: float) -> float:
    """Undo the move in the journal unless it has brought the plan below `cost`. Returns the plan's cost now."""
    trial_cost = cost_of(goal, state.covered)
    if trial_cost < cost - _LEAST_GAIN:
        state.logged[0] = 0
        return trial_cost
    undo(ranges, demand, state, mark=0)
    return cost


@helper
def _try_nodes(ranges: Ranges, demand: Demand, goal: Goal, state: Packing, rng: np.ndarray, cost: float) -> float:
    """Try to serve each node that is not served and, if too many is regret too, to drop each that is.

    Returns the plan's cost afterwards.
    """
    for i in ranges.by_size:
        if state.at[i] < 0 and state.choices[i]:
            ejection_chain(ranges, demand, state, rng, i)
        elif state.at[i] >= 0 and goal.two_sided:
            move(ranges, demand, state, i, NO_SITE)
        else:
            continue
        cost = _keep_if_cheaper(ranges, demand, goal, state, cost)
    return cost


@helper
def _anyone_shut_out(ranges: Ranges, demand: Demand, state: Packing) -> bool:
    """Whether a node is not served, and no open site in its range has room for it."""
    for i in ranges.by_size:
        has_place = state.at[i] >= 0
        for place in range(state.choices[i]):
            has_place = has_place or fits(demand, state, i, state.options[i, place])
        if not has_place:
            return True
    return False


@inline
def _entry_for(memory: Memory, key: int) -> int:
    return key % _REMEMBERED_SETS


@inline
def _key_without(memory: Memory, state: Packing, slot: int) -> int:
    """The key of the open sites, less the one in this slot."""
    key = memory.site_key[state.sites[slot]]
    for j in state.sites:
        key ^= memory.site_key[j]
    return key


@inline
def _count_reached(ranges: Ranges, demand: Demand, state: Packing, reached: Floats) -> None:
    """Fill `reached` [k] with the people who have an open site in range."""
    for k in range(len(reached)):
        reached[k] = 0.0
    for i in ranges.by_size:
        if state.choices[i]:
            for k in range(len(reached)):
                reached[k] += demand.value[i, k]


@inline
def _least_cost_with(ranges: Ranges, demand: Demand, goal: Goal, state: Packing, memory: Memory, j: int) -> float:
    """A cost that no allocation can beat once site j joins those that `memory.reached` counts."""
    ceiling = goal.covered
    copy(memory.reached, ceiling)
    add_uncovered(ranges, demand, state, j, ceiling, sign=1.0)
    return least_cost_within(goal, ceiling)


@helper
def _list_promising(
    ranges: Ranges, demand: Demand, goal: Goal, state: Packing, memory: Memory, slot: int, cost: float
) -> int:
    """Put in `memory.promising` the sites that might cost less than `cost` in this slot. Returns how many there are."""
    old_site = state.sites[slot]
    key_of_others = _key_without(memory, state, slot)
    add_to_choices(ranges, state, old_site, change=-1)
    _count_reached(ranges, demand, state, memory.reached)

    count = 0
    for j in ranges.free:
        key = key_of_others ^ memory.site_key[j]
        entry = _entry_for(memory, key)
        did_no_better = memory.key[entry] == key and memory.cost[entry] >= cost
        if did_no_better or not may_swap(ranges, state, old_site, j):
            continue
        if _least_cost_with(ranges, demand, goal, state, memory, j) < cost:
            memory.promising[count] = j
            count += 1

    add_to_choices(ranges, state, old_site, change=1)
    return count


@helper
def _try_sites(
    ranges: Ranges, demand: Demand, goal: Goal, state: Packing, scratch: Scratch, memory: Memory, slot: int, cost: float
) -> float:
    """Move the centre in this slot to each promising site in turn, if that costs less. Returns the cost afterwards."""
    key_of_others = _key_without(memory, state, slot)
    count = _list_promising(ranges, demand, goal, state, memory, slot, cost)
    for j in memory.promising[:count]:
        if not may_swap(ranges, state, state.sites[slot], j):
            continue  # an earlier move has changed what may close
        relocate(ranges, demand, state, scratch, slot, j)

        key = key_of_others ^ memory.site_key[j]
        entry = _entry_for(memory, key)
        memory.key[entry] = key
        memory.cost[entry] = cost_of(goal, state.covered)
        cost = _keep_if_cheaper(ranges, demand, goal, state, cost)
    return cost


@helper
def _descend(ranges: Ranges, demand: Demand, goal: Goal, state: Packing, scratch: Scratch, memory: Memory) -> float:
    """Improve the plan until a whole round of nodes and sites brings nothing. Returns its cost."""
    cost = cost_of(goal, state.covered)
    while True:
        cost_before = cost
        cost = _try_nodes(ranges, demand, goal, state, scratch.rng, cost)
        for slot in range(len(state.sites)):
            if _anyone_shut_out(ranges, demand, state):
                cost = _try_sites(ranges, demand, goal, state, scratch, memory, slot, cost)
        if cost == cost_before:
            return cost


@kernel
def construct_and_descend(
    ranges: Ranges,
    demand: Demand,
    goal: Goal,
    state: Packing,
    scratch: Scratch,
    memory: Memory,
    plans: Plans,
    gamma: float,
    first: int,
    end: int,
) -> None:
    """Fill rows `first` to `end` of the plans, each by one iteration. The constructions take the scenarios in turn."""
    for iteration in range(first, end):
        k = iteration % len(state.covered)
        sites = plans.sites[iteration]
        construct_into(ranges, demand.load[:, k], demand.capacity[:, k], gamma, scratch.rng, sites)
        open_sites(ranges, state, sites)
        allocate_greedily(ranges, demand, state, only_under_floor=False)

        plans.cost[iteration] = _descend(ranges, demand, goal, state, scratch, memory)
        copy(state.sites, sites)
        copy(state.at, plans.at[iteration])
