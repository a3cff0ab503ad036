"""Positions for a network that has distances but no coordinates."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.region.distances import Graph, PairTable, cartesian
from mclpq.problem.region.network import Network

_PIVOTS = 60
_NEIGHBOURS_KEPT = 400_000


def has_coordinates(network: Network) -> bool:
    """Whether every node and site has a real position."""
    return network.nodes.coordinates is not None and network.sites.coordinates is not None


def positions(network: Network) -> tuple[Floats, Floats]:
    """Where to draw the nodes and the sites: their coordinates, or else a layout that mimics the distances."""
    nodes, sites = network.nodes.coordinates, network.sites.coordinates
    if nodes is not None and sites is not None:
        return nodes, sites
    assert network.distances is not None
    graph = network.distances if isinstance(network.distances, Graph) else _as_graph(network, network.distances)
    points = _embed(graph)
    return points[graph.node_vertex], points[graph.site_vertex]


def span(network: Network) -> float:
    """Roughly the longest trip across the region, in the unit of its distances."""
    if isinstance(network.distances, PairTable):
        return float(network.distances.distance.max(initial=0.0))
    if network.distances is None:
        return float(np.linalg.norm(np.ptp(cartesian(positions(network)[0], network.geographic), axis=0)))
    return float(np.linalg.norm(np.ptp(_embed(network.distances), axis=0)))


def _as_graph(network: Network, table: PairTable) -> Graph:
    """A site shares the vertex of the node with its id, unless the table puts the two apart."""
    count = len(network.nodes)
    twin = np.array([network.nodes.position.get(site, -1) for site in network.sites.ids])
    apart = table.distance[twin[table.site] == table.node]
    if apart.size and np.median(apart) > 0.25 * np.median(table.distance):
        twin[:] = -1
    site_vertex = np.where(twin >= 0, twin, count + np.cumsum(twin < 0) - 1).astype(np.int32)
    keep = np.random.default_rng(0).permutation(len(table.node))[:_NEIGHBOURS_KEPT]
    return Graph(
        count + int((twin < 0).sum()),
        table.node[keep],
        site_vertex[table.site[keep]],
        table.distance[keep],
        np.arange(count, dtype=np.int32),
        site_vertex,
    )


def _embed(graph: Graph) -> Floats:
    """networkx lays out a few far-apart vertices, and the rest are placed by their shortest paths to those.

    Its layouts take time and memory in the square of the vertices, so it is never given them all.
    """
    from scipy.sparse.csgraph import dijkstra

    matrix = graph.reversed_matrix()
    pivots, rows, nearest = [], [], np.full(graph.vertices, np.inf)
    for _ in range(min(_PIVOTS, graph.vertices)):
        pivots.append(int(np.argmax(nearest)))
        rows.append(dijkstra(matrix, directed=False, indices=pivots[-1]))
        nearest = np.minimum(nearest, rows[-1])
    lengths = np.array(rows)
    apart = ~np.isfinite(lengths)
    longest = lengths[~apart].max() or 1.0
    lengths[apart] = longest * np.random.default_rng(0).uniform(1.1, 1.3, apart.sum())
    among = (lengths[:, pivots] + lengths[:, pivots].T) / 2
    distinct = np.flatnonzero(~np.tril(among == 0, -1).any(axis=1))
    anchors = _kamada_kawai(among[np.ix_(distinct, distinct)])
    # Trilateration: the differences between squared distances to the anchors are linear in a point.
    squares = (anchors**2).sum(axis=1, keepdims=True) - lengths[distinct] ** 2
    return np.linalg.lstsq(2 * anchors, squares - squares.mean(axis=0), rcond=0.05)[0].T


def _kamada_kawai(lengths: Floats) -> Floats:
    """Points round the origin whose distances are near these. The first three are far apart, and give the start."""
    import networkx as nx

    if len(lengths) < 3:
        return np.column_stack([lengths[0] - lengths[0].mean(), np.zeros(len(lengths))])
    start = np.column_stack([lengths[0] - lengths[1], lengths[2] - (lengths[0] + lengths[1]) / 2]) / lengths.max()
    start += np.random.default_rng(0).normal(0, 1e-6, start.shape)  # no two may coincide
    apart = {index: dict(enumerate(row)) for index, row in enumerate(lengths / lengths.max())}
    points = np.array(list(nx.kamada_kawai_layout(nx.empty_graph(len(start)), apart, dict(enumerate(start))).values()))
    drawn = np.linalg.norm(points[:, None] - points, axis=2)
    return points * (drawn * lengths).sum() / (drawn**2).sum()
