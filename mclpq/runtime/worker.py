"""A fresh Python process that runs one call at a time, reports as it goes, and can be killed alone.

Process pools offer none of the last two, and cannot be started from a Dask worker.
The process ends as soon as its parent does, because its standard input closes.
"""

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import IO, Any

from mclpq.common.errors import InputError, WorkerError

_START = "import sys; sys.path[:] = sys.argv[2:]; from mclpq.runtime.worker import serve; serve(sys.argv[1])"
_STOP, _GONE = "stop", ("gone", None)


class Worker:
    """The parent's end. `preload` names a module that the process imports while it waits for work."""

    def __init__(self, preload: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, preload, *sys.path],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            process_group=0,  # out of reach of the terminal's Ctrl-C
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        )
        self._inbox: queue.Queue = queue.Queue()
        self._outbox: queue.Queue = queue.Queue()
        threading.Thread(target=self._receive, daemon=True).start()
        threading.Thread(target=self._send, daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def call(
        self,
        function: str,
        *args: Any,
        give_up: Callable[[], bool],
        report: Callable[[Any], None] | None = None,
        **keywords: Any,
    ) -> Any:
        """The result of `module:name` called on `args`; or None, with the process killed, on giving up.

        With `report`, the function also gets the keywords `progress` and `stop`.
        """
        self._outbox.put(pickle.dumps(pickle.dumps((function, args, keywords, report is not None))))
        while not give_up():
            with contextlib.suppress(queue.Empty):
                kind, content = self._inbox.get(timeout=0.02)
                if kind == "result":
                    return content
                if kind == "error":
                    raise content
                if kind == "gone":
                    self.kill()
                    raise WorkerError("A worker process ended unexpectedly, perhaps for lack of memory. Run again.")
                if report is not None:
                    report(content)
        self.kill()
        return None

    def ask_to_stop(self) -> None:
        """Set the `stop` flag of the call in progress."""
        self._outbox.put(pickle.dumps(_STOP))

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._outbox.put(None)

    def _send(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            for message in iter(self._outbox.get, None):
                pipe.write(message)
                pipe.flush()

    def _receive(self) -> None:
        assert self._process.stdout is not None
        try:
            with self._process.stdout as pipe:
                for message in _messages(pipe):
                    self._inbox.put(message)
        finally:
            self._inbox.put(_GONE)


class Pool:
    """Idle workers kept for the next call, since starting one takes most of a second."""

    def __init__(self, preload: str) -> None:
        self._preload = preload
        self._idle: list[Worker] = []
        self._lock = threading.Lock()
        atexit.register(self.close)
        if hasattr(os, "register_at_fork"):
            # A forked child has none of the threads that talk to these workers.
            os.register_at_fork(after_in_child=lambda: self._idle.clear())

    def prepare(self, count: int) -> None:
        """Start workers in the background until `count` are idle."""
        with self._lock:
            self._idle = [worker for worker in self._idle if worker.alive]
            self._idle += [Worker(self._preload) for _ in range(count - len(self._idle))]

    @contextlib.contextmanager
    def borrow(self) -> Iterator[Worker]:
        with self._lock:
            self._idle = [worker for worker in self._idle if worker.alive]
            worker = self._idle.pop(0) if self._idle else Worker(self._preload)
        try:
            yield worker
        finally:
            with self._lock:
                self._idle.insert(0, worker)

    def close(self) -> None:
        """End the idle workers."""
        with self._lock:
            while self._idle:
                self._idle.pop().kill()


def _messages(pipe: IO[bytes]) -> Iterator[Any]:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def serve(preload: str) -> None:
    """The worker's end. Stray output goes to standard error, so that it cannot corrupt the replies."""
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    calls: queue.Queue = queue.Queue()
    stop = threading.Event()

    def listen() -> None:
        for message in _messages(sys.stdin.buffer):
            if message == _STOP:
                stop.set()
            else:
                stop.clear()
                calls.put(message)
        os._exit(0)

    def reply(kind: str, content: Any) -> None:
        replies.write(pickle.dumps((kind, content)))
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    import_module(preload)
    # Calls come pickled twice, so that their modules are imported here and not in the listening thread.
    for function, args, keywords, reports in map(pickle.loads, iter(calls.get, None)):
        module, name = function.split(":")
        if reports:
            keywords |= {"progress": lambda update: reply("progress", update), "stop": stop}
        try:
            reply("result", getattr(import_module(module), name)(*args, **keywords))
        except (InputError, WorkerError) as error:
            reply("error", error)
        except Exception as error:
            traceback.print_exc()
            reply("error", WorkerError(f"A worker process failed ({error!r}). Run again, or report this."))
