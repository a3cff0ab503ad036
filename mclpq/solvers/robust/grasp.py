"""GRASP: local search from the initial plan, rounds of construction and local search, then a last polish.

Each search is one run of the annealer, described by a `Start`; where `descends`, the iterations are descents instead.
`own` is the scenario of the initial plan.
"""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.rules import ADAPTIVE, CLOSEST, COVER, FIXED
from mclpq.results.regret import Criterion
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.annealer import Annealer, Cooling, construct_sites, regret_goal
from mclpq.solvers.core.problem import SOME_NODES, Problem
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate, tidied
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.types import Style
from mclpq.solvers.robust.descents import descend_batch, in_batches, suits_descents
from mclpq.solvers.run_state import Run

_STAGE = "Searching for a plan that does well in every scenario (GRASP)"
# Keeps the random numbers of these searches apart from those of the other solvers.
_RANDOM_STREAM = 3

# Raising any of the next six buys better plans with more time.
LOCAL_STARTS = 4  # searches from the initial plan
_ELITE_PLANS = 8  # the best plans, which are polished and which choose the working set
_LONG_SEARCH = 8  # the length of a local search or a polish, in iterations
_QUICK_ITERATIONS = 4  # the most iterations in a quick run
_WORKING_SCENARIOS = 24  # the scenarios that a search looks at, where each needs its own allocation
_TRIES_PER_SWAP = 5  # where catchments are not planned, the most steps for each possible swap of sites

# A tiny problem is searched as if it had this many nodes and sites, so that it still gets enough steps.
_LEAST_SIZE = 10
# A search from a good plan runs at this share of the usual temperature. A hotter one would forget that plan.
_WARM_START_HEAT = 1 / 3


@dataclass(frozen=True)
class _Tuning:
    """How an iteration cools, and how many steps it takes for each node that has a site in range."""

    cooling: Cooling
    steps_per_node: int


_TUNING = {
    ADAPTIVE: _Tuning(Cooling(0.03, 0.002, Style(swaps=0.9, fills=0.25, patience=6)), steps_per_node=50),
    FIXED: _Tuning(Cooling(0.06, 0.001, Style(swaps=0.5, fills=0.0)), steps_per_node=300),
    CLOSEST: _Tuning(Cooling(0.07, 0.002, Style(swaps=1.0, fills=0.0)), steps_per_node=150),
    COVER: _Tuning(Cooling(0.07, 0.002, Style(swaps=1.0, fills=0.0)), steps_per_node=200),
}

# The worst regret is flat over most swaps, so it gives a search little direction. Half of the long searches on a
# small network therefore add the mean regret to their cost, with this weight. Their plans are ranked like any other.
_MEAN_WEIGHT = 10.0
_COOLING_BY_MEAN = Cooling(
    hot=0.03 * (1 + _MEAN_WEIGHT),
    cold=0.003 * (1 + _MEAN_WEIGHT),
    style=Style(swaps=0.9, fills=0.25, patience=16),
)


class Purpose(IntEnum):
    """What a search is for. The number is part of its seed, so changing one changes the results."""

    LOCAL_SEARCH = 0
    ITERATION = 1
    POLISH = 2
    ANY_PLAN = 4
    ONE_SITE_SET = 5
    WITHOUT_ONE_SITE = 6
    LEAST_OVERLOAD = 7
    SHORT_TRIPS = 10


@dataclass(frozen=True, eq=False)
class Start:
    """The description of one search.

    Attributes:
        key: Its `Purpose`, and its number among the searches with that purpose. Together they seed it.
        criterion: How it judges plans.
        scenarios: The positions of the scenarios that it looks at.
        sites: The sites to begin from. With None it begins with a greedy randomised construction.
        at: The allocation to begin from, if any.
        staff: The staff to begin from, if any.
        length: Its number of steps, as a multiple of one iteration's.
        among: The only sites that it may open, or None for all.
        by_mean: Whether it is led mostly by the mean regret.
        cooling: Its temperatures and moves, if not the usual ones.
    """

    key: tuple[int, int]
    criterion: Criterion
    scenarios: np.ndarray
    sites: Ints | None = None
    at: Ints | None = None
    staff: Ints | None = None
    length: float = 1
    among: Ints | None = None
    by_mean: bool = False
    cooling: Cooling | None = None


