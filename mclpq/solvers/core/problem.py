"""An instance in the form that the solvers use: arrays, with every waiting standard reduced to a capacity.

A node is a place, or one part of a place that has been split. A pair is a node and a site within range of it.
An allocation, called `at` throughout, gives the site of each node, or -1 where the node is not served.
A problem with one scenario is called `single`.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.problem.rules import COVER, Rule
from mclpq.problem.settings import Settings
from mclpq.solvers.core.far_demand import FarDemand
from mclpq.solvers.core.site_totals import totals_by_site
from mclpq.solvers.core.staffing import Staffing
from mclpq.solvers.kernels.types import Demand, Ranges

# Keeps rounding in running sums of fractional loads inside the checker's tolerance.
DRIFT_MARGIN = 1 - 1e-11
# Stands in for a zero that would be divided by.
TINY = 1e-300
# From this many nodes on, a network is large: one search takes a noticeable share of a time limit.
MANY_NODES = 1000
# Below this many it is small. From here on a bound from scratch is slow, so each starts from an earlier one's prices.
SOME_NODES = 200


class Solution(NamedTuple):
    """Sites, an allocation to them, and where staff is a decision the staff of each."""

    sites: Ints  # [centre]
    at: Ints  # [node]
    staff: Ints | None = None  # [centre]


@dataclass(frozen=True, eq=False)
class Problem:
    """The question as arrays.

    Load and capacity share a unit: people where everyone calls at one rate, and otherwise calls per unit of time.
    With a `staffing`, capacity is the most that a site could have, and `staffed` gives the problem of one plan.
    `far` is the demand that loads a plan's sites from out of range. Bounds ignore it, which keeps them true.
    """

    ranges: Ranges
    value: Floats  # [scenario, node] the people who count as covered if the node is served
    load: Floats  # [scenario, node] what the node adds to its site
    capacity: Floats  # [scenario, site]
    floor: Floats  # [scenario, group] the people who must be served; no columns if there is no floor
    step: Floats  # [scenario] every coverage is a multiple of this; 0 if populations are fractional
    probabilities: Floats  # [scenario]
    settings: Settings
    staffing: Staffing | None = None
    far: FarDemand | None = None

    @property
    def scenarios(self) -> int:
        """How many scenarios there are."""
        return len(self.value)

    @property
    def nodes(self) -> int:
        """How many nodes there are."""
        return self.value.shape[1]

    @property
    def site_count(self) -> int:
        """How many sites there are, counting the excluded ones."""
        return self.capacity.shape[1]

    @property
    def required_sites(self) -> np.ndarray:
        """The sites that every plan must open."""
        return np.flatnonzero(self.ranges.required)

    @property
    def usable_sites(self) -> np.ndarray:
        """The required and the free sites, sorted."""
        return np.union1d(self.ranges.free, self.required_sites)

    @property
    def to_choose(self) -> int:
        """How many sites open besides the required ones."""
        return self.settings.centers - int(self.ranges.required.sum())

    def keeps_enough(self, sites: np.ndarray) -> bool:
        """Whether these sites include as many of the closable ones as a plan must."""
        return bool(self.ranges.closable[sites].sum() >= self.ranges.fewest_kept)

    def best_free_sites(self, worth: Floats) -> Ints:
        """The free sites of the plan whose sites have the most `worth` in all, which has an entry a site."""
        ranges = self.ranges
        best_first = ranges.free[np.argsort(-worth[ranges.free], kind="stable")]
        kept = best_first[ranges.closable[best_first]][: ranges.fewest_kept]
        others = best_first[~np.isin(best_first, kept)]
        return np.concatenate([kept, others])[: self.to_choose]

    @cached_property
    def pair_nodes(self) -> Ints:
        """The node of each pair. `ranges.node_sites` has its site."""
        pairs_per_node = np.diff(self.ranges.node_start)
        return np.repeat(np.arange(self.nodes, dtype=np.int32), pairs_per_node)

    @cached_property
    def people_in_range(self) -> Floats:
        """For each site, the people in range of it, on average over the scenarios."""
        return self.site_totals(self.value.mean(axis=0))

    @cached_property
    def congested(self) -> bool:
        """Whether staff is a decision, or a site could be overloaded were every node at its largest."""
        if self.staffing is not None:
            return True
        peak_load = self.load.max(axis=0)
        most_load = self.site_totals(peak_load)
        if self.far is not None:
            most_load += self.far.share * (peak_load.sum() - most_load)
        return bool(np.any(most_load > self.capacity.min(axis=0)))

    @property
    def may_fail(self) -> bool:
        """Whether a plan can be infeasible in a scenario."""
        return self.rule.may_overload or bool(self.floor.size)

    @property
    def counts_people(self) -> bool:
        """Whether load and capacity are in people."""
        return self.load is self.value or np.array_equal(self.load, self.value)

    @property
    def rule(self) -> Rule:
        """The allocation rule, or `COVER` when no capacity can bind and the rules are all alike."""
        return self.settings.rule if self.congested else COVER

    def nodes_in_range(self, site: int) -> Ints:
        """The nodes that this site could serve, most people first."""
        start = self.ranges.site_start
        return self.ranges.site_nodes[start[site] : start[site + 1]]

    def site_totals(self, amounts: Floats) -> Floats:
        """For each site, the sum of `amounts`, which has an entry a node, over the nodes in range."""
        totals = np.bincount(self.ranges.node_sites, weights=amounts[self.pair_nodes], minlength=self.site_count)
        return totals.astype(float)

    def site_loads(self, sites: Ints, at: Ints) -> Floats:
        """[one of these sites, scenario]: the load under one allocation, with any that comes from out of range."""
        loads = totals_by_site(self.load, at, sites)
        if self.far is not None:
            loads += self.far.loads(self.load, sites, at)
        return loads

    def shared(self, scenarios: np.ndarray | list[int] | slice) -> Demand:
        """The kernels' demand for one allocation that serves these scenarios at once. Scenarios are the last axis."""
        arrays = [np.ascontiguousarray(array[scenarios].T) for array in self._demand_arrays]
        return Demand(*arrays)

    def stacked(self, scenarios: np.ndarray | list[int] | slice) -> Demand:
        """The kernels' demand for an allocation a scenario: a stack of one-scenario demands, along a first axis."""
        arrays = [np.ascontiguousarray(array[scenarios])[..., None] for array in self._demand_arrays]
        return Demand(*arrays)

    @property
    def _demand_arrays(self) -> tuple[Floats, ...]:
        """The arrays of a `Demand`, in the order of its fields."""
        return self.value, self.load, self.capacity, self.floor

    def only(self, sites: np.ndarray, required: bool = False) -> "Problem":
        """The problem with every other free site excluded. With `required`, these sites must all open."""
        ranges = self.ranges
        usable = ranges.required.copy()
        usable[sites] = True
        kept = usable[ranges.node_sites]

        narrowed = make_ranges(
            node=self.pair_nodes[kept],
            site=ranges.node_sites[kept],
            distance=ranges.node_distances[kept],
            size=self.value.mean(axis=0),
            required=usable if required else ranges.required,
            usable=usable,
            group=ranges.group,
            closable=ranges.closable,
            fewest_kept=0 if required else ranges.fewest_kept,
        )
        return replace(self, ranges=narrowed)

    def staffed(self, sites: Ints, staff: Ints | None) -> "Problem":
        """The problem of one plan, in which only the allocation is left to judge.

        These sites have the capacity of this staff, less what people from out of range take of it. That may leave less
        than nothing.
        """
        is_staffed = self.staffing is None or staff is None
        if is_staffed and self.far is None:
            return self

        capacity = self.capacity.copy()
        staffing = self.staffing
        if staffing is not None and staff is not None:
            capacity[:, sites] = staffing.capacity(sites, staff)
            staffing = None
        if self.far is not None:
            capacity[:, sites] -= self.far.loads(self.load, sites, self.nearest(sites)).T
        return self._share_pair_nodes(replace(self, capacity=capacity, staffing=staffing, far=None))

    def scenario(self, s: int) -> "Problem":
        """The problem with scenario `s` alone."""
        return self.subset(slice(s, s + 1))

    def subset(self, scenarios: np.ndarray | slice) -> "Problem":
        """The problem with some of its scenarios. Their probabilities are not scaled up to add to one."""
        subset = Problem(
            ranges=self.ranges,
            value=self.value[scenarios],
            load=self.load[scenarios],
            capacity=self.capacity[scenarios],
            floor=self.floor[scenarios],
            step=self.step[scenarios],
            probabilities=self.probabilities[scenarios],
            settings=self.settings,
            staffing=None if self.staffing is None else self.staffing.subset(scenarios),
            far=self.far,
        )
        return self._share_pair_nodes(subset)

    def _share_pair_nodes(self, other: "Problem") -> "Problem":
        """`other`, which has the same ranges, with `pair_nodes` already in its cache."""
        vars(other)["pair_nodes"] = self.pair_nodes
        return other

    def nearest(self, sites: Ints) -> Ints:
        """The allocation of each node to the nearest of these sites that is in range."""
        is_open = np.zeros(self.site_count, dtype=bool)
        is_open[sites] = True
        open_pairs = np.flatnonzero(is_open[self.ranges.node_sites])

        # A node's pairs lie together, nearest first.
        is_first_of_node = np.diff(self.pair_nodes[open_pairs], prepend=-1) != 0
        nearest_pairs = open_pairs[is_first_of_node]

        at = np.full(self.nodes, -1, np.int32)
        at[self.pair_nodes[nearest_pairs]] = self.ranges.node_sites[nearest_pairs]
        return at

    def holds(self, at: Ints) -> Bools:
        """For each scenario, whether one allocation overloads no site and meets every floor."""
        return self.fits(at) & self.meets_floors(at >= 0)

    def meets_floors(self, served: Bools) -> Bools:
        """For each scenario, whether every group's floor is met. `served` is [node] or [scenario, node]."""
        if not self.floor.size:
            return np.ones(self.scenarios, dtype=bool)
        in_group = self.ranges.group[:, None] == np.arange(self.floor.shape[1])
        served_by_group = (self.value * served) @ in_group
        return np.all(served_by_group >= self.floor * DRIFT_MARGIN, axis=1)

    def fits(self, at: Ints) -> Bools:
        """For each scenario, whether one allocation overloads no site. With far demand, ask the `staffed` problem."""
        assert self.far is None
        served = np.flatnonzero(at >= 0)
        in_order_of_site = served[np.argsort(at[served], kind="stable")]
        sites, first_of_site = np.unique(at[in_order_of_site], return_index=True)
        loads = np.add.reduceat(self.load[:, in_order_of_site], first_of_site, axis=1)
        within_capacity = np.all(loads <= self.capacity[:, sites] / DRIFT_MARGIN, axis=1)
        return within_capacity & (self.capacity.min(axis=1) >= 0)

    def coverage(self, at: Ints) -> Floats:
        """For each scenario, the people allocated. `at` is [node] or [scenario, node]."""
        return np.where(at >= 0, self.value, 0.0).sum(axis=1)


