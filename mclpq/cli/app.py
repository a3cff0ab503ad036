"""`mclpq app`."""

import argparse
import os
import socket

from mclpq.bundled import ROOT, SCHEDULER_VARIABLE
from mclpq.errors import InputError


def app(options: argparse.Namespace) -> int:
    """Flags outrank any Streamlit configuration that the user has, so these two promises always hold."""
    flags = ["--server.address", options.host, "--browser.gatherUsageStats", "false"]
    try:
        family = socket.AF_INET6 if ":" in options.host else socket.AF_INET
        socket.create_server((options.host, options.port or 0), family=family).close()
    except (OSError, OverflowError) as error:
        raise InputError(
            f"Cannot listen on {options.host}, port {options.port or 8501} ({error}). Choose another --port or --host."
        ) from error
    if options.port is not None:
        flags += ["--server.port", str(options.port)]
    if options.scheduler is not None:
        from mclpq.runtime.opening import open_executor

        with open_executor(scheduler=options.scheduler):
            os.environ[SCHEDULER_VARIABLE] = options.scheduler
    from streamlit.web.cli import main

    from mclpq.dashboard.jobs import WORKERS

    WORKERS.prepare(1)
    main(["run", str(ROOT / "app.py"), *flags], prog_name="streamlit", standalone_mode=False)
    return 0
