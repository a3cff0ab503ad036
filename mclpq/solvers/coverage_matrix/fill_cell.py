"""Improve single cells of a row whose catchments are redrawn: the best allocation to given sites in one scenario."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Ints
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
FAIR = 1  # a short search
BOUNDED = 2  # a short search and a short Lagrangian descent
FULL = 3  # a long search and a long descent
EXACT = 4  # HiGHS

# No centre is relocated: only the allocation changes.
_COOLING = Cooling(0.03, 0.0003, Style(swaps=0.0, fills=0.25))
# More steps bring a cell, and its ceiling, nearer to its optimum, but a study has a great many cells.
_STEPS_PER_NODE = {FAIR: 30, BOUNDED: 30, FULL: 500}
_DESCENT_STEPS = {BOUNDED: 60, FULL: 300}
# A search grows with the network only up to this many nodes. On a smaller one, a long search is split into restarts.
_NODES_COUNTED = 250
_RESTARTS = 4
# The largest `model_size` that is given to HiGHS, and the nodes of its search tree. Higher ones prove more cells.
_LARGEST_MODEL = 600
_TREE_NODES = 500
# Keeps these searches' random numbers apart from those of other stages.
_RANDOM_STREAM = 2


@dataclass(frozen=True, eq=False)
class Refinement:
    """Cells to bring to a level of effort, in order. With a `bar`, give up once the row cannot score below it."""

    row: Row
    cells: list[int]  # their scenarios
    level: int
    criterion: Criterion
    bar: float = np.inf


def refine_cells(problem: Problem, job: Refinement, clock: Clock) -> Row:
    """A copy of the job's row with its cells improved. Its `kept` holds only the allocations that are new."""
    criterion = job.criterion
    row = job.row.copy(kept={})
    problem = problem.staffed(row.sites, row.staff)
    # A bound must know that no other site can open. A search alone need not, and narrowing the problem takes time.
    narrowed = problem if job.level == FAIR else problem.only(row.sites)
    # A row that is being ruled out needs a proven shortfall, not just an observed one.
    needs_proof = job.level == BOUNDED and criterion.settings.regret != "paper"

    # The regret that the row would have if every cell still to be refined came out with none.
    least_regret = criterion.regret(row.covered, row.feasible)
    least_regret[job.cells] = 0.0
    for scenario in job.cells:
        if criterion.score(least_regret) > job.bar or clock.expired():
            break

        single = narrowed.scenario(scenario)
        if job.level == EXACT:
            at = allocations(problem, job.row, [scenario])[0]
            _solve_cell(problem, single, row, scenario, at, clock)
        else:
            search_cell(problem, single, row, scenario, job.level, clock)
        row.effort[scenario] = job.level

        covered = row.ceiling if needs_proof else row.covered
        least_regret[scenario] = criterion.regret(covered, row.feasible)[scenario]
    return row


def search_cell(problem: Problem, single: Problem, row: Row, scenario: int, level: int, clock: Clock) -> None:
    """Improve one cell of the row in place by annealing, and above FAIR lower its ceiling.

    `single` is the problem of that scenario. Above FAIR it must have the row's sites alone.
    """
    with_restarts = level == FULL and problem.nodes < _NODES_COUNTED
    covered_when_bounded = None
    if with_restarts and row.feasible[scenario]:
        # The shorter search has often found the best already, and then the bound spares the long one.
        covered_when_bounded = row.covered[scenario]
        _lower_ceiling(single, row, scenario, level, clock)
        if _is_proven(row, scenario):
            return

    runs = _RESTARTS if with_restarts else 1
    steps = _STEPS_PER_NODE[level] * min(problem.nodes, _NODES_COUNTED) // runs
    rng = generator(problem.settings.seed, _RANDOM_STREAM, scenario, level)
    annealer = Annealer(single, FIXED, np.arange(1), coverage_goal(row.ceiling[scenario]), rng)
    for _ in range(runs):
        annealer.begin(row.sites)
        annealer.cool(_COOLING, steps, clock.share(1))
    row.offer(problem, scenario, tidied(single, [0], annealer.result()))

    if level > FAIR and row.covered[scenario] != covered_when_bounded:
        _lower_ceiling(single, row, scenario, level, clock)


def _is_proven(row: Row, scenario: int) -> bool:
    """Whether the cell's coverage has met its ceiling."""
    return bool(reaches(row.covered[scenario], row.ceiling[scenario]))


def _lower_ceiling(single: Problem, row: Row, scenario: int, level: int, clock: Clock) -> None:
    """Lower the cell's ceiling to a Lagrangian bound, unless the cell is proven already."""
    if _is_proven(row, scenario):
        return
    cut = lagrangian_cut(single, row.covered[scenario], _DESCENT_STEPS[level], clock.share(1))
    bound = round_down(cut.bound(single), single.step[0])
    row.ceiling[scenario] = min(row.ceiling[scenario], bound)


def _solve_cell(problem: Problem, single: Problem, row: Row, scenario: int, at: Ints, clock: Clock) -> None:
    """Improve the cell and lower its ceiling with HiGHS, starting from allocation `at`, if the model is small."""
    if model_size(single) > _LARGEST_MODEL:
        return

    start = Solution(row.sites, at) if row.feasible[scenario] else None
    answer = ask_highs(Request(single, start, _TREE_NODES), clock)
    if answer.plan is not None:
        row.offer(problem, scenario, tidied(single, [0], answer.plan))

    bound = 0.0 if answer.infeasible else coverage_bound(single, answer)
    row.ceiling[scenario] = min(row.ceiling[scenario], round_down(bound, single.step[0]))
