"""The two tasks that work on one scenario's optimum: compiled search with bounds, and the MILP."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.common.limits import TOLERANCE
from mclpq.problem.rules import FIXED
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.annealer import Annealer, Cooling, construct_sites, coverage_goal
from mclpq.solvers.core.coverage_bounds import Cut, Prices, knapsack_cut, lagrangian_cut, reaches, round_down
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate, tidied
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.types import Style
from mclpq.solvers.milp.call_highs import Request, ask_highs, coverage_bound, model_size

BROAD = Cooling(0.07, 0.002, Style(swaps=0.75, fills=0.15))
NEARBY = Cooling(0.02, 0.001, Style(swaps=0.75, fills=0.15))
GENTLE = Cooling(0.006, 0.0005, Style(swaps=0.75, fills=0.15))
FINE = Cooling(0.002, 0.00005, Style(swaps=0.4, fills=0.9, patience=4))
BRIMFUL = Cooling(0.12, 0.04, Style(swaps=0.4, fills=0.9, bonus=0.6))

_STEPS_PER_NODE = {"cover": 500, "closest": 300, "fixed": 500, "adaptive": 500}
# A short search must come this near to a bound of full sites for the hunt for exact fills to go on.
_PROBE_STEPS, _NEARLY = 20_000, 0.997
_GLANCE_STEPS = 80_000
_LARGEST_MODEL = 40_000
# From this many nodes on, one search takes a noticeable share of a time limit.
MANY_NODES = 1000
# From this many on, a bound from scratch does, so each starts from the prices of an earlier one.
SOME_NODES = 200


@dataclass(frozen=True, eq=False)
class Attempt:
    """One task's share of a round, with what was known of the scenario when the round began."""

    scenario: int
    round: int
    index: int
    covered: float
    bound: float
    plan: Solution | None
    seasoned: bool = False  # whether the plan comes from an earlier search
    prices: Prices | None = None  # from the bound of a similar scenario
    sites: Ints | None = None  # for the MILP: look only among these
    effort: float = 1.0  # the share of the usual steps to take


@dataclass(frozen=True, eq=False)
class Progressed:
    """What an attempt found. There is a row only for a plan that beats the known one."""

    row: Row | None
    sites: Ints | None
    bound: float
    prices: Prices | None = None


def search_scenario(problem: Problem, attempt: Attempt, clock: Clock) -> Progressed:
    """Anneal towards the bound, longer and more often in each round. The first task also lowers the bound."""
    single = problem.scenario(attempt.scenario)
    rng = generator(problem.settings.seed, 1, attempt.scenario, attempt.round, attempt.index)
    alone = knapsack_cut(single)
    bound = min(attempt.bound, float(round_down(alone.bound(single), single.step[0])))
    bounds_too = attempt.index == 0 and attempt.round <= 2
    found = _anneal(single, attempt, alone, bound, rng, clock.share(0.7 if bounds_too else 1))
    known = max(attempt.covered, single.coverage(found.at)[0] * (_holding(single, found) is not None))
    prices = None
    if bounds_too and not reaches(known, bound, problem.settings.gap) and not clock.stopped:
        cut = lagrangian_cut(
            single, known, int(200 * 3**attempt.round * attempt.effort), clock.share(1), attempt.prices
        )
        bound, prices = min(bound, cut.bound(single)), cut.prices if single.nodes >= SOME_NODES else None
    return Progressed(_row_if_better(problem, attempt, found), found.sites, bound, prices)


def glance(problem: Problem, scenario: int, clock: Clock) -> Row | None:
    """A plan from a very short search, if it holds in the scenario."""
    single, rng = problem.scenario(scenario), generator(problem.settings.seed, 1, scenario)
    annealer = Annealer(single, single.rule, np.arange(1), coverage_goal(knapsack_cut(single).bound(single)), rng)
    annealer.begin(construct_sites(single, 0, 1.0, rng))
    annealer.cool(BROAD, _GLANCE_STEPS, clock)
    return _row_if_better(problem, Attempt(scenario, 0, 0, 0.0, np.inf, None), annealer.result())


