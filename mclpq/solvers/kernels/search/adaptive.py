"""Annealing over sites when each scenario has an allocation of its own."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import below, copy, helper, inline, kernel, uniform
from mclpq.solvers.kernels.packing.moves import relocate
from mclpq.solvers.kernels.packing.steps import propose_swap, undo
from mclpq.solvers.kernels.search.cost import cost_of, regret_in
from mclpq.solvers.kernels.search.fixed import MENDABLE, mend, reallocate
from mclpq.solvers.kernels.types import EXPECTED, Best, Demand, Goal, Packing, Ranges, Scratch, Style


@inline
def _layer(demands: Demand, states: Packing, k: int) -> tuple[Demand, Packing]:
    """Scenario k of a stack."""
    return Demand(demands.value[k], demands.load[k], demands.capacity[k]), Packing(
        states.sites[k],
        states.slot[k],
        states.at[k],
        states.used[k],
        states.covered[k],
        states.members[k],
        states.size[k],
        states.seat[k],
        states.options[k],
        states.choices[k],
        states.journal[k],
        states.logged[k],
    )


@helper
def _settle(ranges: Ranges, demands: Demand, states: Packing, work: Scratch, k: int, style: Style) -> None:
    """Try a few changes to scenario k's allocation, keeping those that lose nobody."""
    demand, state = _layer(demands, states, k)
    for _ in range(style.patience):
        state.logged[0], before = 0, state.covered[0]
        reallocate(ranges, demand, state, work, state.sites[below(work.rng, len(state.sites))], style.fills)
        if state.covered[0] < before:
            undo(ranges, demand, state, np.int64(0))


@helper
def _try_swap(
    ranges: Ranges,
    demands: Demand,
    goal: Goal,
    states: Packing,
    work: Scratch,
    order: np.ndarray,
    hope: Floats,
    bar: float,
    style: Style,
) -> None:
    """Swap a site in one scenario after another, and take it all back once the cost must pass the `bar`.

    `hope` holds the coverage of the scenarios done and the best case of the rest. A scenario that sinks
    a swap goes to the front of the `order`, to sink the next one sooner.
    """
    slot, j = propose_swap(ranges, states.sites[0], states.slot[0], work.rng)
    if j < 0:
        return
    margin = MENDABLE * states.covered[0, 0] / states.sites.shape[1]
    for k in range(len(hope)):
        by_sum = goal.risk == EXPECTED and not goal.two_sided
        hope[k] = states.covered[k, 0] + margin / 2 if by_sum else goal.reference[k]
    for done in range(len(order)):
        k = order[done]
        demand, state = _layer(demands, states, k)
        state.logged[0] = 0
        relocate(ranges, demand, state, work, slot, j)
        hope[k] = state.covered[0] + 2 * margin
        if goal.two_sided or cost_of(goal, hope) <= bar:
            mend(ranges, demand, state, work, j, np.inf, style.patience, style.fills)
        hope[k] = state.covered[0]
        if cost_of(goal, hope) > bar:
            for place in range(done + 1):
                demand, state = _layer(demands, states, order[place])
                undo(ranges, demand, state, np.int64(0))
            order[0], order[done] = order[done], order[0]
            return


@kernel
def anneal_adaptive(
    ranges: Ranges,
    demands: Demand,
    goal: Goal,
    states: Packing,
    work: Scratch,
    best: Best,
    temperatures: Floats,
    steps: int,
    floor: float,
    style: Style,
) -> None:
    """Like `anneal`, for a stack of scenarios that share their sites. Only the best sites are recorded."""
    covered, hope, order = np.empty(len(goal.scale)), np.empty(len(goal.scale)), np.arange(len(goal.scale))
    for temperature in temperatures:
        for _ in range(steps):
            worst = 0
            for k in range(len(covered)):
                covered[k] = states.covered[k, 0]
                if regret_in(goal, k, covered[k]) > regret_in(goal, worst, covered[worst]):
                    worst = k
            cost = cost_of(goal, covered)
            if cost < best.cost[0]:
                best.cost[0] = cost
                copy(states.sites[0], best.sites)
            if best.cost[0] <= floor:
                return
            if uniform(work.rng) < style.swaps:
                bar = cost - temperature * np.log(1 - uniform(work.rng))
                _try_swap(ranges, demands, goal, states, work, order, hope, bar, style)
            else:
                k = worst if uniform(work.rng) < 0.5 else below(work.rng, len(covered))
                _settle(ranges, demands, states, work, k, style)
