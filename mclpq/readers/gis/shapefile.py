"""Read Shapefiles. Each is several files with one stem, such as shapes (.shp), an index (.shx) and data (.dbf)."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from mclpq.common.errors import InputError
from mclpq.common.limits import refuse_above
from mclpq.readers.files.sources import MAX_UNPACKED_BYTES, SMALLER, Upload, load
from mclpq.readers.gis.gdal import private_copy, read_with_gdal
from mclpq.readers.gis.layer import Layer, UnreadLayer, explaining_damage

SIGNATURE = b"\x00\x00\x27\x0a"
_NEEDED_SUFFIXES = (".shp", ".shx", ".dbf")
PART_SUFFIXES = (*_NEEDED_SUFFIXES, ".prj", ".cpg")
# Spatial indexes and metadata, which often come along and are not needed.
_UNUSED_SUFFIXES = (".sbn", ".sbx", ".qix", ".qmd", ".qpj", ".shp.xml")

_INDEX_HEADER_BYTES = 100
_INDEX_BYTES_PER_ROW = 8
# The byte of a .dbf file that names its code page, and its values for none and for that of whoever reads it.
_CODE_PAGE_BYTE = slice(29, 30)
_NO_CODE_PAGE = (b"\x00", b"\x57")
# The first byte of a row that has been deleted.
_DELETED = b"*"
_GUESSED_ENCODING = (
    "It names no encoding, and was read as Western European text. If names look wrong, name its encoding (--encoding)."
)


class _DbfLayout(NamedTuple):
    """What the header of a .dbf file declares."""

    rows: int
    header_bytes: int
    bytes_per_row: int


def bundle(files: Iterable[Upload]) -> list[Upload]:
    """Return the files in order, with the parts of each Shapefile made into one file that `read_gis` takes."""
    # The parts of a Shapefile are grouped under their stem. Any other file is alone, under its position.
    groups: dict[str | int, list[Upload]] = defaultdict(list)
    for position, file in enumerate(files):
        name = file.name.lower()
        if name.endswith(PART_SUFFIXES):
            stem, _ = _stem_and_suffix(name)
            groups[stem].append(file)
        elif not name.endswith(_UNUSED_SUFFIXES):
            groups[position].append(file)

    return [_zipped(group) if isinstance(key, str) else group[0] for key, group in groups.items()]


def parts_beside(path: Path) -> list[Upload]:
    """Return the parts of the Shapefile that this file is one of, whether their endings are lower or upper case."""
    paths = []
    for suffix in PART_SUFFIXES:
        for candidate in (path.with_suffix(suffix), path.with_suffix(suffix.upper())):
            if candidate.is_file():
                paths.append(candidate)
                break

    size = sum(part.stat().st_size for part in paths)
    refuse_above(size, MAX_UNPACKED_BYTES, f"bytes in {path.name}", SMALLER)
    return [load(part) for part in paths or [path]]


def shapefile_layers(files: list[Upload], folder: Path, encoding: str | None) -> list[UnreadLayer]:
    """Return a layer for each Shapefile among these parts. They can be read while the temporary `folder` lasts.

    Parts with no .shp are passed over if there is a .shp to read. If not, reading them says what is missing.
    """
    parts_by_stem: dict[str, dict[str, Upload]] = defaultdict(dict)
    for file in files:
        stem, suffix = _stem_and_suffix(file.name)
        parts_by_stem[stem.lower()][suffix] = file

    shapefiles = list(parts_by_stem.values())
    with_shapes = [parts for parts in shapefiles if ".shp" in parts]

    layers = []
    for parts in with_shapes or shapefiles:
        first_part = next(iter(parts.values()))
        name = PurePosixPath(first_part.name).stem
        layers.append(UnreadLayer(name, partial(_read, name, parts, folder, encoding)))
    return layers


def _read(stem: str, parts: dict[str, Upload], folder: Path, encoding: str | None) -> Layer:
    """Return the layer of one Shapefile, whose `parts` are given by their suffix.

    The user's `encoding` overrules the file's own, unless the text is evidently UTF-8.
    """
    if missing := [stem + suffix for suffix in _NEEDED_SUFFIXES if suffix not in parts]:
        raise InputError(
            f"A Shapefile is several files, and this one lacks {' and '.join(missing)}. "
            "Give its .shp, .shx, .dbf and .prj together, or a ZIP of them."
        )

    name = f"{stem}.shp"
    shapes = parts[".shp"].data
    attributes = parts[".dbf"].data
    with explaining_damage(name, "a Shapefile"):
        _check_whole(shapes, parts[".shx"].data, attributes)

    path = private_copy(folder, ".shp", shapes)
    for suffix, part in parts.items():
        if suffix in PART_SUFFIXES and suffix != ".shp":
            path.with_suffix(suffix).write_bytes(part.data)

    layout = _dbf_layout(attributes)
    rows = attributes[layout.header_bytes :][: layout.rows * layout.bytes_per_row]
    deleted_rows = rows[:: layout.bytes_per_row or 1].count(_DELETED)
    is_utf8 = _shows_utf8(rows)

    # A .cpg file names the encoding of the attributes. In Latin-1 every byte is a letter, so none is lost.
    code_page_path = path.with_suffix(".cpg")
    if is_utf8 and (encoding or ".cpg" not in parts):
        code_page_path.write_bytes(b"UTF-8")
    elif encoding:
        code_page_path.write_bytes(b"ISO-8859-1")
    layer = read_with_gdal(name, path, "ESRI Shapefile", deleted_rows=deleted_rows)

    if encoding and not is_utf8:
        return _decoded_again(layer, encoding)
    if not code_page_path.exists() and attributes[_CODE_PAGE_BYTE] in _NO_CODE_PAGE and not rows.isascii():
        return replace(layer, notes=(_GUESSED_ENCODING,))
    return layer


def _decoded_again(layer: Layer, encoding: str) -> Layer:
    """Return a layer that was read as Latin-1, with its headers and text in the encoding that they are really in."""

    def decoded(text: str) -> str:
        # A field has a width in bytes, so its last letter may be cut in half.
        return text.encode("latin-1").decode(encoding, "replace")

    try:
        frame = layer.frame.rename(columns=decoded)
        for header in frame.select_dtypes(["str", "object"]):
            frame[header] = frame[header].map(lambda value: decoded(value) if isinstance(value, str) else value)
    except (LookupError, ValueError):
        raise InputError(f"No encoding is called '{encoding}'. Use a name such as utf-8 or cp1252.") from None
    return replace(layer, frame=frame)


def _check_whole(shapes: bytes, index: bytes, attributes: bytes) -> None:
    """Raise ValueError if a part is cut off. GDAL would give empty shapes, or fewer rows, in place of an error."""
    declared_bytes = 2 * int.from_bytes(shapes[24:28], "big")  # The header counts words of two bytes.
    if not shapes.startswith(SIGNATURE) or len(shapes) < declared_bytes:
        raise ValueError("the shapes are cut off")

    layout = _dbf_layout(attributes)
    has_every_row = len(attributes) >= layout.header_bytes + layout.rows * layout.bytes_per_row
    indexed_rows = (len(index) - _INDEX_HEADER_BYTES) // _INDEX_BYTES_PER_ROW
    if not has_every_row or indexed_rows != layout.rows:
        raise ValueError("the parts have different numbers of rows")


def _dbf_layout(data: bytes) -> _DbfLayout:
    return _DbfLayout(
        rows=int.from_bytes(data[4:8], "little"),
        header_bytes=int.from_bytes(data[8:10], "little"),
        bytes_per_row=int.from_bytes(data[10:12], "little"),
    )


def _shows_utf8(data: bytes) -> bool:
    """Return whether the data is valid UTF-8 and more than ASCII. Another encoding is almost never so by chance."""
    try:
        return not data.decode("utf-8").isascii()
    except UnicodeDecodeError:
        return False


def _stem_and_suffix(name: str) -> tuple[str, str]:
    """Return 'data/Wards' and '.shp' for 'data/Wards.SHP'."""
    suffix = PurePosixPath(name).suffix
    return name.removesuffix(suffix), suffix.lower()


def _zipped(parts: list[Upload]) -> Upload:
    """Return a ZIP of the parts, named as their .shp. It has no dates, so the same parts give the same bytes."""
    data_by_name = {part.name: part.data for part in parts}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name in sorted(data_by_name):
            archive.writestr(zipfile.ZipInfo(name), data_by_name[name])

    stem, _ = _stem_and_suffix(parts[0].name)
    return Upload(f"{stem}.shp", buffer.getvalue())
