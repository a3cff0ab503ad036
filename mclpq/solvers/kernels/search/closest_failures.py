"""Judge a plan under which people walk into the nearest centre: in which scenarios it fails, and how badly.

A plan fails in a scenario if a site is overloaded, a group is under its floor, or the staff do not go round.
`outcome` [k] holds the people covered in each scenario, or FAILED. The plan's violation is an estimate of the people by
whom it fails, which shows the search the way back to plans that hold.
"""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import copy, helper, inline
from mclpq.solvers.kernels.packing.restaff import staff_for
from mclpq.solvers.kernels.packing.steps import floor_shortfall
from mclpq.solvers.kernels.search.cost import FAILED, cost_of, keep_if_best
from mclpq.solvers.kernels.types import Best, Demand, Goal, Packing, StaffTable

# One failed scenario costs this many times the regret of covering nobody, so that no saving in regret makes up for it.
_FAILURE_IN_REGRETS = 4
# A plan that lacks more staff than this for each centre counts as failing everywhere, which saves working out where.
_MOST_CUTS_PER_CENTER = 2


@helper
def judge_plan(
    demand: Demand, goal: Goal, state: Packing, staff_table: StaffTable, best: Best, outcome: Floats
) -> float:
    """Fill `outcome` and the trial staff, and record the plan if it is the best yet. Returns its violation, in people.

    Plans are ranked by their failures beyond the goal's allowance, and then by regret. One that fails in every scenario
    has no regret, and is ranked by its violation instead. A plan within the allowance has no violation.
    """
    scenarios = len(outcome)
    failure_cost = _cost_of_one_failure(goal)
    copy(state.covered, outcome)

    violation = _fail_overloaded(demand, state, outcome)
    violation += _fail_under_floor(demand, state, outcome)
    if staff_table.total:
        # Which scenarios fail matters only while a plan that fails in some could be the best.
        best_plan_fails = best.cost[0] > failure_cost / 2
        failures_matter = scenarios > 1 and (goal.allowance > 0 or best_plan_fails)
        violation += _fail_understaffed(goal, state, staff_table, outcome, failures_matter)

    failures = 0
    failure_probability = 0.0
    for k in range(scenarios):
        has_failed = outcome[k] == FAILED
        failures += has_failed
        failure_probability += goal.probability[k] * has_failed  # quicker than a branch

    if goal.allowance > 0:
        excess_probability = max(failure_probability - goal.allowance, 0.0)
        excess_failures = np.ceil(excess_probability * scenarios)
    else:
        excess_failures = float(failures)

    tie_break = cost_of(goal, outcome) if failures < scenarios else violation
    keep_if_best(best, state, staff_table, excess_failures * failure_cost + tie_break)
    return violation if excess_failures else 0.0


@inline
def _cost_of_one_failure(goal: Goal) -> float:
    """A cost that is well above the regret of any plan."""
    cost = 1.0
    for k in range(len(goal.reference)):
        regret_of_nobody = abs(goal.reference[k] * goal.scale[k])
        cost = max(cost, _FAILURE_IN_REGRETS * regret_of_nobody)
    return cost


@inline
def _fail_overloaded(demand: Demand, state: Packing, outcome: Floats) -> float:
    """Mark the scenarios in which a site is overloaded. Returns about how many people are too many, on average.

    Loads need not be in people, so each site's share of excess load is applied to the people at an average site.
    """
    people = 0.0
    for j in state.sites:
        for k in range(len(outcome)):
            if state.used[j, k] > demand.capacity[j, k]:
                outcome[k] = FAILED
                excess_share = 1 - demand.capacity[j, k] / state.used[j, k]
                people += excess_share * max(state.covered[k], 1.0)
    return people / len(outcome) / len(state.sites)


@inline
def _fail_under_floor(demand: Demand, state: Packing, outcome: Floats) -> float:
    """Mark the scenarios in which a group is under its floor. Returns how many people are missing, on average."""
    for g in range(len(state.grouped)):
        for k in range(len(outcome)):
            if state.grouped[g, k] < demand.floor[g, k]:
                outcome[k] = FAILED
    return floor_shortfall(demand, state)


@inline
def _fail_understaffed(
    goal: Goal, state: Packing, staff_table: StaffTable, outcome: Floats, failures_matter: bool
) -> float:
    """Mark the scenarios for which the staff do not go round. Returns the people whom the missing staff would serve.

    Unless `failures_matter`, a plan that lacks any staff is simply marked as failing in every scenario.
    """
    missing, least_use = _staff_for_peaks(state, staff_table)
    if missing <= 0:
        return 0.0

    if failures_matter and missing <= _MOST_CUTS_PER_CENTER * len(state.sites):
        for _ in range(missing):
            _cut_one_of_staff(goal, state, staff_table, outcome)
    else:
        for k in range(len(outcome)):
            outcome[k] = FAILED

    # The last of the missing staff counts only in part, so that a plan gains by coming nearer to doing without.
    missing_in_part = missing - 1 + least_use
    return missing_in_part * max(state.covered[0], 1.0) / staff_table.total


@helper
def _staff_for_peaks(state: Packing, staff_table: StaffTable) -> tuple[int, float]:
    """Put in `staff_table.trial` the staff that each site needs in its busiest scenario.

    Returns by how many they exceed the total, and the least share that any site uses of what its last server adds.
    """
    needed = 0
    least_use = 1.0
    for slot in range(len(state.sites)):
        j = state.sites[slot]
        peak_calls = 0.0
        for k in range(len(state.covered)):
            peak_calls = max(peak_calls, state.used[j, k] / staff_table.scale[k])

        staff = staff_for(staff_table, j, peak_calls)
        staff_table.trial[slot] = staff
        needed += staff

        if staff > staff_table.low[j]:
            calls_without_last = staff_table.room[staff_table.kind[j], staff - 1]
            calls_with_last = staff_table.room[staff_table.kind[j], staff]
            use = (peak_calls - calls_without_last) / (calls_with_last - calls_without_last + 1e-300)
            least_use = min(least_use, use)
    return needed - staff_table.total, least_use


@helper
def _cut_one_of_staff(goal: Goal, state: Packing, staff_table: StaffTable, outcome: Floats) -> None:
    """Take one of the trial staff from the site where that adds least to the probability of failure.

    The scenarios that then overload the site are marked.
    """
    chosen = 0
    least_added = np.inf
    for slot in range(len(state.sites)):
        j = state.sites[slot]
        staff = staff_table.trial[slot]
        if staff <= staff_table.low[j]:
            continue

        most_calls = staff_table.room[staff_table.kind[j], staff - 1]
        added = 0.0
        for k in range(len(outcome)):
            newly_fails = outcome[k] != FAILED and state.used[j, k] > most_calls * staff_table.scale[k]
            added += goal.probability[k] * newly_fails  # quicker than a branch
        if added < least_added:
            chosen = slot
            least_added = added

    staff_table.trial[chosen] -= 1
    j = state.sites[chosen]
    most_calls = staff_table.room[staff_table.kind[j], staff_table.trial[chosen]]
    for k in range(len(outcome)):
        if state.used[j, k] > most_calls * staff_table.scale[k]:
            outcome[k] = FAILED
