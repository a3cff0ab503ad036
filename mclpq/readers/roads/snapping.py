"""Choose the road that each point joins.

The nearest road will not always do. A car park behind a gate, or a one-way street that the extract cuts off, would
strand a point. So the roads are divided into *components*, within which every vertex can reach every other. Points
join the *main roads*, which are the joinable links of the large components, unless they are on an island that has
roads of its own.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.problem.region.distances import straight_line
from mclpq.problem.region.road_joins import Feet, nearest_lines
from mclpq.readers.roads.links import Links, Roads

# A map with no component of this many junctions is a mere handful of roads, and any of them may be joined.
_TOWN_JUNCTIONS = 50
# A component of this many junctions is large. Beside one, a small component is taken to be cut off by mistake.
_CITY_JUNCTIONS = 1_000
# A point leaves the main roads for another road only if that is nearer by this much: on a map with a town, and on a
# handful of roads. Less would strand more points, and more would make real islanders walk on water.
_NEARER_IN_TOWN_KM = 0.5
_NEARER_AMONG_FEW_KM = 0.1
# A car starts on a track only if that is nearer than any road by this much. Less would send people who live beside
# a road round by the fields, and more would send those who live on a track straight across them.
_NEARER_TRACK_KM = 0.1


class Joins(NamedTuple):
    """How each point meets the roads.

    Attributes:
        feet: Each point's link, the share of the way along it, and the gap in km. The link is -1 if none is near.
        crosses_gap: Whether the point reaches the main roads only by a straight link that was added for it.
        cut_off: Whether the point is on roads that have no round trip with those that most points are on.
    """

    feet: Feet
    crosses_gap: Bools
    cut_off: Bools


def choose_roads(roads: Roads, points: Floats, crossing_pace: float) -> tuple[Roads, Joins]:
    """The roads made ready for these (lon, lat) points, and where each point joins them.

    The roads gain a link from each island in use, which takes `crossing_pace` minutes a kilometre. On a map with
    a town, only the main roads and the components in use stay joinable for sites that are added later.
    """
    links = roads.links
    vertex_count = len(roads.coordinates)
    component = _components(links, vertex_count, "strong")
    link_component, end_component = component[links.ends].T
    within_component = link_component == end_component

    is_junction = np.bincount(links.ends.ravel(), minlength=vertex_count) > 2
    junction_counts = np.bincount(component, weights=is_junction)
    has_town = junction_counts.max() >= _TOWN_JUNCTIONS
    has_city = junction_counts.max() >= _CITY_JUNCTIONS

    # The component with the most links counts as large, whatever its size.
    is_large = junction_counts >= _CITY_JUNCTIONS
    link_counts = np.bincount(link_component[within_component], minlength=1)
    is_large[link_counts.argmax()] = True
    is_main = within_component & is_large[link_component] & links.joinable

    feet = _find_feet(roads, points, is_main, within_component, has_town)
    is_joined = feet.line >= 0
    point_component = link_component[feet.line]
    point_counts = np.bincount(point_component[is_joined], minlength=len(is_large))
    in_use = point_counts > 0

    if has_town:
        joinable_in_use = links.joinable & within_component & in_use[link_component]
        links = replace(links, joinable=is_main | joinable_in_use)

    links = replace(links, joinable=links.joinable & ~_tracks_beside_roads(roads, is_main))

    is_island = has_city & in_use & ~is_large
    crossings = _crossings(roads, np.flatnonzero(is_island[component]), component, is_main, crossing_pace)
    crosses_gap = is_joined & np.isin(point_component, component[crossings.ends[:, 0]])

    # The component that holds the most points stands for the rest. On a map with a city, it has to be a large one.
    busiest = np.where(is_large, point_counts, -1).argmax() if has_city else point_counts.argmax()
    cut_off = is_joined & ~crosses_gap & (point_component != busiest)
    return replace(roads, links=links + crossings), Joins(feet, crosses_gap, cut_off)


def _components(links: Links, vertex_count: int, connection: str) -> np.ndarray:
    """The number of each vertex's component. A 'strong' connection obeys one-way streets, and a 'weak' one does not."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    tail, head, _ = links.arcs()
    matrix = csr_array((np.ones(len(tail)), (tail, head)), shape=(vertex_count, vertex_count))
    _, component = connected_components(matrix, connection=connection)
    return component


