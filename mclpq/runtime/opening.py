"""Choose the executor."""

from mclpq.common.errors import InputError
from mclpq.runtime.executor import Executor


def open_executor(workers: int | None = None, scheduler: str | None = None) -> Executor:
    """Threads on this machine, or the Dask cluster at the `scheduler` address. Dask is imported only for that."""
    if scheduler is None:
        return Executor(workers)
    try:
        from mclpq.runtime.cluster import ClusterExecutor
    except ImportError as error:
        raise InputError('--scheduler needs Dask. In the mclpq folder, run: pip install ".[cluster]"') from error
    return ClusterExecutor(scheduler, workers)
