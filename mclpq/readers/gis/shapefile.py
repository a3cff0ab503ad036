"""Shapefiles, each of which is several files with one stem."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Iterable
from functools import partial
from pathlib import Path, PurePosixPath

from mclpq.common.errors import InputError
from mclpq.common.limits import refuse_above
from mclpq.readers.files.sources import MAX_UNPACKED_BYTES, SMALLER, Upload, load
from mclpq.readers.gis.gdal import private_copy, read_layer
from mclpq.readers.gis.layer import Layer, Offer, reading

SIGNATURE = b"\x00\x00\x27\x0a"
PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_NEEDED = PARTS[:3]
_UNUSED = (".sbn", ".sbx", ".qix", ".qmd", ".qpj", ".shp.xml")


def bundle(files: Iterable[Upload]) -> list[Upload]:
    """The files in order, with the parts of each Shapefile made into one file that `read_gis` takes."""
    groups: dict[object, list[Upload]] = defaultdict(list)
    for number, file in enumerate(files):
        if not file.name.lower().endswith(_UNUSED):
            groups[_split(file.name)[0].lower() if file.name.lower().endswith(PARTS) else number].append(file)
    return [_zipped(group) if isinstance(key, str) else group[0] for key, group in groups.items()]


def parts_beside(path: Path) -> list[Upload]:
    """The parts of the Shapefile that this is one of, whatever the case of their endings."""
    endings = ((path.with_suffix(part), path.with_suffix(part.upper())) for part in PARTS)
    paths = [found[0] for pair in endings if (found := [each for each in pair if each.is_file()])]
    refuse_above(sum(each.stat().st_size for each in paths), MAX_UNPACKED_BYTES, f"bytes in {path.name}", SMALLER)
    return [load(each) for each in paths or [path]]


def shapefile_layers(files: list[Upload], folder: Path) -> list[Offer]:
    """Stray parts are passed over where there is a .shp to read."""
    groups: dict[str, dict[str, Upload]] = defaultdict(dict)
    for file in files:
        stem, suffix = _split(file.name)
        groups[stem.lower()][suffix] = file
    whole = [parts for parts in groups.values() if ".shp" in parts] or list(groups.values())
    names = [PurePosixPath(next(iter(parts.values())).name).stem for parts in whole]
    return [Offer(name, partial(_read, name, parts, folder)) for name, parts in zip(names, whole, strict=True)]


def _read(stem: str, parts: dict[str, Upload], folder: Path) -> Layer:
    if missing := [stem + part for part in _NEEDED if part not in parts]:
        raise InputError(
            f"A Shapefile is several files, and this one lacks {' and '.join(missing)}. "
            "Give its .shp, .shx, .dbf and .prj together, or a ZIP of them."
        )
    name, shapes, table = f"{stem}.shp", parts[".shp"].data, parts[".dbf"].data
    rows, header, width = (int.from_bytes(table[start:end], "little") for start, end in ((4, 8), (8, 10), (10, 12)))
    with reading(name, "a Shapefile"):
        # GDAL would give empty shapes, or fewer rows, in place of an error.
        if not shapes.startswith(SIGNATURE) or len(shapes) < 2 * int.from_bytes(shapes[24:28], "big"):
            raise ValueError("the shapes are cut off")
        if len(table) < header + rows * width or (len(parts[".shx"].data) - 100) // 8 != rows:
            raise ValueError("the parts have different numbers of rows")
    path = private_copy(folder, ".shp", shapes)
    for suffix in parts.keys() & set(PARTS[1:]):
        path.with_suffix(suffix).write_bytes(parts[suffix].data)
    if ".cpg" not in parts and _is_utf8(table[header:]):
        path.with_suffix(".cpg").write_bytes(b"UTF-8")
    return read_layer(name, path, "ESRI Shapefile")


def _is_utf8(data: bytes) -> bool:
    """Text in another encoding is almost never valid UTF-8 by chance."""
    try:
        return not data.decode("utf-8").isascii()
    except UnicodeDecodeError:
        return False


def _split(name: str) -> tuple[str, str]:
    suffix = PurePosixPath(name).suffix
    return name.removesuffix(suffix), suffix.lower()


def _zipped(parts: list[Upload]) -> Upload:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in sorted({part.name: part.data for part in parts}.items()):
            archive.writestr(zipfile.ZipInfo(name), data)
    return Upload(_split(parts[0].name)[0] + ".shp", buffer.getvalue())
