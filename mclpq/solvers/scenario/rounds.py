"""Find each scenario's optimum, in rounds of growing effort on the scenarios that still have a gap.

A study calls `first_plan`, `first_glance`, `search_optima` and `prove_optima`, in that order. Each leaves what it
finds in the run's ledger.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from mclpq.problem.rules import FIXED
from mclpq.runtime import time_shares
from mclpq.runtime.clock import CRASH, Clock
from mclpq.solvers.core.annealer import Annealer, construct_sites, coverage_goal
from mclpq.solvers.core.large_walk_in import suits_large_walk_in
from mclpq.solvers.core.listing import Listing
from mclpq.solvers.core.problem import MANY_NODES, SOME_NODES, TINY, Problem
from mclpq.solvers.core.site_bounds import few_options
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.milp.call_highs import model_size
from mclpq.solvers.milp.workers import HIGHS_WORKERS, start_highs
from mclpq.solvers.run_state import Run
from mclpq.solvers.scenario.large_networks import search_cover, search_walk_ins
from mclpq.solvers.scenario.promising_sets import try_promising_sets
from mclpq.solvers.scenario.tasks import (
    PURELY_GREEDY,
    search_briefly,
    search_scenario,
    solve_scenario,
)
from mclpq.solvers.scenario.waves import Job, run_in_waves

_SEARCHING = "Finding the best plan for each scenario"
_PROVING = "Proving each scenario's best plan"

# The rounds of `search_optima`. Those of `prove_optima` are numbered on from there.
_SEARCH_ROUNDS = 2
# The scenarios that get a brief search first. Each more delays the first result that can be shown.
_GLANCED_SCENARIOS = 2
# With fewer scenarios than this left, each gets several searches a round, which keeps a few cores busy.
_FEWEST_TASKS = 4
# The scenarios that show whether a second search pays. More are a surer guide, and cost more when it does not.
_TRIAL_SCENARIOS = 4

# Up to this `model_size`, HiGHS is likely to close a gap. Above it, search first gets some more turns.
_SMALL_MODEL = 1500
_TURNS_BEFORE_LARGE_MODEL = 2
# With less time than this left, HiGHS's processes are not worth starting early.
_SECONDS_TO_START_HIGHS = 1

# A round is fruitless if coverage gains no more than this share on average, which would not show in a regret.
_VISIBLE_GAIN = 0.001
# One fruitless round is allowed for each so many seconds of the time limit, and more with only one scenario.
_SECONDS_PER_FRUITLESS_ROUND = 60
_PATIENCE_FACTOR_FOR_ONE_SCENARIO = 4


def first_plan(run: Run) -> None:
    """Enter one greedy plan, so that there is something to report however soon the run ends."""
    problem = run.problem
    rng = generator(0)
    sites = construct_sites(problem, 0, PURELY_GREEDY, rng)

    at = None
    if problem.rule.plans_catchments:
        # The allocation that a search would start from fits every scenario at once.
        annealer = Annealer(problem, FIXED, np.arange(problem.scenarios), coverage_goal(0), rng)
        annealer.begin(sites)
        at = annealer.state.at
    run.ledger.add(evaluate(problem, sites, at))


def first_glance(run: Run, clock: Clock) -> None:
    """Where the first round takes a while, search the busiest scenarios briefly, to have a plan to show at once."""
    problem = run.problem
    first_round_is_slow = _is_middling(problem) and problem.scenarios > 1
    if not first_round_is_slow or run.quick or run.listing is not None:
        return

    busiest_first = np.argsort(-problem.load.sum(axis=1), kind="stable")
    scenarios = busiest_first[:_GLANCED_SCENARIOS].tolist()
    for _, row in run.executor.map(search_briefly, problem, scenarios, clock):
        if row is not None:
            run.ledger.add(row)
            run.glanced = True


def search_optima(run: Run, clock: Clock, share: float = 1.0) -> None:
    """Run the first two rounds, of compiled search and bounds alone, within a `share` of the time.

    On a small network the first may take more: its searches are short, and every scenario needs one.
    """
    problem = run.problem
    search_clock = clock.share(share)
    if run.listing is not None and not search_clock.expired():
        run.tell(_SEARCHING, 0, 1)
        _enter_listed_optima(run, run.listing)
    else:
        congested_sites = search_cover(run, search_clock)
        if congested_sites is not None and suits_large_walk_in(problem):
            search_walk_ins(run, congested_sites, clock.share(time_shares.WALK_IN_SEARCH))
            search_clock = clock.share(share)

    first_round_clock = search_clock
    if problem.nodes < SOME_NODES:
        first_round_clock = clock.share(max(share, time_shares.FIRST_ROUND_ON_SMALL_NETWORK))
    _search(run, round_number=0, clock=first_round_clock, stage=_SEARCHING)
    if run.quick:
        return

    if problem.rule.redraws_catchments and few_options(problem):
        try_promising_sets(run, search_clock)
    _start_highs_early(run, search_clock)
    _search_again(run, search_clock)


def _enter_listed_optima(run: Run, listing: Listing) -> None:
    """Enter every scenario's optimum, proven by looking at each set of sites."""
    ledger = run.ledger
    rows: dict[bytes, Row] = {}  # by sites and staff, so that a plan that wins several scenarios is evaluated once
    for scenario, plan in enumerate(listing.optima()):
        if plan is None:
            ledger.bound(scenario, -np.inf)
            continue

        key = plan.sites.tobytes()
        if plan.staff is not None:
            key += plan.staff.tobytes()
        if key not in rows:
            rows[key] = ledger.add(evaluate(run.problem, plan.sites, plan.at, plan.staff))
        row = rows[key]

        # Of plans that tie, the listing's has the least travel.
        if row.feasible[scenario] and row.covered[scenario] >= ledger.best[scenario]:
            ledger.plans[scenario] = row
        ledger.bound(scenario, ledger.best[scenario])


