"""The projection, and shapes and streets as points that are few enough to draw."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.problem.region.geography import Shapes, Streets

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
    sizes = shapely.get_num_coordinates(rings)
    points = np.insert(shapely.get_coordinates(rings), np.cumsum(sizes), np.nan, axis=0)
    return Areas(points, np.repeat(place[part], sizes + 1), np.isin(np.arange(len(shapes)), place))


def streets_near(streets: Streets, middle: float, box: Floats) -> list[np.ndarray]:
    """The major and the minor streets that reach into a box, as shapely lines. Of too many, the shortest go."""
    import shapely

    found, room = [], _MOST_CORNERS
    for given in (streets.major, streets.minor):
        points = project(given.reshape(-1, 2), middle)
        gap, near = np.isnan(points[:, 0]), ((points > box[0]) & (points < box[1])).all(axis=1)
        line = np.cumsum(gap)
        keep = ~gap & np.isin(line, line[near]) & (np.bincount(line, ~gap)[line] > 1)
        lines = shapely.linestrings(points[keep], indices=np.unique(line[keep], return_inverse=True)[1])
        lines = lines[np.argsort(-shapely.length(lines))]
        lines = shapely.simplify(lines, np.ptp(box, axis=0).max() / 10_000, preserve_topology=False)
        found.append(lines[np.cumsum(shapely.get_num_coordinates(lines)) <= room])
        room -= shapely.get_num_coordinates(found[-1]).sum()
    return found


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
