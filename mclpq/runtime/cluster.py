"""The executor that sends tasks to a Dask cluster."""

import contextlib
import logging
import math
import pickle
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

import distributed

from mclpq.common.errors import WorkerError
from mclpq.runtime.clock import CUT, Clock
from mclpq.runtime.executor import Batch, Executor, run_batch

# How long to wait for the scheduler to answer, for its first worker, and for the connection to close.
_CONNECT_SECONDS = 4
_WAIT_FOR_WORKERS_SECONDS = 5
_CLOSE_SECONDS = 2
# How long a run goes on with no workers, in case some come back, and how often it counts them.
_WITHOUT_WORKERS_SECONDS = 30
_WORKER_CHECK_SECONDS = 2
# How long to wait for results that are on their way, after time is up or the user has stopped.
_GRACE_SECONDS = 1.5
# How long a batch should take. Longer ones lose less to the network, and balance the workers less well.
_BATCH_SECONDS = 0.4
# No task counts as quicker than this, which bounds the size of a batch.
_QUICKEST_TASK_SECONDS = 1e-4
# How often a task asks the scheduler whether to stop. Each question is a trip over the network.
_STOP_CHECK_SECONDS = 0.5


class ClusterExecutor(Executor):
    """Runs tasks on the Dask cluster whose scheduler is at `address`.

    The shared data goes to the cluster once, as a task: so if a worker dies, the scheduler can send it again.
    """

    local = False

    def __init__(self, address: str, workers: int | None = None) -> None:
        super().__init__(workers)
        self._client = _connect(address)
        self.workers = workers or sum(self._client.nthreads().values())

        self._stop_event = distributed.Event(f"mclpq-{uuid.uuid4().hex}", self._client)
        self._stopped_at: float | None = None
        self._workers_checked_at = time.monotonic()
        self._workers_seen_at = self._workers_checked_at

        self._shared: Any = None
        self._remote_shared: distributed.Future | None = None
        self._seconds_per_item: dict[Callable[..., Any], float] = {}

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(Exception):
            if self._client.status == "running":
                self._stop_event.set()
            self._client.close(timeout=_CLOSE_SECONDS)

    def prepare(self, function: Callable[[], object]) -> None:
        """Call a function on every worker, and wait for them all."""
        calls = [
            self._client.submit(function, workers=[worker], allow_other_workers=True, pure=False)
            for worker in self._client.nthreads()
        ]
        try:
            self._client.gather(calls)
        except Exception as error:
            raise _failure(error) from error

    def _batch_size(self, task: Callable[..., Any], waiting: int) -> int:
        """Enough items to outweigh the trip to a worker, but no more than one worker's part of those `waiting`.

        It goes by how long this task has taken so far. A new task starts with one item.
        """
        seconds_per_item = self._seconds_per_item.get(task, _BATCH_SECONDS)
        fitting = int(_BATCH_SECONDS / seconds_per_item)
        fair_part = math.ceil(waiting / self.workers)
        return max(1, min(fitting, fair_part))

    def _submit(self, task: Callable[..., Any], shared: Any, items: list[Any], batch: Batch) -> Future:
        """Send a batch to the cluster. A thread passes its result on to an ordinary future, which `map` can await."""
        if self._remote_shared is None or self._shared is not shared:
            self._remote_shared = self._client.submit(pickle.loads, pickle.dumps(shared), pure=False)
            self._shared = shared

        work = pickle.dumps((task, items, batch.clock.left, batch.evenly, self._stop_event.name))
        remote = self._client.submit(_run_remotely, self._remote_shared, work, pure=False)
        local: Future = Future()

        def relay() -> None:
            try:
                results, mishaps, seconds = pickle.loads(remote.result())
            except Exception as error:
                local.set_exception(_failure(error))
            else:
                self._record_speed(task, seconds / len(results))
                local.set_result((results, mishaps))

        threading.Thread(target=relay, daemon=True).start()
        return local

    def _record_speed(self, task: Callable[..., Any], seconds_per_item: float) -> None:
        """Move the estimate of a task's time halfway to the latest measurement."""
        latest = max(seconds_per_item, _QUICKEST_TASK_SECONDS)
        earlier = self._seconds_per_item.get(task, latest)
        self._seconds_per_item[task] = (earlier + latest) / 2

    def _given_up(self, clock: Clock) -> bool:
        """Whether results are too late to wait for. This also passes a stop on to the workers."""
        now = time.monotonic()
        if clock.stopped and self._stopped_at is None:
            self._stopped_at = now
            self._stop_event.set()
        self._check_workers(now)

        late_for_deadline = clock.elapsed > clock.seconds + _GRACE_SECONDS
        late_for_stop = self._stopped_at is not None and now > self._stopped_at + _GRACE_SECONDS
        if late_for_deadline or late_for_stop:
            clock.record(CUT)
            return True
        return False

    def _check_workers(self, now: float) -> None:
        """Raise a WorkerError if the cluster has had no workers for too long."""
        if now - self._workers_checked_at <= _WORKER_CHECK_SECONDS:
            return
        self._workers_checked_at = now
        with contextlib.suppress(Exception):
            if self._client.nthreads():
                self._workers_seen_at = now
        if now - self._workers_seen_at > _WITHOUT_WORKERS_SECONDS:
            raise WorkerError("The cluster has had no workers for half a minute. Start some, and run again.")


def _connect(address: str) -> distributed.Client:
    """A client of the scheduler at this address, once that has a worker."""
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        raise WorkerError(
            f"Cannot reach a Dask scheduler at '{address}'. Check the address and that the scheduler "
            "is running, or leave out --scheduler to work on this machine."
        ) from error

    try:
        client.wait_for_workers(1, timeout=_WAIT_FOR_WORKERS_SECONDS)
    except TimeoutError as error:
        client.close()
        raise WorkerError(
            f"The scheduler at '{address}' has no workers. Start some with: dask worker {address}"
        ) from error
    return client


def _failure(error: Exception) -> WorkerError:
    cure = "Check that it is running and that every worker has this version of mclpq."
    return WorkerError(f"The cluster could not finish a task ({error!r}). {cure}")


class _RemoteStop:
    """A worker's view of the stop event that the scheduler holds under this name."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._client = distributed.get_client()
        self._checked_at = time.monotonic()
        self._is_set = False

    def is_set(self) -> bool:
        now = time.monotonic()
        if not self._is_set and now - self._checked_at > _STOP_CHECK_SECONDS:
            self._is_set = distributed.Event(self._name, self._client).is_set()
            self._checked_at = now
        return self._is_set


def _run_remotely(shared: Any, work: bytes) -> bytes:
    """Run a batch on a worker, and return its results, its mishaps and the seconds that it took, pickled.

    Its time starts here, since machines' clocks need not agree.
    """
    task, items, seconds, evenly, stop_name = pickle.loads(work)
    clock = Clock(seconds, stop=_RemoteStop(stop_name))
    results, mishaps = run_batch(task, shared, items, clock, evenly)
    return pickle.dumps((results, mishaps, clock.elapsed))
