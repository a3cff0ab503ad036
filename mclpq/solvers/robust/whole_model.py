"""Where one allocation serves all scenarios and the model is small, the whole question is a MILP."""

from dataclasses import replace
from itertools import combinations, islice

import numpy as np

from mclpq.common.arrays import Bools
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate, tidied
from mclpq.solvers.milp.call_highs import Answer, Request, ask_highs, model_size
from mclpq.solvers.run_state import Run

_LARGEST_MODEL, _MOST_COEFFICIENTS, _TREE_NODES = 1500, 40_000, 3000
_MOST_MODELS, _MOST_SUBSETS = 16, 5000


def solve_whole(run: Run, criterion: Criterion, best: Row, clock: Clock, pinned: bool = False) -> float:
    """Enter the MILP's plans, and give its bound on the score of any plan that ranks with `best` on failures.

    There is a model for each set of scenarios that such a plan could hold in. `pinned` keeps the sites of `best`.
    """
    problem = run.problem.only(best.sites, required=True) if pinned else run.problem
    size = model_size(problem)
    small = size <= _LARGEST_MODEL and size * problem.scenarios <= _MOST_COEFFICIENTS
    if run.problem.rule.name not in ("fixed", "cover") or not small:
        return 0.0
    jobs, bounds = [(criterion, best, held) for held in _ways_to_hold(run, criterion, best)], []
    for (*_, held), answer in run.executor.map(_solve, problem, jobs, clock):
        bounds.append(np.inf if answer.infeasible else answer.bound or 0.0)
        if (plan := answer.plan) is not None:
            at = tidied(run.problem, np.flatnonzero(held), plan, criterion.settings.regret != "paper")
            run.ledger.add(evaluate(run.problem, plan.sites, at, plan.staff))
    return min(bounds) if jobs and len(bounds) == len(jobs) and np.isfinite(min(bounds)) else 0.0


def _ways_to_hold(run: Run, criterion: Criterion, best: Row) -> list[Bools]:
    """Every set of scenarios to hold in that fails no more than `best` does; none if there are many."""
    possible, bar = ~run.ledger.impossible, criterion.failures(best.feasible)
    if not run.problem.may_fail or not (bar or criterion.settings.allowance):
        return [possible]
    scenarios, ways = np.flatnonzero(possible).tolist(), []
    subsets = (dropped for size in range(len(scenarios)) for dropped in combinations(scenarios, size))
    for dropped in islice(subsets, _MOST_SUBSETS):
        held = possible & ~np.isin(np.arange(len(possible)), dropped)
        if criterion.failures(held) <= bar + 1e-9:
            ways.append(held)
        elif _cheapest_failures(criterion, possible, len(dropped)) > bar + 1e-9:
            return ways
        if len(ways) > _MOST_MODELS:
            return []
    return ways if 2 ** len(scenarios) <= _MOST_SUBSETS else []


def _cheapest_failures(criterion: Criterion, possible: Bools, dropped: int) -> float:
    """The failures of a plan that gives up so many scenarios, if they are the least likely ones."""
    held = possible.copy()
    held[np.argsort(np.where(possible, criterion.probabilities, np.inf))[:dropped]] = False
    return float(criterion.failures(held))


def _solve(problem: Problem, job: tuple[Criterion, Row, Bools], clock: Clock) -> Answer:
    criterion, row, held = job
    assert row.shared is not None
    weights = criterion.probabilities[held]
    weights = weights / weights.sum() if weights.any() else np.full(len(weights), 1 / len(weights))
    part = replace(criterion, probabilities=weights, reference=criterion.reference[held])
    start = Solution(row.sites, row.shared, row.staff) if row.feasible[held].all() else None
    return ask_highs(Request(problem.subset(np.flatnonzero(held)), start, _TREE_NODES, part), clock)
