"""Turn the rows of a table of arrivals into records: so many visits, on such a day, from such a time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mclpq.common.arrays import Bools, Floats
from mclpq.common.errors import InputError, examples
from mclpq.problem.week.periods import DAYS, MINUTES_IN_DAY
from mclpq.readers.arrivals import columns, rows, words
from mclpq.readers.arrivals.columns import Kind, Kinds
from mclpq.readers.arrivals.dates import read_dates, weekdays_of
from mclpq.readers.arrivals.header import Across, could_number_days, grid_columns, without_count_words
from mclpq.readers.arrivals.times import Times, read_times, split_timestamps
from mclpq.readers.arrivals.weekdays import EVERY_DAY, days_in_label, days_of_initials, read_day_sets
from mclpq.readers.files.table import Table
from mclpq.readers.tables.numbers import holds_numbers, parse_numbers, stacked

# The starts of periods are multiples of this many minutes. Few of the times in a log are.
_ROUND_MINUTES = 5
# A change of the clocks repeats an hour a year. More than this share of repeated periods has another cause.
MOST_REPEATS_BY_CHANCE = 0.02
# What a table has in place of a count when the service was shut.
_CLOSED = "(?i)closed?|shut|fechado|encerrado|cerrado|–"
# The ' (2)' that tells a header from an earlier one of the same name.
_COPY_NUMBER = r" \(\d+\)$"


@dataclass
class Records:
    """What a file says about arrivals.

    `frame` has a row for each count, or for each visit in a log, and these columns:

    - `row`: the position of the table's row that it came from.
    - `days`: the days of the week that it holds for, with a bit for each. With no days in the file, it is all seven.
    - `date`: its date as a number, or 0 if the file has no dates.
    - `start`, `end`: minutes since midnight. The end is NaN unless the file gives it.
    - `visits`: how many came, or NaN for an empty cell.
    """

    frame: pd.DataFrame
    is_log: bool

    @property
    def is_dated(self) -> bool:
        """Whether the file has dates."""
        return bool(self.frame["date"].iloc[0])

    @property
    def has_days(self) -> bool:
        """Whether the file tells the days of the week apart."""
        return bool((self.frame["days"] != EVERY_DAY).any())


def read_records(table: Table) -> Records:
    """Return the records of a table whose header has been taken, and give its columns their roles."""
    columns.assign_chosen(table)
    grid = grid_columns(_labels(table))
    if grid is not None and not table.options.columns.get("visits"):
        across, positions = grid
        headers = [table.headers[position] for position in positions]
        if any(holds_numbers(table.cells[header]) for header in headers):
            return _read_grid(table, across, headers)
    return _read_list(table)


def _read_list(table: Table) -> Records:
    """Return the records of a table with one count in each row, or of a log."""
    kinds = columns.kinds_of_columns(table, table.headers)
    columns.assign_time(table, kinds)
    if kinds[table.roles["time"]] != Kind.TIMESTAMP:
        columns.assign_day(table, kinds)

    frame, is_unread = _moments_of_rows(table, kinds)
    is_read = ~np.any(list(is_unread.values()), axis=0)
    moments = frame[is_read]
    are_periods = _are_round(moments["start"].to_numpy()) or moments["end"].notna().all()
    share_periods = are_periods and moments.duplicated(["days", "date", "start"]).mean() > MOST_REPEATS_BY_CHANCE
    columns.assign_visits(table, kinds, are_periods=are_periods, share_periods=share_periods)

    is_log = "visits" not in table.roles
    is_usable = rows.usable_rows(table, is_unread, may_be_empty=is_log)
    table.cells = table.cells[is_usable]
    frame = frame[is_usable].assign(row=np.arange(len(table)))

    if is_log:
        table.roles.pop("end", None)
        return Records(frame.assign(visits=1.0, end=np.nan), is_log=True)

    if "end" in table.roles:
        frame["end"] = _times_in(table, "end", kinds).starts
    return Records(frame.assign(visits=_counts(table, [table.roles["visits"]])), is_log=False)


def _read_grid(table: Table, across: Across, headers: list[str]) -> Records:
    """Return the records of a grid, whose columns `headers` each hold the counts of one time, day or date."""
    others = [header for header in table.headers if header not in headers]
    kinds = columns.kinds_of_columns(table, others)
    labels = pd.Series(_labels(table), index=table.headers, dtype="str")[headers]
    if across == Across.NUMBERS:
        has_times = "time" in table.roles or Kind.TIME in kinds.values()
        has_days = Kind.DAY in kinds.values() or Kind.DATE in kinds.values()
        across = Across.DAYS if has_times and not has_days and could_number_days(labels.tolist()) else Across.TIMES

    table.uses |= dict.fromkeys(headers, "visits")
    _assign_row_labels(table, across, others, kinds)
    frame, is_unread = _moments_of_rows(table, kinds)
    is_usable = rows.usable_rows(table, is_unread, may_be_empty=False)
    table.cells = table.cells[is_usable]
    frame = frame[is_usable].assign(row=np.arange(len(table)))

    of_rows = frame.iloc[np.tile(np.arange(len(frame)), len(headers))]
    of_columns = _moments_of_columns(table, across, labels)
    of_cells = {name: np.repeat(values, len(frame)) for name, values in of_columns.items()}
    return Records(of_rows.assign(**of_cells, visits=_counts(table, headers)), is_log=False)


def _labels(table: Table) -> list[str]:
    """Return the headers as they were written, so that the second 'T' of a week is 'T' again."""
    labels = pd.Series(table.headers, dtype="str").str.replace(_COPY_NUMBER, "", regex=True)
    return labels.tolist()


def _assign_row_labels(table: Table, across: Across, others: list[str], kinds: Kinds) -> None:
    """Find the columns that say what each row of a grid stands for. A corner such as 'Day / hour' may mislead."""
    first = others[0] if others and others[0] == table.headers[0] else None
    if across == Across.TIMES:
        if first and kinds[first] in (Kind.NUMBER, Kind.TIME):
            cells = table.cells[first]
            numbers = cells[cells.str.isdigit()].tolist()
            if len(numbers) > 1 and could_number_days(numbers):
                kinds[first] = Kind.DAY
        columns.assign_day(table, kinds)
        table.roles.pop("time", None)
        return

    if first and kinds[first] in (Kind.NUMBER, Kind.DAY) and Kind.TIME not in kinds.values():
        kinds[first] = Kind.TIME
    columns.assign_time(table, kinds)


def _moments_of_rows(table: Table, kinds: Kinds) -> tuple[pd.DataFrame, dict[str, Bools]]:
    """Drop the rows that are not data, and return the days, date, start and end of the others.

    Beside them comes, for each role, which rows could not be read.
    """
    rows.fill_merged_cells(table)
    rows.drop_rows_without_data(table)
    frame = pd.DataFrame({"days": EVERY_DAY, "date": 0.0, "start": 0.0, "end": np.nan}, index=range(len(table)))
    is_unread = {}

    day_cells = table["day"] if "day" in table.roles else None
    date_cells = _date_cells(table)
    if "time" in table.roles:
        time_cells = table["time"]
        if kinds[table.roles["time"]] == Kind.TIMESTAMP:
            stamped_days, time_cells = _split(time_cells)
            if not columns.names_days(stamped_days):
                date_cells = stamped_days if date_cells is None else date_cells
            elif day_cells is None:
                day_cells = stamped_days

        times = _read_clock(table, time_cells)
        frame = frame.assign(start=times.starts, end=times.ends)
        is_unread["time"] = np.isnan(times.starts)

    if date_cells is not None:
        dates = read_dates(table, date_cells, day_cells)
        is_unread["date"] = np.isnan(dates)
        if day_cells is not None and _dates_name_weeks(dates, day_cells):
            dates = _dates_of_days(dates, day_cells)
            is_unread["day"] = np.isnan(dates) & ~is_unread["date"]
        else:
            table.roles.pop("day", None)
        frame = frame.assign(**_dated(np.nan_to_num(dates)))
    elif day_cells is not None:
        frame["days"] = read_day_sets(table, day_cells, table.roles.get("day", ""))
        is_unread["day"] = frame["days"].to_numpy() == 0
    return frame, is_unread


def _dates_name_weeks(dates: Floats, day_cells: pd.Series) -> bool:
    """Return whether most dates come with several days of the week, as under the header 'Week commencing'."""
    days_by_date = day_cells.groupby(dates).nunique()
    return bool(days_by_date.median() > 2) and columns.names_days(day_cells)


def _dates_of_days(week_dates: Floats, day_cells: pd.Series) -> Floats:
    """Return the date of each named day in the seven days from its week's date, or NaN if it names no single day."""
    named = {cell: days_in_label(cell) for cell in day_cells.unique()}
    single_days = {cell: days[0] for cell, days in named.items() if len(days) == 1}
    weekdays = day_cells.map(single_days).to_numpy(float)
    return week_dates + (weekdays - weekdays_of(week_dates)) % 7


