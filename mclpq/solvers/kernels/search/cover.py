"""Annealing over sites when no queue limit can bind, so that everyone in range is covered."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import accepts, copy, inline, kernel
from mclpq.solvers.kernels.packing.steps import propose_swap
from mclpq.solvers.kernels.search.cost import cost_of, keep_if_best
from mclpq.solvers.kernels.types import Best, Demand, Goal, Packing, Ranges, Scratch, StaffTable, Style


@inline
def add_to_choices(ranges: Ranges, state: Packing, j: int, change: int) -> None:
    """Count site j as open (a change of 1) or as closed (-1) for the nodes in its range."""
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        state.choices[ranges.site_nodes[pair]] += change


@inline
def add_uncovered(ranges: Ranges, demand: Demand, state: Packing, j: int, covered: Floats, sign: float) -> None:
    """Add to `covered` [k], times a sign, the people in range of site j who have no open site."""
    # The first scenario is summed apart and with no branch, which makes a search of one scenario much quicker.
    in_first_scenario = 0.0
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        is_uncovered = state.choices[i] == 0
        in_first_scenario += demand.value[i, 0] * is_uncovered
        if len(covered) > 1 and is_uncovered:
            for k in range(1, len(covered)):
                covered[k] += sign * demand.value[i, k]
    covered[0] += sign * in_first_scenario


@kernel
def anneal_cover(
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
    """Anneal the sites. The package's docstring explains the arguments; `style` is not used.

    Between moves, the packing's `sites`, `slot`, `choices` and `covered` are right. Its other fields are not kept up.
    """
    trial_covered = np.empty(len(state.covered))
    cost = cost_of(goal, state.covered)
    keep_if_best(best, state, staff_table, cost)

    for temperature in temperatures:
        for _ in range(steps):
            if best.cost[0] <= target_cost:
                return
            slot, j = propose_swap(ranges, state, scratch.rng)
            if j < 0:
                continue

            # With the slot empty, the move loses the uncovered people round the old site and wins those round j.
            old_site = state.sites[slot]
            add_to_choices(ranges, state, old_site, change=-1)
            copy(state.covered, trial_covered)
            add_uncovered(ranges, demand, state, old_site, trial_covered, sign=-1.0)
            add_uncovered(ranges, demand, state, j, trial_covered, sign=1.0)

            trial_cost = cost_of(goal, trial_covered)
            if accepts(scratch.rng, trial_cost - cost, temperature):
                cost = trial_cost
                copy(trial_covered, state.covered)
                state.sites[slot] = j
                state.slot[old_site] = -1
                state.slot[j] = slot
                keep_if_best(best, state, staff_table, cost)
            add_to_choices(ranges, state, state.sites[slot], change=1)
