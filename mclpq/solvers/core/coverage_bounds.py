"""Upper bounds on coverage that need no MILP.

The strongest is the Lagrangian bound. It puts a price on each node in place of the rule that a node goes to at most
one site, which leaves a knapsack problem for each site. Where staff is shared, a wage takes the place of its total.
Any prices give a true bound, and subgradient descent looks for those that give a low one.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.common.limits import TOLERANCE
from mclpq.runtime.clock import CUT, Clock
from mclpq.solvers.core.problem import TINY, Problem
from mclpq.solvers.core.staffing import staff_table_of
from mclpq.solvers.kernels.bounds.lagrange import BEST_WAGE, BOUND, PACE, WAGE, Dual, appraise, descend, new_space

# The branches that one site's knapsack may explore. More give a lower bound and take longer. The knapsacks of a
# descent get the fewest; those of the final cut share `_BRANCHES_IN_ALL`, within these limits.
_FEWEST_BRANCHES = 400
_MOST_BRANCHES = 20_000
_BRANCHES_IN_ALL = 4_000_000
# With no branches a knapsack is the fractional one, which is what a site's staff are chosen by.
_FRACTIONAL = -1

# The work between two looks at the clock, in pairs visited. A node or a site costs about as much as ten pairs.
_PAIRS_PER_SLICE = 400_000
_PAIRS_PER_ITEM = 10

# A descent from scratch prices each node at this share of its value, and takes steps of full length.
_FIRST_PRICE_SHARE = 0.5
# One from a similar scenario's prices is already near the best, so its steps are shorter.
_RESUMED_PACE = 0.15
# The first wage is found to this share of its range, from at most so many sizes of team at each site.
_WAGE_PRECISION = 1e-4
_MOST_TEAM_SIZES = 64
# Steps shorten when the bound has not fallen for a twenty-fifth of the descent, or five steps if that is more.
_STALLS_PER_DESCENT = 25
_LEAST_PATIENCE = 5
# The share of its time after which a descent that is behind schedule begins to hurry.
_HURRY_AFTER = 0.3


def round_down(bound: Floats | float, step: Floats | float) -> Floats:
    """The largest multiple of `step` within a bound, allowing for rounding error. A step of zero leaves it as it is."""
    unit = np.maximum(step, 1)
    multiples = np.floor(bound / unit * (1 + 1e-12) + 1e-6)
    return np.where(np.asarray(step) > 0, multiples * unit, bound)


def reaches(value: Floats | float, bound: Floats | float, gap: float = 0.0) -> np.ndarray:
    """Whether a value is within the relative `gap` of its bound."""
    return np.asarray(value >= bound * (1 - max(gap, TOLERANCE)))


def best_sites_total(problem: Problem, worth: Floats) -> Floats:
    """The worth of the required sites plus that of the best free ones, up to the number of centres.

    The last axis of `worth` runs over the sites, and is summed away.
    """
    ranges = problem.ranges
    of_closable_descending = -np.sort(-worth[..., ranges.closable])
    of_kept, of_other_closable = np.split(of_closable_descending, [ranges.fewest_kept], axis=-1)

    of_other_free = worth[..., ranges.free[~ranges.closable[ranges.free]]]
    of_others_descending = -np.sort(-np.concatenate([of_other_closable, of_other_free], axis=-1))
    of_chosen = of_others_descending[..., : problem.to_choose - ranges.fewest_kept]
    return worth[..., ranges.required].sum(axis=-1) + of_kept.sum(axis=-1) + of_chosen.sum(axis=-1)


def capacity_bounds(problem: Problem) -> Floats:
    """For each scenario, the least of: everyone in range, the largest capacities, and what all the staff can take."""
    bounds = problem.value[:, problem.ranges.by_size].sum(axis=1)
    if not problem.counts_people:
        return bounds

    staffing = problem.staffing
    if staffing is not None:
        team_sizes = np.arange(1, staffing.room.shape[1])
        most_calls_each = (staffing.room[:, 1:] / team_sizes).max()
        bounds = np.minimum(bounds, staffing.total * most_calls_each * staffing.scale)
    return np.minimum(bounds, best_sites_total(problem, problem.capacity))


def plan_bounds(problem: Problem, sites: Ints) -> Floats:
    """For each scenario, the most people that these sites could cover: zero if they reach too few for a floor."""
    nodes_by_site = [problem.nodes_in_range(site) for site in sites]
    reached = np.zeros(problem.nodes, dtype=bool)
    reached[np.concatenate(nodes_by_site)] = True

    capacity = problem.capacity[:, sites]
    fits_somewhere = problem.load <= capacity.max(axis=1, keepdims=True)
    value = np.where(fits_somewhere, problem.value, 0.0)
    bounds = value[:, reached].sum(axis=1)

    if problem.counts_people:
        in_range = np.column_stack([value[:, nodes].sum(axis=1) for nodes in nodes_by_site])
        bounds = np.minimum(bounds, np.minimum(in_range, capacity).sum(axis=1))
    return np.where(problem.meets_floors(reached), bounds, 0.0)


class Prices(NamedTuple):
    """Where a descent ended: each node's price as a share of its value, and the wage of one of the staff."""

    shares: Floats
    wage: float


