"""When no plan holds: a number of staff with which one would."""

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.common.limits import MAX_TOTAL_SERVERS
from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import kept_staff
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.listing import Listing, can_list, site_sets
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.robust.grasp import Start, search_from
from mclpq.solvers.run_state import Run

_SEARCHES = 4


def staff_that_would_hold(instance: Instance, run: Run, clock: Clock) -> int | None:
    """The least found of `total_servers`, or where there is none of `servers`, that lets some plan hold.

    It is for `closest`, where the sites fix the loads. None means that no number was found to be enough.
    """
    if instance.service is None or instance.settings.allocation != "closest":
        return None
    shared = instance.settings.total_servers is not None
    ample = make_problem(instance.variant(instance.settings.replace(total_servers=MAX_TOTAL_SERVERS)))
    if (staffing := ample.staffing) is None:
        return None
    listing = Listing(ample, site_sets(ample) if can_list(ample) else _met_sets(run, clock))
    own, least = ~np.isnan(kept_staff(instance.network.sites, instance.settings)), MAX_TOTAL_SERVERS + 1
    for index in listing.batches():
        sets = listing.sets[index]
        need = np.where(
            listing.meets_floors(index)[:, None], staffing.need(sets, listing.loads(index)), staffing.total + 1
        )
        need = need if shared else need * (~own[sets, None] | (need > staffing.total))
        need = (need * _not_given_up(ample, need.sum(axis=1) if shared else need.max(axis=1))[:, None]).max(axis=2)
        least = min(least, int((need.sum(axis=1) if shared else need.max(axis=1)).min()))
    present = instance.settings.total_servers or instance.settings.servers
    return least if present < least <= MAX_TOTAL_SERVERS else None


def _not_given_up(problem: Problem, need: Ints) -> np.ndarray:
    """By set and scenario, all but the neediest scenarios that the allowance covers."""
    order, kept = np.argsort(-need, axis=1, kind="stable"), np.empty(need.shape, dtype=bool)
    np.put_along_axis(kept, order, np.cumsum(problem.probabilities[order], axis=1) >= problem.settings.allowance, 1)
    return kept


def _met_sets(run: Run, clock: Clock) -> Ints:
    """The sets of sites that the study met, and those of a few searches that care only for overload."""
    problem = run.problem
    blind = Criterion(problem.settings, problem.probabilities, np.zeros(problem.scenarios))
    starts = [Start((7, index), blind, np.arange(problem.scenarios), length=2) for index in range(_SEARCHES)]
    rows = [row for _, row in run.executor.map(search_from, problem, starts, clock, len(starts))]
    return np.unique([row.sites for row in (*run.ledger.rows.values(), *rows)], axis=0)
