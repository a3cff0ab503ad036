"""Spend effort on the cells that decide the ranking, and the same effort on every plan that is shown.

A cell is one plan in one scenario. Only where catchments are redrawn can more effort improve it.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.coverage_bounds import reaches
from mclpq.solvers.coverage_matrix.fill_cell import EXACT, FAIR, FULL, Refinement, refine_cells
from mclpq.solvers.coverage_matrix.plan_row import Row
from mclpq.solvers.run_state import Run

# With up to this many scenarios every cell is refined; with more, only a row's worst get full effort.
FEW_SCENARIOS = 30
# In a quick run, only this many of a row's worst cells do.
_QUICK_CELLS = 2
# The best rows that get a long search before the winner is chosen. More guard against a near tie, at a search each.
_FINALISTS = 3
# The rows that race against one score before it is taken afresh from the leader, which may have changed.
_ROWS_PER_WAVE = 256
# The tasks among which a row's cells are divided. It is fixed, so that results do not depend on the workers.
_TASKS_PER_ROW = 8
# HiGHS is given a few of a row's cells at a time, since each answer may settle the score, and no more past a limit.
_EXACT_CELLS_AT_ONCE = 2
_MOST_EXACT_CELLS = 10

# A row, and the criterion by which it is judged.
Entry = tuple[Row, Criterion]


def score_of(row: Row, criterion: Criterion) -> float:
    """A row's score as it stands."""
    regret = criterion.regret(row.covered, row.feasible)
    return float(criterion.score(regret))


def bar_of(row: Row, criterion: Criterion) -> float:
    """The score that a rival must beat. It is infinite if a rival could win by failing less often."""
    if criterion.failures(row.feasible):
        return np.inf
    return score_of(row, criterion)


def race(run: Run, entries: Sequence[Entry], level: int, bar: float, clock: Clock) -> None:
    """Refine each row to a `level` of effort, worst cell first, for as long as it might still score below the `bar`."""
    # A row that is entered twice is refined once, by the criterion of its first entry and in the place of its last.
    distinct = {row.key: (row, criterion) for row, criterion in reversed(entries)}
    jobs = []
    for row, criterion in reversed(distinct.values()):
        cells = _open_cells(run, row, criterion, level)
        jobs.append(Refinement(row, cells, level, criterion, bar))
    _run_jobs(run, jobs, clock)


def refine_fully(run: Run, row: Row, criterion: Criterion, clock: Clock, exact: bool = True) -> None:
    """Give a plan the effort that it gets before it is shown.

    Every cell has a short search, and the worst have a long one with bounds. With `exact`, HiGHS then takes the cells
    that set the score.
    """
    _refine_fairly(run, row, criterion, clock)

    worst_count = _QUICK_CELLS if run.quick else FEW_SCENARIOS
    worst = _worst_first(row, criterion)[:worst_count]
    cells = [scenario for scenario in _open_cells(run, row, criterion, FULL) if scenario in worst]
    _refine_in_parallel(run, row, criterion, cells, FULL, clock)

    if not exact or run.quick or row.shared is not None:
        return
    while True:
        cells = _deciding_cells(run, row, criterion)
        if not cells or clock.expired():
            return
        _refine_in_parallel(run, row, criterion, cells[:_EXACT_CELLS_AT_ONCE], EXACT, clock)


def refine_best(run: Run, ranking: Callable[[], list[Entry]], clock: Clock, finish: bool = True) -> None:
    """Refine rows until the one at the top has had full effort and no rival could pass it.

    `ranking` gives the rows as they then stand, best first. Without `finish`, the rows that could win get only a
    short search, which is enough to put them in order.
    """
    if not run.problem.rule.redraws_catchments:
        return

    entries = ranking()
    for first in range(0, len(entries), _ROWS_PER_WAVE):
        if clock.expired():
            return
        leader, criterion = ranking()[0]
        _refine_fairly(run, leader, criterion, clock)
        wave = entries[first : first + _ROWS_PER_WAVE]
        race(run, wave, FAIR, bar_of(leader, criterion), clock)
    if not finish:
        return

    finalists = 1 if run.quick else _FINALISTS
    for row, criterion in ranking()[:finalists]:
        refine_fully(run, row, criterion, clock, exact=False)

    # Refining the leader can raise a scenario's optimum, and so put another row on top.
    finished: set[bytes] = set()
    leader, criterion = ranking()[0]
    while leader.key not in finished:
        refine_fully(run, leader, criterion, clock)
        finished.add(leader.key)
        leader, criterion = ranking()[0]


