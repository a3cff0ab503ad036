"""Find each scenario's optimum, in rounds of growing effort on the scenarios that still have a gap."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count, pairwise

import numpy as np

from mclpq.problem.rules import FIXED
from mclpq.runtime.clock import CRASH, Clock
from mclpq.solvers.core.annealer import Annealer, construct_sites, coverage_goal
from mclpq.solvers.core.listing import Listing
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.site_bounds import few_options
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate, solution_of
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.milp.call_highs import model_size
from mclpq.solvers.milp.workers import HIGHS_WORKERS, start_highs
from mclpq.solvers.run_state import Run
from mclpq.solvers.scenario.evolution import evolve, suits_evolution
from mclpq.solvers.scenario.promising_sets import try_promising_sets
from mclpq.solvers.scenario.tasks import (
    MANY_NODES,
    SOME_NODES,
    Attempt,
    Progressed,
    glance,
    search_scenario,
    solve_scenario,
)

_SEARCH_ROUNDS = 2
_SECONDS_TO_START_HIGHS = 1
_FEWEST_TASKS = 4
_WAVE = 128
_SCOUTS_RIVALS = 24
_SMALL_MODEL = 1500
_SECONDS_A_ROUND, _ALONE_ROUNDS = 60, 4
_VISIBLE = 0.001
_QUICK_EFFORT = 0.2


def first_plan(run: Run) -> None:
    """One greedy plan, so that every scenario holds something however soon the run ends."""
    problem, rng = run.problem, generator(0)
    sites, at = construct_sites(problem, 0, 1.0, rng), None
    if problem.rule.name == "fixed":
        annealer = Annealer(problem, FIXED, np.arange(problem.scenarios), coverage_goal(0), rng)
        annealer.begin(sites)
        at = annealer.state.at
    run.ledger.add(evaluate(problem, sites, at))


def first_glance(run: Run, clock: Clock) -> None:
    """Where the first searches take a while, something to show at once: short ones of the two busiest scenarios."""
    slow = SOME_NODES <= run.problem.nodes < MANY_NODES and run.problem.scenarios > 1
    if slow and not run.quick and run.listing is None:
        busiest = np.argsort(-run.problem.load.sum(axis=1), kind="stable")[:2].tolist()
        for _, row in run.executor.map(glance, run.problem, busiest, clock):
            if row is not None:
                run.ledger.add(row)
                run.glanced = True


def _list_optima(run: Run, listing: Listing) -> None:
    """Every scenario's optimum, proven by looking at each set of sites."""
    ledger, rows = run.ledger, dict[bytes, Row]()
    for s, plan in enumerate(listing.optima()):
        if plan is not None:
            key = plan.sites.tobytes() + (b"" if plan.staff is None else plan.staff.tobytes())
            row = rows[key] = rows.get(key) or ledger.add(evaluate(run.problem, *plan))
            # Of plans that tie, the listing's has the least travel.
            if row.feasible[s] and row.covered[s] >= ledger.best[s]:
                ledger.plans[s] = row
        ledger.bound(s, -np.inf if plan is None else ledger.best[s])


def search_optima(run: Run, clock: Clock, share: float = 1.0) -> None:
    """The first two rounds, of compiled search and bounds alone, within a `share` of the time.

    On a small network the first may take more: its searches are short, and every scenario needs one.
    """
    stage, whole = "Finding the best plan for each scenario", clock
    clock = whole.share(share)
    if run.listing is not None and not clock.expired():
        run.tell(stage, 0, 1)
        _list_optima(run, run.listing)
    elif suits_evolution(run.problem):
        evolve(run, clock.share(1 if run.problem.scenarios == 1 else 0.5))
    _search(run, 0, whole.share(max(share, 0.8)) if run.problem.nodes < SOME_NODES else clock, stage)
    if run.quick:
        return
    if run.problem.rule.name == "adaptive" and few_options(run.problem):
        try_promising_sets(run, clock)
    unsettled = run.ledger.unsettled()
    if unsettled and model_size(run.problem) <= _SMALL_MODEL and clock.left > _SECONDS_TO_START_HIGHS:
        if run.executor.local:
            HIGHS_WORKERS.prepare(min(run.executor.workers, len(unsettled)))
        else:
            run.executor.prepare(start_highs)
    # On a larger network a second search is dear, so the widest gaps show first whether it pays.
    tried = unsettled[:_FEWEST_TASKS] if SOME_NODES <= run.problem.nodes < MANY_NODES else unsettled
    with _watching(run, tried):
        _search(run, 1, clock, stage, tried)
    if run.fruitless < _patience(run.problem):
        _search(run, 1, clock, stage, unsettled[len(tried) :])


