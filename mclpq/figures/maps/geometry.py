"""The projection, and shapes and streets as points that are few enough to draw."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.problem.region.geography import Shapes, Streets

# The most corners of all areas, and of all streets, that a browser is asked to draw.
_MOST_CORNERS = 80_000
# The errors that simplifying may make, as shares of a picture's width. Areas try each in turn, up to about a pixel.
_AREA_TOLERANCES = (1 / 8000, 1 / 2500, 1 / 800)
_STREET_TOLERANCE = 1 / 10_000
# Mercator's projection puts the poles infinitely far away, so it stops here.
_MOST_LATITUDE = 85


@dataclass(frozen=True, eq=False)
class Areas:
    """The outlines of the places that have one.

    `points` has the shape (corners, 2), with a row of NaN after each ring. `place` says which place each of those
    rows belongs to. `drawn` has an entry for each place, and says whether it has an outline.
    """

    points: Floats
    place: np.ndarray
    drawn: Bools


def project(points: Floats, middle: float | None) -> Floats:
    """Rows of (lon, lat) in Mercator's projection, in degrees. With no `middle`, the points come back as they are.

    Longitudes are kept within half a turn of the longitude `middle`, so a region may straddle the date line.
    """
    if middle is None:
        return points
    east_of_middle = (points[:, 0] - middle + 180) % 360 - 180
    return np.column_stack([east_of_middle + middle, northing(points[:, 1])])


def northing(lat: Floats) -> Floats:
    """Mercator's y for each latitude, on the same scale as degrees of longitude."""
    angle = np.radians(np.clip(lat, -_MOST_LATITUDE, _MOST_LATITUDE))
    return np.degrees(np.arcsinh(np.tan(angle)))


def latitude(y: Floats | float) -> Floats:
    """The latitude at Mercator's y: the inverse of `northing`."""
    return np.degrees(np.arctan(np.sinh(np.radians(y))))


def longer_side(box: Floats) -> float:
    """The greater of the width and the height of [[left, bottom], [right, top]]."""
    return np.ptp(box, axis=0).max()


def widened(box: Floats, margin: float) -> Floats:
    """[[left, bottom], [right, top]] with a margin added on every side."""
    return np.array([box[0] - margin, box[1] + margin])


def evenly_sampled(points: Floats, most: int) -> Floats:
    """No more than `most` of the rows, at even steps."""
    step = len(points) // most + 1
    return points[::step]


@lru_cache(maxsize=4)
def areas_of(shapes: Shapes, middle: float | None) -> Areas:
    """The polygons among the shapes, projected round the longitude `middle` and thinned."""
    import shapely

    # A collection may hold multi-polygons, so shapes are taken apart twice.
    members, place_of_member = shapely.get_parts(shapes.geometries, return_index=True)
    parts, member_of_part = shapely.get_parts(members, return_index=True)
    is_polygon = shapely.area(parts) > 0
    place_of_polygon = place_of_member[member_of_part][is_polygon]

    polygons = shapely.transform(parts[is_polygon], lambda points: project(points, middle))
    # Normal form winds holes the other way round, which is what leaves them unfilled.
    polygons = shapely.normalize(_thinned(polygons))

    rings, polygon_of_ring = shapely.get_rings(polygons, return_index=True)
    ring_sizes = shapely.get_num_coordinates(rings)
    return Areas(
        points=np.insert(shapely.get_coordinates(rings), np.cumsum(ring_sizes), np.nan, axis=0),
        place=np.repeat(place_of_polygon[polygon_of_ring], ring_sizes + 1),
        drawn=np.isin(np.arange(len(shapes)), place_of_polygon),
    )


def streets_near(streets: Streets, middle: float, box: Floats) -> list[np.ndarray]:
    """The major and the minor streets that reach into a box, as two arrays of projected shapely lines.

    If there are too many corners to draw, minor streets are dropped before major ones, and short before long.
    """
    import shapely

    layers = []
    corners_left = _MOST_CORNERS
    for points in (streets.major, streets.minor):
        lines = _lines_reaching(project(points.reshape(-1, 2), middle), box)
        longest_first = lines[np.argsort(-shapely.length(lines))]
        simple = shapely.simplify(longest_first, _STREET_TOLERANCE * longer_side(box), preserve_topology=False)

        corners = shapely.get_num_coordinates(simple)
        fits = np.cumsum(corners) <= corners_left
        layers.append(simple[fits])
        corners_left -= corners[fits].sum()
    return layers


def _lines_reaching(points: Floats, box: Floats) -> np.ndarray:
    """The shapely lines with a corner in the box, from points that have a row of NaN after each line."""
    import shapely

    is_corner = ~np.isnan(points[:, 0])
    line = np.cumsum(~is_corner)
    in_box = ((points > box[0]) & (points < box[1])).all(axis=1)
    reaches_box = np.isin(line, line[in_box])
    corner_counts = np.bincount(line, weights=is_corner)

    keep = is_corner & reaches_box & (corner_counts[line] > 1)
    _, renumbered = np.unique(line[keep], return_inverse=True)
    return shapely.linestrings(points[keep], indices=renumbered)


def _thinned(polygons: np.ndarray) -> np.ndarray:
    """The polygons with few enough corners to draw, if an error of about a pixel allows it."""
    import shapely

    for share in _AREA_TOLERANCES:
        if shapely.get_num_coordinates(polygons).sum() <= _MOST_CORNERS:
            break
        tolerance = share * longer_side(shapely.total_bounds(polygons).reshape(2, 2))
        thin = shapely.simplify(polygons, tolerance, preserve_topology=False)

        # The quick method can erase a small polygon or break one up. Those get the slow one, which cannot.
        spoilt = shapely.is_empty(thin) | (shapely.get_type_id(thin) != shapely.GeometryType.POLYGON)
        thin[spoilt] = shapely.simplify(polygons[spoilt], tolerance)
        polygons = thin
    return polygons
