"""The one entry to the two searches that choose an allocation. They share their moves, which thus compile only once."""

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import kernel
from mclpq.solvers.kernels.search.adaptive import anneal_adaptive
from mclpq.solvers.kernels.search.fixed import anneal_fixed
from mclpq.solvers.kernels.types import Best, Demand, Goal, Packing, Ranges, Scratch, StaffTable, Style


@kernel
def anneal_packed(
    ranges: Ranges,
    demand: Demand,
    goal: Goal,
    state: Packing,
    staff_table: StaffTable,
    scratch: Scratch,
    best: Best,
    temperatures: Floats,
    steps: int,
    target_cost: float,
    style: Style,
) -> None:
    """Run the adaptive search on a stack of packings, or the fixed search on one. Neither overloads a site."""
    # A stack reads as its first layer, which has one scenario where the goal has several.
    is_stack = len(state.covered) < len(goal.scale)
    if is_stack:
        anneal_adaptive(
            ranges, demand, goal, state, staff_table, scratch, best, temperatures, steps, target_cost, style
        )
    else:
        anneal_fixed(ranges, demand, goal, state, staff_table, scratch, best, temperatures, steps, target_cost, style)
