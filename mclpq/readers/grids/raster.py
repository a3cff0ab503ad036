"""Read the cells of a grid with GDAL, a block at a time.

GDAL is told the driver, so it never sniffs one that follows references. It reads through a function that serves the
one file, so it finds no others beside it. A grid that names another file is refused.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.common.errors import InputError, examples
from mclpq.common.limits import refuse_above
from mclpq.readers.cures import MOST_CHOICES_NAMED, ask, typable
from mclpq.readers.gis.layer import explaining_damage
from mclpq.readers.grids.files import ASCII_HEADER, ESRI_ASCII, GEOTIFF, HEAD_BYTES, GridFile
from mclpq.readers.grids.references import points_elsewhere, refuse_named_files
from mclpq.readers.options import Options

# Brazil at 100 m has 2.5 billion cells. The limit keeps a small file of empty blocks from taking hours.
MAX_GRID_CELLS = 4_000_000_000
# A block is unpacked whole, and is held up to three times over.
_MAX_BLOCK_BYTES = 200_000_000
# Cells are worked on this many at a time. More would take more memory, and fewer would take more time.
_CELLS_AT_ONCE = 500_000
# Each block is read once, so GDAL's cache, by default a twentieth of all memory, would only hold what is done with.
_GDAL_CACHE_BYTES = 16_000_000
# No cell has so many people, so a larger value is a code for no data.
_MOST_PEOPLE_IN_CELL = 1e9

_FORMAT_NAMES = {GEOTIFF: "a GeoTIFF", ESRI_ASCII: "an ESRI ASCII grid"}
_OPEN_OPTIONS = {GEOTIFF: {"GEOREF_SOURCES": "INTERNAL"}, ESRI_ASCII: {"DATATYPE": "Float64"}}
_NAME_FOR_GDAL = "grid"
_TEXT_CHUNK_BYTES = 1_000_000


class Patch(NamedTuple):
    """The people in a rectangle of cells, with shape (rows, columns), and the grid's row and column of its corner."""

    people: Floats
    top: int
    left: int


