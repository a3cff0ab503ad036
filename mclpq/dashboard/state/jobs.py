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
_SECONDS_TO_STOP = 10

_line: list["Job"] = []
_line_changed = threading.Condition()


@dataclass(eq=False)
class Job:
    """A call of `function` (as `module:name`). Its result goes to `deliver`, whether or not a browser is open."""

    function: str
    arguments: tuple[Any, ...]
    deliver: Callable[[Any], None]
    stage: str = "Starting the solver (the very first start takes about 15 seconds)"
    fraction: float = 0.0
    preview: Callable[[Any], None] | None = None  # gets each result that comes before the last
    error: str = ""
    finished: threading.Event = field(default_factory=threading.Event)
    answered: threading.Event = field(default_factory=threading.Event)  # by any result, or by the end
    settled: threading.Event = field(default_factory=threading.Event)  # the same, but not by a plan that may yet change
    created: float = field(default_factory=time.monotonic)
    stopped_at: float | None = None

    @property
    def status(self) -> str:
        """What to tell the user now."""
        with _line_changed:
            place = _line.index(self) - RUNNING_AT_ONCE + 1 if self in _line else 0
        if self.stopped_at is not None:
            return "Stopping, and keeping the best found so far"
        return f"Waiting for other people's runs: number {place} in the queue" if place > 0 else self.stage

    def start(self) -> None:
        """Join the queue."""
        with _line_changed:
            if len(_line) >= RUNNING_AT_ONCE + MOST_WAITING:
                raise InputError("The server is busy with other runs. Try again in a minute.")
            _line.append(self)
        threading.Thread(target=self._run, daemon=True).start()

    def stop(self) -> None:
        """Ask for the best result so far. A worker that does not answer soon is killed."""
        with _line_changed:
            self.stopped_at = self.stopped_at or time.monotonic()
            _line_changed.notify_all()

    def _run(self) -> None:
        try:
            with _line_changed:
                _line_changed.wait_for(lambda: self.stopped_at or _line.index(self) < RUNNING_AT_ONCE)
            if (result := None if self.stopped_at else self._call()) is None:
                self.error = "The run was stopped before it had found anything."
            else:
                self.deliver(result)
        except (InputError, WorkerError) as error:
            self.error = str(error)
        except Exception as error:
            logging.getLogger(__name__).exception("A job failed")
            self.error = f"The run failed ({error!r}). Run again, or report this."
        finally:
            with _line_changed:
                _line.remove(self)
                _line_changed.notify_all()
            self.finished.set()
            self.settled.set()
            self.answered.set()

    def _call(self) -> Any:
        def report(update: Any) -> None:
            self.stage, self.fraction = update.stage, update.done / max(update.total, 1)
            if self.preview is not None and hasattr(update, "result"):
                self.preview(update.result)
                if getattr(update.result, "ended", "") != "running":
                    self.settled.set()
                self.answered.set()

        def give_up() -> bool:
            if self.stopped_at is not None:
                worker.ask_to_stop()
            return self.stopped_at is not None and time.monotonic() > self.stopped_at + _SECONDS_TO_STOP

        with WORKERS.borrow() as worker:
            scheduler = os.environ.get(SCHEDULER_VARIABLE)
            return worker.call(self.function, *self.arguments, give_up=give_up, report=report, scheduler=scheduler)
