"""An instance in the form that the solvers use: arrays, with every waiting standard reduced to a cap."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.limits import MAX_PAIRS, inclusive, refuse_above
from mclpq.problem.instance import Instance
from mclpq.problem.settings import Settings
from mclpq.solvers.kernels.types import Demand, Ranges

# Keeps rounding in running sums of fractional loads inside the checker's tolerance.
_DRIFT_MARGIN = 1 - 1e-11


@dataclass(frozen=True, eq=False)
class Problem:
    """Arrays have a row a scenario. Where everyone calls at one rate, load and capacity count people."""

    ranges: Ranges
    value: Floats
    load: Floats
    capacity: Floats
    step: Floats  # every coverage in the scenario is a multiple of this; 0 if populations are fractional
    settings: Settings

    @property
    def scenarios(self) -> int:
        return len(self.value)

    @property
    def nodes(self) -> int:
        return self.value.shape[1]

    @cached_property
    def pair_nodes(self) -> Ints:
        """The node of each pair, beside `ranges.node_sites`."""
        return np.repeat(np.arange(self.nodes, dtype=np.int32), np.diff(self.ranges.node_start))

    @cached_property
    def congested(self) -> bool:
        """Whether a site could be overloaded, were every node at its largest."""
        return bool(np.any(self.site_totals(self.load.max(axis=0)) > self.capacity.min(axis=0)))

    @property
    def counts_people(self) -> bool:
        """Whether load and capacity are in people."""
        return self.load is self.value or np.array_equal(self.load, self.value)

    @property
    def rule(self) -> str:
        """The allocation rule, or `cover` when no cap can bind and the rules are all alike."""
        return self.settings.allocation if self.congested else "cover"

    def site_totals(self, amounts: Floats) -> Floats:
        """For each site, the sum of an amount over the nodes in range."""
        return np.bincount(self.ranges.node_sites, amounts[self.pair_nodes], self.capacity.shape[1]).astype(float)

    def shared(self, scenarios: np.ndarray | list[int] | slice) -> Demand:
        """Demand for one allocation that serves these scenarios at once."""
        return Demand(*(np.ascontiguousarray(array[scenarios].T) for array in (self.value, self.load, self.capacity)))

    def stacked(self, scenarios: np.ndarray | list[int] | slice) -> Demand:
        """Demand for an allocation a scenario, along a first axis."""
        return Demand(
            *(np.ascontiguousarray(array[scenarios])[..., None] for array in (self.value, self.load, self.capacity))
        )

    def only(self, sites: np.ndarray) -> "Problem":
        """The problem with all other sites excluded."""
        ranges = self.ranges
        usable = ranges.required.copy()
        usable[sites] = True
        keep = usable[ranges.node_sites]
        pairs = self.pair_nodes[keep], ranges.node_sites[keep], ranges.node_distances[keep]
        return replace(self, ranges=_ranges(*pairs, self.value.mean(axis=0), ranges.required, usable))

    def scenario(self, s: int) -> "Problem":
        """The problem with one scenario."""
        return self.subset(slice(s, s + 1))

    def subset(self, scenarios: np.ndarray | slice) -> "Problem":
        """The problem with some of its scenarios."""
        value, load, capacity, step = (array[scenarios] for array in (self.value, self.load, self.capacity, self.step))
        part = Problem(self.ranges, value, load, capacity, step, self.settings)
        vars(part)["pair_nodes"] = self.pair_nodes
        return part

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
        """In which scenarios one allocation overloads no site."""
        members = np.flatnonzero(at >= 0)
        members = members[np.argsort(at[members], kind="stable")]
        sites, first = np.unique(at[members], return_index=True)
        used = np.add.reduceat(self.load[:, members], first, axis=1)
        return np.all(used <= self.capacity[:, sites] / _DRIFT_MARGIN, axis=1)

    def coverage(self, at: Ints) -> Floats:
        """People allocated in each scenario, by one allocation or by one a scenario."""
        return np.where(at >= 0, self.value, 0.0).sum(axis=1)


def make_problem(instance: Instance) -> Problem:
    """Reduce an instance to arrays. Pairs with an excluded site are left out."""
    sites, pairs = instance.network.sites, instance.pairs
    usable = ~sites.having("excluded")
    keep = usable[pairs.site]
    count = np.bincount(pairs.node[keep], minlength=len(instance.network.nodes))
    width = count[instance.owner]
    refuse_above(width.sum(), MAX_PAIRS, "pairs of a part and a site in range", "Do not split large places.")
    part = np.repeat(np.arange(len(width), dtype=np.int32), width)
    source = np.arange(len(part)) + np.repeat(np.cumsum(count)[instance.owner] - np.cumsum(width), width)
    value = instance.people
    ranges = _ranges(
        part,
        pairs.site[keep][source],
        pairs.distance[keep][source],
        value.mean(axis=0),
        sites.having("required"),
        usable,
    )
    step = np.where(np.all(value == np.floor(value), axis=1), np.gcd.reduce(value.astype(np.int64), axis=1), 0.0)
    return Problem(ranges, value, *_loads(instance, step), step, instance.settings)


def _loads(instance: Instance, step: Floats) -> tuple[Floats, Floats]:
    """Load and capacity. In whole people a cap rounds down to a multiple of the step, and sums are exact."""
    service, value = instance.service, instance.people
    room = np.tile(inclusive(instance.room) * _DRIFT_MARGIN, (len(value), 1))
    if service is None:
        people = room
    elif not service.call_rate.any():
        people = np.full(room.shape, np.inf)
    elif np.ptp(service.call_rate) > 0:
        return instance.calls, room
    else:
        people = room / (service.call_rate[0] * instance.scenarios.rate_factors[:, None])
    unit = np.maximum(step, 1)[:, None]
    return value, np.where(step[:, None] > 0, np.floor(people / unit) * unit, people)


def _ranges(node: Ints, site: Ints, distance: Floats, size: Floats, required: Bools, usable: Bools) -> Ranges:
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
    )
