"""Where a question is worked on, how long it may take, and who hears of its progress."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypedDict

from mclpq.common.errors import InputError
from mclpq.results.plan import Plan
from mclpq.results.study import Study
from mclpq.runtime.clock import Clock, Flag
from mclpq.runtime.executor import Executor
from mclpq.runtime.opening import open_executor
from mclpq.solvers.run_state import Listener, Progress, nothing_yet


class How(TypedDict, total=False):
    """The keywords of `solve` that say where and how to work. Every further question takes them too."""

    workers: int | None
    scheduler: str | None
    progress: Listener
    stop: Flag | None


@dataclass(frozen=True)
class SolveContext:
    """The executor, the clock and the listener of one question.

    If `quick`, searches are short and proofs skipped. Without `bounds_regret`, only the bound on regret is skipped.
    """

    executor: Executor
    clock: Clock
    listener: Listener
    quick: bool = False
    bounds_regret: bool = True

    def tell(self, stage: str, done: int, total: int, so_far: Callable[[], Any] = nothing_yet) -> None:
        """Tell the listener, if there is one, that `done` of this stage's `total` steps are finished."""
        if self.listener is not None:
            self.listener(Progress(stage, done, total, so_far))

    @property
    def caveat(self) -> str:
        """A sentence, with a space before it, to add to an answer that was cut short. Otherwise it is empty."""
        if not self.clock.cut:
            return ""
        cause = "You stopped the run" if self.clock.stopped else "Time ran short"
        return f" {cause}, so this is the best found so far."


@contextmanager
def solve_context(study: Study, how: How, quick: bool = False) -> Iterator[SolveContext]:
    """The context for a further question about a study, which may take as long as the study's own time limit."""
    unknown = set(how) - set(How.__annotations__)
    if unknown:
        raise TypeError(f"unexpected keyword arguments: {sorted(unknown)}")

    with open_executor(how.get("workers"), how.get("scheduler")) as executor:
        clock = Clock(study.settings.time_limit, how.get("stop"))
        yield SolveContext(executor, clock, listener=how.get("progress"), quick=quick)


def final_plan(study: Study) -> Plan:
    """The study's final plan, for a question that needs one. Raises an InputError if it has none."""
    if study.final is None:
        raise InputError("This study has no feasible plan to ask about. Add centres or servers, and run it again.")
    return study.final
