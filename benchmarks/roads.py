"""Travel times from OpenStreetMap: against OSRM's, and the time and memory that they take."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from benchmarks.measure import BYTES_PER_MEGABYTE, Row, percent
from mclpq.problem.region.distances import Graph
from mclpq.problem.region.network import Nodes, Sites
from mclpq.problem.region.road_joins import with_site
from mclpq.readers.roads import route

# OSRM leaves out the way to the road. That matters little on a trip this long, with both ends this near a road.
_LEAST_MINUTES = 3
_MOST_METRES_TO_ROAD = 100

_ADDED_SITES = 100
_SCATTER_DEGREES = 0.001  # how far an added site strays from the middle of its cell: about 100 m

_GRID_SIDE = 1_415  # junctions, so about two million in all
_GRID_STEP = 0.0009  # degrees, or 100 m
_GRID_PLACES = 5_000
_GRID_SITES = 200
_BLOCKS_PER_WAY = 10

_SECONDS_BETWEEN_READINGS = 0.02


def accuracy(data: Path) -> Iterator[Row]:
    """For walking and driving in Porto Alegre, our times as a ratio of OSRM's."""
    folder = _porto_alegre_folder(data)
    cells = pd.read_csv(folder / "poa_hexgrid.csv", index_col="id")
    for mode, file_name in (("walk", "osrm_foot.csv"), ("drive", "osrm_car.csv")):
        osrm = pd.read_csv(folder / file_name, index_col="id")
        near_road = osrm.pop("metres_to_road") <= _MOST_METRES_TO_ROAD
        theirs = osrm.to_numpy()

        graph = _graph(folder / "poa_osm.pbf", cells.loc[osrm.index], cells.loc[osrm.columns], mode)
        ours = _minutes(graph)

        both_ends_near = np.outer(near_road, near_road[osrm.columns])
        compared = both_ends_near & (theirs >= _LEAST_MINUTES)
        ratio = ours[compared] / theirs[compared]
        error = abs(ratio - 1)
        only_theirs = np.isinf(ours) & np.isfinite(theirs)
        yield {
            "mode": mode,
            "trips": len(ratio),
            "median ratio": round(float(np.median(ratio)), 3),
            "within 10%, %": percent(np.mean(error <= 0.1), 1),
            "within 25%, %": percent(np.mean(error <= 0.25), 1),
            "trips that only OSRM finds": int(only_theirs.sum()),
        }


def added_sites(data: Path) -> Iterator[Row]:
    """The error in trips to sites that are added to a finished graph, against those from routing again."""
    folder = _porto_alegre_folder(data)
    extract = folder / "poa_osm.pbf"
    cells = pd.read_csv(folder / "poa_hexgrid.csv", index_col="id")
    scatter = np.random.default_rng(0).normal(0, _SCATTER_DEGREES, (_ADDED_SITES, 2))
    new_sites = cells.sample(_ADDED_SITES, random_state=0)[["lon", "lat"]] + scatter

    for mode in ("walk", "drive"):
        routed_again = _minutes(_graph(extract, cells, new_sites, mode))

        # A graph needs a site to start with. Its column is dropped.
        graph = _graph(extract, cells, cells[:1], mode)
        for lon, lat in new_sites.to_numpy():
            graph = with_site(graph, lon, lat)
        added = _minutes(graph)[:, 1:]

        error_seconds = 60 * abs(added - routed_again)
        median, ninetieth, ninety_ninth = np.percentile(error_seconds, [50, 90, 99]).round(1).tolist()
        yield {
            "mode": mode,
            "median error s": median,
            "9 in 10 within s": ninetieth,
            "99 in 100 within s": ninety_ninth,
        }


def porto_alegre(data: Path) -> Iterator[Row]:
    """Time and memory from the extract to every trip between 1,227 places and 117 sites."""
    folder = _porto_alegre_folder(data)
    places = pd.read_csv(folder / "poa_hexgrid.csv", index_col="id")
    sites = pd.read_csv(folder / "health_sites.csv", index_col="id")
    for mode in ("drive", "walk", "cycle"):
        row, peak = _in_new_process(_time_routing, folder / "poa_osm.pbf", places, sites, mode, np.inf)
        yield row | {"peak MB": peak}


