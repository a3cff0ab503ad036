"""Find the header of a table of arrivals, among titles and notes. That of a grid is a row of times, days or dates."""

import re
from enum import Enum
from statistics import median

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.arrivals import words
from mclpq.readers.arrivals.dates import is_date
from mclpq.readers.arrivals.times import is_bare_number, is_clock_time, read_times, split_timestamps
from mclpq.readers.arrivals.weekdays import DAY_NUMBERS, days_in_label, days_of_initials
from mclpq.readers.files.table import Table
from mclpq.readers.tables.numbers import is_number, is_word
from mclpq.readers.tables.trimming import refuse_overflow

# How far down the header is looked for, and how many rows below it may come before the numbers. More is slower.
_MOST_TITLE_ROWS = 60
_ROWS_BELOW = 3
# Fewer bare numbers in a run could be counts that happen to rise by one.
_FEWEST_NUMBERED_COLUMNS = 5
_LONGEST_NUMBERED_STEP = 120
# The header of a grid beats any header of words.
_GRID_SCORE = 10
_ROLE_WORDS = (words.TIME, words.DATE, words.DAY, words.VISITS, words.COUNT, words.ARRIVAL)
# Digits on both sides of a mark, as every date and timestamp has and few headers do: '1/3', '08:15' or '1 Mar 24'.
_DATE_OR_TIME_INSIDE = re.compile(r"\d[-/.:]\d\d?\b|\d[- ][^\W\d]{3,}\.?[- ]\d")


class Across(Enum):
    """What the columns of a grid stand for. The value is the role."""

    TIMES = "time"
    DAYS = "day"
    DATES = "date"
    NUMBERS = "number"  # These are hours or days, whichever the rows are not.


def take_header(table: Table) -> None:
    """Drop the rows above the header and name the columns by it. With no header, drop the rows above the data."""
    if table.has_header:
        return
    _rejoin_timestamps(table)

    rows = table.top(_MOST_TITLE_ROWS + _ROWS_BELOW)
    data_widths = [_filled_count(row) for row in rows if _has_values(row)]
    if not data_widths:
        raise InputError(f"{table.file} has no times or numbers. Give a day, a time and a count in each row.")

    width = median(data_widths)
    scores = {index: _header_score(row, rows[index + 1 :][:_ROWS_BELOW], width) for index, row in enumerate(rows)}
    start = max(scores, key=lambda index: scores[index])
    has_header = scores[start] > (0, 0)
    if not has_header:
        start = next(index for index, row in enumerate(rows) if _has_values(row) and _filled_count(row) >= width)

    if start:
        table.skip(f"What stands above row {table.cells.index[start]} was skipped as a title.")
    table.cells = table.cells.iloc[start + 1 if has_header else start :]
    if has_header:
        table.set_headers(rows[start])
        refuse_overflow(table)


def grid_columns(labels: list[str]) -> tuple[Across, list[int]] | None:
    """Return what the columns of a grid stand for, and their positions, or None if these are not a grid's headers."""
    positions = {
        Across.DAYS: _day_columns(labels),
        Across.TIMES: [index for index, label in enumerate(labels) if is_clock_time(label)],
        Across.DATES: [index for index, label in enumerate(labels) if not is_number(label) and is_date(label)],
    }
    across = max(positions, key=lambda kind: len(positions[kind]))
    numbered = [index for index, label in enumerate(labels) if is_bare_number(label)]

    is_one_day = len(labels) == 2 and positions[Across.DAYS] == [1] and len(days_in_label(labels[1])) == 1
    if len(positions[across]) > max(1, len(numbered)) or (is_one_day and words.says(words.TIME, labels[0])):
        return across, positions[across]

    has_corner = words.says(words.DAY, labels[0]) or words.says(words.DATE, labels[0])
    is_enough = len(numbered) >= (2 if has_corner else _FEWEST_NUMBERED_COLUMNS)
    if is_enough and not positions[Across.DATES] and _is_regular([labels[index] for index in numbered]):
        return Across.NUMBERS, numbered
    return None


