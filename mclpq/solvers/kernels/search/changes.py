"""The random changes that the fixed and the adaptive search share. Each leaves no site overloaded, and can be undone.

`scenario` says which of the staff table's scenarios is the demand's first, as in `packing/restaff.py`.
"""

import numpy as np

from mclpq.solvers.kernels.jit import below, copy, helper, inline, uniform
from mclpq.solvers.kernels.packing.moves import ejection_chain, fill_chain, relocate
from mclpq.solvers.kernels.packing.restaff import apply_trial_staff, propose_staff, refill
from mclpq.solvers.kernels.packing.steps import journal_has_room, merit, propose_swap, undo
from mclpq.solvers.kernels.types import NO_SITE, Demand, Packing, Ranges, Scratch, StaffTable, Style

# A chain of exact fills reaches at most this many sites. A longer one moves room further, and takes longer.
LONGEST_FILL_CHAIN = 6
# Repair seldom wins back more than this share of what one centre serves, so a move that loses more is not repaired.
REPAIRABLE = 0.15
# Of the moves that change a plan's sites or staff, the share that only move staff.
_STAFF_ONLY_MOVES = 0.4
# How many nodes are drawn in looking for a place to change the allocation. More find one more often, more slowly.
_NODE_DRAWS = 4


@helper
def reallocate(ranges: Ranges, demand: Demand, state: Packing, scratch: Scratch, j: int, style: Style) -> None:
    """Make one random change to the allocation round the open site j: a chain of exact fills, or of ejections."""
    rng = scratch.rng
    if len(state.covered) == 1 and uniform(rng) < style.fills:
        fill_chain(ranges, demand, state, scratch, j, links=below(rng, LONGEST_FILL_CHAIN))
        return

    nodes_in_range = ranges.site_start[j + 1] - ranges.site_start[j]
    for _ in range(min(nodes_in_range, _NODE_DRAWS)):
        i = ranges.site_nodes[ranges.site_start[j] + below(rng, nodes_in_range)]
        has_somewhere_to_go = state.at[i] < 0 or state.choices[i] > 1
        if has_somewhere_to_go:
            ejection_chain(ranges, demand, state, rng, i)
            return


@inline
def _site_to_repair(demand: Demand, state: Packing, rng: np.ndarray, j: int) -> int:
    """An open site with room to spare, in range of a node that the journal names; or j if a few draws find none."""
    site = j
    for _ in range(_NODE_DRAWS):
        i = state.journal[below(rng, state.logged[0]), 0]
        if i >= 0 and state.choices[i]:
            drawn = state.options[i, below(rng, state.choices[i])]
            if state.used[drawn, 0] < demand.capacity[drawn, 0]:
                site = drawn
    return site


@helper
def repair(
    ranges: Ranges, demand: Demand, state: Packing, scratch: Scratch, j: int, style: Style, wanted: float
) -> None:
    """After a change at the open site j, try changes to the allocation nearby, and keep those that lose nobody.

    It ends once the `wanted` people are covered, or after `style.patience` tries in a row that gain nothing.
    """
    fruitless = 0
    while fruitless < style.patience and journal_has_room(state):
        before = merit(demand, state)
        if before >= wanted:
            return

        mark = state.logged[0]
        site = _site_to_repair(demand, state, scratch.rng, j)
        reallocate(ranges, demand, state, scratch, site, style)

        after = merit(demand, state)
        fruitless = 0 if after > before else fruitless + 1
        if after < before:
            undo(ranges, demand, state, mark)


@helper
def propose_change(
    ranges: Ranges, demand: Demand, state: Packing, staff_table: StaffTable, rng: np.ndarray, scenario: int
) -> tuple[int, int]:
    """A random slot and the site to have in it, with the staff of the changed plan in `staff_table.trial`.

    The site is the slot's own if only staff move, and NO_SITE if the draw is not a legal change.
    """
    shares_staff = staff_table.total > 0
    if shares_staff and (len(ranges.free) == 0 or uniform(rng) < _STAFF_ONLY_MOVES):
        slot = below(rng, len(state.sites))
        j = state.sites[slot]
    else:
        slot, j = propose_swap(ranges, state, rng)

    if shares_staff and j >= 0:
        is_staffed = propose_staff(ranges, demand, state, staff_table, rng, scenario, slot, j)
        if not is_staffed:
            copy(staff_table.staff, staff_table.trial)
            j = NO_SITE
    return slot, j


@helper
def apply_change(
    ranges: Ranges,
    demand: Demand,
    state: Packing,
    staff_table: StaffTable,
    scratch: Scratch,
    scenario: int,
    slot: int,
    j: int,
) -> None:
    """Make a proposed change of site, of staff or of both, and fit the allocation to it roughly."""
    if staff_table.total:
        apply_trial_staff(ranges, demand, state, staff_table, scratch.rng, scenario, slot, j)
    if j != state.sites[slot]:
        relocate(ranges, demand, state, scratch, slot, j)
    if staff_table.total:
        refill(ranges, demand, state, staff_table, scratch)
