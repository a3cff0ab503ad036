"""Improve single cells of an `adaptive` row: the best allocation to given sites in one scenario."""

from dataclasses import dataclass

import numpy as np

from mclpq.problem.rules import FIXED
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.annealer import Annealer, Cooling, coverage_goal
from mclpq.solvers.core.coverage_bounds import lagrangian_cut, reaches, round_down
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.coverage_matrix.plan_row import Row, allocations, tidied
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.types import Style
from mclpq.solvers.milp.call_highs import Request, ask_highs, coverage_bound, model_size

# Levels of effort. A cell starts at 0, with the quick allocation.
FAIR, BOUNDED, FULL, EXACT = range(1, 5)

_COOLING = Cooling(0.03, 0.0003, Style(swaps=0.0, fills=0.25))
_STEPS_PER_NODE = {FAIR: 30, BOUNDED: 30, FULL: 500}
_NODES_COUNTED = 250
_LARGEST_MODEL = 600


@dataclass(frozen=True, eq=False)
class Refinement:
    """Cells to bring to a level of effort, in order. With a `bar`, give up once the row cannot score below it."""

    row: Row
    cells: list[int]
    level: int
    criterion: Criterion
    bar: float = np.inf


def refine_cells(problem: Problem, job: Refinement, clock: Clock) -> Row:
    """A copy of the row with these cells improved. Its `kept` holds only what is new."""
    old = job.row
    row, problem = old.copy(kept={}), problem.staffed(old.sites, old.staff)
    alone = problem if job.level == FAIR else problem.only(row.sites)
    hope = job.criterion.regret(row.covered, row.feasible)
    hope[job.cells] = 0.0
    for scenario in job.cells:
        if job.criterion.score(hope) > job.bar or clock.expired():
            break
        single = alone.scenario(scenario)
        if job.level == EXACT:
            _solve(problem, single, row, scenario, allocations(problem, old, [scenario])[0], clock)
        else:
            search_cell(problem, single, row, scenario, job.level, clock)
        row.effort[scenario] = job.level
        # A row that is being ruled out needs a proven shortfall, not just an observed one.
        proven = job.level == BOUNDED and job.criterion.settings.regret != "paper"
        hope[scenario] = job.criterion.regret(row.ceiling if proven else row.covered, row.feasible)[scenario]
    return row


def search_cell(problem: Problem, single: Problem, row: Row, scenario: int, level: int, clock: Clock) -> None:
    """Improve one cell of the row in place. `single` is its scenario; above FAIR, with the row's sites alone."""
    small, bounded_at = level == FULL and problem.nodes < _NODES_COUNTED, None
    if small and row.feasible[scenario]:
        # The shorter search has often found the best already, and then the bound spares the long one.
        bounded_at = row.covered[scenario]
        if _bound(single, row, scenario, level, clock):
            return
    rng, runs = generator(problem.settings.seed, 2, scenario, level), 4 if small else 1
    annealer = Annealer(single, FIXED, np.arange(1), coverage_goal(row.ceiling[scenario]), rng)
    for _ in range(runs):
        annealer.begin(row.sites)
        annealer.cool(_COOLING, _STEPS_PER_NODE[level] * min(problem.nodes, _NODES_COUNTED) // runs, clock.share(1))
    row.offer(problem, scenario, tidied(single, [0], annealer.result()))
    if level > FAIR and row.covered[scenario] != bounded_at:
        _bound(single, row, scenario, level, clock)


def _bound(single: Problem, row: Row, scenario: int, level: int, clock: Clock) -> bool:
    """Lower the cell's ceiling. Says whether its coverage is then proven best."""
    if not reaches(row.covered[scenario], row.ceiling[scenario]):
        cut = lagrangian_cut(single, row.covered[scenario], 300 if level == FULL else 60, clock.share(1))
        row.ceiling[scenario] = min(row.ceiling[scenario], round_down(cut.bound(single), single.step[0]))
    return bool(reaches(row.covered[scenario], row.ceiling[scenario]))


def _solve(problem: Problem, single: Problem, row: Row, scenario: int, at: np.ndarray, clock: Clock) -> None:
    if model_size(single) <= _LARGEST_MODEL:
        answer = ask_highs(Request(single, Solution(row.sites, at) if row.feasible[scenario] else None, 500), clock)
        if answer.plan is not None:
            row.offer(problem, scenario, tidied(single, [0], answer.plan))
        row.ceiling[scenario] = min(
            row.ceiling[scenario],
            round_down(0.0 if answer.infeasible else coverage_bound(single, answer), single.step[0]),
        )
