"""The study from end to end.

`solve` is the entry point. `solve_question` does what surrounds a study: a budget, a group floor and today's centres.
`solve_instance` runs the stages of the study itself.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.problem.implications import review
from mclpq.problem.instance import Instance
from mclpq.problem.region.network import Network
from mclpq.problem.scenario_draws import draw_scenarios
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.results.plan import Plan
from mclpq.results.study import Study
from mclpq.runtime import time_shares
from mclpq.runtime.clock import CRASH, CUT, SILENT_WORKER, Clock, Flag
from mclpq.runtime.executor import Executor
from mclpq.runtime.opening import open_executor
from mclpq.solvers.any_plan import today_plan
from mclpq.solvers.budget_split import split_budget
from mclpq.solvers.checked_plan import checked_allocations
from mclpq.solvers.checked_study import make_study
from mclpq.solvers.context import SolveContext
from mclpq.solvers.floor_shortfall import floor_shortfall
from mclpq.solvers.robust.choose_plans import Choice, choose, settle
from mclpq.solvers.robust.more_staff import staff_that_would_hold
from mclpq.solvers.robust.shortlist import find_alternatives
from mclpq.solvers.rota_saving import hours_with_rotas
from mclpq.solvers.run_state import Listener, Run, begin_run
from mclpq.solvers.scenario.rounds import first_glance, first_plan, has_work_left, prove_optima, search_optima
from mclpq.solvers.trips.final_plan import with_shortest_trips

_MISHAP_NOTES = {
    CRASH: "A solver process ended unexpectedly, so less may be proven than usual. Run again to retry.",
    SILENT_WORKER: "A worker of the cluster stopped answering. Its tasks went to any others, which took time. "
    "Check the cluster's workers.",
}
# Choosing the plans a second time is allowed as long as the first time took, and this much more.
_MARGIN_SECONDS = 0.05
# The plans with the least regret from which the search for shorter trips may start.
_STARTS_FOR_TRIPS = 4

# The time to report is estimated by checking one plan in this many scenarios. More is steadier but slower.
_SCENARIOS_TIMED = 8
# A report checks three plans in each scenario: its own, the initial and the final.
_CHECKS_PER_SCENARIO = 3
_SECONDS_PER_MATRIX_CELL = 5e-7


def solve(
    network: Network,
    settings: Settings,
    scenarios: Scenarios | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Listener = None,
    stop: Flag | None = None,
) -> Study:
    """Solve each scenario, pick the plan with the least regret, and improve it with GRASP.

    Args:
        network: The places, the candidate sites and the distances between them.
        settings: The question, and how hard to work on it.
        scenarios: The demand to plan for. By default it is the network's `futures`, or else drawn from the settings.
        workers: How many tasks to run at once. By default there is one for each core.
        scheduler: The address of a Dask cluster to run the tasks on.
        progress: A function that is called with a `Progress` as the work goes on.
        stop: A `threading.Event`. Once it is set, the best result so far comes back.

    Returns:
        The study, in which every plan has passed the independent checker.
    """
    clock = Clock(settings.time_limit, stop)
    if scenarios is None:
        scenarios = network.futures or draw_scenarios(network, settings)
    with open_executor(workers, scheduler) as executor:
        return solve_question(network, scenarios, settings, SolveContext(executor, clock, progress))


def solve_question(network: Network, scenarios: Scenarios, settings: Settings, context: SolveContext) -> Study:
    """The study, with any budget split before it, and any group floor explained and today's centres judged after it."""
    clock = context.clock
    splits: tuple[Plan, ...] = ()
    if settings.budget is None:
        instance = Instance(network, scenarios, settings)
    else:
        instance, splits = split_budget(network, scenarios, settings, context, clock.share(time_shares.BUDGET_SPLIT))

    has_floor = instance.floors.size > 0
    has_today = network.sites.has_today
    has_all_day_teams = settings.arrivals is not None and settings.staff_hours is None
    if has_floor:
        share = time_shares.STUDY_WITH_FLOOR
    elif has_today or has_all_day_teams:
        share = time_shares.STUDY_WITH_TODAY
    else:
        share = 1.0
    study = solve_instance(
        instance, context.executor, clock, context.listener, share, context.quick, bounds_regret=context.bounds_regret
    )

    if has_floor:
        study = _with_floor_explained(study, context, clock.share(time_shares.EXPLAINING_FLOOR))
    if has_today:
        context.tell("Judging today's centres", 0, 1)
        study = replace(study, today=today_plan(study, context, clock))
    if not context.quick:
        study = replace(study, hours_with_rotas=hours_with_rotas(study, clock))
    return replace(study, splits=splits, ended=_ending(clock), seconds=clock.elapsed)


