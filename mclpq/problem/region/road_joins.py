"""Join points to the nearest point of a road. Coordinates are (lon, lat), and gaps are kilometres."""

from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.common.errors import InputError
from mclpq.problem.region.distances import MAX_LON_LAT, Graph, cartesian, straight_line

# A point further than this from every road is not joined.
MAX_GAP_KM = 5.0
# Lines are found through points sampled along them. Closer samples leave fewer lines to measure, but take memory,
# so on a very long network they are spread out to keep their number down.
_SAMPLE_SPACING_KM = 0.2
_MOST_EXTRA_SAMPLES = 4_000_000
# Smaller batches would take less memory and more calls.
_POINTS_PER_BATCH = 5_000
# Points nearer to each other than this count as one.
_SAME_SPOT_KM = 0.0005


class Feet(NamedTuple):
    """Where points meet their nearest lines: the feet of the perpendiculars. Each array has an entry for each point.

    `line` is the nearest line, `share` the share of the way along it, and `gap` the kilometres from the point to it.
    A point with no line within `MAX_GAP_KM` has -1, 0 and infinity.
    """

    line: np.ndarray
    share: Floats
    gap: Floats


def project(points: Floats, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """For each point, the share of the way along its line at which the line is nearest, and the gap to it there.

    The three arrays have a row for each point, in Cartesian kilometres.
    """
    direction = ends - starts
    offset = points - starts
    squared_length = np.maximum(np.einsum("ij,ij->i", direction, direction), 1e-30)
    share = np.clip(np.einsum("ij,ij->i", offset, direction) / squared_length, 0, 1)
    gap = np.linalg.norm(offset - share[:, None] * direction, axis=1)
    return share, gap


def nearest_lines(points: Floats, vertices: Floats, start: np.ndarray, end: np.ndarray) -> Feet:
    """Where each point meets the nearest of the lines from `vertices[start]` to `vertices[end]`.

    Samples along the lines go in a spatial index. The nearest line has a sample within half a spacing of its nearest
    point, so only the lines with a sample that near need to be measured.
    """
    from scipy.spatial import KDTree

    feet = Feet(line=np.full(len(points), -1), share=np.zeros(len(points)), gap=np.full(len(points), np.inf))
    if not len(start) or not len(points):
        return feet

    points_km = cartesian(points, geographic=True)
    vertices_km = cartesian(vertices, geographic=True)
    length = np.linalg.norm(vertices_km[end] - vertices_km[start], axis=1)
    spacing = max(_SAMPLE_SPACING_KM, length.sum() / _MOST_EXTRA_SAMPLES)
    sample_counts = (length // spacing).astype(np.int32) + 1
    samples, line_of_sample = _sample_lines(vertices_km, start, end, sample_counts)

    # These options make the tree quick to build, at some cost to each query.
    tree = KDTree(samples, leafsize=64, balanced_tree=False, compact_nodes=False)
    to_nearest_sample, _ = tree.query(points_km, distance_upper_bound=MAX_GAP_KM + spacing)
    near_a_line = np.flatnonzero(np.isfinite(to_nearest_sample))

    for first in range(0, len(near_a_line), _POINTS_PER_BATCH):
        batch = near_a_line[first : first + _POINTS_PER_BATCH]
        nearby_samples = tree.query_ball_point(points_km[batch], to_nearest_sample[batch] + spacing / 2)

        # Measure every pair of a point and a line that has a sample near it.
        point = np.repeat(batch, [len(found) for found in nearby_samples])
        line = line_of_sample[np.fromiter(chain.from_iterable(nearby_samples), np.int64)]
        share, gap = project(points_km[point], vertices_km[start[line]], vertices_km[end[line]])

        best = _nearest_pairs(point, line, gap)
        point = point[best]
        line = line[best]
        share = _snapped_to_ends(share[best], length[line])
        foot = between(vertices[start[line]], vertices[end[line]], share)

        feet.line[point] = line
        feet.share[point] = share
        feet.gap[point] = straight_line(points[point], foot, geographic=True)
    return feet


def between(starts: Floats, ends: Floats, share: Floats) -> Floats:
    """The (lon, lat) points a `share` of the way along lines, which may cross the 180th meridian."""
    shorter_way_round = (ends - starts + 180) % 360 - 180
    return starts + share[:, None] * shorter_way_round


def with_site(graph: Graph, lon: float, lat: float) -> Graph:
    """The graph with one more site, last in `site_vertex`. No other trip changes, or is searched for again."""
    if graph.joinable is None or graph.coordinates is None:
        raise InputError("These distances do not say where the roads run, so a new site cannot be joined to them.")
    point = np.array([[lon, lat]], float)
    if not (np.abs(point) <= MAX_LON_LAT).all():
        raise InputError("The new site's latitude or longitude is out of range. Choose a point on the map.")

    occupied = np.concatenate([graph.node_vertex, graph.site_vertex])
    gaps = straight_line(graph.coordinates[occupied], point, geographic=True)
    at_same_spot = occupied[gaps < _SAME_SPOT_KM]
    if len(at_same_spot):
        larger = _with_site_at(graph, at_same_spot[0])
    else:
        tails, lengths = _arcs_to_point(graph, point)
        larger = _with_site_vertex(graph, point, tails, lengths)
    larger.inherit_search(graph)
    return larger


def _with_site_at(graph: Graph, vertex: int) -> Graph:
    """The graph with one more site, where a place or a site stands. By a banned turn, that spot is several vertices."""
    assert graph.coordinates is not None
    spot = graph.coordinates[[vertex]]
    at_spot = np.flatnonzero((graph.coordinates == spot).all(axis=1))
    if len(at_spot) == 1:
        return replace(graph, site_vertex=np.append(graph.site_vertex, vertex))
    return _with_site_vertex(graph, spot, at_spot, np.zeros(len(at_spot)))


def _with_site_vertex(graph: Graph, point: Floats, tails: np.ndarray, lengths: Floats) -> Graph:
    """The graph with one more site, on a new vertex at `point` that arcs of these tails and lengths lead to."""
    assert graph.coordinates is not None and graph.joinable is not None
    new_vertex = graph.vertices
    return replace(
        graph,
        vertices=graph.vertices + 1,
        tail=np.append(graph.tail, tails),
        head=np.append(graph.head, np.full(len(tails), new_vertex)),
        length=np.append(graph.length, lengths),
        site_vertex=np.append(graph.site_vertex, new_vertex),
        coordinates=np.vstack([graph.coordinates, point]),
        joinable=np.append(graph.joinable, np.zeros(len(tails), bool)),
    )


def _sample_lines(vertices: Floats, start: np.ndarray, end: np.ndarray, counts: np.ndarray) -> tuple[Floats, Ints]:
    """The midpoints of the `counts` equal pieces of each line, of the shape (samples, 3), and the line of each."""
    line = np.repeat(np.arange(len(start), dtype=np.int32), counts)
    first_sample = np.cumsum(counts) - counts
    share = (np.arange(len(line)) - first_sample[line] + 0.5) / counts[line]
    # One axis at a time takes less memory.
    columns = [axis[start[line]] * (1 - share) + axis[end[line]] * share for axis in vertices.T]
    return np.column_stack(columns), line


def _nearest_pairs(point: np.ndarray, line: np.ndarray, gap: Floats) -> np.ndarray:
    """Of pairs of a point and a line, the position of each point's nearest, unless that is beyond `MAX_GAP_KM`."""
    order = np.lexsort((line, gap, point))
    is_first_of_point = np.diff(point[order], prepend=-1) > 0
    nearest = order[is_first_of_point]
    return nearest[gap[nearest] <= MAX_GAP_KM]


def _snapped_to_ends(share: Floats, length: Floats) -> Floats:
    """The shares of the way along lines of these lengths, made exactly 0 or 1 where they are all but at an end."""
    share = np.where(share * length < _SAME_SPOT_KM, 0, share)
    return np.where((1 - share) * length < _SAME_SPOT_KM, 1, share)


def _arcs_to_point(graph: Graph, point: Floats) -> tuple[np.ndarray, Floats]:
    """The tails and lengths of the arcs that would lead to a point: one along each arc of the nearest road."""
    assert graph.coordinates is not None and graph.joinable is not None
    coordinates = graph.coordinates
    arcs = np.flatnonzero(graph.joinable)
    tails = graph.tail[arcs]
    heads = graph.head[arcs]

    feet = nearest_lines(point, coordinates, tails, heads)
    line = feet.line[0]
    if line < 0:
        raise InputError(f"No road of this study is within {MAX_GAP_KM:g} km of that point. Choose one nearer a road.")
    share = feet.share[0]
    off_road = feet.gap[0] * graph.off_road_pace

    # A junction with banned turns is several vertices at one spot.
    at_start = (coordinates == coordinates[tails[line]]).all(axis=1)
    at_end = (coordinates == coordinates[heads[line]]).all(axis=1)
    if share in (0, 1):
        junction = np.flatnonzero(at_end if share == 1 else at_start)
        return junction, np.full(len(junction), off_road)

    onward = arcs[at_start[tails] & at_end[heads]]
    back = arcs[at_end[tails] & at_start[heads]]
    on_road = np.concatenate([share * graph.length[onward], (1 - share) * graph.length[back]])
    return graph.tail[np.concatenate([onward, back])], on_road + off_road
