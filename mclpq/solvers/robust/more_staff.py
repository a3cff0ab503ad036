"""When no plan holds: a number of staff with which one would.

This is for people who walk in. The sites then fix the load on each centre, so the staff that it needs can be looked up.
"""

import math

import numpy as np

from mclpq.common.arrays import Bools, Ints
from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_TOTAL_SERVERS, inclusive
from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import kept_staff
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.listing import Listing, can_list, site_sets
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.robust.grasp import Purpose, Start, search_from
from mclpq.solvers.run_state import Run

# Where the sets of sites are too many to list: how many searches look for good ones, and their length in GRASP
# iterations. Raising either may find a smaller number of staff, and takes longer.
_SEARCHES = 4
_SEARCH_LENGTH = 2

# The need of a site at which no staff would do. It is more than any total, and sums of it do not overflow.
_NEVER_ENOUGH = 2**40


def staff_that_would_hold(instance: Instance, run: Run, clock: Clock) -> int | None:
    """The least found of `staff_hours`, `total_servers` or else `servers` with which some plan holds.

    It is None if people do not walk in, or if more staff were not found to help.
    """
    settings = instance.settings
    if instance.service is None or not settings.rule.is_walk_in:
        return None

    unlimited = _with_unlimited_staff(instance)
    if unlimited is None or unlimited.staffing is None:
        return None
    sets = site_sets(unlimited) if can_list(unlimited) else _searched_sets(run, clock)
    listing = Listing(unlimited, sets)
    has_own_staff = ~np.isnan(kept_staff(instance.network.sites, settings))

    least = _NEVER_ENOUGH
    for batch in listing.batches():
        need = _staff_needed(listing, batch)
        if settings.shares_staff:
            enough = _enough_in_total(unlimited, need)
        else:
            enough = _enough_at_each_centre(unlimited, need, has_own_staff[sets[batch]])
        least = min(least, int(enough.min()))

    if not (instance.service.total or settings.servers) < least <= unlimited.staffing.total:
        return None
    if settings.staff_hours is None:
        return least
    return math.ceil(instance.service.hours(least) / inclusive(1.0))


def _with_unlimited_staff(instance: Instance) -> Problem | None:
    """The problem with all the staff that its centres may have; None if a week is too large to share staff in."""
    settings = instance.settings
    if settings.arrivals is None:
        return make_problem(instance.variant(settings.replace(total_servers=MAX_TOTAL_SERVERS)))

    from mclpq.problem.queues.week_models import with_ample_staff

    assert instance.service is not None
    try:
        return make_problem(instance.variant(with_ample_staff(settings, instance.service.service_rate)))
    except InputError:
        return None


def _staff_needed(listing: Listing, batch: np.ndarray) -> Ints:
    """The staff that a batch of sets need, with shape (sets, centres, scenarios). Staff cannot mend a missed floor."""
    staffing = listing.problem.staffing
    assert staffing is not None
    need = staffing.need(listing.sets[batch], listing.loads(batch))
    meets_floors = listing.meets_floors(batch)
    can_hold = meets_floors[:, None, :] & (need <= staffing.total)
    return np.where(can_hold, need, np.int64(_NEVER_ENOUGH))


def _enough_in_total(problem: Problem, need: Ints) -> Ints:
    """For each set, a total of staff with which it holds often enough. `need` has shape (sets, centres, scenarios)."""
    must_hold = _scenarios_to_hold(problem, need.sum(axis=1))
    staff_by_centre = np.where(must_hold[:, None, :], need, 0).max(axis=2)
    return staff_by_centre.sum(axis=1)


def _enough_at_each_centre(problem: Problem, need: Ints, has_own_staff: Bools) -> Ints:
    """For each set, one number of staff for every centre with which it holds often enough.

    `need` has shape (sets, centres, scenarios), and `has_own_staff` has shape (sets, centres).
    """
    # A centre with its own staff does not take the general number. Either its own are enough, or nothing is.
    own_staff_suffice = has_own_staff[:, :, None] & (need < _NEVER_ENOUGH)
    need_by_scenario = np.where(own_staff_suffice, 0, need).max(axis=1)
    must_hold = _scenarios_to_hold(problem, need_by_scenario)
    return np.where(must_hold, need_by_scenario, 0).max(axis=1)


def _scenarios_to_hold(problem: Problem, need: Ints) -> Bools:
    """Which scenarios each set must hold in, once the allowance is spent on those that `need` the most staff.

    Both arrays have shape (sets, scenarios).
    """
    neediest_first = np.argsort(-need, axis=1, kind="stable")
    probability_so_far = np.cumsum(problem.probabilities[neediest_first], axis=1)
    beyond_allowance = probability_so_far >= problem.settings.allowance

    must_hold = np.empty(need.shape, dtype=bool)
    np.put_along_axis(must_hold, neediest_first, beyond_allowance, axis=1)
    return must_hold


def _searched_sets(run: Run, clock: Clock) -> Ints:
    """The sets of sites in the ledger and from a few searches for the least overload, with shape (sets, centres)."""
    problem = run.problem
    scenarios = np.arange(problem.scenarios)
    # With a reference of zero no plan has any regret, which leaves overload as a search's only cost.
    no_regret = Criterion(problem.settings, problem.probabilities, reference=np.zeros(problem.scenarios))
    starts = [
        Start((Purpose.LEAST_OVERLOAD, number), no_regret, scenarios, length=_SEARCH_LENGTH)
        for number in range(_SEARCHES)
    ]

    sets = [row.sites for row in run.ledger.rows.values()]
    for _, row in run.executor.map(search_from, problem, starts, clock, fair_among=len(starts)):
        sets.append(row.sites)
    return np.unique(sets, axis=0)
