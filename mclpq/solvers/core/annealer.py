"""Drive the annealing kernels: set up their arrays, cool them in slices, and watch the clock."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.problem.rules import COVER, FIXED, Rule
from mclpq.problem.settings import CHOICES
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import CUT, Clock
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.core.staffing import staff_table_of
from mclpq.solvers.kernels import types
from mclpq.solvers.kernels.by_reference import Reference
from mclpq.solvers.kernels.packing.quick_allocation import allocate_each
from mclpq.solvers.kernels.packing.steps import restore
from mclpq.solvers.kernels.search.closest import anneal_nearest
from mclpq.solvers.kernels.search.construct import construct
from mclpq.solvers.kernels.search.cover import anneal_cover
from mclpq.solvers.kernels.search.packed import anneal_packed
from mclpq.solvers.kernels.types import Best, Goal, Style

KERNELS = {"cover": anneal_cover, "closest": anneal_nearest, "fixed": anneal_packed, "adaptive": anneal_packed}
_FEWEST_LEVELS = 40
# About ten milliseconds of moves, in pairs visited.
_WORK_PER_SLICE = 300_000
_SHORT_SECONDS = 0.1


@dataclass(frozen=True)
class Cooling:
    """One run from hot to cold. Temperatures and the bonus are shares of the people at a typical centre."""

    hot: float
    cold: float
    style: Style


def kernel_rule(problem: Problem, rule: Rule) -> str:
    """Which search serves a rule. That of `cover` knows no floors, and with no caps `closest` does the same job."""
    return "closest" if rule is COVER and problem.floor.size else rule.name


def coverage_goal(target: float) -> Goal:
    """The cost is the number of people short of `target`, in one scenario."""
    return Goal(
        np.array([float(target)]), np.ones(1), np.ones(1), types.WORST, 1.0, False, np.zeros(1, np.int32), np.zeros(1)
    )


def regret_goal(criterion: Criterion, scenarios: np.ndarray) -> Goal:
    """The cost is the criterion's score over these scenarios, scaled to be in people."""
    settings, reference = criterion.settings, criterion.reference[scenarios]
    scale = np.where(
        reference > 0, 1.0 if settings.absolute_regret else reference.mean() / np.maximum(reference, 1e-300), 0.0
    )
    return Goal(
        reference,
        scale,
        criterion.probabilities[scenarios],
        CHOICES["risk"].index(settings.risk),
        float(settings.alpha),
        settings.regret == "paper",
        np.arange(len(scenarios), dtype=np.int32),
        np.zeros(len(scenarios)),
        settings.allowance,
    )


def construct_sites(problem: Problem, scenario: int, gamma: float, rng: np.ndarray) -> Ints:
    """Sites from the paper's greedy randomised construction, for one scenario's demand."""
    sites = np.zeros(problem.settings.centers, np.int32)
    construct(problem.ranges, problem.load[scenario], problem.capacity[scenario], gamma, rng, sites)
    return sites if problem.staffing is None else problem.staffing.affordable(sites, problem.ranges.free)


