"""Read a file of arrivals for someone who can correct the reading: with its columns, and any error as a value."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from mclpq.common.errors import InputError
from mclpq.problem.week.opening_hours import parse_opening_hours
from mclpq.problem.week.periods import Week
from mclpq.readers.arrivals.header import take_header
from mclpq.readers.arrivals.reading import week_of_table
from mclpq.readers.cures import Remark
from mclpq.readers.files.formats import open_tables
from mclpq.readers.files.sources import Source
from mclpq.readers.files.table import Table
from mclpq.readers.options import Options

# A column with more distinct values than this is not offered to choose rows by.
_MOST_CATEGORIES = 300
# So many rows are looked at first, which rules out most columns of a long log quickly.
_FIRST_ROWS = 5_000


@dataclass(eq=False)
class ArrivalsReading:
    """What was made of a file of arrivals, as far as the reader got.

    Attributes:
        week: The week, or None if there was an `error`. Its notes name no flags.
        error: Why the file could not be read.
        remarks: What was read and what was left out, with any cures.
        sheets: The names of the workbook's sheets, of which `sheet` was read.
        headers: The names of the columns.
        roles: The header of the column that was taken for each role.
        categories: The distinct values of each column that has only a few, before any rows were left out.
    """

    week: Week | None = None
    error: InputError | None = None
    remarks: tuple[Remark, ...] = ()
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    headers: tuple[str, ...] = ()
    roles: Mapping[str, str] = field(default_factory=dict)
    categories: Mapping[str, list[str]] = field(default_factory=dict)


def inspect_arrivals(
    source: Source, *, open: str = "", columns: Mapping[str, str] | None = None, **options: Any
) -> ArrivalsReading:
    """Return what `read_arrivals` makes of a file with these options. It raises no InputError."""
    reading = ArrivalsReading()
    try:
        table_options = Options(all_columns=columns or {}, several=True, **options)
        table = open_tables(source, table_options, "arrivals")["arrivals"]
        reading.sheets = table.sheets
        reading.sheet = table.sheet

        take_header(table)
        reading.headers = tuple(table.headers)
        reading.categories = _categories(table)
        try:
            week, reading.remarks = week_of_table(table, parse_opening_hours(open))
        finally:
            reading.roles = dict(table.roles)
        reading.week = replace(week, notes=tuple(remark.text for remark in reading.remarks))
    except InputError as error:
        # The traceback would keep the whole table in memory.
        reading.error = error.with_traceback(None)
    return reading


def _categories(table: Table) -> dict[str, list[str]]:
    """Return the sorted values of each column that has from 2 to `_MOST_CATEGORIES` of them, by header."""
    categories = {}
    for header in table.headers:
        cells = table.cells[header]
        if cells.head(_FIRST_ROWS).nunique() > _MOST_CATEGORIES:
            continue
        values = sorted(value for value in cells.unique().tolist() if value)
        if 1 < len(values) <= _MOST_CATEGORIES:
            categories[header] = values
    return categories
