"""The steps from an OpenStreetMap extract to a graph of minutes."""

import os
from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError, examples
from mclpq.problem.region.distances import Graph, Progress
from mclpq.problem.region.geography import Streets
from mclpq.problem.region.network import Nodes, Sites
from mclpq.readers.files.sources import Upload
from mclpq.readers.roads.contraction import contract
from mclpq.readers.roads.distant_roads import drop_distant
from mclpq.readers.roads.extract import read_extract
from mclpq.readers.roads.links import Links, add_delays, cut_at_barriers, link_up
from mclpq.readers.roads.messages import degrees_of, no_roads_error, notes_on, outside_of
from mclpq.readers.roads.modes import MODES, WALKING_SPEED
from mclpq.readers.roads.region import Region
from mclpq.readers.roads.snapping import choose_roads
from mclpq.readers.roads.splitting import join_points
from mclpq.readers.roads.streets import draw_streets
from mclpq.readers.roads.turns import ban_turns, find_turns

CREDIT = "Roads © OpenStreetMap contributors"
_STAGE = "Joining places to the roads"
_STEPS = 4
# Vertices are numbered along strips of latitude this wide, about a kilometre, so that neighbours on the map are
# near each other in memory and searches are quick.
_STRIP_DEGREES = 0.01


@dataclass(frozen=True)
class Routed:
    """The result of routing.

    Attributes:
        graph: The roads, with lengths in minutes.
        streets: The roads as lines to draw.
        notes: Sentences about points that the roads serve badly.
        credit: The line that is due wherever the times or the streets are shown.
    """

    graph: Graph
    streets: Streets
    notes: tuple[str, ...]
    credit: str = CREDIT


def route(
    extract: str | os.PathLike[str] | Upload,
    nodes: Nodes,
    sites: Sites,
    mode: str = "drive",
    speed_factor: float = 1.0,
    progress: Progress | None = None,
) -> Routed:
    """Join places and sites, whose coordinates are (lon, lat), to the roads of an .osm.pbf or .osm file.

    Args:
        mode: 'drive', 'walk' or 'cycle'.
        speed_factor: Multiplies the speeds of empty roads, so that 0.7 is 30% slower. Ferries keep their times.
        progress: Is told the name of a stage, how much of it is done, and of how much.
    """
    _check_options(mode, speed_factor)
    profile = MODES[mode]
    report = progress or _report_nothing
    place_points = degrees_of(nodes, "places")
    site_points = degrees_of(sites, "sites")

    # A site at a place is the same point, so that the trip between them takes no time.
    points, point_of = np.unique(np.vstack([place_points, site_points]), axis=0, return_inverse=True)
    point_of_place, point_of_site = np.split(point_of.ravel(), [len(nodes)])
    osm = read_extract(extract, profile, Region.around(points).widened(profile.detour_km), report)

    # Turn the ways into links.
    report(_STAGE, 0, _STEPS)
    roads = link_up(osm, speed_factor) if osm.rules else None
    if roads is None or not len(roads.links):
        raise no_roads_error(osm, profile, place_points, "places")

    # Choose the road that each point joins.
    report(_STAGE, 1, _STEPS)
    roads = cut_at_barriers(roads, osm.barriers)
    roads, joins = choose_roads(roads, points, crossing_pace=60 / (WALKING_SPEED * speed_factor))
    is_joined = joins.feet.line >= 0
    joined_places = point_of_place[is_joined[point_of_place]]
    joined_sites = point_of_site[is_joined[point_of_site]]
    if not len(joined_places):
        raise no_roads_error(osm, profile, place_points, "places")
    if not len(joined_sites):
        raise no_roads_error(osm, profile, site_points, "sites")

    outside = outside_of(osm, points)
    notes = notes_on(nodes, point_of_place, joins, outside, osm.name, profile)
    if not np.array_equal(point_of_place, point_of_site):
        notes += notes_on(sites, point_of_site, joins, outside, osm.name, profile)

    # Link the points to their roads.
    report(_STAGE, 2, _STEPS)
    streets = draw_streets(roads, Region.around(points[is_joined]))
    off_road_pace = 60 / (profile.off_road_speed * speed_factor)
    roads, vertex = join_points(roads, points, joins.feet, off_road_pace)
    add_delays(roads, osm.signals, profile, speed_factor)

    # Make the graph small, keeping the vertices of the points and of restricted turns.
    report(_STAGE, 3, _STEPS)
    turns = find_turns(osm, roads)
    fixed = np.zeros(len(roads.coordinates), bool)
    fixed[vertex] = True
    fixed[[junction for junction, _ in turns]] = True
    links = drop_distant(roads.links, roads.coordinates, vertex[joined_places], vertex[joined_sites])
    links = contract(links, roads.coordinates, fixed)
    links, coordinates, arrival = ban_turns(links, roads.coordinates, turns, vertex)
    graph = _as_graph(links, coordinates, vertex[point_of_place], arrival[point_of_site], off_road_pace)

    report(_STAGE, _STEPS, _STEPS)
    return Routed(graph, streets, tuple(notes))


def _check_options(mode: str, speed_factor: float) -> None:
    if mode not in MODES:
        raise InputError(f"--mode cannot be '{mode}'. Use one of {examples(MODES)}.")
    if not 0.01 <= speed_factor <= 100:
        raise InputError(f"--speed-factor cannot be {speed_factor:g}. Use 1 for empty roads, or 0.7 for 30% slower.")


def _report_nothing(stage: str, done: int, total: int) -> None:
    pass


def _as_graph(links: Links, coordinates: Floats, places: np.ndarray, sites: np.ndarray, off_road_pace: float) -> Graph:
    """The links as a graph that has only the vertices in use, numbered afresh. `places` and `sites` are vertices."""
    in_use = np.zeros(len(coordinates), bool)
    for vertices in (links.ends, places, sites):
        in_use[vertices] = True
    kept = np.flatnonzero(in_use)

    lon, lat = coordinates[kept].T
    kept = kept[np.lexsort((lon, lat // _STRIP_DEGREES))]
    new_number = np.zeros(len(coordinates), np.int32)
    new_number[kept] = np.arange(len(kept))

    tail, head, minutes = links.arcs()
    tail = new_number[tail]
    head = new_number[head]
    arcs_per_link = np.isfinite(links.minutes).sum(axis=1)
    joinable = np.repeat(links.joinable, arcs_per_link)

    # Arcs are sorted by head and then by tail, which is the order that every search needs.
    order = np.argsort(head.astype(np.int64) * len(kept) + tail, kind="stable")
    return Graph(
        vertices=len(kept),
        tail=tail[order],
        head=head[order],
        length=minutes[order],
        node_vertex=new_number[places],
        site_vertex=new_number[sites],
        coordinates=coordinates[kept],
        joinable=joinable[order],
        off_road_pace=off_road_pace,
    )