def _moments_of_columns(table: Table, across: Across, labels: pd.Series) -> dict[str, np.ndarray]:
    """Return the fields of a record that the headers of a grid give, each with shape (columns,)."""
    if across == Across.TIMES:
        times = _read_clock(table, labels)
        return {"start": times.starts, "end": times.ends}

    if across == Across.DATES:
        dates = read_dates(table, labels)
        if np.isnan(dates).any():
            raise InputError(f"{table.file}: {examples(labels[np.isnan(dates)])} is not a date like the others.")
        return _dated(dates)

    names = [DAYS[day] for day in days_of_initials(labels.tolist())]
    names = names or [without_count_words(label) for label in labels]
    return {"days": read_day_sets(table, pd.Series(names, dtype="str"), header="")}


def _dated(dates: Floats) -> dict[str, np.ndarray]:
    """Return the fields `date` and `days` of records on these dates."""
    return {"date": dates, "days": 1 << weekdays_of(dates).astype(int)}


def _date_cells(table: Table) -> pd.Series | None:
    """Return the text of each row's date, from one column or from three, or None if there are none."""
    if "year" in table.roles:
        return table["year"] + "-" + table["month"] + "-" + table["day of the month"]
    if "date" not in table.roles:
        return None

    days, times = split_timestamps(table["date"])
    return days.where(times != "", table["date"])


