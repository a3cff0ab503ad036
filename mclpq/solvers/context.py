"""The executor and clock of one further question."""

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
    """Where and how a question is worked on: the same keywords as `solve` takes."""

    workers: int | None
    scheduler: str | None
    progress: Listener
    stop: Flag | None


@dataclass(frozen=True)
class SolveContext:
    """The executor and clock of one question, which may take as long as the study's time limit."""

    executor: Executor
    clock: Clock
    listener: Listener
    quick: bool = False  # short searches, and no time on proofs

    def tell(self, stage: str, done: int, total: int, so_far: Callable[[], Any] = nothing_yet) -> None:
        if self.listener is not None:
            self.listener(Progress(stage, done, total, so_far))

    @property
    def caveat(self) -> str:
        """A sentence to add to an answer that was hurried."""
        if not self.clock.cut:
            return ""
        return (
            f" {'You stopped the run' if self.clock.stopped else 'Time ran short'}, so this is the best found so far."
        )


@contextmanager
def solve_context(study: Study, how: How, quick: bool = False) -> Iterator[SolveContext]:
    """Set up the work on a question about a study."""
    if unknown := set(how) - set(How.__annotations__):
        raise TypeError(f"unexpected keyword arguments: {sorted(unknown)}")
    with open_executor(how.get("workers"), how.get("scheduler")) as executor:
        yield SolveContext(executor, Clock(study.settings.time_limit, how.get("stop")), how.get("progress"), quick)


def final_plan(study: Study) -> Plan:
    """The study's final plan, for questions that need one."""
    if study.final is None:
        raise InputError("This study has no feasible plan to ask about. Add centres or servers, and run it again.")
    return study.final
