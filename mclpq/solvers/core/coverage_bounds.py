"""Upper bounds on coverage that need no MILP."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.common.limits import TOLERANCE
from mclpq.runtime.clock import CUT, Clock
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.staffing import staff_table_of
from mclpq.solvers.kernels.bounds.lagrange import BEST_WAGE, BOUND, PACE, WAGE, Dual, appraise, descend, new_space

_BRANCHES = 400
# With no branches a knapsack is the fractional one, which is what a site's staff are chosen by.
_FRACTIONAL = -1
_PAIRS_PER_SLICE = 400_000
_BRANCHES_IN_ALL = 4_000_000


def round_down(bound: Floats | float, step: Floats | float) -> Floats:
    """The largest multiple of `step` within a bound, allowing for rounding error in the bound."""
    unit = np.maximum(step, 1)
    return np.where(np.asarray(step) > 0, np.floor(bound / unit * (1 + 1e-12) + 1e-6) * unit, bound)


def reaches(value: Floats | float, bound: Floats | float, gap: float = 0.0) -> np.ndarray:
    """Whether a value is within the relative `gap` of its bound."""
    return np.asarray(value >= bound * (1 - max(gap, TOLERANCE)))


def best_sites_total(problem: Problem, worth: Floats) -> Floats:
    """The most that a choice of sites can be worth. The last axis of `worth` runs over the sites."""
    ranges, spare = problem.ranges, problem.to_choose
    return worth[..., ranges.required].sum(axis=-1) - np.sort(-worth[..., ranges.free])[..., :spare].sum(axis=-1)


def capacity_bounds(problem: Problem) -> Floats:
    """For each scenario, the least of: everyone in range, the largest capacities, and what all the staff can take."""
    bounds = problem.value[:, problem.ranges.by_size].sum(axis=1)
    if not problem.counts_people:
        return bounds
    if (staffing := problem.staffing) is not None:
        each = (staffing.room[:, 1:] / np.arange(1, staffing.room.shape[1])).max()
        bounds = np.minimum(bounds, staffing.total * each * staffing.scale)
    return np.minimum(bounds, best_sites_total(problem, problem.capacity))


def plan_bounds(problem: Problem, sites: Ints) -> Floats:
    """For each scenario, the most that these sites could cover: zero if they reach too few for a floor."""
    ranges = problem.ranges
    nodes = [ranges.site_nodes[ranges.site_start[j] : ranges.site_start[j + 1]] for j in sites]
    room, reached = problem.capacity[:, sites], np.zeros(problem.nodes, dtype=bool)
    reached[np.concatenate(nodes)] = True
    value = np.where(problem.load <= room.max(axis=1, keepdims=True), problem.value, 0.0)
    bounds = value[:, reached].sum(axis=1)
    if problem.counts_people:
        in_range = np.column_stack([value[:, each].sum(axis=1) for each in nodes])
        bounds = np.minimum(bounds, np.minimum(in_range, room).sum(axis=1))
    return bounds * problem.meets_floors(reached)


class Prices(NamedTuple):
    """Where a descent ended: each node's price as a share of its value, and the wage of one of the staff."""

    shares: Floats
    wage: float


@dataclass(frozen=True, eq=False)
class Cut:
    """No plan covers more than `base` plus the `worth` of its sites."""

    base: float
    worth: Floats
    prices: Prices

    def bound(self, problem: Problem) -> float:
        return self.base + float(best_sites_total(problem, self.worth))

    def sites_that_may_reach(self, problem: Problem, target: float) -> Ints:
        """The free sites that could be part of a plan that covers `target`."""
        free, spare = problem.ranges.free, problem.to_choose
        if not spare:
            return free[:0]
        weakest = np.sort(self.worth[free])[-spare]
        return free[reaches(self.bound(problem) - weakest + self.worth[free], target)]


def new_dual(problem: Problem, share: Floats | float) -> Dual:
    """Prices at this share of each node's value."""
    price = problem.value * share
    price[:, np.diff(problem.ranges.node_start) == 0] = 0
    sites = np.zeros(problem.settings.centers, np.int32)
    worth = np.zeros(problem.capacity.shape[1])
    return Dual(
        price, np.zeros_like(price), price.copy(), worth, sites, np.zeros(len(price)), np.array([np.inf, 1.0, 0, 0, 0])
    )


def knapsack_cut(single: Problem) -> Cut:
    """Each site filled as well as it could be if it stood alone."""
    return _cut(single, new_dual(single, 0.0))


def lagrangian_cut(single: Problem, known: float, steps: int, clock: Clock, prices: Prices | None = None) -> Cut:
    """The best cut from a subgradient descent on one scenario. `known` is a coverage that can be reached."""
    dual = new_dual(single, 0.5 if prices is None else prices.shares)
    dual.progress[[PACE, WAGE]] = (1.0, 0.0) if prices is None else (0.15, prices.wage)
    enough = max(known + single.step[0] * (1 - 1e-5), known / (1 - max(single.settings.gap, TOLERANCE)))
    descend_for(single, np.ones(1), dual, known, enough, steps, clock)
    dual.price[:], dual.progress[WAGE] = dual.best_price, dual.progress[BEST_WAGE]
    return _cut(single, dual)


def descend_for(
    problem: Problem, weights: Floats, dual: Dual, known: float, enough: float, steps: int, clock: Clock
) -> None:
    """Make `steps` steps of descent, in slices."""
    size = max(1, _PAIRS_PER_SLICE // (10 * problem.nodes + len(problem.ranges.site_nodes)) // problem.scenarios)
    demand, patience = problem.stacked(slice(None)), max(5, steps // 25)
    staff_table = staff_table_of(problem.staffing, 0)
    space = new_space(problem.ranges, staff_table, problem.scenarios)
    for first in range(0, steps, size):
        descend(
            problem.ranges,
            demand,
            staff_table,
            weights,
            dual,
            space,
            float(known),
            float(enough),
            min(size, steps - first),
            patience,
            _FRACTIONAL if staff_table.total else _BRANCHES,
        )
        if dual.progress[BOUND] < enough or first + size >= steps or clock.expired():
            return
        if (spent := clock.elapsed / clock.seconds) > max(0.3, (first + size) / steps):
            # Time will run out before the steps do, so shorten them as it goes.
            clock.record(CUT)
            dual.progress[PACE] = min(dual.progress[PACE], (1 - spent) ** 2)


def _cut(single: Problem, dual: Dual) -> Cut:
    budget = _BRANCHES_IN_ALL * 10 // (10 * len(dual.worth) + len(single.ranges.site_nodes))
    staff_table, wage = staff_table_of(single.staffing, 0), float(dual.progress[WAGE])
    budget = _FRACTIONAL if staff_table.total else int(np.clip(budget, _BRANCHES, 20_000))
    appraise(
        single.ranges,
        single.stacked([0]),
        staff_table,
        np.ones(1),
        dual,
        new_space(single.ranges, staff_table, 1),
        budget,
    )
    prices = Prices(dual.price[0] / np.maximum(single.value[0], 1e-300), wage)
    return Cut(float(dual.price.sum()) + wage * staff_table.total, dual.worth, prices)
