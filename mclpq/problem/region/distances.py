"""Ways to measure the trip from a demand node to a site. Each lists only the pairs in range."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints, freeze
from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_PAIRS, inclusive, refuse_above

# SciPy is imported where it is used: beside Pyomo, it adds a second to the start of a HiGHS worker.
if TYPE_CHECKING:
    from scipy.sparse import csr_array

# So few pairs are measured in less time than a spatial index takes to import.
FEW_PAIRS = 20_000
EARTH_RADIUS_KM = 6371.0088
# The largest size of a longitude, which may run from 0 to 360, and of a latitude.
MAX_LON_LAT = (360, 90)
# The most distances that one search for shortest paths returns. Fewer would take less memory and more calls.
_DISTANCES_PER_BATCH = 8_000_000
# Added to the radius of a search on the sphere, so that rounding loses no pair.
_SEARCH_SLACK_KM = 1e-6

# A function that is told the name of a stage, how much of it is done, and of how much. A total of 0 is not known yet.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True, eq=False)
class PairTable:
    """Distances from nodes to sites, as three arrays with an entry for each pair.

    `node` and `site` are positions in the network. A pair that is absent cannot be reached.
    """

    node: Ints
    site: Ints
    distance: Floats

    def __post_init__(self) -> None:
        freeze(self, np.int32, "node", "site")
        freeze(self, np.float64, "distance")
        _check_lengths(self.node, self.site, self.distance)

    def within(self, max_distance: float) -> "PairTable":
        """The pairs no further apart than `max_distance`."""
        keep = self.distance <= inclusive(max_distance)
        _refuse_pairs(int(keep.sum()))
        return PairTable(self.node[keep], self.site[keep], self.distance[keep])


@dataclass(frozen=True, eq=False)
class Graph:
    """One-way arcs between vertices; a two-way road is two arcs. Trips take the shortest path.

    `tail`, `head` and `length` have an entry for each arc, which runs from its tail to its head. `node_vertex` and
    `site_vertex` say where each node and site stands. Other vertices are junctions. `coordinates` has the shape
    (vertices, 2), with NaN where they are not known.

    A graph of real roads can take more sites (see `road_joins`). It has `joinable`, which marks the arcs that a
    point may be joined to, and `off_road_pace`, the length that each kilometre of the way to the road counts as.
    """

    vertices: int
    tail: Ints
    head: Ints
    length: Floats
    node_vertex: Ints
    site_vertex: Ints
    coordinates: Floats | None = None
    joinable: Bools | None = None
    off_road_pace: float = 0.0

    def __post_init__(self) -> None:
        freeze(self, np.int32, "tail", "head", "node_vertex", "site_vertex")
        freeze(self, np.float64, "length", "coordinates")
        freeze(self, np.bool_, "joinable")
        _check_lengths(self.tail, self.head, self.length)

    def reversed_matrix(self) -> "csr_array":
        """The arcs' lengths as a sparse matrix indexed [head, tail]. Of parallel arcs, only the shortest is kept.

        A search from a site in this matrix finds the trips that end at the site.
        """
        from scipy.sparse import csr_array

        # Parallel arcs have the same key, so sorting puts them next to each other.
        keys = self.head.astype(np.int64) * self.vertices + self.tail
        order = np.argsort(keys, kind="stable")
        run_starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
        shortest = np.minimum.reduceat(self.length[order], run_starts)
        arcs = order[run_starts]
        return csr_array((shortest, (self.head[arcs], self.tail[arcs])), shape=(self.vertices, self.vertices))

    def within(self, max_distance: float, progress: Progress | None = None) -> PairTable:
        """The pairs in range. The widest search so far is kept, and answers for every shorter range."""
        widest = self._widest_search()
        if widest is not None:
            searched_distance, pairs = widest
            if max_distance <= searched_distance:
                return pairs.within(max_distance)

        pairs = self._search(self.site_vertex, max_distance, progress)
        self._keep_search(max_distance, pairs)
        return pairs.within(max_distance)

    def inherit_search(self, earlier: "Graph") -> None:
        """Take over the pairs that `earlier` has found, and search only from the sites that are new.

        This graph must have the same trips as `earlier`, and its further sites must come last.
        """
        widest = earlier._widest_search()
        if widest is None:
            return

        searched_distance, old = widest
        first_new_site = len(earlier.site_vertex)
        new = self._search(self.site_vertex[first_new_site:], searched_distance, None)
        pairs = PairTable(
            node=np.concatenate([old.node, new.node]),
            site=np.concatenate([old.site, new.site + first_new_site]),
            distance=np.concatenate([old.distance, new.distance]),
        )
        self._keep_search(searched_distance, pairs)

    def _widest_search(self) -> tuple[float, PairTable] | None:
        """The longest range searched so far, and the pairs within it; or None before the first search."""
        return getattr(self, "_widest", None)

    def _keep_search(self, max_distance: float, pairs: PairTable) -> None:
        # This is not a field, so it travels in a pickle but stays out of study files.
        object.__setattr__(self, "_widest", (max_distance, pairs))

    def _search(self, site_vertices: Ints, max_distance: float, progress: Progress | None) -> PairTable:
        """The pairs in range, with sites numbered by their position in `site_vertices`.

        It searches from a batch of sites at a time, so that memory stays small.
        """
        from scipy.sparse.csgraph import dijkstra

        matrix = self.reversed_matrix()
        distances_per_site = max(self.vertices, len(self.node_vertex))
        batch_size = max(1, _DISTANCES_PER_BATCH // distances_per_site)

        nodes, sites, distances = [], [], []
        pair_count = 0
        for first in range(0, len(site_vertices), batch_size):
            sources = site_vertices[first : first + batch_size]
            lengths = dijkstra(matrix, indices=sources, limit=inclusive(max_distance))[:, self.node_vertex]
            site, node = np.nonzero(np.isfinite(lengths))
            pair_count += len(node)
            _refuse_pairs(pair_count)

            nodes.append(node)
            sites.append(site + first)
            distances.append(lengths[site, node])
            if progress:
                progress("Finding the trips", first + len(sources), len(site_vertices))
        return PairTable(np.concatenate(nodes), np.concatenate(sites), np.concatenate(distances))


def straight_line(origins: Floats, destinations: Floats, geographic: bool) -> Floats:
    """The distance from each origin to the destination in the same row. Both have the shape (points, 2).

    It is in great-circle kilometres between `geographic` (lon, lat) points, and otherwise in the coordinates' unit.
    """
    if not geographic:
        dx, dy = (origins - destinations).T
        return np.hypot(dx, dy)

    lon1, lat1 = np.radians(origins).T
    lon2, lat2 = np.radians(destinations).T
    north_south = np.sin((lat2 - lat1) / 2) ** 2
    east_west = np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    haversine = np.minimum(north_south + east_west, 1)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(haversine))


def cartesian(points: Floats, geographic: bool) -> Floats:
    """The points in a space where short distances are Euclidean.

    `geographic` (lon, lat) points become kilometres from the Earth's centre, with the shape (points, 3).
    Others come back as they are.
    """
    if not geographic:
        return points
    lon, lat = np.radians(points).T
    x = np.cos(lat) * np.cos(lon)
    y = np.cos(lat) * np.sin(lon)
    z = np.sin(lat)
    return EARTH_RADIUS_KM * np.column_stack([x, y, z])


def straight_line_within(nodes: Floats, sites: Floats, geographic: bool, max_distance: float) -> PairTable:
    """The pairs in range in a straight line, from the coordinates of the nodes and of the sites."""
    pair_count = len(nodes) * len(sites)
    if pair_count <= FEW_PAIRS:
        node, site = np.divmod(np.arange(pair_count), len(sites))
    else:
        node, site = _nearby_pairs(nodes, sites, geographic, max_distance)
    distance = straight_line(nodes[node], sites[site], geographic)
    return PairTable(node, site, distance).within(max_distance)


def _nearby_pairs(nodes: Floats, sites: Floats, geographic: bool, max_distance: float) -> tuple[np.ndarray, np.ndarray]:
    """The node and the site of every pair in range, and perhaps of some just beyond it, from a spatial index.

    The pairs are counted first, so that too many are refused before they take any memory.
    """
    from scipy.spatial import KDTree

    # The tolerance is allowed twice, since the index rounds differently from `straight_line`.
    radius = inclusive(inclusive(max_distance))
    if geographic:
        # The index measures chords, which run through the Earth.
        half_angle = min(radius / (2 * EARTH_RADIUS_KM), np.pi / 2)
        radius = 2 * EARTH_RADIUS_KM * np.sin(half_angle) + _SEARCH_SLACK_KM

    node_tree = KDTree(cartesian(nodes, geographic))
    site_tree = KDTree(cartesian(sites, geographic))
    _refuse_pairs(int(node_tree.count_neighbors(site_tree, radius)))
    nearby = node_tree.sparse_distance_matrix(site_tree, radius, output_type="ndarray")
    return nearby["i"], nearby["j"]


def _refuse_pairs(count: int) -> None:
    cure = "Shorten the maximum distance (is it in the data's unit?), or use fewer candidate sites."
    refuse_above(count, MAX_PAIRS, "pairs of a place and a site in range", cure)


def _check_lengths(origin: Ints, destination: Ints, length: Floats) -> None:
    """Refuse arrays that differ in size, and lengths that are negative or not finite."""
    if not origin.shape == destination.shape == length.shape or length.ndim != 1:
        raise InputError("Each distance needs one origin and one destination. Give lists of equal length.")
    if not np.all(np.isfinite(length) & (length >= 0)):
        raise InputError("Distances must be numbers, zero or more. Leave out pairs that cannot be reached.")
