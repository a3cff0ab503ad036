"""GRASP: local search from the initial plan, rounds of construction and local search, then a last polish."""

from dataclasses import dataclass, replace

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.annealer import Annealer, Cooling, construct_sites, regret_goal
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate, tidied
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.types import Style
from mclpq.solvers.run_state import Run
from mclpq.solvers.scenario.tasks import SOME_NODES

LOCAL_STARTS = 4
_STAGE = "Searching for a plan that does well in every scenario (GRASP)"
_WORKING_SCENARIOS = 24
_ELITE = 8
_LONG = 8
_QUICK_ITERATIONS = 4
# Where sites alone decide a plan, a search need not try each possible swap more often than this.
_SWEEPS = 5
_COOLING = {
    "adaptive": Cooling(0.03, 0.002, Style(swaps=0.9, fills=0.25, patience=6)),
    "fixed": Cooling(0.06, 0.001, Style(swaps=0.5, fills=0.0)),
    "closest": Cooling(0.07, 0.002, Style(swaps=1.0, fills=0.0)),
    "cover": Cooling(0.07, 0.002, Style(swaps=1.0, fills=0.0)),
}
# The worst regret is flat over most swaps, so it gives a search little direction. Half of the long searches
# on a small network are led by the mean regret instead; all are ranked alike.
_MEAN_WEIGHT = 10.0
_BY_MEAN = Cooling(0.03 * (1 + _MEAN_WEIGHT), 0.003 * (1 + _MEAN_WEIGHT), Style(swaps=0.9, fills=0.25, patience=16))
_STEPS_PER_NODE = {"adaptive": 50, "fixed": 300, "closest": 150, "cover": 200}


@dataclass(frozen=True, eq=False)
class Start:
    """One search. With no `sites` it begins with a construction. It opens only sites `among` those listed, if any."""

    key: tuple[int, int]
    criterion: Criterion
    scenarios: np.ndarray
    sites: Ints | None = None
    at: Ints | None = None
    staff: Ints | None = None
    length: int = 1
    among: Ints | None = None
    by_mean: bool = False


def search_from(problem: Problem, start: Start, clock: Clock) -> Row:
    """Construct if need be, then change sites and staff under a falling tolerance for steps that make things worse."""
    settings, rule, scenarios = problem.settings, problem.rule.name, start.scenarios
    rng, allowed = generator(settings.seed, 3, *start.key), problem
    if start.among is not None:
        allowed = problem.only(start.among, required=len(start.among) == settings.centers)
    if rule == "fixed" and settings.allowance and start.at is None:
        scenarios = _all_but_the_heaviest(problem, scenarios, np.random.default_rng(rng))
    goal = regret_goal(start.criterion, scenarios)
    annealer = Annealer(
        allowed, problem.rule, scenarios, goal._replace(mean_weight=_MEAN_WEIGHT) if start.by_mean else goal, rng
    )
    if start.sites is None:
        annealer.begin(construct_sites(allowed, start.key[1] % problem.scenarios, settings.gamma, rng))
    else:
        annealer.begin(start.sites, start.at, start.staff)
    annealer.cool(_cooling(rule, start), _steps(problem, start), clock.share(0.9), -np.inf)
    plan = annealer.result()
    if rule == "fixed":
        plan = plan._replace(at=tidied(problem, scenarios, plan, may_add=settings.regret != "paper"))
    return evaluate(problem, *plan)


