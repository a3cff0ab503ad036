"""GRASP iterations in bulk, for the paper's own model on a small network. They run in compiled code throughout."""

from dataclasses import dataclass

import numpy as np

from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.annealer import regret_goal
from mclpq.solvers.core.problem import SOME_NODES, Problem, Solution
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate, tidied
from mclpq.solvers.kernels.by_reference import Reference
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.search.descent import Plans, construct_and_descend, new_memory
from mclpq.solvers.kernels.types import new_packing, new_scratch

# Keeps the random numbers of these iterations apart from those of the other solvers.
_RANDOM_STREAM = 12
# The iterations in one task. They share a memory, so more are quicker each, but leave fewer tasks to run side by side.
_ITERATIONS_PER_BATCH = 250
# The best sets of sites that a batch hands back, besides each plan that was its best so far.
_SETS_KEPT = 16
# A descent looks at every swap of a centre for a site. With more swaps than this, annealing is the quicker search.
_MOST_SWAPS = 5000
# The swaps times the scenarios between two looks at the clock: about ten milliseconds.
_WORK_PER_SLICE = 50_000


@dataclass(frozen=True, eq=False)
class Batch:
    """Some consecutive iterations, and how they judge plans."""

    numbers: range
    criterion: Criterion


def suits_descents(problem: Problem) -> bool:
    """Whether the network is small, and a plan is just sites and one allocation that must fit every scenario."""
    has_more_to_decide = problem.staffing is not None or problem.floor.size or problem.settings.allowance
    if has_more_to_decide or not problem.rule.plans_catchments:
        return False
    return problem.nodes < SOME_NODES and _swaps(problem) <= _MOST_SWAPS


def in_batches(iterations: int, criterion: Criterion) -> list[Batch]:
    """So many iterations, divided into tasks in a way that does not depend on the workers."""
    numbers = range(iterations)
    firsts = numbers[::_ITERATIONS_PER_BATCH]
    return [Batch(numbers[first : first + _ITERATIONS_PER_BATCH], criterion) for first in firsts]


def descend_batch(problem: Problem, batch: Batch, clock: Clock) -> list[Row | None]:
    """The row of each iteration that there was time for, or None where its plan is not worth evaluating."""
    plans = descended_plans(problem, batch, clock)
    rows: list[Row | None] = [None] * len(plans.cost)
    # Under `paper`, serving more people can add to the regret.
    may_add = problem.settings.regret != "paper"
    for iteration in _worth_keeping(plans):
        plan = Solution(plans.sites[iteration], plans.at[iteration])
        allocation = tidied(problem, slice(None), plan, may_add)
        rows[iteration] = evaluate(problem, plan.sites, allocation)
    return rows


def descended_plans(problem: Problem, batch: Batch, clock: Clock) -> Plans:
    """Where each of the batch's iterations ends, for as many as there is time for."""
    settings = problem.settings
    count = len(batch.numbers)
    plans = Plans(
        sites=np.zeros((count, settings.centers), np.int32),
        at=np.zeros((count, problem.nodes), np.int32),
        cost=np.zeros(count),
    )

    scenarios = np.arange(problem.scenarios)
    demand = problem.shared(scenarios)
    goal = regret_goal(batch.criterion, scenarios)
    state = new_packing(problem.ranges, settings.centers, demand)
    scratch = new_scratch(generator(settings.seed, _RANDOM_STREAM, batch.numbers.start))
    memory = new_memory(problem.site_count, problem.scenarios)
    references = [Reference(part) for part in (problem.ranges, demand, goal, state, scratch, memory, plans)]

    per_slice = 1 + _WORK_PER_SLICE // (problem.scenarios * max(_swaps(problem), problem.nodes))
    done = 0
    while done < count and (done == 0 or not clock.expired()):
        end = min(done + per_slice, count)
        construct_and_descend(*references, float(settings.gamma), done, end)
        done = end
    return Plans(plans.sites[:done], plans.at[:done], plans.cost[:done])


def _swaps(problem: Problem) -> int:
    """About how many ways there are to move one centre."""
    return problem.to_choose * len(problem.ranges.free)


def _worth_keeping(plans: Plans) -> list[int]:
    """The iterations that beat all before them, and those with the best plans of the best few sets of sites."""
    _, records = np.unique(np.minimum.accumulate(plans.cost), return_index=True)

    cheapest_first = np.argsort(plans.cost, kind="stable")
    site_sets = np.sort(plans.sites[cheapest_first], axis=1)
    _, first_with_set = np.unique(site_sets, axis=0, return_index=True)
    best_of_sets = cheapest_first[np.sort(first_with_set)[:_SETS_KEPT]]
    return np.union1d(records, best_of_sets).tolist()
