"""Choose the road that each point joins, and join it."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.problem.region.distances import straight_line
from mclpq.problem.region.road_joins import Feet, between, nearest_lines
from mclpq.readers.roads.links import Links, Roads

_TOWN, _CITY = 50, 1_000  # junctions
_ISLAND_KM = 0.5
_NEARLY_AS_NEAR_KM = 0.1


class Joins(NamedTuple):
    """By point: its foot on a road, whether it reaches the rest by a `crossed` gap, and whether it is `apart`."""

    feet: Feet
    crossed: Bools
    apart: Bools


def _parts(links: Links, vertices: int, connection: str) -> np.ndarray:
    """A label for each vertex: the same for those that are connected, in the 'strong' or the 'weak' sense."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    tail, head, _ = links.arcs()
    matrix = csr_array((np.ones(len(tail)), (tail, head)), shape=(vertices, vertices))
    return connected_components(matrix, connection=connection)[1]


def choose_roads(roads: Roads, points: Floats, crossing_pace: float) -> tuple[Roads, Joins]:
    """Where each point joins the roads. Only parts that such points could use are left joinable.

    A car park behind a gate, or a one-way street that the extract cuts off, would strand a point. So points join a
    large part in which every vertex can reach every other, unless they are on an island with roads of its own.
    Among a mere handful of roads, the nearest road holds unless the largest part is nearly as near.
    """
    links, count = roads.links, len(roads.coordinates)
    part = _parts(links, count, "strong")
    start_part, end_part = part[links.ends].T
    inside = start_part == end_part
    junctions = np.bincount(part, np.bincount(links.ends.ravel(), minlength=count) > 2)
    is_large, has_town, has_city = junctions >= _CITY, junctions.max() >= _TOWN, junctions.max() >= _CITY
    is_large[np.bincount(start_part[inside], minlength=1).argmax()] = True
    sound = inside & is_large[start_part] & links.joinable
    feet = _nearest(roads, points, sound)

    slack = _ISLAND_KM if has_town else _NEARLY_AS_NEAR_KM
    others = ~sound & ~roads.rules.ferry[links.way[:, 0]]
    if len(far := np.flatnonzero(feet.gap > slack)) and others.any():
        if has_town:
            land = _parts(links, count, "weak")[links.ends[:, 0]]
            others &= inside & ~np.isin(land, land[sound])
        nearer = _nearest(roads, points[far], others)
        better = nearer.gap + slack < feet.gap[far]
        for column, values in zip(feet, nearer, strict=True):
            column[far[better]] = values[better]

    joined, home = feet.line >= 0, start_part[feet.line]
    used = np.bincount(home[joined], minlength=len(is_large))
    if has_town:
        links = replace(links, joinable=sound | (links.joinable & inside & (used > 0)[start_part]))
    islands = np.flatnonzero((has_city & ~is_large & (used > 0))[part])
    crossings = _crossings(roads, islands, part, sound, crossing_pace)
    crossed = joined & np.isin(home, part[crossings.ends[:, 0]])
    main = np.where(is_large | (not has_city), used, -1).argmax()
    return replace(roads, links=links + crossings), Joins(feet, crossed, joined & ~crossed & (home != main))


def _crossings(roads: Roads, islands: np.ndarray, part: np.ndarray, sound: Bools, pace: float) -> Links:
    """A straight link from each island to a large part nearby: most often, the extract has cut off its bridge."""
    feet = _nearest(roads, roads.coordinates[islands], sound)
    order = np.argsort(feet.gap, kind="stable")[: np.isfinite(feet.gap).sum()]
    best = order[np.unique(part[islands[order]], return_index=True)[1]]
    shore = roads.links.ends[feet.line[best], feet.share[best].round().astype(int)]
    km = straight_line(roads.coordinates[islands[best]], roads.coordinates[shore], True)
    return Links.off_road(islands[best], shore, pace * km)


def join(roads: Roads, points: Floats, feet: Feet, pace: float) -> tuple[Roads, np.ndarray]:
    """The roads with a vertex for each point, linked to its foot at `pace` minutes a kilometre; and those vertices."""
    links, joined = roads.links, np.flatnonzero(feet.line >= 0)
    foot = links.ends[feet.line[joined], feet.share[joined].astype(int)]
    midway = feet.share[joined] % 1 > 0
    cuts, which = np.unique(np.column_stack(feet[:2])[joined[midway]], axis=0, return_inverse=True)
    line, share = cuts[:, 0].astype(int), cuts[:, 1]
    cut_vertex = len(roads.coordinates) + np.arange(len(cuts), dtype=np.int32)
    foot[midway] = cut_vertex[which.ravel()]
    point_vertex = len(roads.coordinates) + len(cuts) + np.arange(len(points), dtype=np.int32)
    start, end = links.ends[line].T
    coordinates = np.vstack(
        [roads.coordinates, between(roads.coordinates[start], roads.coordinates[end], share), points]
    )

    # Cuts are in order along each link. A piece leads up to every cut, and one more leads on from the last.
    first, last = np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0
    before = np.where(first, start, cut_vertex - 1), cut_vertex, share - np.where(first, 0, np.roll(share, 1))
    after = cut_vertex[last], end[last], 1 - share[last]
    tail, head, portion = map(np.concatenate, zip(before, after, strict=True))
    pieces = links[np.r_[line, line[last]]]
    pieces = replace(pieces, ends=np.column_stack([tail, head]), minutes=pieces.minutes * portion[:, None])
    approaches = Links.off_road(point_vertex[joined], foot, pace * feet.gap[joined])
    whole = np.ones(len(links), bool)
    whole[line] = False
    return replace(roads, links=links[whole] + (pieces + approaches), coordinates=coordinates), point_vertex


def _nearest(roads: Roads, points: Floats, among: Bools) -> Feet:
    feet = nearest_lines(points, roads.coordinates, *roads.links.ends[among].T)
    return feet._replace(line=np.r_[np.flatnonzero(among), -1][feet.line])
