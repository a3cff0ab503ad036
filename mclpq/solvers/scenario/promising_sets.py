"""Settle a small scenario without a MILP: look at each choice of sites whose bound could beat its best plan."""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.coverage_bounds import lagrangian_cut, reaches, round_down
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.site_bounds import Options
from mclpq.solvers.coverage_matrix.fill_cell import FULL, search_cell
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate
from mclpq.solvers.run_state import Run
from mclpq.solvers.scenario.tasks import Findings

# With more candidates than this, HiGHS is the quicker way.
_MOST_CANDIDATES = 200
# It is also quicker once more than this many have been tried and could still beat the best plan.
_MOST_UNRESOLVED = 2
# The steps of descent behind each candidate's own bound. More would spare some searches, but every candidate pays.
_DESCENT_STEPS = 100


class _Job(NamedTuple):
    """The choices of sites and staff that could beat one scenario's best plan."""

    scenario: int
    covered: float  # by that plan
    candidates: Options  # highest ceiling first; the ceilings are for this scenario alone


def try_promising_sets(run: Run, clock: Clock) -> None:
    """Raise the plans and lower the bounds of the scenarios that have a plan and a gap."""
    ledger = run.ledger
    scenarios = [scenario for scenario in ledger.unsettled() if ledger.solved[scenario]]
    if not scenarios or clock.expired():
        return

    options = run.options(clock)
    jobs = []
    for scenario in scenarios:
        candidates = _candidates(run, options, scenario)
        if len(candidates.sets) <= _MOST_CANDIDATES:
            jobs.append(_Job(scenario, ledger.best[scenario], candidates))

    for job, found in run.executor.map(_try_candidates, run.problem, jobs, clock):
        if found.row is not None:
            ledger.add(found.row)
        ledger.bound(job.scenario, found.bound)


def _candidates(run: Run, options: Options, scenario: int) -> Options:
    """The options whose ceiling in this scenario is above its best plan, highest first, with that ceiling alone."""
    ceilings = round_down(options.ceilings[:, scenario], run.problem.step[scenario])
    chosen = np.flatnonzero(ceilings > run.ledger.best[scenario])
    chosen = chosen[np.argsort(-ceilings[chosen], kind="stable")]
    staff = None if options.staff is None else options.staff[chosen]
    return Options(options.sets[chosen], staff, ceilings[chosen])


def _try_candidates(problem: Problem, job: _Job, clock: Clock) -> Findings:
    """The best plan among the candidates, if it beats the known one, and a bound on them all."""
    gap = problem.settings.gap
    best_row = None
    covered = job.covered
    bounds: list[float] = []

    for index, ceiling in enumerate(job.candidates.ceilings.tolist()):
        unresolved = np.count_nonzero(~reaches(covered, np.array(bounds), gap))
        if reaches(covered, ceiling, gap) or unresolved > _MOST_UNRESOLVED or clock.expired():
            # The ceilings fall, so this one bounds every candidate that is left.
            bounds.append(ceiling)
            break

        sites, staff = job.candidates.plan(index)
        row, bound = _try_candidate(problem, job.scenario, sites, staff, ceiling=ceiling, to_beat=covered, clock=clock)
        bounds.append(bound)
        if row is not None and row.covered[job.scenario] > covered:
            best_row = row
            covered = row.covered[job.scenario]
    return Findings(row=best_row, sites=None, bound=max([covered, *bounds]))


def _try_candidate(
    problem: Problem, scenario: int, sites: Ints, staff: Ints | None, ceiling: float, to_beat: float, clock: Clock
) -> tuple[Row | None, float]:
    """A candidate's row after a long search, and a bound on its coverage.

    There is no search and no row if its own Lagrangian bound shows that it cannot cover more than `to_beat`.
    """
    staffed = problem.staffed(sites, staff)
    single = staffed.scenario(scenario).only(sites)
    cut = lagrangian_cut(single, to_beat, _DESCENT_STEPS, clock.share(1))
    bound = min(ceiling, cut.bound(single))
    rounded_bound = float(round_down(bound, single.step[0]))
    if reaches(to_beat, rounded_bound, problem.settings.gap):
        return None, rounded_bound

    row = evaluate(problem, sites, staff=staff)
    row.ceiling[scenario] = min(row.ceiling[scenario], bound)
    search_cell(staffed, single, row, scenario, FULL, clock)
    return row, float(round_down(row.ceiling[scenario], single.step[0]))
