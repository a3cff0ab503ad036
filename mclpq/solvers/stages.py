"""The study from end to end."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from mclpq.problem.implications import review
from mclpq.problem.instance import Instance
from mclpq.problem.network import Network
from mclpq.problem.scenario_draws import draw_scenarios
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.results.study import Study
from mclpq.runtime.clock import CRASH, CUT, Clock, Flag
from mclpq.runtime.executor import Executor
from mclpq.runtime.opening import open_executor
from mclpq.solvers.checked_results import checked_allocations, make_study
from mclpq.solvers.core.problem import make_problem
from mclpq.solvers.coverage_matrix.ledger import Ledger
from mclpq.solvers.robust.choose_plans import Choice, choose, settle
from mclpq.solvers.run_state import Run
from mclpq.solvers.scenario.rounds import first_plan, prove_optima, search_optima
from mclpq.solvers.warm_up import is_compiled, warm_up


@dataclass(frozen=True)
class Progress:
    """How far the current stage has come."""

    stage: str
    done: int
    total: int


Listener = Callable[[Progress], None] | None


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
    instance = Instance(network, draw_scenarios(network, settings) if scenarios is None else scenarios, settings)
    with open_executor(workers, scheduler) as executor:
        return solve_instance(instance, executor, clock, progress)


def begin_run(instance: Instance, executor: Executor, clock: Clock, progress: Listener) -> Run:
    """An empty ledger, with the kernels ready. The time spent compiling them is given back to the clock."""

    def tell(stage: str, done: int, total: int) -> None:
        if progress is not None:
            progress(Progress(stage, done, total))

    tell("Preparing", 0, 1)
    problem = make_problem(instance)
    if not is_compiled():
        tell("Compiling the solver (only the first time; about a minute)", 0, 1)
    before = clock.elapsed
    executor.prepare(warm_up)
    if warm_up() or not executor.local:
        clock.started += clock.elapsed - before
    return Run(Ledger(problem, instance.scenarios.probabilities), executor, tell)


def solve_instance(instance: Instance, executor: Executor, clock: Clock, progress: Listener = None) -> Study:
    """The stages in order. Proofs come last, since only they can use any amount of time."""
    run = begin_run(instance, executor, clock, progress)
    ledger, notes = run.ledger, review(instance).warnings
    first_plan(run)
    reserve = _time_to_report(instance, run)
    work = clock.share(max(1 - reserve / (clock.left or 1), 0.0))
    search_optima(run, work, 0.6 if len(instance.scenarios) > 1 else 1)
    before = work.elapsed
    choice = choose(run, work.share(0.7 if ledger.unsettled() else 1))
    choosing, optima = work.elapsed - before, list(ledger.plans)
    # Keep time to choose again: as much as it took, or a good share if GRASP has not had to run yet.
    again = choosing + 0.05 if choice.trail or len(instance.scenarios) == 1 else work.left
    prove_optima(run, work.share(1 - min(0.3, again / (work.left or 1))))
    if optima != ledger.plans:
        choice = _choose_again(run, choice, choosing, work)
    if CRASH in clock.mishaps:
        notes += ("A solver process ended unexpectedly, so less may be proven than usual. Run again to retry.",)
    run.tell("Checking the plans", 0, 1)
    ended = "finished" if not clock.cut else "stopped" if clock.stopped else "time_limit"
    return replace(make_study(instance, ledger, choice, ended, notes), seconds=clock.elapsed)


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
