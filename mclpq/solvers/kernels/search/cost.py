"""The cost that every search lowers: regret, in people, under the chosen attitude to risk."""

from mclpq.common.arrays import Floats
from mclpq.common.limits import TOLERANCE
from mclpq.solvers.kernels.jit import helper, inline
from mclpq.solvers.kernels.types import EXPECTED, RELIABLE, Goal

# Marks a scenario in which a plan is infeasible, in place of its coverage.
FAILED = -1.0


@inline
def regret_in(goal: Goal, k: int, covered: float) -> float:
    """Regret in one scenario. It is negative when a plan beats the best known."""
    regret = (goal.reference[k] - covered) * goal.scale[k]
    return abs(regret) if goal.two_sided else regret


@inline
def cost_of(goal: Goal, covered: Floats) -> float:
    """The score over the scenarios that have not FAILED."""
    return regret_in(goal, 0, covered[0]) if len(covered) == 1 else _score(goal, covered)


@helper
def _score(goal: Goal, covered: Floats) -> float:
    worst, mean, mass = -1e300, 0.0, 1e-300
    for k in range(len(covered)):
        if covered[k] > FAILED / 2:
            goal.regret[k] = regret_in(goal, k, covered[k])
            worst = max(worst, goal.regret[k])
            mean += goal.probability[k] * goal.regret[k]
            mass += goal.probability[k]
    mean /= mass
    if goal.risk == EXPECTED or worst == -1e300:
        return mean
    return (_quantile(goal, covered, mass) if goal.risk == RELIABLE else worst) + goal.mean_weight * mean


@helper
def _quantile(goal: Goal, covered: Floats, mass: float) -> float:
    """The α-quantile of regret. `order` stays nearly sorted between calls, so insertion sort is quick."""
    order, regret = goal.order, goal.regret
    for end in range(1, len(order)):
        k, place = order[end], end
        while place > 0 and regret[order[place - 1]] > regret[k]:
            order[place] = order[place - 1]
            place -= 1
        order[place] = k
    reached, found = 0.0, 0.0
    for k in order:
        if covered[k] > FAILED / 2:
            reached += goal.probability[k]
            found = regret[k]
            if reached >= goal.alpha * mass * (1 - TOLERANCE):
                break
    return found
