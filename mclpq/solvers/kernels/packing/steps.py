"""Elementary changes to a packing. Each keeps the member lists, options and totals in step with `at`."""

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.solvers.kernels.jit import below, helper, inline, kernel, uniform
from mclpq.solvers.kernels.types import Demand, Packing, Ranges


@inline
def fits(demand: Demand, state: Packing, i: int, j: int) -> bool:
    """Whether site j has room for node i in every scenario."""
    for k in range(len(state.covered)):  # noqa: SIM110
        if state.used[j, k] + demand.load[i, k] > demand.capacity[j, k]:
            return False
    return True


@inline
def excess(demand: Demand, state: Packing, j: int) -> float:
    """The load of site j above its capacity in its worst scenario; zero or less when it is within."""
    worst = state.used[j, 0] - demand.capacity[j, 0]
    for k in range(1, len(state.covered)):
        worst = max(worst, state.used[j, k] - demand.capacity[j, k])
    return worst if state.size[j] else min(worst, 0.0)


@inline
def assign(ranges: Ranges, demand: Demand, state: Packing, i: int, j: int) -> None:
    """Send node i to site j (-1 for none), with no journal entry and no check of room."""
    old = state.at[i]
    if old >= 0:
        state.size[old] -= 1
        last = state.members[ranges.site_start[old] + state.size[old]]
        state.members[state.seat[i]] = last
        state.seat[last] = state.seat[i]
        for k in range(len(state.covered)):
            state.used[old, k] -= demand.load[i, k]
            state.covered[k] -= demand.value[i, k]
    if j >= 0:
        state.seat[i] = ranges.site_start[j] + state.size[j]
        state.members[state.seat[i]] = i
        state.size[j] += 1
        for k in range(len(state.covered)):
            state.used[j, k] += demand.load[i, k]
            state.covered[k] += demand.value[i, k]
    if len(state.grouped) and (old < 0) != (j < 0):
        for k in range(len(state.covered)):
            state.grouped[ranges.group[i], k] += demand.value[i, k] if old < 0 else -demand.value[i, k]
    state.at[i] = j


@inline
def lack(demand: Demand, state: Packing) -> float:
    """How many people the groups are short of their floors, on average over the scenarios."""
    short = 0.0
    for g in range(len(state.grouped)):
        for k in range(len(state.covered)):
            short += max(demand.floor[g, k] - state.grouped[g, k], 0.0) / len(state.covered)
    return short


@inline
def merit(demand: Demand, state: Packing) -> float:
    """The first scenario's coverage; but below zero, by the lack, while a group is under its floor."""
    short = lack(demand, state)
    return -1.0 - short if short > 0 else state.covered[0]


@inline
def _log(state: Packing, what: int, former: int) -> None:
    state.journal[state.logged[0], 0] = what
    state.journal[state.logged[0], 1] = former
    state.logged[0] += 1


@inline
def move(ranges: Ranges, demand: Demand, state: Packing, i: int, j: int) -> None:
    """`assign`, in a way that can be undone."""
    _log(state, i, state.at[i])
    assign(ranges, demand, state, i, j)


@inline
def may_grow(state: Packing) -> bool:
    """Whether the journal has room for one more step of a compound move."""
    return 2 * state.logged[0] < len(state.journal)


@inline
def _open(ranges: Ranges, state: Packing, slot: int, j: int) -> None:
    state.sites[slot] = j
    state.slot[j] = slot
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        state.options[i, state.choices[i]] = j
        state.choices[i] += 1


@helper
def _replace_site(ranges: Ranges, state: Packing, slot: int, j: int) -> None:
    old = state.sites[slot]
    state.slot[old] = -1
    for pair in range(ranges.site_start[old], ranges.site_start[old + 1]):
        i, place = ranges.site_nodes[pair], 0
        while state.options[i, place] != old:
            place += 1
        state.choices[i] -= 1
        state.options[i, place] = state.options[i, state.choices[i]]
    _open(ranges, state, slot, j)


@helper
def swap_site(ranges: Ranges, demand: Demand, state: Packing, slot: int, j: int) -> None:
    """Close the site in `slot`, which leaves its nodes uncovered, and open j empty. It can be undone."""
    old = state.sites[slot]
    while state.size[old]:
        move(ranges, demand, state, state.members[ranges.site_start[old] + state.size[old] - 1], -1)
    _log(state, -1 - slot, old)
    _replace_site(ranges, state, slot, j)


@helper
def undo(ranges: Ranges, demand: Demand, state: Packing, mark: int) -> None:
    """Take back every change since the journal had `mark` rows."""
    while state.logged[0] > mark:
        state.logged[0] -= 1
        what, former = state.journal[state.logged[0], 0], state.journal[state.logged[0], 1]
        if what >= 0:
            assign(ranges, demand, state, what, former)
        else:
            _replace_site(ranges, state, -1 - what, former)


@helper
def clear(state: Packing) -> None:
    """Uncover every node, keeping the sites."""
    for i in range(len(state.at)):
        state.at[i] = -1
    for k in range(len(state.covered)):
        state.covered[k] = 0.0
        for g in range(len(state.grouped)):
            state.grouped[g, k] = 0.0
    for j in state.sites:
        state.size[j] = 0
        for k in range(len(state.covered)):
            state.used[j, k] = 0.0
    state.logged[0] = 0


@helper
def open_sites(ranges: Ranges, state: Packing, sites: Ints) -> None:
    """Start afresh with these sites open and nobody covered."""
    clear(state)
    for j in range(len(state.slot)):
        state.slot[j] = -1
    for i in range(len(state.at)):
        state.choices[i] = 0
    for slot in range(len(sites)):
        _open(ranges, state, slot, sites[slot])
    clear(state)


@kernel
def restore(ranges: Ranges, demand: Demand, state: Packing, sites: Ints, at: Ints) -> None:
    """Set the packing to a given plan. Its totals are summed anew, which sheds rounding drift."""
    open_sites(ranges, state, sites)
    for i in range(len(at)):
        assign(ranges, demand, state, i, at[i])


@inline
def propose_swap(ranges: Ranges, sites: Ints, slot_of: Ints, rng: np.ndarray) -> tuple[int, int]:
    """A slot to empty and a closed site to put in it, often a near one; the site is -1 if the draw fails."""
    slot = below(rng, len(sites))
    old = sites[slot]
    j = ranges.free[below(rng, len(ranges.free))]
    count = ranges.site_start[old + 1] - ranges.site_start[old]
    if count and uniform(rng) < 0.6:
        i = ranges.site_nearest[ranges.site_start[old] + int(uniform(rng) ** 2 * count)]
        count = ranges.node_start[i + 1] - ranges.node_start[i]
        j = ranges.node_sites[ranges.node_start[i] + int(uniform(rng) ** 2 * count)]
    return slot, -1 if ranges.required[old] or slot_of[j] >= 0 else j
