"""Which plans may be the final one: those that hold as often as the least-regret plan, and score nearly as well."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.limits import TOLERANCE, inclusive
from mclpq.results.regret import Criterion
from mclpq.solvers.core.listing import Listing
from mclpq.solvers.core.problem import TINY, Problem
from mclpq.solvers.coverage_matrix.plan_row import Row
from mclpq.solvers.robust.best_listed import with_best_sharing

# Failing in every scenario is as far past the limit as this much regret, besides the overload itself. It steers a
# search where nothing else shows how near a set is to holding.
_WEIGHT_OF_FAILURES = 0.05
# The excess of a set of sites that nothing could mend.
HOPELESS = 1.0


@dataclass(frozen=True, eq=False)
class Limit:
    """The most `failures` and the highest `score` that a plan may have under a criterion."""

    criterion: Criterion
    failures: float
    score: float

    @property
    def scale(self) -> float:
        """The score of serving nobody, about. Dividing by it turns a score into a share."""
        if not self.criterion.settings.absolute_regret:
            return 1.0
        return max(float(self.criterion.reference.mean()), TINY)

    @property
    def highest_score(self) -> float:
        """The score, with room for rounding."""
        return inclusive(self.score) + TOLERANCE**1.5 * self.scale

    def excess(self, covered: Floats, feasible: Bools) -> Floats:
        """How far each plan is past the limit, as a share of the people. It is 0 just for those that are allowed."""
        criterion = self.criterion
        # A plan that never holds has no score, so it is given the one that it would have if it did.
        scored = feasible | ~feasible.any(axis=-1, keepdims=True)
        score = criterion.score(criterion.regret(covered, scored))
        too_much_regret = np.maximum(score - self.highest_score, 0.0) / self.scale

        too_many_failures = np.maximum(criterion.failures(feasible) - inclusive(self.failures), 0.0)
        return too_much_regret + _WEIGHT_OF_FAILURES * too_many_failures / feasible.shape[-1]

    def allows(self, row: Row) -> bool:
        """Whether a row is within the limit as it stands."""
        return bool(self.excess(row.covered, row.feasible) == 0)

    @property
    def lets_plans_fail(self) -> bool:
        """Whether a plan may fail in some scenario, which then does not count in its score."""
        return self.failures > 0 or self.criterion.settings.allowance > 0


def excess_at_nearest(problem: Problem, limit: Limit, sets: Ints) -> tuple[Floats, bool]:
    """How far each set of sites is past the limit when everyone goes to the nearest, with the best sharing of staff.

    The flag is False if a set is said to be past it without every sharing having been tried.
    """
    listing = Listing(problem, sets)
    excess = np.empty(len(sets))
    is_sure = True
    for batch in listing.batches():
        holds, one_sharing_holds = listing.could_hold(batch)
        excess[batch] = limit.excess(listing.covered[batch], holds)

        failing = ~one_sharing_holds | ~holds.all(axis=1)
        if limit.lets_plans_fail:
            fails_little = limit.criterion.failures(holds) <= inclusive(limit.failures)
            for position in batch[~one_sharing_holds & fails_little]:
                row, tried_every_sharing = with_best_sharing(problem, sets[position], limit.criterion)
                excess[position] = limit.excess(row.covered, row.feasible)
                is_sure &= tried_every_sharing or excess[position] == 0
            failing &= excess[batch] > 0

        if failing.any():
            excess[batch[failing]] += TOLERANCE + _overload(listing, batch[failing])
    return excess, is_sure


def _overload(listing: Listing, index: np.ndarray) -> Floats:
    """For each of these sets, about what share of the load it has no room for in its busiest scenarios."""
    problem = listing.problem
    if not problem.congested:
        return np.zeros(len(index))

    sets = listing.sets[index]
    loads = listing.loads(index)
    beyond_capacity = np.maximum(loads - problem.capacity.T[sets], 0.0).sum(axis=1)
    overload = (beyond_capacity / np.maximum(problem.load.sum(axis=1), TINY)).max(axis=1)

    staffing = problem.staffing
    if staffing is not None:
        need = np.minimum(staffing.need(sets, loads).max(axis=2), staffing.high[sets])
        overload += np.maximum(need.sum(axis=1) / staffing.total - 1, 0.0)
    return overload


def excess_at_best(problem: Problem, limit: Limit, sets: Ints) -> Floats:
    """The least that each set of sites could be past the limit, if it served all in range that it has room for."""
    listing = Listing(problem, sets)
    most_served = listing.covered
    if problem.counts_people:
        most_served = np.minimum(most_served, problem.capacity.T[sets].sum(axis=1))
    may_hold = np.vstack([listing.meets_floors(batch) for batch in listing.batches()])

    reference = limit.criterion.reference
    if problem.may_fail and limit.lets_plans_fail:
        # Any scenario might be one that the plan fails in, so only its best is sure to count.
        regret = limit.criterion.regret(np.minimum(most_served, reference), np.ones(may_hold.shape, dtype=bool))
        too_much_regret = np.maximum(regret.min(axis=1) - limit.highest_score, 0.0) / limit.scale
        excess = too_much_regret + limit.excess(np.broadcast_to(reference, may_hold.shape), may_hold)
    else:
        excess = limit.excess(np.minimum(most_served, reference), may_hold)

    if problem.staffing is not None:
        excess[problem.staffing.low[sets].sum(axis=1) > problem.staffing.total] = HOPELESS
    return excess
