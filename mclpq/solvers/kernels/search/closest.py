"""Annealing over sites when every node in range goes to its nearest open site."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import accepts, copy, helper, inline, kernel
from mclpq.solvers.kernels.packing.steps import move, propose_swap, swap_site, undo
from mclpq.solvers.kernels.search.cost import FAILED, cost_of
from mclpq.solvers.kernels.search.fixed import keep_if_best
from mclpq.solvers.kernels.types import Best, Demand, Goal, Packing, Ranges, Scratch, Style


@inline
def _nearest_open(ranges: Ranges, state: Packing, i: int) -> int:
    if state.choices[i] <= 1:
        return state.options[i, 0] if state.choices[i] else -1
    pair = ranges.node_start[i]
    while state.slot[ranges.node_sites[pair]] < 0:
        pair += 1
    return ranges.node_sites[pair]


@helper
def _redirect(ranges: Ranges, demand: Demand, state: Packing, j: int) -> None:
    """Send each node in range of site j to its nearest open site."""
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        nearest = _nearest_open(ranges, state, i)
        if nearest != state.at[i]:
            move(ranges, demand, state, i, nearest)


@helper
def _overload(demand: Demand, state: Packing, covered: Floats) -> tuple[int, float]:
    """Mark failed scenarios in `covered`. Gives their count, and the mean number of people too many."""
    copy(state.covered, covered)
    people = 0.0
    for j in state.sites:
        for k in range(len(covered) if state.size[j] else 0):
            if state.used[j, k] > demand.capacity[j, k]:
                covered[k] = FAILED
                people += (1 - demand.capacity[j, k] / state.used[j, k]) * state.covered[k]
    failed = 0
    for k in range(len(covered)):
        failed += covered[k] == FAILED
    return failed, people / len(covered) / len(state.sites)


@kernel
def anneal_nearest(
    ranges: Ranges,
    demand: Demand,
    goal: Goal,
    state: Packing,
    work: Scratch,
    best: Best,
    temperatures: Floats,
    steps: int,
    floor: float,
    style: Style,
) -> None:
    """Like `anneal`. Overload is allowed at a price that rises while the plan fails and falls while it holds.

    The best plan is the one that fails in the fewest scenarios, whatever its regret.
    """
    covered = np.empty(len(state.covered))
    failure = 1.0
    for k in range(len(covered)):
        failure = max(failure, 4 * abs(goal.reference[k] * goal.scale[k]))
    cost, price = cost_of(goal, state.covered), 4.0
    failed, overload = _overload(demand, state, covered)
    keep_if_best(best, state, failed * failure + cost_of(goal, covered) * (failed < len(covered)))
    for temperature in temperatures:
        for _ in range(steps):
            if best.cost[0] <= floor:
                return
            price = min(price * 1.01, 1e4) if failed else max(price * 0.99, 1.0)
            slot, j = propose_swap(ranges, state.sites, state.slot, work.rng)
            if j < 0:
                continue
            state.logged[0], old = 0, state.sites[slot]
            swap_site(ranges, demand, state, slot, j)
            _redirect(ranges, demand, state, old)
            _redirect(ranges, demand, state, np.int32(j))
            fails, load = _overload(demand, state, covered)
            keep_if_best(best, state, fails * failure + cost_of(goal, covered) * (fails < len(covered)))
            trial = cost_of(goal, state.covered)
            if accepts(work.rng, trial - cost + price * (load - overload), temperature):
                cost, failed, overload = trial, fails, load
            else:
                undo(ranges, demand, state, np.int64(0))
