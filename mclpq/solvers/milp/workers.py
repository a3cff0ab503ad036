"""The processes that run HiGHS. This imports little, so that one can be started before all else."""

from mclpq.runtime.worker import Pool

HIGHS_WORKERS = Pool("mclpq.solvers.milp.pyomo_model")


def start_highs() -> None:
    """Start one HiGHS process ahead of need, so that the first model does not wait for its imports."""
    HIGHS_WORKERS.prepare(1)
