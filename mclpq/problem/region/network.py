"""The places where people live, the sites where centres may go, and the distances between them."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mclpq.common.arrays import Bools, Floats, freeze, merge_ties
from mclpq.common.errors import InputError, examples
from mclpq.common.limits import MAX_NODES, MAX_POPULATION, MAX_SERVERS, refuse_above
from mclpq.problem.region.as_graph import network_graph
from mclpq.problem.region.distances import MAX_LON_LAT, Graph, PairTable, straight_line_within
from mclpq.problem.region.geography import Shapes, Streets
from mclpq.problem.region.labels import point_labels
from mclpq.problem.scenarios import Scenarios

if TYPE_CHECKING:
    import networkx as nx

STATUSES = ("candidate", "required", "excluded")
# Distances that agree in this many significant bits are ties, such as 0.3 - 0.2 and 0.2 - 0.1.
_TIE_BITS = 36
# What a user may call each of the units in which mclpq measures trips itself.
_SPELLINGS = {"km": ("km", "kilometres", "kilometers"), "min": ("min", "mins", "minutes")}


@dataclass(frozen=True, eq=False, kw_only=True)
class _Points:
    """What places and sites both have: ids, and optional names and coordinates.

    `coordinates` has the shape (points, 2). A row is (x, y), or (lon, lat) in a geographic network.
    """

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
        """What to call each point: its name, with a few words that tell it from any namesakes, or else its id."""
        return point_labels(self.ids, self.names, self.coordinates)

    def _check_points(self, kind: str, *columns: str) -> None:
        """Freeze and check the shared fields, and check that each of these `columns` has a value for every point.

        `kind` is what a message calls one point.
        """
        refuse_above(len(self.ids), MAX_NODES, f"{kind}s", "Merge small areas, or study one region at a time.")
        self._freeze_texts("ids", "names")
        if not self.ids:
            raise InputError(f"There are no {kind}s. Give at least one.")
        repeated = [identifier for identifier, count in Counter(self.ids).items() if count > 1]
        if repeated:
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

    def _freeze_texts(self, *fields: str) -> None:
        """Replace each named field, unless it is None, by a tuple of strings."""
        for field in fields:
            values = getattr(self, field)
            if values is not None:
                object.__setattr__(self, field, tuple(map(str, values)))

    def _require(self, valid: Bools | np.bool_, fault: str) -> None:
        """Raise an InputError that names the fault and the points that are not `valid`, if there are any."""
        if not valid.all():
            invalid_ids = examples(self.ids[index] for index in np.flatnonzero(~valid))
            raise InputError(f"{fault} at {invalid_ids}. Correct it and try again.")


@dataclass(frozen=True, eq=False, kw_only=True)
class Nodes(_Points):
    """The demand nodes: the places where people live. Each array has an entry for each place.

    `call_rate` is the calls of one person in a unit of time. Where it is NaN, the general setting holds.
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
        self._freeze_texts("group")

        self._require(self.population >= 0, "The population is negative or missing")
        self._require(self.population <= MAX_POPULATION, f"The population is above {MAX_POPULATION:,.0f}")
        if self.call_rate is not None:
            invalid = (self.call_rate < 0) | np.isinf(self.call_rate)
            self._require(~invalid, "The call rate is negative or infinite")

    @cached_property
    def labels(self) -> tuple[str, ...]:
        """What to call each place. Namesakes that their position does not tell apart get their group or population."""

        def group(node: int) -> str:
            return "" if self.group is None else self.group[node]

        def population(node: int) -> str:
            return f"{self.population[node]:,.0f} people"

        return point_labels(self.ids, self.names, self.coordinates, hints=(group, population))


@dataclass(frozen=True, eq=False, kw_only=True)
class Sites(_Points):
    """The sites where a centre may go. Each array has an entry for each site.

    A `status` is one of `STATUSES`. Where `service_rate` or `servers` is NaN, the general setting holds.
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
        if self.service_rate is not None:
            invalid = (self.service_rate <= 0) | np.isinf(self.service_rate)
            self._require(~invalid, "The service rate is not a number above zero")
        if self.servers is not None:
            in_range = (self.servers >= 1) & (self.servers <= MAX_SERVERS)
            whole = self.servers == np.floor(self.servers)
            valid = np.isnan(self.servers) | (in_range & whole)
            self._require(valid, f"The servers are not a whole number from 1 to {MAX_SERVERS:,}")

    @property
    def statuses(self) -> tuple[str, ...]:
        """Each site's status. Where `status` is None, every site is a candidate."""
        return self.status or ("candidate",) * len(self)

    def having(self, status: str) -> Bools:
        """Which sites have this status."""
        return np.array(self.statuses) == status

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
        fewest = max(int(self.exists_today.sum()), 1)
        most = int((~self.excluded).sum())
        return fewest, most

    @classmethod
    def at(cls, nodes: Nodes, **columns: Any) -> "Sites":
        """A site at every node, with its id, name and coordinates. `columns` are other fields, such as `status`."""
        return cls(ids=nodes.ids, names=nodes.names, coordinates=nodes.coordinates, **columns)


