"""Where things are drawn: a network's points, areas and roads."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.figures.maps.geometry import Areas, areas_of, latitude, longer_side, project, widened
from mclpq.problem.region.distances import EARTH_RADIUS_KM, Graph
from mclpq.problem.region.network import Network
from mclpq.problem.region.positions import has_coordinates, positions

# The margin round a map, as a share of its longer side. Dots need more than areas, since they spread past their points.
_MARGIN_ROUND_AREAS = 0.03
_MARGIN_ROUND_DOTS = 0.07
# The size that a geographic map counts as having when all its points coincide.
_LONE_POINT_DEGREES = 0.07
# How far the outline of a range stands off the places in it, as a share of the map's longer side.
_HULL_MARGIN = 0.012
_CIRCLE_CORNERS = 49
# A range is drawn up to this angle round the Earth. At the point opposite, its circle would shrink to nothing.
_WIDEST_RADIANS = 3


@dataclass(frozen=True, eq=False)
class Canvas:
    """Where a network is drawn. `nodes` and `sites` have a row of (x, y) for each.

    A geographic network is in Mercator's projection round the longitude `middle`. For any other, that is None.
    """

    network: Network
    nodes: Floats
    sites: Floats
    middle: float | None

    @property
    def geographic(self) -> bool:
        """Whether this is a map of part of the Earth."""
        return self.middle is not None

    @cached_property
    def areas(self) -> Areas:
        """The places' own polygons."""
        shapes = self.network.nodes.shapes
        if shapes is None or not has_coordinates(self.network):
            return Areas(points=np.empty((0, 2)), place=np.empty(0, int), drawn=np.zeros(len(self.nodes), bool))
        return areas_of(shapes, self.middle)

    @cached_property
    def extent(self) -> Floats:
        """The box round everything that is drawn, with a margin, as [[left, bottom], [right, top]]."""
        points = np.vstack([self.nodes, self.sites, self.areas.points])
        box = np.array([np.nanmin(points, axis=0), np.nanmax(points, axis=0)])

        size = longer_side(box)
        if size == 0:
            size = _LONE_POINT_DEGREES if self.geographic else 1
        share = _MARGIN_ROUND_AREAS if self.areas.drawn.any() else _MARGIN_ROUND_DOTS
        return widened(box, share * size)

    @property
    def km_per_unit(self) -> float:
        """The scale of a geographic map, at its middle."""
        km_per_degree_at_equator = np.radians(EARTH_RADIUS_KM)
        middle_latitude = latitude(self.extent[:, 1].mean())
        return float(km_per_degree_at_equator * np.cos(np.radians(middle_latitude)))

    @cached_property
    def edges(self) -> Floats:
        """The network's own edges as `segments`. There are none if it has streets to show for them."""
        graph = self.network.distances
        if not isinstance(graph, Graph) or self.network.streets is not None:
            return np.empty((0, 2))

        points = np.full((graph.vertices, 2), np.nan)
        if graph.coordinates is not None and has_coordinates(self.network):
            points[:] = project(graph.coordinates, self.middle)
        points[graph.site_vertex] = self.sites
        points[graph.node_vertex] = self.nodes

        # The two arcs of a two-way road are drawn as one line.
        arcs = np.column_stack([graph.tail, graph.head])
        ends = np.unique(np.sort(arcs, axis=1), axis=0)
        return segments(points[ends[:, 0]], points[ends[:, 1]])

    def range_outline(self, site: int, max_distance: float, nodes_in_range: np.ndarray) -> Floats:
        """A ring of (x, y) rows round a centre: a circle where trips are straight, or else the hull of the nodes."""
        if self.network.distances is not None:
            import shapely

            points = np.vstack([self.nodes[nodes_in_range], self.sites[site]])
            hull = shapely.multipoints(points).convex_hull
            padded = hull.buffer(_HULL_MARGIN * longer_side(self.extent), quad_segs=3)
            return np.array(padded.exterior.coords)

        bearings = np.linspace(0, 2 * np.pi, _CIRCLE_CORNERS)
        if not self.geographic:
            unit_circle = np.column_stack([np.sin(bearings), np.cos(bearings)])
            return self.sites[site] + max_distance * unit_circle

        assert self.network.sites.coordinates is not None
        circle = _destinations(self.network.sites.coordinates[site], max_distance, bearings)
        return project(circle, middle=self.sites[site, 0])

    def coordinates(self, x: float, y: float) -> tuple[float, float]:
        """A point of the map in the network's own coordinates."""
        if not self.geographic:
            return x, y
        lon = (x + 180) % 360 - 180
        return lon, float(latitude(y))


@lru_cache(maxsize=8)
def canvas_of(network: Network) -> Canvas:
    """The canvas on which a network is drawn."""
    nodes, sites = positions(network)
    middle = None
    if network.geographic and has_coordinates(network):
        middle = _mean_longitude(nodes[:, 0])
    return Canvas(network, project(nodes, middle), project(sites, middle), middle)


def segments(starts: Floats, ends: Floats) -> Floats:
    """The points for one trace of separate lines: a start, an end and a row of NaN for each."""
    breaks = np.full(starts.shape, np.nan)
    return np.stack([starts, ends, breaks], axis=1).reshape(-1, 2)


def _mean_longitude(longitudes: Floats) -> float:
    """The mean of the longitudes as directions, so that 179 and -179 give 180."""
    directions = np.exp(1j * np.radians(longitudes))
    return float(np.degrees(np.angle(directions.mean())))


def _destinations(origin: Floats, km: float, bearings: Floats) -> Floats:
    """The (lon, lat) reached by going `km` from `origin` along a great circle, on each bearing in radians."""
    lon, lat = np.radians(origin)
    arc = min(km / EARTH_RADIUS_KM, _WIDEST_RADIANS)
    lats = np.arcsin(np.sin(lat) * np.cos(arc) + np.cos(lat) * np.sin(arc) * np.cos(bearings))

    sine_part = np.sin(bearings) * np.sin(arc) * np.cos(lat)
    cosine_part = np.cos(arc) - np.sin(lat) * np.sin(lats)
    lons = lon + np.arctan2(sine_part, cosine_part)
    return np.degrees(np.column_stack([lons, lats]))
