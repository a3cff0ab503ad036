"""The best few distinct sets of sites, each with its best staff and allocation."""

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.listing import site_sets
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.site_bounds import ceilings, few_site_sets
from mclpq.solvers.coverage_matrix.choose_cells import bar_of, race, refine_fully
from mclpq.solvers.coverage_matrix.fill_cell import FAIR
from mclpq.solvers.coverage_matrix.plan_row import Row
from mclpq.solvers.robust.best_listed import enter_best
from mclpq.solvers.robust.enumeration import can_enumerate, enumerate_plans, least_score
from mclpq.solvers.robust.grasp import Start, search_from, working_set
from mclpq.solvers.robust.whole_model import solve_whole
from mclpq.solvers.run_state import Run

LISTED, COMPARED, SEARCHED = "listed", "compared", "searched"
_STAGE = "Looking for other plans that are nearly as good"
_MOST_SETS = 200
# Two sites are next door if at least this share of the people in range of either are in range of both.
_NEXT_DOOR = 0.7


def find_alternatives(run: Run, criterion: Criterion, clock: Clock) -> str:
    """Enter the rivals of the best plan, and say how they were found.

    LISTED ones are sure to be the best. COMPARED ones come from bounds on every set of sites, and searches of
    the likeliest. SEARCHED ones come from searches that each do without one of the best plan's sites.
    """
    problem, count = run.problem, run.problem.settings.shortlist
    run.tell(_STAGE, 0, 1)
    if run.listing is not None:
        return LISTED if enter_best(run.ledger, run.listing, criterion, count, clock) else COMPARED
    if can_enumerate(problem):
        enumerate_plans(run, criterion, clock.share(0.6), count)
    elif few_site_sets(problem):
        _search_likely_sets(run, criterion, count, clock.share(0.6))
    else:
        _search_without_each_site(run, criterion, count, clock.share(0.6))
    method = COMPARED if few_site_sets(problem) else SEARCHED
    finished: set[bytes] = set()
    while problem.rule.name == "adaptive" and (rows := shortlisted(run, criterion, method)):
        if not (waiting := [row for row in rows if row.key not in finished]):
            break
        bar = bar_of(rows[-1], criterion)
        race(run, [(row, criterion) for row in run.ledger.best_by_sites(criterion)[: 4 * count]], FAIR, bar, clock)
        for done, row in enumerate(waiting):
            refine_fully(run, row, criterion, clock.share(1 / (len(waiting) - done + 1)))
            finished.add(row.key)
    return method


def shortlisted(run: Run, criterion: Criterion, method: str, first: Row | None = None) -> list[Row]:
    """The best distinct plans, after `first`. A SEARCHED list leaves out any that only moves a site next door."""
    rows = [] if first is None else [first]
    for row in run.ledger.best_by_sites(criterion):
        if len(rows) == run.problem.settings.shortlist:
            break
        if row.feasible.any() and not any(_alike(run.problem, row.sites, kept.sites, method) for kept in rows):
            rows.append(row)
    return rows


def _alike(problem: Problem, one: Ints, other: Ints, method: str) -> bool:
    moved = np.setdiff1d(one, other)
    if method != SEARCHED:
        return not moved.size
    return all(_next_door(problem, site)[np.setdiff1d(other, one)].any() for site in moved)


def _next_door(problem: Problem, site: int) -> np.ndarray:
    """Which sites reach much the same people as this one."""
    ranges, people = problem.ranges, problem.value.mean(axis=0)
    shared = np.zeros(problem.nodes)
    nodes = ranges.site_nodes[ranges.site_start[site] : ranges.site_start[site + 1]]
    shared[nodes] = people[nodes]
    both, each = problem.site_totals(shared), problem.people_in_range
    return both >= _NEXT_DOOR * (each + each[site] - both)


def _search_likely_sets(run: Run, criterion: Criterion, count: int, clock: Clock) -> None:
    """Search the staff and catchments of each set of sites in turn, while its bound could earn it a place."""
    problem, ledger, sets = run.problem, run.ledger, site_sets(run.problem)
    hopes = least_score(criterion, ceilings(problem, sets, None, ledger.reached, clock.share(0.3)))
    scenarios = working_set(problem, criterion, ledger.best_by_sites(criterion)[:count])
    for wave in np.array_split(np.argsort(hopes, kind="stable")[:_MOST_SETS], _MOST_SETS // 8):
        best = ledger.best_by_sites(criterion)
        bar = bar_of(best[count - 1], criterion) if len(best) >= count and not problem.settings.allowance else np.inf
        starts = [
            Start((5, k), criterion, scenarios, length=2, among=sets[k]) for k in wave[hopes[wave] < bar].tolist()
        ]
        for _, row in run.executor.map(search_from, problem, starts, clock.share(0.7)):
            ledger.add(row)
    for row in ledger.best_by_sites(criterion)[: 2 * count] if problem.rule.name == "fixed" else ():
        solve_whole(run, criterion, row, clock.share(0.3), pinned=True)


def _search_without_each_site(run: Run, criterion: Criterion, count: int, clock: Clock) -> None:
    problem, best = run.problem, run.ledger.best_by_sites(criterion)[0]
    scenarios, free, starts = working_set(problem, criterion, [best]), problem.ranges.free, []
    chosen = np.intersect1d(best.sites, free)
    # The sites with the fewest people in range are the likeliest to be dispensable.
    for site in chosen[np.argsort(problem.people_in_range[chosen])][: 2 * count + 4].tolist():
        among = np.union1d(free[~_next_door(problem, site)[free]], np.setdiff1d(best.sites, [site])).astype(np.int32)
        if (others := np.setdiff1d(among, best.sites)).size:
            sites = np.where(best.sites == site, others[site % len(others)], best.sites).astype(np.int32)
            if problem.staffing is None or problem.staffing.low[sites].sum() <= problem.staffing.total:
                starts.append(Start((6, site), criterion, scenarios, sites, length=4, among=among))
    for done, (_, row) in enumerate(run.executor.map(search_from, problem, starts, clock, len(starts))):
        run.ledger.add(row)
        run.tell(_STAGE, done + 1, len(starts))
