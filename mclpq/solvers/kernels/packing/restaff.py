"""Moves that share the staff anew. A search owns its `demand.capacity`, which follows the staff of the open sites."""

import numpy as np

from mclpq.solvers.kernels.jit import below, helper, inline, uniform
from mclpq.solvers.kernels.packing.moves import rehouse, relieve, repack, top_up, victim
from mclpq.solvers.kernels.packing.steps import excess, may_grow, move
from mclpq.solvers.kernels.types import Demand, Packing, Ranges, Scratch, StaffTable


@inline
def room_with(staff_table: StaffTable, j: int, count: int, k: int) -> float:
    """The capacity of site j with so many staff in scenario k."""
    room, unit = staff_table.room[staff_table.kind[j], count] * staff_table.scale[k], staff_table.unit[k]
    return np.floor(room / unit) * unit if unit > 0 else room


@inline
def staff_for(staff_table: StaffTable, j: int, calls: float) -> int:
    """The fewest staff with which site j takes these calls, or else the most that it may have."""
    low, high = staff_table.low[j], staff_table.high[j]
    while low < high:
        middle = (low + high) // 2
        if staff_table.room[staff_table.kind[j], middle] >= calls:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _set_room(staff_table: StaffTable, demand: Demand, first: int, j: int, count: int) -> None:
    for k in range(demand.capacity.shape[1]):
        demand.capacity[j, k] = room_with(staff_table, j, count, first + k)


@helper
def _draw_slot(staff_table: StaffTable, state: Packing, rng: np.ndarray, first: int, change: int, kept: int) -> int:
    """A slot, other than `kept`, whose staff can change by one: of two, the fuller to gain, or the emptier to give."""
    chosen, best, count = -1, -np.inf, len(state.sites)
    for _ in range(2):
        start = below(rng, count)
        for step in range(count):
            slot = (start + step) % count
            j = state.sites[slot]
            if slot != kept and staff_table.low[j] <= staff_table.trial[slot] + change <= staff_table.high[j]:
                fit = change * (state.used[j, 0] - room_with(staff_table, j, staff_table.trial[slot], first))
                if fit > best:
                    chosen, best = slot, fit
                break
    return chosen


@helper
def propose_staff(
    ranges: Ranges,
    demand: Demand,
    state: Packing,
    staff_table: StaffTable,
    rng: np.ndarray,
    first: int,
    slot: int,
    j: int,
) -> bool:
    """Fill `trial` for site j in this slot, and say whether the staff can be found. `first` is the demand's scenario.

    A centre that stays gains staff. One that moves keeps its staff, or takes what the people left to it would need.
    """
    old, wanted = state.sites[slot], np.int64(staff_table.staff[slot])
    if j == old:
        wanted += 1 + below(rng, wanted) * (uniform(rng) < 0.2)
    elif uniform(rng) < 0.5:
        calls = 0.0
        for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
            i = ranges.site_nodes[pair]
            calls += demand.load[i, 0] * (state.at[i] < 0 or state.at[i] == old)
        wanted = staff_for(staff_table, j, calls / staff_table.scale[first]) + below(rng, 3) - 1
    staff_table.trial[slot] = min(max(wanted, staff_table.low[j]), staff_table.high[j])
    spare = staff_table.total
    for count in staff_table.trial:
        spare -= count
    while spare:
        change = 1 if spare > 0 else -1
        other = _draw_slot(staff_table, state, rng, first, change, slot)
        if other < 0:
            break
        staff_table.trial[other] += change
        spare -= change
    staff_table.trial[slot] = min(staff_table.trial[slot] + spare, staff_table.high[j])
    return staff_table.trial[slot] >= staff_table.low[j] and (
        j != old or staff_table.trial[slot] != staff_table.staff[slot]
    )


@helper
def shed(
    ranges: Ranges,
    demand: Demand,
    state: Packing,
    staff_table: StaffTable,
    rng: np.ndarray,
    first: int,
    slot: int,
    j: int,
) -> None:
    """Give each site its trial staff, with site j in this slot, and evict the nodes that no longer fit."""
    for other in range(len(state.sites)):
        site = j if other == slot else state.sites[other]
        if other == slot or staff_table.trial[other] != staff_table.staff[other]:
            _set_room(staff_table, demand, first, site, staff_table.trial[other])
            while state.slot[site] >= 0 and excess(demand, state, site) > 0:
                move(ranges, demand, state, victim(ranges, demand, state, rng, site), -1)


@helper
def refill(ranges: Ranges, demand: Demand, state: Packing, staff_table: StaffTable, work: Scratch) -> None:
    """After `shed`, find room for the evicted, and fill each site whose staff changed."""
    rehouse(ranges, demand, state, work.rng, 0)
    for slot in range(len(state.sites)):
        j = state.sites[slot]
        if staff_table.trial[slot] != staff_table.staff[slot] and may_grow(state):
            top_up(ranges, demand, state, j, len(state.sites))
            if staff_table.trial[slot] > staff_table.staff[slot]:
                relieve(ranges, demand, state, work, j)
            elif len(state.covered) == 1:
                repack(ranges, demand, state, work, j, 0)


@helper
def restore_rooms(demand: Demand, state: Packing, staff_table: StaffTable, first: int) -> None:
    """Once a move is undone, give the sites the capacities of their own staff again."""
    for slot in range(len(staff_table.staff)):
        if staff_table.trial[slot] != staff_table.staff[slot]:
            _set_room(staff_table, demand, first, state.sites[slot], staff_table.staff[slot])
