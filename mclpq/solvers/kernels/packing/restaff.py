"""Moves that share the staff anew.

A search owns its `demand.capacity`, which always follows the staff of the open sites. A move fills `staff_table.trial`,
applies it, and then either copies it to `staff_table.staff` or restores the capacities.

A demand may be one layer of a stack, so `scenario` says which of the staff table's scenarios is the demand's first.
"""

import numpy as np

from mclpq.solvers.kernels.jit import below, helper, inline, uniform
from mclpq.solvers.kernels.packing.moves import (
    fill_chain,
    node_to_evict,
    reassign_evicted,
    relieve_neighbours,
    top_up,
)
from mclpq.solvers.kernels.packing.steps import excess, journal_has_room, move
from mclpq.solvers.kernels.types import NO_SITE, Demand, Packing, Ranges, Scratch, StaffTable

# How often a centre that gains staff may gain up to as many again, and not just one. Such leaps are seldom accepted.
_LARGE_GAINS = 0.2
# How often a centre that moves is staffed for its new site. Otherwise it keeps its staff, which disturbs no other.
_STAFFED_ANEW = 0.5
# How many slots are compared to give or take one of the staff. More is greedier.
_SLOTS_COMPARED = 2


@inline
def capacity_with(staff_table: StaffTable, j: int, staff: int, k: int) -> float:
    """The load that site j can take with so many staff in scenario k."""
    calls = staff_table.room[staff_table.kind[j], staff]
    capacity = calls * staff_table.scale[k]
    unit = staff_table.unit[k]
    return np.floor(capacity / unit) * unit if unit > 0 else capacity


@inline
def staff_for(staff_table: StaffTable, j: int, calls: float) -> int:
    """The fewest staff with which site j takes these calls, or else the most that it may have."""
    low = staff_table.low[j]
    high = staff_table.high[j]
    while low < high:
        middle = (low + high) // 2
        if staff_table.room[staff_table.kind[j], middle] >= calls:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def _set_capacity(demand: Demand, staff_table: StaffTable, scenario: int, j: int, staff: int) -> None:
    for k in range(demand.capacity.shape[1]):
        demand.capacity[j, k] = capacity_with(staff_table, j, staff, scenario + k)


@helper
def _draw_slot(state: Packing, staff_table: StaffTable, rng: np.ndarray, scenario: int, change: int, kept: int) -> int:
    """A slot other than `kept` whose trial staff can take a `change` of 1 or -1; or -1 if there is none.

    Of those that are drawn, the fullest is chosen to gain, and the emptiest to give.
    """
    slots = len(state.sites)
    chosen = -1
    best_score = -np.inf
    for _ in range(_SLOTS_COMPARED):
        start = below(rng, slots)
        for step in range(slots):
            slot = (start + step) % slots
            j = state.sites[slot]
            staff = staff_table.trial[slot]
            if slot != kept and staff_table.low[j] <= staff + change <= staff_table.high[j]:
                fullness = state.used[j, 0] - capacity_with(staff_table, j, staff, scenario)
                score = change * fullness
                if score > best_score:
                    chosen = slot
                    best_score = score
                break
    return chosen


@inline
def _load_left_to(ranges: Ranges, demand: Demand, state: Packing, j: int, closing: int) -> float:
    """The load in range of site j that nobody would serve once the site `closing` has closed."""
    load = 0.0
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        is_unserved = state.at[i] < 0 or state.at[i] == closing
        load += demand.load[i, 0] * is_unserved  # quicker than a branch
    return load


@helper
def propose_staff(
    ranges: Ranges,
    demand: Demand,
    state: Packing,
    staff_table: StaffTable,
    rng: np.ndarray,
    scenario: int,
    slot: int,
    j: int,
) -> bool:
    """Fill `staff_table.trial` for a plan with site j in this slot. Returns whether it is legal and changes anything.

    A centre that stays gains staff. One that moves keeps its staff, or takes about what the people left to it need.
    The other centres make up the difference.
    """
    trial = staff_table.trial
    old_site = state.sites[slot]
    stays = j == old_site

    wanted = np.int64(staff_table.staff[slot])
    if stays:
        large_gain = below(rng, wanted)
        wanted += 1
        if uniform(rng) < _LARGE_GAINS:
            wanted += large_gain
    elif uniform(rng) < _STAFFED_ANEW:
        calls = _load_left_to(ranges, demand, state, j, old_site) / staff_table.scale[scenario]
        give_or_take_one = below(rng, 3) - 1
        wanted = staff_for(staff_table, j, calls) + give_or_take_one
    trial[slot] = min(max(wanted, staff_table.low[j]), staff_table.high[j])

    spare = staff_table.total
    for staff in trial:
        spare -= staff
    while spare:
        change = 1 if spare > 0 else -1
        other = _draw_slot(state, staff_table, rng, scenario, change, kept=slot)
        if other < 0:
            break
        trial[other] += change
        spare -= change
    # What the others could not give or take falls back on this centre.
    trial[slot] = min(trial[slot] + spare, staff_table.high[j])

    if stays and trial[slot] == staff_table.staff[slot]:
        return False
    return trial[slot] >= staff_table.low[j]


@helper
def apply_trial_staff(
    ranges: Ranges,
    demand: Demand,
    state: Packing,
    staff_table: StaffTable,
    rng: np.ndarray,
    scenario: int,
    slot: int,
    j: int,
) -> None:
    """Give each site the capacity of its trial staff, with site j in this slot, and evict what no longer fits."""
    for other in range(len(state.sites)):
        staff = staff_table.trial[other]
        if other != slot and staff == staff_table.staff[other]:
            continue

        site = j if other == slot else state.sites[other]
        _set_capacity(demand, staff_table, scenario, site, staff)
        while state.slot[site] >= 0 and excess(demand, state, site) > 0:
            evicted = node_to_evict(ranges, demand, state, rng, site)
            move(ranges, demand, state, evicted, NO_SITE)


@helper
def refill(ranges: Ranges, demand: Demand, state: Packing, staff_table: StaffTable, scratch: Scratch) -> None:
    """After `apply_trial_staff`, find room for the evicted nodes, and fill each site whose staff changed."""
    reassign_evicted(ranges, demand, state, scratch.rng, mark=0)
    for slot in range(len(state.sites)):
        gained = staff_table.trial[slot] - staff_table.staff[slot]
        if gained == 0 or not journal_has_room(state):
            continue

        j = state.sites[slot]
        top_up(ranges, demand, state, j, sole_choice_only=False)
        if gained > 0:
            relieve_neighbours(ranges, demand, state, scratch, j)
        elif len(state.covered) == 1:
            fill_chain(ranges, demand, state, scratch, j, links=0)


@helper
def restore_capacities(demand: Demand, state: Packing, staff_table: StaffTable, scenario: int) -> None:
    """Once a move is undone, give the sites the capacities of their own staff again."""
    for slot in range(len(staff_table.staff)):
        staff = staff_table.staff[slot]
        if staff_table.trial[slot] != staff:
            _set_capacity(demand, staff_table, scenario, state.sites[slot], staff)
