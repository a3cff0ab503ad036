"""Seeded made-up networks, for trials and experiments."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError, examples
from mclpq.common.limits import MAX_NODES, refuse_above
from mclpq.problem.region.distances import Graph
from mclpq.problem.region.network import Network, Nodes, Sites

KINDS = ("uniform", "clustered", "grid", "roads")


def generate_network(
    kind: str = "uniform",
    nodes: int = 50,
    *,
    seed: int = 0,
    size: float = 50.0,
    population: tuple[int, int] = (500, 5000),
) -> Network:
    """`nodes` places in a square `size` km wide, with whole populations between two limits."""
    if kind not in KINDS:
        raise InputError(f"There is no generator called '{kind}'. Choose from {examples(KINDS)}.")
    if not isinstance(nodes, int | np.integer) or not isinstance(size, int | float):
        raise InputError("Give a whole number of places, and a number for the width.")
    refuse_above(nodes, MAX_NODES, "places", "Generate fewer.")
    if nodes < 1 or not size > 0 or seed < 0 or not 0 <= population[0] <= population[1]:
        raise InputError(
            "Give at least one place, a width above zero, a seed of zero or more, "
            "and two population limits with the lower first."
        )
    rng = np.random.default_rng(seed)
    points = np.round(size * _unit_points(kind, nodes, rng), 3)
    places = Nodes(
        ids=tuple(str(index + 1) for index in range(nodes)),
        coordinates=points,
        population=rng.integers(*population, nodes, endpoint=True).astype(float),
    )
    roads = _roads(points, rng) if kind == "roads" else None
    return Network(places, Sites.at(places), roads, name=f"{kind.capitalize()}, {nodes} places", unit="km")


def _unit_points(kind: str, count: int, rng: np.random.Generator) -> Floats:
    if kind == "grid":
        side = int(np.ceil(np.sqrt(count)))
        return (np.column_stack(np.divmod(np.arange(count), side)[::-1]) + 0.5) / side
    if kind == "clustered":
        towns = rng.uniform(0.12, 0.88, (max(2, round(count**0.5 / 1.5)), 2))
        points = towns[rng.integers(len(towns), size=count)] + rng.normal(0, 0.16 / len(towns) ** 0.5, (count, 2))
        return 1 - np.abs(1 - np.abs(points))
    return rng.random((count, 2))


def _roads(points: Floats, rng: np.random.Generator) -> Graph:
    """The shortest tree that joins all places, and some short cuts. Roads bend by up to a quarter."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree
    from scipy.spatial import Delaunay

    count = len(points)
    ends = np.column_stack(np.triu_indices(count, 1)).astype(np.int32) if count < 4 else None
    if ends is None:
        triangles = Delaunay(points, qhull_options="QJ").simplices
        ends = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1), axis=0)
    length = np.hypot(*(points[ends[:, 0]] - points[ends[:, 1]]).T)
    tree = minimum_spanning_tree(coo_array((length + 1, ends.T), shape=(count, count))).tocoo()
    in_tree = np.isin(ends @ [count, 1], tree.row.astype(np.int64) * count + tree.col)
    short = length <= (np.quantile(length, 0.7) if count > 1 else 0)
    keep = in_tree | (short & (rng.random(len(ends)) < 0.6))
    tail, head = ends[keep].T
    length = np.round(length[keep] * rng.uniform(1, 1.25, len(tail)), 3)
    vertex = np.arange(count, dtype=np.int32)
    return Graph(count, np.r_[tail, head], np.r_[head, tail], np.r_[length, length], vertex, vertex, points)
