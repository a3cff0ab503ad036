"""The processes that run HiGHS. This imports little, so that one can be started before all else."""

import contextlib

from mclpq.common.errors import WorkerError
from mclpq.runtime.clock import Clock
from mclpq.runtime.worker import Pool

HIGHS_WORKERS = Pool("mclpq.solvers.milp.pyomo_model")
_MOST_SECONDS_TO_START = 30


def start_highs() -> None:
    """Start one HiGHS process ahead of need, so that the first model does not wait for its imports."""
    HIGHS_WORKERS.prepare(1)


def wait_for_highs() -> None:
    """Return once a HiGHS process has finished its imports. If none starts, the first model will say so."""
    clock = Clock(_MOST_SECONDS_TO_START)
    with contextlib.suppress(WorkerError), HIGHS_WORKERS.borrow() as worker:
        worker.call("os:getpid", give_up=clock.expired)
