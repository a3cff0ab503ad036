"""What a GIS file gives."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError


@dataclass(frozen=True, eq=False)
class Layer:
    """A row of attributes and a shapely geometry (None where it is missing) for each feature.

    A plain table has no `geometries`. `crs` is '' if the file does not state one. `layers` names all in the file.
    """

    frame: pd.DataFrame
    geometries: np.ndarray | None = None
    crs: str = ""
    layers: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    name: str = ""


class Offer(NamedTuple):
    """A layer that has not been read yet."""

    name: str
    read: Callable[[], Layer]
    has_shapes: bool = True


def points_elsewhere(file: str, how: str) -> InputError:
    return InputError(
        f"{file} points at other files or web addresses ({how}), which are never followed. "
        "Export the data itself as a GeoPackage."
    )


@contextmanager
def reading(file: str, kind: str) -> Iterator[None]:
    """Each library has errors of its own for a damaged file, and their texts may name temporary files."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{file} cannot be read as {kind}: it is cut off or damaged. Export it again.") from error
