"""Travel times from OpenStreetMap: against OSRM's, and the time and memory that they take."""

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

from benchmarks.measure import Line
from mclpq.problem.region.distances import Graph
from mclpq.problem.region.network import Nodes, Sites
from mclpq.problem.region.road_joins import with_site
from mclpq.readers.roads import route

_GRID_SIDE = 1_415
_GRID_STEP = 0.0009
_NODES_PER_WAY = 10


def accuracy(data: Path) -> Iterator[Line]:
    """OSRM leaves out the way to the road, so trips of 3 minutes or more with both ends near one are compared."""
    folder = data.parent / "geography" / "porto_alegre"
    cells = pd.read_csv(folder / "poa_hexgrid.csv", index_col="id")
    for mode, name in (("walk", "osrm_foot.csv"), ("drive", "osrm_car.csv")):
        osrm = pd.read_csv(folder / name, index_col="id")
        near = osrm.pop("metres_to_road") <= 100
        graph = route(folder / "poa_osm.pbf", *_points(cells.loc[osrm.index], cells.loc[osrm.columns]), mode).graph
        ours, theirs = _table(graph), osrm.to_numpy()
        compared = np.outer(near, near[osrm.columns]) & (theirs >= 3)
        ratio = ours[compared] / theirs[compared]
        yield {
            "mode": mode,
            "trips": len(ratio),
            "median ratio": round(float(np.median(ratio)), 3),
            "within 10%, %": round(100 * float(np.mean(abs(ratio - 1) <= 0.1)), 1),
            "within 25%, %": round(100 * float(np.mean(abs(ratio - 1) <= 0.25)), 1),
            "trips that only OSRM finds": int((np.isinf(ours) & np.isfinite(theirs)).sum()),
        }


def added_sites(data: Path) -> Iterator[Line]:
    """Trips to 100 sites that are added to a finished graph, against those from routing again."""
    folder = data.parent / "geography" / "porto_alegre"
    cells = pd.read_csv(folder / "poa_hexgrid.csv", index_col="id")
    clicks = cells.sample(100, random_state=0)[["lon", "lat"]] + np.random.default_rng(0).normal(0, 0.001, (100, 2))
    for mode in ("walk", "drive"):
        exact = _table(route(folder / "poa_osm.pbf", *_points(cells, clicks), mode).graph)
        graph = route(folder / "poa_osm.pbf", *_points(cells, cells[:1]), mode).graph
        for lon, lat in clicks.to_numpy():
            graph = with_site(graph, lon, lat)
        error = np.percentile(60 * abs(_table(graph)[:, 1:] - exact), [50, 90, 99]).round(1).tolist()
        yield {
            "mode": mode,
            **dict(zip(("median error s", "9 in 10 within s", "99 in 100 within s"), error, strict=True)),
        }


def porto_alegre(data: Path) -> Iterator[Line]:
    """From the extract to every trip between 1,227 places and 117 sites."""
    folder = data.parent / "geography" / "porto_alegre"
    points = _points(*(pd.read_csv(folder / name, index_col="id") for name in ("poa_hexgrid.csv", "health_sites.csv")))
    for mode in ("drive", "walk", "cycle"):
        yield _in_new_process(_measure, folder / "poa_osm.pbf", *points, mode, np.inf)


def grid(_: Path) -> Iterator[Line]:
    """Two million junctions 100 m apart, 5,000 places and 200 sites, and 30 minutes' drive."""
    spots = np.random.default_rng(0).uniform(0, (_GRID_SIDE - 1) * _GRID_STEP, (5_200, 2))
    table = pd.DataFrame(spots, columns=["lon", "lat"])
    with tempfile.TemporaryDirectory() as folder:
        _in_new_process(write_grid, path := Path(folder, "grid.osm.pbf"))
        yield _in_new_process(_measure, path, *_points(table[:5_000], table[5_000:]), "drive", 30)


def write_grid(path: Path, side: int = _GRID_SIDE) -> None:
    """Residential streets, with every tenth a secondary road and every fiftieth a primary one."""
    import osmium
    from osmium.osm.mutable import Node, Way

    ids = np.arange(1, side * side + 1).reshape(side, side)
    with osmium.SimpleWriter(path) as writer:
        for index in range(side * side):
            writer.add_node(Node(id=index + 1, location=(index % side * _GRID_STEP, index // side * _GRID_STEP)))
        count = 0
        for lines in (ids, ids.T):
            for number, line in enumerate(lines.tolist()):
                tags = {"highway": "residential" if number % 10 else "secondary" if number % 50 else "primary"}
                for first in range(0, side - 1, _NODES_PER_WAY):
                    count += 1
                    writer.add_way(Way(id=count, nodes=line[first : first + _NODES_PER_WAY + 1], tags=tags))


def _table(graph: Graph) -> np.ndarray:
    pairs, minutes = graph.within(np.inf), np.full((len(graph.node_vertex), len(graph.site_vertex)), np.inf)
    minutes[pairs.node, pairs.site] = pairs.distance
    return minutes


def _points(places: pd.DataFrame, sites: pd.DataFrame) -> tuple[Nodes, Sites]:
    return (
        Nodes(ids=tuple(places.index), coordinates=places[["lon", "lat"]].to_numpy(), population=np.ones(len(places))),
        Sites(ids=tuple(sites.index), coordinates=sites[["lon", "lat"]].to_numpy()),
    )


def _in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    """A dictionary that the function returns gains the process's peak memory."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        process, peak = pool.submit(_process_id).result(), 0
        future = pool.submit(function, *arguments)
        while not future.done():
            peak = max(peak, psutil.Process(process).memory_info().rss)
            time.sleep(0.02)
        return (result := future.result()) and result | {"peak MB": peak // 10**6}


def _process_id() -> int:
    return psutil.Process().pid


def _measure(extract: Path, nodes: Nodes, sites: Sites, mode: str, minutes: float) -> Line:
    started = time.perf_counter()
    graph = route(extract, nodes, sites, mode).graph
    built = time.perf_counter()
    pairs = graph.within(minutes)
    searched = time.perf_counter()
    graph.within(minutes)
    return {
        "mode": mode,
        "vertices": graph.vertices,
        "pairs": len(pairs.node),
        "graph s": round(built - started, 2),
        "file to table s": round(searched - started, 2),
        "asked again s": round(time.perf_counter() - searched, 3),
    }
