"""Choose the one point that stands for an area or a group of points."""

import numpy as np

from mclpq.common.arrays import Floats

# An edge that spans more degrees of longitude than this is taken to go the short way, across the 180th meridian.
_LONGEST_EDGE_DEGREES = 270


def inner_points(shapes: np.ndarray, in_degrees: bool) -> Floats:
    """Return x and y of a point on each shapely geometry, with shape (shapes, 2). A missing or empty one gives NaN.

    An area of several parts gets a point inside the largest. `in_degrees` says that x and y are longitude and latitude.
    """
    import shapely

    usable = np.isfinite(shapely.bounds(shapes)).all(axis=1)
    chosen = shapes[usable]
    with np.errstate(all="ignore"):
        polygons, shape_of_polygon = _polygons(chosen)
        sizes = shapely.area(polygons)
        was_moved = np.zeros(len(chosen), bool)
        if in_degrees:
            polygons, is_moved = _whole_across_180(polygons)
            was_moved[shape_of_polygon[is_moved]] = True
            _, south, _, north = shapely.bounds(polygons).T
            sizes = shapely.area(polygons) * np.cos(np.radians((south + north) / 2))

        # The largest part of each shape is written last, and so stays.
        smallest_first = np.argsort(sizes, kind="stable")
        chosen[shape_of_polygon[smallest_first]] = polygons[smallest_first]
        # Unlike its coordinates, the bounds of a point are there even if it is empty.
        inside = shapely.bounds(shapely.point_on_surface(chosen))[:, :2]

    inside[was_moved & (inside[:, 0] > 180), 0] -= 360
    points = np.full((len(shapes), 2), np.nan)
    points[usable] = inside
    return points


def _polygons(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return every polygon in the shapes, and the position of the shape that each is part of."""
    import shapely

    # A collection may hold multi-polygons, so shapes are taken apart twice.
    areas = np.flatnonzero(shapely.get_dimensions(shapes) == 2)
    members, area_of_member = shapely.get_parts(shapes[areas], return_index=True)
    parts, member_of_part = shapely.get_parts(members, return_index=True)
    is_polygon = (shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)
    return parts[is_polygon], areas[area_of_member[member_of_part[is_polygon]]]


def _whole_across_180(polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the polygons, with longitudes from 0 to 360 in any that crosses 180 degrees, and which those are."""
    import shapely

    def from_0_to_360(points: Floats) -> Floats:
        return np.column_stack([points[:, 0] % 360, points[:, 1]])

    west, _, east, _ = shapely.bounds(polygons).T
    whole = polygons.copy()
    is_moved = np.zeros(len(polygons), bool)
    for position in np.flatnonzero(east - west > _LONGEST_EDGE_DEGREES):
        longitudes = shapely.get_coordinates(polygons[position].exterior)[:, 0]
        has_jump = np.abs(np.diff(longitudes)).max() > _LONGEST_EDGE_DEGREES
        # An area that goes right round the Earth, as Antarctica does, has such an edge too.
        if has_jump and 0 < np.ptp(longitudes % 360) < 180:
            whole[position] = shapely.transform(polygons[position], from_0_to_360)
            is_moved[position] = True
    return whole, is_moved
