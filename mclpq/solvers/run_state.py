"""What the stages of one study share, and how they report progress."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from mclpq.problem.instance import Instance
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import Executor
from mclpq.solvers.core.annealer import kernel_rule
from mclpq.solvers.core.coverage_bounds import Prices
from mclpq.solvers.core.large_walk_in import suits_large_walk_in
from mclpq.solvers.core.listing import Listing, can_list
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.core.site_bounds import Options, all_options
from mclpq.solvers.coverage_matrix.ledger import Ledger
from mclpq.solvers.warm_up import is_compiled, warm_up

COMPILING = "Compiling the solver (only the first time)"


def nothing_yet() -> None:
    """The `so_far` of a stage that has no result to give."""


@dataclass(frozen=True)
class Progress:
    """How far the current `stage` has come: `done` of its `total` steps.

    `so_far()` gives the best result yet, or None. Call it only from within the listener, while the solver waits.
    """

    stage: str
    done: int
    total: int
    so_far: Callable[[], Any] = field(default=nothing_yet, compare=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle without `so_far`, which works only in the solver's own process."""
        return Progress, (self.stage, self.done, self.total)


Listener = Callable[[Progress], None] | None


@dataclass(eq=False)
class Run:
    """The state of one study while it is being solved.

    Attributes:
        ledger: Every plan that has been evaluated, and the best known for each scenario.
        executor: Runs the tasks.
        listener: Is told of progress.
        quick: Whether to keep searches short and skip proofs.
        bounds_regret: Whether to work on a bound for the regret, beyond what choosing the plan gives.
        so_far: Builds the best result yet, for the listener.
        prices: Those of the latest Lagrangian bound on a large network. The next bound starts from them.
        glanced: Whether a first short search has found a plan.
        searched: The scenarios that a search has reached.
        searched_now: The scenarios that a search has reached in the present round.
        fruitless: How many rounds in a row have improved next to nothing.
        promising: The sites of every plan that a search has ended on.
    """

    ledger: Ledger
    executor: Executor
    listener: Listener = None
    quick: bool = False
    bounds_regret: bool = True
    so_far: Callable[[], Any] = nothing_yet
    prices: Prices | None = None
    glanced: bool = False
    searched: set[int] = field(default_factory=set)
    searched_now: set[int] = field(default_factory=set)
    fruitless: int = 0
    promising: set[int] = field(default_factory=set)
    _options: Options | None = None

    @property
    def problem(self) -> Problem:
        """The question, as the arrays that the solvers use."""
        return self.ledger.problem

    @cached_property
    def listing(self) -> Listing | None:
        """Every choice of sites, if the sites alone settle a plan and there are few enough. Otherwise None."""
        return Listing(self.problem) if can_list(self.problem) else None

    def options(self, clock: Clock) -> Options:
        """Every choice of sites and staff, with its bounds, worked out once. Ask only if there are `few_options`."""
        if self._options is None:
            self._options = all_options(self.problem, self.ledger.reached, clock)
        return self._options

    def tell(self, stage: str, done: int, total: int) -> None:
        """Tell the listener, if there is one, that `done` of this stage's `total` steps are finished."""
        if self.listener is not None:
            self.listener(Progress(stage, done, total, self.so_far))


def begin_run(instance: Instance, executor: Executor, clock: Clock, progress: Listener, quick: bool = False) -> Run:
    """A run with an empty ledger and its kernels ready. Time spent compiling them is given back to the clock."""
    if progress is not None:
        progress(Progress("Preparing", 0, 1))
    if instance.settings.arrivals is not None:
        _prepare_week(instance, clock, progress)
    ledger = Ledger(make_problem(instance))
    run = Run(ledger, executor, listener=progress, quick=quick)
    _prepare_kernels(run, clock)
    return run


def _prepare_week(instance: Instance, clock: Clock, progress: Listener) -> None:
    """Load or compile what follows a queue through the week, which reducing the instance needs."""
    listener = progress or (lambda _: None)
    started = clock.elapsed
    if not is_compiled("week"):
        listener(Progress(COMPILING, 0, 1))
    if warm_up("week"):
        clock.give_back(clock.elapsed - started)
    if instance.settings.staff_hours is not None:
        listener(Progress("Working out the best rota for each number of hours", 0, 1))


def _prepare_kernels(run: Run, clock: Clock) -> None:
    """Load or compile the kernels that this problem needs, here and on any cluster."""
    uses = [kernel_rule(run.problem, run.problem.rule)]
    if suits_large_walk_in(run.problem):
        uses.append("large-walk-in")
    started = clock.elapsed
    if not is_compiled(*uses):
        run.tell(COMPILING, 0, 1)

    run.executor.prepare(partial(warm_up, *uses), clock)
    had_to_compile = warm_up(*uses)
    if had_to_compile or not run.executor.local:
        clock.give_back(clock.elapsed - started)
