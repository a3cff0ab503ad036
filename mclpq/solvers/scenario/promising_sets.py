"""Settle a small scenario without a MILP: look at each choice of sites whose bound could beat its best plan."""

import numpy as np

from mclpq.runtime.clock import Clock
from mclpq.solvers.core.coverage_bounds import lagrangian_cut, reaches, round_down
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.site_bounds import Options
from mclpq.solvers.coverage_matrix.fill_cell import FULL, search_cell
from mclpq.solvers.coverage_matrix.plan_row import evaluate
from mclpq.solvers.run_state import Run
from mclpq.solvers.scenario.tasks import Progressed

# With more contenders than this, or more whose own bound stays open, HiGHS is the quicker way.
_MOST_CONTENDERS, _MOST_OPEN = 200, 2
_STEPS = 100


def try_promising_sets(run: Run, clock: Clock) -> None:
    """Raise the plans and lower the bounds of the scenarios that have a plan and a gap."""
    ledger, jobs = run.ledger, []
    scenarios = [s for s in ledger.unsettled() if ledger.solved[s]]
    if not scenarios or clock.expired():
        return
    options = run.options(clock)
    for s in scenarios:
        limits = round_down(options.ceilings[:, s], run.problem.step[s])
        ahead = np.flatnonzero(limits > ledger.best[s])
        ahead = ahead[np.argsort(-limits[ahead], kind="stable")]
        if len(ahead) <= _MOST_CONTENDERS:
            staff = None if options.staff is None else options.staff[ahead]
            jobs.append((s, ledger.best[s], Options(options.sets[ahead], staff, limits[ahead])))
    for (s, *_), found in run.executor.map(_try_each, run.problem, jobs, clock):
        if found.row is not None:
            ledger.add(found.row)
        ledger.bound(s, found.bound)


def _try_each(problem: Problem, job: tuple[int, float, Options], clock: Clock) -> Progressed:
    """The contenders come best bound first. Only one that its own bound does not rule out is searched."""
    (scenario, known, contenders), best, left_open = job, None, list[float]()
    gap = problem.settings.gap
    for index, limit in enumerate(contenders.ceilings.tolist()):
        if reaches(known, limit, gap) or sum(~reaches(known, np.array(left_open), gap)) > _MOST_OPEN or clock.expired():
            left_open.append(limit)
            break
        sites, staff = contenders.plan(index)
        staffed = problem.staffed(sites, staff)
        single = staffed.scenario(scenario).only(sites)
        bound = min(limit, lagrangian_cut(single, known, _STEPS, clock.share(1)).bound(single))
        if not reaches(known, round_down(bound, single.step[0]), gap):
            row = evaluate(problem, sites, None, staff)
            row.ceiling[scenario] = min(row.ceiling[scenario], bound)
            search_cell(staffed, single, row, scenario, FULL, clock)
            if row.covered[scenario] > known:
                best, known = row, row.covered[scenario]
            bound = row.ceiling[scenario]
        left_open.append(float(round_down(bound, single.step[0])))
    return Progressed(best, None, max([known, *left_open]))
