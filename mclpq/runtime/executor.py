"""The one way in which independent tasks are spread over cores or machines."""

import math
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, NamedTuple, Self, TypeVar

from mclpq.common.errors import InputError
from mclpq.runtime.clock import Clock, Flag

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_WORKERS = 1024
# How long to wait for a task before looking again at whether to give up.
_POLL_SECONDS = 0.1
# The weight of the latest batch in the running mean of overruns. More would adapt sooner, and less steadily.
_OVERRUN_WEIGHT = 0.25
# However far earlier batches overran, a batch keeps at least this much of its share of the time.
_LEAST_SHARE_KEPT = 0.25


def all_cores() -> int:
    """How many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Batch(NamedTuple):
    """Items that one worker does in turn.

    `indices` are their positions among all the items. They have the `clock` between them: in equal parts if `evenly`,
    and otherwise each may use all that is left. Setting `dropped` stops that clock.
    """

    indices: list[int]
    clock: Clock
    evenly: bool
    dropped: threading.Event


class Executor:
    """Runs tasks on threads. Kernels release the interpreter's lock, and HiGHS runs in other processes.

    Use it in a `with` block. `workers` is how many tasks run at once, by default one for each core.
    """

    # Whether tasks run in this process.
    local = True

    def __init__(self, workers: int | None = None) -> None:
        if workers is not None and not 1 <= workers <= _MOST_WORKERS:
            raise InputError(f"workers (--workers) is {workers}. Give a whole number from 1 to {_MOST_WORKERS:,}.")
        self.workers = workers or all_cores()
        self._threads = ThreadPoolExecutor(self.workers, thread_name_prefix="mclpq")
        # How many seconds past their time recent batches ran. Later shares allow for it.
        self._mean_overrun = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(cancel_futures=True)

    def prepare(self, function: Callable[[], object], clock: Clock) -> None:
        """Call a function wherever tasks will run, unless that is this process."""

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
        """Yield each item with the result of `task(shared, item, clock)`.

        Items that have not begun when time is up are left out.

        Args:
            task: What to do with one item. It should return soon after the clock that it is given expires.
            shared: What all the tasks need. It is sent to a cluster only once.
            items: What differs between the tasks.
            clock: The time for all the tasks. Their mishaps are recorded on it.
            fair_among: Share the time out among this many tasks, of which these are the first. With 0, each task
                may use all the time that is left.
            in_order: Yield in the order of `items`, and not as tasks finish.
            wanted: Whether an item is still needed, given the results yielded so far. One that is not is left out,
                even if it has run already.
        """
        running: dict[Future, Batch] = {}
        finished: dict[int, Result] = {}
        next_index = 0

        def still_wanted(indices: Sequence[int]) -> list[int]:
            return [index for index in indices if wanted(items[index])]

        try:
            while True:
                for index, result in _pop_ready(finished, running, in_order):
                    if wanted(items[index]):
                        yield items[index], result

                for future, batch in list(running.items()):
                    if not still_wanted(batch.indices):
                        batch.dropped.set()
                        del running[future]

                while next_index < len(items) and len(running) < self.workers:
                    size = self._batch_size(task, waiting=len(items) - next_index)
                    indices = still_wanted(range(next_index, next_index + size))
                    if indices and not clock.expired():
                        turns = math.ceil((fair_among - next_index) / self.workers) if fair_among else 1
                        batch = self._make_batch(indices, turns, clock)
                        future = self._submit(task, shared, [items[index] for index in indices], batch)
                        running[future] = batch
                    next_index += size

                if not running and not finished:
                    return
                finished.update(self._collect(running, clock))
                if self._given_up(clock):
                    running.clear()
        finally:
            for batch in running.values():
                batch.dropped.set()

    def _make_batch(self, indices: list[int], turns: int, clock: Clock) -> Batch:
        """These items with their share of the time, if each worker has `turns` tasks still to do."""
        seconds = clock.left * min(len(indices) / turns, 1)
        others_follow = turns > len(indices)
        if others_follow:
            seconds = max(seconds - self._mean_overrun, seconds * _LEAST_SHARE_KEPT)

        dropped = threading.Event()
        batch_clock = Clock(seconds, stop=_AnyFlag(clock.stop, dropped))
        return Batch(indices, batch_clock, evenly=turns > 1, dropped=dropped)

    def _collect(self, running: dict[Future, Batch], clock: Clock) -> dict[int, Any]:
        """Wait a moment, take the batches that have ended out of `running`, and return their results by index."""
        collected: dict[int, Any] = {}
        for future in wait(running, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED).done:
            batch = running.pop(future)
            results, mishaps = future.result()
            # A batch that ran out of time has fewer results than items.
            collected.update(zip(batch.indices, results, strict=False))
            clock.record(*mishaps)

            overrun = max(batch.clock.elapsed - batch.clock.seconds, 0)
            self._mean_overrun += _OVERRUN_WEIGHT * (overrun - self._mean_overrun)
        return collected

    def _batch_size(self, task: Callable[..., Any], waiting: int) -> int:
        """How many of the `waiting` items go together to one worker."""
        return 1

    def _submit(self, task: Callable[..., Any], shared: Any, items: list[Any], batch: Batch) -> Future:
        """Start a batch. The future's result is that of `run_batch`."""
        return self._threads.submit(run_batch, task, shared, items, batch.clock, batch.evenly)

    def _given_up(self, clock: Clock) -> bool:
        """Whether to stop waiting for running tasks. Local ones always heed their clock."""
        return False


def run_batch(
    task: Callable[..., Any], shared: Any, items: list[Any], clock: Clock, evenly: bool
) -> tuple[list[Any], set[str]]:
    """Run the items in turn, and return the results of those that began in time, and any mishaps.

    The first item always runs. `evenly` gives each an equal part of the time left, in place of all of it.
    """
    results = []
    for position, item in enumerate(items):
        if position > 0 and clock.expired():
            break
        fraction = 1 / (len(items) - position) if evenly else 1
        results.append(task(shared, item, clock.share(fraction)))
    return results, clock.mishaps


def _pop_ready(
    finished: dict[int, Result], running: dict[Future, Batch], in_order: bool
) -> Iterator[tuple[int, Result]]:
    """Take out of `finished`, lowest index first, each result that need not wait for an earlier item."""
    for index in sorted(finished):
        if in_order and any(batch.indices[0] < index for batch in running.values()):
            return
        yield index, finished.pop(index)


class _AnyFlag:
    """A flag that is set when any of several is."""

    def __init__(self, *flags: Flag | None) -> None:
        self._flags = [flag for flag in flags if flag is not None]

    def is_set(self) -> bool:
        return any(flag.is_set() for flag in self._flags)
