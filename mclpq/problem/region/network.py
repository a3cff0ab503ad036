"""The places where people live, the sites where centres may go, and the distances between them."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mclpq.common.arrays import Bools, Floats, freeze, merge_ties
from mclpq.common.errors import InputError, examples
from mclpq.common.limits import MAX_NODES, MAX_POPULATION, refuse_above
from mclpq.problem.region.as_graph import network_graph
from mclpq.problem.region.distances import Graph, PairTable, straight_line_within
from mclpq.problem.region.geography import Shapes, Streets

if TYPE_CHECKING:
    import networkx as nx

STATUSES = ("candidate", "required", "excluded")


@dataclass(frozen=True, eq=False, kw_only=True)
class _Points:
    """Ids, with optional names and coordinates: (x, y), or (lon, lat) in a geographic network."""

    ids: tuple[str, ...]
    names: tuple[str, ...] | None = None
    coordinates: Floats | None = None

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def position(self) -> dict[str, int]:
        """Where each id stands in the input order."""
        return {identifier: index for index, identifier in enumerate(self.ids)}

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """What to call each point: its name, with the id where two share a name, or else its id."""
        names = self.names or self.ids
        count = Counter(names)
        return tuple(
            identifier if not name else name if count[name] == 1 else f"{name} ({identifier})"
            for identifier, name in zip(self.ids, names, strict=True)
        )

    def _check_points(self, kind: str, *columns: str) -> None:
        refuse_above(len(self.ids), MAX_NODES, f"{kind}s", "Merge small areas, or study one region at a time.")
        object.__setattr__(self, "ids", tuple(map(str, self.ids)))
        if self.names is not None:
            object.__setattr__(self, "names", tuple(map(str, self.names)))
        if not self.ids:
            raise InputError(f"There are no {kind}s. Give at least one.")
        if repeated := [identifier for identifier, count in Counter(self.ids).items() if count > 1]:
            raise InputError(f"Duplicate {kind} id: {examples(repeated)}. Give each {kind} its own id.")
        freeze(self, np.float64, "coordinates")
        for column in ("names", "coordinates", *columns):
            values = getattr(self, column)
            if values is not None and len(values) != len(self):
                raise InputError(f"'{column}' has {len(values)} values for {len(self)} {kind}s. Give one each.")
        if self.coordinates is not None:
            if self.coordinates.shape[1:] != (2,):
                raise InputError(f"Give each {kind} two coordinates.")
            self._require(np.isfinite(self.coordinates).all(axis=1), "A coordinate is missing")

    def _require(self, valid: Bools | np.bool_, fault: str) -> None:
        if not valid.all():
            culprits = examples(self.ids[index] for index in np.flatnonzero(~valid))
            raise InputError(f"{fault} at {culprits}. Correct it and try again.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Nodes(_Points):
    """Demand nodes. A `call_rate` (per person) of NaN takes the general setting.

    `group` has each place's value in the column called `group_name`, as text.
    """

    population: Floats
    call_rate: Floats | None = None
    shapes: Shapes | None = None
    group: tuple[str, ...] | None = None
    group_name: str = ""

    def __post_init__(self) -> None:
        freeze(self, np.float64, "population", "call_rate")
        self._check_points("place", "population", "call_rate", "shapes", "group")
        if self.group is not None:
            object.__setattr__(self, "group", tuple(map(str, self.group)))
        self._require(self.population >= 0, "The population is negative or missing")
        self._require(self.population <= MAX_POPULATION, f"The population is above {MAX_POPULATION:,.0f}")
        if (rate := self.call_rate) is not None:
            self._require(~((rate < 0) | np.isinf(rate)), "The call rate is negative or infinite")


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites(_Points):
    """Candidate sites. A `service_rate` or `servers` of NaN takes the general setting.

    `capacity` is the most people that a site takes, in place of a waiting standard; NaN is no limit.
    """

    status: tuple[str, ...] | None = None
    service_rate: Floats | None = None
    servers: Floats | None = None
    capacity: Floats | None = None

    def __post_init__(self) -> None:
        freeze(self, np.float64, "service_rate", "servers", "capacity")
        self._check_points("site", "status", "service_rate", "servers", "capacity")
        if self.capacity is not None:
            self._require(~(self.capacity < 0), "The capacity is negative")
        if self.status is not None:
            object.__setattr__(self, "status", tuple(status or "candidate" for status in self.status))
            self._require(np.isin(self.status, STATUSES), f"The status is none of {examples(STATUSES)}")
        if (rate := self.service_rate) is not None:
            self._require(~((rate <= 0) | np.isinf(rate)), "The service rate is not a number above zero")
        if (servers := self.servers) is not None:
            whole = (servers >= 1) & (servers <= 10_000) & (servers == np.floor(servers))
            self._require(np.isnan(servers) | whole, "The servers are not a whole number from 1 to 10,000")

    def having(self, status: str) -> Bools:
        """Which sites have this status."""
        return np.array(self.status or ("candidate",) * len(self)) == status

    @property
    def exists_today(self) -> Bools:
        """Which sites are today's centres. Whether a plan must keep them is for `Standing` to say."""
        return self.having("required")

    @property
    def excluded(self) -> Bools:
        """Which sites no plan may open."""
        return self.having("excluded")

    @property
    def has_today(self) -> bool:
        """Whether any site is required, and so is one of today's centres."""
        return "required" in (self.status or ())

    @property
    def possible_centers(self) -> tuple[int, int]:
        """The fewest and the most centres that the statuses allow."""
        return max(int(self.having("required").sum()), 1), int((~self.having("excluded")).sum())

    @classmethod
    def at(cls, nodes: Nodes, **columns: Any) -> "Sites":
        """A site at every node."""
        return cls(ids=nodes.ids, names=nodes.names, coordinates=nodes.coordinates, **columns)


