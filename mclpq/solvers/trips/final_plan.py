"""From a study's least-regret plan to its final one."""

from dataclasses import replace

import numpy as np

from mclpq.common.arrays import Ints, merge_ties
from mclpq.common.limits import inclusive
from mclpq.results.plan import Plan
from mclpq.results.study import Study
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import ReferenceCoverage
from mclpq.solvers.checked_plan import make_plan
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.coverage_matrix.choose_cells import refine_fully
from mclpq.solvers.coverage_matrix.ledger import Ledger, ranks
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate
from mclpq.solvers.robust.best_listed import with_best_sharing
from mclpq.solvers.run_state import Run
from mclpq.solvers.trips.catchments import Candidate, Question, row_of_plan, shortened, try_sites
from mclpq.solvers.trips.choose_sites import STAGE, Found, find_sites
from mclpq.solvers.trips.limit import Limit
from mclpq.solvers.trips.table import Trips

# Mean trips that agree in this many significant bits are equal, and the plan with less regret wins.
_TRIP_BITS = 36
# Where catchments are chosen: the cells (a node in a scenario) of all the sets of sites that are tried, the fewest
# and the most such sets, and how many are tried side by side. More find shorter trips, and take longer.
_CELLS_TRIED = 300_000
_FEWEST_TRIED = 12
_MOST_TRIED = 200
_TRIED_AT_ONCE = 4
# So many of the best plans, and of those that just miss the limit, then get full effort and a search this much longer.
_FINALISTS = 3
_LONG_SEARCH = 20


def with_shortest_trips(study: Study, run: Run, known: list[Ints], clock: Clock) -> tuple[Study, list[Row]]:
    """The study with the final plan that its `give_up` asks for, and any rows that its ledger should hear of.

    The study's final plan must be the least-regret one. `known` has other good sets of sites to search from.
    The rows are those that beat that plan, or some scenario's optimum. If there are any, the study is out of date.
    """
    least_regret = study.final
    give_up = study.settings.give_up
    assert least_regret is not None and give_up is not None
    reference = ReferenceCoverage.of(study)
    criterion = reference.criterion
    limit = Limit(criterion, float(criterion.failures(least_regret.feasible)), least_regret.score + give_up)
    question = Question(run.problem, limit, Trips(study.instance))

    sites = np.array(study.network.site_positions(least_regret.sites), np.int32)
    trip_to_beat = question.mean_trip(sites, least_regret.allocations)
    unchanged = replace(study, least_regret=least_regret, trip_bound=0.0)
    if clock.expired():
        return unchanged, []

    run = _with_own_ledger(run, run.problem)
    if study.instance.is_large_p_median:
        found = find_sites(run, _with_every_site(question), [sites, *known], trip_to_beat, clock)
        median = found.shortest_first()[0]
        run = _with_own_ledger(run, make_problem(study.instance.variant(given_sites=tuple(median.tolist()))))
        candidates = [Candidate(evaluate(run.problem, median), question.trips.mean(median))]
    elif run.problem.rule.goes_to_nearest:
        found = find_sites(run, question, [sites, *known], trip_to_beat, clock)
        candidates = _at_nearest(question, found)
    else:
        found = find_sites(
            run, question, [sites, *known], trip_to_beat, clock.share(time_shares.SITES_BEFORE_CATCHMENTS)
        )
        candidates = _with_catchments(run, question, row_of_plan(run.problem, sites, least_regret), found, clock)

    final = least_regret
    trip = trip_to_beat
    if candidates:
        best = _shortest_first(question, candidates)[0]
        if inclusive(best.trip) < trip_to_beat:
            plan = _checked(study, run, best.row, reference)
            # The search counts a trip for people with no way to a centre, whom the mean that is shown leaves out.
            if not study.mean_trip_all(plan) > study.mean_trip_all(least_regret):
                final = plan
                trip = best.trip

    rows = [*run.ledger.rows.values(), *(candidate.row for candidate in candidates)]
    shorter = replace(
        unchanged,
        final=final,
        trip_bound=_trip_bound(study, final, trip, found.bound),
        shortlist=_shortlist(study, final),
    )
    return shorter, [row for row in rows if _beats_study(study, question, row)]


def _with_every_site(question: Question) -> Question:
    """The question of a large p-median, whose problem has the sites of only one plan, with them all to choose from."""
    standing = question.trips.instance.standing
    closable = standing.closable & (standing.fewest_kept > 0)
    ranges = question.problem.ranges._replace(
        free=np.flatnonzero(standing.optional).astype(np.int32),
        closable=closable,
        closable_sites=np.flatnonzero(closable).astype(np.int32),
    )
    return replace(question, problem=replace(question.problem, ranges=ranges))


def _with_own_ledger(run: Run, problem: Problem) -> Run:
    """The run with an empty ledger for this problem, in which no known optimum would stop the work on a cell."""
    ledger = Ledger(problem)
    ledger.solved[:] = True
    ledger.best[:] = np.inf
    ledger.bounds[:] = np.inf
    return replace(run, ledger=ledger)


def _at_nearest(question: Question, found: Found) -> list[Candidate]:
    """The plans of the sets that tie for the shortest trip, where the sites alone decide who goes where."""
    problem = question.problem
    candidates: list[Candidate] = []
    for sites in found.shortest_first():
        trip = found.trips[tuple(sites.tolist())]
        if candidates and trip > inclusive(candidates[0].trip):
            break
        if problem.staffing is None:
            row = evaluate(problem, sites)
        else:
            row, _ = with_best_sharing(problem, sites, question.limit.criterion)
        if question.limit.allows(row):
            candidates.append(Candidate(row, trip))
    return candidates


