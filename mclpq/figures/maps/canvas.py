"""Where things are drawn: a network's points, areas and roads."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.figures.maps.geometry import Areas, areas_of, latitude, project
from mclpq.problem.region.distances import EARTH_RADIUS_KM, Graph
from mclpq.problem.region.network import Network
from mclpq.problem.region.positions import has_coordinates, positions


@dataclass(frozen=True, eq=False)
class Canvas:
    """Where a network's nodes and sites are drawn. Lat/lon is projected by Mercator round the longitude `middle`."""

    network: Network
    nodes: Floats
    sites: Floats
    middle: float | None

    @property
    def geographic(self) -> bool:
        return self.middle is not None

    @cached_property
    def areas(self) -> Areas:
        """The places' own polygons."""
        if self.network.nodes.shapes is None or not has_coordinates(self.network):
            return Areas(np.empty((0, 2)), np.empty(0, int), np.zeros(len(self.nodes), bool))
        return areas_of(self.network.nodes.shapes, self.middle)

    @cached_property
    def extent(self) -> Floats:
        """[[left, bottom], [right, top]], with a margin."""
        points = np.vstack([self.nodes, self.sites, self.areas.points])
        low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
        margin = (0.03 if self.areas.drawn.any() else 0.07) * ((high - low).max() or (0.07 if self.geographic else 1))
        return np.array([low - margin, high + margin])

    @property
    def km_per_unit(self) -> float:
        """The scale of a geographic map, at its middle."""
        return float(np.radians(EARTH_RADIUS_KM) * np.cos(np.radians(latitude(self.extent[:, 1].mean()))))

    @cached_property
    def edges(self) -> Floats:
        """The network's own edges as line segments, unless it has streets to show for them."""
        graph = self.network.distances
        if not isinstance(graph, Graph) or self.network.streets is not None:
            return np.empty((0, 2))
        points = np.full((graph.vertices, 2), np.nan)
        if graph.coordinates is not None and has_coordinates(self.network):
            points = np.array(project(graph.coordinates, self.middle))
        points[graph.site_vertex], points[graph.node_vertex] = self.sites, self.nodes
        ends = np.unique(np.sort(np.column_stack([graph.tail, graph.head]), axis=1), axis=0)
        return segments(points[ends[:, 0]], points[ends[:, 1]])

    def reach(self, site: int, max_distance: float, nodes: np.ndarray) -> Floats:
        """A centre's range: a circle where trips are straight, or else the hull of the `nodes` in range."""
        if self.network.distances is not None:
            import shapely

            hull = shapely.multipoints(np.vstack([self.nodes[nodes], self.sites[site]])).convex_hull
            return np.array(hull.buffer(0.012 * np.ptp(self.extent, axis=0).max(), quad_segs=3).exterior.coords)
        bearing = np.linspace(0, 2 * np.pi, 49)
        if not self.geographic:
            return self.sites[site] + max_distance * np.column_stack([np.sin(bearing), np.cos(bearing)])
        assert self.network.sites.coordinates is not None
        (lon, lat), arc = (np.radians(self.network.sites.coordinates[site]), min(max_distance / EARTH_RADIUS_KM, 3))
        lats = np.arcsin(np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(bearing))
        lons = lon + np.arctan2(np.sin(bearing) * np.sin(arc) * np.cos(lat), np.cos(arc) - np.sin(lat) * np.sin(lats))
        return project(np.degrees(np.column_stack([lons, lats])), self.sites[site, 0])

    def coordinates(self, x: float, y: float) -> tuple[float, float]:
        """A point of the map in the network's own coordinates."""
        return ((x + 180) % 360 - 180, float(latitude(y))) if self.geographic else (x, y)


@lru_cache(maxsize=8)
def canvas_of(network: Network) -> Canvas:
    (nodes, sites), middle = positions(network), None
    if network.geographic and has_coordinates(network):
        middle = float(np.degrees(np.angle(np.exp(1j * np.radians(nodes[:, 0])).mean())))
    return Canvas(network, project(nodes, middle), project(sites, middle), middle)


def segments(starts: Floats, ends: Floats) -> Floats:
    """Points for one trace of separate lines."""
    return np.stack([starts, ends, np.full(starts.shape, np.nan)], axis=1).reshape(-1, 2)
