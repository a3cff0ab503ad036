"""The ZIP that holds what the codec gives: the manifest `study.json`, and the arrays `0.npy`, `1.npy` and so on."""

import io
import json
import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numpy as np

from mclpq.exports.study_format.errors import DamagedArchive, InvalidContent

_MANIFEST = "study.json"
# The quickest level of compression. Higher ones make smaller files, but a study is saved after every run.
_COMPRESSION_LEVEL = 1


def to_archive(manifest: dict[str, Any], arrays: list[np.ndarray]) -> bytes:
    """The content of a ZIP that holds this manifest, as strict JSON, and these arrays."""
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=_COMPRESSION_LEVEL) as archive:
        archive.writestr(_MANIFEST, json.dumps(manifest, allow_nan=False))
        for index, array in enumerate(arrays):
            with archive.open(f"{index}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return output.getvalue()


def open_archive(content: bytes) -> zipfile.ZipFile:
    """The ZIP in these bytes, with nothing unpacked yet. Raises a DamagedArchive if there is none."""
    with _library_errors_as(DamagedArchive("it is not a ZIP")):
        return zipfile.ZipFile(io.BytesIO(content))


def read_manifest(archive: zipfile.ZipFile) -> Any:
    """The manifest's JSON. Raises a DamagedArchive if it is missing or unreadable."""
    content = _unpack(archive, _MANIFEST)
    with _library_errors_as(DamagedArchive(f"{_MANIFEST} is not JSON")):
        return json.loads(content)


def array_reader(archive: zipfile.ZipFile) -> Callable[[int], np.ndarray]:
    """A function that gives an array by its number. Each is read only once."""

    @cache
    def read_array(index: int) -> np.ndarray:
        name = f"{index}.npy"
        return _as_array(name, _unpack(archive, name))

    return read_array


def _unpack(archive: zipfile.ZipFile, name: str) -> bytes:
    """The content of a member. The ZIP's checksum shows that it is as it was written."""
    with _library_errors_as(DamagedArchive(f"{name} is missing or corrupt")):
        return archive.read(name)


def _as_array(name: str, content: bytes) -> np.ndarray:
    """The array in a `.npy` file, as a view of its bytes. So a false header cannot claim memory or load a pickle."""
    stream = io.BytesIO(content)
    with _library_errors_as(InvalidContent(f"{name} is not an array of numbers")):
        np.lib.format.read_magic(stream)
        shape, is_fortran, dtype = np.lib.format.read_array_header_1_0(stream)
        flat = np.frombuffer(content, dtype, count=math.prod(shape), offset=stream.tell())
        return flat.reshape(shape, order="F" if is_fortran else "C")


@contextmanager
def _library_errors_as(fault: Exception) -> Iterator[None]:
    """Raise `fault` if a library cannot parse the file's bytes.

    Parsers fail on bad bytes with almost any exception. So keep mclpq's own code out of the block, or a bug in it
    would be blamed on the file.
    """
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:
        raise fault from error
