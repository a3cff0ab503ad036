"""When there are few ways to choose the sites, look at them all."""

import math
from itertools import combinations

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.results.regret import Criterion, best_first
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.coverage_bounds import lagrangian_cut
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.choose_cells import race, score_of
from mclpq.solvers.coverage_matrix.fill_cell import BOUNDED
from mclpq.solvers.coverage_matrix.plan_row import evaluate
from mclpq.solvers.run_state import Run

_MOST_WORK = 30_000_000
_MOST_RIVALS = 120


def can_enumerate(problem: Problem) -> bool:
    """Whether sites alone decide a plan, and listing every choice of them is quick."""
    centers, ranges = problem.settings.centers, problem.ranges
    choices = math.comb(len(ranges.free), centers - int(ranges.required.sum()))
    work = (choices + len(ranges.required)) * (problem.nodes + problem.scenarios) * (centers + problem.scenarios)
    return problem.rule != "fixed" and work <= _MOST_WORK


def enumerate_plans(run: Run, own: int, clock: Clock) -> float:
    """Enter the site sets that could beat the best plan, and give a lower bound on the score."""
    ledger, problem, criterion = run.ledger, run.problem, run.ledger.criterion(own)
    required = np.flatnonzero(problem.ranges.required).tolist()
    choices = combinations(problem.ranges.free.tolist(), problem.settings.centers - len(required))
    sets = np.array([[*required, *choice] for choice in choices], np.int32)
    if problem.rule != "adaptive":
        keys = criterion.rank(*_nearest_coverage(problem, sets))
        best = best_first(keys)[0]
        return score_of(ledger.add(evaluate(problem, sets[best])), criterion)
    hopes = least_score(criterion, _ceilings(run, sets, clock))
    bar, order = score_of(ledger.ranked_rows(own)[0], criterion), np.argsort(hopes, kind="stable")
    rivals = order[hopes[order] < bar][:_MOST_RIVALS]
    rows = [ledger.add(evaluate(problem, sets[index])) for index in rivals]
    race(run, [(row, criterion) for row in rows], BOUNDED, bar, clock)
    for index, row in zip(rivals, rows, strict=True):
        least = criterion.regret_range(row.covered, ledger.ceiling(row), row.feasible, criterion.reference)[0]
        hopes[index] = max(hopes[index], criterion.score(least))
    return float(hopes.min())


def least_score(criterion: Criterion, ceilings: Floats) -> Floats:
    """The best score that plans could have if they covered no more than these amounts."""
    return criterion.score(
        criterion.regret(np.minimum(ceilings, criterion.reference), np.ones(ceilings.shape, dtype=bool))
    )


def _preference(problem: Problem) -> np.ndarray:
    """By site and node, the place of the pair in the node's list; past the end if out of range."""
    pairs = len(problem.pair_nodes)
    table = np.full((problem.capacity.shape[1], problem.nodes), pairs, np.int32)
    table[problem.ranges.node_sites, problem.pair_nodes] = np.arange(pairs)
    return table


def _nearest_coverage(problem: Problem, sets: Ints) -> tuple[Floats, Bools]:
    places = _preference(problem)[sets]
    nearest = places.min(axis=1)
    reached = nearest < len(problem.pair_nodes)
    feasible = np.ones((len(sets), problem.scenarios), dtype=bool)
    for slot in range(sets.shape[1]):
        feasible &= (reached & (places[:, slot] == nearest)) @ problem.load.T <= problem.capacity.T[sets[:, slot]]
    return reached @ problem.value.T, feasible


def _ceilings(run: Run, sets: Ints, clock: Clock) -> Floats:
    """By set and scenario, the least of three bounds: those in range, the capacities, the scenario's best cut."""
    problem = run.problem
    in_range = _preference(problem) < len(problem.pair_nodes)
    value = np.where(problem.load <= problem.capacity.max(axis=1, keepdims=True), problem.value, 0.0)
    ceilings = np.asarray(in_range[sets].any(axis=1) @ value.T, float)
    if problem.counts_people:
        ceilings = np.minimum(ceilings, np.minimum(in_range @ value.T, problem.capacity.T)[sets].sum(axis=1))
    for s in range(problem.scenarios):
        if not clock.expired():
            cut = lagrangian_cut(problem.scenario(s), run.ledger.best[s], 100, clock.share(1))
            ceilings[:, s] = np.minimum(ceilings[:, s], cut.base + cut.worth[sets].sum(axis=1))
    return ceilings
