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

    lines, lows, highs = _layer(layer)
    make = shapely.Polygon if layer == "land" else shapely.LineString
    found = [
        make(lines[index] + turn)
        for turn in np.array([[-360, 0], [0, 0], [360, 0]])
        for index in np.flatnonzero(((lows + turn <= window[1]) & (highs + turn >= window[0])).all(axis=1))
    ]
    return shapely.get_parts(shapely.clip_by_rect(np.array(found, object), *window.ravel()))


@cache
def _layer(name: str) -> tuple[list[Floats], Floats, Floats]:
    """The lines of a layer, and two corners of the box round each."""
    with np.load(FILE) as arrays:
        points, sizes = np.cumsum(arrays[f"{name}_moves"], axis=0) * STEP, arrays[f"{name}_sizes"]
    starts = np.cumsum(sizes) - sizes
    return np.split(points, starts[1:]), np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
