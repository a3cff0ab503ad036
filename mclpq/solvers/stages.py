"""The study from end to end."""

from dataclasses import replace

from mclpq.problem.implications import review
from mclpq.problem.instance import Instance
from mclpq.problem.region.network import Network
from mclpq.problem.scenario_draws import draw_scenarios
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.results.plan import Plan
from mclpq.results.study import Study
from mclpq.runtime.clock import CRASH, CUT, Clock, Flag
from mclpq.runtime.executor import Executor
from mclpq.runtime.opening import open_executor
from mclpq.solvers.any_plan import today_plan
from mclpq.solvers.budget_split import split_budget
from mclpq.solvers.checked_results import checked_allocations, make_study
from mclpq.solvers.context import SolveContext
from mclpq.solvers.floor_shortfall import floor_shortfall
from mclpq.solvers.robust.choose_plans import Choice, choose, settle
from mclpq.solvers.robust.more_staff import staff_that_would_hold
from mclpq.solvers.robust.shortlist import find_alternatives
from mclpq.solvers.run_state import Listener, Run, begin_run
from mclpq.solvers.scenario.rounds import first_glance, first_plan, has_work_left, prove_optima, search_optima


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

    Scenarios are drawn from the settings unless given. `workers` defaults to all cores; `scheduler` is the
    address of a Dask cluster. Once `stop` (a `threading.Event`) is set, the best result so far comes back.
    """
    clock = Clock(settings.time_limit, stop)
    scenarios = draw_scenarios(network, settings) if scenarios is None else scenarios
    with open_executor(workers, scheduler) as executor:
        return solve_question(network, scenarios, settings, SolveContext(executor, clock, progress))


def solve_question(network: Network, scenarios: Scenarios, settings: Settings, context: SolveContext) -> Study:
    """Split any budget, run the study, and set today beside it."""
    clock = context.clock
    splits: tuple[Plan, ...] = ()
    if settings.budget is None:
        instance = Instance(network, scenarios, settings)
    else:
        instance, splits = split_budget(network, scenarios, settings, context, clock.share(0.5))
    has_today, has_floor = network.sites.has_today, instance.floors.size > 0
    study = solve_instance(
        instance,
        context.executor,
        clock,
        context.listener,
        0.45 if has_floor else 0.9 if has_today else 1,
        context.quick,
    )
    if has_floor:
        study = _with_floor_explained(study, context, clock.share(0.9))
    if has_today:
        context.tell("Judging today's centres", 0, 1)
        study = replace(study, today=today_plan(study, context, clock))
    return replace(study, splits=splits, ended=_ending(clock), seconds=clock.elapsed)


def _with_floor_explained(study: Study, context: SolveContext, clock: Clock) -> Study:
    """The same study with no floor shows what the floor costs or, if that one holds, that the floor is what fails."""
    context.tell("Planning with no floor, to see what it costs", 0, 1)
    free = study.instance.variant(study.settings.replace(group_floor=0.0, shortlist=0))
    without = solve_instance(free, context.executor, clock.share(1 if study.holds else 0.4), quick=context.quick)
    if study.holds or not without.holds or without.final is None:
        return replace(study, without_floor=without.final)
    shortfall = floor_shortfall(study.instance, without.final, context, clock)
    return replace(study, without_floor=without.final, floor_shortfall=shortfall)


def solve_instance(
    instance: Instance,
    executor: Executor,
    clock: Clock,
    progress: Listener = None,
    share: float = 1.0,
    quick: bool = False,
) -> Study:
    """The stages in order, in a `share` of the time. Proofs come late, since only they can use any amount of it."""
    run = begin_run(instance, executor, clock, progress, quick)
    ledger, notes = run.ledger, review(instance).warnings
    first_plan(run)

    def so_far() -> Study | None:
        """Nothing is shown before a search has had a turn, since the greedy plan alone would mislead."""
        ready = ledger.solved.any() and (run.glanced or run.searched or ledger.settled.any())
        return replace(make_study(instance, run, Choice(), "running", notes), seconds=clock.elapsed) if ready else None

    run.so_far = so_far
    reserve = _time_to_report(instance, run)
    whole = clock.share(max(share - reserve / (clock.left or 1), 0.0))
    work = whole.share(
        (0.7 if instance.settings.shortlist else 1) * (0.97 if run.problem.rule.name == "closest" else 1)
    )
    first_glance(run, work)
    search_optima(run, work, 0.6 if len(instance.scenarios) > 1 else 1)
    before = work.elapsed
    choice = choose(run, work.share(0.7 if has_work_left(run) else 1))
    choosing, optima = work.elapsed - before, list(ledger.plans)
    # Keep time to choose again: as much as it took, or a good share if GRASP has not had to run yet.
    again = choosing + 0.05 if choice.trail or len(instance.scenarios) == 1 else work.left
    if not quick:
        prove_optima(run, work.share(1 - min(0.3, again / (work.left or 1))))
    if optima != ledger.plans:
        choice = _choose_again(run, choice, choosing, work)
    method = ""
    if instance.settings.shortlist and ledger.solved.any():
        method = find_alternatives(run, ledger.criterion(ledger.ranked_scenarios()[0]), whole.share(0.85))
        settle(run, whole)
    if CRASH in clock.mishaps:
        notes += ("A solver process ended unexpectedly, so less may be proven than usual. Run again to retry.",)
    run.tell("Checking the plans", 0, 1)
    study = make_study(instance, run, choice, "", notes, method)
    if not study.holds:
        study = replace(study, staff_to_hold=staff_that_would_hold(instance, run, whole))
    return replace(study, ended=_ending(clock), seconds=clock.elapsed)


def _ending(clock: Clock) -> str:
    return "finished" if not clock.cut else "stopped" if clock.stopped else "time_limit"


def _choose_again(run: Run, earlier: Choice, seconds: float, clock: Clock) -> Choice:
    """A proof changed a scenario's plan: search again, or if time has already run short, just rank again."""
    if clock.left < seconds / 2 and earlier.trail:
        clock.record(CUT)
        settle(run, clock)
        return earlier
    return choose(run, clock)


def _time_to_report(instance: Instance, run: Run) -> float:
    """An estimate, from one plan, of the seconds needed to check and assemble the whole result."""
    row, count = next(iter(run.ledger.rows.values())), len(instance.scenarios)
    tried, stopwatch = list(range(min(count, 8))), Clock(0)
    checked_allocations(instance, run.ledger, row, tried)
    # Three plans a scenario (its own, the initial and the final), and the matrices.
    return 3 * count * stopwatch.elapsed / len(tried) + 5e-7 * count**2