def _with_catchments(run: Run, question: Question, first: Row, found: Found, clock: Clock) -> list[Candidate]:
    """Plans within the limit, where catchments are chosen: the `first` row's, and those of the likeliest sets."""
    problem = run.problem
    limit = question.limit
    candidates = [shortened(question, first, 1, clock)] if limit.allows(first) else []
    misses: list[Row] = []

    tries = int(np.clip(_CELLS_TRIED // (problem.nodes * problem.scenarios), _FEWEST_TRIED, _MOST_TRIED))
    if run.quick:
        tries = _FEWEST_TRIED
    waiting = found.shortest_first()
    trying_clock = clock.share(time_shares.TRYING_CATCHMENTS)
    for done in range(0, tries, _TRIED_AT_ONCE):
        shortest = min((candidate.trip for candidate in candidates), default=np.inf)
        waiting = [sites for sites in waiting if found.trips[tuple(sites.tolist())] < shortest]
        if not waiting or trying_clock.expired():
            break

        # With more sets than tries, take them from all along the list: the first may all be past the limit.
        stride = 1 if len(waiting) <= tries - done else len(waiting) // _TRIED_AT_ONCE
        batch = waiting[::stride][:_TRIED_AT_ONCE]
        waiting = [sites for sites in waiting if not any(sites is tried for tried in batch)]
        run.tell(STAGE, done, tries)
        for _, (row, candidate) in run.executor.map(_try_and_shorten, question, batch, trying_clock):
            if candidate is None:
                misses.append(row)
            else:
                candidates.append(candidate)

    finalists = _finalists(run, question, candidates, misses, clock.share(time_shares.REFINING_SHORT_PLANS))
    results = run.executor.map(_shorten_at_length, question, finalists, clock, fair_among=len(finalists))
    return candidates + [candidate for _, candidate in results]


def _try_and_shorten(question: Question, sites: Ints, clock: Clock) -> tuple[Row, Candidate | None]:
    """The row of these sites and, if it is within the limit, the plan with its detours shortened."""
    row = try_sites(question, sites, clock)
    if not question.limit.allows(row):
        return row, None
    return row, shortened(question, row, 1, clock)


def _shorten_at_length(question: Question, row: Row, clock: Clock) -> Candidate:
    """`shortened`, with a long search."""
    return shortened(question, row, _LONG_SEARCH, clock)


def _finalists(run: Run, question: Question, candidates: list[Candidate], misses: list[Row], clock: Clock) -> list[Row]:
    """The best few rows, and those of the nearest misses that come within the limit, each after full effort."""
    limit = question.limit
    count = 1 if run.quick else _FINALISTS
    best = _shortest_first(question, candidates)[:count]
    rows = [candidate.row for candidate in best]
    if not run.problem.rule.redraws_catchments:
        return rows

    shortest = best[0].trip if best else np.inf
    hopeful = [row for row in misses if question.trips.mean(row.sites) < shortest]
    hopeful.sort(key=lambda row: float(limit.excess(row.covered, row.feasible)))
    for row in [*rows[:1], *hopeful[:count]]:
        refined = run.ledger.add(row.copy(kept=dict(row.kept), effort=np.zeros_like(row.effort)))
        refine_fully(run, refined, limit.criterion, clock)
        if limit.allows(refined):
            rows.append(refined)
    return rows


def _shortest_first(question: Question, candidates: list[Candidate]) -> list[Candidate]:
    """The candidates in order of mean trip, and then of rank."""

    def key(candidate: Candidate) -> tuple[float, ...]:
        rank = ranks([candidate.row], question.limit.criterion)[0]
        return float(merge_ties(candidate.trip, _TRIP_BITS)), *rank

    return sorted(candidates, key=key)


def _checked(study: Study, run: Run, row: Row, reference: ReferenceCoverage) -> Plan:
    """The row as a checked plan. Its catchments are part of the choice, so only the optima leave its score in doubt."""
    criterion = reference.criterion
    plan = make_plan(study.instance, run.ledger, row, criterion, reference.highest)
    least, most = criterion.regret_range(row.covered, row.covered, row.feasible, reference.highest)
    return replace(plan, score_range=(float(criterion.score(least)), float(criterion.score(most))))


def _trip_bound(study: Study, final: Plan, trip: float, bound: float) -> float:
    """The value for `Study.trip_bound`, from the search's own figures for the final plan's `trip` and its `bound`."""
    shown = study.mean_trip_all(final)
    counts_everyone = trip <= inclusive(shown)
    if not counts_everyone:
        return 0.0
    return shown if inclusive(bound) >= trip else bound


def _shortlist(study: Study, final: Plan) -> tuple[Plan, ...]:
    """The study's shortlist, if it has one, with the final plan first."""
    others = [plan for plan in study.shortlist if plan.sites != final.sites]
    return (final, *others)[: study.settings.shortlist] if study.shortlist else ()


def _beats_study(study: Study, question: Question, row: Row) -> bool:
    """Whether a row serves more than some scenario's best plan, or ranks above the study's final plan by its score."""
    assert study.final is not None
    has_no_plan = np.array([not optimum.sites for optimum in study.optima])
    if np.any(row.feasible & (has_no_plan | (row.covered > inclusive(study.best)))):
        return True

    criterion = question.limit.criterion
    failures, score, _ = ranks([row], criterion)[0]
    least_failures, least_score, _ = criterion.rank(study.final.covered, study.final.feasible)
    return (failures, inclusive(score)) < (least_failures, least_score)
