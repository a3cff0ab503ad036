"""The evaluator: what a plan covers in every scenario. Every figure in a study comes from here."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.solvers.core.coverage_bounds import plan_bounds
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.kernels.by_reference import Reference
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.packing.quick_allocation import allocate_each
from mclpq.solvers.kernels.packing.shorten_trips import tidy
from mclpq.solvers.kernels.packing.steps import restore
from mclpq.solvers.kernels.types import new_packing, new_scratch


@dataclass(eq=False)
class Row:
    """A plan in every scenario: one row of the coverage matrix.

    It has one `shared` allocation, or else one a scenario. Of those, only the ones that improve on the
    quick allocation are `kept`: the quick one can be made again, exactly.
    """

    sites: Ints  # [centre], sorted
    staff: Ints | None  # [centre], where it is a decision: all of it, or for a shared allocation only what that needs
    shared: Ints | None  # [node]
    covered: Floats  # [scenario] in people; 0 where the plan is infeasible
    feasible: Bools  # [scenario]
    ceiling: Floats  # [scenario] no allocation to these sites and staff covers more
    effort: np.ndarray  # [scenario] the level, from `fill_cell`, to which the cell has been worked on
    kept: dict[int, Ints] = field(default_factory=dict)  # by scenario

    @property
    def key(self) -> bytes:
        """What identifies the plan: its sites, its staff and any shared allocation."""
        parts = (self.sites, self.staff, self.shared)
        return b"".join(part.tobytes() for part in parts if part is not None)

    def offer(self, problem: Problem, scenario: int, at: Ints) -> None:
        """Take this allocation for a scenario if it holds, and either covers more or replaces one that fails."""
        if self.shared is not None:
            return

        single = problem.scenario(scenario)
        covered = single.coverage(at)[0]
        is_better = covered > self.covered[scenario] or not self.feasible[scenario]
        if is_better and single.staffed(self.sites, self.staff).holds(at)[0]:
            self.covered[scenario] = covered
            self.feasible[scenario] = True
            self.kept[scenario] = at

    def copy(self, **changes: Any) -> "Row":
        """A row with these fields changed, and its own copy of each array that has an entry a scenario."""
        arrays = {name: getattr(self, name).copy() for name in ("covered", "feasible", "ceiling", "effort")}
        return replace(self, **(arrays | changes))


def evaluate(problem: Problem, sites: Ints, at: Ints | None = None, staff: Ints | None = None) -> Row:
    """The row of a plan. `at` is its allocation, which matters only under a rule that plans catchments.

    Where catchments are redrawn, the `staff` is made up to the total. Under the other rules it is shared out anew,
    to hold wherever it does now and in as many other scenarios as it can.
    """
    order = np.argsort(sites)
    sites = np.asarray(sites, np.int32)[order]
    if staff is not None:
        staff = staff[order]

    if problem.rule.redraws_catchments:
        return _row_with_redrawn_catchments(problem, sites, staff)
    # This asks the user's rule, so that a planned allocation is kept even where no capacity binds.
    if at is None or not problem.settings.rule.plans_catchments:
        at = problem.nearest(sites)
    return _row_with_shared_allocation(problem, sites, at, staff)


def _row_with_redrawn_catchments(problem: Problem, sites: Ints, staff: Ints | None) -> Row:
    """The row in which each scenario has its own quick allocation."""
    if problem.staffing is not None:
        loads = problem.site_loads(sites, problem.nearest(sites))
        staff = problem.staffing.hand_out(sites, loads, staff)

    staffed = problem.staffed(sites, staff)
    at = _quick_allocations(staffed, sites, slice(None))
    feasible = problem.meets_floors(at >= 0)
    return Row(
        sites=sites,
        staff=staff,
        shared=None,
        covered=np.where(feasible, problem.coverage(at), 0.0),
        feasible=feasible,
        ceiling=plan_bounds(staffed, sites),
        effort=np.zeros(problem.scenarios, np.int8),
    )


def _row_with_shared_allocation(problem: Problem, sites: Ints, at: Ints, staff: Ints | None) -> Row:
    """The row in which every scenario keeps one allocation. No effort can improve it, so it is its own ceiling."""
    if problem.staffing is not None:
        sharings, _ = best_sharings(problem, sites, at, staff)
        staff = sharings[0]

    feasible = problem.staffed(sites, staff).holds(at)
    covered = np.where(feasible, problem.coverage(at), 0.0)
    return Row(
        sites=sites,
        staff=staff,
        shared=at,
        covered=covered,
        feasible=feasible,
        ceiling=covered,
        effort=np.zeros(problem.scenarios, np.int8),
    )


def best_sharings(problem: Problem, sites: Ints, at: Ints, staff: Ints | None = None) -> tuple[Ints, bool]:
    """The sharings of staff under which one allocation holds most often, and at least wherever it does with `staff`.

    Gives them as [sharing, centre], and whether they are all the best ones. See `Staffing.sharings`.
    """
    staffing = problem.staffing
    assert staffing is not None
    need = staffing.need(sites, problem.site_loads(sites, at))
    # No number of staff mends a floor that is not met.
    need[:, ~problem.meets_floors(at >= 0)] = staffing.total + 1

    present_staff = 0 if staff is None else staff[:, None]
    holds_now = np.all(need <= present_staff, axis=0)
    # Plans are ranked by how many scenarios they fail in, or with an allowance by the probability of those.
    weights = problem.probabilities if problem.settings.allowance else np.ones(problem.scenarios)
    sharings, complete = staffing.sharings(sites, need, weights, must=holds_now)
    return sharings.astype(np.int32), complete


def allocations(problem: Problem, row: Row, scenarios: list[int]) -> Ints:
    """[one of these scenarios, node]: the allocation behind each of these cells, with travel shortened."""
    if row.shared is not None:
        return np.broadcast_to(row.shared, (len(scenarios), problem.nodes))

    problem = problem.staffed(row.sites, row.staff)
    not_kept = [scenario for scenario in scenarios if scenario not in row.kept]
    quick = dict(zip(not_kept, _quick_allocations(problem, row.sites, not_kept), strict=True))

    shortened = []
    for scenario in scenarios:
        at = quick[scenario] if scenario in quick else row.kept[scenario]
        shortened.append(tidied(problem, [scenario], Solution(row.sites, at), may_add=False))
    return np.array(shortened)


def solution_of(problem: Problem, row: Row, scenario: int) -> Solution:
    """A row's plan in one scenario."""
    at = allocations(problem, row, [scenario])[0]
    return Solution(row.sites, at, row.staff)


def tidied(problem: Problem, scenarios: np.ndarray | list[int] | slice, plan: Solution, may_add: bool = True) -> Ints:
    """The plan's allocation with travel shortened, so that it covers no fewer and still fits these scenarios.

    With `may_add`, it also takes in nodes that are not served, where there is room for them.
    """
    demand = problem.staffed(plan.sites, plan.staff).shared(scenarios)
    state = new_packing(problem.ranges, len(plan.sites), demand)
    references = [Reference(part) for part in (problem.ranges, demand, state)]
    restore(*references, np.array(plan.sites, np.int32), np.array(plan.at, np.int32))
    tidy(*references, may_add)
    return state.at


def _quick_allocations(problem: Problem, sites: Ints, scenarios: list[int] | slice) -> Ints:
    """[one of these scenarios, node]: a greedy allocation to these sites, which is the same every time."""
    demands = problem.stacked(scenarios)
    state = new_packing(problem.ranges, len(sites), problem.shared([0]))
    scratch = new_scratch(generator(0))
    at = np.empty((len(demands.value), problem.nodes), np.int32)
    allocate_each(problem.ranges, Reference(demands, stacked=True), state, scratch, np.array(sites, np.int32), at)
    return at
