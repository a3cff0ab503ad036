"""Shorten travel without losing anyone."""

import numpy as np

from mclpq.solvers.kernels.jit import helper, inline, kernel
from mclpq.solvers.kernels.packing.steps import assign, fits
from mclpq.solvers.kernels.types import Demand, Packing, Ranges

# These two limit the time on a large network, where a few trips may then stay longer than they need be.
_MOST_PASSES = 8  # over all the nodes
_MOST_PARTNERS = 200  # members of a site with which a node tries to change places


@inline
def _distance(ranges: Ranges, i: int, j: int) -> float:
    """How far node i travels to site j: infinitely far if it is out of range, and not at all to NO_SITE."""
    if j < 0:
        return 0.0
    for pair in range(ranges.node_start[i], ranges.node_start[i + 1]):
        if ranges.node_sites[pair] == j:
            return ranges.node_distances[pair]
    return np.inf


@inline
def _may_exchange(ranges: Ranges, demand: Demand, state: Packing, i: int, partner: int) -> bool:
    """Whether node i and a covered partner can change places with no overload, and no change in any coverage."""
    here = state.at[i]
    there = state.at[partner]
    for k in range(len(state.covered)):
        extra_load = demand.load[i, k] - demand.load[partner, k]
        if state.used[there, k] + extra_load > demand.capacity[there, k]:
            return False
        if here < 0 and demand.value[i, k] != demand.value[partner, k]:
            return False
        if here >= 0 and state.used[here, k] - extra_load > demand.capacity[here, k]:
            return False
    return here >= 0 or ranges.group[i] == ranges.group[partner]


@helper
def _try_exchange(ranges: Ranges, demand: Demand, state: Packing, i: int, j: int, distance: float) -> bool:
    """Exchange node i with a member of site j, which is `distance` away, if their people then travel less in all.

    Returns whether it did.
    """
    here = state.at[i]
    travel_saved = demand.value[i, 0] * (_distance(ranges, i, here) - distance)

    first_seat = ranges.site_start[j]
    for seat in range(first_seat, first_seat + min(state.size[j], _MOST_PARTNERS)):
        partner = state.members[seat]
        if not _may_exchange(ranges, demand, state, i, partner):
            continue
        new_distance = _distance(ranges, partner, here)
        if new_distance == np.inf:
            continue

        travel_added = demand.value[partner, 0] * (new_distance - _distance(ranges, partner, j))
        if travel_saved > travel_added:
            assign(ranges, demand, state, partner, here)
            assign(ranges, demand, state, i, j)
            return True
    return False


@inline
def _try_nearer_site(ranges: Ranges, demand: Demand, state: Packing, i: int, may_add: bool) -> bool:
    """Move node i to the nearest open site that takes it, if that is nearer than its own. Returns whether it moved."""
    for pair in range(ranges.node_start[i], ranges.node_start[i + 1]):
        j = ranges.node_sites[pair]
        if j == state.at[i]:
            break
        if state.slot[j] < 0:
            continue

        if (may_add or state.at[i] >= 0) and fits(demand, state, i, j):
            assign(ranges, demand, state, i, j)
            return True
        if _try_exchange(ranges, demand, state, i, j, ranges.node_distances[pair]):
            return True
    return False


@kernel
def tidy(ranges: Ranges, demand: Demand, state: Packing, may_add: bool) -> None:
    """Move nodes to nearer sites, alone or in exchange. With `may_add`, also cover any that still fit.

    No site becomes overloaded, and coverage never falls, in any scenario or group.
    """
    for _ in range(_MOST_PASSES):
        changed = False
        for i in ranges.by_size:
            if state.choices[i] and _try_nearer_site(ranges, demand, state, i, may_add):
                changed = True
        if not changed:
            return