def _start_highs_early(run: Run, clock: Clock) -> None:
    """If HiGHS will be needed soon, let its processes load while the search goes on."""
    unsettled = run.ledger.unsettled()
    if not unsettled or not _has_small_model(run.problem) or clock.left <= _SECONDS_TO_START_HIGHS:
        return
    if run.executor.local:
        HIGHS_WORKERS.prepare(min(run.executor.workers, len(unsettled)))
    else:
        run.executor.prepare(start_highs, clock)


def _search_again(run: Run, clock: Clock) -> None:
    """Run the second round. On a middling network it is costly, so the widest gaps show first whether it pays."""
    unsettled = run.ledger.unsettled()
    trial = unsettled[:_TRIAL_SCENARIOS] if _is_middling(run.problem) else unsettled
    with _counting_fruitless_rounds(run, trial):
        _search(run, round_number=1, clock=clock, stage=_SEARCHING, among=trial)

    if not _has_stalled(run):
        _search(run, round_number=1, clock=clock, stage=_SEARCHING, among=unsettled[len(trial) :])


def prove_optima(run: Run, clock: Clock) -> None:
    """Take turns of HiGHS and ever longer searches, until the gaps close, the plans stall or time is up."""
    ledger = run.ledger
    never_searched = [Job(scenario, 0) for scenario in ledger.unsettled() if scenario not in run.searched]
    run_in_waves(run, search_scenario, never_searched, round_number=0, clock=clock, stage=_PROVING, share_time=True)

    turn = 0
    while has_work_left(run, turn) and not clock.expired():
        turn_clock = clock.share(1)
        with _counting_fruitless_rounds(run, ledger.unsettled()):
            _solve_with_highs(run, turn, turn_clock)
            _search(run, round_number=_SEARCH_ROUNDS + turn, clock=turn_clock, stage=_PROVING)
        # A turn in which a solver process died does not show that the plans have stalled.
        if CRASH in turn_clock.mishaps:
            run.fruitless = 0
        turn += 1


