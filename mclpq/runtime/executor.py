"""The one way in which independent tasks are spread over cores or machines."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, Self, TypeVar

from mclpq.common.errors import InputError
from mclpq.runtime.clock import Clock

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")


def all_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Executor:
    """Runs tasks on threads. Kernels release the interpreter's lock, and HiGHS runs in other processes."""

    local = True

    def __init__(self, workers: int | None = None) -> None:
        if workers is not None and not 1 <= workers <= 1024:
            raise InputError(f"workers (--workers) is {workers}. Give a whole number from 1 to 1,024.")
        self.workers = workers or all_cores()
        self._threads = ThreadPoolExecutor(self.workers, "mclpq")
        self._overrun = 0.0  # how far past their time recent tasks ran; later shares allow for it

    def __enter__(self) -> Self:
        return self

    def prepare(self, function: Callable[[], object]) -> None:
        """Call a function wherever tasks will run, unless that is this process."""

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(cancel_futures=True)

    def map(
        self,
        task: Callable[[Shared, Item, Clock], Result],
        shared: Shared,
        items: Sequence[Item],
        clock: Clock,
        fair_among: int = 0,
        in_order: bool = True,
        wanted: Callable[[Item], bool] = lambda _: True,
    ) -> Iterator[tuple[Item, Result]]:
        """Each item with `task(shared, item, clock)`. Items not begun when time is up are left out.

        With `fair_among`, the time is shared out among that many tasks, of which these are the first.
        An item that earlier results have made no longer `wanted` is left out, even if it has run already.
        """
        running: dict[Future, int] = {}
        done: dict[int, Result] = {}
        dropped: dict[int, threading.Event] = {}
        clocks: dict[int, Clock] = {}
        begun = 0
        try:
            while True:
                while done and not (in_order and running and min(running.values()) < min(done)):
                    index = min(done)
                    result = done.pop(index)
                    if wanted(items[index]):
                        yield items[index], result
                for future in [future for future, index in running.items() if not wanted(items[index])]:
                    dropped[running.pop(future)].set()
                while begun < len(items) and len(running) < self.workers:
                    if wanted(items[begun]) and not clock.expired():
                        turns = -(-(fair_among - begun) // self.workers) if fair_among else 1
                        dropped[begun] = threading.Event()
                        share = clock.left / turns
                        share = max(share - self._overrun, share / 4) if turns > 1 else share
                        clocks[begun] = Clock(share, _Either(clock.stop, dropped[begun]))
                        running[self._submit(task, shared, items[begun], clocks[begun])] = begun
                    begun += 1
                if not running and not done:
                    return
                for future in wait(running, 0.1, FIRST_COMPLETED).done:
                    index = running.pop(future)
                    done[index], mishaps = future.result()
                    self._overrun += (max(clocks[index].elapsed - clocks[index].seconds, 0) - self._overrun) / 4
                    clock.record(*mishaps)
                if self._given_up(clock):
                    running.clear()
        finally:
            for index in running.values():
                dropped[index].set()

    def _submit(self, task: Callable[..., Any], shared: Any, item: Any, clock: Clock) -> Future:
        return self._threads.submit(lambda: (task(shared, item, clock), clock.mishaps))

    def _given_up(self, clock: Clock) -> bool:
        """Whether to stop waiting for running tasks. Local ones always heed their clock."""
        return False


class _Either:
    def __init__(self, *flags: Any) -> None:
        self._flags = [flag for flag in flags if flag is not None]

    def is_set(self) -> bool:
        return any(flag.is_set() for flag in self._flags)