def prove_optima(run: Run, clock: Clock) -> None:
    """HiGHS on the gaps that remain, turn about with longer searches, until they close, the plans stall or time is up.

    On a large model search is the better buy, so it gets two more rounds first.
    """
    stage, problem, ledger = "Proving each scenario's best plan", run.problem, run.ledger
    delay = _delay(problem)
    _work(run, search_scenario, [(s, 0) for s in run.ledger.unsettled() if s not in run.searched], 0, clock, stage)
    for turn in count():
        if not has_work_left(run, turn) or clock.expired():
            return
        part = clock.share(1)
        with _watching(run, ledger.unsettled()):
            if turn >= delay:
                if model_size(problem) > _SMALL_MODEL and problem.rule.name == "cover":
                    _work(run, solve_scenario, [(s, 0) for s in ledger.unsettled()], turn, part, stage, among_best=True)
                _work(run, solve_scenario, [(s, turn - delay) for s in ledger.unsettled()], turn, part, stage)
            _search(run, _SEARCH_ROUNDS + turn, part, stage)
        if CRASH in part.mishaps:
            run.fruitless = 0


def has_work_left(run: Run, turn: int = 0) -> bool:
    """Whether gaps remain and the plans have not stalled.

    Even then HiGHS has one turn at a small model, and at a scenario with no plan.
    """
    ledger, delay = run.ledger, _delay(run.problem)
    owed = turn <= delay and (not delay or not (ledger.solved | ledger.impossible).all())
    return bool(ledger.unsettled()) and (owed or run.fruitless < _patience(run.problem))


def _delay(problem: Problem) -> int:
    return 0 if model_size(problem) <= _SMALL_MODEL or problem.rule.name == "cover" else 2


def _patience(problem: Problem) -> float:
    """How many fruitless rounds in a row end the work: more for a longer limit, and for a study of one scenario."""
    return np.ceil(problem.settings.time_limit / _SECONDS_A_ROUND) * (1 if problem.scenarios > 1 else _ALONE_ROUNDS)


@contextmanager
def _watching(run: Run, scenarios: list[int]) -> Iterator[None]:
    """Count a round that reaches all these scenarios as fruitless if its gain would not show in a regret.

    In a study of one scenario the optimum is the answer itself, so any gain counts.
    """
    ledger, before = run.ledger, run.ledger.best[scenarios]
    run.searched_now.clear()
    yield
    gains = (ledger.best[scenarios] - before) / np.maximum(ledger.best[scenarios], 1e-300)
    if gains.sum() > _VISIBLE * len(gains) * (run.problem.scenarios > 1):
        run.fruitless = 0
    elif run.searched_now >= set(scenarios) & set(ledger.unsettled()):
        run.fruitless += 1


def _search(run: Run, round_: int, clock: Clock, stage: str, among: list[int] | None = None) -> None:
    unsettled = [s for s in run.ledger.unsettled() if among is None or s in among]
    each = -(-_FEWEST_TASKS // max(len(unsettled), 1))
    _work(run, search_scenario, [(s, index) for s in unsettled for index in range(each)], round_, clock, stage)


def _work(
    run: Run,
    task: Callable[[Problem, Attempt, Clock], Progressed],
    jobs: list[tuple[int, int]],
    round_: int,
    clock: Clock,
    stage: str,
    among_best: bool = False,
) -> None:
    """Run a task for each (scenario, index)."""
    ledger, done = run.ledger, 0
    # Searches share the time evenly in the first round, and on a large network in every round.
    shared = task is search_scenario and (round_ == 0 or run.problem.nodes >= MANY_NODES)
    for first, last, rivals in _waves(len(jobs), run.problem.nodes >= SOME_NODES and not run.promising):
        if clock.expired():
            return
        run.tell(stage, done, len(jobs))
        attempts = [_attempt(run, s, round_, index, among_best) for s, index in jobs[first:last]]
        fair_among = rivals if shared else 0
        for attempt, found in run.executor.map(
            task, run.problem, attempts, clock, fair_among, wanted=lambda attempt: not ledger.settled[attempt.scenario]
        ):
            if found.row is not None:
                ledger.add(found.row)
            if found.sites is not None:
                run.searched.add(attempt.scenario)
                run.searched_now.add(attempt.scenario)
                run.promising.update(found.sites.tolist())
            run.prices = run.prices if found.prices is None else found.prices
            ledger.bound(attempt.scenario, found.bound)
            done += 1
            run.tell(stage, done, len(jobs))


def _waves(count: int, scouting: bool) -> list[tuple[int, int, int]]:
    """Where each wave begins and ends, and among how many tasks it shares the time that is left.

    Tasks are made a wave at a time, so that later scenarios start from the plans and prices of earlier ones.
    When `scouting`, the first waves are small and the very first gets more than its share.
    """
    early = [_FEWEST_TASKS * (2**wave - 1) for wave in range(5)] if scouting else []
    firsts = sorted({*(first for first in early if first < count), *range(0, count, _WAVE)})
    return [
        (first, last, min(count, _SCOUTS_RIVALS) if scouting and first == 0 else count - first)
        for first, last in pairwise([*firsts, count])
    ]


def _attempt(run: Run, scenario: int, round_: int, index: int, among_best: bool) -> Attempt:
    ledger, row = run.ledger, run.ledger.plans[scenario]
    plan = None if row is None else solution_of(run.problem, row, scenario)
    sites = np.array(sorted(run.promising), np.int32) if among_best else None
    return Attempt(
        scenario,
        round_,
        index,
        ledger.best[scenario],
        ledger.bounds[scenario],
        plan,
        bool(run.promising),
        run.prices,
        sites,
        _QUICK_EFFORT if run.quick and run.problem.nodes < SOME_NODES else 1.0,
    )