def _with_floor_explained(study: Study, context: SolveContext, clock: Clock) -> Study:
    """The study with `without_floor` filled in, and `floor_shortfall` too if the floor is what makes it fail."""
    context.tell("Planning with no floor, to see what it costs", 0, 1)
    no_floor = study.instance.variant(study.settings.replace(group_floor=0.0, shortlist=0))
    share = 1.0 if study.holds else time_shares.STUDY_WITHOUT_FLOOR
    comparison = solve_instance(no_floor, context.executor, clock.share(share), quick=context.quick)
    study = replace(study, without_floor=comparison.final)

    floor_is_the_cause = comparison.holds and not study.holds
    if not floor_is_the_cause:
        return study
    assert comparison.final is not None
    return replace(study, floor_shortfall=floor_shortfall(study.instance, comparison.final, context, clock))


def solve_instance(
    instance: Instance,
    executor: Executor,
    clock: Clock,
    progress: Listener = None,
    share: float = 1.0,
    quick: bool = False,
    bounds_regret: bool = True,
) -> Study:
    """The study of one instance, within a `share` of the time left. `SolveContext` explains the last two arguments."""
    run = begin_run(instance, executor, clock, progress, quick)
    run.bounds_regret = bounds_regret
    notes = review(instance).warnings
    first_plan(run)
    run.so_far = partial(_study_so_far, instance, run, notes, clock)

    reporting_share = _share_of_time_left(_seconds_to_report(instance, run), clock)
    solving_clock = clock.share(max(share - reporting_share, 0.0))
    trips_clock = solving_clock
    if instance.settings.give_up is not None:
        solving_clock = trips_clock.share(time_shares.STAGES_BEFORE_TRIPS)
    choice = _find_plans(run, solving_clock.share(_share_for_finding_plans(run)))

    shortlist_method = ""
    if instance.settings.shortlist and run.ledger.solved.any():
        criterion = run.ledger.criterion(run.ledger.ranked_scenarios()[0])
        shortlist_method = find_alternatives(run, criterion, solving_clock.share(time_shares.SHORTLIST))
        settle(run, solving_clock)

    notes += tuple(note for mishap, note in _MISHAP_NOTES.items() if mishap in clock.mishaps)
    run.tell("Checking the plans", 0, 1)
    study = make_study(instance, run, choice, notes, shortlist_method)
    staff_to_hold = None if study.holds else staff_that_would_hold(instance, run, solving_clock)
    if instance.settings.give_up is not None and study.final is not None:
        study = _give_up_regret(study, run, choice, trips_clock)
    if not study.holds:
        study = replace(study, staff_to_hold=staff_to_hold)
    return replace(study, ended=_ending(clock), seconds=clock.elapsed)


def _give_up_regret(study: Study, run: Run, choice: Choice, clock: Clock) -> Study:
    """The study with the final plan that has the shortest trips within `give_up` of the least regret.

    That search may come upon a better optimum or a lower regret, which moves the limit. It is then made again.
    """
    ledger = run.ledger
    shortest: list[Ints] = []
    while True:
        good_rows = ledger.best_by_sites(ledger.criterion(study.initial_scenario))[:_STARTS_FOR_TRIPS]
        known = [*shortest, *(row.sites for row in good_rows)]
        shorter, better_rows = with_shortest_trips(study, run, known, clock.share(time_shares.SHORTER_TRIPS))
        if not better_rows:
            return shorter

        assert shorter.final is not None
        shortest = [np.array(study.network.site_positions(shorter.final.sites), np.int32)]
        for row in better_rows:
            ledger.add(row)
        settle(run, clock.share(time_shares.STAGES_BEFORE_TRIPS))
        earlier = study
        study = make_study(study.instance, run, choice, study.notes, study.shortlist_method)
        assert study.final is not None and earlier.final is not None
        if np.array_equal(study.best, earlier.best) and np.array_equal(study.final.covered, earlier.final.covered):
            return shorter


def solve_for_give_up(study: Study, give_up: float, context: SolveContext, known: Sequence[Plan] = ()) -> Study:
    """A finished study again with this `give_up`, and no findings. `known` has plans to search from.

    Its optima and its least-regret plan are kept, unless the search beats one of them.
    """
    clock = context.clock
    settings = study.settings.replace(give_up=give_up, shortlist=0)
    instance = study.instance.variant(settings)
    start = replace(study, instance=instance, final=study.best_ranked, findings=(), shortlist=(), shortlist_method="")
    if start.final is None:
        return start

    run = begin_run(instance, context.executor, clock, context.listener, context.quick)
    sets = [np.array(study.network.site_positions(plan.sites), np.int32) for plan in known]
    shorter, better_rows = with_shortest_trips(start, run, sets, clock.share(time_shares.SHORTER_TRIPS))
    if better_rows:
        return solve_question(study.network, study.scenarios, settings, context)

    ended = _ending(clock) if study.ended == "finished" else study.ended
    hours = None if context.quick else hours_with_rotas(shorter, clock)
    return replace(shorter, ended=ended, seconds=study.seconds + clock.elapsed, hours_with_rotas=hours)


