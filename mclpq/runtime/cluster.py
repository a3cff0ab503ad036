"""The executor that sends tasks to a Dask cluster."""

import contextlib
import logging
import math
import pickle
import threading
import time
import uuid
from collections.abc import Callable
from concurrent.futures import Future, InvalidStateError
from typing import Any, NamedTuple

import distributed

from mclpq.common.errors import WorkerError
from mclpq.runtime.clock import CUT, SILENT_WORKER, Clock
from mclpq.runtime.cluster_health import ClusterHealth
from mclpq.runtime.executor import Batch, Executor, run_batch

# How long to wait for the scheduler to answer, for its first worker, and for the connection to close.
_CONNECT_SECONDS = 4
_WAIT_FOR_WORKERS_SECONDS = 5
_CLOSE_SECONDS = 2
# How long a run goes on with no workers, in case some come back; less if its time limit is shorter.
_WITHOUT_WORKERS_SECONDS = 30
# How long workers may take to compile the kernels before a run goes on without waiting, and how often it looks.
_WARM_UP_SECONDS = 180
_WARM_UP_POLL_SECONDS = 0.02
# How long to wait for results that are on their way, after time is up or the user has stopped.
_GRACE_SECONDS = 1.5
# How long a batch should take. Longer ones lose less to the network, and balance the workers less well.
_BATCH_SECONDS = 0.4
# No task counts as quicker than this, which bounds the size of a batch.
_QUICKEST_TASK_SECONDS = 1e-4
# How often a task asks the scheduler whether to stop. Each question is a trip over the network.
_STOP_CHECK_SECONDS = 0.5


class _SentBatch(NamedTuple):
    """A batch that is with the cluster: enough to send it again, and the `local` future that awaits its result."""

    task: Callable[..., Any]
    shared: Any
    work: bytes
    local: Future


class ClusterExecutor(Executor):
    """Runs tasks on the Dask cluster whose scheduler is at `address`.

    The shared data goes to the cluster once, as a task: so if a worker dies, the scheduler can send it again.
    If one stops answering without dying, this sends the unfinished batches again, to the others.
    """

    local = False

    def __init__(self, address: str, workers: int | None = None) -> None:
        super().__init__(workers)
        self._client = _connect(address)
        self.workers = workers or sum(self._client.nthreads().values())

        self._stop_event = distributed.Event(f"mclpq-{uuid.uuid4().hex}", self._client)
        self._stopped_at: float | None = None
        self._health = ClusterHealth(self._client)
        # The workers that tasks must go to, while others are silent. With None, the scheduler chooses.
        self._allowed_workers: list[str] | None = None
        self._sent: list[tuple[_SentBatch, distributed.Future]] = []

        self._shared: Any = None
        self._remote_shared: distributed.Future | None = None
        self._seconds_per_item: dict[Callable[..., Any], float] = {}

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(Exception):
            if self._client.status == "running":
                self._stop_event.set()
            self._client.close(timeout=_CLOSE_SECONDS)

    def prepare(self, function: Callable[[], object], clock: Clock) -> None:
        """Call a function on every worker, and wait for those that answer. The caller gives the time back."""
        started = time.monotonic()
        calls = {
            worker: self._client.submit(function, workers=[worker], pure=False) for worker in self._health.answering
        }
        while not clock.stopped and time.monotonic() - started < _WARM_UP_SECONDS:
            self._check_workers(clock)
            is_awaited = [worker in self._health.answering and not call.done() for worker, call in calls.items()]
            if self._health.answering and not any(is_awaited):
                break
            time.sleep(_WARM_UP_POLL_SECONDS)

        for call in calls.values():
            if call.status == "error":
                raise _failure(call.exception())
            call.cancel()

    def _batch_size(self, task: Callable[..., Any], waiting: int) -> int:
        """Enough items to outweigh the trip to a worker, but no more than one worker's part of those `waiting`.

        It goes by how long this task has taken so far. A new task starts with one item.
        """
        seconds_per_item = self._seconds_per_item.get(task, _BATCH_SECONDS)
        fitting = int(_BATCH_SECONDS / seconds_per_item)
        fair_part = math.ceil(waiting / self.workers)
        return max(1, min(fitting, fair_part))

    def _submit(self, task: Callable[..., Any], shared: Any, items: list[Any], batch: Batch) -> Future:
        """Send a batch to the cluster. Its result is passed on to an ordinary future, which `map` can await."""
        work = pickle.dumps((task, items, batch.clock.left, batch.evenly, self._stop_event.name))
        sent = _SentBatch(task, shared, work, local=Future())
        self._send(sent)
        return sent.local

    def _send(self, batch: _SentBatch) -> None:
        """Give a batch to the allowed workers, with the shared data unless they have it."""
        placing: dict[str, Any] = {"workers": self._allowed_workers, "pure": False}
        if self._remote_shared is None or self._shared is not batch.shared:
            self._remote_shared = self._client.submit(pickle.loads, pickle.dumps(batch.shared), **placing)
            self._shared = batch.shared

        remote = self._client.submit(_run_remotely, self._remote_shared, batch.work, **placing)
        self._sent = [*(entry for entry in self._sent if not entry[0].local.done()), (batch, remote)]
        threading.Thread(target=self._relay, args=(batch, remote), daemon=True).start()

    def _relay(self, batch: _SentBatch, remote: distributed.Future) -> None:
        """Wait for a batch's result and pass it on. Of a batch that was sent twice, the first result counts."""
        with contextlib.suppress(InvalidStateError):
            try:
                results, mishaps, seconds = pickle.loads(remote.result())
            except Exception as error:
                was_withdrawn = not any(remote is sent for _, sent in self._sent)
                if not was_withdrawn:
                    batch.local.set_exception(_failure(error))
            else:
                self._record_speed(batch.task, seconds / len(results))
                batch.local.set_result((results, mishaps))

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
        self._check_workers(clock)

        late_for_deadline = clock.elapsed > clock.seconds + _GRACE_SECONDS
        late_for_stop = self._stopped_at is not None and now > self._stopped_at + _GRACE_SECONDS
        if late_for_deadline or late_for_stop:
            clock.record(CUT)
            return True
        return False

    def _check_workers(self, clock: Clock) -> None:
        """Move work away from silent workers. Raises a WorkerError if none has answered for too long."""
        health = self._health
        health.look()
        if health.seconds_without_workers > min(_WITHOUT_WORKERS_SECONDS, clock.whole_seconds):
            raise WorkerError("The cluster's workers have all ended or stopped answering. Start some, and run again.")
        if not health.answering:
            clock.record(SILENT_WORKER)
            return

        allowed = sorted(health.answering) if health.silent else None
        if allowed == self._allowed_workers:
            return
        if health.silent:
            clock.record(SILENT_WORKER)
        self._allowed_workers = allowed
        self._send_again()

    def _send_again(self) -> None:
        """Withdraw the unfinished batches and send them anew. The shared data may be stuck too, so it goes as well."""
        unfinished = [(batch, remote) for batch, remote in self._sent if not batch.local.done()]
        self._sent = []
        self._remote_shared = None
        for batch, remote in unfinished:
            remote.cancel()
            self._send(batch)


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


def _failure(error: BaseException) -> WorkerError:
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
