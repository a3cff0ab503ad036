"""Read a file of arrivals, with any opening hours, as a week."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from mclpq.common.errors import InputError
from mclpq.problem.week.opening_hours import describe_opening_hours, parse_opening_hours
from mclpq.problem.week.periods import Span, Week, hourly_periods, week_of
from mclpq.readers.arrivals.header import take_header
from mclpq.readers.arrivals.profile import Counts, open_minutes, periods_and_rates
from mclpq.readers.arrivals.records import Records, read_records
from mclpq.readers.arrivals.variation import note_variation
from mclpq.readers.cures import Remark
from mclpq.readers.files.formats import open_tables
from mclpq.readers.files.sources import Source
from mclpq.readers.files.table import Table
from mclpq.readers.options import Options, PerFile
from mclpq.readers.tables.row_filters import keep_rows, refuse_unused_filters
from mclpq.readers.where import Where


def read_arrivals(
    source: Source | None = None,
    *,
    open: str | Sequence[str] = (),
    where: Where = None,
    columns: Mapping[str, str] | None = None,
    sheet: PerFile = None,
    date_order: str | None = None,
    monday_is: int | str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: PerFile = None,
    skip_bad_rows: bool = False,
) -> Week:
    """Return the week in which people arrive as `source` says. Its `notes` tell what was read and what was left out.

    Only counts are kept of the file. Times are taken as written, whatever their zone.

    Args:
        source: A table of days, times and counts, a grid of days and times, times alone, a dated series, or a log
            with a row for each visit. With none, people arrive evenly in the opening hours.
        open: The opening hours, such as 'Mon-Fri 08:00-18:00'. Without them, a period with no visits is closed.
        where: The rows to keep, as in {'Site': ['North', 'South']} or 'Site=North,South'.
        columns: The header of the column for the role 'day', 'date', 'time' or 'visits', or '' for no column.
        sheet: The sheet of a workbook.
        date_order: Whether dates are 'dmy', 'mdy' or 'ymd'.
        monday_is: The number of Monday, 0, 1 or 2, where the days are numbers.
        decimal: The decimal mark, '.' or ','.
        encoding: The encoding of a text file, such as 'cp1252'.
        skip_bad_rows: Whether to leave out rows whose day or time cannot be read, in place of raising an error.

    Raises:
        InputError: The file or an option cannot be used.
        AmbiguousInput: The file can be read in more than one way, so one of these options has to be set.
    """
    opening_hours = parse_opening_hours(open or ())
    if source is None:
        return _even_week(opening_hours)

    options = Options(
        all_columns=columns or {},
        where=where,
        sheet=sheet,
        date_order=date_order,
        monday_is=None if monday_is is None else str(monday_is),
        decimal=decimal,
        encoding=encoding,
        separator=separator,
        skip_bad_rows=skip_bad_rows,
        several=True,
    )
    table = open_tables(source, options, "arrivals")["arrivals"]
    take_header(table)
    week, remarks = week_of_table(table, opening_hours)
    return replace(week, notes=tuple(str(remark) for remark in remarks))


def week_of_table(table: Table, opening_hours: list[Span]) -> tuple[Week, tuple[Remark, ...]]:
    """Return the week in a table whose header has been taken, with no notes, and what to tell the user about it."""
    keep_rows(table, is_private=True)
    refuse_unused_filters(table.options.row_filters, files=["arrivals"])

    records = read_records(table)
    counts = Counts(table, records)
    periods, rates = periods_and_rates(table, counts, opening_hours)
    note_variation(table, counts, open_minutes(periods))

    week = week_of(periods, rates, name=table.file)
    return week, (Remark(_account(table, records)), Remark(_summary(week)), *dict.fromkeys(table.notes))


def _even_week(opening_hours: list[Span]) -> Week:
    """Return the week in which people arrive at one rate throughout these opening hours."""
    if not opening_hours:
        raise InputError("Give a file of arrivals, or opening hours such as 'Mon-Fri 08:00-18:00', or both.")

    periods = hourly_periods(opening_hours)
    week = week_of(periods, [1.0] * len(periods), name="Even arrivals")
    return replace(week, notes=(_summary(week),))


def _account(table: Table, records: Records) -> str:
    """Return a sentence on the form that the file was read in, and the columns that were used."""
    if records.is_log:
        form = f"a log of {len(records.frame):,} visits, one a row, and counted by the hour"
    elif "visits" in table.roles:
        form = "a table of counts"
    else:
        form = f"a grid with {len(table.uses):,} columns of counts"

    sentence = f"{table.file} was read as {form}."
    uses = [f"'{header}' as the {role}" for role, header in table.roles.items()]
    return f"{sentence} Used {', '.join(uses)}." if uses else sentence


def _summary(week: Week) -> str:
    """Return sentences on the open hours and the busiest period."""
    hours = f"The open hours are {describe_opening_hours(week)}, or {week.open_hours:g} a week."
    if week.is_even:
        return f"{hours} People arrive evenly in those hours."
    peak = week.demand[week.busiest]
    return f"{hours} The busiest period is {week.label(week.busiest)}, at {peak:.2f} times the mean."
