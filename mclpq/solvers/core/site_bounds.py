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
from mclpq.solvers.core.staffing import Staffing

# Limits on the array operations, and on the choices of sites and staff. Higher ones prove more studies by
# enumeration, each more slowly.
_MOST_WORK = 30_000_000
_MOST_STAFFED_OPTIONS = 20_000
# The steps of descent behind each scenario's cut. More would rule out more options, but every scenario pays for them.
_DESCENT_STEPS = 100


class Options(NamedTuple):
    """Choices of sites and staff, with the most people that each could cover."""

    sets: Ints  # [option, centre]
    staff: Ints | None  # [option, centre], where staff is a decision
    ceilings: Floats  # [option, scenario]

    def plan(self, index: int) -> tuple[Ints, Ints | None]:
        """The sites and the staff of one option."""
        staff = None if self.staff is None else self.staff[index]
        return self.sets[index], staff


def few_site_sets(problem: Problem) -> bool:
    """Whether bounding every choice of sites is quick."""
    rows = count_site_sets(problem) + problem.site_count
    work_per_row = (problem.nodes + problem.scenarios) * (problem.settings.centers + problem.scenarios)
    return rows * work_per_row <= _MOST_WORK


def few_options(problem: Problem) -> bool:
    """Whether bounding every choice of sites and staff is quick."""
    if not few_site_sets(problem):
        return False
    staffing = problem.staffing
    if staffing is None:
        return True

    staff_choices = (staffing.high - staffing.low + 1)[problem.usable_sites]
    widest_choices = np.sort(staff_choices)[-problem.settings.centers :]
    most_sharings = math.prod(widest_choices.tolist())
    return count_site_sets(problem) * most_sharings <= _MOST_STAFFED_OPTIONS


def all_options(problem: Problem, known: Floats, clock: Clock) -> Options:
    """Each set of sites, once for each way of sharing out all the staff that it can use.

    `known` is a coverage that can be reached in each scenario.
    """
    sets = site_sets(problem)
    staff = None
    if problem.staffing is not None:
        sets, staff = _with_every_sharing(problem.staffing, sets)
    return Options(sets, staff, ceilings(problem, sets, staff, known, clock))


def _with_every_sharing(staffing: Staffing, sets: Ints) -> tuple[Ints, Ints]:
    """The sites and the staff, each [option, centre], of every sharing that leaves no useful staff out."""
    option_sites = []
    option_staff = []
    for sites in sets:
        useful_total = min(staffing.high[sites].sum(), staffing.total)
        choices = [range(staffing.low[site], staffing.high[site] + 1) for site in sites]
        for sharing in product(*choices):
            if sum(sharing) == useful_total:
                option_sites.append(sites)
                option_staff.append(sharing)
    return np.array(option_sites, np.int32), np.array(option_staff, np.int32)


def ceilings(problem: Problem, sets: Ints, staff: Ints | None, known: Floats, clock: Clock) -> Floats:
    """[set, scenario]: the least of three bounds, which are the people in range, the capacities and a Lagrangian cut.

    `sets` and `staff` are [set, centre]. `known` is a coverage that can be reached in each scenario.
    """
    fits_somewhere = problem.load <= problem.capacity.max(axis=1, keepdims=True)
    value = np.where(fits_somewhere, problem.value, 0.0)
    listing = Listing(problem, sets)
    bounds = np.vstack([listing.reached(index) @ value.T for index in listing.batches()]).astype(float)

    if problem.counts_people:
        # These arrays are [scenario, set, centre].
        in_range = np.array([problem.site_totals(people) for people in value])[:, sets]
        if problem.staffing is None or staff is None:
            capacity = problem.capacity[:, sets]
        else:
            capacity = problem.staffing.capacity(sets, staff)
        most_served = np.minimum(in_range, capacity)
        bounds = np.minimum(bounds, most_served.sum(axis=2).T)

    for scenario in range(problem.scenarios):
        if clock.expired():
            break
        cut = lagrangian_cut(problem.scenario(scenario), known[scenario], _DESCENT_STEPS, clock.share(1))
        by_cut = cut.base + cut.worth[sets].sum(axis=1)
        bounds[:, scenario] = np.minimum(bounds[:, scenario], by_cut)
    return bounds
