"""When a floor for every group cannot be met: which group stands in the way, and how near it can come."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.limits import inclusive
from mclpq.problem.instance import Instance
from mclpq.problem.scenarios import Scenarios
from mclpq.results.plan import Plan
from mclpq.results.study import Shortfall
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import ReferenceCoverage, best_plan
from mclpq.solvers.context import SolveContext

_MOST_SUSPECTS, _HALVINGS = 8, 7


def floor_shortfall(instance: Instance, without_floor: Plan, context: SolveContext, clock: Clock) -> Shortfall:
    """First each of the worst-served groups gets every centre to itself. If all could then reach the floor, they
    are in one another's way, and the floor is lowered by bisection until they all meet it.
    """
    groups, floor, plan = instance.groups, instance.settings.group_floor, without_floor
    assert groups is not None
    shares, alone = _lowest_shares(instance, plan), {}
    suspects = [g for g in np.argsort(shares, kind="stable")[:_MOST_SUSPECTS].tolist() if shares[g] < floor]
    for done, g in enumerate(suspects):
        context.tell("Finding the group that misses its floor", done, len(suspects))
        people = instance.scenarios.populations * (groups.of_node == g)
        only = Scenarios(people, None, instance.scenarios.probabilities, instance.scenarios.rate_factors)
        own = Instance(instance.network, only, instance.settings.replace(group_floor=0.0), instance.parts)
        own.reuse_pairs(instance)
        found = best_plan(own, ReferenceCoverage.of_everyone(own), context, clock.share(0.5 / (len(suspects) - done)))
        alone[g] = max(_lowest_shares(own, found)[g], shares[g])
    if alone and inclusive(alone[worst := min(alone, key=alone.__getitem__)]) < floor:
        return Shortfall(groups.names[worst], float(alone[worst]), True)
    high = floor
    for _ in range(_HALVINGS):
        middle = (shares.min() + high) / 2
        lower = instance.variant(instance.settings.replace(group_floor=middle))
        reference_coverage = ReferenceCoverage.of_everyone(lower, on_average=True)
        plan = best_plan(lower, reference_coverage, context, clock.share(0.3))
        if reference_coverage.criterion.failures(plan.feasible):
            high = middle
        else:
            shares = _lowest_shares(instance, plan)
    return Shortfall(groups.names[shares.argmin()], float(shares.min()), False)


def _lowest_shares(instance: Instance, plan: Plan) -> Floats:
    """Each group's share served in its hardest scenario, among any in which the plan holds."""
    assert instance.groups is not None
    people, served = (
        instance.groups.totals(instance.owner, instance.people * among) for among in (True, plan.allocations >= 0)
    )
    shares = np.divide(served, people, out=np.ones(people.shape), where=people > 0)
    return shares[plan.feasible].min(axis=0) if plan.feasible.any() else np.zeros(people.shape[1])
