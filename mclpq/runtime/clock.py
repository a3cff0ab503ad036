"""The time that a piece of work may take."""

import time
from typing import Protocol

# The mishaps that can leave work undone.
CUT = "cut"  # time ran out, or the user stopped the run
CRASH = "crash"  # a solver process died
SILENT_WORKER = "silent worker"  # a worker of a cluster stopped answering


class Flag(Protocol):
    """Anything like a `threading.Event`."""

    def is_set(self) -> bool: ...


class Clock:
    """A deadline and a stop flag. It remembers whether either made work end early.

    Work is sized in steps, not seconds. So while `cut` is False, results do not depend on the machine.
    The `seconds` count from when the clock is made. `parent` is the clock that this one is a share of.
    """

    def __init__(self, seconds: float, stop: Flag | None = None, parent: "Clock | None" = None) -> None:
        self.started = time.monotonic()
        self.seconds = max(seconds, 0.0)
        self.stop = stop
        self.mishaps: set[str] = set()
        self._parent = parent

    @property
    def elapsed(self) -> float:
        """The seconds since the clock started, less any that were given back."""
        return time.monotonic() - self.started

    @property
    def whole_seconds(self) -> float:
        """The seconds of the clock that this one is, in the end, a share of."""
        return self.seconds if self._parent is None else self._parent.whole_seconds

    @property
    def stopped(self) -> bool:
        """Whether the stop flag is set."""
        return self.stop is not None and self.stop.is_set()

    @property
    def left(self) -> float:
        """The seconds that remain, which are none once the stop flag is set."""
        if self.stopped:
            return 0.0
        return max(self.seconds - self.elapsed, 0.0)

    def share(self, fraction: float) -> "Clock":
        """A clock for this fraction of the time that is left."""
        return Clock(self.left * min(fraction, 1.0), self.stop, parent=self)

    def give_back(self, seconds: float) -> None:
        """Do not count these seconds, here or in any clock that this one is a share of."""
        self.started += seconds
        if self._parent is not None:
            self._parent.give_back(seconds)

    @property
    def cut(self) -> bool:
        """Whether any work on this clock, or on a share of it, ended early for lack of time."""
        return CUT in self.mishaps

    def record(self, *mishaps: str) -> None:
        """Note mishaps here and in every clock that this one is a share of."""
        self.mishaps.update(mishaps)
        if self._parent is not None:
            self._parent.record(*mishaps)

    def expired(self) -> bool:
        """Whether time is up. Ask only when work remains: a yes is recorded as a cut."""
        if self.left > 0:
            return False
        self.record(CUT)
        return True
