"""A quick allocation to given sites: greedy, and then improved by one exact fill of each site."""

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.solvers.kernels.by_reference import layer
from mclpq.solvers.kernels.jit import copy, helper, kernel
from mclpq.solvers.kernels.packing.moves import fill_chain
from mclpq.solvers.kernels.packing.steps import assign, clear, fits, merit, open_sites, undo
from mclpq.solvers.kernels.types import NO_SITE, Demand, Packing, Ranges, Scratch


@helper
def allocate_greedily(ranges: Ranges, demand: Demand, state: Packing, only_under_floor: bool) -> None:
    """Send each uncovered node, largest first, to the open site with the most room of those where it fits.

    Nodes with one open site in range go before those with several.
    With `only_under_floor`, a node is passed over once its group has reached its floor.
    """
    for has_several_sites in (False, True):
        for i in ranges.by_size:
            if state.at[i] >= 0 or (state.choices[i] > 1) != has_several_sites:
                continue
            g = ranges.group[i]
            if only_under_floor and state.grouped[g, 0] >= demand.floor[g, 0]:
                continue

            emptiest = NO_SITE
            most_room = -np.inf
            for place in range(state.choices[i]):
                j = state.options[i, place]
                room = demand.capacity[j, 0] - state.used[j, 0]
                if room > most_room and fits(demand, state, i, j):
                    emptiest = j
                    most_room = room
            assign(ranges, demand, state, i, emptiest)


@helper
def _allocate_quickly(ranges: Ranges, demand: Demand, state: Packing, scratch: Scratch) -> None:
    """Allocate from nothing to the open sites. A demand of several scenarios gets no exact fills."""
    clear(state)
    if len(state.grouped):
        allocate_greedily(ranges, demand, state, only_under_floor=True)
    allocate_greedily(ranges, demand, state, only_under_floor=False)
    if len(state.covered) > 1:
        return

    for j in state.sites:
        before = merit(demand, state)
        fill_chain(ranges, demand, state, scratch, j, links=0)
        if merit(demand, state) < before:
            undo(ranges, demand, state, mark=0)
        state.logged[0] = 0


@kernel
def allocate_each(ranges: Ranges, demands: Demand, state: Packing, scratch: Scratch, sites: Ints, at: Ints) -> None:
    """Fill `at` [k, i] with an allocation to these sites for each of a stack of demands. `state` keeps the last.

    No site is overloaded. Every demand gets the same random numbers, so that its allocation does not depend on which
    others are in the stack.
    """
    open_sites(ranges, state, sites)
    seed = scratch.rng[0]
    for k in range(len(at)):
        scratch.rng[0] = seed
        _allocate_quickly(ranges, layer(demands, k), state, scratch)
        copy(state.at, at[k])
