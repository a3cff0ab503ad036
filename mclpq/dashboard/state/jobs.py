"""Background jobs. Each runs in a worker process, and all browsers share one bounded queue."""

import logging
import os
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from mclpq.common.bundled import SCHEDULER_VARIABLE
from mclpq.common.errors import InputError, WorkerError
from mclpq.runtime.executor import all_cores
from mclpq.runtime.worker import Pool

WORKERS = Pool("mclpq.dashboard.state.preload")
# At least two, so that one long run does not hold up everybody else.
RUNNING_AT_ONCE = max(2, all_cores() // 4)
MOST_WAITING = 12
# How long a worker has to hand in its best result after Stop, before it is killed.
_SECONDS_TO_STOP = 10

# Every job that has started and not ended, oldest first. The first `RUNNING_AT_ONCE` run, and the others wait.
_queue: list["Job"] = []
_queue_changed = threading.Condition()


def has_room_to_spare() -> bool:
    """Return whether a new job would run at once, and leave room for one more to do so."""
    with _queue_changed:
        return len(_queue) + 1 < RUNNING_AT_ONCE


@dataclass(eq=False)
class Job:
    """A call of `function`, named as "module:name", in a worker process.

    `deliver` gets the result, whether or not a browser is open, and `preview` gets each result that comes before it.
    `stage` and `fraction` (0 to 1) tell the progress. If there is no result, `error` says why.

    Pages wait on three events, all of which are set when the job ends:

    - `has_result`, at the first result of any kind;
    - `has_stable_result`, at the first result that is not a plan from a search still running;
    - `finished`, only at the end.
    """

    function: str
    arguments: tuple[Any, ...]
    deliver: Callable[[Any], None]
    preview: Callable[[Any], None] | None = None
    stage: str = "Starting the solver (the very first start also compiles it)"
    fraction: float = 0.0
    error: str = ""
    has_result: threading.Event = field(default_factory=threading.Event)
    has_stable_result: threading.Event = field(default_factory=threading.Event)
    finished: threading.Event = field(default_factory=threading.Event)
    created_at: float = field(default_factory=time.monotonic)
    stopped_at: float | None = None

    @property
    def age(self) -> float:
        """The seconds since the job was made."""
        return time.monotonic() - self.created_at

    @property
    def status(self) -> str:
        """What to tell the user now."""
        if self.stopped_at is not None:
            return "Stopping, and keeping the best found so far"

        with _queue_changed:
            waiting = _queue[RUNNING_AT_ONCE:]
        if self in waiting:
            return f"Waiting for other people's runs: number {waiting.index(self) + 1} in the queue"
        return self.stage

    def start(self) -> None:
        """Join the queue. Raises an InputError if it is full."""
        with _queue_changed:
            if len(_queue) >= RUNNING_AT_ONCE + MOST_WAITING:
                raise InputError("The server is busy with other runs. Try again in a minute.")
            _queue.append(self)
        threading.Thread(target=self._run, daemon=True).start()

    def stop(self) -> None:
        """Ask for the best result so far. A worker that does not answer soon is killed."""
        with _queue_changed:
            if self.stopped_at is None:
                self.stopped_at = time.monotonic()
            _queue_changed.notify_all()

    def abandon(self) -> None:
        """Stop, and throw away any result that is still to come."""
        self.deliver = self.preview = lambda _: None
        self.stop()

    def _run(self) -> None:
        """Wait for a turn, make the call, and deliver its result or record the error. This is the job's thread."""
        try:
            self._wait_for_turn()
            result = self._call() if self.stopped_at is None else None
            if result is None:
                self.error = "The run was stopped before it had found anything."
            else:
                self.deliver(result)
        except (InputError, WorkerError) as error:
            self.error = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("A job failed")
            self.error = f"The run failed ({error!r}). Run again, or report this."
        finally:
            self._leave_queue()

    def _wait_for_turn(self) -> None:
        """Return when the job may run, or has been stopped."""
        with _queue_changed:
            while self.stopped_at is None and _queue.index(self) >= RUNNING_AT_ONCE:
                _queue_changed.wait()

    def _leave_queue(self) -> None:
        with _queue_changed:
            _queue.remove(self)
            _queue_changed.notify_all()

        self.finished.set()
        self.has_stable_result.set()
        self.has_result.set()

    def _call(self) -> Any:
        """Return the function's result, or None if its worker had to be killed after Stop."""
        with WORKERS.borrow() as worker:

            def give_up() -> bool:
                if self.stopped_at is None:
                    return False
                worker.ask_to_stop()
                return time.monotonic() > self.stopped_at + _SECONDS_TO_STOP

            return worker.call(
                self.function,
                *self.arguments,
                give_up=give_up,
                report=self._take_progress,
                scheduler=os.environ.get(SCHEDULER_VARIABLE),
            )

    def _take_progress(self, update: Any) -> None:
        """Record a report of progress from the worker, and pass on any result that came with it."""
        self.stage = update.stage
        self.fraction = update.done / max(update.total, 1)
        if self.preview is None or not hasattr(update, "result"):
            return

        self.preview(update.result)
        may_still_change = getattr(update.result, "ended", "") == "running"
        if not may_still_change:
            self.has_stable_result.set()
        self.has_result.set()
