"""Roads as links between vertices, with the minutes that each takes in either direction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.problem.region.distances import straight_line
from mclpq.readers.roads.extract import Extract
from mclpq.readers.roads.modes import Mode
from mclpq.readers.roads.tags import WayRule

NO_WAY = -1
# Two nodes on either side of the 180th meridian are one spot if they are within this many degrees, about 2 metres.
_SAME_SPOT_DEGREES = 2e-5


@dataclass(frozen=True)
class Links:
    """Links between vertices. In each array of shape (links, 2), column 0 is about the start and column 1 the end.

    Attributes:
        ends: The vertex at each end.
        minutes: The time from each end to the other, which is infinite if that direction is barred.
        way: The position in the extract of the way at each end, or NO_WAY on a link that follows no road.
        joinable: Whether a point may be joined to each link, of shape (links,).
    """

    ends: Ints
    minutes: Floats
    way: Ints
    joinable: Bools

    @classmethod
    def off_road(cls, start: np.ndarray, end: np.ndarray, minutes: Floats) -> "Links":
        """Two-way links that follow no road, and cannot be joined."""
        ends = np.column_stack([start, end]).astype(np.int32)
        return cls(
            ends=ends,
            minutes=np.column_stack([minutes, minutes]),
            way=np.full_like(ends, NO_WAY),
            joinable=np.zeros(len(ends), bool),
        )

    @classmethod
    def concatenate(cls, parts: Sequence["Links"]) -> "Links":
        """The links of all the parts, in order."""
        return cls(
            ends=np.concatenate([part.ends for part in parts]),
            minutes=np.concatenate([part.minutes for part in parts]),
            way=np.concatenate([part.way for part in parts]),
            joinable=np.concatenate([part.joinable for part in parts]),
        )

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, chosen: np.ndarray | list[int]) -> "Links":
        """A copy of the links that a mask or a list of positions picks."""
        return Links(self.ends[chosen], self.minutes[chosen], self.way[chosen], self.joinable[chosen])

    def __add__(self, other: "Links") -> "Links":
        return Links.concatenate([self, other])

    def reversed(self) -> "Links":
        """The same links, each with its start and its end exchanged."""
        return Links(
            ends=np.fliplr(self.ends),
            minutes=np.fliplr(self.minutes),
            way=np.fliplr(self.way),
            joinable=self.joinable,
        )

    def arcs(self) -> tuple[Ints, Ints, Floats]:
        """The tail, head and minutes of each direction that is open, link by link."""
        is_open = np.isfinite(self.minutes)
        return self.ends[is_open], np.fliplr(self.ends)[is_open], self.minutes[is_open]


@dataclass(frozen=True)
class Ways:
    """The fields of `WayRule` as arrays, with a value for each way of the extract."""

    forward_speed: Floats
    backward_speed: Floats
    rank: np.ndarray
    limited_access: Bools
    ferry: Bools
    minutes: Floats
    second_choice: Bools

    @classmethod
    def of(cls, rules: list[WayRule]) -> "Ways":
        """The arrays for these rules. Most ways share a few rules, so each different one is converted only once."""
        position_of = {rule: position for position, rule in enumerate(set(rules))}
        rule_of_way = np.array([position_of[rule] for rule in rules])
        columns = {name: np.array([getattr(rule, name) for rule in position_of]) for name in WayRule._fields}
        return cls(**{name: column[rule_of_way] for name, column in columns.items()})


@dataclass(frozen=True)
class Roads:
    """The road map as a graph that is still being built.

    Attributes:
        coordinates: The (lon, lat) of each vertex, of shape (vertices, 2).
        node_ids: The OpenStreetMap ids of the first vertices, in ascending order. Vertices added later have none.
    """

    links: Links
    coordinates: Floats
    node_ids: np.ndarray
    ways: Ways

    def vertices_of(self, node_ids: ArrayLike) -> np.ndarray:
        """The vertices of these OpenStreetMap nodes, leaving out any that is on no road."""
        found = positions(self.node_ids, node_ids)
        return found[found >= 0]


def positions(ascending: np.ndarray, wanted: ArrayLike) -> np.ndarray:
    """The position of each wanted number among the ascending ones, or -1 if it is not there."""
    wanted = np.asarray(wanted, np.int64)
    found = np.searchsorted(ascending, wanted).clip(max=len(ascending) - 1)
    return np.where(ascending[found] == wanted, found, -1)


def link_up(extract: Extract, speed_factor: float) -> Roads:
    """A link between each node of a way and the next. Where the file lacks a node, the way has a gap."""
    ways = Ways.of(extract.rules)
    node_ids, vertex = np.unique(np.asarray(extract.node_ids), return_inverse=True)
    coordinates = np.empty((len(node_ids), 2))
    coordinates[vertex] = extract.coordinates

    # `vertex` and `way` have an entry for each node of each way in turn. A link runs from one entry to the next.
    way = np.repeat(np.arange(len(extract.rules), dtype=np.int32), extract.sizes)
    km = straight_line(extract.coordinates[:-1], extract.coordinates[1:], geographic=True)
    same_way = way[:-1] == way[1:]
    other_vertex = vertex[:-1] != vertex[1:]
    starts = np.flatnonzero(same_way & other_vertex & np.isfinite(km))
    way = way[starts]
    km = km[starts]

    links = Links(
        ends=np.column_stack([vertex[starts], vertex[starts + 1]]).astype(np.int32),
        minutes=_travel_minutes(ways, way, km, speed_factor),
        way=np.column_stack([way, way]),
        joinable=~ways.limited_access[way],
    )
    seams = _links_across_180(coordinates)
    if len(seams):
        links += seams
    return Roads(links, np.nan_to_num(coordinates), node_ids, ways)


def cut_at_barriers(roads: Roads, barriers: list[int]) -> Roads:
    """The roads with no way through these OpenStreetMap nodes: each link that meets one ends at a new vertex."""
    ends = roads.links.ends.copy()
    blocked = np.isin(ends, roads.vertices_of(barriers))
    coordinates = np.vstack([roads.coordinates, roads.coordinates[ends[blocked]]])
    ends[blocked] = np.arange(len(roads.coordinates), len(coordinates))
    return replace(roads, links=replace(roads.links, ends=ends), coordinates=coordinates)


def add_delays(roads: Roads, signals: list[int], mode: Mode, speed_factor: float) -> None:
    """Add to each link, in place, the time that is lost at the junction or signal that it leads to.

    A trip that turns off a greater road loses nothing there, so the time for giving way also stands for that turn.
    """
    links = roads.links
    vertex_count = len(roads.coordinates)

    # These arrays have a value for each end of each link.
    on_road = links.way != NO_WAY
    rank = np.where(on_road, roads.ways.rank.astype(np.int8)[links.way], np.int8(-1))
    top_rank_at_vertex = np.zeros(vertex_count, np.int8)
    np.maximum.at(top_rank_at_vertex, links.ends.ravel(), rank.ravel())
    has_priority = rank == top_rank_at_vertex[links.ends]

    is_junction = np.bincount(links.ends[on_road], minlength=vertex_count) > 2
    equal_roads_meet = np.bincount(links.ends[has_priority], minlength=vertex_count) > 2
    seconds = np.where(
        has_priority,
        mode.crossing_seconds * equal_roads_meet[links.ends],
        mode.give_way_seconds * is_junction[links.ends],
    )
    at_signal = np.isin(links.ends, roads.vertices_of(signals))
    seconds = seconds + mode.signal_seconds * at_signal
    seconds[~on_road] = 0

    # The delay at one end is part of the trip from the other.
    links.minutes[:] += seconds[:, ::-1] / (60 * speed_factor)


def _links_across_180(coordinates: Floats) -> Links:
    """A link of no length wherever a road is drawn up to longitude 180, and goes on from a node at -180."""
    lon, lat = coordinates.T
    at_plus_180 = np.flatnonzero(lon > 180 - _SAME_SPOT_DEGREES)
    at_minus_180 = np.flatnonzero(lon < _SAME_SPOT_DEGREES - 180)
    is_same_spot = np.abs(lat[at_plus_180, None] - lat[at_minus_180]) < _SAME_SPOT_DEGREES
    starts, ends = np.nonzero(is_same_spot)
    return Links.off_road(at_plus_180[starts], at_minus_180[ends], np.zeros(len(starts)))


def _travel_minutes(ways: Ways, way: Ints, km: Floats, speed_factor: float) -> Floats:
    """The minutes along and against links of these ways and lengths, of shape (links, 2). Infinite if barred."""
    speeds = np.column_stack([ways.forward_speed, ways.backward_speed]).astype(float)
    speeds[~ways.ferry] *= speed_factor

    # A ferry that states its duration takes all of that time, even if the extract cuts it short.
    way_km = np.bincount(way, weights=km, minlength=len(speeds))
    timed = (ways.minutes > 0) & (way_km > 0)
    timed_speed = 60 * way_km[timed] / ways.minutes[timed]
    speeds[timed] = np.where(speeds[timed] > 0, timed_speed[:, None], 0)

    link_speeds = speeds[way]
    barred = np.full((len(km), 2), np.inf)
    return np.divide(60 * km[:, None], link_speeds, out=barred, where=link_speeds > 0)
