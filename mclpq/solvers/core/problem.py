"""An instance in the form that the solvers use: arrays, with every waiting standard reduced to a cap."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.problem.rules import COVER, Rule
from mclpq.problem.settings import Settings
from mclpq.solvers.core.staffing import Staffing
from mclpq.solvers.kernels.types import Demand, Ranges

# Keeps rounding in running sums of fractional loads inside the checker's tolerance.
DRIFT_MARGIN = 1 - 1e-11


class Solution(NamedTuple):
    """Sites, an allocation to them, and where staff is a decision the staff of each."""

    sites: Ints
    at: Ints
    staff: Ints | None = None


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrays have a row a scenario. Where everyone calls at one rate, load and capacity count people.

    With a `staffing`, capacity is the most that a site could have; `staffed` gives the problem of one plan.
    """

    ranges: Ranges
    value: Floats
    load: Floats
    capacity: Floats
    floor: Floats  # a column for each group that has one
    step: Floats  # every coverage in the scenario is a multiple of this; 0 if populations are fractional
    probabilities: Floats
    settings: Settings
    staffing: Staffing | None = None

    @property
    def scenarios(self) -> int:
        return len(self.value)

    @property
    def nodes(self) -> int:
        return self.value.shape[1]

    @property
    def to_choose(self) -> int:
        """How many sites open besides the required ones."""
        return self.settings.centers - int(self.ranges.required.sum())

    @cached_property
    def pair_nodes(self) -> Ints:
        """The node of each pair, beside `ranges.node_sites`."""
        return np.repeat(np.arange(self.nodes, dtype=np.int32), np.diff(self.ranges.node_start))

    @cached_property
    def people_in_range(self) -> Floats:
        """For each site, on average over the scenarios."""
        return self.site_totals(self.value.mean(axis=0))

    @cached_property
    def congested(self) -> bool:
        """Whether a site could be overloaded, were every node at its largest."""
        crowded = self.site_totals(self.load.max(axis=0)) > self.capacity.min(axis=0)
        return self.staffing is not None or bool(crowded.any())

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
        """The allocation rule, or `COVER` when no cap can bind and the rules are all alike."""
        return self.settings.rule if self.congested else COVER

    def site_totals(self, amounts: Floats) -> Floats:
        """For each site, the sum of an amount over the nodes in range."""
        return np.bincount(self.ranges.node_sites, amounts[self.pair_nodes], self.capacity.shape[1]).astype(float)

    def site_loads(self, sites: Ints, at: Ints) -> Floats:
        """By site and scenario, the load under one allocation."""
        return (at == sites[:, None]) @ self.load.T

    def shared(self, scenarios: np.ndarray | list[int] | slice) -> Demand:
        """Demand for one allocation that serves these scenarios at once."""
        return Demand(*(np.ascontiguousarray(array[scenarios].T) for array in self._demand))

    def stacked(self, scenarios: np.ndarray | list[int] | slice) -> Demand:
        """Demand for an allocation a scenario, along a first axis."""
        return Demand(*(np.ascontiguousarray(array[scenarios])[..., None] for array in self._demand))

    @property
    def _demand(self) -> tuple[Floats, ...]:
        return self.value, self.load, self.capacity, self.floor

    def only(self, sites: np.ndarray, required: bool = False) -> "Problem":
        """The problem with all other sites excluded, and on request with these `required`."""
        ranges = self.ranges
        usable = ranges.required.copy()
        usable[sites] = True
        keep = usable[ranges.node_sites]
        pairs = self.pair_nodes[keep], ranges.node_sites[keep], ranges.node_distances[keep]
        must = usable if required else ranges.required
        return replace(self, ranges=make_ranges(*pairs, self.value.mean(axis=0), must, usable, ranges.group))

    def staffed(self, sites: Ints, staff: Ints | None) -> "Problem":
        """The problem with this staff at these sites, and staff no longer a decision."""
        if self.staffing is None or staff is None:
            return self
        capacity = self.capacity.copy()
        capacity[:, sites] = self.staffing.capacity(sites, staff)
        return self._with_pairs(replace(self, capacity=capacity, staffing=None))

    def scenario(self, s: int) -> "Problem":
        """The problem with one scenario."""
        return self.subset(slice(s, s + 1))

    def subset(self, scenarios: np.ndarray | slice) -> "Problem":
        """The problem with some of its scenarios."""
        value, load, capacity, floor = (array[scenarios] for array in self._demand)
        step, chances = self.step[scenarios], self.probabilities[scenarios]
        staffing = self.staffing and self.staffing.subset(scenarios)
        return self._with_pairs(
            Problem(self.ranges, value, load, capacity, floor, step, chances, self.settings, staffing)
        )

    def _with_pairs(self, other: "Problem") -> "Problem":
        vars(other)["pair_nodes"] = self.pair_nodes
        return other

    def nearest(self, sites: Ints) -> Ints:
        """Each node's nearest open site in range, or -1."""
        is_open = np.zeros(self.capacity.shape[1], dtype=bool)
        is_open[sites] = True
        pairs = np.flatnonzero(is_open[self.ranges.node_sites])
        first = pairs[np.diff(self.pair_nodes[pairs], prepend=-1) != 0]
        at = np.full(self.nodes, -1, np.int32)
        at[self.pair_nodes[first]] = self.ranges.node_sites[first]
        return at

    def holds(self, at: Ints) -> Bools:
        """In which scenarios one allocation overloads no site and meets every floor."""
        return self.fits(at) & self.meets_floors(at >= 0)

    def meets_floors(self, served: Bools) -> Bools:
        """In which scenarios these nodes (one list, or one a scenario) make up every group's floor."""
        if not self.floor.size:
            return np.ones(self.scenarios, dtype=bool)
        member = self.ranges.group[:, None] == np.arange(self.floor.shape[1])
        return np.all((self.value * served) @ member >= self.floor * DRIFT_MARGIN, axis=1)

    def fits(self, at: Ints) -> Bools:
        """In which scenarios one allocation overloads no site."""
        members = np.flatnonzero(at >= 0)
        members = members[np.argsort(at[members], kind="stable")]
        sites, first = np.unique(at[members], return_index=True)
        used = np.add.reduceat(self.load[:, members], first, axis=1)
        return np.all(used <= self.capacity[:, sites] / DRIFT_MARGIN, axis=1)

    def coverage(self, at: Ints) -> Floats:
        """People allocated in each scenario, by one allocation or by one a scenario."""
        return np.where(at >= 0, self.value, 0.0).sum(axis=1)


def make_ranges(
    node: Ints, site: Ints, distance: Floats, size: Floats, required: Bools, usable: Bools, group: Ints
) -> Ranges:
    """Compressed rows from pairs that are in order of node, nearest site first."""

    def starts(index: Ints, count: int) -> Ints:
        return np.r_[0, np.cumsum(np.bincount(index, minlength=count))].astype(np.int32)

    node_start = starts(node, len(size))
    by_size = np.argsort(-size, kind="stable")
    rank = np.argsort(by_size)
    site_key = site.astype(np.int64) * len(size)
    return Ranges(
        node_start=node_start,
        node_sites=np.array(site),
        node_distances=np.array(distance),
        site_start=starts(site, len(required)),
        site_nodes=by_size[np.sort(site_key + rank[node]) % len(size)].astype(np.int32),
        site_nearest=node[np.argsort(site + distance / (2 * distance.max(initial=0) or 1), kind="stable")],
        by_size=by_size[np.diff(node_start)[by_size] > 0].astype(np.int32),
        required=np.array(required),
        free=np.flatnonzero(usable & ~required).astype(np.int32),
        group=group,
    )
