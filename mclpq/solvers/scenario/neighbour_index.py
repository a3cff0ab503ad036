"""Number a large network so that neighbours share a block, as the search for large covers needs."""

import math
from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats, Ints, spans
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.kernels.search.lanes import LANES
from mclpq.solvers.kernels.search.large_cover import GUMBEL, NeighbourIndex

# Distances from this many random sites stand in for coordinates. Each costs one search for shortest paths.
_LANDMARKS = 12
# Values add up to no more than this, which leaves half the range of a 32-bit integer for extra weights.
_MOST_VALUE = 2**30


@dataclass(frozen=True, eq=False)
class IndexedProblem:
    """A problem with the neighbour index of its mean demand, which gives nodes and sites numbers of its own."""

    problem: Problem
    index: NeighbourIndex
    site_of: Ints  # [site of the index] the problem's number for it
    number_of: Ints  # [site of the problem] the index's number for it
    distances: Floats  # [landmark, site of the index]


def index_problem(problem: Problem, rng: np.random.Generator) -> IndexedProblem:
    """The problem with its neighbour index. `rng` chooses the landmarks."""
    ranges = problem.ranges
    sites = len(ranges.required)

    # Put neighbours next to each other. From here on, nodes and sites have their new numbers.
    distances = _distances_from_landmarks(problem, rng)
    site_of = _order_in_blocks(distances[:, :sites].T)
    node_of = _order_in_blocks(distances[:, sites:].T)
    site_number = np.argsort(site_of).astype(np.int32)
    node_number = np.argsort(node_of).astype(np.int32)
    pair_node = node_number[problem.pair_nodes]
    pair_site = site_number[ranges.node_sites]
    free = site_number[ranges.free]

    value = _whole_values(problem, node_of)
    padded_sites = math.ceil(sites / LANES) * LANES
    in_range = np.full(padded_sites, -_MOST_VALUE, np.int32)
    in_range[free] = np.bincount(pair_site, weights=value[pair_node], minlength=sites)[free]

    # A node's row has only its free sites, and one more row after the nodes has them all.
    is_free = in_range[pair_site] >= 0
    rows = np.concatenate([pair_node[is_free], np.full(len(free), problem.nodes)])
    columns = np.concatenate([pair_site[is_free], free])
    node_start, node_entries = _block_entries(rows, columns, row_count=problem.nodes + 1)
    site_start, site_entries = _block_entries(pair_site, pair_node, row_count=sites)

    nodes_in_range = np.diff(ranges.site_start)[site_of]
    nearest = ranges.site_nearest[spans(ranges.site_start[site_of], nodes_in_range)]

    index = NeighbourIndex(
        node_start=node_start,
        node_entries=node_entries,
        site_start=site_start,
        site_entries=site_entries,
        nearest_start=np.r_[0, np.cumsum(nodes_in_range)].astype(np.int32),
        nearest=node_number[nearest],
        value=value,
        in_range=in_range,
        noise=GUMBEL,
    )
    return IndexedProblem(
        problem=problem,
        index=index,
        site_of=site_of.astype(np.int32),
        number_of=site_number,
        distances=distances[:, site_of],
    )


def _whole_values(problem: Problem, order: np.ndarray) -> Ints:
    """The mean people of the nodes in this order, scaled up to whole numbers; zero for a node with no site in range."""
    mean_people = problem.probabilities @ problem.value
    has_site = np.diff(problem.ranges.node_start) > 0
    people = np.where(has_site, mean_people, 0.0)[order]

    # The scale is a power of two, so that whole populations stay exact.
    everyone = people.sum() or 1
    scale = 2 ** np.floor(np.log2(_MOST_VALUE / everyone))
    return (people * scale).astype(np.int32)


def _distances_from_landmarks(problem: Problem, rng: np.random.Generator) -> Floats:
    """Distances [landmark, each site and then each node] from a few random free sites.

    They are measured along the pairs in range, so the network needs no coordinates.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, dijkstra

    ranges = problem.ranges
    sites = len(ranges.required)
    vertices = sites + problem.nodes
    lengths = ranges.node_distances + 1e-9  # a length of zero would mean no link
    one_way = csr_array((lengths, (ranges.node_sites, sites + problem.pair_nodes)), shape=(vertices, vertices))
    graph = one_way + one_way.T

    landmarks = rng.choice(ranges.free, _LANDMARKS)
    distances = dijkstra(graph, indices=landmarks)

    # What a landmark cannot reach is put far away, each component at its own distance so that it stays together.
    components, component = connected_components(graph, directed=False)
    farthest = distances[np.isfinite(distances)].max()
    far_away = (1.5 + component / components) * farthest
    return np.minimum(distances, far_away)


def _order_in_blocks(points: Floats) -> np.ndarray:
    """An order of the points [point, coordinate] in which each block of LANES lies close together.

    The points are halved again and again across their widest spread, at a whole number of blocks.
    """
    if len(points) <= LANES:
        return np.arange(len(points))

    centred = points - points.mean(axis=0)
    widest = np.square(centred).sum(axis=0).argmax()
    order = np.argsort(centred[:, widest], kind="stable")

    blocks = math.ceil(len(points) / LANES)
    halves = np.split(order, [blocks // 2 * LANES])
    return np.concatenate([half[_order_in_blocks(points[half])] for half in halves])


def _block_entries(rows: Ints, columns: Ints, row_count: int) -> tuple[Ints, Ints]:
    """Pairs of a row and a column as compressed rows: where each row starts [row_count + 1], and the entries.

    An entry is `block << LANES | mask`. A row with the columns 1, 3 and 16 has two: `0b1010` and `1 << 16 | 0b1`.
    """
    # One key for each pair, which sorts by row and then by column.
    keys = np.sort((rows.astype(np.int64) << 32) | columns)
    row = keys >> 32
    column = keys & 0xFFFF_FFFF

    _, first_of_entry = np.unique(keys // LANES, return_index=True)
    block = column[first_of_entry] // LANES
    mask = np.add.reduceat(1 << (column % LANES), first_of_entry)
    entries = (block << LANES) | mask

    starts = np.searchsorted(row[first_of_entry], np.arange(row_count + 1))
    return starts.astype(np.int32), entries.astype(np.int32)