@dataclass(frozen=True, eq=False)
class Network:
    """A region to plan. With no `distances`, trips are straight lines between the coordinates.

    `unit` names the unit of distance where it is known; `notes` say what a reader assumed or skipped.
    `crs` names the coordinate system that the places came in, and `credits` are due wherever a map is shown.
    If the places are the squares of a grid, `cell_width` is roughly the trip across one. Otherwise it is 0.
    `futures` are named scenarios that come with the region. A study that is given no others uses them, and draws none.
    `title` heads a study's report. `name` may be a file's, and is only for telling networks apart.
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
    cell_width: float = 0.0
    futures: Scenarios | None = None
    title: str = ""

    def __post_init__(self) -> None:
        self._check_coordinates(self.nodes)
        self._check_coordinates(self.sites)
        if self.geographic and self.distances is None:
            object.__setattr__(self, "unit", "km")
        if isinstance(self.distances, PairTable):
            self._check_pairs(self.distances)

    def _check_coordinates(self, points: _Points) -> None:
        """Refuse coordinates that are missing when trips depend on them, or that are not on the Earth."""
        if points.coordinates is None:
            if self.distances is None:
                raise InputError("There are no coordinates. Add x,y or lat,lon, or give the distances.")
        elif self.geographic:
            on_earth = (np.abs(points.coordinates) <= MAX_LON_LAT).all(axis=1)
            points._require(on_earth, "The latitude or longitude is out of range")

    def _check_pairs(self, table: PairTable) -> None:
        unknown_node = (table.node < 0) | (table.node >= len(self.nodes))
        unknown_site = (table.site < 0) | (table.site >= len(self.sites))
        if unknown_node.any() or unknown_site.any():
            raise InputError("A distance refers to a place or site that is not listed. Remove it.")

    def pairs(self, max_distance: float) -> PairTable:
        """The pairs in range, sorted by node and then nearest site first. Sites that tie keep their input order."""
        if self.distances is not None:
            found = self.distances.within(max_distance)
        else:
            assert self.nodes.coordinates is not None and self.sites.coordinates is not None
            found = straight_line_within(self.nodes.coordinates, self.sites.coordinates, self.geographic, max_distance)

        order = np.lexsort((found.site, merge_ties(found.distance, _TIE_BITS), found.node))
        return PairTable(found.node[order], found.site[order], found.distance[order])

    def replace(self, **changes: Any) -> "Network":
        """A copy with some fields changed."""
        return replace(self, **changes)

    def labelled(self, title: str | None = None, unit: str | None = None) -> "Network":
        """The network with a title for its report, and a name for its unit of distance. None leaves either as it is.

        No number is converted. So where mclpq measured the trips itself, another unit raises an InputError.
        """
        title = self.title if title is None else " ".join(title.split())
        unit = self.unit if unit is None else " ".join(unit.split())

        measures_trips = self.streets is not None or (self.geographic and self.distances is None)
        if measures_trips and unit != self.unit:
            if unit.lower() not in _SPELLINGS.get(self.unit, ()):
                raise InputError(
                    f"These trips are measured in {self.unit}, and naming the unit '{unit}' would not convert them. "
                    f"Give the longest trip in {self.unit}, and name no unit (--unit)."
                )
            unit = self.unit

        if (title, unit) == (self.title, self.unit):
            return self
        return replace(self, title=title, unit=unit)

    def to_networkx(self, max_distance: float | None = None) -> "nx.DiGraph":
        """The places and sites as a networkx graph, with the roads or else the pairs within `max_distance`."""
        return network_graph(self, max_distance)

    def site_positions(self, ids: Any) -> list[int]:
        """Where each of these site ids stands in the input order."""
        ids = [str(identifier) for identifier in ids]
        unknown = [identifier for identifier in ids if identifier not in self.sites.position]
        if unknown:
            raise InputError(f"No site has the id {examples(unknown)}. Use ids such as {examples(self.sites.ids, 3)}.")
        return [self.sites.position[identifier] for identifier in ids]

    def with_status(self, required: Any = (), excluded: Any = ()) -> "Network":
        """A copy in which these site ids must be open, or must stay closed. Others keep their status."""
        required_sites = self.site_positions(required)
        excluded_sites = self.site_positions(excluded)
        both = sorted(set(required_sites) & set(excluded_sites))
        if both:
            ids = examples(self.sites.ids[site] for site in both)
            raise InputError(f"Site {ids} is both required and excluded. Choose one.")

        status = list(self.sites.statuses)
        for site in required_sites:
            status[site] = "required"
        for site in excluded_sites:
            status[site] = "excluded"
        return replace(self, sites=replace(self.sites, status=tuple(status)))
