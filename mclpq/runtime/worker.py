"""A fresh Python process that runs one call at a time, reports as it goes, and can be killed alone.

A process pool can neither report nor kill one call, and cannot be started from a Dask worker.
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
from enum import Enum, auto
from importlib import import_module
from typing import Any

from mclpq.common.errors import InputError, WorkerError
from mclpq.runtime.launch import inherited, launch, leave_no_locks

# The parent sends either a pickled call or this, which sets the stop flag of the call in progress.
_STOP = b"stop"
# How long the parent waits for a reply before it looks again at whether to give up.
_POLL_SECONDS = 0.02


class _Reply(Enum):
    """The kinds of message that the parent receives. A message is a pickled pair of its kind and its content."""

    PROGRESS = auto()
    RESULT = auto()
    ERROR = auto()
    GONE = auto()  # made by the parent itself, when the pipe closes


class Worker:
    """The parent's end. `preload` names a module that the process imports while it waits for work.

    A thread serves each pipe, so that a full pipe never blocks the caller.
    """

    def __init__(self, preload: str) -> None:
        self._process, replies, requests = launch(preload)
        self._inbox: queue.Queue[bytes] = queue.Queue()
        self._outbox: queue.Queue[bytes | None] = queue.Queue()
        threading.Thread(target=self._receive, args=(replies,), daemon=True).start()
        threading.Thread(target=self._send, args=(requests,), daemon=True).start()

    @property
    def alive(self) -> bool:
        """Whether the process is still running."""
        return self._process.poll() is None

    def call(
        self,
        function: str,
        *args: Any,
        give_up: Callable[[], bool],
        report: Callable[[Any], None] | None = None,
        **keywords: Any,
    ) -> Any:
        """Call a function, named as `module:name`, in the process, and return its result.

        As soon as `give_up()` is true, the process is killed and None comes back. An InputError is raised here as
        it was there, and any other failure as a WorkerError.

        With `report`, the function also gets the keywords `progress` and `stop`. Whatever it gives to `progress`,
        of any size and from any thread, reaches `report` in order.
        """
        wants_reports = report is not None
        self._outbox.put(pickle.dumps((function, args, keywords, wants_reports)))

        kind = None
        try:
            while not give_up():
                try:
                    message = self._inbox.get(timeout=_POLL_SECONDS)
                except queue.Empty:
                    continue

                kind, content = pickle.loads(message)
                if kind is _Reply.RESULT:
                    return content
                if kind is _Reply.ERROR:
                    raise content
                if kind is _Reply.GONE:
                    raise WorkerError("A worker process ended unexpectedly, perhaps for lack of memory. Run again.")
                if report is not None:
                    report(content)
            return None
        finally:
            # A worker left in the middle of a call would give its answer to the next caller.
            if kind not in (_Reply.RESULT, _Reply.ERROR):
                self.kill()

    def ask_to_stop(self) -> None:
        """Set the `stop` flag of the call in progress."""
        self._outbox.put(_STOP)

    def kill(self) -> None:
        """End the process at once, and wait until it has gone."""
        self._process.kill()
        self._process.wait()
        self._outbox.put(None)

    def _send(self, pipe: Any) -> None:
        """Pass messages from the outbox to the process, until None comes or the pipe closes."""
        with contextlib.suppress(OSError), pipe:
            while (message := self._outbox.get()) is not None:
                pipe.send_bytes(message)

    def _receive(self, pipe: Any) -> None:
        """Pass messages from the process to the inbox, and say when it has gone."""
        try:
            with pipe:
                for message in _messages(pipe):
                    self._inbox.put(message)
        finally:
            self._inbox.put(pickle.dumps((_Reply.GONE, None)))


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
            self._forget_dead()
            while len(self._idle) < count:
                self._idle.append(Worker(self._preload))

    @contextlib.contextmanager
    def borrow(self) -> Iterator[Worker]:
        """A worker for the length of a `with` block: the idle one that was used last, or else a new one."""
        with self._lock:
            self._forget_dead()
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

    def _forget_dead(self) -> None:
        self._idle = [worker for worker in self._idle if worker.alive]


def _messages(pipe: Any) -> Iterator[bytes]:
    """Each message that arrives, until the pipe closes."""
    with contextlib.suppress(EOFError, OSError):
        while True:
            yield pipe.recv_bytes()


def serve(preload: str, from_parent: str, to_parent: str) -> None:
    """The worker's end: answer calls until the parent ends. `from_parent` and `to_parent` number the two pipes."""
    requests = inherited(from_parent)
    replies = inherited(to_parent)
    calls: queue.Queue[bytes] = queue.Queue()
    stop = threading.Event()
    reply_lock = threading.Lock()

    def listen() -> None:
        """Queue each call, and heed a stop at once."""
        for message in _messages(requests):
            if message == _STOP:
                stop.set()
            else:
                stop.clear()
                calls.put(message)
        # The parent has gone. This ends the process even in the middle of a call.
        os._exit(0)

    def reply(kind: _Reply, content: Any) -> None:
        message = pickle.dumps((kind, content))
        with reply_lock, contextlib.suppress(OSError):
            replies.send_bytes(message)

    def progress(update: Any) -> None:
        reply(_Reply.PROGRESS, update)

    threading.Thread(target=listen, daemon=True).start()
    leave_no_locks()
    import_module(preload)

    while True:
        # Calls are unpickled here, so that their modules are not imported in the listening thread.
        function_name, args, keywords, wants_reports = pickle.loads(calls.get())
        module, name = function_name.split(":")
        if wants_reports:
            keywords.update(progress=progress, stop=stop)

        try:
            function = getattr(import_module(module), name)
            reply(_Reply.RESULT, function(*args, **keywords))
        except (InputError, WorkerError) as error:
            reply(_Reply.ERROR, error)
        except Exception as error:
            traceback.print_exc()
            reply(_Reply.ERROR, WorkerError(f"A worker process failed ({error!r}). Run again, or report this."))
