"""The ground that a map is drawn on: a projection, range outlines and base-map tiles.

Maps are plain x-y plots, with tiles as images behind them. So they need nothing from the internet, and
a tile that fails to load leaves the picture right.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.distances import EARTH_RADIUS_KM, Graph
from mclpq.problem.network import Network
from mclpq.problem.positions import has_coordinates, positions

TILE_ADDRESS = "https://tile.openstreetmap.org/{zoom}/{x}/{y}.png"
TILE_CREDIT = "© OpenStreetMap contributors"
_MOST_TILES = 36


@dataclass(frozen=True, eq=False)
class Canvas:
    """Where a network's nodes and sites are drawn. Lat/lon is projected by Mercator, in degrees."""

    network: Network
    nodes: Floats
    sites: Floats
    geographic: bool

    @property
    def extent(self) -> Floats:
        """[[left, bottom], [right, top]], with a margin."""
        points = np.vstack([self.nodes, self.sites])
        margin = 0.1 * (np.ptp(points, axis=0).max() or (0.05 if self.geographic else 1.0))
        return np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])

    def roads(self) -> Floats:
        """The network's own edges as line segments."""
        graph = self.network.distances
        if not isinstance(graph, Graph):
            return np.empty((0, 2))
        points = np.full((graph.vertices, 2), np.nan)
        if graph.coordinates is not None and has_coordinates(self.network):
            points = _mercator(graph.coordinates, self.nodes[0, 0]) if self.geographic else graph.coordinates.copy()
        points[graph.site_vertex], points[graph.node_vertex] = self.sites, self.nodes
        ends = np.unique(np.sort(np.column_stack([graph.tail, graph.head]), axis=1), axis=0)
        return segments(points[ends[:, 0]], points[ends[:, 1]])

    def reach(self, site: int, max_distance: float, nodes: np.ndarray) -> Floats:
        """A centre's range: a circle where trips are straight, or else the hull of the `nodes` in range."""
        if self.network.distances is not None:
            from shapely import MultiPoint

            hull = MultiPoint(np.vstack([self.nodes[nodes], self.sites[site]])).convex_hull
            return np.array(hull.buffer(0.012 * np.ptp(self.extent, axis=0).max(), quad_segs=3).exterior.coords)
        bearing = np.linspace(0, 2 * np.pi, 49)
        if not self.geographic:
            return self.sites[site] + max_distance * np.column_stack([np.sin(bearing), np.cos(bearing)])
        assert self.network.sites.coordinates is not None
        (lon, lat), arc = (np.radians(self.network.sites.coordinates[site]), min(max_distance / EARTH_RADIUS_KM, 3))
        lats = np.arcsin(np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(bearing))
        lons = lon + np.arctan2(np.sin(bearing) * np.sin(arc) * np.cos(lat), np.cos(arc) - np.sin(lat) * np.sin(lats))
        return _mercator(np.degrees(np.column_stack([lons, lats])), self.sites[site, 0])

    def tiles(self, x_axis: str, y_axis: str, opacity: float) -> list[dict[str, Any]]:
        """Layout images that cover a wide view of the region, at the finest zoom that needs few of them."""
        middle, (width, height) = self.extent.mean(axis=0), np.ptp(self.extent, axis=0)
        half = np.array([max(width, 2.2 * height), max(height, width / 1.2)]) / 2
        (left, bottom), (right, top) = middle - half, middle + half
        for zoom in range(17, -1, -1):
            size = 360 / 2**zoom
            columns = range(math.floor((left + 180) / size), math.floor((right + 180) / size) + 1)
            rows = range(max(math.floor((180 - top) / size), 0), min(math.floor((180 - bottom) / size) + 1, 2**zoom))
            if len(columns) * len(rows) <= _MOST_TILES:
                break
        common = {
            "xref": x_axis,
            "yref": y_axis,
            "sizex": size,
            "sizey": size,
            "sizing": "stretch",
            "layer": "below",
            "opacity": opacity,
        }
        return [
            {
                "source": TILE_ADDRESS.format(zoom=zoom, x=x % 2**zoom, y=y),
                "x": x * size - 180,
                "y": 180 - y * size,
                **common,
            }
            for x in columns
            for y in rows
        ]


@lru_cache(maxsize=8)
def canvas_of(network: Network) -> Canvas:
    nodes, sites = positions(network)
    if geographic := network.geographic and has_coordinates(network):
        middle = float(np.degrees(np.angle(np.exp(1j * np.radians(nodes[:, 0])).mean())))
        nodes, sites = _mercator(nodes, middle), _mercator(sites, middle)
    return Canvas(network, nodes, sites, geographic)


def segments(starts: Floats, ends: Floats) -> Floats:
    """Points for one trace of separate lines."""
    return np.stack([starts, ends, np.full(starts.shape, np.nan)], axis=1).reshape(-1, 2)


def _mercator(points: Floats, middle: float) -> Floats:
    """Longitudes are kept within half a turn of `middle`, so a region may straddle the date line."""
    y = np.degrees(np.arcsinh(np.tan(np.radians(np.clip(points[:, 1], -85, 85)))))
    return np.column_stack([(points[:, 0] - middle + 180) % 360 - 180 + middle, y])
