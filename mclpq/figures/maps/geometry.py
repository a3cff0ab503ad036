"""The projection, and shapes and streets as points that are few enough to draw."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.problem.geography import Shapes, Streets

# The most corners of all areas, and of all streets, that a browser is asked to draw.
_MOST_CORNERS = 80_000


@dataclass(frozen=True, eq=False)
class Areas:
    """Outlines with a row of NaN after each ring, the place that each row belongs to, and which places have one."""

    points: Floats
    place: np.ndarray
    drawn: Bools


def project(points: Floats, middle: float | None) -> Floats:
    """Longitudes are kept within half a turn of `middle`, so a region may straddle the date line."""
    if middle is None:
        return points
    return np.column_stack([(points[:, 0] - middle + 180) % 360 - 180 + middle, northing(points[:, 1])])


def northing(lat: Floats) -> Floats:
    return np.degrees(np.arcsinh(np.tan(np.radians(np.clip(lat, -85, 85)))))


def latitude(y: Floats | float) -> Floats:
    return np.degrees(np.arctan(np.sinh(np.radians(y))))


@lru_cache(maxsize=4)
def areas_of(shapes: Shapes, middle: float | None) -> Areas:
    import shapely

    parts, place = shapely.get_parts(shapes.geometries, return_index=True)
    parts, whole = shapely.get_parts(parts, return_index=True)
    solid = shapely.area(parts) > 0
    parts, place = shapely.transform(parts[solid], lambda points: project(points, middle)), place[whole][solid]
    # Normal form winds holes the other way round, which is what leaves them unfilled.
    rings, part = shapely.get_rings(shapely.normalize(_thinned(parts)), return_index=True)
    points, ring = _with_gaps(rings)
    return Areas(points, place[part][ring], np.isin(np.arange(len(shapes)), place))


@lru_cache(maxsize=4)
def streets_near(streets: Streets, middle: float, extent: tuple[float, ...]) -> tuple[Floats, Floats]:
    """The streets near the places. If they are too many, the shortest go, and the minor ones first."""
    import shapely

    found, room = [], _MOST_CORNERS
    margin = 0.6 * max(extent[2] - extent[0], extent[3] - extent[1])
    for given in (streets.major, streets.minor):
        points = project(given.reshape(-1, 2), middle)
        gap = np.isnan(points[:, 0])
        near = ((points > np.array(extent[:2]) - margin) & (points < np.array(extent[2:]) + margin)).all(axis=1)
        line = np.cumsum(gap)
        keep = ~gap & np.isin(line, line[near]) & (np.bincount(line, ~gap)[line] > 1)
        lines = shapely.linestrings(points[keep], indices=np.unique(line[keep], return_inverse=True)[1])
        lines = shapely.simplify(lines[np.argsort(-shapely.length(lines))], margin / 2000, preserve_topology=False)
        found.append(_with_gaps(lines[np.cumsum(shapely.get_num_coordinates(lines) + 1) <= room])[0])
        room -= len(found[-1])
    return found[0], found[1]


def _thinned(polygons: np.ndarray) -> np.ndarray:
    """With few enough corners to draw, if an error of about a pixel allows it."""
    import shapely

    for share in (1 / 8000, 1 / 2500, 1 / 800):
        if shapely.get_num_coordinates(polygons).sum() > _MOST_CORNERS:
            width = np.ptp(shapely.total_bounds(polygons).reshape(2, 2), axis=0).max()
            thin = shapely.simplify(polygons, share * width, preserve_topology=False)
            lost = shapely.is_empty(thin) | (shapely.get_type_id(thin) != shapely.GeometryType.POLYGON)
            thin[lost] = shapely.simplify(polygons[lost], share * width)
            polygons = thin
    return polygons


def _with_gaps(lines: np.ndarray) -> tuple[Floats, np.ndarray]:
    """The points of shapely lines with a row of NaN after each, and the line that each row belongs to."""
    import shapely

    sizes = shapely.get_num_coordinates(lines)
    points = np.insert(shapely.get_coordinates(lines), np.cumsum(sizes), np.nan, axis=0)
    return points, np.repeat(np.arange(len(lines)), sizes + 1)
