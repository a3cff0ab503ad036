"""Where one allocation serves all scenarios and the model is small, the whole question is a MILP.

A model requires its plan to hold in every one of its scenarios. So if plans may fail in some, there is one model for
each set of scenarios that a plan could hold in.
"""

from dataclasses import dataclass
from itertools import chain, combinations, islice

import numpy as np

from mclpq.common.arrays import Bools
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate, tidied
from mclpq.solvers.milp.call_highs import Answer, Request, ask_highs, model_size
from mclpq.solvers.run_state import Run

# Raising any of these would prove more plans best, and take longer.
_LARGEST_MODEL = 1500  # by `model_size`, which counts one scenario
_MOST_COEFFICIENTS = 40_000  # that size times the scenarios
_TREE_NODES = 3000  # of branch and bound, in each model
_MOST_MODELS = 16
_MOST_SUBSETS = 5000  # of the scenarios, looked through to find the models

# Failures are sums of probabilities, so those that differ by less than this are equal.
_FAILURES_TOLERANCE = 1e-9


@dataclass(frozen=True, eq=False)
class _Model:
    """One MILP: the least regret of a plan that holds in the `held` scenarios, starting from `best` if that does."""

    criterion: Criterion
    best: Row
    held: Bools


def solve_whole(run: Run, criterion: Criterion, best: Row, clock: Clock, keep_sites: bool = False) -> float:
    """Enter the MILP's plans in the ledger. Returns a bound on the score of any plan that fails no more than `best`.

    The bound is 0 if the model does not apply, is too large or runs out of time.
    With `keep_sites`, only plans with the sites of `best` are considered.
    """
    rule = run.problem.rule
    if rule.has_capacity and not rule.plans_catchments:
        return 0.0

    problem = run.problem.only(best.sites, required=True) if keep_sites else run.problem
    size = model_size(problem)
    if size > _LARGEST_MODEL or size * problem.scenarios > _MOST_COEFFICIENTS:
        return 0.0

    models = [_Model(criterion, best, held) for held in _ways_to_hold(run, criterion, best)]
    bounds = []
    for model, answer in run.executor.map(_solve, problem, models, clock):
        bounds.append(_bound_of(answer))
        plan = answer.plan
        if plan is not None:
            # Under `paper`, serving more people can add to the regret.
            may_add = criterion.settings.regret != "paper"
            allocation = tidied(run.problem, np.flatnonzero(model.held), plan, may_add=may_add)
            run.ledger.add(evaluate(run.problem, plan.sites, allocation, plan.staff))

    if len(bounds) < len(models):
        return 0.0
    bound = min(bounds, default=0.0)
    return bound if np.isfinite(bound) else 0.0


def _bound_of(answer: Answer) -> float:
    """One model's lower bound on the score: infinite if it has no plan, and 0 if nothing is known."""
    if answer.infeasible:
        return np.inf
    return answer.bound or 0.0


def _ways_to_hold(run: Run, criterion: Criterion, best: Row) -> list[Bools]:
    """Every set of scenarios in which a plan could hold and fail no more than `best`, each as a mask.

    The list is empty if there are too many to solve or to look through.
    """
    possible = ~run.ledger.impossible
    best_failures = criterion.failures(best.feasible)
    some_failure_allowed = best_failures > 0 or criterion.settings.allowance > 0
    if not (run.problem.may_fail and some_failure_allowed):
        return [possible]

    most_failures = best_failures + _FAILURES_TOLERANCE
    scenarios = np.flatnonzero(possible).tolist()
    smallest_subsets_first = chain.from_iterable(combinations(scenarios, size) for size in range(len(scenarios)))

    ways = []
    for given_up in islice(smallest_subsets_first, _MOST_SUBSETS):
        held = possible.copy()
        held[list(given_up)] = False
        if criterion.failures(held) <= most_failures:
            ways.append(held)
        elif _least_failures(criterion, possible, len(given_up)) > most_failures:
            # No subset of this size will do, and so no larger one will.
            return ways
        if len(ways) > _MOST_MODELS:
            return []

    saw_every_subset = 2 ** len(scenarios) <= _MOST_SUBSETS
    return ways if saw_every_subset else []


def _least_failures(criterion: Criterion, possible: Bools, count: int) -> float:
    """The failures of a plan that gives up the `count` least likely of the `possible` scenarios."""
    least_likely_first = np.argsort(np.where(possible, criterion.probabilities, np.inf))
    held = possible.copy()
    held[least_likely_first[:count]] = False
    return float(criterion.failures(held))


def _solve(problem: Problem, model: _Model, clock: Clock) -> Answer:
    """HiGHS's answer to one model. Scenarios are weighted by their probability given that the plan holds."""
    held = model.held
    probabilities = model.criterion.probabilities[held]
    if not probabilities.any():
        probabilities = np.ones(len(probabilities))
    criterion = Criterion(
        settings=model.criterion.settings,
        probabilities=probabilities / probabilities.sum(),
        reference=model.criterion.reference[held],
    )

    best = model.best
    assert best.shared is not None
    start = Solution(best.sites, best.shared, best.staff) if best.feasible[held].all() else None
    return ask_highs(Request(problem.subset(np.flatnonzero(held)), start, _TREE_NODES, criterion), clock)
