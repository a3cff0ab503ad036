"""Tell a GIS file's format from its content, and choose its layer."""

import io
import os
import re
import tempfile
import zipfile
from collections import Counter
from dataclasses import replace
from pathlib import Path, PurePosixPath

from mclpq.common.errors import InputError, examples
from mclpq.common.limits import refuse_above
from mclpq.readers.files.sources import MAX_UNPACKED_BYTES, SMALLER, Upload, load
from mclpq.readers.gis import shapefile
from mclpq.readers.gis.gdal import flatgeobuf_layers, geopackage_layers
from mclpq.readers.gis.kml import kml_layers
from mclpq.readers.gis.layer import Layer, Offer, points_elsewhere, reading
from mclpq.readers.gis.parquet import read_parquet
from mclpq.readers.options import AmbiguousInput

_SIGNATURES = {
    b"SQLite format 3\0": "geopackage",
    b"fgb\x03fgb": "flatgeobuf",
    b"PAR1": "parquet",
    b"PK\x03\x04": "zip",
    shapefile.SIGNATURE: "shapefile",
}
_WHOLE_FILES = (".gpkg", ".fgb", ".kml", ".parquet", ".geoparquet", ".vrt")
_POINTERS = re.compile(
    rb'\s*(<(OGRVRTDataSource|VRTDataset|OGRWFSDataSource|GDAL_WM\w+)\b|\{.*"gdal_streamed_alg")', re.S
)
_XML_PROLOGUE = re.compile(
    rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(?:\s*(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>))*", re.S
)
_FORMATS = "a GeoPackage, Shapefile, FlatGeobuf, KML or Parquet file"
_MOST_MEMBERS = 1_000


def is_gis(name: str, head: bytes) -> bool:
    """Whether `read_gis` should have this file, to read it or to say why not. `head` is its first few kilobytes."""
    kind, suffix = _kind(name, head), PurePosixPath(name.lower()).suffix
    if kind != "zip":
        return bool(kind)
    first = head[30 : 30 + int.from_bytes(head[26:28], "little")].decode("latin-1")
    if first.lower().endswith((*_WHOLE_FILES, *shapefile.PARTS)):
        return True
    is_workbook = first.startswith(("[Content_Types]", "_rels/", "docProps/", "xl/", "mimetype"))
    return suffix in (".zip", ".kmz", ".shz") and not is_workbook


def read_gis(source: str | os.PathLike[str] | Upload, layer: str | None = None) -> Layer:
    """One layer of a file. `layer` must name it if several have shapes; a file with only one ignores the name."""
    file = load(source)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        if _kind(file.name, file.data) == "zip":
            offers = _archive_layers(file, Path(folder))
        elif _kind(file.name, file.data) == "shapefile":
            parts = [file] if isinstance(source, Upload) else shapefile.parts_beside(Path(source).expanduser())
            offers = shapefile.shapefile_layers(parts, Path(folder))
        else:
            offers = _file_layers(file, Path(folder))
        names = _distinct([offer.name for offer in offers])
        chosen = _choose(file.name, dict(zip(names, offers, strict=True)), layer)
        found = offers[names.index(chosen)].read()
    if not len(found.frame):
        raise InputError(f"{file.name}: '{chosen}' has no rows. Check that it was saved in full.")
    if len(names) > 1 and layer is None:
        others = examples(name for name in names if name != chosen)
        found = replace(found, notes=(*found.notes, f"Read the layer '{chosen}'. Tables not read: {others}."))
    return replace(found, name=chosen, layers=tuple(names))


def _kind(name: str, data: bytes) -> str:
    head, name = data[:8192], name.lower()
    for signature, kind in _SIGNATURES.items():
        # A text table may start with the letters PAR1.
        if head.startswith(signature) and not (kind == "parquet" and head[4:5].strip(b"\t\r\n") >= b" "):
            return kind
    if name.endswith(shapefile.PARTS):
        return "shapefile"
    text = head.replace(b"\0", b"")
    body = _XML_PROLOGUE.sub(b"", text, count=1)
    if _POINTERS.match(body) or name.endswith(".vrt"):
        return "pointer"
    return "kml" if re.match(rb"\s*<(\w+:)?kml\b", body) or name.endswith(".kml") else ""


def _file_layers(file: Upload, folder: Path) -> list[Offer]:
    match _kind(file.name, file.data):
        case "geopackage":
            return geopackage_layers(file, folder)
        case "flatgeobuf":
            return flatgeobuf_layers(file, folder)
        case "kml":
            return kml_layers(file)
        case "parquet":
            return [Offer(PurePosixPath(file.name).stem, lambda: read_parquet(file))]
        case "pointer":
            raise points_elsewhere(file.name, "it is a virtual layer")
    raise InputError(f"{file.name} is not {_FORMATS}. Export it as one of those, or as CSV.")


def _archive_layers(file: Upload, folder: Path) -> list[Offer]:
    """Members are read into memory: their names never become paths. None unpacks past its declared size."""
    with reading(file.name, "a ZIP archive"), zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        members = [
            member
            for member in archive.infolist()
            if member.filename.lower().endswith((*_WHOLE_FILES, *shapefile.PARTS))
            and not PurePosixPath(member.filename).name.startswith("._")
        ]
        refuse_above(len(members), _MOST_MEMBERS, f"GIS files in {file.name}", "Zip only the layer that is needed.")
        size = sum(member.file_size for member in members)
        refuse_above(size, MAX_UNPACKED_BYTES, f"bytes in {file.name}, once unpacked,", SMALLER)
        if any(member.flag_bits & 1 or member.compress_type not in (0, zipfile.ZIP_DEFLATED) for member in members):
            raise InputError(f"{file.name} has a password or an unusual compression. Unpack it, and give the files.")
        files = [Upload(member.filename, archive.open(member).read(member.file_size)) for member in members]
    offers = shapefile.shapefile_layers([each for each in files if each.name.lower().endswith(shapefile.PARTS)], folder)
    for each in files:
        if each.name.lower().endswith(_WHOLE_FILES):
            offers += _file_layers(Upload(f"{each.name} in {file.name}", each.data), folder)
    if not offers:
        raise InputError(f"{file.name} does not hold {_FORMATS}. Unpack it, and give the file with the data.")
    return offers


def _distinct(names: list[str]) -> list[str]:
    count = Counter(names)
    return [name if count[name] == 1 else f"{name} ({number})" for number, name in enumerate(names, start=1)]


def _choose(file: str, offers: dict[str, Offer], layer: str | None) -> str:
    if not offers:
        raise InputError(f"{file} has no layer of points or areas. Export the places as a GeoPackage.")
    if len(offers) == 1:
        return next(iter(offers))
    if layer is None:
        found, cause = [name for name, offer in offers.items() if offer.has_shapes], "has several layers"
    else:
        found = [layer] if layer in offers else [name for name in offers if name.casefold() == layer.casefold()]
        cause = f"has no layer called '{layer}'"
    if len(found) != 1:
        raise AmbiguousInput(f"{file} {cause}. Choose one of {examples(offers, 12)} with --layer.", "layer", offers)
    return found[0]