def has_work_left(run: Run, turn: int = 0) -> bool:
    """Whether this turn of `prove_optima` is worth taking: gaps remain, and the plans have not stalled.

    Even if they have, HiGHS gets one turn where it comes first, or where a scenario has no plan.
    """
    ledger = run.ledger
    if not ledger.unsettled():
        return False
    if not _has_stalled(run):
        return True

    first_highs_turn = _first_highs_turn(run.problem)
    if turn > first_highs_turn:
        return False
    lacks_plan = ~ledger.solved & ~ledger.impossible
    return first_highs_turn == 0 or bool(lacks_plan.any())


def _search(run: Run, round_number: int, clock: Clock, stage: str, among: list[int] | None = None) -> None:
    """Run a round of searches on the unsettled scenarios, or on those of them that are `among` these."""
    scenarios = run.ledger.unsettled()
    if among is not None:
        scenarios = [scenario for scenario in scenarios if scenario in among]
    if not scenarios:
        return

    searches_each = math.ceil(_FEWEST_TASKS / len(scenarios))
    jobs = [Job(scenario, index) for scenario in scenarios for index in range(searches_each)]
    share_time = round_number == 0 or run.problem.nodes >= MANY_NODES
    run_in_waves(run, search_scenario, jobs, round_number=round_number, clock=clock, stage=stage, share_time=share_time)


def _solve_with_highs(run: Run, turn: int, clock: Clock) -> None:
    """Give each unsettled scenario to HiGHS, unless this turn is for search alone."""
    problem = run.problem
    earlier_tries = turn - _first_highs_turn(problem)
    if earlier_tries < 0:
        return

    if not problem.rule.has_capacity and not _has_small_model(problem):
        # The best mix of the sites that searches ended on is a far smaller model, and often a better plan.
        jobs = [Job(scenario, 0) for scenario in run.ledger.unsettled()]
        run_in_waves(run, solve_scenario, jobs, round_number=turn, clock=clock, stage=_PROVING, promising_only=True)

    jobs = [Job(scenario, earlier_tries) for scenario in run.ledger.unsettled()]
    run_in_waves(run, solve_scenario, jobs, round_number=turn, clock=clock, stage=_PROVING)


def _is_middling(problem: Problem) -> bool:
    """Whether the network is neither small nor large."""
    return SOME_NODES <= problem.nodes < MANY_NODES


def _has_small_model(problem: Problem) -> bool:
    return model_size(problem) <= _SMALL_MODEL


def _first_highs_turn(problem: Problem) -> int:
    """The turn of `prove_optima` in which HiGHS joins. On a large model with capacities, search gains more at first."""
    if _has_small_model(problem) or not problem.rule.has_capacity:
        return 0
    return _TURNS_BEFORE_LARGE_MODEL


def _has_stalled(run: Run) -> bool:
    """Whether so many rounds in a row have been fruitless that the work should end."""
    patience = np.ceil(run.problem.settings.time_limit / _SECONDS_PER_FRUITLESS_ROUND)
    if run.problem.scenarios == 1:
        patience *= _PATIENCE_FACTOR_FOR_ONE_SCENARIO
    return bool(run.fruitless >= patience)


@contextmanager
def _counting_fruitless_rounds(run: Run, scenarios: list[int]) -> Iterator[None]:
    """Update `run.fruitless` by what the round inside this block gains in these scenarios.

    A visible gain resets the count. A round with none adds to it, unless it ended before searching them all.
    """
    ledger = run.ledger
    before = ledger.best[scenarios]
    run.searched_now.clear()
    yield

    after = ledger.best[scenarios]
    gains = (after - before) / np.maximum(after, TINY)
    # In a study of one scenario the optimum is the answer itself, so any gain counts.
    visible_gain = _VISIBLE_GAIN if run.problem.scenarios > 1 else 0.0
    still_unsettled = set(scenarios) & set(ledger.unsettled())
    if gains.sum() > visible_gain * len(gains):
        run.fruitless = 0
    elif still_unsettled <= run.searched_now:
        run.fruitless += 1