def search_from(problem: Problem, start: Start, clock: Clock) -> Row:
    """The best plan that one run of the annealer finds, evaluated in every scenario."""
    settings = problem.settings
    purpose, number = start.key
    rng = generator(settings.seed, _RANDOM_STREAM, int(purpose), number)

    restricted = problem
    if start.among is not None:
        restricted = problem.only(start.among, required=len(start.among) == settings.centers)

    scenarios = start.scenarios
    if problem.rule.plans_catchments and settings.allowance and start.at is None:
        scenarios = _without_heaviest(problem, scenarios, np.random.default_rng(rng))

    goal = regret_goal(start.criterion, scenarios)
    if start.by_mean:
        goal = goal._replace(mean_weight=_MEAN_WEIGHT)

    annealer = Annealer(restricted, problem.rule, scenarios, goal, rng)
    if start.sites is None:
        scenario = number % problem.scenarios
        annealer.begin(construct_sites(restricted, scenario, settings.gamma, rng))
    else:
        annealer.begin(start.sites, start.at, start.staff)

    target_cost = -np.inf  # no cost is low enough to stop at
    cooling_clock = clock.share(time_shares.COOLING_IN_ITERATION)
    annealer.cool(_cooling(problem, start), _steps(problem, start), cooling_clock, target_cost)

    plan = annealer.result()
    allocation = plan.at
    if problem.rule.plans_catchments:
        # Under `paper`, serving more people can add to the regret.
        allocation = tidied(problem, scenarios, plan, may_add=settings.regret != "paper")
    return evaluate(problem, plan.sites, allocation, plan.staff)


