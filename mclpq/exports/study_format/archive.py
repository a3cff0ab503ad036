"""What the codec gives, as a ZIP of `study.json` and NumPy arrays."""

import io
import json
import math
import zipfile
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np


def to_archive(manifest: dict[str, Any], arrays: list[np.ndarray]) -> bytes:
    output = io.BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("study.json", json.dumps(manifest, allow_nan=False))
        for index, array in enumerate(arrays):
            with archive.open(f"{index}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)
    return output.getvalue()


def array_reader(archive: zipfile.ZipFile) -> Callable[[int], np.ndarray]:
    """Gives an array by its number, reading each once."""
    return cache(lambda index: _read_array(archive.read(f"{index}.npy")))


def _read_array(content: bytes) -> np.ndarray:
    """An array that is no larger than the bytes that it came in, whatever its header says."""
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, fortran, dtype = np.lib.format.read_array_header_1_0(stream)
    return np.frombuffer(content, dtype, math.prod(shape), stream.tell()).reshape(shape, order="F" if fortran else "C")