def grid(_data: Path) -> Iterator[Row]:
    """Time and memory for trips of up to 30 minutes' drive on an invented grid of two million junctions."""
    width = (_GRID_SIDE - 1) * _GRID_STEP
    positions = np.random.default_rng(0).uniform(0, width, (_GRID_PLACES + _GRID_SITES, 2))
    points = pd.DataFrame(positions, columns=["lon", "lat"])
    places = points[:_GRID_PLACES]
    sites = points[_GRID_PLACES:]

    with tempfile.TemporaryDirectory() as folder:
        extract = Path(folder, "grid.osm.pbf")
        _in_new_process(write_grid, extract)
        row, peak = _in_new_process(_time_routing, extract, places, sites, "drive", 30)
        yield row | {"peak MB": peak}


def write_grid(path: Path, side: int = _GRID_SIDE) -> None:
    """Write an OpenStreetMap file of a square grid of streets, with `side` junctions along each edge."""
    import osmium
    from osmium.osm.mutable import Node, Way

    junction_ids = np.arange(1, side * side + 1).reshape(side, side)
    with osmium.SimpleWriter(path) as writer:
        for index in range(side * side):
            row, column = divmod(index, side)
            writer.add_node(Node(id=index + 1, location=(column * _GRID_STEP, row * _GRID_STEP)))

        way_id = 0
        for parallel_streets in (junction_ids, junction_ids.T):
            for number, street in enumerate(parallel_streets.tolist()):
                tags = {"highway": _road_class(number)}
                for first in range(0, side - 1, _BLOCKS_PER_WAY):
                    way_id += 1
                    junctions = street[first : first + _BLOCKS_PER_WAY + 1]
                    writer.add_way(Way(id=way_id, nodes=junctions, tags=tags))


def _road_class(street_number: int) -> str:
    if street_number % 50 == 0:
        return "primary"
    if street_number % 10 == 0:
        return "secondary"
    return "residential"


def _porto_alegre_folder(data: Path) -> Path:
    return data.parent / "geography" / "porto_alegre"


def _graph(extract: Path, places: pd.DataFrame, sites: pd.DataFrame, mode: str) -> Graph:
    """The road graph that joins these places and sites. Each table is indexed by id, and has `lon` and `lat`."""
    origins = Nodes(
        ids=tuple(places.index),
        coordinates=places[["lon", "lat"]].to_numpy(),
        population=np.ones(len(places)),
    )
    destinations = Sites(ids=tuple(sites.index), coordinates=sites[["lon", "lat"]].to_numpy())
    return route(extract, origins, destinations, mode).graph


def _minutes(graph: Graph) -> np.ndarray:
    """The minutes of every trip, with shape (places, sites). It is infinite where there is no route."""
    pairs = graph.within(np.inf)
    minutes = np.full((len(graph.node_vertex), len(graph.site_vertex)), np.inf)
    minutes[pairs.node, pairs.site] = pairs.distance
    return minutes


def _time_routing(extract: Path, places: pd.DataFrame, sites: pd.DataFrame, mode: str, max_minutes: float) -> Row:
    """The seconds taken to build the graph, to find the trips in range, and to ask for them a second time."""
    started = time.perf_counter()
    graph = _graph(extract, places, sites, mode)
    built = time.perf_counter()
    pairs = graph.within(max_minutes)
    searched = time.perf_counter()
    graph.within(max_minutes)
    asked_again = time.perf_counter()

    return {
        "mode": mode,
        "vertices": graph.vertices,
        "pairs": len(pairs.node),
        "graph s": round(built - started, 2),
        "file to table s": round(searched - started, 2),
        "asked again s": round(asked_again - searched, 3),
    }


def _in_new_process(function: Callable[..., Any], *arguments: object) -> tuple[Any, int]:
    """Call the function in a fresh process. Returns its result and that process's peak resident megabytes."""
    with ProcessPoolExecutor(max_workers=1, mp_context=get_context("spawn")) as pool:
        process = psutil.Process(pool.submit(os.getpid).result())
        future = pool.submit(function, *arguments)

        peak_bytes = 0
        while not future.done():
            peak_bytes = max(peak_bytes, process.memory_info().rss)
            time.sleep(_SECONDS_BETWEEN_READINGS)
        return future.result(), peak_bytes // BYTES_PER_MEGABYTE