class Raster:
    """One band of an open grid.

    Attributes:
        name: What messages call the file.
        crs: The coordinate system that the file states, or ''.
        bands: The names of all its bands.
        band: The name of the band that is read.
        impossible_cells: How many cells had a value that cannot be people, in the last pass over them.
        impossible_value: One of those values.
    """

    def __init__(self, file: GridFile, dataset: Any, options: Options) -> None:
        self.name = file.name
        self.crs = dataset.crs.to_wkt() if dataset.crs else file.prj
        self.bands = _band_names(dataset)
        self.band = _choose_band(file.name, self.bands, options)
        self.impossible_cells = 0
        self.impossible_value = 0.0

        self._dataset = dataset
        self._format_name = _FORMAT_NAMES[file.driver]
        self._index = self.bands.index(self.band)

    @property
    def corners(self) -> Floats:
        """The x and y of two opposite corners of the grid, with shape (2, 2)."""
        return self.coordinates(np.array([(0, 0), self._dataset.shape]))

    def coordinates(self, positions: Floats) -> Floats:
        """Return x and y for each row and column. Both have shape (points, 2). The first cell's centre is 0.5, 0.5."""
        rows, columns = positions.T
        affine = self._dataset.transform
        x = affine.a * columns + affine.b * rows + affine.c
        y = affine.d * columns + affine.e * rows + affine.f
        return np.column_stack([x, y])

    def patches(self) -> Iterator[Patch]:
        """Yield every cell once. A cell with no data has no people."""
        from rasterio.enums import MaskFlags

        self.impossible_cells = 0
        has_mask = MaskFlags.per_dataset in self._dataset.mask_flag_enums[self._index]
        for window in self._windows():
            with explaining_damage(self.name, self._format_name):
                values = self._dataset.read(self._index + 1, window=window)
                mask = self._dataset.read_masks(self._index + 1, window=window) if has_mask else None

            rows_at_once = max(_CELLS_AT_ONCE // window.width, 1)
            for start in range(0, window.height, rows_at_once):
                rows = slice(start, start + rows_at_once)
                has_data = self._has_data(values[rows])
                if mask is not None:
                    has_data &= mask[rows] > 0
                if has_data.any():
                    yield Patch(self._people(values[rows], has_data), window.row_off + start, window.col_off)

    def _windows(self) -> Iterator[Any]:
        """Yield rectangles of whole blocks that cover the grid, so that no block is unpacked twice."""
        from rasterio.windows import Window

        height, width = self._dataset.shape
        block_height, block_width = self._dataset.block_shapes[self._index]
        blocks_across = max(_CELLS_AT_ONCE // (block_height * block_width), 1)
        window_width = min(blocks_across * block_width, width)
        blocks_down = max(_CELLS_AT_ONCE // (block_height * window_width), 1)
        window_height = blocks_down * block_height

        for top in range(0, height, window_height):
            for left in range(0, width, window_width):
                yield Window(left, top, min(window_width, width - left), min(window_height, height - top))

    def _has_data(self, values: np.ndarray) -> Bools:
        """Return which values are neither NaN nor the file's code for no data."""
        has_data = ~np.isnan(values)
        no_data = self._dataset.nodatavals[self._index]
        if no_data is not None:
            has_data &= values != no_data
        return has_data

    def _people(self, values: np.ndarray, has_data: Bools) -> Floats:
        """Return the people in these cells, and count the values that must be codes that the file does not declare."""
        people = values.astype(float)
        people *= self._dataset.scales[self._index]
        people += self._dataset.offsets[self._index]

        is_impossible = (people < 0) | (people > _MOST_PEOPLE_IN_CELL)
        if values.dtype.kind in "iu" and self._dataset.nodatavals[self._index] is None:
            is_impossible |= values == np.iinfo(values.dtype).max
        is_impossible &= has_data
        if is_impossible.any():
            self.impossible_cells += int(is_impossible.sum())
            self.impossible_value = float(values[is_impossible][0])

        people[is_impossible | ~has_data] = 0
        return people


@contextmanager
def open_raster(file: GridFile, options: Options) -> Iterator[Raster]:
    """Yield the band of the grid that holds the people."""
    import rasterio

    def serve(path: str, mode: str = "rb") -> BinaryIO:
        if path != _NAME_FOR_GDAL:
            raise FileNotFoundError(path)
        return file.open()

    with rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES, GDAL_PAM_ENABLED="NO", GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
        with explaining_damage(file.name, _FORMAT_NAMES[file.driver]), warnings.catch_warnings(action="ignore"):
            refuse_named_files(file)
            dataset = rasterio.open(_NAME_FOR_GDAL, driver=file.driver, opener=serve, **_OPEN_OPTIONS[file.driver])

        with dataset:
            with explaining_damage(file.name, _FORMAT_NAMES[file.driver]):
                _check_dataset(file.name, dataset)
                if file.driver == ESRI_ASCII:
                    _check_text(file, cells=dataset.width * dataset.height)
                raster = Raster(file, dataset, options)
            yield raster


def _check_dataset(name: str, dataset: Any) -> None:
    """Refuse a file that names another, is not a grid of numbers on a map, or is too large."""
    from rasterio.enums import ColorInterp

    # This comes first, since GDAL opens that file as soon as it is asked for a mask.
    if dataset.tags(ns="OVERVIEWS"):
        raise points_elsewhere(name)

    if ColorInterp.red in dataset.colorinterp or "complex" in dataset.dtypes[0]:
        raise InputError(f"{name} is a picture. Give a grid that has the number of people in each cell.")
    affine = dataset.transform
    if affine.is_identity or affine.is_degenerate or not np.isfinite(affine[:6]).all():
        raise InputError(f"{name} does not say where on the map it lies. Export it as a GeoTIFF.")

    refuse_above(dataset.width * dataset.height, MAX_GRID_CELLS, f"cells in {name}", "Clip it to the region.")
    block_height, block_width = dataset.block_shapes[0]
    bands_in_block = dataset.count if dataset.profile.get("interleave") == "pixel" else 1
    block_bytes = block_height * block_width * bands_in_block * np.dtype(dataset.dtypes[0]).itemsize
    refuse_above(block_bytes, _MAX_BLOCK_BYTES, f"bytes in one block of {name}", "Export it as a tiled GeoTIFF.")


def _check_text(file: GridFile, cells: int) -> None:
    """Refuse an ASCII grid unless it has a number for each cell. GDAL would read a word as 0, and ignore any excess."""
    count = 0
    with file.open() as stream:
        header = ASCII_HEADER.match(stream.read(HEAD_BYTES))
        assert header is not None
        stream.seek(header.end())

        while lines := stream.readlines(_TEXT_CHUNK_BYTES):
            words = b"".join(lines).replace(b",", b".").split()
            count += len(words)
            for word in dict.fromkeys(words):
                try:
                    float(word)
                except ValueError:
                    shown = examples([word.decode(errors="replace")])
                    raise InputError(f"{file.name}: the value {shown} is not a number. Correct it.") from None

    if count != cells:
        raise InputError(f"{file.name} has {count:,} values, but its header gives it {cells:,} cells. Export it again.")


def _band_names(dataset: Any) -> tuple[str, ...]:
    """Return the bands' own names if each has a different one, or else their numbers from 1."""
    names = dataset.descriptions
    if all(names) and len(set(names)) == len(names):
        return tuple(names)
    return tuple(str(number) for number in dataset.indexes)


def _choose_band(name: str, bands: tuple[str, ...], options: Options) -> str:
    """Return the only band, or the one that the user chose as the layer, by its name or its number. Or else ask."""
    if len(bands) == 1:
        return bands[0]

    by_answer = {str(number): band for number, band in enumerate(bands, start=1)}
    for band in bands:
        by_answer[typable(band)] = band
        by_answer[band] = band

    chosen = options.chosen("layer")
    if chosen in by_answer:
        return by_answer[chosen]
    cause = "it has several bands" if chosen is None else f"no band is called '{chosen}'"
    raise ask(
        f"{name}: {cause}. Which has the people: {examples(bands, MOST_CHOICES_NAMED)}?", options.key("layer"), bands
    )
