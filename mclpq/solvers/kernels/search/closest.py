"""Annealing over sites when every node in range goes to its nearest open site."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import accepts, copy, helper, inline, kernel
from mclpq.solvers.kernels.packing.restaff import staff_for
from mclpq.solvers.kernels.packing.steps import lack, move, propose_swap, swap_site, undo
from mclpq.solvers.kernels.search.cost import FAILED, cost_of
from mclpq.solvers.kernels.search.fixed import keep_if_best
from mclpq.solvers.kernels.types import Best, Demand, Goal, Packing, Ranges, Scratch, StaffTable, Style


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
def _overload(demand: Demand, state: Packing, covered: Floats) -> float:
    """Mark as failed the scenarios with a site or a floor broken. Gives the mean number of people by which."""
    people = 0.0
    for j in state.sites:
        for k in range(len(covered) if state.size[j] else 0):
            if state.used[j, k] > demand.capacity[j, k]:
                covered[k] = FAILED
                people += (1 - demand.capacity[j, k] / state.used[j, k]) * state.covered[k]
    for g in range(len(state.grouped)):
        for k in range(len(covered)):
            if state.grouped[g, k] < demand.floor[g, k]:
                covered[k] = FAILED
    return people / len(covered) / len(state.sites) + lack(demand, state)


@helper
def _staff_short(state: Packing, staff_table: StaffTable) -> tuple[int, float]:
    """Put each site's need at its busiest in `trial`. Gives the staff lacking, whole and with the last one in part."""
    short, least = -staff_table.total, 1.0
    for slot in range(len(state.sites)):
        j, calls = state.sites[slot], 0.0
        for k in range(len(state.covered)):
            calls = max(calls, state.used[j, k] / staff_table.scale[k])
        count = staff_table.trial[slot] = staff_for(staff_table, j, calls)
        short += count
        if count > staff_table.low[j]:
            fewer, enough = (
                staff_table.room[staff_table.kind[j], count - 1],
                staff_table.room[staff_table.kind[j], count],
            )
            least = min(least, (calls - fewer) / (enough - fewer + 1e-300))
    return short, short - 1 + least


@helper
def _cut_staff(goal: Goal, state: Packing, staff_table: StaffTable, covered: Floats, short: int) -> None:
    """Take `short` staff from the trial, each where it fails the least, and mark the scenarios that then fail."""
    for _ in range(short):
        chosen, least = 0, np.inf
        for slot in range(len(state.sites)):
            j, lost = state.sites[slot], 0.0
            if staff_table.trial[slot] > staff_table.low[j]:
                room = staff_table.room[staff_table.kind[j], staff_table.trial[slot] - 1]
                for k in range(len(covered)):
                    lost += goal.probability[k] * (
                        covered[k] != FAILED and state.used[j, k] > room * staff_table.scale[k]
                    )
                if lost < least:
                    chosen, least = slot, lost
        staff_table.trial[chosen] -= 1
        j = state.sites[chosen]
        for k in range(len(covered)):
            if (
                state.used[j, k]
                > staff_table.room[staff_table.kind[j], staff_table.trial[chosen]] * staff_table.scale[k]
            ):
                covered[k] = FAILED


@helper
def _judge(demand: Demand, goal: Goal, state: Packing, staff_table: StaffTable, best: Best, covered: Floats) -> float:
    """Record the plan if it is the best yet: failures beyond the allowance count first, and then the regret.

    Gives by how many people it fails, which is zero if it holds often enough.
    """
    copy(state.covered, covered)
    people, failure, count = _overload(demand, state, covered), 1.0, len(covered)
    for k in range(count):
        failure = max(failure, 4 * abs(goal.reference[k] * goal.scale[k]))
    short, part = _staff_short(state, staff_table) if staff_table.total else (0, 0.0)
    if short > 0:
        people += part * max(state.covered[0], 1.0) / staff_table.total
        # Which scenarios fail matters only while a plan that fails could be the best.
        if count > 1 and short <= 2 * len(state.sites) and (goal.allowance > 0 or best.cost[0] > failure / 2):
            _cut_staff(goal, state, staff_table, covered, short)
        else:
            for k in range(count):
                covered[k] = FAILED
    failed, chance = 0, 0.0
    for k in range(count):
        failed += covered[k] == FAILED
        chance += goal.probability[k] * (covered[k] == FAILED)
    beyond = np.ceil(max(chance - goal.allowance, 0.0) * count) if goal.allowance > 0 else float(failed)
    keep_if_best(best, state, staff_table, beyond * failure + (cost_of(goal, covered) if failed < count else people))
    return people if beyond else 0.0


@inline
def _can_staff(state: Packing, staff_table: StaffTable, slot: int, j: int) -> bool:
    """Whether there would be staff enough to open every site, with site j in this slot."""
    fewest = staff_table.low[j] - staff_table.low[state.sites[slot]]
    for site in state.sites:
        fewest += staff_table.low[site]
    return fewest <= staff_table.total


@kernel
def anneal_nearest(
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
    """Like `anneal`. Failure is allowed at a price that rises while the plan fails and falls while it holds.

    The sites fix the loads, so staff is looked up, not searched.
    """
    covered, cost, price = np.empty(len(state.covered)), cost_of(goal, state.covered), 4.0
    overload = _judge(demand, goal, state, staff_table, best, covered)
    for temperature in temperatures:
        for _ in range(steps):
            if best.cost[0] <= floor:
                return
            price = min(price * 1.01, 1e4) if overload else max(price * 0.99, 0.25 if staff_table.total else 1.0)
            slot, j = propose_swap(ranges, state.sites, state.slot, work.rng)
            if j < 0 or (staff_table.total and not _can_staff(state, staff_table, slot, j)):
                continue
            state.logged[0], old = 0, state.sites[slot]
            swap_site(ranges, demand, state, slot, j)
            _redirect(ranges, demand, state, old)
            _redirect(ranges, demand, state, j)
            load, trial = _judge(demand, goal, state, staff_table, best, covered), cost_of(goal, state.covered)
            if accepts(work.rng, trial - cost + price * (load - overload), temperature):
                cost, overload = trial, load
            else:
                undo(ranges, demand, state, 0)
