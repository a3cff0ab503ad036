"""The one entry to the two searches that pack sites. They share their moves, which are thus compiled only once."""

from mclpq.common.arrays import Floats
from mclpq.solvers.kernels.jit import kernel
from mclpq.solvers.kernels.search.adaptive import anneal_adaptive
from mclpq.solvers.kernels.search.fixed import anneal
from mclpq.solvers.kernels.types import Best, Demand, Goal, Packing, Ranges, Scratch, StaffTable, Style


@kernel
def anneal_packed(
    ranges: Ranges,
    demand: Demand,
    goal: Goal,
    state: Packing,
    staff_table: StaffTable,
    work: Scratch,
    best: Best,
    temperatures: Floats,
    steps: int,
    floor: float,
    style: Style,
) -> None:
    """A packing with fewer scenarios than the goal is the first of a stack."""
    if len(state.covered) < len(goal.scale):
        anneal_adaptive(ranges, demand, goal, state, staff_table, work, best, temperatures, steps, floor, style)
    else:
        anneal(ranges, demand, goal, state, staff_table, work, best, temperatures, steps, floor, style)
