"""Join points to the nearest point of a road. Coordinates are (lon, lat), and gaps are kilometres."""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.problem.region.distances import Graph, cartesian, straight_line

MAX_GAP_KM = 5.0
_MARK_EVERY_KM = 0.2
_MOST_EXTRA_MARKS = 4_000_000
_POINTS_PER_BATCH = 5_000
_SAME_SPOT_KM = 0.0005


class Feet(NamedTuple):
    """For each point: the nearest line, the share of the way along it, and the gap. Too far off is -1, 0, infinity."""

    line: np.ndarray
    share: Floats
    gap: Floats


def project(points: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Row by row, in Cartesian kilometres: how far along each line its nearest point lies, and how far off."""
    along, off = ends - starts, points - starts
    square = np.einsum("ij,ij->i", along, along)
    share = np.clip(np.einsum("ij,ij->i", off, along) / np.maximum(square, 1e-30), 0, 1)
    return share, np.linalg.norm(off - share[:, None] * along, axis=1)


def nearest_lines(points: Floats, vertices: Floats, start: np.ndarray, end: np.ndarray) -> Feet:
    """Where each point meets the nearest of the lines from `vertices[start]` to `vertices[end]`.

    Marks along the lines go in a spatial index. The nearest line has a mark within half a spacing of its nearest
    point, so only the lines with a mark that near need to be measured.
    """
    from scipy.spatial import KDTree

    feet = Feet(np.full(len(points), -1), np.zeros(len(points)), np.full(len(points), np.inf))
    if not len(start) or not len(points):
        return feet
    spots, corners = cartesian(points, True), cartesian(vertices, True)
    length = np.linalg.norm(corners[end] - corners[start], axis=1)
    spacing = max(_MARK_EVERY_KM, length.sum() / _MOST_EXTRA_MARKS)
    count = (length // spacing).astype(np.int32) + 1
    owner = np.repeat(np.arange(len(start), dtype=np.int32), count)
    along = (np.arange(len(owner)) - (np.cumsum(count) - count)[owner] + 0.5) / count[owner]
    marks = np.column_stack([axis[start[owner]] * (1 - along) + axis[end[owner]] * along for axis in corners.T])
    tree = KDTree(marks, leafsize=64, balanced_tree=False, compact_nodes=False)
    nearest_mark = tree.query(spots, distance_upper_bound=MAX_GAP_KM + spacing)[0]
    near = np.flatnonzero(np.isfinite(nearest_mark))
    for first in range(0, len(near), _POINTS_PER_BATCH):
        batch = near[first : first + _POINTS_PER_BATCH]
        found = tree.query_ball_point(spots[batch], nearest_mark[batch] + spacing / 2)
        point = np.repeat(batch, [len(each) for each in found])
        line = owner[np.fromiter(chain.from_iterable(found), np.int64)]
        share, gap = project(spots[point], corners[start[line]], corners[end[line]])
        order = np.lexsort((line, gap, point))
        best = order[np.diff(point[order], prepend=-1) > 0]
        best = best[gap[best] <= MAX_GAP_KM]
        point, line, share = point[best], line[best], share[best]
        share[share * length[line] < _SAME_SPOT_KM] = 0
        share[(1 - share) * length[line] < _SAME_SPOT_KM] = 1
        feet.line[point], feet.share[point] = line, share
        feet.gap[point] = straight_line(points[point], between(vertices[start[line]], vertices[end[line]], share), True)
    return feet


def between(starts: Floats, ends: Floats, share: Floats) -> Floats:
    """The points a `share` of the way along lines, which may cross the 180th meridian."""
    return starts + share[:, None] * ((ends - starts + 180) % 360 - 180)


def with_site(graph: Graph, lon: float, lat: float) -> Graph:
    """The graph with one more site, last in `site_vertex`. No other trip changes, or is searched for again."""
    if graph.joinable is None or graph.coordinates is None:
        raise InputError("These distances do not say where the roads run, so a new site cannot be joined to them.")
    point, spots = np.array([[lon, lat]], float), graph.coordinates
    if not (np.abs(point) <= (360, 90)).all():
        raise InputError("The new site's latitude or longitude is out of range. Choose a point on the map.")
    known = np.r_[graph.node_vertex, graph.site_vertex]
    if len(same := known[straight_line(spots[known], point, True) < _SAME_SPOT_KM]):
        larger = replace(graph, site_vertex=np.r_[graph.site_vertex, same[0]])
    else:
        tail, length = _ways_in(graph, spots, np.flatnonzero(graph.joinable), point)
        larger = replace(
            graph,
            vertices=graph.vertices + 1,
            tail=np.r_[graph.tail, tail],
            head=np.r_[graph.head, np.full(len(tail), graph.vertices)],
            length=np.r_[graph.length, length],
            site_vertex=np.r_[graph.site_vertex, graph.vertices],
            coordinates=np.vstack([spots, point]),
            joinable=np.r_[graph.joinable, np.zeros(len(tail), bool)],
        )
    larger.inherit_search(graph)
    return larger


def _ways_in(graph: Graph, spots: Floats, arcs: np.ndarray, point: Floats) -> tuple[np.ndarray, Floats]:
    """The tails and lengths of arcs to the point: one along each arc of the nearest road."""
    (line,), (share,), (gap,) = nearest_lines(point, spots, graph.tail[arcs], graph.head[arcs])
    if line < 0:
        raise InputError(f"No road of this study is within {MAX_GAP_KM:g} km of that point. Choose one nearer a road.")
    # A junction with banned turns is several vertices at one spot.
    at_start, at_end = ((spots == spots[ends[arcs[line]]]).all(axis=1) for ends in (graph.tail, graph.head))
    if share in (0, 1):
        tail = np.flatnonzero(at_end if share else at_start)
        return tail, np.full(len(tail), gap * graph.off_road_pace)
    onward = arcs[at_start[graph.tail[arcs]] & at_end[graph.head[arcs]]]
    back = arcs[at_end[graph.tail[arcs]] & at_start[graph.head[arcs]]]
    on_road = np.r_[share * graph.length[onward], (1 - share) * graph.length[back]]
    return graph.tail[np.r_[onward, back]], on_road + gap * graph.off_road_pace
