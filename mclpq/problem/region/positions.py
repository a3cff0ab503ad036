"""Positions for a network that has distances but no coordinates."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.region.distances import Graph, PairTable, cartesian
from mclpq.problem.region.network import Network

# How many far-apart vertices anchor a layout. More would make it truer, at the cost of a search from each.
_LANDMARKS = 60
# A layout uses a random sample of a table that has more pairs than this.
_MOST_PAIRS = 400_000
# Sites and places that share ids are different points if they are typically this share of the median trip apart.
_NAMESAKE_GAP = 0.25
# Vertices with no path between them are drawn this many times the longest path apart. The range spreads them out.
_UNREACHABLE_GAP = (1.1, 1.3)
# A direction in which the landmarks spread less than this share of their widest is noise, and is ignored.
_LEAST_SPREAD = 0.05


def has_coordinates(network: Network) -> bool:
    """Whether every node and site has a real position."""
    return network.nodes.coordinates is not None and network.sites.coordinates is not None


def positions(network: Network) -> tuple[Floats, Floats]:
    """Where to draw the nodes and the sites, with the shapes (nodes, 2) and (sites, 2).

    These are their coordinates, if both have them, and otherwise a layout that mimics the distances.
    """
    if network.nodes.coordinates is not None and network.sites.coordinates is not None:
        return network.nodes.coordinates, network.sites.coordinates

    graph = network.distances
    assert graph is not None
    if isinstance(graph, PairTable):
        graph = _table_as_graph(network, graph)
    points = _layout(graph)
    return points[graph.node_vertex], points[graph.site_vertex]


def span(network: Network) -> float:
    """Roughly the longest trip across the region, in the unit of its distances."""
    if isinstance(network.distances, PairTable):
        return float(network.distances.distance.max(initial=0.0))
    if isinstance(network.distances, Graph):
        return diagonal(_layout(network.distances))
    node_points, _ = positions(network)
    return diagonal(cartesian(node_points, network.geographic))


def diagonal(points: Floats) -> float:
    """The length of the diagonal of the box round these points, which have a row each."""
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def _table_as_graph(network: Network, table: PairTable) -> Graph:
    """A graph with an arc for each pair, or for a sample of them.

    A site shares the vertex of the node with its id, unless the table puts such namesakes far apart.
    """
    node_count = len(network.nodes)
    namesake = np.array([network.nodes.position.get(site, -1) for site in network.sites.ids])
    namesake_gaps = table.distance[namesake[table.site] == table.node]
    if namesake_gaps.size and np.median(namesake_gaps) > _NAMESAKE_GAP * np.median(table.distance):
        namesake[:] = -1

    has_own_vertex = namesake < 0
    vertex_count = node_count + int(has_own_vertex.sum())
    site_vertex = namesake.astype(np.int32)
    site_vertex[has_own_vertex] = np.arange(node_count, vertex_count)

    sample = np.random.default_rng(0).permutation(len(table.node))[:_MOST_PAIRS]
    return Graph(
        vertices=vertex_count,
        tail=table.node[sample],
        head=site_vertex[table.site[sample]],
        length=table.distance[sample],
        node_vertex=np.arange(node_count, dtype=np.int32),
        site_vertex=site_vertex,
    )


def _layout(graph: Graph) -> Floats:
    """Points of the shape (vertices, 2) whose distances are near the lengths of the graph's shortest paths.

    networkx lays out a few far-apart landmarks, and every vertex is placed by its paths to those. Its layouts take
    time and memory in the square of the vertices, so it is never given them all.
    """
    landmarks, lengths = _choose_landmarks(graph)
    one_way = lengths[:, landmarks]
    between_landmarks = (one_way + one_way.T) / 2

    coincides_with_earlier = np.tril(between_landmarks == 0, -1).any(axis=1)
    distinct = np.flatnonzero(~coincides_with_earlier)
    landmark_points = _kamada_kawai(between_landmarks[np.ix_(distinct, distinct)])
    return _trilaterate(landmark_points, lengths[distinct])


def _choose_landmarks(graph: Graph) -> tuple[list[int], Floats]:
    """Vertices that are each the furthest from those before, and path lengths of the shape (landmarks, vertices).

    Where there is no path, the length is a little more than the longest that there is.
    """
    from scipy.sparse.csgraph import dijkstra

    matrix = graph.reversed_matrix()
    landmarks, rows = [], []
    to_nearest_landmark = np.full(graph.vertices, np.inf)
    for _ in range(min(_LANDMARKS, graph.vertices)):
        landmark = int(np.argmax(to_nearest_landmark))
        row = dijkstra(matrix, directed=False, indices=landmark)
        to_nearest_landmark = np.minimum(to_nearest_landmark, row)
        landmarks.append(landmark)
        rows.append(row)

    lengths = np.array(rows)
    unreachable = ~np.isfinite(lengths)
    longest = lengths[~unreachable].max() or 1.0
    lengths[unreachable] = longest * np.random.default_rng(0).uniform(*_UNREACHABLE_GAP, unreachable.sum())
    return landmarks, lengths


def _trilaterate(landmark_points: Floats, lengths: Floats) -> Floats:
    """The points, of the shape (vertices, 2), that best fit `lengths` of the shape (landmarks, vertices).

    The differences between a point's squared distances to the landmarks are linear in the point, so this is a
    least-squares fit. The landmarks must be centred on the origin.
    """
    squared_norms = (landmark_points**2).sum(axis=1, keepdims=True)
    differences = squared_norms - lengths**2
    centred = differences - differences.mean(axis=0)
    solution, *_ = np.linalg.lstsq(2 * landmark_points, centred, rcond=_LEAST_SPREAD)
    return solution.T


def _kamada_kawai(lengths: Floats) -> Floats:
    """Points round the origin, of the shape (points, 2), whose distances are near those in a square matrix.

    The first three must be far apart, since the distances to them give the layout its start.
    """
    import networkx as nx

    count = len(lengths)
    if count < 3:
        return np.column_stack([lengths[0] - lengths[0].mean(), np.zeros(count)])

    start_x = lengths[0] - lengths[1]
    start_y = lengths[2] - (lengths[0] + lengths[1]) / 2
    start = np.column_stack([start_x, start_y]) / lengths.max()
    start += np.random.default_rng(0).normal(0, 1e-6, start.shape)  # no two may coincide

    targets = {index: dict(enumerate(row)) for index, row in enumerate(lengths / lengths.max())}
    layout = nx.kamada_kawai_layout(nx.empty_graph(count), dist=targets, pos=dict(enumerate(start)))
    points = np.array(list(layout.values()))

    # networkx chooses its own scale. This is the one that best fits the lengths, by least squares.
    drawn = np.linalg.norm(points[:, None] - points, axis=2)
    return points * (drawn * lengths).sum() / (drawn**2).sum()
