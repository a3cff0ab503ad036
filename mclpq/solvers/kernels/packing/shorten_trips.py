"""Shorten travel without losing anyone."""

import numpy as np

from mclpq.solvers.kernels.jit import helper, inline, kernel
from mclpq.solvers.kernels.packing.steps import assign, fits
from mclpq.solvers.kernels.types import Demand, Packing, Ranges

_PASSES = 8
_PARTNERS = 200


@inline
def _distance(ranges: Ranges, i: int, j: int) -> float:
    for pair in range(ranges.node_start[i], ranges.node_start[i + 1]):
        if ranges.node_sites[pair] == j:
            return ranges.node_distances[pair]
    return np.inf


@inline
def _may_trade(demand: Demand, state: Packing, i: int, other: int) -> bool:
    """Whether two nodes can change places with no overload and no change in coverage."""
    here, there = state.at[i], state.at[other]
    for k in range(len(state.covered)):
        change = demand.load[i, k] - demand.load[other, k]
        if state.used[there, k] + change > demand.capacity[there, k]:
            return False
        if here < 0 and demand.value[i, k] != demand.value[other, k]:
            return False
        if here >= 0 and state.used[here, k] - change > demand.capacity[here, k]:
            return False
    return True


@helper
def _trade(ranges: Ranges, demand: Demand, state: Packing, i: int, j: int, distance: float) -> bool:
    """Swap node i with a node at site j if that cuts the distance travelled by both together."""
    here = state.at[i]
    saved = demand.value[i, 0] * ((_distance(ranges, i, here) if here >= 0 else 0.0) - distance)
    for seat in range(ranges.site_start[j], ranges.site_start[j] + min(state.size[j], _PARTNERS)):
        other = state.members[seat]
        if _may_trade(demand, state, i, other) and (here >= 0 or ranges.group[i] == ranges.group[other]):
            after = _distance(ranges, other, here) if here >= 0 else 0.0
            if after < np.inf and saved > demand.value[other, 0] * (after - _distance(ranges, other, j)):
                assign(ranges, demand, state, other, here)
                assign(ranges, demand, state, i, j)
                return True
    return False


@kernel
def tidy(ranges: Ranges, demand: Demand, state: Packing, may_add: bool) -> None:
    """Move nodes to nearer sites, alone or in exchange, and (if `may_add`) cover any that still fit."""
    for _ in range(_PASSES):
        changed = False
        for i in ranges.by_size:
            for pair in range(ranges.node_start[i], ranges.node_start[i + 1] if state.choices[i] else 0):
                j = ranges.node_sites[pair]
                if j == state.at[i]:
                    break
                if state.slot[j] < 0:
                    continue
                if (may_add or state.at[i] >= 0) and fits(demand, state, i, j):
                    assign(ranges, demand, state, i, j)
                elif not _trade(ranges, demand, state, i, j, ranges.node_distances[pair]):
                    continue
                changed = True
                break
        if not changed:
            return