class Annealer:
    """A search over some scenarios under one rule. It keeps the best plan met in all its runs."""

    def __init__(self, problem: Problem, rule: Rule, scenarios: np.ndarray, goal: Goal, rng: np.ndarray) -> None:
        self.problem = problem
        self.rule = kernel_rule(problem, FIXED if rule.redraws_catchments and len(scenarios) == 1 else rule)
        ranges, centers = problem.ranges, problem.settings.centers
        self.staffing = problem.staffing and problem.staffing.subset(scenarios)
        self.staff_table, self.restaffs = (
            staff_table_of(self.staffing, centers),
            self.staffing is not None and not rule.is_walk_in,
        )
        # Indexing by an array copies, so the capacities are this search's own.
        self.demand = problem.stacked(scenarios) if self.rule == "adaptive" else problem.shared(scenarios)
        self.state = types.new_packing(ranges, centers, self.demand, self.restaffs)
        nobody, staff = np.zeros(problem.nodes, np.int32), self.staff_table.staff.copy()
        self.best = Best(np.zeros(centers, np.int32), nobody, staff, np.array([np.inf]))
        self._scenarios, self._ranges, self._work = scenarios, Reference(ranges), Reference(types.new_scratch(rng))
        self._demand, self._state = (Reference(part, self.rule == "adaptive") for part in (self.demand, self.state))
        aim, staff_table, best = map(Reference, (goal, self.staff_table, self.best))
        self._arguments = self._ranges, self._demand, aim, self._state, staff_table, self._work, best
        self._step_work = (10 + len(ranges.site_nodes) / max(len(ranges.free), centers)) * len(scenarios) ** 0.7

    def begin(self, sites: Ints, at: Ints | None = None, staff: Ints | None = None) -> None:
        """Start from these sites and staff, with this allocation (which must fit) or else a quick one."""
        sites = np.array(sites, np.int32)
        if self.restaffs:
            self._hire(sites, staff)
        if self.rule == "adaptive":
            for layer in range(len(self._scenarios)):
                demand, state = self._demand.at_step(layer), self._state.at_step(layer)
                allocate_each(self._ranges, demand, state, self._work, sites, self.state.at[layer][None])
        elif self.rule == "fixed" and at is None:
            allocate_each(self._ranges, self._demand, self._state, self._work, sites, self.state.at[None])
        else:
            at = np.array(at, np.int32) if self.rule == "fixed" else self.problem.nearest(sites)
            restore(self._ranges, self._demand, self._state, sites, at)

    def _hire(self, sites: Ints, staff: Ints | None) -> None:
        assert self.staffing is not None
        loads = self.problem.site_loads(sites, self.problem.nearest(sites))[:, self._scenarios]
        self.staff_table.staff[:] = self.staff_table.trial[:] = self.staffing.hand_out(sites, loads, staff)
        capacity = self.staffing.capacity(sites, self.staff_table.staff)
        self.demand.capacity[..., sites, :] = capacity[..., None] if self.rule == "adaptive" else capacity.T

    def cool(self, cooling: Cooling, steps: int, clock: Clock, floor: float = 0.0) -> None:
        """Make about `steps` moves, or fewer if the cost reaches the `floor`.

        Once half the time has gone the temperature falls with the clock, so a hurried run still ends cold.
        """
        unit = max(float(self.state.covered.mean()), 1e-9) / self.problem.settings.centers
        swaps = cooling.style.swaps if len(self.problem.ranges.free) or self.restaffs else 0.0
        style = cooling.style._replace(swaps=swaps, bonus=cooling.style.bonus * unit)
        if not swaps and self.rule in ("cover", "closest"):
            steps = 0
        slices = 1 + int(steps * self._step_work / _WORK_PER_SLICE)
        levels = -(-_FEWEST_LEVELS // slices)
        schedule = np.geomspace(cooling.hot * unit, cooling.cold * unit, slices * levels)
        if clock.seconds < _SHORT_SECONDS and self.rule in ("fixed", "cover"):
            # These two kernels give the same result however a run is sliced, so the clock may decide that.
            levels = -(-levels // 8)
        mix = Reference(style._replace(swaps=float(swaps), fills=float(style.fills), bonus=float(style.bonus)))
        done, moves = 0, -(-steps // len(schedule))
        while done < len(schedule):
            KERNELS[self.rule](*self._arguments, schedule[done : done + levels], moves, float(floor), mix)
            done += levels
            if done >= len(schedule) or self.best.cost[0] <= floor or clock.expired():
                return
            if (due := int(len(schedule) * (2 * clock.elapsed / clock.seconds - 1))) > done:
                clock.record(CUT)
                done = due

    def result(self) -> Solution:
        """The best plan. Its allocation means nothing if each scenario has its own; under `closest` it has no staff."""
        order = np.argsort(self.best.sites)
        sites = self.best.sites[order]
        at = self.best.at.copy() if self.rule == "fixed" else self.problem.nearest(sites)
        return Solution(sites, at, self.best.staff[order] if self.restaffs else None)
