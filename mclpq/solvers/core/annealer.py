"""Drive the annealing kernels: set up their arrays, cool them in slices, and watch the clock."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.problem.rules import ADAPTIVE, CLOSEST, COVER, FIXED, Rule
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import CUT, Clock
from mclpq.solvers.core.far_demand import far_trips_of
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.core.staffing import staff_table_of
from mclpq.solvers.kernels.by_reference import Reference
from mclpq.solvers.kernels.jit import Kernel
from mclpq.solvers.kernels.packing.quick_allocation import allocate_each
from mclpq.solvers.kernels.packing.steps import restore
from mclpq.solvers.kernels.search.closest import anneal_nearest
from mclpq.solvers.kernels.search.construct import construct
from mclpq.solvers.kernels.search.cover import anneal_cover
from mclpq.solvers.kernels.search.packed import anneal_packed
from mclpq.solvers.kernels.types import EXPECTED, NO_SITE, RELIABLE, WORST, Best, Goal, Style, new_packing, new_scratch


class _Search(NamedTuple):
    """The kernel that serves a rule."""

    kernel: Kernel
    same_however_sliced: bool  # whether a run gives the same result in many calls as in one


class _References(NamedTuple):
    """The arguments with which every annealing kernel begins, in order. They are made once for all its calls."""

    ranges: Reference
    demand: Reference
    goal: Reference
    state: Reference
    staff_table: Reference
    scratch: Reference
    best: Reference


_SEARCHES = {
    ADAPTIVE: _Search(anneal_packed, same_however_sliced=False),
    FIXED: _Search(anneal_packed, same_however_sliced=True),
    CLOSEST: _Search(anneal_nearest, same_however_sliced=False),
    COVER: _Search(anneal_cover, same_however_sliced=True),
}
_RISKS = {"worst": WORST, "reliable": RELIABLE, "expected": EXPECTED}

# Even a short run passes through this many temperatures, so that it cools smoothly.
_FEWEST_LEVELS = 40
# The work in one call of a kernel, in pairs visited: about ten milliseconds. Less would watch the clock more closely.
_WORK_PER_SLICE = 300_000
# A move's work is the pairs of one site and this many more, times the number of scenarios to this power.
_OVERHEAD_IN_PAIRS = 10
_SCENARIO_EXPONENT = 0.7
# With far visitors, a move also takes about this many pairs' work for each node.
_FAR_WORK_PER_NODE = 0.05
# A run with fewer seconds than this is cut into so many times more slices, so as not to overrun.
_SHORT_SECONDS = 0.1
_FINER_SLICING = 8


@dataclass(frozen=True)
class Cooling:
    """One run from hot to cold. Temperatures and the style's bonus are shares of the people at a typical centre."""

    hot: float
    cold: float
    style: Style


def kernel_rule(problem: Problem, rule: Rule) -> str:
    """The name of the rule whose search serves this one, as `warm_up` takes it."""
    return _searched_as(problem, rule).name


def _searched_as(problem: Problem, rule: Rule) -> Rule:
    """The rule whose search serves this one.

    The search for a plain cover knows no floors. That for walk-ins does, and with no capacities it does the same job.
    """
    if problem.floor.size and not rule.has_capacity:
        return CLOSEST
    return rule


def coverage_goal(target: float) -> Goal:
    """A goal for one scenario, whose cost is the number of people by which a plan is short of `target`."""
    return Goal(
        reference=np.array([float(target)]),
        scale=np.ones(1),
        probability=np.ones(1),
        risk=WORST,
        alpha=1.0,
        two_sided=False,
        order=np.zeros(1, np.int32),
        regret=np.zeros(1),
        covered=np.zeros(1),
    )


