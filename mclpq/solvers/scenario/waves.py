"""Run one round's tasks, and enter what they find in the ledger.

Tasks are made a wave at a time, so that later scenarios start from the plans and prices of earlier ones.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from mclpq.runtime.clock import Clock
from mclpq.solvers.core.problem import MANY_NODES, SOME_NODES, Problem
from mclpq.solvers.coverage_matrix.plan_row import solution_of
from mclpq.solvers.run_state import Run
from mclpq.solvers.scenario.tasks import Attempt, Findings

# The tasks in a wave. Smaller waves pass on what is learnt sooner, and leave workers idle more often.
_WAVE_SIZE = 128
# Until a search has ended on a network that is not small, or a bound on a large one, there is most to learn.
# So extra waves then begin at these tasks.
_EARLY_WAVE_STARTS = (4, 12, 28, 60)
# The first of those waves shares the time as if there were at most this many tasks, since all the rest build on it.
_FIRST_WAVE_SHARES = 24
# The share of the usual steps that a quick run takes on a small network.
_QUICK_EFFORT = 0.2


class Job(NamedTuple):
    """One task to run: its scenario, and its `Attempt.index`."""

    scenario: int
    attempt_index: int


class _Wave(NamedTuple):
    """Some consecutive jobs, and the number of tasks among which the time that is left would be shared."""

    jobs: list[Job]
    time_shared_among: int


def run_in_waves(
    run: Run,
    task: Callable[[Problem, Attempt, Clock], Findings],
    jobs: list[Job],
    *,
    round_number: int,
    clock: Clock,
    stage: str,
    share_time: bool = False,
    promising_only: bool = False,
) -> None:
    """Run the task for each job whose scenario is still unsettled, reporting progress as `stage`.

    With `share_time` each task has an even share of the clock, and otherwise all that is left of it.
    With `promising_only` it may use only the sites that earlier searches ended on.
    """

    def is_wanted(attempt: Attempt) -> bool:
        return not run.ledger.settled[attempt.scenario]

    lacks_prices = run.problem.nodes >= MANY_NODES and run.prices is None
    start_small = lacks_prices or (run.problem.nodes >= SOME_NODES and not run.promising)
    done = 0
    for wave in _split_into_waves(jobs, start_small):
        if clock.expired():
            return
        run.tell(stage, done, len(jobs))

        attempts = [_new_attempt(run, job, round_number, promising_only) for job in wave.jobs]
        fair_among = wave.time_shared_among if share_time else 0
        for attempt, found in run.executor.map(task, run.problem, attempts, clock, fair_among, wanted=is_wanted):
            _record(run, attempt.scenario, found)
            done += 1
            run.tell(stage, done, len(jobs))


def _split_into_waves(jobs: list[Job], start_small: bool) -> list[_Wave]:
    """The jobs in waves. With `start_small`, the first waves are small and the very first gets more than its share."""
    starts = set(range(0, len(jobs), _WAVE_SIZE))
    if start_small:
        starts.update(start for start in _EARLY_WAVE_STARTS if start < len(jobs))

    waves = []
    for start, end in pairwise([*sorted(starts), len(jobs)]):
        shares = len(jobs) - start
        if start_small and start == 0:
            shares = min(shares, _FIRST_WAVE_SHARES)
        waves.append(_Wave(jobs[start:end], shares))
    return waves


def _new_attempt(run: Run, job: Job, round_number: int, promising_only: bool) -> Attempt:
    """The job, with all that is now known of its scenario."""
    ledger = run.ledger
    row = ledger.plans[job.scenario]
    is_shortened = run.quick and run.problem.nodes < SOME_NODES
    return Attempt(
        scenario=job.scenario,
        round=round_number,
        index=job.attempt_index,
        covered=ledger.best[job.scenario],
        bound=ledger.bounds[job.scenario],
        plan=None if row is None else solution_of(run.problem, row, job.scenario),
        follows_search=bool(run.promising),
        prices=run.prices,
        sites=np.array(sorted(run.promising), np.int32) if promising_only else None,
        effort=_QUICK_EFFORT if is_shortened else 1.0,
    )


def _record(run: Run, scenario: int, found: Findings) -> None:
    """Enter a task's plan and bound in the ledger, and keep its sites and prices for later tasks."""
    if found.row is not None:
        run.ledger.add(found.row)
    if found.sites is not None:
        run.searched.add(scenario)
        run.searched_now.add(scenario)
        run.promising.update(found.sites.tolist())
    if found.prices is not None:
        run.prices = found.prices
    run.ledger.bound(scenario, found.bound)