def _split(timestamps: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return the day and the time of each timestamp. A date alone is midnight, as a spreadsheet writes that."""
    days, times = split_timestamps(timestamps)
    is_date_alone = (times == "") & (timestamps != "")
    return days.mask(is_date_alone, timestamps), times.mask(is_date_alone, "00:00")


def _times_in(table: Table, role: str, kinds: Kinds) -> Times:
    """Return the times of day in the column that has a role."""
    cells = table[role]
    if kinds[table.roles[role]] == Kind.TIMESTAMP:
        _, cells = _split(cells)
    return read_times(cells)


def _read_clock(table: Table, cells: pd.Series) -> Times:
    """Return the times in these cells, with any minutes and am or pm from their own columns, and note any guess."""
    if "minute" in table.roles:
        cells = cells + ":" + table["minute"].str.zfill(2)
    if "am or pm" in table.roles:
        cells = cells + " " + table["am or pm"]

    times = read_times(cells)
    for note in times.notes:
        table.note(note)

    # Hours 1 to 24 are numbered by their ends, and so are quarters from 00:15 to 24:00.
    distinct = np.unique(times.starts[~np.isnan(times.starts)])
    if len(distinct) > 1 and np.isnan(times.ends).all():
        step = np.diff(distinct).min()
        runs_to_midnight = distinct[0] == step and distinct[-1] == MINUTES_IN_DAY
        says_so = words.says(words.HOUR_ENDING, table.roles.get("time", ""))
        if step >= _ROUND_MINUTES and (runs_to_midnight or says_so):
            times.starts = (times.starts - step) % MINUTES_IN_DAY
            table.note("Each time was read as the end of its period, so that 24 is the last hour of the day.")
    return times


def _are_round(starts: Floats) -> bool:
    """Return whether these times could all start periods. A spreadsheet may leave one a second short."""
    from_round_time = abs(starts - np.round(starts / _ROUND_MINUTES) * _ROUND_MINUTES)
    return bool((from_round_time < 0.02).all())


def _counts(table: Table, headers: list[str]) -> Floats:
    """Return the visits in these columns, one column after another, with NaN for an empty cell. Shares will do."""
    text = stacked(table, headers)
    text = text.mask(text.str.fullmatch(_CLOSED), "0").str.removesuffix("%").str.strip()
    counts = parse_numbers(table, headers, text, "visits", required=False)
    table.refuse(counts < 0, headers, "{} is negative. Give a count of zero or more.")
    return counts
