"""Find a grid in a user's file, alone or in a ZIP, without reading the whole file into memory."""

import io
import re
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from mclpq.common.errors import InputError, examples
from mclpq.common.limits import refuse_above
from mclpq.readers.files.sources import MAX_UNPACKED_BYTES, FileSource, Upload
from mclpq.readers.gis.layer import explaining_damage

# GDAL's names for the two formats.
GEOTIFF = "GTiff"
ESRI_ASCII = "AAIGrid"

# TIFF and BigTIFF, each in both byte orders.
_TIFF_SIGNATURES = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
# The lines above the values of an ESRI ASCII grid, such as 'ncols 9' and 'NODATA_value -9999'.
ASCII_HEADER = re.compile(
    rb"(?i)(?:\s*(?:ncols|nrows|[xy]ll(?:corner|center)|cellsize|d[xy]|nodata_value)[ \t]+(?:[-+.,\de]+|nan)\s){5,}"
)
HEAD_BYTES = 1024
# A definition of a coordinate system is far shorter than this.
_MOST_PRJ_BYTES = 20_000

_GRID_SUFFIXES = (".tif", ".tiff", ".asc")
# A ZIP with a member that ends like this is a workbook or holds layers, and any TIFF in it is taken for a picture.
_OTHER_DATA = ("[content_types].xml", "mimetype", ".shp", ".gpkg", ".fgb", ".kml", "parquet")


@dataclass(frozen=True)
class GridFile:
    """The file of one grid.

    Attributes:
        name: What messages call it.
        driver: Its format, `GEOTIFF` or `ESRI_ASCII`.
        open: Returns a new stream of its bytes.
        prj: The text of the .prj file that came with it, or ''.
    """

    name: str
    driver: str
    open: Callable[[], BinaryIO]
    prj: str = ""


def is_grid(source: FileSource) -> bool:
    """Return whether a file is a grid, or a ZIP of one. A file that cannot be opened is not."""
    try:
        # Looking into a pipe would use up its first bytes.
        if not isinstance(source, Upload) and not Path(source).expanduser().is_file():
            return False
        if _driver_of(source) is not None:
            return True
        with _open(source) as stream, zipfile.ZipFile(stream) as archive:
            return bool(_grids_in(archive))
    except (OSError, ValueError, RuntimeError, zipfile.BadZipFile):
        return False


@contextmanager
def grid_file(source: FileSource) -> Iterator[GridFile]:
    """Yield the grid in a source for which `is_grid` holds. One in a ZIP is unpacked to a temporary file."""
    name = source.name if isinstance(source, Upload) else Path(source).name
    driver = _driver_of(source)
    if driver is not None:
        yield GridFile(name, driver, partial(_open, source), _prj_beside(source))
        return

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield _unpack(source, name, Path(folder, "grid"))


def bundle_grid(files: list[Upload]) -> list[Upload]:
    """Return a grid and its .prj as one ZIP under the grid's name. Any other files come back as they are."""
    definitions = [file for file in files if file.name.lower().endswith(".prj")]
    grids = [file for file in files if _driver_of(file) is not None]
    if len(files) != 2 or len(definitions) != 1 or len(grids) != 1:
        return files

    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(zipfile.ZipInfo("grid.asc"), grids[0].data)
        archive.writestr(zipfile.ZipInfo("grid.prj"), definitions[0].data)
    return [Upload(grids[0].name, buffer.getvalue())]


def _open(source: FileSource) -> BinaryIO:
    if isinstance(source, Upload):
        return io.BytesIO(source.data)
    return Path(source).expanduser().open("rb")


def _driver_of(source: FileSource) -> str | None:
    """Return the format of a grid from its first bytes, or None for any other file."""
    with _open(source) as stream:
        head = stream.read(HEAD_BYTES)

    if head.startswith(_TIFF_SIGNATURES):
        return GEOTIFF
    if ASCII_HEADER.match(head):
        return ESRI_ASCII
    return None


def _prj_beside(source: FileSource) -> str:
    """Return the text of the .prj that has the same name as a file on disk, or ''."""
    if isinstance(source, Upload):
        return ""

    for suffix in (".prj", ".PRJ"):
        path = Path(source).expanduser().with_suffix(suffix)
        if path.is_file():
            with explaining_damage(path.name, "a coordinate system"), path.open("rb") as stream:
                return _prj_text(stream.read(_MOST_PRJ_BYTES))
    return ""


def _prj_text(data: bytes) -> str:
    return data.decode("utf-8-sig", errors="replace").strip()


def _grids_in(archive: zipfile.ZipFile) -> list[str]:
    """Return the names of the members that are named as grids, or none if the archive holds other data."""
    names = [name for name in archive.namelist() if not PurePosixPath(name).name.startswith("._")]
    if any(name.lower().endswith(_OTHER_DATA) for name in names):
        return []
    return [name for name in names if name.lower().endswith(_GRID_SUFFIXES)]


def _unpack(source: FileSource, name: str, path: Path) -> GridFile:
    """Write the only grid of a ZIP to `path`, and return it. No name in the archive becomes a path."""
    with explaining_damage(name, "a ZIP archive"), _open(source) as stream, zipfile.ZipFile(stream) as archive:
        grids = _grids_in(archive)
        if len(grids) > 1:
            raise InputError(f"{name} holds several grids: {examples(grids)}. Unpack it, and give one.")

        member = archive.getinfo(grids[0])
        advice = "Unpack it, and give the grid itself."
        refuse_above(member.file_size, MAX_UNPACKED_BYTES, f"bytes in {name}, once unpacked,", advice)
        has_password = member.flag_bits & 1
        if has_password or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(f"{name} has a password or an unusual compression. {advice}")
        with archive.open(member) as packed, path.open("wb") as unpacked:
            shutil.copyfileobj(packed, unpacked)

        prj = ""
        prj_name = member.filename.lower().rpartition(".")[0] + ".prj"
        for other in archive.infolist():
            if other.filename.lower() == prj_name and other.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                with archive.open(other) as packed:
                    prj = _prj_text(packed.read(_MOST_PRJ_BYTES))

    driver = _driver_of(path)
    if driver is None:
        raise InputError(f"{name}: '{member.filename}' is not a GeoTIFF or an ESRI ASCII grid. Export it as one.")
    return GridFile(name, driver, partial(_open, path), prj)
