"""The load of the people out of range who come anyway, each to the nearest open site however far."""

import numpy as np

from mclpq.solvers.kernels.jit import helper, inline
from mclpq.solvers.kernels.types import NO_SITE, Demand, FarTrips, Packing


@helper
def add_far_loads(far: FarTrips, demand: Demand, state: Packing, new_site: int) -> None:
    """Add to `state.used` the share of each uncovered node that comes anyway. `remove_far_loads` takes it off again.

    `far.nearest` must be right for the sites as they were before `new_site` opened, or hold NO_SITE where it is not
    known. `far.trial` gets the same for the present sites.
    """
    for slot in range(len(state.sites)):
        for k in range(len(state.covered)):
            far.saved[slot, k] = state.used[state.sites[slot], k]

    for i in range(len(state.at)):
        j = NO_SITE
        if state.at[i] < 0:
            j = _nearest_by_points(far, state, i, new_site) if len(far.site_points) else _nearest_listed(far, state, i)
        far.trial[i] = j
        if j >= 0:
            for k in range(len(state.covered)):
                state.used[j, k] += far.share * demand.load[i, k]


@helper
def remove_far_loads(far: FarTrips, state: Packing) -> None:
    """Put `state.used` back exactly as it was, which subtracting would not."""
    for slot in range(len(state.sites)):
        for k in range(len(state.covered)):
            state.used[state.sites[slot], k] = far.saved[slot, k]


@inline
def _nearest_listed(far: FarTrips, state: Packing, i: int) -> int:
    """The first open site in node i's list, or NO_SITE."""
    place = far.place[i]
    for trip in range(far.place_start[place], far.place_start[place + 1]):
        if state.slot[far.place_sites[trip]] >= 0:
            return far.place_sites[trip]
    return NO_SITE


@inline
def _nearest_by_points(far: FarTrips, state: Packing, i: int, new_site: int) -> int:
    """The open site nearest to node i in a straight line. If the last is still open, only the new can beat it."""
    nearest = far.nearest[i]
    if nearest >= 0 and state.slot[nearest] >= 0:
        new_is_nearer = new_site >= 0 and _squared_distance(far, i, new_site) < _squared_distance(far, i, nearest)
        return new_site if new_is_nearer else nearest

    least = np.inf
    for j in state.sites:
        distance = _squared_distance(far, i, j)
        if distance < least:
            nearest = j
            least = distance
    return nearest


@inline
def _squared_distance(far: FarTrips, i: int, j: int) -> float:
    total = 0.0
    for axis in range(far.site_points.shape[1]):
        total += (far.place_points[far.place[i], axis] - far.site_points[j, axis]) ** 2
    return total
