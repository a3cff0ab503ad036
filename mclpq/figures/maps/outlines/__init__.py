"""The world's coasts and borders, to about a kilometre. `README.md` here says where they are from."""

from functools import cache
from pathlib import Path

import numpy as np

from mclpq.common.arrays import Floats

FILE = Path(__file__).with_name("world.npz")
STEP = 0.0036  # degrees; the file holds whole numbers of these


def outlines(layer: str, window: Floats) -> np.ndarray:
    """The `land` as shapely polygons, or the `borders` as lines, within [[west, south], [east, north]].

    A polygon inside another is water. The window may reach past the date line.
    """
    import shapely

    lines, south_west, north_east = _read_layer(layer)
    make_geometry = shapely.Polygon if layer == "land" else shapely.LineString

    geometries = []
    for degrees_east in (-360, 0, 360):
        shift = np.array([degrees_east, 0])
        meets_window = (south_west + shift <= window[1]) & (north_east + shift >= window[0])
        for index in np.flatnonzero(meets_window.all(axis=1)):
            geometries.append(make_geometry(lines[index] + shift))

    clipped = shapely.clip_by_rect(np.array(geometries, object), *window.ravel())
    return shapely.get_parts(clipped)


@cache
def _read_layer(name: str) -> tuple[list[Floats], Floats, Floats]:
    """A layer's lines as (lon, lat) rows, and the south-west and north-east corners of the box round each line."""
    with np.load(FILE) as arrays:
        moves = arrays[f"{name}_moves"]
        sizes = arrays[f"{name}_sizes"]

    points = np.cumsum(moves, axis=0) * STEP
    starts = np.cumsum(sizes) - sizes
    lines = np.split(points, starts[1:])
    return lines, np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
