"""Where a table comes from, and the sizes past which it is refused."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Union

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_PAIRS, refuse_above

if TYPE_CHECKING:
    import networkx as nx

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = MAX_PAIRS
MAX_COLUMNS = 20_000
MAX_CELLS = 100_000_000
SMALLER = "Keep only the rows and columns that the study needs."


@dataclass(frozen=True)
class Upload:
    """A file held in memory. The content decides its format; the name is for messages."""

    name: str
    data: bytes = field(repr=False)


Source = Union[str, os.PathLike[str], Upload, pd.DataFrame, "nx.Graph"]


def load(source: str | os.PathLike[str] | Upload) -> Upload:
    """The bytes of a file. One that is too large is refused before it is read."""
    if not isinstance(source, Upload):
        try:
            path = Path(source).expanduser()
            refuse_above(path.stat().st_size, MAX_FILE_BYTES, f"bytes in {path.name}", SMALLER)
            with path.open("rb") as stream:
                source = Upload(path.name, stream.read(MAX_FILE_BYTES + 1))
        except InputError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(f"Cannot open '{source}': {cause}. Check the name and the folder.") from None
    refuse_above(len(source.data), MAX_FILE_BYTES, f"bytes in {source.name}", SMALLER)
    return source


def refuse_large_table(file: str, rows: int, columns: int) -> None:
    """Refuse a table that is past the limits, before it is made."""
    refuse_above(rows, MAX_ROWS, f"rows in {file}", SMALLER)
    refuse_above(columns, MAX_COLUMNS, f"columns in {file}", SMALLER)
    refuse_above(rows * columns, MAX_CELLS, f"cells in {file}", SMALLER)
