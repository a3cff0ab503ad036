"""`mclpq app`."""

import argparse
import os
import re
import socket

from mclpq.common.bundled import DATA_VARIABLE, DAYS_VARIABLE, SCHEDULER_VARIABLE
from mclpq.common.errors import InputError
from mclpq.dashboard.server import serve
from mclpq.dashboard.state.storage import keep_days, root_folder
from mclpq.runtime.opening import open_executor


def app(options: argparse.Namespace) -> int:
    try:
        family = socket.AF_INET6 if ":" in options.host else socket.AF_INET
        socket.create_server((options.host, options.port or 0), family=family).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {options.host}, port {options.port or 8501} ({error}). Choose another --port or --host."
        ) from error
    names = [_host_name(entry) for entry in options.allow_host]
    _choose_storage(options)
    if options.scheduler is not None:
        with open_executor(scheduler=options.scheduler):
            os.environ[SCHEDULER_VARIABLE] = options.scheduler
    serve(options.host, options.port, names)
    return 0


def _host_name(entry: str) -> str:
    """The name alone, also from a pasted address."""
    found = re.fullmatch(r"(?:https?://)?(?:([\w.*-]+)|\[([\da-fA-F:]+)\])(?::\d+)?(?:/.*)?", entry)
    if found is None:
        raise InputError(f"--allow-host has '{entry}'. Give one name, as in --allow-host planning.example.org.")
    return found[1] or found[2]


def _choose_storage(options: argparse.Namespace) -> None:
    for variable, value in ((DATA_VARIABLE, options.data_dir), (DAYS_VARIABLE, options.keep_days)):
        if value is not None:
            os.environ[variable] = str(value)
    if keep_days() and (chosen := os.environ.get(DATA_VARIABLE)) and root_folder() is None:
        raise InputError(f"Cannot keep a private folder in '{chosen}'. Choose another --data-dir.")
