"""Turn the roads of a region into lines that are quick to draw."""

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.region.geography import Streets
from mclpq.readers.roads.links import NO_WAY, Roads
from mclpq.readers.roads.modes import MAJOR_RANK
from mclpq.readers.roads.region import KM_PER_DEGREE, Region

# The most rows of coordinates in a drawing. More would show lesser streets, and make the map slower in a browser.
MAX_ROWS = 60_000
# A rank with more runs of links than this for each row is not expected to fit even once merged, and is not tried.
_MOST_RUNS_PER_ROW = 10
# Detail is dropped below the size of a pixel on a map that is this many pixels across.
_PIXELS_ACROSS = 3_000
# Streets are drawn this far beyond the points, or a fifth of their span if that is more.
_LEAST_MARGIN_KM = 0.5
# Five decimals of a degree are about a metre.
_DECIMALS = 5


def draw_streets(roads: Roads, region: Region) -> Streets:
    """The streets around a region, without ferries. Ranks of road are added from the greatest down while they fit."""
    region = region.widened(max(_LEAST_MARGIN_KM, region.span_km / 5))
    tolerance = region.span_km / KM_PER_DEGREE / _PIXELS_ACROSS

    links = roads.links[roads.links.way[:, 0] != NO_WAY]
    vertex_is_outside = region.excludes(*roads.coordinates.T)
    is_outside = vertex_is_outside[links.ends].all(axis=1)
    is_ferry = roads.ways.ferry[links.way[:, 0]]
    links = links[~is_outside & ~is_ferry]
    link_rank = roads.ways.rank[links.way[:, 0]]

    major = [np.empty((0, 2))]
    minor = [np.empty((0, 2))]
    rows_left = MAX_ROWS
    for rank in np.unique(link_rank)[::-1]:
        rows = _simplified_lines(links.ends[link_rank == rank], roads.coordinates, tolerance, rows_left)
        if rows is None:
            break
        rows_left -= len(rows)
        if rank >= MAJOR_RANK:
            major.append(rows)
        else:
            minor.append(rows)
    return Streets(np.vstack(major), np.vstack(minor))


def _simplified_lines(ends: Ints, coordinates: Floats, tolerance: float, most_rows: int) -> Floats | None:
    """Links as rows of (lon, lat), with a row of NaN after each line. None if that takes more than `most_rows`.

    Bends and whole lines that are smaller than `tolerance`, in degrees, are left out.
    """
    import shapely

    starts_run = np.append(True, ends[1:, 0] != ends[:-1, 1])
    if starts_run.sum() > _MOST_RUNS_PER_ROW * MAX_ROWS:
        return None

    vertices, run_of_vertex = _vertices_of_runs(ends, starts_run)
    runs = shapely.linestrings(coordinates[vertices], indices=run_of_vertex)
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(runs)))
    lines = lines[shapely.length(lines) > tolerance]
    lines = shapely.simplify(lines, tolerance, preserve_topology=False)

    points, line_of_point = shapely.get_coordinates(lines, return_index=True)
    if len(points) + len(lines) > most_rows:
        return None
    after_each_line = np.flatnonzero(np.diff(line_of_point, append=-1)) + 1
    return np.insert(points.round(_DECIMALS), after_each_line, np.nan, axis=0)


def _vertices_of_runs(ends: Ints, starts_run: np.ndarray) -> tuple[Ints, np.ndarray]:
    """The vertices along each run of links in turn, and the number of the run that each belongs to.

    In a run, each link starts where the one before it ends. Its vertices are its start, and the end of every link.
    """
    run_of_link = np.cumsum(starts_run) - 1
    first_links = np.flatnonzero(starts_run)
    vertices = np.insert(ends[:, 1], first_links, ends[first_links, 0])
    run_of_vertex = np.insert(run_of_link, first_links, run_of_link[first_links])
    return vertices, run_of_vertex
