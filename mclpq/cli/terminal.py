"""A progress bar on a terminal, and Ctrl-C as a request to stop."""

import argparse
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from mclpq.analysis.verdict import headline
from mclpq.exports.summary import printable
from mclpq.results.study import Study
from mclpq.solvers.context import How
from mclpq.solvers.run_state import Progress

_EARLY_SECONDS = 1.5


@contextmanager
def working(options: argparse.Namespace) -> Iterator[How]:
    """The first Ctrl-C keeps the best result so far; a second one quits. A long run shows its plan early."""
    stop, early = threading.Event(), True

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    def show(update: Progress) -> None:
        bar.total, bar.desc = update.total, update.stage
        bar.n = update.done
        bar.update(0)
        nonlocal early
        if (
            early
            and not bar.disable
            and bar.format_dict["elapsed"] > _EARLY_SECONDS
            and isinstance(study := update.so_far(), Study)
        ):
            early = False
            bar.write(printable(f"So far (Ctrl-C keeps it): {headline(study)}"), sys.stderr)

    in_main = threading.current_thread() is threading.main_thread()
    before = signal.signal(signal.SIGINT, interrupt) if in_main else None
    layout = "{desc} {bar} {n_fmt}/{total_fmt} [{elapsed}]"
    try:
        with tqdm(
            total=1, file=sys.stderr, disable=None, leave=False, miniters=0, mininterval=0.05, bar_format=layout
        ) as bar:
            yield How(workers=options.workers, scheduler=options.scheduler, progress=show, stop=stop)
    finally:
        if in_main:
            signal.signal(signal.SIGINT, before)