def regret_goal(criterion: Criterion, scenarios: np.ndarray) -> Goal:
    """A goal whose cost is the criterion's score over these scenarios.

    Relative regret is multiplied by the mean reference, so that the cost is in people either way.
    """
    settings = criterion.settings
    reference = criterion.reference[scenarios]
    scale = 1.0 if settings.absolute_regret else reference.mean() / np.maximum(reference, 1e-300)
    return Goal(
        reference=reference,
        scale=np.where(reference > 0, scale, 0.0),
        probability=criterion.probabilities[scenarios],
        risk=_RISKS[settings.risk],
        alpha=float(settings.alpha),
        two_sided=settings.regret == "paper",
        order=np.arange(len(scenarios), dtype=np.int32),
        regret=np.zeros(len(scenarios)),
        covered=np.zeros(len(scenarios)),
        allowance=settings.allowance,
    )


def construct_sites(problem: Problem, scenario: int, gamma: float, rng: np.ndarray) -> Ints:
    """Sites from the paper's greedy randomised construction, for one scenario's demand. A `gamma` of 1 is greedy."""
    sites = np.zeros(problem.settings.centers, np.int32)
    construct(problem.ranges, problem.load[scenario], problem.capacity[scenario], gamma, rng, sites)
    if problem.staffing is None:
        return sites
    return problem.staffing.affordable(sites, problem.ranges)


