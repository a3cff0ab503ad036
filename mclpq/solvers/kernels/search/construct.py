"""The paper's greedy randomised construction."""

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.solvers.kernels.jit import allocating_helper, below, helper, kernel
from mclpq.solvers.kernels.types import Ranges

# The score of a site that is already open. It is below that of any other, so the site is not drawn again.
_OPENED = -1.0


@helper
def _capture(ranges: Ranges, load: Floats, capacity: float, taken: Bools, j: int, take: bool) -> float:
    """The load that site j gathers from nodes not yet `taken`, nearest first, while it has room.

    With `take`, those nodes are marked as taken.
    """
    total = 0.0
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nearest[pair]
        if not taken[i] and total + load[i] <= capacity:
            total += load[i]
            taken[i] = take
    return total


@helper
def _mark_stale(ranges: Ranges, taken: Bools, stale: Bools, j: int) -> None:
    """Mark the sites whose score may have changed as site j opened: those that share a taken node with it."""
    for pair in range(ranges.site_start[j], ranges.site_start[j + 1]):
        i = ranges.site_nodes[pair]
        if taken[i]:
            for other_pair in range(ranges.node_start[i], ranges.node_start[i + 1]):
                stale[ranges.node_sites[other_pair]] = True


@kernel
def construct(ranges: Ranges, load: Floats, capacity: Floats, gamma: float, rng: np.ndarray, sites: Ints) -> None:
    """`construct_into`, for a caller in Python."""
    construct_into(ranges, load, capacity, gamma, rng, sites)


@allocating_helper
def construct_into(ranges: Ranges, load: Floats, capacity: Floats, gamma: float, rng: np.ndarray, sites: Ints) -> None:
    """Fill `sites` [slot]: the required ones, then each drawn from those that capture at least γ × the most.

    `load` [i] and `capacity` [j] are those of one scenario. The score of a closed site is the load that it would
    capture, unless the site is marked as stale; only those are scored again. The first draws are among the closable
    sites, until enough of them are kept.
    """
    taken = np.zeros(len(load), np.bool_)
    score = np.zeros(len(capacity))
    stale = np.ones(len(capacity), np.bool_)
    candidates = np.empty(len(capacity), np.int32)

    required = 0
    for j in range(len(capacity)):
        if ranges.required[j]:
            sites[required] = j
            required += 1
            _capture(ranges, load, capacity[j], taken, j, take=True)

    for slot in range(required, len(sites)):
        allowed = ranges.closable_sites if slot < required + ranges.fewest_kept else ranges.free
        best_score = 0.0
        for j in allowed:
            if stale[j] and score[j] != _OPENED:
                score[j] = _capture(ranges, load, capacity[j], taken, j, take=False)
                stale[j] = False
            best_score = max(best_score, score[j])

        count = 0
        for j in allowed:
            if score[j] >= gamma * best_score:
                candidates[count] = j
                count += 1

        chosen = candidates[below(rng, count)]
        sites[slot] = chosen
        score[chosen] = _OPENED
        _capture(ranges, load, capacity[chosen], taken, chosen, take=True)
        _mark_stale(ranges, taken, stale, chosen)
