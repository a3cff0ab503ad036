"""Which of OpenStreetMap's tiles a browser should fetch for a map."""

import math

import numpy as np

from mclpq.common.arrays import Floats

TILE_ADDRESS = "https://tile.openstreetmap.org/{zoom}/{x}/{y}.png"
TILE_CREDIT = "© OpenStreetMap contributors"
_MOST_TILES = 36


def tiles(extent: Floats, share: float = 1) -> list[tuple[str, Floats]]:
    """The addresses and boxes of tiles for a wide view, at the finest zoom that needs few of them.

    A smaller map gets only a `share` of the number allowed: finer tiles would be shrunk past reading.
    """
    middle, (width, height) = extent.mean(axis=0), np.ptp(extent, axis=0)
    half = np.array([max(width, 2.2 * height), max(height, width / 1.2)]) / 2
    (left, bottom), (right, top) = middle - half, middle + half
    for zoom in range(17, -1, -1):
        size = 360 / 2**zoom
        columns = range(math.floor((left + 180) / size), math.floor((right + 180) / size) + 1)
        rows = range(max(math.floor((180 - top) / size), 0), min(math.floor((180 - bottom) / size) + 1, 2**zoom))
        if len(columns) * len(rows) <= _MOST_TILES * share:
            break
    return [
        (TILE_ADDRESS.format(zoom=zoom, x=x % 2**zoom, y=y), np.array([[x, -y - 1], [x + 1, -y]]) * size + (-180, 180))
        for x in columns
        for y in rows
    ]
