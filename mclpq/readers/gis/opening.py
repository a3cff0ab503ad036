"""Tell a GIS file's format from its content, and choose its layer."""

import io
import re
import tempfile
import zipfile
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath

from mclpq.common.errors import InputError, examples
from mclpq.common.limits import refuse_above
from mclpq.readers.cures import MOST_CHOICES_NAMED, AmbiguousInput
from mclpq.readers.files.sources import MAX_UNPACKED_BYTES, SMALLER, FileSource, Upload, load
from mclpq.readers.gis import shapefile
from mclpq.readers.gis.gdal import flatgeobuf_layers, geopackage_layers
from mclpq.readers.gis.kml import kml_layers
from mclpq.readers.gis.layer import Layer, UnreadLayer, explaining_damage, points_elsewhere
from mclpq.readers.gis.parquet import read_parquet

# How much of the start of a file tells its format. It leaves room for comments above the first tag of XML.
HEAD_BYTES = 8192

_SIGNATURES = {
    b"SQLite format 3\0": "geopackage",
    b"fgb\x03fgb": "flatgeobuf",
    b"PK\x03\x04": "zip",
    shapefile.SIGNATURE: "shapefile",
}
_FORMATS = "a GeoPackage, Shapefile, FlatGeobuf, KML or Parquet file"
# The endings of the files that stand alone, and of all GIS files.
_SINGLE_FILE_SUFFIXES = (".gpkg", ".fgb", ".kml", ".parquet", ".geoparquet", ".vrt")
_GIS_SUFFIXES = (*_SINGLE_FILE_SUFFIXES, *shapefile.PART_SUFFIXES)
# How the name of the first member starts in a ZIP that is an Excel or OpenDocument workbook.
_WORKBOOK_MEMBERS = ("[Content_Types]", "_rels/", "docProps/", "xl/", "mimetype")
_MOST_MEMBERS = 1_000

# What may stand before the first tag of XML: a byte-order mark, '<?xml ...?>', comments and a DOCTYPE.
_XML_PROLOGUE = re.compile(
    rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?(?:\s*(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>))*", re.S
)
# The start of a file that tells GDAL to fetch data from elsewhere: '<OGRVRTDataSource>'.
_VIRTUAL_LAYER = re.compile(
    rb'\s*(<(OGRVRTDataSource|VRTDataset|OGRWFSDataSource|GDAL_WM\w+)\b|\{.*"gdal_streamed_alg")', re.S
)
# The first tag of KML: '<kml' or '<ns0:kml'.
_KML_TAG = re.compile(rb"\s*<(\w+:)?kml\b")


def is_gis(name: str, head: bytes) -> bool:
    """Return whether `read_gis` should have this file, to read it or to say why not. `head` is its first bytes."""
    file_format = _format_of(name, head)
    if file_format != "zip":
        return file_format is not None

    first_member = _first_member_name(head)
    if _has_suffix(first_member, _GIS_SUFFIXES):
        return True
    is_named_as_archive = PurePosixPath(name.lower()).suffix in (".zip", ".kmz", ".shz")
    return is_named_as_archive and not first_member.startswith(_WORKBOOK_MEMBERS)


def read_gis(source: FileSource, layer: str | None = None, encoding: str | None = None) -> Layer:
    """Return one layer of a file. `layer` must name it if several have shapes; a file with only one ignores it.

    `encoding` is that of the text in a Shapefile, or in KML that declares none.
    """
    file = load(source)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        layers = _by_distinct_name(_list_layers(source, file, Path(folder), encoding))
        chosen = _choose_layer(file.name, layers, layer)
        result = layers[chosen].read()

    if not len(result.frame):
        raise InputError(f"{file.name}: '{chosen}' has no rows. Check that it was saved in full.")

    notes = result.notes
    if len(layers) > 1 and layer is None:
        others = examples(name for name in layers if name != chosen)
        notes += (f"Read the layer '{chosen}'. Tables not read: {others}.",)
    return replace(result, name=chosen, layers=tuple(layers), notes=notes)


def _format_of(name: str, data: bytes) -> str | None:
    """Return the format of a file from its first bytes, or else from its name. None is no GIS format."""
    head = data[:HEAD_BYTES]
    for signature, file_format in _SIGNATURES.items():
        if head.startswith(signature):
            return file_format
    if _is_parquet(head):
        return "parquet"
    if _has_suffix(name, shapefile.PART_SUFFIXES):
        return "shapefile"

    # Without its zero bytes, a tag in UTF-16 reads as it does in UTF-8.
    body = _XML_PROLOGUE.sub(b"", head.replace(b"\0", b""), count=1)
    if _VIRTUAL_LAYER.match(body) or _has_suffix(name, (".vrt",)):
        return "virtual"
    if _KML_TAG.match(body) or _has_suffix(name, (".kml",)):
        return "kml"
    return None


def _is_parquet(head: bytes) -> bool:
    """Return whether a file has Parquet's signature, and is not a text table that starts with the same letters."""
    text_follows = head[4:5] >= b" "
    return head.startswith(b"PAR1") and not text_follows


