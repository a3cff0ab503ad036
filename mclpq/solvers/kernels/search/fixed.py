"""Annealing over sites and an allocation that must fit every scenario of its demand."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import accepts, below, copy, helper, inline, uniform
from mclpq.solvers.kernels.packing.moves import push, relocate, repack
from mclpq.solvers.kernels.packing.restaff import propose_staff, refill, restore_rooms, shed
from mclpq.solvers.kernels.packing.steps import lack, may_grow, merit, move, propose_swap, undo
from mclpq.solvers.kernels.search.cost import cost_of
from mclpq.solvers.kernels.types import Best, Demand, Goal, Packing, Ranges, Scratch, StaffTable, Style

_LONGEST_CHAIN = 6
# Mending seldom wins back more than this share of what one centre serves.
MENDABLE = 0.15
# Of the moves that change a plan's sites or staff, the share that only move staff.
_TRANSFERS = 0.4
# A cost above that of any plan which meets its floors.
UNDER_FLOOR = 1e15


@inline
def keep_if_best(best: Best, state: Packing, staff_table: StaffTable, cost: float) -> None:
    """Record the packing if no better one has been met."""
    if cost < best.cost[0]:
        best.cost[0] = cost
        copy(state.sites, best.sites)
        copy(state.at, best.at)
        copy(staff_table.trial, best.staff)


@helper
def reallocate(ranges: Ranges, demand: Demand, state: Packing, work: Scratch, j: int, fills: float) -> None:
    """One random change to the allocation in and round the open site j."""
    span = ranges.site_start[j + 1] - ranges.site_start[j]
    if len(state.covered) == 1 and uniform(work.rng) < fills:
        repack(ranges, demand, state, work, j, below(work.rng, _LONGEST_CHAIN))
        return
    for _ in range(min(span, 4)):
        i = ranges.site_nodes[ranges.site_start[j] + below(work.rng, span)]
        if state.at[i] < 0 or state.choices[i] > 1:
            push(ranges, demand, state, work.rng, i)
            return


@inline
def _roomy(demand: Demand, state: Packing, j: int, other: int) -> int:
    """Of two sites, an open one with room to spare, j first."""
    spare = state.slot[j] >= 0 and state.used[j, 0] < demand.capacity[j, 0]
    return j if spare or state.slot[other] < 0 else other


@helper
def mend(
    ranges: Ranges, demand: Demand, state: Packing, work: Scratch, j: int, wanted: float, patience: int, fills: float
) -> None:
    """After a centre moved to j, keep changes round the sites touched that lose nobody.

    It ends at the `wanted` coverage, or after `patience` tries in a row that gain nothing.
    """
    tries = 0
    while tries < patience and merit(demand, state) < wanted and may_grow(state):
        mark, before, site = state.logged[0], merit(demand, state), j
        for _ in range(4):
            i = state.journal[below(work.rng, mark), 0]
            if i >= 0 and state.choices[i]:
                site = _roomy(demand, state, state.options[i, below(work.rng, state.choices[i])], site)
        reallocate(ranges, demand, state, work, site, fills)
        tries = 0 if merit(demand, state) > before else tries + 1
        if merit(demand, state) < before:
            undo(ranges, demand, state, mark)


@inline
def _brimful(demand: Demand, state: Packing) -> int:
    count = 0
    for j in state.sites:
        count += state.used[j, 0] == demand.capacity[j, 0]
    return count


@helper
def propose(
    ranges: Ranges, demand: Demand, state: Packing, staff_table: StaffTable, rng: np.ndarray, first: int
) -> tuple[int, int]:
    """A slot and the site to have in it, with the staff in `staff_table.trial`. The site is -1 if the draw fails."""
    if staff_table.total and (not len(ranges.free) or uniform(rng) < _TRANSFERS):
        slot = below(rng, len(state.sites))
        j = state.sites[slot]
    else:
        slot, j = propose_swap(ranges, state.sites, state.slot, rng)
    if staff_table.total and j >= 0 and not propose_staff(ranges, demand, state, staff_table, rng, first, slot, j):
        copy(staff_table.staff, staff_table.trial)
        j = -1
    return slot, j


@helper
def carry_out(
    ranges: Ranges,
    demand: Demand,
    state: Packing,
    staff_table: StaffTable,
    work: Scratch,
    first: int,
    slot: int,
    j: int,
) -> None:
    """Make a proposed change of site, of staff or of both, and mend the allocation roughly."""
    if staff_table.total:
        shed(ranges, demand, state, staff_table, work.rng, first, slot, j)
    if j != state.sites[slot]:
        relocate(ranges, demand, state, work, slot, j)
    if staff_table.total:
        refill(ranges, demand, state, staff_table, work)


@helper
def _change(
    ranges: Ranges, demand: Demand, state: Packing, staff_table: StaffTable, work: Scratch, style: Style
) -> bool:
    """One random move. Says whether it was one of sites or staff."""
    if uniform(work.rng) >= style.swaps:
        reallocate(ranges, demand, state, work, state.sites[below(work.rng, len(state.sites))], style.fills)
        return False
    slot, j = propose(ranges, demand, state, staff_table, work.rng, 0)
    if j >= 0:
        before = state.covered[0]
        carry_out(ranges, demand, state, staff_table, work, 0, slot, j)
        if style.bonus:
            repack(ranges, demand, state, work, j, below(work.rng, _LONGEST_CHAIN))
        if style.patience and state.covered[0] > before - MENDABLE * before / len(state.sites):
            mend(ranges, demand, state, work, j, before, style.patience, style.fills)
    return j >= 0


@helper
def anneal(
    ranges: Ranges,
    demand: Demand,
    goal: Goal,
    state: Packing,
    staff_table: StaffTable,
    work: Scratch,
    best: Best,
    temperatures: Floats,
    steps: int,
    floor: float,
    style: Style,
) -> None:
    """Try `steps` moves at each temperature, stopping once the best cost is at the `floor`.

    A group may fall under its floor at a price, which rises while one does and falls while none does.
    """
    cost, short, price = cost_of(goal, state.covered), lack(demand, state), 4.0
    keep_if_best(best, state, staff_table, UNDER_FLOOR + short if short else cost)
    cost -= style.bonus * _brimful(demand, state)
    for temperature in temperatures:
        for _ in range(steps):
            if best.cost[0] <= floor:
                return
            state.logged[0], planned = 0, False
            if goal.two_sided and uniform(work.rng) < 0.2:
                move(ranges, demand, state, below(work.rng, len(state.at)), -1)
            else:
                planned = _change(ranges, demand, state, staff_table, work, style)
            if state.logged[0] or planned:
                price = min(price * 1.01, 1e4) if short else max(price * 0.99, 0.1)
                trial, lacking = cost_of(goal, state.covered), lack(demand, state)
                keep_if_best(best, state, staff_table, UNDER_FLOOR + lacking if lacking else trial)
                if style.bonus:
                    trial -= style.bonus * _brimful(demand, state)
                if accepts(work.rng, trial - cost + price * (lacking - short), temperature):
                    cost, short = trial, lacking
                    copy(staff_table.trial, staff_table.staff)
                else:
                    undo(ranges, demand, state, 0)
                    restore_rooms(demand, state, staff_table, 0)
                    copy(staff_table.staff, staff_table.trial)