@dataclass(frozen=True, eq=False)
class Network:
    """A region to plan. With no `distances`, trips are straight lines between the coordinates.

    `unit` names the unit of distance where it is known; `notes` say what a reader assumed or skipped.
    `crs` names the coordinate system that the places came in, and `credits` are due wherever a map is shown.
    """

    nodes: Nodes
    sites: Sites
    distances: PairTable | Graph | None = None
    geographic: bool = False
    name: str = "Network"
    unit: str = ""
    notes: tuple[str, ...] = ()
    crs: str = ""
    streets: Streets | None = None
    credits: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for points in (self.nodes, self.sites):
            if points.coordinates is None:
                if self.distances is None:
                    raise InputError("There are no coordinates. Add x,y or lat,lon, or give the distances.")
            elif self.geographic:
                on_earth = (np.abs(points.coordinates) <= (360, 90)).all(axis=1)
                points._require(on_earth, "The latitude or longitude is out of range")
        if self.geographic and self.distances is None:
            object.__setattr__(self, "unit", "km")
        if isinstance(table := self.distances, PairTable):
            for ends, points in ((table.node, self.nodes), (table.site, self.sites)):
                if np.any((ends < 0) | (ends >= len(points))):
                    raise InputError("A distance refers to a place or site that is not listed. Remove it.")

    def pairs(self, max_distance: float) -> PairTable:
        """The pairs in range, by node, nearest site first, with ties in input order."""
        if self.distances is not None:
            found = self.distances.within(max_distance)
        else:
            assert self.nodes.coordinates is not None and self.sites.coordinates is not None
            found = straight_line_within(self.nodes.coordinates, self.sites.coordinates, self.geographic, max_distance)
        # Distances that differ only by rounding (0.3 - 0.2 against 0.2 - 0.1) are ties.
        order = np.lexsort((found.site, merge_ties(found.distance, 36), found.node))
        return PairTable(found.node[order], found.site[order], found.distance[order])

    def replace(self, **changes: Any) -> "Network":
        """A copy with some fields changed."""
        return replace(self, **changes)

    def to_networkx(self, max_distance: float | None = None) -> "nx.DiGraph":
        """The places and sites as a networkx graph, with the roads or else the pairs within `max_distance`."""
        return network_graph(self, max_distance)

    def site_positions(self, ids: Any) -> list[int]:
        """Where each of these site ids stands in the input order."""
        ids = [str(identifier) for identifier in ids]
        if unknown := [identifier for identifier in ids if identifier not in self.sites.position]:
            raise InputError(f"No site has the id {examples(unknown)}. Use ids such as {examples(self.sites.ids, 3)}.")
        return [self.sites.position[identifier] for identifier in ids]

    def with_status(self, required: Any = (), excluded: Any = ()) -> "Network":
        """A copy in which these site ids must be open, or must stay closed. Others keep their status."""
        status = list(self.sites.status or ("candidate",) * len(self.sites))
        must, must_not = self.site_positions(required), self.site_positions(excluded)
        if both := sorted(set(must) & set(must_not)):
            culprits = examples(self.sites.ids[site] for site in both)
            raise InputError(f"Site {culprits} is both required and excluded. Choose one.")
        for positions, value in ((must, "required"), (must_not, "excluded")):
            for site in positions:
                status[site] = value
        return replace(self, sites=replace(self.sites, status=tuple(status)))
