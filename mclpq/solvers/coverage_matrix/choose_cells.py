"""Spend effort on the cells that decide the ranking, and the same effort on every plan that is shown."""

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
_FINALISTS = 3
_WAVE = 256
_TASKS_PER_ROW = 8

Entry = tuple[Row, Criterion]


def score_of(row: Row, criterion: Criterion) -> float:
    """A row's score as it stands."""
    return float(criterion.score(criterion.regret(row.covered, row.feasible)))


def bar_of(row: Row, criterion: Criterion) -> float:
    """The score that a rival must beat. There is none if it could win by failing less often."""
    return np.inf if criterion.failures(row.feasible) else score_of(row, criterion)


def race(run: Run, entries: Sequence[Entry], level: int, bar: float, clock: Clock) -> None:
    """Refine each row, worst cell first, only for as long as it might still score below the `bar`."""
    distinct = {row.key: (row, criterion) for row, criterion in reversed(entries)}
    jobs = [Refinement(row, _open_cells(run, row, rule, level), level, rule, bar) for row, rule in distinct.values()]
    _apply(run, jobs[::-1], clock)


def refine_fully(run: Run, row: Row, criterion: Criterion, clock: Clock, exact: bool = True) -> None:
    """The effort that a plan gets before it is shown: long search, bounds, then HiGHS where it sets the score."""
    _spread(run, row, criterion, _open_cells(run, row, criterion, FAIR), FAIR, clock)
    worst, exact = _worst_first(row, criterion)[: 2 if run.quick else FEW_SCENARIOS], exact and not run.quick
    _spread(run, row, criterion, [s for s in _open_cells(run, row, criterion, FULL) if s in worst], FULL, clock)
    while exact and row.shared is None and (cells := _deciding_cells(run, row, criterion)) and not clock.expired():
        _spread(run, row, criterion, cells[:2], EXACT, clock)


def refine_best(run: Run, ranking: Callable[[], list[Entry]], clock: Clock, finish: bool = True) -> None:
    """Refine rows until the one at the top of the `ranking` has had full effort and no rival could pass it.

    Without `finish`, only sort out the contenders.
    """
    if run.problem.rule.name != "adaptive":
        return
    entries = ranking()
    for first in range(0, len(entries), _WAVE):
        if clock.expired():
            return
        row, criterion = ranking()[0]
        _spread(run, row, criterion, _open_cells(run, row, criterion, FAIR), FAIR, clock)
        race(run, entries[first : first + _WAVE], FAIR, bar_of(row, criterion), clock)
    if not finish:
        return
    for row, criterion in ranking()[: 1 if run.quick else _FINALISTS]:
        refine_fully(run, row, criterion, clock, exact=False)
    finished: set[bytes] = set()
    while (top := ranking()[0])[0].key not in finished:
        refine_fully(run, *top, clock)
        finished.add(top[0].key)


def _worst_first(row: Row, criterion: Criterion) -> list[int]:
    """Failed scenarios, then by falling regret; under the α-reliable score, by nearness to the one that sets it."""
    regret = criterion.regret(row.covered, row.feasible)
    keys = np.abs(regret - criterion.score(regret)) if criterion.settings.risk == "reliable" else -regret
    return np.argsort(np.nan_to_num(keys, nan=-np.inf), kind="stable").tolist()


def _open_cells(run: Run, row: Row, criterion: Criterion, level: int) -> list[int]:
    """The cells below this level of effort that could still gain. A scenario's best plan is left to its own search."""
    ledger = run.ledger
    done = (row.effort >= level) | reaches(row.covered, ledger.ceiling(row)) | (row.covered >= ledger.best)
    return [] if row.shared is not None else [s for s in _worst_first(row, criterion) if not done[s]]


def _deciding_cells(run: Run, row: Row, criterion: Criterion) -> list[int]:
    """Open cells whose gap leaves the rank in doubt, while few have been given to HiGHS."""
    least, most = criterion.regret_range(row.covered, run.ledger.ceiling(row), row.feasible, criterion.reference)
    low, high = criterion.score(least), criterion.score(most)
    cells, expected = _open_cells(run, row, criterion, EXACT), criterion.settings.risk == "expected"
    deciding = [s for s in cells if not row.feasible[s] or (low < high and (expected or most[s] > low))]
    return deciding if (row.effort == EXACT).sum() < 10 else []


def _spread(run: Run, row: Row, criterion: Criterion, cells: list[int], level: int, clock: Clock) -> None:
    _apply(
        run, [Refinement(row, cells[task::_TASKS_PER_ROW], level, criterion) for task in range(_TASKS_PER_ROW)], clock
    )


def _apply(run: Run, jobs: list[Refinement], clock: Clock) -> None:
    """Run the jobs on snapshots of their rows, and merge what they find into the ledger."""
    ledger = run.ledger
    jobs = [replace(job, row=_snapshot(run, job)) for job in jobs if job.cells]
    for _, better in run.executor.map(refine_cells, run.problem, jobs, clock):
        row = ledger.add(better)
        row.ceiling, row.effort = (np.minimum(row.ceiling, better.ceiling), np.maximum(row.effort, better.effort))


def _snapshot(run: Run, job: Refinement) -> Row:
    row = job.row
    kept = {s: row.kept[s] for s in job.cells if job.level == EXACT and s in row.kept}
    return row.copy(ceiling=run.ledger.ceiling(row), kept=kept)