def _anneal(single: Problem, attempt: Attempt, alone: Cut, bound: float, rng: np.ndarray, clock: Clock) -> Solution:
    """A small problem gains most from fresh starts; a large one, from adapting the best plan so far."""
    growth, large = min(attempt.round, 6), single.nodes >= MANY_NODES
    steps = (
        int(_STEPS_PER_NODE[single.rule.name] * attempt.effort)
        * max(len(single.ranges.by_size), 10)
        * 2 ** (growth // 2)
    )
    runs, floor = 2 ** ((growth + 1) // 2), bound * max(single.settings.gap, TOLERANCE)
    packs = single.rule.name in ("adaptive", "fixed")

    def search(annealer: Annealer, cooling: Cooling, length: int, time: Clock, plan: Solution | None = None) -> bool:
        annealer.begin(*plan or (construct_sites(annealer.problem, 0, single.settings.gamma, rng),))
        annealer.cool(cooling, length, time.share(0.85), floor)
        if packs:
            annealer.cool(FINE, length // 8, time.share(1), floor)
        return annealer.best.cost[0] <= floor

    brimful = _brimful_problem(single, alone, bound) if packs and (attempt.index + attempt.round) % 4 != 1 else None
    if brimful is not None:
        annealer = Annealer(brimful, FIXED, np.arange(1), coverage_goal(bound), rng)
        if search(annealer, BRIMFUL, min(steps // 10, _PROBE_STEPS), clock.share(0.3)):
            return annealer.result()
        if max(attempt.covered, bound - annealer.best.cost[0]) < _NEARLY * bound:
            brimful = None
    if brimful is None:
        annealer = Annealer(single, single.rule, np.arange(1), coverage_goal(bound), rng)
    for run in range(runs):
        resumes = attempt.index % 4 != 3 if large else attempt.round > 0 and (run + attempt.index) % 2 == 0
        plan = attempt.plan if resumes and attempt.seasoned and brimful is None else None
        cooling = BRIMFUL if brimful else BROAD if plan is None else GENTLE if large and packs else NEARBY
        if search(annealer, cooling, steps, clock.share(1 if large else 1 / (runs - run)), plan):
            break
        if run + 1 < runs and clock.expired():
            break
    return annealer.result()


def _brimful_problem(single: Problem, alone: Cut, bound: float) -> Problem | None:
    """When the bound is a sum of full sites: the problem with only the sites that can be exactly full."""
    if single.staffing is not None or single.floor.size:
        return None
    if not (single.step[0] and single.counts_people and bound == alone.bound(single)):
        return None
    core = alone.sites_that_may_reach(single, bound)
    if np.any(alone.worth[core] != single.capacity[0, core]):
        return None
    return single.only(core) if len(core) < len(single.ranges.free) else single


def solve_scenario(problem: Problem, attempt: Attempt, clock: Clock) -> Progressed:
    """HiGHS from the known plan, over the sites that could still beat it, or over the attempt's own list."""
    single, sites = problem.scenario(attempt.scenario), attempt.sites
    if sites is None:
        cut = lagrangian_cut(single, attempt.covered, 600, clock.share(0.3), attempt.prices)
        sites = cut.sites_that_may_reach(single, attempt.covered + single.step[0] * (attempt.plan is not None))
    start = attempt.plan
    reduced = single.only(sites if start is None else np.union1d(sites, start.sites))
    if model_size(reduced) > _LARGEST_MODEL:
        return Progressed(None, None, np.inf)
    nodes = 200 if attempt.sites is not None else 2000 * 8 ** min(attempt.index, 6)
    answer = ask_highs(Request(reduced, start, nodes, tuned=attempt.index % 2 == 0), clock)
    row = None if answer.plan is None else _row_if_better(problem, attempt, answer.plan)
    return Progressed(row, None, coverage_bound(single, answer) if attempt.sites is None else np.inf)


def _holding(single: Problem, plan: Solution) -> Solution | None:
    """The plan, if it holds in the scenario. Unless it will be allocated anew, it keeps only the staff it needs."""
    if (staffing := single.staffing) is not None and single.rule.name != "adaptive":
        need = staffing.need(plan.sites, single.site_loads(plan.sites, plan.at))[:, 0]
        if need.sum() > staffing.total:
            return None
        plan = plan._replace(staff=need)
    return plan if single.staffed(plan.sites, plan.staff).holds(plan.at)[0] else None


def _row_if_better(problem: Problem, attempt: Attempt, found: Solution) -> Row | None:
    single = problem.scenario(attempt.scenario)
    plan = _holding(single, found)
    if plan is None or (attempt.plan is not None and single.coverage(plan.at)[0] <= attempt.covered):
        return None
    if problem.rule.name in ("adaptive", "fixed"):
        plan = plan._replace(at=tidied(single, [0], plan))
    row = evaluate(problem, *plan)
    row.offer(problem, attempt.scenario, plan.at)
    return row
