"""The evaluator: what a plan covers in every scenario. Every figure in a study comes from here."""

from dataclasses import dataclass, field

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.solvers.core.coverage_bounds import plan_bounds
from mclpq.solvers.core.problem import Problem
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
    shared: Ints | None
    covered: Floats
    feasible: Bools
    ceiling: Floats  # no allocation to these sites covers more
    effort: np.ndarray  # how hard each cell has been worked on
    kept: dict[int, Ints] = field(default_factory=dict)

    @property
    def key(self) -> bytes:
        return self.sites.tobytes() + (b"" if self.shared is None else self.shared.tobytes())

    def offer(self, problem: Problem, scenario: int, at: Ints) -> None:
        """Take this allocation for a scenario if it fits and covers more."""
        single = problem.scenario(scenario)
        if self.shared is None and (covered := single.coverage(at)[0]) > self.covered[scenario] and single.holds(at)[0]:
            self.covered[scenario], self.kept[scenario] = covered, at


def evaluate(problem: Problem, sites: Ints, at: Ints | None = None) -> Row:
    """The row of a plan. `at` is its allocation, which matters only under the `fixed` rule."""
    sites, effort = np.sort(sites).astype(np.int32), np.zeros(problem.scenarios, np.int8)
    if problem.rule == "adaptive":
        covered = problem.coverage(_quick(problem, sites, slice(None)))
        return Row(sites, None, covered, np.ones(problem.scenarios, dtype=bool), plan_bounds(problem, sites), effort)
    if at is None or problem.settings.allocation != "fixed":
        at = problem.nearest(sites)
    feasible = problem.holds(at)
    covered = np.where(feasible, problem.coverage(at), 0.0)
    return Row(sites, at, covered, feasible, covered, effort)


def allocations(problem: Problem, row: Row, scenarios: list[int]) -> Ints:
    """The allocation behind each of these cells, with travel shortened."""
    if row.shared is not None:
        return np.broadcast_to(row.shared, (len(scenarios), problem.nodes))
    quick = iter(_quick(problem, row.sites, [s for s in scenarios if s not in row.kept]))
    found = ((s, row.kept[s] if s in row.kept else next(quick)) for s in scenarios)
    return np.array([tidied(problem, [s], row.sites, at, may_add=False) for s, at in found])


def tidied(problem: Problem, scenarios: list[int] | slice, sites: Ints, at: Ints, may_add: bool = True) -> Ints:
    """An allocation with less travel and no less coverage that still fits these scenarios."""
    demand = problem.shared(scenarios)
    state = new_packing(problem.ranges, len(sites), demand.value.shape[1])
    restore(problem.ranges, demand, state, np.array(sites, np.int32), np.array(at, np.int32))
    tidy(problem.ranges, demand, state, may_add)
    return state.at


def _quick(problem: Problem, sites: Ints, scenarios: list[int] | slice) -> Ints:
    demands = problem.stacked(scenarios)
    at = np.empty((len(demands.value), problem.nodes), np.int32)
    state, work = new_packing(problem.ranges, len(sites)), new_scratch(generator(0))
    allocate_each(problem.ranges, demands, state, work, np.array(sites, np.int32), at)
    return at
