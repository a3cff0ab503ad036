"""A fresh Python process that runs one call at a time, reports as it goes, and can be killed alone.

Process pools offer none of the last two, and cannot be started from a Dask worker.
The process ends as soon as its parent does, because its pipe closes.
"""

import atexit
import contextlib
import os
import pickle
import queue
import threading
import traceback
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

from mclpq.common.errors import InputError, WorkerError
from mclpq.runtime.launch import inherited, launch, leave_no_locks

_STOP, _GONE = b"stop", pickle.dumps(("gone", None))


class Worker:
    """The parent's end. `preload` names a module that the process imports while it waits for work."""

    def __init__(self, preload: str) -> None:
        self._process, replies, requests = launch(preload)
        self._inbox: queue.Queue = queue.Queue()
        self._outbox: queue.Queue = queue.Queue()
        threading.Thread(target=self._receive, args=(replies,), daemon=True).start()
        threading.Thread(target=self._send, args=(requests,), daemon=True).start()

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

        With `report`, the function also gets the keywords `progress` and `stop`. Whatever it gives to `progress`,
        of any size and from any thread, reaches `report` in order.
        """
        self._outbox.put(pickle.dumps((function, args, keywords, report is not None)))
        kind = None
        try:
            while not give_up():
                try:
                    kind, content = pickle.loads(self._inbox.get(timeout=0.02))
                except queue.Empty:
                    continue
                if kind == "result":
                    return content
                if kind == "error":
                    raise content
                if kind == "gone":
                    raise WorkerError("A worker process ended unexpectedly, perhaps for lack of memory. Run again.")
                if report is not None:
                    report(content)
            return None
        finally:
            # A worker left in the middle of a call would give its answer to the next caller.
            if kind not in ("result", "error"):
                self.kill()

    def ask_to_stop(self) -> None:
        """Set the `stop` flag of the call in progress."""
        self._outbox.put(_STOP)

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        self._outbox.put(None)

    def _send(self, pipe: Any) -> None:
        with contextlib.suppress(OSError), pipe:
            for message in iter(self._outbox.get, None):
                pipe.send_bytes(message)

    def _receive(self, pipe: Any) -> None:
        try:
            with pipe:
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


def _messages(pipe: Any) -> Iterator[bytes]:
    with contextlib.suppress(EOFError, OSError):
        while True:
            yield pipe.recv_bytes()


def serve(preload: str, from_parent: str, to_parent: str) -> None:
    """The worker's end."""
    requests, replies = inherited(from_parent), inherited(to_parent)
    calls: queue.Queue = queue.Queue()
    stop, replying = threading.Event(), threading.Lock()

    def listen() -> None:
        for message in _messages(requests):
            if message == _STOP:
                stop.set()
            else:
                stop.clear()
                calls.put(message)
        os._exit(0)

    def reply(kind: str, content: Any) -> None:
        message = pickle.dumps((kind, content))
        with replying, contextlib.suppress(OSError):
            replies.send_bytes(message)

    threading.Thread(target=listen, daemon=True).start()
    leave_no_locks()
    import_module(preload)
    # Calls are unpickled here, so that their modules are not imported in the listening thread.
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
