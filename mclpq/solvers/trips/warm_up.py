"""Compile this package's kernels, or load them, without spending a study's time."""

from functools import cache

import numpy as np

from mclpq.runtime.clock import Clock
from mclpq.solvers.run_state import COMPILING, Run
from mclpq.solvers.trips import bound_kernels, catchment_kernels, swap_kernels
from mclpq.solvers.trips.table import table_of_lists
from mclpq.solvers.warm_up import is_kernel_cached


def prepare_kernels(run: Run, clock: Clock, searches_sites: bool) -> None:
    """Make ready the kernels that this run needs, here and on any cluster. Compiling is given back to the clock."""
    parts = []
    if searches_sites:
        parts.append((_run_site_kernels, bound_kernels.ascend))
    if run.problem.rule.assigns_people:
        parts.append((_run_catchment_kernel, catchment_kernels.anneal_allocation))

    for run_once, last_kernel in parts:
        started = clock.elapsed
        has_to_compile = not is_kernel_cached(last_kernel)
        if has_to_compile:
            run.tell(COMPILING, 0, 1)
        run.executor.prepare(run_once, clock)
        run_once()
        if has_to_compile or not run.executor.local:
            clock.give_back(clock.elapsed - started)


@cache
def _run_site_kernels() -> None:
    """Call each kernel of the search for sites on one place and one site."""
    first = np.zeros(1, np.int32)
    flag = np.zeros(1, bool)
    one = np.ones(1)
    table = table_of_lists(first, one, np.array([[0, 1, 1]], np.int32), np.ones((1, 3)))
    terms = swap_kernels.Terms(flag, flag, 0, one, 1.0, 1.0)
    layout = swap_kernels.new_layout(table, first)
    swap_kernels.anneal(table, terms, layout, first, one, 1, 1.0, first.copy(), np.ones(2))
    swap_kernels.list_swaps(table, terms, layout, 1.0, np.zeros((1, 1), np.int32), np.zeros((2, 1, 1)))

    status = np.zeros(1, np.int8)
    costs = bound_kernels.Costs(np.arange(2), first, one, one, one)
    ascent = bound_kernels.Ascent(one, one, flag, one)
    choice = bound_kernels.Choice(1, flag, 0)
    bound_kernels.narrow(costs, status, np.ones(1, int), costs)
    bound_kernels.ascend(costs, choice, status, first, ascent, ascent, one, 1.0, 1.0, 1.0, 0, 1)


@cache
def _run_catchment_kernel() -> None:
    """Call the kernel of the search for catchments, for no moves."""
    first = np.zeros(1, np.int32)
    one = np.ones(1)
    square = np.ones((1, 1))
    choices = catchment_kernels.Choices(np.arange(2), first, first, one, first, np.arange(2), square, square, first)
    state = catchment_kernels.Allocation(first, square, square)
    catchment_kernels.anneal_allocation(choices, state, one, np.zeros(0), 1.0, first, first)
