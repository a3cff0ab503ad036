"""Make the graph small, by merging the two links at a vertex that is only a bend in the road.

A *slot* is one end of one link. It is an index into the flattened columns of `Links`, so that link k has the slots
2k and 2k + 1.
"""

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.problem.region.distances import cartesian
from mclpq.problem.region.road_joins import project
from mclpq.readers.roads.links import Links

# How far a merged link may deviate from its road, and from an even pace along it. These matter only to a site that is
# added later, which is joined to the merged link. Larger values give a smaller graph and a rougher join.
_MOST_DEVIATION_KM = 0.04
_MOST_DEVIATION_MINUTES = 0.15


def contract(links: Links, coordinates: Floats, fixed: Bools) -> Links:
    """Fewer links that give the same times between the `fixed` vertices.

    Each round picks vertices with exactly two links, no two of which are neighbours, and merges their links at
    once. A vertex is tried only once.
    """
    cartesian_km = cartesian(coordinates, geographic=True)
    random = np.random.default_rng(0)
    degree = np.bincount(links.ends.ravel(), minlength=len(fixed))
    untried = (degree == 2) & ~fixed
    # For each link, bounds on its deviation in kilometres (column 0) and in minutes (column 1).
    deviation = np.zeros((len(links), 2))
    finished = []

    while len(links):
        may_merge = untried[links.ends].any(axis=1)
        finished.append(links[~may_merge])
        links = links[may_merge]
        deviation = deviation[may_merge]

        vertices, slots = _pick_vertices(links, untried, random)
        untried[vertices] = False
        merged, merged_deviation, accepted = _merge(links, deviation, slots, cartesian_km)

        remains = np.ones(len(links), bool)
        remains[_link_of(slots[accepted])] = False
        links = links[remains] + merged[accepted]
        deviation = np.vstack([deviation[remains], merged_deviation[accepted]])
    return Links.concatenate([links, *finished])


def _pick_vertices(links: Links, untried: Bools, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Some untried vertices of which no two share a link, and the two slots at each, of shape (vertices, 2).

    Every untried vertex draws a priority, and is picked if that beats the priorities of both its neighbours.
    """
    vertex_at = links.ends.ravel()
    untried_slots = np.flatnonzero(untried[vertex_at])
    by_vertex = np.argsort(vertex_at[untried_slots], kind="stable")
    slots = untried_slots[by_vertex].reshape(-1, 2)
    vertices = vertex_at[slots[:, 0]]

    priority = np.zeros(len(untried), np.int32)
    priority[vertices] = random.permutation(len(vertices)) + 1
    neighbours = vertex_at[_other_end(slots)]
    picked = (priority[vertices, None] > priority[neighbours]).all(axis=1)
    return vertices[picked], slots[picked]


def _merge(links: Links, deviation: Floats, slots: np.ndarray, cartesian_km: Floats) -> tuple[Links, Floats, Bools]:
    """For each pair of slots at one vertex: the merged link, its deviation, and whether it may replace the two."""
    vertex_at = links.ends.ravel()
    minutes_from = links.minutes.ravel()
    far_slots = _other_end(slots)
    two_links = _link_of(slots)

    # Column 0 is the trip from the first far end to the second, and column 1 is the trip back.
    minutes_to_middle = minutes_from[far_slots]
    minutes_from_middle = minutes_from[slots][:, ::-1]
    joinable = links.joinable[two_links]
    merged = Links(
        ends=vertex_at[far_slots],
        minutes=minutes_to_middle + minutes_from_middle,
        way=links.way.ravel()[far_slots],
        joinable=joinable[:, 0],
    )

    middles = cartesian_km[vertex_at[slots[:, 0]]]
    added_deviation = _deviation_at_middle(merged, middles, minutes_to_middle, cartesian_km)
    merged_deviation = deviation[two_links].max(axis=1) + added_deviation

    same_directions = (np.isinf(minutes_to_middle) == np.isinf(minutes_from_middle)).all(axis=1)
    same_joinability = joinable[:, 0] == joinable[:, 1]
    is_close = (merged_deviation <= (_MOST_DEVIATION_KM, _MOST_DEVIATION_MINUTES)).all(axis=1)
    is_loop = merged.ends[:, 0] == merged.ends[:, 1]
    accepted = same_directions & same_joinability & (is_close | ~merged.joinable) & ~is_loop
    return merged, merged_deviation, accepted


def _deviation_at_middle(merged: Links, middles: Floats, minutes_to_middle: Floats, cartesian_km: Floats) -> Floats:
    """How far each removed vertex is from its merged link, of shape (links, 2).

    Column 0 is the kilometres from the straight line. Column 1 is the minutes by which an even pace along that line
    would be wrong there, in the worse of the open directions.
    """
    starts, ends = cartesian_km[merged.ends.T]
    share, km_off = project(middles, starts, ends)
    with np.errstate(invalid="ignore"):
        minutes_at_even_pace = np.column_stack([share, 1 - share]) * merged.minutes
        minutes_off = np.abs(minutes_to_middle - minutes_at_even_pace)
    worst_minutes_off = np.nan_to_num(minutes_off, posinf=0).max(axis=1)
    return np.column_stack([km_off, worst_minutes_off])


def _other_end(slots: np.ndarray) -> np.ndarray:
    """The slot at the other end of the same link."""
    return slots ^ 1


def _link_of(slots: np.ndarray) -> np.ndarray:
    return slots // 2
