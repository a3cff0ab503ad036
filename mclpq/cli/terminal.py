"""A progress bar on a terminal, and Ctrl-C as a request to stop."""

import argparse
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm

from mclpq.analysis.verdict import headline
from mclpq.exports.cells import printable
from mclpq.results.study import Study
from mclpq.solvers.context import How
from mclpq.solvers.run_state import Progress

# A run that lasts longer than this prints its plan so far. A shorter one would only say the same thing twice.
_EARLY_PLAN_SECONDS = 1.5


@contextmanager
def working(options: argparse.Namespace) -> Iterator[How]:
    """Yield the keywords that make a solver use the chosen workers, show its progress, and stop on Ctrl-C."""
    with _stop_on_ctrl_c() as stop, _progress_bar() as bar:
        display = _ProgressDisplay(bar)
        yield How(workers=options.workers, scheduler=options.scheduler, progress=display.show, stop=stop)


@contextmanager
def _stop_on_ctrl_c() -> Iterator[threading.Event]:
    """Yield an event that the first Ctrl-C sets. A second one raises KeyboardInterrupt as usual."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop  # Only the main thread may handle signals.
        return

    def interrupt(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    earlier_handler = signal.signal(signal.SIGINT, interrupt)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, earlier_handler)


def _progress_bar() -> tqdm:
    """A bar on standard error, which is drawn only if that is a terminal."""
    return tqdm(
        total=1,
        file=sys.stderr,
        disable=None,
        leave=False,
        miniters=0,
        mininterval=0.05,
        bar_format="{desc} {bar} {n_fmt}/{total_fmt} [{elapsed}]",
    )


class _ProgressDisplay:
    """Shows a solver's progress on a bar and, once in a long run, the plan so far."""

    def __init__(self, bar: tqdm) -> None:
        self._bar = bar
        self._has_shown_plan = False

    def show(self, update: Progress) -> None:
        """Move the bar, and print the plan if it is time to."""
        bar = self._bar
        bar.total = update.total
        bar.desc = update.stage
        bar.n = update.done
        bar.update(0)

        if self._has_shown_plan or bar.disable or bar.format_dict["elapsed"] <= _EARLY_PLAN_SECONDS:
            return
        study = update.so_far()
        if isinstance(study, Study):
            self._has_shown_plan = True
            bar.write(printable(f"So far (Ctrl-C keeps it): {headline(study)}"), sys.stderr)