def _without_heaviest(problem: Problem, scenarios: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """These scenarios, less as many of the most heavily loaded as the allowance lets a plan fail in.

    Planned catchments fit every scenario of their search, so this is the only way for them to use the allowance.
    Noise is added to the loads, so that different searches give up different scenarios.
    """
    finite_capacity = problem.capacity[scenarios].clip(1e-300, 1e300)
    pressure = problem.load[scenarios].sum(axis=1) / finite_capacity.mean(axis=1)
    noisy_pressure = pressure + pressure.std() * rng.normal(size=len(pressure))
    heaviest_first = scenarios[np.argsort(-noisy_pressure)]

    already_given_up = 1 - problem.probabilities[scenarios].sum()
    given_up = already_given_up + np.cumsum(problem.probabilities[heaviest_first])
    kept = heaviest_first[given_up > problem.settings.allowance]
    return np.sort(kept) if kept.size else scenarios


def _cooling(problem: Problem, start: Start) -> Cooling:
    """The temperatures of a search. One from a good plan stays cooler, unless the mean is to lead it elsewhere."""
    if start.cooling is not None:
        return start.cooling
    if start.by_mean:
        return _COOLING_BY_MEAN
    cooling = _TUNING[problem.rule].cooling
    if start.sites is None:
        return cooling
    return replace(cooling, hot=cooling.hot * _WARM_START_HEAT, cold=cooling.cold * _WARM_START_HEAT)


def _steps(problem: Problem, start: Start) -> int:
    """How many moves a search makes."""
    nodes_in_range = max(len(problem.ranges.by_size), _LEAST_SIZE)
    steps = _TUNING[problem.rule].steps_per_node * nodes_in_range
    if not problem.rule.plans_catchments:
        possible_swaps = problem.settings.centers * max(len(problem.ranges.free), _LEAST_SIZE)
        steps = min(steps, _TRIES_PER_SWAP * possible_swaps)

    # A move takes longer with many scenarios, and in a search by the mean, which mends allocations for longer.
    time_per_step = max(len(start.scenarios) / _WORKING_SCENARIOS, 1) ** 0.5
    if start.by_mean:
        time_per_step *= 2
    return int(steps * start.length / time_per_step)


def descends(run: Run) -> bool:
    """Whether the iterations are descents, so that `anneal_to_consensus` must follow in place of `polish`."""
    return suits_descents(run.problem) and not run.quick


def local_search(run: Run, own: int, clock: Clock) -> list[Row]:
    """Search a few times from the plan of scenario `own`. Returns the row that each search entered in the ledger."""
    run.tell(_STAGE, 0, 1)
    origins = [run.ledger.plan(own) for _ in range(LOCAL_STARTS)]
    return _improve(run, own, Purpose.LOCAL_SEARCH, origins, clock)


def iterate(run: Run, own: int, clock: Clock) -> list[Row]:
    """Construct a plan and improve it, again and again. Returns the row that each iteration entered in the ledger."""
    if descends(run):
        return _iterate_by_descent(run, own, clock)
    return _iterate_by_annealing(run, own, clock)


def _iterate_by_descent(run: Run, own: int, clock: Clock) -> list[Row]:
    """An iteration whose plan is not worth entering has the row of the one before it."""
    iterations = run.problem.settings.iterations
    batches = in_batches(iterations, run.ledger.criterion(own))

    rows: list[Row] = []
    for batch, batch_rows in run.executor.map(descend_batch, run.problem, batches, clock):
        for row in batch_rows:
            rows.append(rows[-1] if row is None else run.ledger.add(row))
        run.tell(_STAGE, batch.numbers.stop, iterations)
    return rows


def _iterate_by_annealing(run: Run, own: int, clock: Clock) -> list[Row]:
    problem = run.problem
    iterations = problem.settings.iterations
    if run.quick:
        iterations = min(iterations, _QUICK_ITERATIONS)

    is_small = problem.nodes < SOME_NODES
    iterations_clock = clock.share(1.0 if is_small else time_shares.ITERATIONS_ON_LARGE_NETWORK)

    # There are two halves, so that the second can aim at the scenarios that the first found hardest.
    rows = []
    halfway = iterations // 2
    for numbers in (range(halfway), range(halfway, iterations)):
        criterion, scenarios = _criterion_and_scenarios(run, own)
        starts = [Start((Purpose.ITERATION, number), criterion, scenarios) for number in numbers]

        # Short iterations run whole for as long as there is time. Long ones share it.
        fair_among = 0 if is_small else iterations - numbers.start
        for start, row in run.executor.map(search_from, problem, starts, iterations_clock, fair_among):
            rows.append(run.ledger.add(row))
            _, number = start.key
            run.tell(_STAGE, number + 1, iterations)
    return rows


def polish(run: Run, own: int, clock: Clock) -> None:
    """Search from each of the best few plans, and enter what is found in the ledger."""
    elite = run.ledger.ranked_rows(own)[:_ELITE_PLANS]
    run.tell(_STAGE, 1, 1)
    _improve(run, own, Purpose.POLISH, elite, clock)


def _improve(run: Run, own: int, purpose: Purpose, origins: list[Row], clock: Clock) -> list[Row]:
    """Run a long search from each of the `origins`. Returns the row that each entered in the ledger."""
    problem = run.problem
    criterion, scenarios = _criterion_and_scenarios(run, own)
    length = 1 if run.quick or descends(run) else _LONG_SEARCH
    mean_helps = problem.rule.redraws_catchments and problem.settings.risk != "expected" and problem.nodes < SOME_NODES

    starts = []
    for number, origin in enumerate(origins):
        by_mean = mean_helps and number % 2 == 1
        start = Start((purpose, number), criterion, scenarios, sites=origin.sites, length=length, by_mean=by_mean)
        starts.append(resuming(start, problem, origin))

    results = run.executor.map(search_from, problem, starts, clock, fair_among=len(starts))
    return [run.ledger.add(row) for _, row in results]


def resuming(start: Start, problem: Problem, row: Row) -> Start:
    """The start with the row's staff and, where catchments are planned, its catchments.

    Those are then searched only in the scenarios where they hold. If they fail too often, the search begins afresh
    from the sites alone.
    """
    if not problem.rule.plans_catchments:
        return replace(start, staff=row.staff)

    held = np.flatnonzero(row.feasible)
    if start.criterion.failures(row.feasible) and len(held) < len(start.scenarios):
        return start
    return replace(start, scenarios=held, at=row.shared, staff=row.staff)


def _criterion_and_scenarios(run: Run, own: int) -> tuple[Criterion, np.ndarray]:
    """How the next searches judge plans, and their working set, as the ledger now stands."""
    criterion = run.ledger.criterion(own)
    elite = run.ledger.ranked_rows(own)[:_ELITE_PLANS]
    return criterion, working_set(run.problem, criterion, elite)


def working_set(problem: Problem, criterion: Criterion, elite: list[Row]) -> np.ndarray:
    """The positions of the scenarios that a search looks at, given the best plans so far.

    It is usually all of them, and the search's result is always judged on all of them.
    """
    if problem.rule.plans_catchments and problem.floor.size:
        # A floor may be out of reach in some scenarios, so keep to those in which some plan has met it.
        held = np.any([row.feasible for row in elite], axis=0)
        if held.any():
            return np.flatnonzero(held)

    if not problem.rule.redraws_catchments or problem.scenarios <= _WORKING_SCENARIOS:
        return np.arange(problem.scenarios)

    # An allocation for each of many scenarios is costly, so choose some. A failure counts as a huge regret.
    regret = np.nan_to_num([criterion.regret(row.covered, row.feasible) for row in elite], nan=1e100)
    if criterion.settings.risk == "worst":
        return _hardest_scenarios(regret, _WORKING_SCENARIOS)
    return _even_sample(regret, 2 * _WORKING_SCENARIOS)


def _hardest_scenarios(regret: Floats, count: int) -> np.ndarray:
    """The `count` scenarios that come nearest to being some plan's worst. `regret` has shape (plans, scenarios)."""
    worst_first = np.argsort(-regret, axis=1, kind="stable")
    place_in_plan = np.argsort(worst_first, axis=1)
    highest_place = place_in_plan.min(axis=0)
    return np.sort(np.argsort(highest_place, kind="stable")[:count])


def _even_sample(regret: Floats, count: int) -> np.ndarray:
    """Up to `count` scenarios, spread evenly from the easiest to the hardest. `regret` has shape (plans, scenarios)."""
    easiest_first = np.argsort(regret.mean(axis=0), kind="stable")
    places = np.linspace(0, len(easiest_first) - 1, count).astype(int)
    return np.unique(easiest_first[places])
