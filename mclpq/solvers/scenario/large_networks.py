"""On a large network, find one good plan for all the scenarios first. Their own searches then go on from it.

The covering search leads, since it is by far the strongest, for as long as the queues turn nobody away from its plans.
If they do and people walk in, a search that knows the queues takes over.
"""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.annealer import construct_sites
from mclpq.solvers.core.large_walk_in import Schedule, anneal_sites, suits_large_walk_in
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.run_state import Run
from mclpq.solvers.scenario.evolution import evolve, suits_evolution
from mclpq.solvers.scenario.tasks import PURELY_GREEDY

_STAGE = "Finding the best plan"
# Keeps these searches' random numbers apart from those of other stages.
_RANDOM_STREAM = 9
# The first and last temperatures of each search. A hot one suits queues that bind hard; a cool one keeps the cover.
_TEMPERATURES = ((0.02, 0.001), (0.008, 0.0007))
# More steps find a better plan, and leave less time for the scenarios' own.
_STEPS_PER_SITE = 1000
_QUICK_STEPS_PER_SITE = 100


@dataclass(frozen=True, eq=False)
class _WalkInJob:
    """One search from these sites. Its number seeds it."""

    number: int
    sites: Ints
    schedule: Schedule


def search_cover(run: Run, clock: Clock) -> Ints | None:
    """Enter the covering search's plans in the ledger, if it suits the problem.

    Returns the sites from which a search that knows the queues should go on, or None if it need not.
    """
    problem = run.problem
    if not suits_evolution(problem):
        return construct_sites(problem, 0, PURELY_GREEDY, generator(0)) if suits_large_walk_in(problem) else None
    share = 1 if problem.scenarios == 1 else time_shares.POPULATION_SEARCH
    return evolve(run, clock.share(share))


def search_walk_ins(run: Run, sites: Ints, clock: Clock) -> None:
    """Search from these sites for the plan that holds in every scenario and covers most, and enter it in the ledger."""
    problem = run.problem
    steps_per_site = _QUICK_STEPS_PER_SITE if run.quick else _STEPS_PER_SITE
    steps = steps_per_site * len(problem.ranges.free)
    enough = float(run.ledger.bounds.mean())

    jobs = []
    for number, (hot, cold) in enumerate(_TEMPERATURES):
        jobs.append(_WalkInJob(number, sites, Schedule(hot, cold, steps, enough)))

    run.tell(_STAGE, 0, len(jobs))
    for job, row in run.executor.map(_do_job, problem, jobs, clock, fair_among=len(jobs)):
        if row is not None:
            run.ledger.add(row)
            run.promising.update(row.sites.tolist())
            run.glanced = True
        run.tell(_STAGE, job.number + 1, len(jobs))


def _do_job(problem: Problem, job: _WalkInJob, clock: Clock) -> Row | None:
    """The row of the plan that the search finds, or None if none holds in every scenario."""
    rng = generator(problem.settings.seed, _RANDOM_STREAM, job.number)
    sites, holds = anneal_sites(problem, job.sites, job.schedule, rng, clock)
    return evaluate(problem, np.sort(sites)) if holds else None
