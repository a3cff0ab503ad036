"""Start a Python process with a private pipe each way.

The pipes are inherited and have no address, so nobody else can join them, and they close when either process ends.
They are not the standard streams: on Windows, loading NumPy hangs while another thread reads standard input.
"""

import os
import subprocess
import sys
from multiprocessing import Pipe, connection, set_start_method
from typing import Any

# What the child runs. Its arguments are the three of `serve`, and then the parent's module search path.
_START = "import sys; sys.path[:] = sys.argv[4:]; from mclpq.runtime.worker import serve; serve(*sys.argv[1:4])"
# How far `lower_priority` steps back, on a scale that ends at 19.
_NICENESS = 4


def launch(preload: str) -> tuple[subprocess.Popen, Any, Any]:
    """Start a process that runs `worker.serve`, and return it, the pipe from it and the pipe to it.

    `preload` names a module for the process to import at once.
    """
    from_parent, to_child = Pipe(duplex=False)
    from_child, to_parent = Pipe(duplex=False)

    # The parent closes its copies of the child's ends, or it would never see the pipes close.
    with from_parent, to_parent:
        handles = [from_parent.fileno(), to_parent.fileno()]
        arguments = [preload, *handles, *sys.path]
        process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
            **_isolation_options(handles),
        )
    return process, from_child, to_child


def inherited(handle: str) -> Any:
    """The child's end of a pipe, from the number on its command line. The child's own children do not get it."""
    if sys.platform == "win32":
        os.set_handle_inheritable(int(handle), False)
        return connection.PipeConnection(int(handle))
    else:
        os.set_inheritable(int(handle), False)
        return connection.Connection(int(handle))


def leave_no_locks() -> None:
    """Let this process be killed without a warning of a "leaked semaphore" on the user's terminal.

    Pyomo makes a `multiprocessing` lock as it loads, and only under `fork` does a lock vanish with its process.
    Nothing is forked: a worker starts its own workers with `launch`.
    """
    if sys.platform != "win32":
        set_start_method("fork", force=True)


def lower_priority() -> None:
    """Let other programs go ahead of this process, and of those that it starts."""
    if sys.platform == "win32":
        import ctypes

        this_process = ctypes.c_void_p(-1)
        ctypes.windll.kernel32.SetPriorityClass(this_process, subprocess.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(_NICENESS)


def _isolation_options(handles: list[int]) -> dict[str, Any]:
    """Options for `Popen` that hand on these handles alone, and put a process out of reach of the terminal's Ctrl-C."""
    if sys.platform == "win32":
        for handle in handles:
            os.set_handle_inheritable(handle, True)
        startup = subprocess.STARTUPINFO(lpAttributeList={"handle_list": handles})
        return {"startupinfo": startup, "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    else:
        return {"pass_fds": handles, "process_group": 0}
