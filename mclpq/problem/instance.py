"""A network, its scenarios and the settings, with what follows directly from the three."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats, Ints, freeze
from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_NODES, inclusive, refuse_above
from mclpq.problem.queues.site_queues import Service, service_of, usual_staff
from mclpq.problem.region.distances import PairTable
from mclpq.problem.region.groups import Groups, groups_of
from mclpq.problem.region.network import Network
from mclpq.problem.scenarios import Scenarios, refuse_too_many
from mclpq.problem.settings import Settings
from mclpq.problem.standing import Standing, standing_of


@dataclass(frozen=True, eq=False)
class Instance:
    """The question in full. Demand is allocated in *parts*: `parts[i]` is 1 unless node i is split."""

    network: Network
    scenarios: Scenarios
    settings: Settings
    parts: Ints | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "settings", _filled_in(self.network, self.settings))
        nodes, sites, centers = self.network.nodes, self.network.sites, self.settings.centers
        if (width := self.scenarios.populations.shape[1]) != len(nodes):
            raise InputError(f"The scenarios have {width} places and the network {len(nodes)}. Make them match.")
        required, usable = sites.possible_centers
        if centers > usable:
            raise InputError(
                f"{centers:,} centres were asked for, but only {usable:,} sites can take one. "
                "Ask for fewer centres, or add candidate sites."
            )
        if required > centers:
            raise InputError(
                f"{required} sites are required, and they count toward the {centers} centres asked for. "
                f"Ask for at least {required} centres, or require fewer sites."
            )
        if sites.capacity is not None and self.settings.standard is not None:
            raise InputError(
                "The sites have a capacity in people, which takes the place of a waiting standard. "
                "Leave out either the limit on waiting or the capacity column."
            )
        if self.settings.group_floor and nodes.group is None:
            raise InputError("A floor for each group needs groups. Name their column with --group, or drop the floor.")
        if self.parts is None:
            object.__setattr__(self, "parts", self._parts_needed())
        freeze(self, np.int32, "parts")
        refuse_too_many(len(self.scenarios), max(len(self.owner), len(sites)))

    @cached_property
    def standing(self) -> Standing:
        """Which sites exist today, and which a plan must or may not open."""
        return standing_of(self.network.sites, self.settings)

    @cached_property
    def pairs(self) -> PairTable:
        """The node and site pairs in range."""
        return self.network.pairs(self.settings.max_distance)

    def reuse_pairs(self, other: "Instance") -> None:
        """Take the pairs, if it has found them, of an instance with the same places, sites and distance limit."""
        if "pairs" in vars(other):
            vars(self)["pairs"] = other.pairs

    @cached_property
    def service(self) -> Service | None:
        """The queue at each site, if there is one."""
        return service_of(self.network, self.settings)

    def variant(self, settings: Settings | None = None, **site_columns: Any) -> "Instance":
        """The same demand and distance limit, with other settings or other columns of the sites."""
        network = self.network.replace(sites=replace(self.network.sites, **site_columns))
        other = Instance(network, self.scenarios, settings or self.settings, self.parts)
        other.reuse_pairs(self)
        return other

    @cached_property
    def groups(self) -> Groups | None:
        """The groups of places, if the network has any."""
        return None if self.network.nodes.group is None else groups_of(self.network.nodes.group)

    @cached_property
    def floors(self) -> Floats:
        """The people who must be served, by scenario and group; no columns if there is no floor."""
        if self.groups is None or not self.settings.group_floor:
            return np.zeros((len(self.scenarios), 0))
        return self.settings.group_floor * self.groups.totals(self.owner, self.people)

    @cached_property
    def owner(self) -> Ints:
        """The node that each part belongs to."""
        assert self.parts is not None
        return np.repeat(np.arange(len(self.parts), dtype=np.int32), self.parts)

    @cached_property
    def people(self) -> Floats:
        """People by scenario and part. Parts of a place are equal, as nearly as whole numbers allow."""
        assert self.parts is not None
        totals, count = self.scenarios.populations[:, self.owner], self.parts[self.owner]
        if len(self.owner) > len(self.parts):
            rank = np.arange(len(self.owner)) - np.searchsorted(self.owner, self.owner)
            totals = np.where(totals == np.floor(totals), totals // count + (rank < totals % count), totals / count)
        return np.ascontiguousarray(totals)

    @cached_property
    def calls(self) -> Floats:
        """Arrival rates by scenario and part. With no queue they are zero, or against a capacity they are people."""
        if self.network.sites.capacity is not None:
            return self.people
        rate = 0.0 if self.service is None else self.service.call_rate[self.owner]
        return self.people * rate * self.scenarios.rate_factors[:, None]

    @cached_property
    def room(self) -> Floats:
        """The most calls that each site can take."""
        if (capacity := self.network.sites.capacity) is not None:
            return np.where(np.isnan(capacity), np.inf, capacity)
        return np.full(len(self.network.sites), np.inf) if self.service is None else self.service.capacity

    @cached_property
    def roomiest(self) -> Floats:
        """For each node, the most arrivals that a usable site in range can take; -1 if none is in range."""
        usable = ~self.network.sites.having("excluded")[self.pairs.site]
        site = self.pairs.site[usable]
        room = np.full(len(self.network.nodes), -1.0)
        np.maximum.at(room, self.pairs.node[usable], self.room[site])
        return inclusive(room)

    def _parts_needed(self) -> Ints:
        """Enough parts that each fits the roomiest site in range in every scenario."""
        parts = np.ones(len(self.network.nodes))
        if self.settings.split_large and self.settings.allocation != "closest" and np.isfinite(self.room).any():
            for people, factor in zip(self.scenarios.populations, self.scenarios.rate_factors, strict=True):
                with np.errstate(divide="ignore", invalid="ignore"):
                    fit = self.roomiest / (1 if self.service is None else self.service.call_rate * factor)
                    fit = np.where((people == np.floor(people)) & (fit >= 1), np.floor(fit), fit)
                    parts = np.fmax(parts, np.where(self.roomiest > 0, np.ceil(people / fit), 1))
            cure = "Check the call rate and the service rate, or do not split large places."
            refuse_above(parts.sum(), MAX_NODES, "parts of places", cure)
        return parts.astype(np.int32)


def _filled_in(network: Network, settings: Settings) -> Settings:
    """The settings with the centres that `add` implies, and the total that moving today's staff does."""
    required = network.sites.having("required")
    if (settings.add is not None or settings.move_staff) and not required.any():
        raise InputError(
            f"{'--move-staff' if settings.add is None else '--add'} starts from today's centres, and no site is marked "
            "as one. Mark them in a status column or with --require, or give --centers."
        )
    if settings.add is not None:
        settings = replace(settings, centers=int(required.sum()) + settings.add)
    if settings.centers is None:
        raise InputError("A budget has to be split into centres and staff first. Give it to solve().")
    if settings.move_staff and settings.total_servers is None:
        new = settings.servers * max(settings.centers - int(required.sum()), 0)
        settings = replace(settings, total_servers=int(usual_staff(network.sites, settings)[required].sum()) + new)
    return settings
