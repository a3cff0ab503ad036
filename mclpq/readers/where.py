"""The option `where`, which keeps the rows of a table that have certain values in a column."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from mclpq.common.errors import InputError


@dataclass(eq=False)
class RowFilter:
    """One `[FILE:]COLUMN=A,B`.

    Attributes:
        file: The FILE that it is for, or '' for every table that has the column.
        column: The header of the column.
        values: The values to keep.
        as_typed: All the values as one text, in case its commas are part of one value.
        is_shared: Whether several readers get it, so that one of them alone cannot tell that it fits no table.
        was_used: Whether a table has had the column yet.
    """

    file: str
    column: str
    values: tuple[str, ...]
    as_typed: str
    is_shared: bool = False
    was_used: bool = False


# 'COLUMN=A,B' or 'FILE:COLUMN=A,B', a list of those, or a mapping from the part before the '=' to one value or several.
Where = str | Sequence[str | RowFilter] | Mapping[str, object] | None


def parse_where(where: Where, files: Sequence[str]) -> tuple[RowFilter, ...]:
    """Return the filters in any form of the option. `files` are what FILE can be; any other colon is the column's."""
    if where is None:
        return ()
    if isinstance(where, Mapping):
        return tuple(_filter_of(key, values, files) for key, values in where.items())

    entries = [where] if isinstance(where, str) else where
    return tuple(entry if isinstance(entry, RowFilter) else _parse_entry(entry, files) for entry in entries)


def _parse_entry(entry: str, files: Sequence[str]) -> RowFilter:
    key, equals, values = entry.partition("=")
    if not equals or not key.strip():
        raise InputError(f"--where has '{entry}', with no column and '='. Write it as in --where district=North,South.")
    return _filter_of(key, values.split(","), files)


def _filter_of(key: str, values: object, files: Sequence[str]) -> RowFilter:
    """Return the filter for a key such as 'sites:type', and one value or several."""
    file, colon, column = key.partition(":")
    if not colon or file not in files:
        file = ""
        column = key

    listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    texts = [str(value) for value in listed]
    return RowFilter(file, column.strip(), tuple(text.strip() for text in texts), as_typed=",".join(texts))
