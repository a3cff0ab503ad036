"""The paper's greedy randomised construction."""

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.solvers.kernels.jit import below, helper, kernel
from mclpq.solvers.kernels.types import Ranges


@helper
def _capture(ranges: Ranges, calls: Floats, room: float, taken: Bools, j: int, take: bool) -> float:
    """The calls that site j gathers from nodes not yet taken, nearest first, while it has room."""
    total = 0.0
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nearest[pair]
        if not taken[i] and total + calls[i] <= room:
            total += calls[i]
            taken[i] = take
    return total


@kernel
def construct(ranges: Ranges, calls: Floats, capacity: Floats, gamma: float, rng: np.ndarray, sites: Ints) -> None:
    """Fill `sites`: the required ones, then each drawn from those that capture at least γ × the best.

    Only the sites that share a node with the last one opened are scored again.
    """
    taken, stale = np.zeros(len(calls), np.bool_), np.ones(len(capacity), np.bool_)
    captured, shortlist = np.zeros(len(capacity)), np.empty(len(capacity), np.int32)
    opened = 0
    for j in range(len(capacity)):
        if ranges.required[j]:
            sites[opened] = j
            opened += 1
            _capture(ranges, calls, capacity[j], taken, j, opened > 0)
    for slot in range(opened, len(sites)):
        most, count = 0.0, 0
        for j in ranges.free:
            if stale[j] and captured[j] >= 0:
                captured[j], stale[j] = _capture(ranges, calls, capacity[j], taken, j, slot < 0), False
            most = max(most, captured[j])
        for j in ranges.free:
            if captured[j] >= gamma * most:
                shortlist[count] = j
                count += 1
        j = sites[slot] = shortlist[below(rng, count)]
        _capture(ranges, calls, capacity[j], taken, j, slot >= 0)
        captured[j] = -1.0
        for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
            i = ranges.site_nodes[pair]
            for other in range(ranges.node_start[i], ranges.node_start[i + 1] if taken[i] else 0):
                stale[ranges.node_sites[other]] = True
