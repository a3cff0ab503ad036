"""Roads as links between vertices, with the minutes that each takes in either direction."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.problem.region.distances import straight_line
from mclpq.readers.roads.extract import Extract
from mclpq.readers.roads.modes import Mode
from mclpq.readers.roads.tags import Rule

NO_WAY = -1


@dataclass(frozen=True)
class Links:
    """Column 0 is a link's start and column 1 its end. `minutes` is the time from that end, infinite if barred.

    `way` is the position in the extract of the way at that end, and NO_WAY on a link that follows no road.
    """

    ends: Ints
    minutes: Floats
    way: Ints
    joinable: Bools

    @classmethod
    def off_road(cls, start: np.ndarray, end: np.ndarray, minutes: Floats) -> "Links":
        """Two-way links that follow no road."""
        ends = np.column_stack([start, end]).astype(np.int32)
        return cls(ends, np.column_stack([minutes, minutes]), np.full_like(ends, NO_WAY), np.zeros(len(ends), bool))

    def __len__(self) -> int:
        return len(self.ends)

    def __getitem__(self, chosen: Any) -> "Links":
        return Links(*(column[chosen] for column in vars(self).values()))

    def __add__(self, other: "Links") -> "Links":
        return Links(*map(np.concatenate, zip(vars(self).values(), vars(other).values(), strict=True)))

    def arcs(self) -> tuple[Ints, Ints, Floats]:
        """Tail, head and minutes of each direction that is open."""
        is_open = np.isfinite(self.minutes)
        return self.ends[is_open], self.ends[:, ::-1][is_open], self.minutes[is_open]


@dataclass(frozen=True)
class Roads:
    """`node_ids` is sorted, and names the first vertices; those added later follow. `rules` has arrays, by way."""

    links: Links
    coordinates: Floats
    node_ids: np.ndarray
    rules: Any

    def vertices_of(self, node_ids: Any) -> np.ndarray:
        """The vertices of those of these nodes that are on a road."""
        found = positions(self.node_ids, node_ids)
        return found[found >= 0]


def positions(ordered: np.ndarray, wanted: Any) -> np.ndarray:
    """Where each wanted number stands among the ordered ones, or -1."""
    wanted = np.asarray(wanted, np.int64)
    found = np.searchsorted(ordered, wanted).clip(max=len(ordered) - 1)
    return np.where(ordered[found] == wanted, found, -1)


def link_up(extract: Extract, speed_factor: float) -> Roads:
    """A link between each node of a way and the next. Where a node is missing from the file, the way has a gap."""
    kinds = {rule: index for index, rule in enumerate(set(extract.rules))}
    kind = np.array([kinds[rule] for rule in extract.rules])
    rules: Any = Rule._make(np.array(column)[kind] for column in zip(*kinds, strict=True))
    node_ids, vertex = np.unique(np.asarray(extract.node_ids), return_inverse=True)
    coordinates = np.empty((len(node_ids), 2))
    coordinates[vertex] = extract.coordinates
    way = np.repeat(np.arange(len(kind), dtype=np.int32), extract.sizes)
    km = straight_line(extract.coordinates[:-1], extract.coordinates[1:], True)
    first = np.flatnonzero((way[:-1] == way[1:]) & (vertex[:-1] != vertex[1:]) & np.isfinite(km))
    way, km = way[first], km[first]

    speeds = np.column_stack([rules.forward, rules.backward]).astype(float)
    speeds[~rules.ferry] *= speed_factor
    # A ferry that the extract cuts short takes its whole time all the same.
    way_km = np.bincount(way, km, len(kind))
    timed = (rules.minutes > 0) & (way_km > 0)
    speeds[timed] = (speeds[timed] > 0) * (60 * way_km[timed] / rules.minutes[timed])[:, None]
    minutes = np.divide(60 * km[:, None], speeds[way], out=np.full((len(km), 2), np.inf), where=speeds[way] > 0)
    ends = np.column_stack([vertex[first], vertex[first + 1]]).astype(np.int32)
    links = Links(ends, minutes, np.column_stack([way, way]), ~rules.sealed[way])
    return Roads(links, np.nan_to_num(coordinates), node_ids, rules)


def cut_at_barriers(roads: Roads, barriers: list[int]) -> Roads:
    """Each link that meets a barrier ends at a vertex of its own."""
    ends = roads.links.ends.copy()
    blocked = np.isin(ends, roads.vertices_of(barriers))
    coordinates = np.vstack([roads.coordinates, roads.coordinates[ends[blocked]]])
    ends[blocked] = np.arange(len(roads.coordinates), len(coordinates))
    return replace(roads, links=replace(roads.links, ends=ends), coordinates=coordinates)


def add_delays(roads: Roads, signals: list[int], mode: Mode, speed_factor: float) -> None:
    """Add to each link the time lost at the vertex that it leads to.

    A trip that turns off a greater road loses nothing there, so `give_way` also stands for that turn.
    """
    links, count = roads.links, len(roads.coordinates)
    on_road = links.way != NO_WAY
    rank = np.where(on_road, roads.rules.rank.astype(np.int8)[links.way], np.int8(-1))
    top = np.zeros(count, np.int8)
    np.maximum.at(top, links.ends.ravel(), rank.ravel())
    is_top = rank == top[links.ends]
    is_junction = np.bincount(links.ends[on_road], minlength=count) > 2
    contested = np.bincount(links.ends[is_top], minlength=count) > 2
    seconds = np.where(is_top, mode.crossing * contested[links.ends], mode.give_way * is_junction[links.ends])
    seconds = seconds + mode.signal * np.isin(links.ends, roads.vertices_of(signals))
    links.minutes[:] += (seconds * on_road)[:, ::-1] / (60 * speed_factor)
