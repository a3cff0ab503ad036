"""The `mclpq` command."""

import logging
import os
import sys
from collections.abc import Sequence
from importlib import import_module

from mclpq.cli.parser import parse
from mclpq.errors import InputError, WorkerError

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit codes: 0 a plan, 1 no feasible plan, 2 bad input or a cluster that cannot be used."""
    logging.basicConfig(format="Note: %(message)s", level=logging.WARNING)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options = parse(arguments)
        module = {"ask": "solve"}.get(options.command, options.command)
        return getattr(import_module(f"mclpq.cli.{module}"), options.command)(options)
    except (InputError, WorkerError) as error:
        print("mclpq: " + "".join(c if c.isprintable() else " " for c in str(error)), file=sys.stderr)
        return 2
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except KeyboardInterrupt:
        return 130
