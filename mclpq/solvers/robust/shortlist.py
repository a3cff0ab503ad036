"""The best few distinct sets of sites, each with its best staff and allocation."""

import numpy as np

from mclpq.common.arrays import Bools, Ints
from mclpq.results.regret import Criterion
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.listing import site_sets
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.site_bounds import ceilings, few_site_sets
from mclpq.solvers.coverage_matrix.choose_cells import bar_of, race, refine_fully
from mclpq.solvers.coverage_matrix.fill_cell import FAIR
from mclpq.solvers.coverage_matrix.plan_row import Row
from mclpq.solvers.robust.best_listed import enter_best
from mclpq.solvers.robust.enumeration import can_enumerate, enumerate_plans, least_score
from mclpq.solvers.robust.grasp import Purpose, Start, search_from, working_set
from mclpq.solvers.robust.regret_bound import can_staff
from mclpq.solvers.robust.whole_model import solve_whole
from mclpq.solvers.run_state import Run

# How a shortlist was found: the values of `Study.shortlist_method`.
LISTED = "listed"  # every set of sites was ranked, so these are sure to be the best
COMPARED = "compared"  # every set of sites was bounded, and the likeliest were searched
SEARCHED = "searched"  # each search did without one of the best plan's sites

_STAGE = "Looking for other plans that are nearly as good"

# Raising any of these makes it less likely that a good plan is missed, and takes longer.
_MOST_SETS = 200  # sets of sites that are searched one by one
_SET_SEARCH_LENGTH = 2  # of each of those searches, in GRASP iterations
_REPLACEMENT_SEARCH_LENGTH = 4  # of a search that does without one site
_RACED_PER_PLACE = 4  # plans that are refined, for each place on the shortlist
_SOLVED_PER_PLACE = 2  # plans whose catchments go to HiGHS, for each place
_DROPPED_PER_PLACE = 2  # sites of the best plan that are done without, for each place
_EXTRA_DROPPED = 4  # and this many besides

# The score to beat is brought up to date between batches of sets. More batches rule out more sets, but leave fewer
# to run side by side.
_SET_BATCHES = 25
# Two sites are next door if at least this share of the people in range of either are in range of both.
# A lower share makes the plans on a shortlist differ more.
_NEXT_DOOR = 0.7


def find_alternatives(run: Run, criterion: Criterion, clock: Clock) -> str:
    """Enter the rivals of the best plan in the ledger. Returns how they were found: LISTED, COMPARED or SEARCHED."""
    problem = run.problem
    count = problem.settings.shortlist
    run.tell(_STAGE, 0, 1)
    if run.listing is not None:
        is_sure = enter_best(run.ledger, run.listing, criterion, count, clock)
        return LISTED if is_sure else COMPARED

    finding_clock = clock.share(time_shares.FINDING_ALTERNATIVES)
    if can_enumerate(problem):
        method = COMPARED
        enumerate_plans(run, criterion, finding_clock, count)
    elif few_site_sets(problem):
        method = COMPARED
        _search_likely_sets(run, criterion, count, finding_clock)
    else:
        method = SEARCHED
        _search_without_each_site(run, criterion, count, finding_clock)

    if problem.rule.redraws_catchments:
        _refine_shortlist(run, criterion, method, clock)
    return method


def _refine_shortlist(run: Run, criterion: Criterion, method: str, clock: Clock) -> None:
    """Give full effort to every shortlisted plan. That can change the list, so go on until none on it is new."""
    raced_count = _RACED_PER_PLACE * run.problem.settings.shortlist
    refined: set[bytes] = set()
    while True:
        rows = shortlisted(run, criterion, method)
        unrefined = [row for row in rows if row.key not in refined]
        if not unrefined:
            return

        score_to_beat = bar_of(rows[-1], criterion)
        rivals = run.ledger.best_by_sites(criterion)[:raced_count]
        race(run, [(row, criterion) for row in rivals], FAIR, score_to_beat, clock)

        for done, row in enumerate(unrefined):
            # One share of the time is kept for any plan that joins the list.
            shares = len(unrefined) - done + 1
            refine_fully(run, row, criterion, clock.share(1 / shares))
            refined.add(row.key)


def shortlisted(run: Run, criterion: Criterion, method: str, first: Row | None = None) -> list[Row]:
    """The ledger's best distinct plans, as many as the settings ask for, beginning with `first` if it is given."""
    problem = run.problem
    rows = [] if first is None else [first]
    for row in run.ledger.best_by_sites(criterion):
        if len(rows) == problem.settings.shortlist:
            break
        if not row.feasible.any():
            continue
        if not any(_alike(problem, row.sites, listed.sites, method) for listed in rows):
            rows.append(row)
    return rows


