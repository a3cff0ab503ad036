"""Which tiles of a base map a browser should fetch, and from where."""

import math
import os
import re

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.bundled import TILE_CREDIT_VARIABLE, TILES_VARIABLE
from mclpq.common.errors import InputError

_DEFAULT_ADDRESS = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"
_OPENSTREETMAP_CREDIT = "© OpenStreetMap contributors"
_OPENSTREETMAP_LINK = f'<a href="https://www.openstreetmap.org/copyright">{_OPENSTREETMAP_CREDIT}</a>'
# A web address with a host: 'https://tiles.example.org/{z}/{x}/{y}.png'.
_WEB_ADDRESS = re.compile(r"https?://[^\s/]+/\S+")
# A part of an address that is to be filled in, such as '{z}'.
_PLACEHOLDER = re.compile(r"\{[^{}]*\}")
# More tiles would give a sharper map, and ask more of their server.
_MOST_TILES = 36
_FINEST_ZOOM = 17
# The tiles fill a frame of any ratio of width to height between these.
_WIDEST_FRAME = 2.2
_NARROWEST_FRAME = 1.2


def tile_address() -> str:
    """The address of the tiles, with {z}, {x} and {y} in it. Raises an InputError if the one that is set is not so."""
    address = os.environ.get(TILES_VARIABLE, "").strip() or _DEFAULT_ADDRESS
    # Providers write {s} for any of their servers, and {r} for a mark that asks for finer pictures.
    address = address.replace("{s}", "a").replace("{r}", "")
    if not _WEB_ADDRESS.fullmatch(address) or set(_PLACEHOLDER.findall(address)) != {"{z}", "{x}", "{y}"}:
        raise InputError(
            f"--tiles (or {TILES_VARIABLE}) needs a web address with {{z}}, {{x}} and {{y}} in it, and nothing else "
            f"in braces. Give one like {_DEFAULT_ADDRESS}"
        )
    return address


def tile_credit() -> str:
    """The line that is due to the makers of the tiles, as plain text."""
    return os.environ.get(TILE_CREDIT_VARIABLE, "").strip() or _OPENSTREETMAP_CREDIT


def with_link(credit: str) -> str:
    """A credit that is already escaped for a figure, with OpenStreetMap's part of it linked to their licence."""
    return credit.replace(_OPENSTREETMAP_CREDIT, _OPENSTREETMAP_LINK)


def tiles(extent: Floats, share: float = 1) -> list[tuple[str, Floats]]:
    """The address and the box of each tile for a view of `extent`, at the finest zoom that needs few of them.

    Boxes are [[left, bottom], [right, top]] on the canvas. A smaller map gets only a `share` of the number of tiles
    allowed: finer ones would be shrunk past reading.
    """
    middle = extent.mean(axis=0)
    width, height = np.ptp(extent, axis=0)
    size = np.array([max(width, _WIDEST_FRAME * height), max(height, width / _NARROWEST_FRAME)])
    view = np.array([middle - size / 2, middle + size / 2])

    for zoom in range(_FINEST_ZOOM, -1, -1):
        columns, rows = _tiles_covering(view, zoom)
        if len(columns) * len(rows) <= _MOST_TILES * share:
            break
    return [_tile(zoom, column, row) for column in columns for row in rows]


def _tiles_covering(view: Floats, zoom: int) -> tuple[range, range]:
    """The columns and the rows of the tiles that cover a box.

    The world is a square from -180 to 180, cut into 2**zoom tiles each way and numbered from the top left. Columns
    may run past the date line, but rows stop at the square's edge.
    """
    (left, bottom), (right, top) = view
    tile_size = 360 / 2**zoom
    first_column = math.floor((left + 180) / tile_size)
    last_column = math.floor((right + 180) / tile_size)
    first_row = max(math.floor((180 - top) / tile_size), 0)
    last_row = min(math.floor((180 - bottom) / tile_size), 2**zoom - 1)
    return range(first_column, last_column + 1), range(first_row, last_row + 1)


def _tile(zoom: int, column: int, row: int) -> tuple[str, Floats]:
    """One tile's address and box."""
    tile_size = 360 / 2**zoom
    left = column * tile_size - 180
    top = 180 - row * tile_size
    numbers = {"{z}": zoom, "{x}": column % 2**zoom, "{y}": row}
    address = _PLACEHOLDER.sub(lambda placeholder: str(numbers[placeholder[0]]), tile_address())
    return address, np.array([[left, top - tile_size], [left + tile_size, top]])
