"""Refuse a grid that names other files, before GDAL or PROJ sees it.

PROJ opens a file that a coordinate system names as soon as it parses the definition, which is too early to check it.
"""

import re
import struct
from collections.abc import Iterator
from typing import BinaryIO

from mclpq.common.errors import InputError
from mclpq.readers.grids.files import GEOTIFF, GridFile

# The TIFF tag that holds the names and definitions of coordinate systems, and the type of a tag of text.
_DEFINITIONS_TAG = 34737
_TEXT_TYPE = 2
_MOST_TEXT_BYTES = 10_000_000
_MOST_TAGS = 65_535

# A way for a definition to name a file: '+file=a.json', 'PARAMETERFILE[', 'PROJ4_GRIDS' or a method "PROJ tinshift".
# Web Mercator's '+nadgrids=@null' names none.
_NAMES_A_FILE = re.compile(rb'(?i)(grids|init|file|model)\s*=(?!@null[ "])|PARAMETERFILE|PROJ4_GRIDS|\bPROJ[ -]')


def points_elsewhere(name: str) -> InputError:
    """Return the error for a grid that refers to other data."""
    return InputError(f"{name} points at another file or a web address, which is never followed. Export it again.")


def refuse_named_files(file: GridFile) -> None:
    """Raise if a coordinate system in the grid or in its .prj names a file."""
    texts = [file.prj.encode()]
    if file.driver == GEOTIFF:
        with file.open() as stream:
            texts.extend(_definitions(stream))

    for text in texts:
        if _NAMES_A_FILE.search(text):
            raise points_elsewhere(file.name)


def _definitions(stream: BinaryIO) -> Iterator[bytes]:
    """Yield the text on coordinate systems in a TIFF's first image. Damage raises ValueError or struct.error."""
    head = stream.read(16)
    order = "<" if head.startswith(b"II") else ">"
    is_big_tiff = b"+" in head[2:4]
    if is_big_tiff:
        (directory,) = struct.unpack_from(order + "Q", head, 8)
        counter = struct.Struct(order + "Q")
        entry = struct.Struct(order + "HHQQ")
    else:
        (directory,) = struct.unpack_from(order + "I", head, 4)
        counter = struct.Struct(order + "H")
        entry = struct.Struct(order + "HHII")

    stream.seek(directory)
    (tags,) = counter.unpack(stream.read(counter.size))
    if tags > _MOST_TAGS:
        raise ValueError("too many tags")

    was_found = False
    for tag, value_type, length, offset in entry.iter_unpack(stream.read(tags * entry.size)):
        if tag != _DEFINITIONS_TAG:
            continue
        if value_type != _TEXT_TYPE or length > _MOST_TEXT_BYTES or was_found:
            raise ValueError("the definitions are not one text")
        was_found = True

        # A shorter text is stored in place of its offset, and has no room for a definition.
        if length > 8:
            stream.seek(offset)
            yield stream.read(length)
