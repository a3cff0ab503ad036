"""Where people would go if they chose: the nearest open site, in range or however far.

In every function, `sites` holds the positions of the open sites. Trips are in the network's unit of distance.
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.region.distances import FEW_PAIRS, Graph, PairTable, cartesian, straight_line
from mclpq.problem.region.network import Network


class Nearest(NamedTuple):
    """For each node, the position of its nearest site and the trip there; -1 and NaN where it has none."""

    site: Ints
    trip: Floats


def pairs_with(instance: Instance, sites: np.ndarray) -> PairTable:
    """The trips that a plan with these sites may have, in the order of `Instance.pairs`.

    They are the pairs in range. In a large p-median, they are only each node's nearest.
    """
    if instance.is_large_p_median:
        nearest = nearest_without_limit(instance.network, np.sort(sites), None)
        return PairTable(np.arange(len(nearest.site), dtype=np.int32), nearest.site, nearest.trip)

    pairs = instance.pairs
    kept = np.isin(pairs.site, sites)
    return PairTable(pairs.node[kept], pairs.site[kept], pairs.distance[kept])


def nearest_in_range(instance: Instance, sites: np.ndarray) -> Nearest:
    """Each node's nearest site within the distance limit. A tie goes to the site that comes first in the input."""
    pairs = pairs_with(instance, sites)  # already in order of node, then distance, then site
    return _first_pair_of_each_node(pairs, np.arange(len(pairs.node)), len(instance.network.nodes))


def nearest_anywhere(instance: Instance, sites: np.ndarray) -> Nearest:
    """Each node's nearest site however far. A node has none only if the network knows no way to any of them."""
    in_range = nearest_in_range(instance, sites)
    anywhere = nearest_without_limit(instance.network, np.sort(sites), instance.all_pairs)

    # Where both know an answer the first is used, so that ties are broken alike.
    is_in_range = in_range.site >= 0
    site = np.where(is_in_range, in_range.site, anywhere.site)
    trip = np.where(is_in_range, in_range.trip, anywhere.trip)
    return Nearest(site, trip)


def sites_of_far_visitors(instance: Instance, sites: np.ndarray) -> Ints:
    """For each part with no site in range, the nearest one anywhere; -1 for the others, and where no way is known."""
    out_of_range = nearest_in_range(instance, sites).site < 0
    nearest = nearest_anywhere(instance, sites).site
    return np.where(out_of_range, nearest, -1)[instance.owner]


def trip_lengths(instance: Instance, sites: np.ndarray, allocations: Ints) -> Floats:
    """The trip of each part to the site it is allocated to, shaped like `allocations`; NaN where it has no site."""
    pairs = pairs_with(instance, sites)

    # A node and a site are packed into one integer key, so that a binary search finds their pair.
    site_count = len(instance.network.sites)
    pair_keys = pairs.node.astype(np.int64) * site_count + pairs.site
    trip_keys = instance.owner.astype(np.int64) * site_count + allocations
    order = np.argsort(pair_keys)
    rows = np.searchsorted(pair_keys[order], trip_keys)

    # The key of a part with no site can fall past the last pair, so there is one spare entry.
    distances = np.append(pairs.distance[order], np.nan)
    return np.where(allocations >= 0, distances[rows], np.nan)


def nearest_without_limit(network: Network, sites: np.ndarray, all_pairs: PairTable | None) -> Nearest:
    """Each node's nearest site: from `Instance.all_pairs`, or else by the network's kind of distance.

    `sites` must be in rising order.
    """
    if all_pairs is not None:
        return _first_pair_of_each_node(all_pairs, np.flatnonzero(np.isin(all_pairs.site, sites)), len(network.nodes))

    distances = network.distances
    if distances is None:
        return _nearest_in_straight_line(network, sites)
    if isinstance(distances, Graph):
        return _nearest_on_graph(distances, sites)
    return _nearest_in_table(distances, sites, len(network.nodes))


def _nearest_on_graph(graph: Graph, sites: np.ndarray) -> Nearest:
    """Each node's nearest site by shortest path, from one search that runs backwards from all the sites at once."""
    from scipy.sparse.csgraph import dijkstra

    site_vertices = graph.site_vertex[sites]
    lengths, _, sources = dijkstra(
        graph.reversed_matrix(), indices=site_vertices, min_only=True, return_predecessors=True
    )

    # Written in reverse, so that of several sites on one vertex the first is the one that stays.
    site_at_vertex = np.full(graph.vertices, -1, np.int32)
    site_at_vertex[site_vertices[::-1]] = sites[::-1]

    trip = lengths[graph.node_vertex]
    reached = np.isfinite(trip)
    nearest_vertex = np.maximum(sources[graph.node_vertex], 0)  # SciPy marks an unreached vertex with a negative
    site = site_at_vertex[nearest_vertex]
    return Nearest(np.where(reached, site, -1), np.where(reached, trip, np.nan))


def _nearest_in_table(table: PairTable, sites: np.ndarray, node_count: int) -> Nearest:
    """Each node's nearest site among the trips that a table lists."""
    rows = np.flatnonzero(np.isin(table.site, sites))
    by_node_then_distance = np.lexsort((table.site[rows], table.distance[rows], table.node[rows]))
    return _first_pair_of_each_node(table, rows[by_node_then_distance], node_count)


def _nearest_in_straight_line(network: Network, sites: np.ndarray) -> Nearest:
    """Each node's nearest site on the plane or on the globe."""
    node_coordinates = network.nodes.coordinates
    site_coordinates = network.sites.coordinates
    assert node_coordinates is not None and site_coordinates is not None

    node_points = cartesian(node_coordinates, network.geographic)
    site_points = cartesian(site_coordinates[sites], network.geographic)
    if len(node_points) * len(site_points) <= FEW_PAIRS:
        squared_distances = np.square(node_points[:, None] - site_points).sum(axis=2)
        columns = squared_distances.argmin(axis=1)
    else:
        from scipy.spatial import KDTree

        _, columns = KDTree(site_points).query(node_points)

    site = sites[columns]
    trip = straight_line(node_coordinates, site_coordinates[site], network.geographic)
    return Nearest(site.astype(np.int32), trip)


def _first_pair_of_each_node(pairs: PairTable, rows: np.ndarray, node_count: int) -> Nearest:
    """The site and distance of each node's first pair among these `rows`, which must be in order of node."""
    starts_a_node = np.diff(pairs.node[rows], prepend=-1) != 0
    first_rows = rows[starts_a_node]
    nodes = pairs.node[first_rows]

    site = np.full(node_count, -1, np.int32)
    site[nodes] = pairs.site[first_rows]

    trip = np.full(node_count, np.nan)
    trip[nodes] = pairs.distance[first_rows]
    return Nearest(site, trip)