def _all_but_the_heaviest(problem: Problem, scenarios: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Catchments must fit every scenario of a search. So each search gives up others, within the allowance."""
    weight = problem.load[scenarios].sum(axis=1) / problem.capacity[scenarios].clip(1e-300, 1e300).mean(axis=1)
    order = scenarios[np.argsort(-weight - weight.std() * rng.normal(size=len(weight)))]
    spent = 1 - problem.probabilities[scenarios].sum() + np.cumsum(problem.probabilities[order])
    return np.sort(order[spent > problem.settings.allowance]) if spent[-1] > problem.settings.allowance else scenarios


def _cooling(rule: str, start: Start) -> Cooling:
    """A search from a good plan stays cooler, unless the mean is to lead it elsewhere."""
    if start.by_mean:
        return _BY_MEAN
    cooling, heat = _COOLING[rule], 1 if start.sites is None else 1 / 3
    return Cooling(cooling.hot * heat, cooling.cold * heat, cooling.style)


def _steps(problem: Problem, start: Start) -> int:
    steps = _STEPS_PER_NODE[problem.rule.name] * max(len(problem.ranges.by_size), 10)
    if problem.rule.name != "fixed":
        steps = min(steps, _SWEEPS * problem.settings.centers * max(len(problem.ranges.free), 10))
    # Moves cost more with many scenarios, and with the longer mending of a search by the mean.
    cost = max(len(start.scenarios) / _WORKING_SCENARIOS, 1) ** 0.5 * (2 if start.by_mean else 1)
    return int(steps * start.length / cost)


def local_search(run: Run, own: int, clock: Clock) -> list[Row]:
    """The rows of a few searches from the plan of scenario `own`."""
    return _search(run, own, 0, [run.ledger.plan(own)] * LOCAL_STARTS, clock)


def iterate(run: Run, own: int, clock: Clock) -> list[Row]:
    """Construct and search, again and again. Gives a row an iteration."""
    ledger, iterations, trail = run.ledger, run.problem.settings.iterations, []
    iterations = min(iterations, _QUICK_ITERATIONS) if run.quick else iterations
    small = run.problem.nodes < SOME_NODES
    rounds = clock.share(1 if small else 0.5)
    for first, last in ((0, iterations // 2), (iterations // 2, iterations)):
        criterion, scenarios = _outlook(run, own)
        starts = [Start((1, index), criterion, scenarios) for index in range(first, last)]
        # Short iterations run whole for as long as there is time. Long ones share it.
        fair_among = 0 if small else iterations - first
        for start, row in run.executor.map(search_from, run.problem, starts, rounds, fair_among):
            trail.append(ledger.add(row))
            run.tell(_STAGE, start.key[1] + 1, iterations)
    return trail


def polish(run: Run, own: int, clock: Clock) -> None:
    """Longer searches from the best few plans."""
    _search(run, own, 2, run.ledger.ranked_rows(own)[:_ELITE], clock)


def _search(run: Run, own: int, phase: int, rows: list[Row], clock: Clock) -> list[Row]:
    run.tell(_STAGE, phase // 2, 1)
    criterion, scenarios = _outlook(run, own)
    problem, starts = run.problem, []
    mixed = problem.rule.name == "adaptive" and problem.settings.risk != "expected" and problem.nodes < SOME_NODES
    for index, row in enumerate(rows):
        start = Start(
            (phase, index),
            criterion,
            scenarios,
            row.sites,
            length=1 if run.quick else _LONG,
            by_mean=mixed and index % 2 == 1,
        )
        starts.append(resuming(start, problem, row))
    return [run.ledger.add(row) for _, row in run.executor.map(search_from, run.problem, starts, clock, len(starts))]


def resuming(start: Start, problem: Problem, row: Row) -> Start:
    """The start with a row's staff and, if that holds often enough, its catchments in the scenarios where it does."""
    if problem.rule.name != "fixed":
        return replace(start, staff=row.staff)
    held = np.flatnonzero(row.feasible)
    if start.criterion.failures(row.feasible) and len(held) < len(start.scenarios):
        return start
    return replace(start, scenarios=held, at=row.shared, staff=row.staff)


def _outlook(run: Run, own: int) -> tuple[Criterion, np.ndarray]:
    criterion = run.ledger.criterion(own)
    return criterion, working_set(run.problem, criterion, run.ledger.ranked_rows(own)[:_ELITE])


def working_set(problem: Problem, criterion: Criterion, elite: list[Row]) -> np.ndarray:
    """The scenarios that a search looks at. Its result is always judged on all of them.

    An allocation a scenario is costly, so of many scenarios it takes those in which the best plans do
    worst; or, when the score is not the worst case, an even sample.
    """
    count = problem.scenarios
    if (
        problem.rule.name == "fixed"
        and problem.floor.size
        and (held := np.any([row.feasible for row in elite], axis=0)).any()
    ):
        return np.flatnonzero(held)
    if problem.rule.name != "adaptive" or count <= _WORKING_SCENARIOS:
        return np.arange(count)
    regret = np.nan_to_num([criterion.regret(row.covered, row.feasible) for row in elite], nan=1e100)
    if criterion.settings.risk == "worst":
        places = np.argsort(np.argsort(-regret, axis=1, kind="stable"), axis=1).min(axis=0)
        return np.sort(np.argsort(places, kind="stable")[:_WORKING_SCENARIOS])
    order = np.argsort(regret.mean(axis=0), kind="stable")
    return np.unique(order[np.linspace(0, count - 1, 2 * _WORKING_SCENARIOS).astype(int)])
