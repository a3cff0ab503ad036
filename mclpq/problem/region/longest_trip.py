"""A length that no trip from a place to a site exceeds, found without measuring them all."""

import numpy as np

from mclpq.problem.region.distances import Graph, PairTable, straight_line
from mclpq.problem.region.network import Network


def longest_trip_at_most(network: Network) -> float:
    """The longest way from a place to the first site, and on to any other. It is infinite if there may be no way."""
    distances = network.distances
    if isinstance(distances, PairTable):
        return np.inf

    if isinstance(distances, Graph):
        from scipy.sparse.csgraph import dijkstra

        backwards = distances.reversed_matrix()
        first_site = distances.site_vertex[0]
        there = dijkstra(backwards, indices=first_site)[distances.node_vertex]
        onwards = dijkstra(backwards.T, indices=first_site)[distances.site_vertex]
    else:
        places = network.nodes.coordinates
        sites = network.sites.coordinates
        assert places is not None and sites is not None
        there = straight_line(places, sites[:1], network.geographic)
        onwards = straight_line(sites[:1], sites, network.geographic)
    return float(there.max() + onwards.max())
