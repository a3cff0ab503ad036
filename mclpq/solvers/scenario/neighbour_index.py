"""Number a large network so that neighbours share a block, as the search for large covers needs."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats, Ints, spans
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.kernels.search.lanes import LANES
from mclpq.solvers.kernels.search.large_cover import GUMBEL, NeighbourIndex

_LANDMARKS = 12
_ROOM = 2**30


@dataclass(frozen=True, eq=False)
class Charted:
    """A problem with the atlas of its mean demand."""

    problem: Problem
    atlas: NeighbourIndex
    site_of: Ints  # by the atlas's number, the problem's
    number_of: Ints  # and the other way
    distances: Floats  # [landmark, the atlas's site]


def chart(problem: Problem, rng: np.random.Generator) -> Charted:
    ranges, sites, nodes = problem.ranges, problem.capacity.shape[1], problem.nodes
    distances = _from_landmarks(problem, rng)
    site_of, node_of = _in_blocks(distances[:, :sites].T), _in_blocks(distances[:, sites:].T)
    number_of, node_number = np.argsort(site_of).astype(np.int32), np.argsort(node_of).astype(np.int32)
    node, site, free = node_number[problem.pair_nodes], number_of[ranges.node_sites], number_of[ranges.free]
    people = (problem.probabilities @ problem.value)[node_of] * (np.diff(ranges.node_start)[node_of] > 0)
    # A power of two, so that whole populations stay exact.
    value = (people * 2 ** np.floor(np.log2(_ROOM / (people.sum() or 1)))).astype(np.int32)
    in_range = np.full(-(-sites // LANES) * LANES, -_ROOM, np.int32)
    in_range[free] = np.bincount(site, value[node], sites)[free]
    movable, counts = in_range[site] >= 0, np.diff(ranges.site_start)[site_of]
    nearest_start = np.r_[0, np.cumsum(counts)].astype(np.int32)
    source = spans(ranges.site_start[site_of], counts)
    atlas = NeighbourIndex(
        *_entries(np.r_[node[movable], np.full(len(free), nodes)], np.r_[site[movable], free], nodes + 1),
        *_entries(site, node, sites),
        nearest_start,
        node_number[ranges.site_nearest[source]],
        value,
        in_range,
        GUMBEL,
    )
    return Charted(problem, atlas, site_of.astype(np.int32), number_of, distances[:, site_of])


def _from_landmarks(problem: Problem, rng: np.random.Generator) -> Floats:
    """The distance of each site, then each node, from a few sites. It goes by the pairs in range, not by positions."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, dijkstra

    ranges, sites = problem.ranges, problem.capacity.shape[1]
    ends = ranges.node_sites, sites + problem.pair_nodes
    graph = csr_array((ranges.node_distances + 1e-9, ends), shape=(sites + problem.nodes,) * 2)
    graph = graph + graph.T
    found = dijkstra(graph, indices=rng.choice(ranges.free, _LANDMARKS))
    islands, island = connected_components(graph, directed=False)
    return np.minimum(found, (1.5 + island / islands) * found[np.isfinite(found)].max())


def _in_blocks(points: Floats) -> np.ndarray:
    """An order of the points, from halving them again and again across their widest spread."""
    if len(points) <= LANES:
        return np.arange(len(points))
    centred = points - points.mean(axis=0)
    order = np.argsort(centred[:, np.square(centred).sum(axis=0).argmax()], kind="stable")
    halves = np.split(order, [-(-len(points) // LANES) // 2 * LANES])
    return np.concatenate([half[_in_blocks(points[half])] for half in halves])


def _entries(rows: Ints, columns: Ints, count: int) -> tuple[Ints, Ints]:
    """Pairs as compressed rows of an entry a block."""
    keys = np.sort(rows.astype(np.int64) << 32 | columns)
    blocks, first = np.unique(keys // LANES, return_index=True)
    entries = (keys[first] & 2**32 - 1) // LANES << LANES | np.add.reduceat(1 << keys % LANES, first)
    return np.searchsorted(blocks * LANES >> 32, np.arange(count + 1)).astype(np.int32), entries.astype(np.int32)
