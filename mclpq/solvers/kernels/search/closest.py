"""Annealing over sites when every node in range goes to its nearest open site.

The sites settle the allocation and so the loads, and the loads settle the staff. The only move is to relocate a centre.
"""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import accepts, copy, helper, inline, kernel
from mclpq.solvers.kernels.packing.steps import move, propose_swap, swap_site, undo
from mclpq.solvers.kernels.search.closest_failures import judge_plan
from mclpq.solvers.kernels.search.cost import FIRST_PENALTY, cost_of, next_penalty
from mclpq.solvers.kernels.search.far_visitors import add_far_loads, remove_far_loads
from mclpq.solvers.kernels.types import (
    NO_SITE,
    Best,
    Demand,
    FarTrips,
    Goal,
    Packing,
    Ranges,
    Scratch,
    StaffTable,
    Style,
)

# The least penalty for a person too many. A lower one lets the search stray further among plans that fail.
_LOWEST_PENALTY = 1.0
_LOWEST_PENALTY_WITH_STAFF = 0.25
# Finding where far visitors go takes a pass over all nodes. A move that loses more than this many temperatures of
# coverage, and so would be accepted less than once in a hundred times, is dropped without it.
_WORTH_JUDGING = 5.0


@inline
def _nearest_open(ranges: Ranges, state: Packing, i: int) -> int:
    """The nearest open site in range of node i, or NO_SITE."""
    if state.choices[i] == 0:
        return NO_SITE
    if state.choices[i] == 1:
        return state.options[i, 0]

    pair = ranges.node_start[i]
    while state.slot[ranges.node_sites[pair]] < 0:
        pair += 1
    return ranges.node_sites[pair]


@helper
def _send_to_nearest(ranges: Ranges, demand: Demand, state: Packing, j: int) -> None:
    """Send each node in range of site j, which has just opened or closed, to its nearest open site."""
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        nearest = _nearest_open(ranges, state, i)
        if nearest != state.at[i]:
            move(ranges, demand, state, i, nearest)


@inline
def _can_staff(state: Packing, staff_table: StaffTable, slot: int, j: int) -> bool:
    """Whether there would be staff enough to open every site, with site j in this slot."""
    fewest = staff_table.low[j] - staff_table.low[state.sites[slot]]
    for site in state.sites:
        fewest += staff_table.low[site]
    return fewest <= staff_table.total


@helper
def _judge_with_far_visitors(
    far: FarTrips,
    demand: Demand,
    goal: Goal,
    state: Packing,
    staff_table: StaffTable,
    best: Best,
    outcome: Floats,
    new_site: int,
) -> float:
    """`judge_plan`, with the people who come from out of range loading their sites."""
    if far.share:
        add_far_loads(far, demand, state, new_site)
    violation = judge_plan(demand, goal, state, staff_table, best, outcome)
    if far.share:
        remove_far_loads(far, state)
    return violation


@kernel
def anneal_nearest(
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
    far: FarTrips,
) -> None:
    """Anneal the sites. The package's docstring explains the arguments; `style` is not used.

    Between moves, every node in range of an open site is at the nearest one, even if that overloads it. Such a plan
    pays a penalty, which rises while the current plan fails and falls while it holds.
    """
    outcome = np.empty(len(state.covered))  # working space for `judge_plan`
    lowest_penalty = _LOWEST_PENALTY_WITH_STAFF if staff_table.total else _LOWEST_PENALTY
    penalty = FIRST_PENALTY
    cost = cost_of(goal, state.covered)
    violation = _judge_with_far_visitors(far, demand, goal, state, staff_table, best, outcome, NO_SITE)
    copy(far.trial, far.nearest)

    for temperature in temperatures:
        for _ in range(steps):
            if best.cost[0] <= target_cost:
                return
            penalty = next_penalty(penalty, violation, lowest_penalty)

            slot, j = propose_swap(ranges, state, scratch.rng)
            if j < 0:
                continue
            if staff_table.total and not _can_staff(state, staff_table, slot, j):
                continue

            state.logged[0] = 0
            old_site = state.sites[slot]
            swap_site(ranges, demand, state, slot, j)
            _send_to_nearest(ranges, demand, state, old_site)
            _send_to_nearest(ranges, demand, state, j)

            if far.share:
                least_rise = cost_of(goal, state.covered) - cost - penalty * violation
                if least_rise > _WORTH_JUDGING * temperature:
                    undo(ranges, demand, state, mark=0)
                    continue

            trial_violation = _judge_with_far_visitors(far, demand, goal, state, staff_table, best, outcome, j)
            trial_cost = cost_of(goal, state.covered)
            rise = trial_cost - cost + penalty * (trial_violation - violation)
            if accepts(scratch.rng, rise, temperature):
                cost = trial_cost
                violation = trial_violation
                copy(far.trial, far.nearest)
            else:
                undo(ranges, demand, state, mark=0)
