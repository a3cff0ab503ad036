"""The `mclpq` command: it runs a subcommand, and turns any failure into a message and an exit code."""

import argparse
import errno
import gc
import io
import logging
import os
import sys
import time
import traceback
from collections.abc import Callable, Sequence
from importlib import import_module

from mclpq.common.errors import InputError, WorkerError

__all__ = ["main"]

_BAD_INPUT = 2
_CRASH = 3
_INTERRUPTED = 130  # what shells give for Ctrl-C


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command with these arguments, or with the program's own, and return its exit code.

    The codes are 0 for a plan, 1 for no feasible plan, 2 for bad input or a cluster that cannot be used, and 3 for
    a crash.
    """
    started = time.monotonic()
    logging.basicConfig(format="Note: %(message)s", level=logging.WARNING)
    _prepare_streams()

    try:
        return _run(arguments, started)
    except (InputError, WorkerError) as error:
        one_line = "".join(letter if letter.isprintable() else " " for letter in str(error))
        print(f"mclpq: {one_line}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        return _INTERRUPTED
    except (Exception, SystemExit) as error:
        if isinstance(error, SystemExit) and not error.code:
            raise  # after --help or --version
        if _reader_has_gone(error):
            # Python would complain again when it flushes the output on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
        # Left alone, Python and libraries that exit would give 1, which means "no feasible plan".
        _report_crash(error)
        return _CRASH


def _prepare_streams() -> None:
    """Write UTF-8 to files and pipes, where Windows would use a code page that lacks most letters.

    A user's own PYTHONIOENCODING stands. A letter that the encoding lacks is escaped, and is never an error.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            keeps_encoding = stream.isatty() or os.environ.get("PYTHONIOENCODING")
            stream.reconfigure(encoding=stream.encoding if keeps_encoding else "utf-8", errors="backslashreplace")


def _reader_has_gone(error: BaseException) -> bool:
    """Whether this error comes from writing to a pipe whose reader has left, as `head` does."""
    if isinstance(error, BrokenPipeError):
        return True
    if not isinstance(error, OSError) or error.errno != errno.EINVAL:
        return False

    # Windows reports that as an invalid argument, which has other causes too. Writing again tells them apart.
    try:
        print(flush=True)
    except OSError:
        return True
    return False


def _run(arguments: Sequence[str] | None, started: float) -> int:
    """Run the subcommand and return its exit code. `started` is when the command began, by `time.monotonic`."""
    # These are imported here, so that a broken install is a crash like any other.
    from mclpq.cli.parser import parse
    from mclpq.solvers.milp.workers import start_highs

    options = parse(arguments)
    options.started = started
    if options.command == "solve" and options.scheduler is None:
        start_highs()  # Its process gets ready while this one imports the solvers.

    command = _import_command(options.command)
    return command(options)


def _import_command(name: str) -> Callable[[argparse.Namespace], int]:
    """The function of a subcommand, which has the subcommand's name.

    The garbage collector is kept off the objects that the imports make, which saves a fifth of a short run.
    """
    module = "solve" if name == "ask" else name
    gc.disable()
    try:
        return getattr(import_module(f"mclpq.cli.{module}"), name)
    finally:
        gc.freeze()
        gc.enable()


def _report_crash(error: BaseException) -> None:
    """Print the traceback of the error that is being handled, and what the user can do."""
    traceback.print_exc()
    cure = "Free some memory, or use fewer scenarios" if isinstance(error, MemoryError) else "Please report this"
    print(f"mclpq: The command failed unexpectedly ({type(error).__name__}). {cure}.", file=sys.stderr)
