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
    """A plan in every scenario.

    It has one `shared` allocation, or else one a scenario. Of those, only the ones that improve on the
    quick allocation are `kept`: the quick one can be made again, exactly.
    """

    sites: Ints
    staff: Ints | None  # where it is a decision: all of it, or for a shared allocation only what that needs
    shared: Ints | None
    covered: Floats
    feasible: Bools
    ceiling: Floats  # no allocation to these sites and staff covers more
    effort: np.ndarray  # how hard each cell has been worked on
    kept: dict[int, Ints] = field(default_factory=dict)

    @property
    def key(self) -> bytes:
        return b"".join(part.tobytes() for part in (self.sites, self.staff, self.shared) if part is not None)

    def offer(self, problem: Problem, scenario: int, at: Ints) -> None:
        """Take this allocation for a scenario if it holds, and covers more or the present one does not."""
        single = problem.scenario(scenario)
        covered = single.coverage(at)[0]
        better = covered > self.covered[scenario] or not self.feasible[scenario]
        if self.shared is None and better and single.staffed(self.sites, self.staff).holds(at)[0]:
            self.covered[scenario], self.feasible[scenario], self.kept[scenario] = covered, True, at

    def copy(self, **changes: Any) -> "Row":
        """A row that can be changed without changing this one."""
        arrays = {name: getattr(self, name).copy() for name in ("covered", "feasible", "ceiling", "effort")}
        return replace(self, **arrays | changes)


def evaluate(problem: Problem, sites: Ints, at: Ints | None = None, staff: Ints | None = None) -> Row:
    """The row of a plan. `at` is its allocation, which matters only under the `fixed` rule.

    Under `adaptive` the `staff` is made up to the total. Under the other rules it is shared out anew, to hold
    wherever it does now and in as many other scenarios as it can.
    """
    order, effort = np.argsort(sites), np.zeros(problem.scenarios, np.int8)
    sites, staff = np.asarray(sites, np.int32)[order], None if staff is None else staff[order]
    if problem.rule.name == "adaptive":
        if problem.staffing is not None:
            staff = problem.staffing.hand_out(sites, problem.site_loads(sites, problem.nearest(sites)), staff)
        quick = _quick(own := problem.staffed(sites, staff), sites, slice(None))
        feasible = problem.meets_floors(quick >= 0)
        return Row(sites, staff, None, problem.coverage(quick) * feasible, feasible, plan_bounds(own, sites), effort)
    if at is None or problem.settings.allocation != "fixed":
        at = problem.nearest(sites)
    if problem.staffing is not None:
        staff = best_sharings(problem, sites, at, staff)[0][0]
    feasible = problem.staffed(sites, staff).holds(at)
    covered = np.where(feasible, problem.coverage(at), 0.0)
    return Row(sites, staff, at, covered, feasible, covered, effort)


def best_sharings(problem: Problem, sites: Ints, at: Ints, staff: Ints | None = None) -> tuple[Ints, bool]:
    """`Staffing.sharings` for one allocation, holding wherever `staff` does."""
    assert problem.staffing is not None
    need = problem.staffing.need(sites, problem.site_loads(sites, at))
    need[:, ~problem.meets_floors(at >= 0)] = problem.staffing.total + 1
    must = np.all(need <= (0 if staff is None else staff[:, None]), axis=0)
    weights = problem.probabilities if problem.settings.allowance else np.ones(problem.scenarios)
    found, complete = problem.staffing.sharings(sites, need, weights, must)
    return found.astype(np.int32), complete


def allocations(problem: Problem, row: Row, scenarios: list[int]) -> Ints:
    """The allocation behind each of these cells, with travel shortened."""
    if row.shared is not None:
        return np.broadcast_to(row.shared, (len(scenarios), problem.nodes))
    problem = problem.staffed(row.sites, row.staff)
    quick = iter(_quick(problem, row.sites, [s for s in scenarios if s not in row.kept]))
    found = ((s, row.kept[s] if s in row.kept else next(quick)) for s in scenarios)
    return np.array([tidied(problem, [s], Solution(row.sites, at), may_add=False) for s, at in found])


def solution_of(problem: Problem, row: Row, scenario: int) -> Solution:
    """A row's plan in one scenario."""
    return Solution(row.sites, allocations(problem, row, [scenario])[0], row.staff)


def tidied(problem: Problem, scenarios: np.ndarray | list[int] | slice, plan: Solution, may_add: bool = True) -> Ints:
    """An allocation with less travel and no less coverage that still fits these scenarios."""
    demand = problem.staffed(plan.sites, plan.staff).shared(scenarios)
    state = new_packing(problem.ranges, len(plan.sites), demand)
    packing = [Reference(part) for part in (problem.ranges, demand, state)]
    restore(*packing, np.array(plan.sites, np.int32), np.array(plan.at, np.int32))
    tidy(*packing, may_add)
    return state.at


def _quick(problem: Problem, sites: Ints, scenarios: list[int] | slice) -> Ints:
    demands = problem.stacked(scenarios)
    at = np.empty((len(demands.value), problem.nodes), np.int32)
    state, work = new_packing(problem.ranges, len(sites), problem.shared([0])), new_scratch(generator(0))
    allocate_each(problem.ranges, Reference(demands, stacked=True), state, work, np.array(sites, np.int32), at)
    return at
