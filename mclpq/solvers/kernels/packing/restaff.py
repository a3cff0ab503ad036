"""Moves that share the staff anew. A search owns its `demand.capacity`, which follows the staff of the open sites."""

import numpy as np

from mclpq.solvers.kernels.jit import below, helper, inline, uniform
from mclpq.solvers.kernels.packing.moves import rehouse, relieve, repack, top_up, victim
from mclpq.solvers.kernels.packing.steps import excess, may_grow, move
from mclpq.solvers.kernels.types import Crew, Demand, Packing, Ranges, Scratch


@inline
def room_with(crew: Crew, j: int, count: int, k: int) -> float:
    """The capacity of site j with so many staff in scenario k."""
    room, unit = crew.room[crew.kind[j], count] * crew.scale[k], crew.unit[k]
    return np.floor(room / unit) * unit if unit > 0 else room


@inline
def staff_for(crew: Crew, j: int, calls: float) -> int:
    """The fewest staff with which site j takes these calls, or else the most that it may have."""
    low, high = crew.low[j], crew.high[j]
    while low < high:
        middle = (low + high) // 2
        if crew.room[crew.kind[j], middle] >= calls:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _set_room(crew: Crew, demand: Demand, first: int, j: int, count: int) -> None:
    for k in range(demand.capacity.shape[1]):
        demand.capacity[j, k] = room_with(crew, j, count, first + k)


@helper
def _draw_slot(crew: Crew, state: Packing, rng: np.ndarray, first: int, change: int, kept: int) -> int:
    """A slot, other than `kept`, whose staff can change by one: of two, the fuller to gain, or the emptier to give."""
    chosen, best, count = -1, -np.inf, len(state.sites)
    for _ in range(2):
        start = below(rng, count)
        for step in range(count):
            slot = (start + step) % count
            j = state.sites[slot]
            if slot != kept and crew.low[j] <= crew.trial[slot] + change <= crew.high[j]:
                fit = change * (state.used[j, 0] - room_with(crew, j, crew.trial[slot], first))
                if fit > best:
                    chosen, best = slot, fit
                break
    return chosen


@helper
def propose_staff(
    ranges: Ranges, demand: Demand, state: Packing, crew: Crew, rng: np.ndarray, first: int, slot: int, j: int
) -> bool:
    """Fill `trial` for site j in this slot, and say whether the staff can be found. `first` is the demand's scenario.

    A centre that stays gains staff. One that moves keeps its staff, or takes what the people left to it would need.
    """
    old, wanted = state.sites[slot], np.int64(crew.staff[slot])
    if j == old:
        wanted += 1 + below(rng, wanted) * (uniform(rng) < 0.2)
    elif uniform(rng) < 0.5:
        calls = 0.0
        for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
            i = ranges.site_nodes[pair]
            calls += demand.load[i, 0] * (state.at[i] < 0 or state.at[i] == old)
        wanted = staff_for(crew, j, calls / crew.scale[first]) + below(rng, 3) - 1
    crew.trial[slot] = min(max(wanted, crew.low[j]), crew.high[j])
    spare = crew.total
    for count in crew.trial:
        spare -= count
    while spare:
        change = 1 if spare > 0 else -1
        other = _draw_slot(crew, state, rng, first, change, slot)
        if other < 0:
            break
        crew.trial[other] += change
        spare -= change
    crew.trial[slot] = min(crew.trial[slot] + spare, crew.high[j])
    return crew.trial[slot] >= crew.low[j] and (j != old or crew.trial[slot] != crew.staff[slot])


@helper
def shed(
    ranges: Ranges, demand: Demand, state: Packing, crew: Crew, rng: np.ndarray, first: int, slot: int, j: int
) -> None:
    """Give each site its trial staff, with site j in this slot, and evict the nodes that no longer fit."""
    for other in range(len(state.sites)):
        site = j if other == slot else state.sites[other]
        if other == slot or crew.trial[other] != crew.staff[other]:
            _set_room(crew, demand, first, site, crew.trial[other])
            while state.slot[site] >= 0 and excess(demand, state, site) > 0:
                move(ranges, demand, state, victim(ranges, demand, state, rng, site), -1)


@helper
def refill(ranges: Ranges, demand: Demand, state: Packing, crew: Crew, work: Scratch) -> None:
    """After `shed`, find room for the evicted, and fill each site whose staff changed."""
    rehouse(ranges, demand, state, work.rng, 0)
    for slot in range(len(state.sites)):
        j = state.sites[slot]
        if crew.trial[slot] != crew.staff[slot] and may_grow(state):
            top_up(ranges, demand, state, j, len(state.sites))
            if crew.trial[slot] > crew.staff[slot]:
                relieve(ranges, demand, state, work, j)
            elif len(state.covered) == 1:
                repack(ranges, demand, state, work, j, 0)


@helper
def restore_rooms(demand: Demand, state: Packing, crew: Crew, first: int) -> None:
    """Once a move is undone, give the sites the capacities of their own staff again."""
    for slot in range(len(crew.staff)):
        if crew.trial[slot] != crew.staff[slot]:
            _set_room(crew, demand, first, state.sites[slot], crew.staff[slot])
