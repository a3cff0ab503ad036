"""What the stages of one study share."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from mclpq.problem.instance import Instance
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import Executor
from mclpq.solvers.core.annealer import kernel_rule
from mclpq.solvers.core.coverage_bounds import Prices
from mclpq.solvers.core.listing import Listing, can_list
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.core.site_bounds import Options, all_options
from mclpq.solvers.coverage_matrix.ledger import Ledger
from mclpq.solvers.warm_up import is_compiled, warm_up


def nothing_yet() -> None:
    """In place of the best result so far, where there is none to give."""


@dataclass(frozen=True)
class Progress:
    """How far the current stage has come. While the listener has it, `so_far()` gives the best result yet, if any."""

    stage: str
    done: int
    total: int
    so_far: Callable[[], Any] = field(default=nothing_yet, compare=False, repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Progress, (self.stage, self.done, self.total)


Listener = Callable[[Progress], None] | None


@dataclass(eq=False)
class Run:
    """The ledger, where tasks go, and what earlier tasks learnt."""

    ledger: Ledger
    executor: Executor
    listener: Listener = None
    quick: bool = False  # short searches, and no time on proofs
    so_far: Callable[[], Any] = nothing_yet
    prices: Prices | None = None  # of the latest Lagrangian bound, on a large network
    glanced: bool = False  # whether a first short search has found a plan
    searched: set[int] = field(default_factory=set)  # the scenarios that a search has reached
    searched_now: set[int] = field(default_factory=set)  # and those in the present round
    fruitless: int = 0  # rounds in a row that improved next to nothing
    promising: set[int] = field(default_factory=set)  # the sites of every plan that a search ended on
    _options: Options | None = None

    @property
    def problem(self) -> Problem:
        return self.ledger.problem

    @cached_property
    def listing(self) -> Listing | None:
        """Every choice of sites, if that settles the question and is quick."""
        return Listing(self.problem) if can_list(self.problem) else None

    def options(self, clock: Clock) -> Options:
        """Every choice of sites and staff, with its bounds. Ask only if there are `few_options`."""
        self._options = self._options or all_options(self.problem, self.ledger.reached, clock)
        return self._options

    def tell(self, stage: str, done: int, total: int) -> None:
        """Report progress."""
        if self.listener is not None:
            self.listener(Progress(stage, done, total, self.so_far))


def begin_run(instance: Instance, executor: Executor, clock: Clock, progress: Listener, quick: bool = False) -> Run:
    """An empty ledger, with the kernels ready. The time spent compiling them is given back to the clock."""
    if progress is not None:
        progress(Progress("Preparing", 0, 1))
    run = Run(Ledger(make_problem(instance)), executor, progress, quick)
    rule, before = kernel_rule(run.problem, run.problem.rule), clock.elapsed
    if not is_compiled(rule):
        run.tell("Compiling the solver (only the first time; under half a minute)", 0, 1)
    executor.prepare(partial(warm_up, rule))
    if warm_up(rule) or not executor.local:
        clock.give_back(clock.elapsed - before)
    return run
