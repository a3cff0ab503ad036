"""Annealing over sites when each scenario has an allocation of its own."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.by_reference import layer
from mclpq.solvers.kernels.jit import below, copy, helper, inline, routine, uniform
from mclpq.solvers.kernels.packing.restaff import restore_rooms
from mclpq.solvers.kernels.packing.steps import lack, merit, undo
from mclpq.solvers.kernels.search.cost import cost_of, regret_in
from mclpq.solvers.kernels.search.fixed import MENDABLE, carry_out, mend, propose, reallocate
from mclpq.solvers.kernels.types import EXPECTED, Best, Demand, Goal, Packing, Ranges, Scratch, StaffTable, Style


@inline
def _credit(demands: Demand, states: Packing, k: int) -> float:
    """What scenario k counts as covering: under a floor, half of it less the lack."""
    demand, state = layer(demands, k), layer(states, k)
    short = lack(demand, state)
    return max(state.covered[0] / 2 - short, 0.0) if short else state.covered[0]


@helper
def _settle(ranges: Ranges, demands: Demand, states: Packing, work: Scratch, k: int, style: Style) -> None:
    """Try a few changes to scenario k's allocation, keeping those that lose nobody."""
    demand, state = layer(demands, k), layer(states, k)
    for _ in range(style.patience):
        state.logged[0], before = 0, merit(demand, state)
        reallocate(ranges, demand, state, work, state.sites[below(work.rng, len(state.sites))], style.fills)
        if merit(demand, state) < before:
            undo(ranges, demand, state, 0)


@helper
def _try_swap(
    ranges: Ranges,
    demands: Demand,
    goal: Goal,
    states: Packing,
    staff_table: StaffTable,
    work: Scratch,
    order: np.ndarray,
    hope: Floats,
    bar: float,
    style: Style,
) -> None:
    """Change a site or the staff in one scenario after another, and take it all back once the cost must pass the `bar`.

    `hope` holds the coverage of the scenarios done and the best case of the rest. A scenario that sinks
    a swap goes to the front of the `order`, to sink the next one sooner.
    """
    demand, state = layer(demands, order[0]), layer(states, order[0])
    slot, j = propose(ranges, demand, state, staff_table, work.rng, order[0])
    if j < 0:
        return
    margin = MENDABLE * states.covered[0] / len(states.sites)
    for k in range(len(hope)):
        by_sum = goal.risk == EXPECTED and not goal.two_sided
        hope[k] = layer(states, k).covered[0] + margin / 2 if by_sum else goal.reference[k]
    for done in range(len(order)):
        k = order[done]
        demand, state = layer(demands, k), layer(states, k)
        state.logged[0] = 0
        carry_out(ranges, demand, state, staff_table, work, k, slot, j)
        hope[k] = state.covered[0] + 2 * margin
        if goal.two_sided or cost_of(goal, hope) <= bar:
            mend(ranges, demand, state, work, j, np.inf, style.patience, style.fills)
        hope[k] = _credit(demands, states, k)
        if cost_of(goal, hope) > bar:
            for place in range(done + 1):
                demand, state = layer(demands, order[place]), layer(states, order[place])
                undo(ranges, demand, state, 0)
                restore_rooms(demand, state, staff_table, order[place])
            order[0], order[done] = order[done], order[0]
            copy(staff_table.staff, staff_table.trial)
            return
    copy(staff_table.trial, staff_table.staff)


@routine
def anneal_adaptive(
    ranges: Ranges,
    demands: Demand,
    goal: Goal,
    states: Packing,
    staff_table: StaffTable,
    work: Scratch,
    best: Best,
    temperatures: Floats,
    steps: int,
    floor: float,
    style: Style,
) -> None:
    """Like `anneal`, for a stack of scenarios that share their sites. Only the best sites and staff are recorded."""
    covered, hope, order = np.empty(len(goal.scale)), np.empty(len(goal.scale)), np.arange(len(goal.scale))
    for temperature in temperatures:
        for _ in range(steps):
            worst = 0
            for k in range(len(covered)):
                covered[k] = _credit(demands, states, k)
                if regret_in(goal, k, covered[k]) > regret_in(goal, worst, covered[worst]):
                    worst = k
            cost = cost_of(goal, covered)
            if cost < best.cost[0]:
                best.cost[0] = cost
                copy(states.sites, best.sites)
                copy(staff_table.staff, best.staff)
            if best.cost[0] <= floor:
                return
            if uniform(work.rng) < style.swaps:
                bar = cost - temperature * np.log(1 - uniform(work.rng))
                _try_swap(ranges, demands, goal, states, staff_table, work, order, hope, bar, style)
            else:
                k = worst if uniform(work.rng) < 0.5 else below(work.rng, len(covered))
                _settle(ranges, demands, states, work, k, style)