def _worst_first(row: Row, criterion: Criterion) -> list[int]:
    """Failed scenarios, then by falling regret; under the α-reliable score, by nearness to the one that sets it."""
    regret = criterion.regret(row.covered, row.feasible)
    is_reliable = criterion.settings.risk == "reliable"
    keys = np.abs(regret - criterion.score(regret)) if is_reliable else -regret
    failures_first = np.nan_to_num(keys, nan=-np.inf)
    return np.argsort(failures_first, kind="stable").tolist()


def _open_cells(run: Run, row: Row, criterion: Criterion, level: int) -> list[int]:
    """The scenarios whose cells are below this level of effort and could still gain, worst first."""
    if row.shared is not None:
        return []
    had_effort = row.effort >= level
    proven = reaches(row.covered, run.ledger.ceiling(row))
    # A scenario's best plan is left to that scenario's own search.
    is_best_plan = row.covered >= run.ledger.best
    done = had_effort | proven | is_best_plan
    return [scenario for scenario in _worst_first(row, criterion) if not done[scenario]]


def _deciding_cells(run: Run, row: Row, criterion: Criterion) -> list[int]:
    """The open cells whose gap leaves the row's rank in doubt, worst first; none once HiGHS has had its share."""
    if (row.effort == EXACT).sum() >= _MOST_EXACT_CELLS:
        return []

    ceiling = run.ledger.ceiling(row)
    least_regret, most_regret = criterion.regret_range(row.covered, ceiling, row.feasible, criterion.reference)
    least_score = criterion.score(least_regret)

    deciding = ~row.feasible
    if least_score < criterion.score(most_regret):
        every_cell_counts = criterion.settings.risk == "expected"
        deciding |= every_cell_counts | (most_regret > least_score)
    return [scenario for scenario in _open_cells(run, row, criterion, EXACT) if deciding[scenario]]


def _refine_fairly(run: Run, row: Row, criterion: Criterion, clock: Clock) -> None:
    """Give a short search to every cell of the row that has not had one."""
    cells = _open_cells(run, row, criterion, FAIR)
    _refine_in_parallel(run, row, criterion, cells, FAIR, clock)


def _refine_in_parallel(run: Run, row: Row, criterion: Criterion, cells: list[int], level: int, clock: Clock) -> None:
    """Bring these cells of one row to a level of effort, dealing them out among several tasks."""
    jobs = [Refinement(row, cells[task::_TASKS_PER_ROW], level, criterion) for task in range(_TASKS_PER_ROW)]
    _run_jobs(run, jobs, clock)


def _run_jobs(run: Run, jobs: list[Refinement], clock: Clock) -> None:
    """Run the jobs on snapshots of their rows, and merge what they find into the ledger."""
    jobs = [replace(job, row=_snapshot(run, job)) for job in jobs if job.cells]
    for _, refined in run.executor.map(refine_cells, run.problem, jobs, clock):
        row = run.ledger.add(refined)
        row.ceiling = np.minimum(row.ceiling, refined.ceiling)
        row.effort = np.maximum(row.effort, refined.effort)


def _snapshot(run: Run, job: Refinement) -> Row:
    """A copy of the job's row for a task to take away. Of its allocations it has only those that HiGHS starts from."""
    row = job.row
    kept = {}
    if job.level == EXACT:
        kept = {scenario: row.kept[scenario] for scenario in job.cells if scenario in row.kept}
    return row.copy(ceiling=run.ledger.ceiling(row), kept=kept)