@dataclass(frozen=True, eq=False)
class Cut:
    """A linear bound for one scenario: no plan covers more people than `base` plus the `worth` of its sites."""

    base: float
    worth: Floats  # [site]
    prices: Prices

    def bound(self, problem: Problem) -> float:
        """The most people that any plan could cover."""
        return self.base + float(best_sites_total(problem, self.worth))

    def sites_that_may_reach(self, problem: Problem, target: float) -> Ints:
        """The free sites that could be part of a plan that covers `target` people."""
        free = problem.ranges.free
        if not problem.to_choose:
            return free[:0]

        # To be in a plan, a site has at best to replace the weakest of those that make up the bound.
        weakest_chosen = self.worth[problem.best_free_sites(self.worth)].min()
        bound_with_site = self.bound(problem) - weakest_chosen + self.worth[free]
        return free[reaches(bound_with_site, target)]


def new_dual(problem: Problem, share: Floats | float) -> Dual:
    """The start of a descent, with each node priced at this share of its value."""
    price = problem.value * share
    out_of_range = np.diff(problem.ranges.node_start) == 0
    price[:, out_of_range] = 0

    progress = np.zeros(BEST_WAGE + 1)
    progress[BOUND] = np.inf
    progress[PACE] = 1.0
    return Dual(
        price=price,
        direction=np.zeros_like(price),
        best_price=price.copy(),
        worth=np.zeros(problem.site_count),
        chosen=np.zeros(problem.settings.centers, np.int32),
        served=np.zeros(problem.scenarios),
        progress=progress,
    )


def knapsack_cut(single: Problem) -> Cut:
    """The cut for a one-scenario problem in which each site is filled as well as it could be if it stood alone.

    Where staff is shared, the sites together still keep to its total.
    """
    dual = new_dual(single, 0.0)
    dual.progress[WAGE] = _best_wage(single)
    return _cut_at(single, dual)


def _best_wage(single: Problem) -> float:
    """About the wage, in people, that gives the lowest bound while nodes have no price; 0 if staff is no decision.

    It is reckoned as if each site could fill up with any part of the load in its range.
    """
    staffing = single.staffing
    if staffing is None:
        return 0.0

    calls_in_range = single.site_totals(single.load[0]) / max(staffing.scale[0], TINY)
    people_in_range = single.site_totals(single.value[0])
    people_per_call = people_in_range / np.where(calls_in_range > 0, calls_in_range, np.inf)

    # Each site's choices, as [site, choice]. Where it may have very many staff, they are spread evenly.
    choices = min(int((staffing.high - staffing.low).max()) + 1, _MOST_TEAM_SIZES)
    staff = np.linspace(staffing.low, staffing.high, choices, axis=1).round().astype(int)
    calls_taken = np.minimum(staffing.room[staffing.kind[:, None], staff], calls_in_range[:, None])
    people = calls_taken * people_per_call[:, None]

    def bound_at(wage: float) -> float:
        worth = (people - wage * staff).max(axis=1)
        return wage * staffing.total + float(best_sites_total(single, worth))

    # The bound is convex in the wage, so bisect on its slope. No wage above the most that one more could serve helps.
    low = 0.0
    high = float(np.diff(staffing.room).max(initial=0.0) * people_per_call.max())
    nudge = high * _WAGE_PRECISION
    while high - low > nudge:
        middle = (low + high) / 2
        if bound_at(middle + nudge) < bound_at(middle):
            low = middle
        else:
            high = middle
    return low