def _find_plans(run: Run, clock: Clock) -> Choice:
    """Search for each scenario's optimum, choose the initial and final plans, and then try to prove the optima.

    Proofs come last because they alone can use any amount of time. If one finds a better plan for some scenario,
    the choice is made again.
    """
    if run.problem.settings.give_up is not None and _cover_is_trivial(run):
        return Choice()

    one_scenario = run.problem.scenarios == 1
    first_glance(run, clock)
    search_optima(run, clock, 1.0 if one_scenario else time_shares.SCENARIO_SEARCH)

    started = clock.elapsed
    choosing_share = time_shares.CHOICE_BEFORE_PROOFS if has_work_left(run) else 1.0
    choice = choose(run, clock.share(choosing_share))
    seconds_to_choose = clock.elapsed - started
    if run.quick:
        return choice

    # Keep back time to choose again. If GRASP has not had to run yet, there is no telling how long it would take.
    kept_back = time_shares.CHOOSING_AGAIN
    if choice.trail or one_scenario:
        kept_back = min(kept_back, _share_of_time_left(seconds_to_choose + _MARGIN_SECONDS, clock))

    plans_before_proofs = list(run.ledger.plans)
    prove_optima(run, clock.share(1 - kept_back))
    if run.ledger.plans == plans_before_proofs:
        return choice
    return _choose_again(run, choice, seconds_to_choose, clock)


def _cover_is_trivial(run: Run) -> bool:
    """Whether the first, greedy plan is already proven to be the best in every scenario."""
    ledger = run.ledger
    serves_the_most = ledger.solved.all() and np.array_equal(ledger.best, ledger.bounds)
    return bool(serves_the_most) and run.problem.settings.regret != "paper"


def _choose_again(run: Run, earlier: Choice, seconds_to_choose: float, clock: Clock) -> Choice:
    """A new choice. If there is no time to search again, the plans are only ranked again and the earlier one stands."""
    short_of_time = clock.left < seconds_to_choose / 2
    if short_of_time and earlier.trail:
        clock.record(CUT)
        settle(run, clock)
        return earlier
    return choose(run, clock)


def _study_so_far(instance: Instance, run: Run, notes: tuple[str, ...], clock: Clock) -> Study | None:
    """The study as it stands. It is None until a search has had a turn, since the greedy plan alone would mislead."""
    ledger = run.ledger
    if not ledger.solved.any():
        return None
    if not (run.glanced or run.searched or ledger.settled.any()):
        return None
    study = make_study(instance, run, Choice(), notes)
    return replace(study, seconds=clock.elapsed)


def _share_for_finding_plans(run: Run) -> float:
    """The share of the solving time that is left once a shortlist and advice on staff have been allowed for."""
    share = 1.0
    if run.problem.settings.shortlist:
        share *= time_shares.STAGES_BEFORE_SHORTLIST
    if run.problem.rule.is_walk_in:
        share *= time_shares.STAGES_BEFORE_STAFF_ADVICE
    return share


def _seconds_to_report(instance: Instance, run: Run) -> float:
    """An estimate, from timing one plan, of the seconds needed to check and assemble the whole result."""
    row = next(iter(run.ledger.rows.values()))
    scenario_count = len(instance.scenarios)
    timed_scenarios = list(range(min(scenario_count, _SCENARIOS_TIMED)))

    stopwatch = Clock(0)
    checked_allocations(instance, run.ledger, row, timed_scenarios)
    seconds_per_check = stopwatch.elapsed / len(timed_scenarios)

    checking = _CHECKS_PER_SCENARIO * scenario_count * seconds_per_check
    matrices = _SECONDS_PER_MATRIX_CELL * scenario_count**2
    return checking + matrices


def _share_of_time_left(seconds: float, clock: Clock) -> float:
    """These seconds as a share of the time left on the clock, or 1 if none is left."""
    left = clock.left
    return seconds / left if left else 1.0


def _ending(clock: Clock) -> str:
    """The value for `Study.ended`."""
    if not clock.cut:
        return "finished"
    return "stopped" if clock.stopped else "time_limit"
