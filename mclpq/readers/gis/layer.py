"""What the readers of GIS formats return, and the errors that they share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError


@dataclass(frozen=True, eq=False)
class Layer:
    """The features of one layer of a file.

    Attributes:
        frame: A row of attributes for each feature.
        geometries: A shapely geometry or None for each feature, with shape (features,). A plain table has none.
        crs: The coordinate system, or '' if the file does not state one.
        layers: The names of all the layers in the file.
        notes: What the user should be told was not read.
        name: The name of this layer.
    """

    frame: pd.DataFrame
    geometries: np.ndarray | None = None
    crs: str = ""
    layers: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    name: str = ""


class UnreadLayer(NamedTuple):
    """A layer that a file holds. Only the one that is chosen is read, by calling `read`."""

    name: str
    read: Callable[[], Layer]
    has_shapes: bool = True


def points_elsewhere(file: str, how: str) -> InputError:
    """Return the error for a file that refers to other data. `how` is a clause, such as 'it has a network link'."""
    return InputError(
        f"{file} points at other files or web addresses ({how}), which are never followed. "
        "Export the data itself as a GeoPackage."
    )


@contextmanager
def explaining_damage(file: str, format_name: str) -> Iterator[None]:
    """Turn any failure to read a file into an InputError.

    Each library has errors of its own for a damaged file, and their texts may name temporary files.
    """
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        message = f"{file} cannot be read as {format_name}: it is cut off or damaged. Export it again."
        raise InputError(message) from error
