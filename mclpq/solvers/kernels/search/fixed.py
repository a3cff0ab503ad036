"""Annealing over sites, staff and one allocation that must fit every scenario of its demand."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import accepts, below, copy, helper, inline, uniform
from mclpq.solvers.kernels.packing.moves import fill_chain
from mclpq.solvers.kernels.packing.restaff import restore_capacities
from mclpq.solvers.kernels.packing.steps import floor_shortfall, move, undo
from mclpq.solvers.kernels.search.changes import (
    LONGEST_FILL_CHAIN,
    REPAIRABLE,
    apply_change,
    propose_change,
    reallocate,
    repair,
)
from mclpq.solvers.kernels.search.cost import FIRST_PENALTY, cost_of, keep_if_best, least_cost_within, next_penalty
from mclpq.solvers.kernels.types import NO_SITE, Best, Demand, Goal, Packing, Ranges, Scratch, StaffTable, Style

# A cost above that of any plan which meets its floors.
_UNDER_FLOOR = 1e15
# The least penalty for a person missing from a floor. A lower one lets the search stray further below the floors.
_LOWEST_PENALTY = 0.1
# Where covering too many is regret too, the share of moves that uncover a node. All other moves try to cover more.
_UNCOVERING_MOVES = 0.2


@inline
def _count_full_sites(demand: Demand, state: Packing) -> int:
    """How many open sites are exactly full in the first scenario."""
    count = 0
    for j in state.sites:
        count += state.used[j, 0] == demand.capacity[j, 0]
    return count


@inline
def _ranking_cost(cost: float, shortfall: float) -> float:
    """The cost by which the best plan is chosen. Plans under a floor come last, in order of their shortfall."""
    return _UNDER_FLOOR + shortfall if shortfall else cost


@helper
def _hoped_cost(ranges: Ranges, demand: Demand, goal: Goal, state: Packing, slot: int, j: int) -> float:
    """The cost of moving a centre to site j, if room were found for all whom the move leaves or brings in range.

    It is no bound, since the new site may also free room at a neighbour.
    """
    old_site = state.sites[slot]
    hoped = goal.covered
    copy(state.covered, hoped)
    first_seat = ranges.site_start[old_site]
    for i in state.members[first_seat : first_seat + state.size[old_site]]:
        if state.choices[i] == 1:
            for k in range(len(hoped)):
                hoped[k] -= demand.value[i, k]

    for i in ranges.site_nodes[ranges.site_start[j] : ranges.site_start[j + 1]]:
        if state.at[i] < 0 or (state.at[i] == old_site and state.choices[i] == 1):
            for k in range(len(hoped)):
                hoped[k] += demand.value[i, k]
    return least_cost_within(goal, hoped)


@helper
def _make_random_move(
    ranges: Ranges,
    demand: Demand,
    goal: Goal,
    state: Packing,
    staff_table: StaffTable,
    scratch: Scratch,
    style: Style,
    hopeless_cost: float,
) -> bool:
    """Make one move, starting a new journal for it. Returns whether anything changed.

    A relocation is dropped before it is packed if it has no hope of costing less than `hopeless_cost`.
    """
    rng = scratch.rng
    state.logged[0] = 0

    if goal.two_sided and uniform(rng) < _UNCOVERING_MOVES:
        i = below(rng, len(state.at))
        move(ranges, demand, state, i, NO_SITE)
        return True

    if uniform(rng) >= style.swaps:
        site = state.sites[below(rng, len(state.sites))]
        reallocate(ranges, demand, state, scratch, site, style)
        return state.logged[0] > 0

    slot, j = propose_change(ranges, demand, state, staff_table, rng, scenario=0)
    if j < 0:
        return False
    if hopeless_cost < np.inf and _hoped_cost(ranges, demand, goal, state, slot, j) > hopeless_cost:
        copy(staff_table.staff, staff_table.trial)
        return False

    before = state.covered[0]
    apply_change(ranges, demand, state, staff_table, scratch, scenario=0, slot=slot, j=j)
    if style.bonus:
        fill_chain(ranges, demand, state, scratch, j, links=below(rng, LONGEST_FILL_CHAIN))

    repairable_loss = REPAIRABLE * before / len(state.sites)
    if style.patience and state.covered[0] > before - repairable_loss:
        repair(ranges, demand, state, scratch, j, style, wanted=before)
    return True


@helper
def anneal_fixed(
    ranges: Ranges,
    demand: Demand,
    goal: Goal,
    state: Packing,
    staff_table: StaffTable,
    scratch: Scratch,
    best: Best,
    temperatures: Floats,
    steps: int,
    target_cost: float,
    style: Style,
) -> None:
    """Anneal the sites, the staff and the allocation. The package's docstring explains the arguments.

    Between moves, no site is overloaded in any scenario. A group may be under its floor at a penalty, which rises
    while one is and falls while none is.
    """
    penalty = FIRST_PENALTY
    cost = cost_of(goal, state.covered)
    shortfall = floor_shortfall(demand, state)
    keep_if_best(best, state, staff_table, _ranking_cost(cost, shortfall))
    cost -= style.bonus * _count_full_sites(demand, state)

    for temperature in temperatures:
        for _ in range(steps):
            if best.cost[0] <= target_cost:
                return
            hopeless_cost = cost + style.hopeless * temperature
            changed = _make_random_move(ranges, demand, goal, state, staff_table, scratch, style, hopeless_cost)
            if not changed:
                continue

            trial_cost = cost_of(goal, state.covered)
            trial_shortfall = floor_shortfall(demand, state)
            keep_if_best(best, state, staff_table, _ranking_cost(trial_cost, trial_shortfall))
            if style.bonus:
                trial_cost -= style.bonus * _count_full_sites(demand, state)

            penalty = next_penalty(penalty, shortfall, _LOWEST_PENALTY)
            rise = trial_cost - cost + penalty * (trial_shortfall - shortfall)
            if accepts(scratch.rng, rise, temperature):
                cost = trial_cost
                shortfall = trial_shortfall
                copy(staff_table.trial, staff_table.staff)
            else:
                undo(ranges, demand, state, mark=0)
                restore_capacities(demand, state, staff_table, scenario=0)
                copy(staff_table.staff, staff_table.trial)
