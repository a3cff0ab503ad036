"""A quick allocation to given sites."""

from mclpq.common.arrays import Ints
from mclpq.solvers.kernels.by_reference import layer
from mclpq.solvers.kernels.jit import copy, helper, kernel
from mclpq.solvers.kernels.packing.moves import allocate_greedily, repack
from mclpq.solvers.kernels.packing.steps import clear, merit, open_sites, undo
from mclpq.solvers.kernels.types import Demand, Packing, Ranges, Scratch


@helper
def allocate_quickly(ranges: Ranges, demand: Demand, state: Packing, work: Scratch) -> None:
    """A greedy allocation to the open sites, and for one scenario an exact fill of each."""
    clear(state)
    allocate_greedily(ranges, demand, state)
    for j in state.sites:
        if len(state.covered) == 1:
            before = merit(demand, state)
            repack(ranges, demand, state, work, j, 0)
            if merit(demand, state) < before:
                undo(ranges, demand, state, 0)
            state.logged[0] = 0


@kernel
def allocate_each(ranges: Ranges, demands: Demand, state: Packing, work: Scratch, sites: Ints, at: Ints) -> None:
    """A quick allocation for each of a stack of scenarios. None depends on which others are in the stack."""
    seed = work.rng[0]
    for k in range(len(at)):
        if k == 0:
            open_sites(ranges, state, sites)
        work.rng[0] = seed
        allocate_quickly(ranges, layer(demands, k), state, work)
        copy(state.at, at[k])