def lagrangian_cut(single: Problem, known: float, steps: int, clock: Clock, prices: Prices | None = None) -> Cut:
    """The best cut that `steps` of subgradient descent find for a one-scenario problem.

    `known` is a coverage that can be reached. The descent starts from `prices`, if there are any.
    """
    if prices is None:
        dual = new_dual(single, _FIRST_PRICE_SHARE)
    else:
        dual = new_dual(single, prices.shares)
        dual.progress[PACE] = _RESUMED_PACE
        dual.progress[WAGE] = prices.wage

    # A bound below either of these settles the scenario.
    next_coverage = known + single.step[0] * (1 - 1e-5)
    edge_of_gap = known / (1 - max(single.settings.gap, TOLERANCE))
    enough = max(next_coverage, edge_of_gap)
    descend_for(single, weights=np.ones(1), dual=dual, known=known, enough=enough, steps=steps, clock=clock)

    dual.price[:] = dual.best_price
    dual.progress[WAGE] = dual.progress[BEST_WAGE]
    return _cut_at(single, dual)


def descend_for(
    problem: Problem, weights: Floats, dual: Dual, known: float, enough: float, steps: int, clock: Clock
) -> None:
    """Lower the bound on the scenarios' coverage, summed with these `weights`, by changing `dual` in place.

    The steps aim at `known`, a value that can be reached. They end early if the bound falls below `enough`.
    """
    ranges = problem.ranges
    demand = problem.stacked(slice(None))
    staff_table = staff_table_of(problem.staffing, 0)
    space = new_space(ranges, staff_table, problem.scenarios)
    patience = max(_LEAST_PATIENCE, steps // _STALLS_PER_DESCENT)
    branches = _FRACTIONAL if staff_table.total else _FEWEST_BRANCHES

    pairs_per_step = _PAIRS_PER_ITEM * problem.nodes + len(ranges.site_nodes)
    slice_steps = max(1, _PAIRS_PER_SLICE // pairs_per_step // problem.scenarios)
    done = 0
    while done < steps:
        count = min(slice_steps, steps - done)
        descend(
            ranges, demand, staff_table, weights, dual, space, float(known), float(enough), count, patience, branches
        )
        done += count
        if dual.progress[BOUND] < enough or done == steps or clock.expired():
            return

        share_of_time = clock.elapsed / clock.seconds
        if share_of_time > max(_HURRY_AFTER, done / steps):
            # Time will run out before the steps do, so shorten them as it goes.
            clock.record(CUT)
            dual.progress[PACE] = min(dual.progress[PACE], (1 - share_of_time) ** 2)


def _cut_at(single: Problem, dual: Dual) -> Cut:
    """The cut at the dual's present prices, from solving every site's knapsack."""
    staff_table = staff_table_of(single.staffing, 0)
    space = new_space(single.ranges, staff_table, 1)
    branches = _FRACTIONAL if staff_table.total else _branches_per_site(single)
    appraise(single.ranges, single.stacked([0]), staff_table, np.ones(1), dual, space, branches)

    wage = float(dual.progress[WAGE])
    shares = dual.price[0] / np.maximum(single.value[0], TINY)
    base = float(dual.price.sum()) + wage * staff_table.total
    return Cut(base, dual.worth, Prices(shares, wage))


def _branches_per_site(problem: Problem) -> int:
    """The branches that each knapsack of a cut may explore: fewer on a larger network."""
    size_in_pairs = _PAIRS_PER_ITEM * problem.site_count + len(problem.ranges.site_nodes)
    branches = _BRANCHES_IN_ALL * _PAIRS_PER_ITEM // size_in_pairs
    return int(np.clip(branches, _FEWEST_BRANCHES, _MOST_BRANCHES))
