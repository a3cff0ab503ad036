"""The cost that every search lowers: regret, in people, under the chosen attitude to risk.

A search may also pass through infeasible plans, at a penalty for each person by whom they fail.
"""

from mclpq.common.arrays import Floats
from mclpq.common.limits import TOLERANCE
from mclpq.solvers.kernels.jit import copy, helper, inline
from mclpq.solvers.kernels.types import EXPECTED, RELIABLE, Best, Goal, Packing, StaffTable

# Marks a scenario in which a plan is infeasible, in place of its coverage.
FAILED = -1.0
# A coverage above this is real. Rounding can take a running total a little below zero, but never so far.
_ABOVE_FAILED = FAILED / 2
_NO_REGRET_YET = -1e300

# The penalty changes by 1% a move. A quicker change would hold the search nearer to the edge of the feasible plans.
FIRST_PENALTY = 4.0
_PENALTY_RISE = 1.01
_PENALTY_FALL = 0.99
_HIGHEST_PENALTY = 1e4


@inline
def regret_in(goal: Goal, k: int, covered: float) -> float:
    """The regret of covering so many people in scenario k. It can be negative when a plan beats the best known."""
    regret = (goal.reference[k] - covered) * goal.scale[k]
    return abs(regret) if goal.two_sided else regret


@inline
def cost_of(goal: Goal, covered: Floats) -> float:
    """The cost of a plan with this coverage [k]. Of several scenarios, those that have FAILED are left out."""
    if len(covered) == 1:
        return regret_in(goal, 0, covered[0])
    return _cost_of_several(goal, covered)


@inline
def least_cost_within(goal: Goal, ceiling: Floats) -> float:
    """The least cost of a plan that covers no more than `ceiling` [k], which it may overwrite."""
    if goal.two_sided:
        for k in range(len(ceiling)):
            ceiling[k] = min(ceiling[k], goal.reference[k])
    return cost_of(goal, ceiling)


@helper
def _cost_of_several(goal: Goal, covered: Floats) -> float:
    """The mean, the worst or a quantile of the regrets, as the goal asks. It fills `goal.regret`."""
    worst = _NO_REGRET_YET
    weighted_sum = 0.0
    total_probability = 1e-300  # not zero, in case every scenario has failed
    for k in range(len(covered)):
        if covered[k] > _ABOVE_FAILED:
            regret = regret_in(goal, k, covered[k])
            goal.regret[k] = regret
            worst = max(worst, regret)
            weighted_sum += goal.probability[k] * regret
            total_probability += goal.probability[k]
    mean = weighted_sum / total_probability

    if goal.risk == EXPECTED or worst == _NO_REGRET_YET:
        return mean
    score = _quantile(goal, covered, total_probability) if goal.risk == RELIABLE else worst
    return score + goal.mean_weight * mean


@helper
def _quantile(goal: Goal, covered: Floats, total_probability: float) -> float:
    """The α-quantile of `goal.regret` over the scenarios that have not failed, which have this total probability."""
    # The order changes little between calls, so an insertion sort is quick.
    order = goal.order
    for end in range(1, len(order)):
        k = order[end]
        place = end
        while place > 0 and goal.regret[order[place - 1]] > goal.regret[k]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = k

    needed = goal.alpha * total_probability * (1 - TOLERANCE)
    reached = 0.0
    quantile = 0.0
    for k in order:
        if covered[k] > _ABOVE_FAILED:
            reached += goal.probability[k]
            quantile = goal.regret[k]
            if reached >= needed:
                break
    return quantile


@inline
def next_penalty(penalty: float, violation: float, lowest: float) -> float:
    """The penalty for the next move: higher while the current plan has any violation, and lower while it has none."""
    if violation:
        return min(penalty * _PENALTY_RISE, _HIGHEST_PENALTY)
    return max(penalty * _PENALTY_FALL, lowest)


@inline
def keep_if_best(best: Best, state: Packing, staff_table: StaffTable, cost: float) -> None:
    """Record the packing and its trial staff, if no plan so far has cost as little."""
    if cost < best.cost[0]:
        best.cost[0] = cost
        copy(state.sites, best.sites)
        copy(state.at, best.at)
        copy(staff_table.trial, best.staff)
