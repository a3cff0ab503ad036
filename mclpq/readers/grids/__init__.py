"""Read a population grid, such as WorldPop's or GHSL's, as a table of places.

A *cell* is one value of the grid. Cells are merged into *squares*, and each square that has people becomes a place.
`files` finds the grid in a user's file, `raster` reads its cells, `squares` adds them up, `sizing` chooses how large
the squares are, and `places` makes the table.
"""

from mclpq.readers.grids.files import bundle_grid, is_grid
from mclpq.readers.grids.places import read_grid
from mclpq.readers.grids.sizing import ROUND_SIZES, metres_in_words, typical_road_speed

__all__ = ["ROUND_SIZES", "bundle_grid", "is_grid", "metres_in_words", "read_grid", "typical_road_speed"]