def make_ranges(
    node: Ints,
    site: Ints,
    distance: Floats,
    size: Floats,
    required: Bools,
    usable: Bools,
    group: Ints,
    closable: Bools,
    fewest_kept: int,
) -> Ranges:
    """Who is in range of whom, as compressed rows by node and by site.

    `node`, `site` and `distance` have an entry a pair, in order of node and then nearest site first. `size` (in people)
    and `group` have an entry a node. `required`, `usable` and `closable` have an entry a site.
    """
    counts_as_kept = closable & usable & (fewest_kept > 0)
    node_start = _row_starts(node, len(size))
    largest_first = np.argsort(-size, kind="stable")
    has_site = np.diff(node_start) > 0
    return Ranges(
        node_start=node_start,
        node_sites=np.array(site),
        node_distances=np.array(distance),
        site_start=_row_starts(site, len(required)),
        site_nodes=_nodes_by_site_and_size(node, site, largest_first),
        site_nearest=_nodes_by_site_and_distance(node, site, distance),
        by_size=largest_first[has_site[largest_first]].astype(np.int32),
        required=np.array(required),
        free=np.flatnonzero(usable & ~required).astype(np.int32),
        group=group,
        closable=counts_as_kept,
        closable_sites=np.flatnonzero(counts_as_kept).astype(np.int32),
        fewest_kept=fewest_kept,
    )


def _row_starts(row_of_entry: Ints, rows: int) -> Ints:
    """Where each row begins once the entries are in order of row, and last where the final row ends."""
    lengths = np.bincount(row_of_entry, minlength=rows)
    return np.r_[0, np.cumsum(lengths)].astype(np.int32)


def _nodes_by_site_and_size(node: Ints, site: Ints, largest_first: np.ndarray) -> Ints:
    """The node of each pair, with the pairs in order of site and then of the node's place in `largest_first`."""
    count = len(largest_first)
    rank = np.argsort(largest_first)
    # Sorting one key that holds both is much quicker than sorting by two.
    keys = site.astype(np.int64) * count + rank[node]
    sorted_ranks = np.sort(keys) % count
    return largest_first[sorted_ranks].astype(np.int32)


def _nodes_by_site_and_distance(node: Ints, site: Ints, distance: Floats) -> Ints:
    """The node of each pair, with the pairs in order of site and then nearest first."""
    # One key holds both: its whole part is the site, and its fraction grows with the distance.
    divisor = 2 * distance.max(initial=0) or 1
    keys = site + distance / divisor
    return node[np.argsort(keys, kind="stable")]
