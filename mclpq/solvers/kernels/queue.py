"""Simulate one queue, visitor by visitor."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import kernel


@kernel
def service_starts(arrivals: Floats, services: Floats, servers: int, starts: Floats) -> None:
    """Fill `starts` with the time at which each visitor's service begins, first come, first served.

    `arrivals` are times in rising order and `services` are durations, all [visitor] and in one unit.
    `free_at` is always a binary heap of the times at which the servers fall free, with the soonest first.
    """
    free_at = np.zeros(servers + 1)
    free_at[servers] = np.inf  # stands in for a missing right child

    for visitor in range(len(arrivals)):
        starts[visitor] = max(arrivals[visitor], free_at[0])

        # Replace the top of the heap. Going all the way down with min and max is quicker than testing where to stop.
        sinking = starts[visitor] + services[visitor]
        parent = 0
        while 2 * parent + 1 < servers:
            left = 2 * parent + 1
            child = left + int(free_at[left + 1] < free_at[left])
            child_time = free_at[child]
            free_at[parent] = min(child_time, sinking)
            sinking = max(child_time, sinking)
            parent = child
        free_at[parent] = sinking