def could_number_days(labels: list[str]) -> bool:
    """Return whether these labels could all be numbers of days of the week."""
    return set(labels) <= set(DAY_NUMBERS)


def _day_columns(labels: list[str]) -> list[int]:
    """Return the positions of the labels that name days, as 'Mon', 'M' and 'Monday visits' do."""
    short = [index for index, label in enumerate(labels) if len(label) in (1, 2) and label.isalpha()]
    if days_of_initials([labels[index] for index in short]):
        return short

    named = [index for index, label in enumerate(labels) if days_in_label(without_count_words(label))]
    # Beside single days, 'Weekday' heads the names of days or a subtotal.
    single_days = [index for index in named if len(days_in_label(without_count_words(labels[index]))) == 1]
    return single_days if len(single_days) > 2 else named


def without_count_words(label: str) -> str:
    """Return 'monday' for 'Monday visits'. A label with no such word comes back as it is."""
    if not words.says(words.VISITS, label):
        return label
    return words.VISITS.sub("", words.header_words(label)).strip()


def _is_regular(numbers: list[str]) -> bool:
    """Return whether these bare numbers are distinct times, most of them one step apart."""
    if len(set(numbers)) < len(numbers):
        return False

    steps = np.diff(read_times(pd.Series(numbers, dtype="str")).starts)
    if np.isnan(steps).any():
        return False
    step = np.median(steps)
    return bool(0 < step <= _LONGEST_NUMBERED_STEP and (abs(steps - step) >= 1).sum() <= len(steps) // 5)


def _header_score(row: list[str], below: list[list[str]], width: float) -> tuple[int, int]:
    """Return how well a row serves as the header of the rows below it, or (0, 0) if it cannot. Greater is better."""
    filled = _filled_count(row)
    if filled < min(width, max(2, width / 2)) or not any(_has_values(other) for other in below):
        return 0, 0

    grid = grid_columns(row)
    if grid is not None:
        _, positions = grid
        cells_below = [other[index] for other in below for index in positions]
        has_counts = any(is_number(cell) for cell in cells_below)
        has_other_values = _has_values([cell for index, cell in enumerate(row) if index not in positions])
        if has_counts and not has_other_values:
            return _GRID_SCORE, 0

    if _has_values(row) or any(len(days_in_label(cell)) == 1 for cell in row):
        return 0, 0
    cells_with_roles = sum(any(words.says(pattern, cell) for pattern in _ROLE_WORDS) for cell in row)
    return min(cells_with_roles, _GRID_SCORE - 1), filled


def _filled_count(row: list[str]) -> int:
    return sum(cell != "" for cell in row)


def _has_values(row: list[str]) -> bool:
    """Return whether a row has a number, a date or a time."""
    for cell in row:
        if is_number(cell) or (is_word(cell) and is_clock_time(cell)):
            return True
        if _DATE_OR_TIME_INSIDE.search(cell) and (cell[0].isdigit() or is_date(cell) or _is_timestamp(cell)):
            return True
    return False


def _is_timestamp(cell: str) -> bool:
    (day,), _ = split_timestamps(pd.Series([cell], dtype="str"))
    return is_date(day) or bool(days_in_label(day))


def _rejoin_timestamps(table: Table) -> None:
    """Make one column of a file with only a timestamp on each line, which was split at its spaces."""
    if table.separator != " ":
        return

    line = " ".join(table.cells.iloc[len(table) // 2].tolist()).strip()
    last_word = line.split()[-1]
    ends_with_time = is_clock_time(last_word) or last_word.lower() in ("am", "pm")
    if not ends_with_time or line.count(":") > 2 or not _is_timestamp(line):
        return

    lines, *other_columns = (table.cells[header] for header in table.headers)
    for column in other_columns:
        lines = lines + " " + column
    table.cells = lines.str.strip().to_frame(table.headers[0])
