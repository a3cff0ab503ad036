"""The steps from an extract to a graph of minutes."""

import os
from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError, examples
from mclpq.problem.region.distances import Graph, Progress
from mclpq.problem.region.geography import Streets
from mclpq.problem.region.network import Nodes, Sites
from mclpq.readers.files.sources import Upload
from mclpq.readers.roads.contraction import contract, drop_distant
from mclpq.readers.roads.extract import read_extract
from mclpq.readers.roads.links import Links, add_delays, cut_at_barriers, link_up
from mclpq.readers.roads.messages import degrees_of, no_roads, notes_on
from mclpq.readers.roads.modes import MODES, WALKING
from mclpq.readers.roads.region import Region
from mclpq.readers.roads.snapping import choose_roads, join
from mclpq.readers.roads.streets import draw_streets
from mclpq.readers.roads.turns import ban_turns, find_turns

CREDIT = "Roads © OpenStreetMap contributors"
_BUILDING = "Joining places to the roads"


@dataclass(frozen=True)
class Routed:
    """`graph` is in minutes. `credit` is due wherever its times or the `streets` are shown."""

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
    """Join places and sites, whose coordinates are (lon, lat), to the roads of an .osm.pbf or .osm file."""
    if mode not in MODES:
        raise InputError(f"--mode cannot be '{mode}'. Use one of {examples(MODES)}.")
    if not 0.01 <= speed_factor <= 100:
        raise InputError(f"--speed-factor cannot be {speed_factor:g}. Use 1 for empty roads, or 0.7 for 30% slower.")
    travel, report = MODES[mode], progress or (lambda *_: None)
    given = {"places": degrees_of(nodes, "places"), "sites": degrees_of(sites, "sites")}
    # A site at a place shares its vertex, so that the trip between them takes no time.
    points, which = np.unique(np.vstack(list(given.values())), axis=0, return_inverse=True)
    at_places, at_sites = np.split(which.ravel(), [len(nodes)])
    found = read_extract(extract, travel, Region.around(points).widened(travel.detour_km), report)

    report(_BUILDING, 0, 4)
    if not found.rules or not len((roads := link_up(found, speed_factor)).links):
        raise no_roads(found, travel, given["places"], "places")
    report(_BUILDING, 1, 4)
    roads, joins = choose_roads(cut_at_barriers(roads, found.barriers), points, 60 / (WALKING * speed_factor))
    feet = joins.feet
    for kind, chosen in (("places", at_places), ("sites", at_sites)):
        if np.isinf(feet.gap[chosen]).all():
            raise no_roads(found, travel, given[kind], kind)
    outside = Region.around(roads.coordinates[roads.links.ends.ravel()]).excludes(*points.T)
    notes = list(notes_on(nodes, at_places, joins, outside, found.name))
    if not np.array_equal(at_places, at_sites):
        notes += notes_on(sites, at_sites, joins, outside, found.name)

    report(_BUILDING, 2, 4)
    streets = draw_streets(roads, Region.around(points[feet.line >= 0]))
    pace = 60 / (travel.off_road * speed_factor)
    roads, vertex = join(roads, points, feet, pace)
    add_delays(roads, found.signals, travel, speed_factor)

    report(_BUILDING, 3, 4)
    turns, fixed = find_turns(found, roads), np.zeros(len(roads.coordinates), bool)
    fixed[vertex] = fixed[[junction for junction, _ in turns]] = True
    joined = (vertex[chosen[feet.line[chosen] >= 0]] for chosen in (at_places, at_sites))
    links = contract(drop_distant(roads.links, roads.coordinates, *joined), roads.coordinates, fixed)
    graph = _graph(*ban_turns(links, roads.coordinates, turns), vertex[at_places], vertex[at_sites], pace)
    report(_BUILDING, 4, 4)
    return Routed(graph, streets, tuple(notes))


def _graph(links: Links, coordinates: Floats, places: np.ndarray, sites: np.ndarray, pace: float) -> Graph:
    """Vertices are numbered in narrow strips, so that neighbours are near in memory and searches are quick."""
    used = np.zeros(len(coordinates), bool)
    used[links.ends] = used[places] = used[sites] = True
    kept = np.flatnonzero(used)
    kept = kept[np.lexsort((coordinates[kept, 0], coordinates[kept, 1] // 0.01))]
    number = np.zeros(len(coordinates), np.int32)
    number[kept] = np.arange(len(kept))
    tail, head, minutes = links.arcs()
    tail, head = number[tail], number[head]
    joinable = np.repeat(links.joinable, np.isfinite(links.minutes).sum(axis=1))
    order = np.argsort(head.astype(np.int64) * len(kept) + tail, kind="stable")
    arcs = tail[order], head[order], minutes[order]
    return Graph(len(kept), *arcs, number[places], number[sites], coordinates[kept], joinable[order], pace)
