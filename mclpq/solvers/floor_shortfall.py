"""When a floor for every group cannot be met: which group stands in the way, and how near it can come."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.limits import inclusive
from mclpq.problem.instance import Instance
from mclpq.problem.scenarios import Scenarios
from mclpq.results.plan import Plan
from mclpq.results.study import Shortfall
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import ReferenceCoverage, best_plan
from mclpq.solvers.context import SolveContext

# How many of the worst-served groups are tried alone. Each costs a search.
_MOST_GROUPS_TRIED = 8
# Each step of the bisection costs a search. Seven find the highest floor to within one percentage point.
_BISECTION_STEPS = 7


def floor_shortfall(instance: Instance, without_floor: Plan, context: SolveContext, clock: Clock) -> Shortfall:
    """The group that keeps the floor from being met, given a plan that holds `without_floor`.

    First each of the worst-served groups gets every centre to itself. If all can then reach the floor, they are in
    one another's way, and the floor is lowered until they all meet it.
    """
    groups = instance.groups
    assert groups is not None
    shares = _lowest_shares(instance, without_floor)

    shares_alone = _shares_alone(instance, shares, context, clock)
    if shares_alone:
        worst = min(shares_alone, key=shares_alone.__getitem__)
        if inclusive(shares_alone[worst]) < instance.settings.group_floor:
            return Shortfall(groups.names[worst], float(shares_alone[worst]), alone=True)

    shares = _shares_at_highest_floor(instance, shares, context, clock)
    return Shortfall(groups.names[shares.argmin()], float(shares.min()), alone=False)


def _shares_alone(instance: Instance, shares: Floats, context: SolveContext, clock: Clock) -> dict[int, float]:
    """For the groups whose `shares` are furthest under the floor, the share served with every centre to itself."""
    worst_served = np.argsort(shares, kind="stable")[:_MOST_GROUPS_TRIED].tolist()
    under_floor = [group for group in worst_served if shares[group] < instance.settings.group_floor]

    shares_alone = {}
    for done, group in enumerate(under_floor):
        context.tell("Finding the group that misses its floor", done, len(under_floor))
        alone = _with_one_group(instance, group)
        everyone = ReferenceCoverage.of_everyone(alone)
        group_clock = clock.share(time_shares.FLOOR_FOR_EACH_GROUP / (len(under_floor) - done))
        plan = best_plan(alone, everyone, context, group_clock)
        shares_alone[group] = max(_lowest_shares(alone, plan)[group], shares[group])
    return shares_alone


def _with_one_group(instance: Instance, group: int) -> Instance:
    """The instance with no floor, and with nobody living outside this group."""
    assert instance.groups is not None
    scenarios = instance.scenarios
    populations = np.where(instance.groups.of_node == group, scenarios.populations, 0.0)
    group_scenarios = Scenarios(populations, probabilities=scenarios.probabilities, rate_factors=scenarios.rate_factors)

    alone = Instance(instance.network, group_scenarios, instance.settings.replace(group_floor=0.0), instance.parts)
    alone.reuse_pairs(instance)
    return alone


def _shares_at_highest_floor(instance: Instance, shares: Floats, context: SolveContext, clock: Clock) -> Floats:
    """Each group's share served under the highest floor that bisection can meet, from a plan with these `shares`."""
    missed_floor = instance.settings.group_floor
    for _ in range(_BISECTION_STEPS):
        floor = (shares.min() + missed_floor) / 2
        lowered = instance.variant(instance.settings.replace(group_floor=floor))
        everyone = ReferenceCoverage.of_everyone(lowered, on_average=True)
        plan = best_plan(lowered, everyone, context, clock.share(time_shares.LOWER_FLOOR))

        if everyone.criterion.failures(plan.feasible):
            missed_floor = floor
        else:
            shares = _lowest_shares(instance, plan)
    return shares


def _lowest_shares(instance: Instance, plan: Plan) -> Floats:
    """Each group's lowest share served over the scenarios in which the plan holds, or zeros if it never does."""
    groups = instance.groups
    assert groups is not None
    if not plan.feasible.any():
        return np.zeros(len(groups.names))

    people = groups.totals(instance.owner, instance.people)
    served = groups.totals(instance.owner, np.where(plan.allocations >= 0, instance.people, 0.0))
    shares = np.divide(served, people, out=np.ones(people.shape), where=people > 0)
    return shares[plan.feasible].min(axis=0)
