"""`mclpq app`."""

import argparse
import os
import socket

from mclpq.common.bundled import SCHEDULER_VARIABLE
from mclpq.common.errors import InputError
from mclpq.dashboard.server import serve
from mclpq.runtime.opening import open_executor


def app(options: argparse.Namespace) -> int:
    try:
        family = socket.AF_INET6 if ":" in options.host else socket.AF_INET
        socket.create_server((options.host, options.port or 0), family=family).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {options.host}, port {options.port or 8501} ({error}). Choose another --port or --host."
        ) from error
    if options.scheduler is not None:
        with open_executor(scheduler=options.scheduler):
            os.environ[SCHEDULER_VARIABLE] = options.scheduler
    serve(options.host, options.port)
    return 0
