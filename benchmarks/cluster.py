"""Two Dask workers against two local ones, on loopback, and what is sent for each task."""

import pickle
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from pathlib import Path
from statistics import median
from typing import Any

from distributed import LocalCluster

import mclpq
from benchmarks.measure import Row
from mclpq.problem.instance import Instance
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import Batch, Executor
from mclpq.solvers.stages import solve_instance

_TURNS = 5
_WORKERS = 2


class _SizeRecorder(Executor):
    """A local executor that records the pickled bytes that a cluster would be sent and would send back."""

    def __init__(self) -> None:
        super().__init__()
        self.problem_bytes = 0
        self.bytes_sent: dict[str, list[int]] = defaultdict(list)
        self.bytes_back: dict[str, list[int]] = defaultdict(list)

    def _submit(self, task: Callable[..., Any], shared: Any, items: list[Any], batch: Batch) -> Future:
        if not self.problem_bytes:
            self.problem_bytes = _pickled_size(shared)
        sent = _pickled_size(items)

        def record(finished: Future) -> None:
            self.bytes_back[task.__name__].append(_pickled_size(finished.result()))
            self.bytes_sent[task.__name__].append(sent)

        future = super()._submit(task, shared, items, batch)
        future.add_done_callback(record)
        return future


def _pickled_size(value: object) -> int:
    return len(pickle.dumps(value))


def against_local(data: Path) -> Iterator[Row]:
    """Swain's third setting: a row of times, then a row of message sizes for each kind of task."""
    network = mclpq.read_network(data / "swain55.csv")
    scenarios = mclpq.read_scenarios(data / "swain55_scenarios.csv", network)
    settings = mclpq.Settings(centers=8, max_distance=7, service_rate=10, call_rate=0.001, max_wait=0.9, time_limit=600)

    yield _times(network, scenarios, settings)
    yield from _message_sizes(Instance(network, scenarios, settings))


def _times(network: mclpq.Network, scenarios: mclpq.Scenarios, settings: mclpq.Settings) -> Row:
    """The median seconds of the study here and on a cluster. They take turns, since a machine's speed drifts."""
    local_seconds = []
    cluster_seconds = []
    same_result = True
    with LocalCluster(n_workers=_WORKERS, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        for _ in range(_TURNS):
            local = mclpq.solve(network, settings, scenarios, workers=_WORKERS)
            remote = mclpq.solve(network, settings, scenarios, scheduler=cluster.scheduler_address)
            local_seconds.append(local.seconds)
            cluster_seconds.append(remote.seconds)
            if local.coverage.tolist() != remote.coverage.tolist():
                same_result = False

    return {
        "local s": round(median(local_seconds), 1),
        "Dask s": round(median(cluster_seconds), 1),
        "ratio": round(median(cluster_seconds) / median(local_seconds), 2),
        "same result": same_result,
    }


def _message_sizes(instance: Instance) -> Iterator[Row]:
    with _SizeRecorder() as recorder:
        solve_instance(instance, recorder, Clock(instance.settings.time_limit))

    yield {"task": "the problem, once", "count": 1, "median bytes sent": recorder.problem_bytes, "median bytes back": 0}
    for task, sent in recorder.bytes_sent.items():
        yield {
            "task": task,
            "count": len(sent),
            "median bytes sent": round(median(sent)),
            "median bytes back": round(median(recorder.bytes_back[task])),
        }