def _alike(problem: Problem, sites: Ints, other_sites: Ints, method: str) -> bool:
    """Whether two plans have the same sites or, on a SEARCHED list, differ only by moving sites next door."""
    only_here = np.setdiff1d(sites, other_sites)
    if method != SEARCHED:
        return only_here.size == 0
    only_there = np.setdiff1d(other_sites, sites)
    return all(_next_door(problem, site)[only_there].any() for site in only_here)


def _next_door(problem: Problem, site: int) -> Bools:
    """For each site, whether it reaches much the same people as this one."""
    ranges = problem.ranges
    nodes = ranges.site_nodes[ranges.site_start[site] : ranges.site_start[site + 1]]
    people_reached = np.zeros(problem.nodes)
    people_reached[nodes] = problem.value.mean(axis=0)[nodes]

    in_range_of_both = problem.site_totals(people_reached)
    in_range_of_either = problem.people_in_range + problem.people_in_range[site] - in_range_of_both
    return in_range_of_both >= _NEXT_DOOR * in_range_of_either


def _search_likely_sets(run: Run, criterion: Criterion, count: int, clock: Clock) -> None:
    """Search the staff and catchments of each set of sites whose bound could earn it a place, best bound first."""
    problem = run.problem
    ledger = run.ledger
    sets = site_sets(problem)
    most_covered = ceilings(problem, sets, None, ledger.reached, clock.share(time_shares.BOUNDING_SITE_SETS))
    least_scores = least_score(criterion, most_covered)
    likeliest = np.argsort(least_scores, kind="stable")[:_MOST_SETS]
    scenarios = working_set(problem, criterion, ledger.best_by_sites(criterion)[:count])

    for batch in np.array_split(likeliest, _SET_BATCHES):
        rivals = batch[least_scores[batch] < _score_to_beat(run, criterion, count)]
        starts = [
            Start((Purpose.ONE_SITE_SET, rival), criterion, scenarios, length=_SET_SEARCH_LENGTH, among=sets[rival])
            for rival in rivals.tolist()
        ]
        for _, row in run.executor.map(search_from, problem, starts, clock.share(time_shares.SEARCHING_SITE_SETS)):
            ledger.add(row)

    if problem.rule.plans_catchments:
        for row in ledger.best_by_sites(criterion)[: _SOLVED_PER_PLACE * count]:
            solve_whole(run, criterion, row, clock.share(time_shares.CATCHMENTS_OF_ALTERNATIVE), keep_sites=True)


def _score_to_beat(run: Run, criterion: Criterion, count: int) -> float:
    """What a set's bound must be under for it to earn a place. With an allowance the bounds rule nothing out."""
    best = run.ledger.best_by_sites(criterion)
    if len(best) < count or run.problem.settings.allowance:
        return np.inf
    return bar_of(best[count - 1], criterion)


def _search_without_each_site(run: Run, criterion: Criterion, count: int, clock: Clock) -> None:
    """For each of several sites of the best plan, search for a plan that does without it and those next door."""
    problem = run.problem
    best = run.ledger.best_by_sites(criterion)[0]
    scenarios = working_set(problem, criterion, [best])

    # The sites with the fewest people in range are the likeliest to be dispensable.
    free = problem.ranges.free
    optional = np.intersect1d(best.sites, free)
    least_needed_first = optional[np.argsort(problem.people_in_range[optional])]
    to_drop = least_needed_first[: _DROPPED_PER_PLACE * count + _EXTRA_DROPPED]

    starts = []
    for dropped in to_drop.tolist():
        elsewhere = free[~_next_door(problem, dropped)[free]]
        replacements = np.setdiff1d(elsewhere, best.sites)
        if not problem.keeps_enough(np.setdiff1d(best.sites, [dropped])):
            replacements = replacements[problem.ranges.closable[replacements]]
        if not replacements.size:
            continue

        # Any replacement will do to begin with. This choice differs from one search to the next.
        replacement = replacements[dropped % len(replacements)]
        sites = np.where(best.sites == dropped, replacement, best.sites).astype(np.int32)
        if not can_staff(problem, sites):
            continue

        allowed = np.union1d(elsewhere, np.setdiff1d(best.sites, [dropped])).astype(np.int32)
        key = (Purpose.WITHOUT_ONE_SITE, dropped)
        starts.append(Start(key, criterion, scenarios, sites=sites, length=_REPLACEMENT_SEARCH_LENGTH, among=allowed))

    results = run.executor.map(search_from, problem, starts, clock, fair_among=len(starts))
    for done, (_, row) in enumerate(results, start=1):
        run.ledger.add(row)
        run.tell(_STAGE, done, len(starts))
