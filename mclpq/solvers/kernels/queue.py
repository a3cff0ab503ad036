"""One queue, visitor by visitor."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import kernel


@kernel
def service_starts(arrivals: Floats, services: Floats, servers: int, starts: Floats) -> None:
    """First come, first served: each visitor takes the server that is free soonest, which tops the heap `free`."""
    free = np.zeros(servers + 1)
    free[servers] = np.inf
    for visitor in range(len(arrivals)):
        starts[visitor] = max(arrivals[visitor], free[0])
        done, place = starts[visitor] + services[visitor], 0
        while 2 * place + 1 < servers:
            child = 2 * place + 1 + (free[2 * place + 2] < free[2 * place + 1])
            free[place], done = min(free[child], done), max(free[child], done)
            place = child
        free[place] = done
