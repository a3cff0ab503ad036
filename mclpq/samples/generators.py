"""Seeded made-up networks, for trials and experiments."""

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.errors import InputError, examples
from mclpq.common.limits import MAX_NODES, refuse_above
from mclpq.problem.region.distances import Graph
from mclpq.problem.region.network import Network, Nodes, Sites

KINDS = ("uniform", "clustered", "grid", "roads")

# Coordinates and lengths are kilometres, rounded to the metre.
_DECIMALS = 3
# As shares of the square's width: the range of the towns' centres, and how far places spread round a lone town.
_TOWN_RANGE = (0.12, 0.88)
_TOWN_SPREAD = 0.16
# The shortest 70% of the links between neighbours may be short cuts, and each has this chance of being one.
_SHORT_CUT_QUANTILE = 0.7
_SHORT_CUT_CHANCE = 0.6
# A road is up to this many times as long as the straight line.
_MOST_DETOUR = 1.25


def generate_network(
    kind: str = "uniform",
    nodes: int = 50,
    *,
    seed: int = 0,
    size: float = 50.0,
    population: tuple[int, int] = (500, 5000),
) -> Network:
    """`nodes` places in a square `size` km wide, with whole populations between two limits.

    `kind` is one of `KINDS`. Every place is also a site. Trips are straight lines, except in a network of "roads".
    """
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
    points = np.round(size * _unit_points(kind, nodes, rng), _DECIMALS)
    places = Nodes(
        ids=tuple(str(index + 1) for index in range(nodes)),
        coordinates=points,
        population=rng.integers(*population, nodes, endpoint=True).astype(float),
    )
    roads = _roads(points, rng) if kind == "roads" else None
    return Network(places, Sites.at(places), roads, name=f"{kind.capitalize()}, {nodes} places", unit="km")


def _unit_points(kind: str, count: int, rng: np.random.Generator) -> Floats:
    """Points of the shape (count, 2) in the unit square."""
    if kind == "grid":
        return _grid_points(count)
    if kind == "clustered":
        return _clustered_points(count, rng)
    return rng.random((count, 2))


def _grid_points(count: int) -> Floats:
    """The middles of the cells of a square grid, row by row. The last rows may be short or empty."""
    side = int(np.ceil(np.sqrt(count)))
    row, column = np.divmod(np.arange(count), side)
    return (np.column_stack([column, row]) + 0.5) / side


def _clustered_points(count: int, rng: np.random.Generator) -> Floats:
    """Points round some random towns. More points make more towns, and smaller ones."""
    town_count = max(2, round(count**0.5 / 1.5))
    towns = rng.uniform(*_TOWN_RANGE, (town_count, 2))
    town_of_point = rng.integers(town_count, size=count)
    offsets = rng.normal(0, _TOWN_SPREAD / town_count**0.5, (count, 2))
    points = towns[town_of_point] + offsets
    # Points outside the square are mirrored back in at its edges.
    return 1 - np.abs(1 - np.abs(points))


def _roads(points: Floats, rng: np.random.Generator) -> Graph:
    """Two-way roads: the shortest tree that joins all the places, and some short cuts."""
    count = len(points)
    links = _neighbour_links(points)
    dx, dy = (points[links[:, 0]] - points[links[:, 1]]).T
    straight = np.hypot(dx, dy)

    longest_short_cut = np.quantile(straight, _SHORT_CUT_QUANTILE) if count > 1 else 0
    drawn = rng.random(len(links)) < _SHORT_CUT_CHANCE
    is_short_cut = drawn & (straight <= longest_short_cut)
    is_road = _in_spanning_tree(links, straight, count) | is_short_cut

    start, end = links[is_road].T
    detours = rng.uniform(1, _MOST_DETOUR, len(start))
    length = np.round(straight[is_road] * detours, _DECIMALS)
    vertex = np.arange(count, dtype=np.int32)
    return Graph(
        vertices=count,
        tail=np.concatenate([start, end]),
        head=np.concatenate([end, start]),
        length=np.concatenate([length, length]),
        node_vertex=vertex,
        site_vertex=vertex,
        coordinates=points,
    )


def _neighbour_links(points: Floats) -> Ints:
    """The sides of the points' Delaunay triangles, of the shape (links, 2), each with its lower end first.

    They are 32-bit integers, the only kind that `minimum_spanning_tree` takes before SciPy 1.17.1.
    """
    from scipy.spatial import Delaunay

    # Qhull needs four points. Fewer are all neighbours.
    if len(points) < 4:
        return np.column_stack(np.triu_indices(len(points), 1)).astype(np.int32)

    # "QJ" jogs the points, so that those which coincide or lie in a line are all joined.
    triangles = Delaunay(points, qhull_options="QJ").simplices
    sides = triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
    return np.unique(np.sort(sides, axis=1), axis=0)


def _in_spanning_tree(links: Ints, length: Floats, count: int) -> Bools:
    """Which links are in the shortest tree that joins all `count` points."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    # SciPy takes a length of zero for no link. Adding one to every length leaves the tree the same.
    matrix = coo_array((length + 1, links.T), shape=(count, count))
    tree = minimum_spanning_tree(matrix).tocoo()

    link_keys = links[:, 0].astype(np.int64) * count + links[:, 1]
    tree_keys = tree.row.astype(np.int64) * count + tree.col
    return np.isin(link_keys, tree_keys)
