"""When there are few ways to choose sites and staff but allocation is a search, bound them all and try the best."""

import math
from itertools import product

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.coverage_bounds import lagrangian_cut
from mclpq.solvers.core.listing import Listing, count_site_sets, site_sets
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.choose_cells import bar_of, race
from mclpq.solvers.coverage_matrix.fill_cell import BOUNDED
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate
from mclpq.solvers.run_state import Run

_MOST_WORK = 30_000_000
_MOST_RIVALS = 120
_MOST_STAFFED = 20_000


def few_site_sets(problem: Problem) -> bool:
    """Whether bounding every choice of sites is quick."""
    choices = count_site_sets(problem) + len(problem.ranges.required)
    return choices * (problem.nodes + problem.scenarios) * (problem.settings.centers + problem.scenarios) <= _MOST_WORK


def can_enumerate(problem: Problem) -> bool:
    """Whether, under `adaptive`, bounding every choice of sites and staff is quick."""
    if problem.rule != "adaptive" or not few_site_sets(problem):
        return False
    if (staffing := problem.staffing) is None:
        return True
    widths = np.sort(
        (staffing.high - staffing.low + 1)[np.r_[problem.ranges.free, problem.ranges.required.nonzero()[0]]]
    )
    return count_site_sets(problem) * math.prod(widths[-problem.settings.centers :].tolist()) <= _MOST_STAFFED


def enumerate_plans(run: Run, criterion: Criterion, clock: Clock, count: int = 1) -> float:
    """Enter the plans that could be among the `count` best sets of sites, and give a lower bound on the score."""
    ledger, problem = run.ledger, run.problem
    sets, staff = _with_staff(problem, site_sets(problem))
    limits = ceilings(run, sets, staff, clock)
    hopes, hopeless = least_score(criterion, limits), ~Listing(problem, sets).meets_floors(np.arange(len(sets)))
    order = np.lexsort((hopes, criterion.failures(~hopeless)))
    tried: list[tuple[int, Row]] = []
    # A shortlist's bar falls as its places fill, so its rivals come in waves.
    for wave in np.array_split(order[: _MOST_RIVALS * (1 if count == 1 else 3)], 1 if count == 1 else 12):
        best = ledger.best_by_sites(criterion)
        bar = bar_of(best[count - 1], criterion) if len(best) >= count else np.inf
        rivals = wave[(hopes[wave] < bar) | (problem.may_fail and criterion.settings.allowance > 0)]
        rows = [ledger.add(evaluate(problem, sets[k], None, None if staff is None else staff[k])) for k in rivals]
        race(run, [(row, criterion) for row in rows], BOUNDED, bar, clock)
        tried += zip(rivals, rows, strict=True)
    for index, row in tried:
        most = ledger.ceiling(row)
        least = criterion.regret_range(row.covered, most, row.feasible, criterion.reference)[0]
        hopes[index] = max(hopes[index], criterion.score(np.nan_to_num(least)))
    return float(hopes[~hopeless.any(axis=1)].min(initial=np.inf))


def least_score(criterion: Criterion, ceilings: Floats) -> Floats:
    """The best score that plans which always hold could have, if they covered no more than these amounts."""
    return criterion.score(
        criterion.regret(np.minimum(ceilings, criterion.reference), np.ones(ceilings.shape, dtype=bool))
    )


def _with_staff(problem: Problem, sets: Ints) -> tuple[Ints, Ints | None]:
    """Each set once for each way of sharing out all the staff that it can use."""
    if (staffing := problem.staffing) is None:
        return sets, None
    plans = [
        (sites, staff)
        for sites, usable in zip(sets, np.minimum(staffing.high[sets].sum(axis=1), staffing.total), strict=True)
        for staff in product(*map(range, staffing.low[sites], staffing.high[sites] + 1))
        if sum(staff) == usable
    ]
    return np.array(plans, np.int32)[:, 0], np.array(plans, np.int32)[:, 1]


def ceilings(run: Run, sets: Ints, staff: Ints | None, clock: Clock) -> Floats:
    """By plan and scenario, the least of three bounds: those in range, the capacities, the scenario's best cut."""
    problem, listing = run.problem, Listing(run.problem, sets)
    value = np.where(problem.load <= problem.capacity.max(axis=1, keepdims=True), problem.value, 0.0)
    found = np.vstack([listing.reached(index) @ value.T for index in listing.batches()]).astype(float)
    if problem.counts_people:
        in_range = np.array([problem.site_totals(amounts) for amounts in value])[:, sets]
        room = problem.capacity[:, sets]
        room = room if problem.staffing is None or staff is None else problem.staffing.capacity(sets, staff)
        found = np.minimum(found, np.minimum(in_range, room).sum(axis=2).T)
    known = np.max([row.covered for row in run.ledger.rows.values()], axis=0)
    for s in range(problem.scenarios):
        if not clock.expired():
            cut = lagrangian_cut(problem.scenario(s), known[s], 100, clock.share(1))
            found[:, s] = np.minimum(found[:, s], cut.base + cut.worth[sets].sum(axis=1))
    return found
