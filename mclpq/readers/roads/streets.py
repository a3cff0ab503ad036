"""The roads of a region as lines that are quick to draw."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.region.geography import Streets
from mclpq.readers.roads.links import NO_WAY, Roads
from mclpq.readers.roads.modes import MAJOR_RANK
from mclpq.readers.roads.region import KM_PER_DEGREE, Region

MAX_ROWS = 60_000
_STEPS_ACROSS = 3_000


def draw_streets(roads: Roads, region: Region) -> Streets:
    """Classes of road are taken from the greatest down, for as long as they fit. Ferries are left out."""
    region = region.widened(max(0.5, region.span_km / 5))
    links = roads.links[roads.links.way[:, 0] != NO_WAY]
    links = links[~region.excludes(*roads.coordinates.T)[links.ends].all(axis=1) & ~roads.rules.ferry[links.way[:, 0]]]
    rank, room = roads.rules.rank[links.way[:, 0]], MAX_ROWS
    major, minor = [np.empty((0, 2))], [np.empty((0, 2))]
    for level in np.unique(rank)[::-1]:
        ends = links.ends[rank == level]
        rows = _lines(ends, roads.coordinates, region.span_km / KM_PER_DEGREE / _STEPS_ACROSS, room)
        if rows is None:
            break
        (major if level >= MAJOR_RANK else minor).append(rows)
        room -= len(rows)
    return Streets(np.vstack(major), np.vstack(minor))


def _lines(ends: np.ndarray, coordinates: Floats, tolerance: float, room: int) -> Floats | None:
    """Links as simplified lines, with a row of NaN after each; or None if they take more rows than there is room."""
    import shapely

    starts = np.r_[True, ends[1:, 0] != ends[:-1, 1]]
    if starts.sum() > 10 * MAX_ROWS:
        return None
    line = np.cumsum(starts) - 1
    at = np.flatnonzero(starts)
    lines = shapely.linestrings(
        coordinates[np.insert(ends[:, 1], at, ends[at, 0])], indices=np.insert(line, at, line[at])
    )
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines)))
    lines = shapely.simplify(lines[shapely.length(lines) > tolerance], tolerance, preserve_topology=False)
    points, line = shapely.get_coordinates(lines, return_index=True)
    if len(points) + len(lines) > room:
        return None
    return np.insert(points.round(5), np.flatnonzero(np.diff(line, append=-1)) + 1, np.nan, axis=0)
