"""Drop the roads that lie far from the places and sites, and that no trip between them needs."""

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.problem.region.distances import Graph, straight_line
from mclpq.readers.roads.links import Links
from mclpq.readers.roads.region import Region

# Every road is kept within this margin around the points, or within this share of their span if that is more.
_MARGIN_KM = 5.0
_MARGIN_SHARE = 1 / 4
# Dropping takes several searches of the whole map, which pays only if this many links, and this share, are distant.
_FEWEST_DISTANT = 1_000
_LEAST_DISTANT_SHARE = 1 / 4
# Trips to this many sites show which distant roads are needed. Each costs one search, and may find one more detour.
_SAMPLED_SITES = 32


def drop_distant(links: Links, coordinates: Floats, places: np.ndarray, sites: np.ndarray) -> Links:
    """The links without those distant ones that no trip to a sample of the sites uses.

    The sample is spread as widely as can be, so a way round an estuary or along a ring road is kept. Distant links
    also cease to be joinable, in `links` itself. `places` and `sites` are vertices.
    """
    from scipy.sparse.csgraph import dijkstra

    region = Region.around(coordinates[np.concatenate([places, sites])])
    margin_km = max(_MARGIN_KM, _MARGIN_SHARE * region.span_km)
    is_outside = region.widened(margin_km).excludes(*coordinates.T)
    is_distant = is_outside[links.ends].all(axis=1)
    if is_distant.sum() < max(_LEAST_DISTANT_SHARE * len(links), _FEWEST_DISTANT):
        return links

    tail, head, minutes = links.arcs()
    graph = Graph(len(coordinates), tail, head, minutes, node_vertex=places, site_vertex=sites)
    reversed_matrix = graph.reversed_matrix()
    is_needed = ~is_outside
    for site in _spread_sample(sites, coordinates):
        # The search runs backwards from the site, so a vertex's predecessor is its next step towards the site.
        _, next_vertex = dijkstra(reversed_matrix, indices=site, return_predecessors=True)
        is_needed |= _vertices_on_paths(places, next_vertex)

    links.joinable[is_distant] = False
    return links[~is_distant | is_needed[links.ends].all(axis=1)]


def _spread_sample(vertices: np.ndarray, coordinates: Floats) -> list[int]:
    """A few of these vertices: the first, and then each time the one that is furthest from all those taken."""
    sample = []
    km_to_sample = np.full(len(vertices), np.inf)
    for _ in range(min(_SAMPLED_SITES, len(vertices))):
        furthest = vertices[km_to_sample.argmax()]
        sample.append(furthest)
        km = straight_line(coordinates[vertices], coordinates[[furthest]], geographic=True)
        km_to_sample = np.minimum(km_to_sample, km)
    return sample


def _vertices_on_paths(starts: np.ndarray, next_vertex: np.ndarray) -> Bools:
    """Whether each vertex is passed in following `next_vertex` from some start. A negative entry ends a path."""
    passed = np.zeros(len(next_vertex), bool)
    frontier = starts
    while len(frontier):
        passed[frontier] = True
        frontier = np.unique(next_vertex[frontier])
        frontier = frontier[frontier >= 0]
        frontier = frontier[~passed[frontier]]
    return passed