def _find_feet(roads: Roads, points: Floats, is_main: Bools, within_component: Bools, has_town: bool) -> Feet:
    """Each point's foot on the nearest main road, or on another road if that is much nearer.

    `is_main` and `within_component` have a value for each link.
    """
    links = roads.links
    is_second_choice = roads.ways.second_choice[links.way[:, 0]]
    feet = _nearest(roads, points, is_main & ~is_second_choice)
    _move_if_nearer(feet, roads, points, is_main & is_second_choice, _NEARER_TRACK_KM)

    margin_km = _NEARER_IN_TOWN_KM if has_town else _NEARER_AMONG_FEW_KM
    is_alternative = ~is_main & ~roads.ways.ferry[links.way[:, 0]]
    if not (feet.gap > margin_km).any() or not is_alternative.any():
        return feet

    if has_town:
        # Only the roads of an island will do, and those touch no main road even against a one-way street.
        weak_component = _components(links, len(roads.coordinates), "weak")[links.ends[:, 0]]
        touches_main = np.isin(weak_component, weak_component[is_main])
        is_alternative &= within_component & ~touches_main

    _move_if_nearer(feet, roads, points, is_alternative, margin_km)
    return feet


def _move_if_nearer(feet: Feet, roads: Roads, points: Floats, among: Bools, margin_km: float) -> None:
    """Move each foot, in place, to the nearest of the links in a mask if that is nearer by more than the margin."""
    far = np.flatnonzero(feet.gap > margin_km)
    alternative = _nearest(roads, points[far], among)
    is_nearer = alternative.gap + margin_km < feet.gap[far]
    moved = far[is_nearer]
    feet.line[moved] = alternative.line[is_nearer]
    feet.share[moved] = alternative.share[is_nearer]
    feet.gap[moved] = alternative.gap[is_nearer]


def _tracks_beside_roads(roads: Roads, is_main: Bools) -> Bools:
    """Whether each link is a piece of track that no point would join, as a main road is so near to both its ends."""
    is_second_choice = roads.ways.second_choice[roads.links.way[:, 0]]
    tracks = np.flatnonzero(is_second_choice)
    ends = roads.coordinates[roads.links.ends[tracks].ravel()]
    gap_km = _nearest(roads, ends, is_main & ~is_second_choice).gap.reshape(-1, 2)

    is_beside = np.zeros(len(roads.links), bool)
    is_beside[tracks] = (gap_km <= _NEARER_TRACK_KM).all(axis=1)
    return is_beside


def _crossings(roads: Roads, island_vertices: np.ndarray, component: np.ndarray, is_main: Bools, pace: float) -> Links:
    """A straight link from each island to a main road nearby, at `pace` minutes a kilometre.

    Most often, the extract has cut off the island's bridge. An island with no main road nearby gets no link.
    """
    feet = _nearest(roads, roads.coordinates[island_vertices], is_main)
    within_reach = np.isfinite(feet.gap).sum()
    nearest_first = np.argsort(feet.gap, kind="stable")[:within_reach]
    _, first_of_island = np.unique(component[island_vertices[nearest_first]], return_index=True)
    nearest = nearest_first[first_of_island]

    starts = island_vertices[nearest]
    nearer_end = feet.share[nearest].round().astype(int)
    ends = roads.links.ends[feet.line[nearest], nearer_end]
    km = straight_line(roads.coordinates[starts], roads.coordinates[ends], geographic=True)
    return Links.off_road(starts, ends, pace * km)


def _nearest(roads: Roads, points: Floats, among: Bools) -> Feet:
    """Each point's foot on the nearest of the links in a mask. Its `line` is a position among all links, or -1."""
    starts, ends = roads.links.ends[among].T
    feet = nearest_lines(points, roads.coordinates, starts, ends)
    # A line of -1 picks the last entry, and so stays -1.
    link_of_line = np.append(np.flatnonzero(among), -1)
    return feet._replace(line=link_of_line[feet.line])
