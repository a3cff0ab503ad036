"""Keep the rows of a table that the option `where` asks for."""

from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from mclpq.common.arrays import Bools
from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import MOST_CHOICES_NAMED, typable
from mclpq.readers.files.table import Table
from mclpq.readers.tables.id_matching import loose
from mclpq.readers.tables.trimming import starts_with_header
from mclpq.readers.where import RowFilter

# The value that keeps every row. It tells the reader of arrivals to add up rows that differ in the column.
ANY_VALUE = "*"


def keep_rows(table: Table, *, always: Bools | None = None, is_private: bool = False) -> None:
    """Drop the rows that fail a filter for this table, and note how many are left. Its header may still be a row.

    `always` marks rows that stay whatever they hold. With `is_private`, the note names no value.
    """
    filters = _filters_by_column(table)
    if not filters:
        return

    is_exempt = np.zeros(len(table), dtype=bool) if always is None else always.copy()
    is_named = any(not row_filter.column.isdigit() for row_filter in filters)
    if not table.has_header and (is_named or starts_with_header(table)):
        is_exempt[0] = True

    is_kept = ~is_exempt
    for row_filter, header in filters.items():
        row_filter.was_used = True
        if row_filter.values != (ANY_VALUE,):
            is_kept[is_kept] = _matches(table, table.cells[header][is_kept], row_filter, is_private)

    if not (is_kept | is_exempt).all():
        conditions = [_describe(row_filter, is_private) for row_filter in filters]
        row_count = len(table) - is_exempt.sum()
        table.skip(f"Kept {is_kept.sum():,} of {row_count:,} rows, where {' and '.join(conditions)}.")
        table.filtered_out = table.cells[~(is_kept | is_exempt)]
        table.cells = table.cells[is_kept | is_exempt]


def filtered_headers(table: Table) -> list[str]:
    """Return the headers of the columns that the user's filters choose rows by."""
    return list(_filters_by_column(table).values())


def refuse_unused_filters(filters: Iterable[RowFilter], files: Collection[str]) -> None:
    """Raise for a filter that no table had the column for, if it is for one of these FILEs or for any."""
    for row_filter in filters:
        is_unused = not row_filter.was_used and not row_filter.is_shared
        if is_unused and row_filter.file in ("", *files):
            tables = f"table of {row_filter.file}" if row_filter.file else "table"
            raise InputError(f"No {tables} has a column '{row_filter.column}' to choose rows by (--where). Correct it.")


def _filters_by_column(table: Table) -> dict[RowFilter, str]:
    """Return the filters that apply to this table, each with the header that its column has for now."""
    names = table.first_row if table.options.row_filters else []
    found = {}
    for row_filter in table.options.row_filters:
        if row_filter.file not in ("", *table.options.files):
            continue

        header = _header_called(table, names, row_filter.column)
        if header is not None:
            found[row_filter] = header
        elif row_filter.file and row_filter.file != "join":  # Another joined table may have the column.
            raise InputError(
                f"{table.file} has no column '{row_filter.column}' to choose rows by (--where). "
                f"The columns are {examples(filter(None, names), MOST_CHOICES_NAMED)}."
            )
    return found


def _header_called(table: Table, names: list[str], typed: str) -> str | None:
    """Return the header of the column whose name is `typed`, in any case, or whose number is if it has no name."""
    if typed in names:
        return table.headers[names.index(typed)]
    for name, header in zip(names, table.headers, strict=True):
        if name and typable(name).casefold() == typable(typed).casefold():
            return header

    numbered = [header for header in table.headers if header in (typed, f"column {typed}")]
    return numbered[0] if numbered else None


def _matches(table: Table, cells: pd.Series, row_filter: RowFilter, is_private: bool) -> Bools:
    """Return which cells have one of a filter's values, whatever their case, accents or leading zeros."""
    distinct = cells.unique().tolist()
    present = {cell: _comparable(cell) for cell in distinct}
    forms = set(present.values())

    values = row_filter.values
    if _comparable(row_filter.as_typed) in forms:
        values = (row_filter.as_typed,)
    absent = [value for value in values if _comparable(value) not in forms]

    if len(absent) == len(values):
        raise InputError(
            f"{table.file}: no row is left where {_describe(row_filter, is_private=False)} (--where). "
            f"That column has {examples(distinct, MOST_CHOICES_NAMED)}. Choose among those."
        )
    if absent:
        shown = "one of the values given" if is_private else examples(absent)
        table.note(f"No row has {shown} as its '{row_filter.column}'.")

    wanted = {_comparable(value) for value in values}
    return cells.isin([cell for cell, form in present.items() if form in wanted]).to_numpy()


def _comparable(value: str) -> str:
    return loose(typable(value))


def _describe(row_filter: RowFilter, is_private: bool) -> str:
    """Return a filter in words, such as "'district' is 'North'"."""
    if is_private or row_filter.values == (ANY_VALUE,):
        return f"'{row_filter.column}' is as chosen"
    return f"'{row_filter.column}' is " + " or ".join(f"'{value}'" for value in row_filter.values)
