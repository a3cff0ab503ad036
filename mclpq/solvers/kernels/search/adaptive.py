"""Annealing over sites and staff when each scenario has an allocation of its own.

`demands` and `states` are stacks with a layer for each scenario. Without `layer`, they read as the first scenario's.
"""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.by_reference import layer
from mclpq.solvers.kernels.jit import allocating_helper, below, copy, helper, inline, uniform
from mclpq.solvers.kernels.packing.restaff import restore_capacities
from mclpq.solvers.kernels.packing.steps import floor_shortfall, merit, undo
from mclpq.solvers.kernels.search.changes import REPAIRABLE, apply_change, propose_change, reallocate, repair
from mclpq.solvers.kernels.search.cost import cost_of, regret_in
from mclpq.solvers.kernels.types import EXPECTED, Best, Demand, Goal, Packing, Ranges, Scratch, StaffTable, Style

# Of the moves that improve one allocation, the share that go to the scenario of most regret and not to a random one.
_MOVES_FOR_WORST_SCENARIO = 0.5


@inline
def _counted_coverage(demands: Demand, states: Packing, k: int) -> float:
    """The people whom scenario k counts as covering. Under a floor, that is half of them less the shortfall."""
    state = layer(states, k)
    shortfall = floor_shortfall(layer(demands, k), state)
    if shortfall:
        return max(state.covered[0] / 2 - shortfall, 0.0)
    return state.covered[0]


@helper
def _improve_allocation(ranges: Ranges, demand: Demand, state: Packing, scratch: Scratch, style: Style) -> None:
    """Try a few changes to one scenario's allocation, and keep those that lose nobody."""
    for _ in range(style.patience):
        state.logged[0] = 0
        before = merit(demand, state)
        site = state.sites[below(scratch.rng, len(state.sites))]
        reallocate(ranges, demand, state, scratch, site, style)
        if merit(demand, state) < before:
            undo(ranges, demand, state, mark=0)


@inline
def _take_back(ranges: Ranges, demands: Demand, states: Packing, staff_table: StaffTable, changed: np.ndarray) -> None:
    """Undo a change of site or staff in the scenarios that are listed as `changed`."""
    for k in changed:
        demand = layer(demands, k)
        state = layer(states, k)
        undo(ranges, demand, state, mark=0)
        restore_capacities(demand, state, staff_table, k)
    copy(staff_table.staff, staff_table.trial)


@helper
def _try_change(
    ranges: Ranges,
    demands: Demand,
    goal: Goal,
    states: Packing,
    staff_table: StaffTable,
    scratch: Scratch,
    order: np.ndarray,
    optimistic: Floats,
    threshold: float,
    style: Style,
) -> None:
    """Change a site or the staff in one scenario after another; take it all back if the cost passes the `threshold`.

    `optimistic` [k] is working space. It holds the coverage of the scenarios that are done and the best case of the
    rest, so most changes are refused after a few scenarios. A scenario that refuses one goes to the front of the
    `order`, since it is likely to refuse the next.
    """
    first = order[0]
    slot, j = propose_change(ranges, layer(demands, first), layer(states, first), staff_table, scratch.rng, first)
    if j < 0:
        return

    repairable_loss = REPAIRABLE * states.covered[0] / len(states.sites)
    for k in range(len(optimistic)):
        if goal.risk == EXPECTED and not goal.two_sided:
            # Regrets add up here, so to assume none in the scenarios still to do would hide a loss until the last.
            optimistic[k] = layer(states, k).covered[0] + repairable_loss / 2
        else:
            optimistic[k] = goal.reference[k]

    for place in range(len(order)):
        k = order[place]
        demand = layer(demands, k)
        state = layer(states, k)
        state.logged[0] = 0
        apply_change(ranges, demand, state, staff_table, scratch, k, slot, j)

        # Repair is slow, so it is left out if even a very good one could not save the change.
        optimistic[k] = state.covered[0] + 2 * repairable_loss
        if goal.two_sided or cost_of(goal, optimistic) <= threshold:
            repair(ranges, demand, state, scratch, j, style, wanted=np.inf)

        optimistic[k] = _counted_coverage(demands, states, k)
        if cost_of(goal, optimistic) > threshold:
            _take_back(ranges, demands, states, staff_table, order[: place + 1])
            order[0], order[place] = order[place], order[0]
            return

    copy(staff_table.trial, staff_table.staff)


@allocating_helper
def anneal_adaptive(
    ranges: Ranges,
    demands: Demand,
    goal: Goal,
    states: Packing,
    staff_table: StaffTable,
    scratch: Scratch,
    best: Best,
    temperatures: Floats,
    steps: int,
    target_cost: float,
    style: Style,
) -> None:
    """Anneal the sites and the staff. The package's docstring explains the arguments; `best.at` is not written.

    Between moves, every layer has the same sites in the same slots, and an allocation that overloads none of them.
    """
    rng = scratch.rng
    scenarios = len(goal.scale)
    covered = np.empty(scenarios)
    optimistic = np.empty(scenarios)
    order = np.arange(scenarios)

    for temperature in temperatures:
        for _ in range(steps):
            worst = 0
            for k in range(scenarios):
                covered[k] = _counted_coverage(demands, states, k)
                if regret_in(goal, k, covered[k]) > regret_in(goal, worst, covered[worst]):
                    worst = k

            cost = cost_of(goal, covered)
            if cost < best.cost[0]:
                best.cost[0] = cost
                copy(states.sites, best.sites)
                copy(staff_table.staff, best.staff)
            if best.cost[0] <= target_cost:
                return

            if uniform(rng) < style.swaps:
                # The Metropolis rule with its draw made first: this is the highest cost that it will accept.
                threshold = cost - temperature * np.log(1 - uniform(rng))
                _try_change(ranges, demands, goal, states, staff_table, scratch, order, optimistic, threshold, style)
            else:
                k = worst if uniform(rng) < _MOVES_FOR_WORST_SCENARIO else below(rng, scenarios)
                _improve_allocation(ranges, layer(demands, k), layer(states, k), scratch, style)
