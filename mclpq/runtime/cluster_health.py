"""Which of a cluster's workers still answer. A frozen one stays on the scheduler's list for minutes."""

import contextlib
import time

import distributed

# A worker that has not reported to the scheduler for this long gets no more tasks, until it does again. A shorter time
# loses less to a frozen worker, and more often sends a busy one's tasks out twice.
_SILENT_SECONDS = 4.0
# Workers report less often in a larger cluster.
_FURTHER_SECONDS_A_WORKER = 0.04
_SECONDS_BETWEEN_LOOKS = 0.5


class ClusterHealth:
    """The workers that are `answering`, and those that are `silent`, by address, as of the last `look`."""

    def __init__(self, client: distributed.Client) -> None:
        self._client = client
        # For each worker: the scheduler's time of its last report, and this machine's time when that changed.
        self._reports: dict[str, tuple[float, float]] = {}
        self._looked_at = -_SECONDS_BETWEEN_LOOKS
        self._any_answered_at = time.monotonic()
        self.answering: frozenset[str] = frozenset()
        self.silent: frozenset[str] = frozenset()
        self.look()

    @property
    def seconds_without_workers(self) -> float:
        """For how long no worker has answered."""
        return 0.0 if self.answering else time.monotonic() - self._any_answered_at

    def look(self) -> None:
        """Ask the scheduler about its workers, unless that was done a moment ago."""
        now = time.monotonic()
        if now - self._looked_at < _SECONDS_BETWEEN_LOOKS:
            return
        self._looked_at = now

        workers = {}
        with contextlib.suppress(Exception):  # A scheduler that has gone has no workers.
            workers = self._client.scheduler_info(n_workers=-1)["workers"]
        for address, worker in workers.items():
            if address not in self._reports or self._reports[address][0] != worker["last_seen"]:
                self._reports[address] = (worker["last_seen"], now)

        patience = _SILENT_SECONDS + _FURTHER_SECONDS_A_WORKER * len(workers)
        self.silent = frozenset(address for address in workers if now - self._reports[address][1] > patience)
        self.answering = frozenset(workers) - self.silent
        if self.answering:
            self._any_answered_at = now
