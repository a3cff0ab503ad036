"""Where a table can come from, and the sizes past which it is refused."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Union

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_PAIRS, refuse_above

if TYPE_CHECKING:
    import networkx as nx

# These keep one file from using up the memory of the machine.
MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = MAX_PAIRS
MAX_COLUMNS = 20_000
MAX_CELLS = 100_000_000

# The advice that ends a message about a file that is too large.
SMALLER = "Keep only the rows and columns that the study needs."


@dataclass(frozen=True)
class Upload:
    """A file held in memory. The content decides its format; the name is for messages."""

    name: str
    data: bytes = field(repr=False)


FileSource = str | os.PathLike[str] | Upload
Source = Union[FileSource, pd.DataFrame, "nx.Graph"]


def load(source: FileSource) -> Upload:
    """Return the name and the bytes of a file. One that is too large is refused before it is read."""
    file = source if isinstance(source, Upload) else _read_from_disk(source)
    refuse_above(len(file.data), MAX_FILE_BYTES, f"bytes in {file.name}", SMALLER)
    return file


def refuse_large_table(file: str, rows: int, columns: int) -> None:
    """Raise if a table of this many rows and columns is past the limits. Call it before the table is made."""
    refuse_above(rows, MAX_ROWS, f"rows in {file}", SMALLER)
    refuse_above(columns, MAX_COLUMNS, f"columns in {file}", SMALLER)
    refuse_above(rows * columns, MAX_CELLS, f"cells in {file}", SMALLER)


def refuse_large_records(file: str, records: Sequence[Mapping[str, object]]) -> None:
    """Raise if a table with a row for each record, and a column for each key of any record, is past the limits."""
    keys = set().union(*records)
    refuse_large_table(file, len(records), len(keys))


def _read_from_disk(source: str | os.PathLike[str]) -> Upload:
    """Return the file at a path. A pipe has no size to check first, so reading stops one byte past the limit."""
    try:
        path = Path(source).expanduser()
        refuse_above(path.stat().st_size, MAX_FILE_BYTES, f"bytes in {path.name}", SMALLER)
        with path.open("rb") as stream:
            return Upload(path.name, stream.read(MAX_FILE_BYTES + 1))
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot open '{source}': {cause}. Check the name and the folder.") from None