def _first_member_name(head: bytes) -> str:
    """Return the name of the first file in a ZIP. Its header has the name's length at byte 26, and the name at 30."""
    length = int.from_bytes(head[26:28], "little")
    return head[30 : 30 + length].decode("latin-1")


def _has_suffix(name: str, suffixes: tuple[str, ...]) -> bool:
    return name.lower().endswith(suffixes)


def _list_layers(source: FileSource, file: Upload, folder: Path, encoding: str | None) -> list[UnreadLayer]:
    """Return the layers of `file`, which was loaded from `source`. Any private copies go in `folder`."""
    file_format = _format_of(file.name, file.data)
    if file_format == "zip":
        return _archive_layers(file, folder, encoding)
    if file_format != "shapefile":
        return _single_file_layers(file, folder, encoding)

    parts = [file] if isinstance(source, Upload) else shapefile.parts_beside(Path(source).expanduser())
    return shapefile.shapefile_layers(parts, folder, encoding)


def _single_file_layers(file: Upload, folder: Path, encoding: str | None) -> list[UnreadLayer]:
    """Return the layers of a file that is neither an archive nor part of a Shapefile."""
    match _format_of(file.name, file.data):
        case "geopackage":
            return geopackage_layers(file, folder)
        case "flatgeobuf":
            return flatgeobuf_layers(file, folder)
        case "kml":
            return kml_layers(file, encoding)
        case "parquet":
            return [UnreadLayer(PurePosixPath(file.name).stem, partial(read_parquet, file))]
        case "virtual":
            raise points_elsewhere(file.name, "it is a virtual layer")
    raise InputError(f"{file.name} is not {_FORMATS}. Export it as one of those, or as CSV.")


def _archive_layers(archive: Upload, folder: Path, encoding: str | None) -> list[UnreadLayer]:
    """Return the layers of all the GIS files in a ZIP."""
    files = _unpack_gis_files(archive)

    shapefile_parts = [file for file in files if _has_suffix(file.name, shapefile.PART_SUFFIXES)]
    layers = shapefile.shapefile_layers(shapefile_parts, folder, encoding)
    for file in files:
        if _has_suffix(file.name, _SINGLE_FILE_SUFFIXES):
            layers += _single_file_layers(Upload(f"{file.name} in {archive.name}", file.data), folder, encoding)

    if not layers:
        raise InputError(f"{archive.name} does not hold {_FORMATS}. Unpack it, and give the file with the data.")
    return layers


def _unpack_gis_files(file: Upload) -> list[Upload]:
    """Return the GIS files in a ZIP.

    They are read into memory, so their names never become paths. None unpacks past its declared size.
    """
    with explaining_damage(file.name, "a ZIP archive"), zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        members = [member for member in archive.infolist() if _is_gis_member(member)]
        refuse_above(len(members), _MOST_MEMBERS, f"GIS files in {file.name}", "Zip only the layer that is needed.")

        unpacked_bytes = sum(member.file_size for member in members)
        refuse_above(unpacked_bytes, MAX_UNPACKED_BYTES, f"bytes in {file.name}, once unpacked,", SMALLER)

        if not all(_is_plainly_packed(member) for member in members):
            raise InputError(f"{file.name} has a password or an unusual compression. Unpack it, and give the files.")
        return [Upload(member.filename, archive.open(member).read(member.file_size)) for member in members]


def _is_gis_member(member: zipfile.ZipInfo) -> bool:
    is_macos_metadata = PurePosixPath(member.filename).name.startswith("._")
    return _has_suffix(member.filename, _GIS_SUFFIXES) and not is_macos_metadata


def _is_plainly_packed(member: zipfile.ZipInfo) -> bool:
    has_password = member.flag_bits & 1
    return not has_password and member.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def _by_distinct_name(layers: list[UnreadLayer]) -> dict[str, UnreadLayer]:
    """Return the layers by name. Those that share a name get their position in the file after it: 'wards (3)'."""
    times_used = Counter(layer.name for layer in layers)
    by_name = {}
    for number, layer in enumerate(layers, start=1):
        name = layer.name if times_used[layer.name] == 1 else f"{layer.name} ({number})"
        by_name[name] = layer
    return by_name


def _choose_layer(file: str, layers: dict[str, UnreadLayer], chosen: str | None) -> str:
    """Return the name of the only layer, the one that the user chose, or the only one with shapes. Or else ask."""
    if not layers:
        raise InputError(f"{file} has no layer of points or areas. Export the places as a GeoPackage.")
    if len(layers) == 1:
        return next(iter(layers))

    if chosen is None:
        matches = [name for name, layer in layers.items() if layer.has_shapes]
        cause = "has several layers"
    elif chosen in layers:
        return chosen
    else:
        matches = [name for name in layers if name.casefold() == chosen.casefold()]
        cause = f"has no layer called '{chosen}'"

    if len(matches) != 1:
        message = f"{file} {cause}. Choose one of {examples(layers, MOST_CHOICES_NAMED)} with --layer."
        raise AmbiguousInput(message, "layer", layers)
    return matches[0]
