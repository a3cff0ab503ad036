"""`mclpq app`: check the flags, then serve the dashboard."""

import argparse
import os
import re
import socket

from mclpq.common.bundled import (
    DATA_VARIABLE,
    DAYS_VARIABLE,
    DISK_VARIABLE,
    SCHEDULER_VARIABLE,
    TILE_CREDIT_VARIABLE,
    TILES_VARIABLE,
)
from mclpq.common.errors import InputError
from mclpq.dashboard.server import serve
from mclpq.dashboard.state.storage import keep_days, max_disk_megabytes, root_folder
from mclpq.figures.maps.tiles import tile_address
from mclpq.runtime.opening import open_executor

_DEFAULT_PORT = 8501
# A host, alone or in an address: `planning.example.org`, `https://*.example.org:8443/plan` or `[::1]:8501`.
_ADDRESS = re.compile(
    r"""
    (?:https?://)?
    (?: (?P<name>[\w.*-]+) | \[ (?P<ipv6>[\da-fA-F:]+) \] )
    (?::\d+)?  # the port
    (?:/.*)?   # the path
    """,
    re.VERBOSE,
)


def app(options: argparse.Namespace) -> int:
    """Serve the dashboard until it is stopped. Its pages learn the flags from environment variables."""
    _check_can_listen(options.host, options.port)
    allowed_hosts = [_host_name(entry) for entry in options.allow_host]
    _choose_tiles(options)
    _choose_storage(options)

    if options.scheduler is not None:
        # Connecting once reports a wrong address now, and not at the first visitor's run.
        with open_executor(scheduler=options.scheduler):
            os.environ[SCHEDULER_VARIABLE] = options.scheduler

    serve(options.host, options.port, allowed_hosts)
    return 0


def _check_can_listen(host: str, port: int | None) -> None:
    """Raise an InputError unless a server can listen there. With no port, any free one will do."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        socket.create_server((host, port or 0), family=family).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port or _DEFAULT_PORT} ({error}). Choose another --port or --host."
        ) from error


def _host_name(entry: str) -> str:
    """The host that an `--allow-host` names, even if a whole address was pasted."""
    address = _ADDRESS.fullmatch(entry)
    if address is None:
        raise InputError(f"--allow-host has '{entry}'. Give one name, as in --allow-host planning.example.org.")
    return address["name"] or address["ipv6"]


def _choose_tiles(options: argparse.Namespace) -> None:
    """Set where browsers fetch the base map, and its credit. Raises an InputError if the address is unusable."""
    if options.tiles is not None:
        os.environ[TILES_VARIABLE] = options.tiles
    if options.tile_credit is not None:
        os.environ[TILE_CREDIT_VARIABLE] = options.tile_credit
    tile_address()


def _choose_storage(options: argparse.Namespace) -> None:
    """Set where visitors' work is kept, and for how long. Raises an InputError if a chosen folder is unusable."""
    if options.data_dir is not None:
        os.environ[DATA_VARIABLE] = options.data_dir
    if options.keep_days is not None:
        os.environ[DAYS_VARIABLE] = str(options.keep_days)
    if options.max_disk is not None:
        os.environ[DISK_VARIABLE] = str(options.max_disk)
    max_disk_megabytes()

    chosen_folder = os.environ.get(DATA_VARIABLE)
    if keep_days() and chosen_folder and root_folder() is None:
        raise InputError(f"Cannot keep a private folder in '{chosen_folder}'. Choose another --data-dir.")
