"""Annealing over sites when no queue limit can bind, so that everyone in range is covered."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import accepts, copy, inline, kernel
from mclpq.solvers.kernels.packing.steps import propose_swap
from mclpq.solvers.kernels.search.cost import cost_of
from mclpq.solvers.kernels.search.fixed import keep_if_best
from mclpq.solvers.kernels.types import Best, Demand, Goal, Packing, Ranges, Scratch, StaffTable, Style


@inline
def _count(ranges: Ranges, state: Packing, j: int, change: int) -> None:
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        state.choices[ranges.site_nodes[pair]] += change


@inline
def _add_alone(ranges: Ranges, demand: Demand, state: Packing, j: int, sign: float, covered: Floats) -> None:
    """Add to `covered` the people in range of j who have no open site."""
    alone = 0.0
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        alone += demand.value[i, 0] * (state.choices[i] == 0)
        if len(covered) > 1 and state.choices[i] == 0:
            for k in range(1, len(covered)):
                covered[k] += sign * demand.value[i, k]
    covered[0] += sign * alone


@kernel
def anneal_cover(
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
    """Like `anneal`, but only the sites, the count of choices and the coverage are kept up."""
    covered, cost = np.empty(len(state.covered)), cost_of(goal, state.covered)
    keep_if_best(best, state, staff_table, cost)
    for temperature in temperatures:
        for _ in range(steps):
            if best.cost[0] <= floor:
                return
            slot, j = propose_swap(ranges, state.sites, state.slot, work.rng)
            if j < 0:
                continue
            old = state.sites[slot]
            copy(state.covered, covered)
            _count(ranges, state, old, -1)
            _add_alone(ranges, demand, state, old, -1.0, covered)
            _add_alone(ranges, demand, state, j, 1.0, covered)
            trial = cost_of(goal, covered)
            if accepts(work.rng, trial - cost, temperature):
                cost = trial
                copy(covered, state.covered)
                state.sites[slot], state.slot[old], state.slot[j] = j, -1, slot
                keep_if_best(best, state, staff_table, cost)
            _count(ranges, state, state.sites[slot], 1)