class Annealer:
    """A search over some scenarios under one rule. It keeps the best plan met in all its runs.

    Call `begin` and then `cool`, as often as wanted, and take the `result`. `state` holds the current plan and `best`
    the best one. `rng` is a stream from `generator`, which the search advances.
    """

    def __init__(self, problem: Problem, rule: Rule, scenarios: np.ndarray, goal: Goal, rng: np.ndarray) -> None:
        if rule.redraws_catchments and len(scenarios) == 1:
            rule = FIXED  # with one scenario the two are alike, and this search is quicker
        self.problem = problem
        self._rule = _searched_as(problem, rule)
        self._scenarios = scenarios
        centers = problem.settings.centers

        self._staffing = None if problem.staffing is None else problem.staffing.subset(scenarios)
        self._staff_table = staff_table_of(self._staffing, centers)
        # The staff for walk-ins follow from the sites, so only the other searches move them.
        self._moves_staff = self._staffing is not None and not rule.is_walk_in

        # Indexing by an array copies, so the capacities are this search's own to change.
        stacked = rule.redraws_catchments
        self._demand = problem.stacked(scenarios) if stacked else problem.shared(scenarios)
        self.state = new_packing(problem.ranges, centers, self._demand, restaffs=self._moves_staff)
        self.best = Best(
            sites=np.zeros(centers, np.int32),
            at=np.zeros(problem.nodes, np.int32),
            staff=self._staff_table.staff.copy(),
            cost=np.array([np.inf]),
        )

        self._far = far_trips_of(problem.far, centers, len(scenarios))
        self._references = _References(
            ranges=Reference(problem.ranges),
            demand=Reference(self._demand, stacked),
            goal=Reference(goal),
            state=Reference(self.state, stacked),
            staff_table=Reference(self._staff_table),
            scratch=Reference(new_scratch(rng)),
            best=Reference(self.best),
        )

    def begin(self, sites: Ints, at: Ints | None = None, staff: Ints | None = None) -> None:
        """Start from these sites [slot] and staff [slot]. Staff that is not given is handed out by need.

        The allocation `at` [node] must fit, and is used only under a rule that plans catchments.
        """
        sites = np.array(sites, np.int32)
        if self._moves_staff:
            self._set_staff(sites, staff)

        ranges = self._references.ranges
        demand = self._references.demand
        state = self._references.state
        scratch = self._references.scratch
        if self._rule.goes_to_nearest:
            self._far.nearest[:] = NO_SITE
            restore(ranges, demand, state, sites, self.problem.nearest(sites))
        elif self._rule.redraws_catchments:
            for k in range(len(self._scenarios)):
                allocate_each(ranges, demand.layer(k), state.layer(k), scratch, sites, self.state.at[k : k + 1])
        elif at is None:
            allocate_each(ranges, demand, state, scratch, sites, self.state.at[np.newaxis])
        else:
            restore(ranges, demand, state, sites, np.array(at, np.int32))

    def _set_staff(self, sites: Ints, staff: Ints | None) -> None:
        """Staff these sites, and give them the capacities that follow."""
        assert self._staffing is not None
        nearest = self.problem.nearest(sites)
        loads = self.problem.site_loads(sites, nearest)[:, self._scenarios]
        self._staff_table.staff[:] = self._staffing.hand_out(sites, loads, staff)
        self._staff_table.trial[:] = self._staff_table.staff

        capacity = self._staffing.capacity(sites, self._staff_table.staff)  # [scenario, slot]
        if self._rule.redraws_catchments:
            self._demand.capacity[:, sites, 0] = capacity
        else:
            self._demand.capacity[sites] = capacity.T

    def cool(self, cooling: Cooling, steps: int, clock: Clock, target_cost: float = 0.0) -> None:
        """Make about `steps` moves, or fewer if the best cost falls to `target_cost` or the clock runs out.

        Once half the time has gone the temperature falls with the clock, so a hurried run still ends cold.
        """
        search = _SEARCHES[self._rule]
        people_per_center = max(float(self.state.covered.mean()), 1e-9) / self.problem.settings.centers
        style = self._kernel_style(cooling.style, people_per_center)
        if not style.swaps and self._rule.goes_to_nearest:
            steps = 0  # there is no other move; the kernel only records the plan

        slices = 1 + int(steps * self._work_per_move() / _WORK_PER_SLICE)
        levels_per_slice = math.ceil(_FEWEST_LEVELS / slices)
        levels = slices * levels_per_slice
        steps_per_level = math.ceil(steps / levels)
        if clock.seconds < _SHORT_SECONDS and search.same_however_sliced:
            levels_per_slice = math.ceil(levels_per_slice / _FINER_SLICING)

        last_arguments: list[float | Reference] = [float(target_cost), Reference(style)]
        if self._rule.is_walk_in:
            last_arguments.append(Reference(self._far))
        level = 0
        while level < levels:
            # A large network has millions of levels, most of them skipped for time, so each is worked out in its turn.
            progress = np.arange(level, min(level + levels_per_slice, levels)) / (levels - 1)
            temperatures = people_per_center * cooling.hot * (cooling.cold / cooling.hot) ** progress
            search.kernel(*self._references, temperatures, steps_per_level, *last_arguments)
            level += levels_per_slice
            if level >= levels or self.best.cost[0] <= target_cost or clock.expired():
                return

            # This goes from the first level at half time to the last when the time is up.
            level_due = int(levels * (2 * clock.elapsed / clock.seconds - 1))
            if level_due > level:
                clock.record(CUT)
                level = level_due

    def _kernel_style(self, style: Style, people_per_center: float) -> Style:
        """The style with its bonus in people, and with no swaps if no site or staff can move.

        Its shares are floats, since a kernel would be compiled again for whole numbers.
        """
        can_swap = len(self.problem.ranges.free) > 0 or self._moves_staff
        return Style(
            swaps=float(style.swaps) if can_swap else 0.0,
            fills=float(style.fills),
            patience=style.patience,
            bonus=float(style.bonus * people_per_center),
            hopeless=float(style.hopeless),
        )

    def _work_per_move(self) -> float:
        """About how long one move takes, in pairs visited."""
        ranges = self.problem.ranges
        sites = max(len(ranges.free), self.problem.settings.centers)
        pairs_per_site = len(ranges.site_nodes) / sites
        if self.problem.far is not None:
            pairs_per_site += self.problem.nodes * _FAR_WORK_PER_NODE
        return (_OVERHEAD_IN_PAIRS + pairs_per_site) * len(self._scenarios) ** _SCENARIO_EXPONENT

    def result(self) -> Solution:
        """The best plan, with its sites in rising order.

        Its allocation means nothing if each scenario has its own. It has staff only if the search moved them.
        """
        order = np.argsort(self.best.sites)
        sites = self.best.sites[order]
        at = self.best.at.copy() if self._rule.plans_catchments else self.problem.nearest(sites)
        staff = self.best.staff[order] if self._moves_staff else None
        return Solution(sites, at, staff)
