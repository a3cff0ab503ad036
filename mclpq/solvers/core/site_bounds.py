"""A bound on the coverage of every choice of sites and staff, when there are few."""

import math
from itertools import product
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.coverage_bounds import lagrangian_cut
from mclpq.solvers.core.listing import Listing, count_site_sets, site_sets
from mclpq.solvers.core.problem import Problem

_MOST_WORK = 30_000_000
_MOST_STAFFED = 20_000


class Options(NamedTuple):
    """A row for each choice. `ceilings` has a column a scenario."""

    sets: Ints
    staff: Ints | None
    ceilings: Floats

    def plan(self, index: int) -> tuple[Ints, Ints | None]:
        return self.sets[index], None if self.staff is None else self.staff[index]


def few_site_sets(problem: Problem) -> bool:
    """Whether bounding every choice of sites is quick."""
    choices = count_site_sets(problem) + len(problem.ranges.required)
    return choices * (problem.nodes + problem.scenarios) * (problem.settings.centers + problem.scenarios) <= _MOST_WORK


def few_options(problem: Problem) -> bool:
    """Whether bounding every choice of sites and staff is quick."""
    if not few_site_sets(problem):
        return False
    if (staffing := problem.staffing) is None:
        return True
    widths = np.sort(
        (staffing.high - staffing.low + 1)[np.r_[problem.ranges.free, problem.ranges.required.nonzero()[0]]]
    )
    return count_site_sets(problem) * math.prod(widths[-problem.settings.centers :].tolist()) <= _MOST_STAFFED


def all_options(problem: Problem, known: Floats, clock: Clock) -> Options:
    """Each set of sites, once for each way of sharing out all the staff that it can use."""
    sets, staff = site_sets(problem), None
    if (staffing := problem.staffing) is not None:
        usable = np.minimum(staffing.high[sets].sum(axis=1), staffing.total)
        plans = [
            (sites, sharing)
            for sites, total in zip(sets, usable, strict=True)
            for sharing in product(*map(range, staffing.low[sites], staffing.high[sites] + 1))
            if sum(sharing) == total
        ]
        sets, staff = np.array(plans, np.int32).swapaxes(0, 1)
    return Options(sets, staff, ceilings(problem, sets, staff, known, clock))


def ceilings(problem: Problem, sets: Ints, staff: Ints | None, known: Floats, clock: Clock) -> Floats:
    """By plan and scenario, the least of three bounds: those in range, the capacities, the scenario's best cut.

    `known` is a coverage that can be reached in each scenario.
    """
    listing = Listing(problem, sets)
    value = np.where(problem.load <= problem.capacity.max(axis=1, keepdims=True), problem.value, 0.0)
    found = np.vstack([listing.reached(index) @ value.T for index in listing.batches()]).astype(float)
    if problem.counts_people:
        in_range = np.array([problem.site_totals(amounts) for amounts in value])[:, sets]
        room = problem.capacity[:, sets]
        room = room if problem.staffing is None or staff is None else problem.staffing.capacity(sets, staff)
        found = np.minimum(found, np.minimum(in_range, room).sum(axis=2).T)
    for s in range(problem.scenarios):
        if not clock.expired():
            cut = lagrangian_cut(problem.scenario(s), known[s], 100, clock.share(1))
            found[:, s] = np.minimum(found[:, s], cut.base + cut.worth[sets].sum(axis=1))
    return found
