"""Read dates, and work out whether the day or the month comes first. A date is its number by `date.toordinal`."""

import re
from datetime import date
from functools import lru_cache

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats
from mclpq.problem.week.day_names import days_named, simplified
from mclpq.readers.cures import AmbiguousInput, Cure
from mclpq.readers.files.table import Table
from mclpq.readers.options import CHOICES

_ORDERS = CHOICES["date_order"]
# The first three letters of each month in English, Portuguese and Spanish.
_MONTH_STARTS = "jan ene, feb fev, mar, apr abr, may mai, jun, jul, aug ago, sep set, oct out, nov, dec dez dic"
_MONTHS = {start: number for number, starts in enumerate(_MONTH_STARTS.split(","), 1) for start in starts.split()}
# The words of '1st of March' and '1 de marzo' that say nothing.
_FILLERS = ("st", "nd", "rd", "th", "o", "of", "de", "del", "feira")
_NUMBER_OR_WORD = re.compile(r"[0-9]+|[a-z]+")
# The time that a program adds to a plain date: ' 00:00:00' or 'T00:00:00.000Z'.
_MIDNIGHT = re.compile(r"[ t](?:0?0:00(?::00)?(?:\.0+)?|12:00(?::00)? am)(?: ?(?:z|utc|[+-]\d\d:?\d\d))?$")
# A spreadsheet counts days from this date. Its numbers have five digits.
_SPREADSHEET_ORIGIN = date(1899, 12, 30).toordinal()
# A two-digit year from here on is in the 1900s.
_CENTURY_TURN = 70
_LONGEST_DATE = 50


def is_date(text: str) -> bool:
    """Return whether a cell is a date in some order. A number such as 240301 is one too."""
    return any(_parse(text, order) for order in _ORDERS)


def weekdays_of(dates: Floats) -> Floats:
    """Return the day of the week of each date, with Monday as 0."""
    return (dates - 1) % 7


def read_dates(table: Table, cells: pd.Series, stated_days: pd.Series | None = None) -> Floats:
    """Return the date in each cell, or NaN, with shape (cells,).

    The order is the user's, or the one that fits best. `stated_days` has the name of each cell's weekday, if the file
    gives it, and helps to tell. If two orders still fit, this raises AmbiguousInput.
    """
    cell_codes, distinct = cells.factorize()
    texts = distinct.tolist()
    day_names = texts
    if stated_days is not None:
        _, first_cells = np.unique(cell_codes, return_index=True)
        day_names = stated_days.iloc[first_cells].tolist()

    orders = (table.options.date_order,) if table.options.date_order else _ORDERS
    readings = {order: [_parse(text, order) for text in texts] for order in orders}
    fits = {order: _fit(dates, day_names) for order, dates in readings.items()}
    best = {order: dates for order, dates in readings.items() if fits[order] == max(fits.values())}
    _refuse_rival_orders(table, texts, best)

    dates = next(iter(best.values()))
    numbers = np.array([day.toordinal() if day else np.nan for day in dates], dtype=float)
    return numbers[cell_codes]


def _fit(dates: list[date | None], day_names: list[str]) -> tuple[int, int, int]:
    """Return how well an order reads some cells. Of two fits, the greater is the better.

    It counts the cells that are dates, then those that fall on the weekday named, and then favours fewer years.
    """
    read = [(day, name) for day, name in zip(dates, day_names, strict=True) if day]
    on_named_day = sum(days_named(re.split("[ ,]", name)[0]) == (day.weekday(),) for day, name in read)
    years = {day.year for day, _ in read}
    return len(read), on_named_day, -len(years)


def _refuse_rival_orders(table: Table, texts: list[str], readings: dict[str, list[date | None]]) -> None:
    """Ask for the order of the dates, if these readings of the `texts` differ."""
    for text, *dates in zip(texts, *readings.values(), strict=True):
        if len(set(dates)) > 1:
            cures = [
                Cure("date_order", order, f"read it as {day.day} {day:%B %Y}")
                for order, day in zip(readings, dates, strict=True)
                if day
            ]
            message = f"{table.file}: nothing shows the order of the day and the month in dates such as '{text}'."
            raise AmbiguousInput(message, "date_order", readings, *cures)


def _parse(text: str, order: str) -> date | None:
    """Return the date that a text gives in an order such as 'dmy', or None. A date that shows its order keeps it."""
    numbers, month = _parts(text[:_LONGEST_DATE])
    if month is None and len(numbers) == 1:
        digits = numbers[0]
        if len(digits) == 5:
            return date.fromordinal(_SPREADSHEET_ORIGIN + int(digits))
        numbers = _split_digits(digits, order)

    if month is not None and len(numbers) == 2:
        order = "ydm" if len(numbers[0]) == 4 else "dym"
        numbers = (*numbers, str(month))
    elif month is not None or len(numbers) != 3:
        return None
    elif len(numbers[0]) == 4:
        order = "ymd"

    named = dict(zip(order, numbers, strict=True))
    return _date_of(named["y"], named["m"], named["d"])


@lru_cache(maxsize=4096)
def _parts(text: str) -> tuple[tuple[str, ...], int | None]:
    """Return the runs of digits in a date, and the month that it names, if any. Other words give no digits."""
    text = _MIDNIGHT.sub("", simplified(text))
    if ":" in text:
        return (), None

    numbers = []
    months = []
    for token in _NUMBER_OR_WORD.findall(text):
        if token.isdigit():
            numbers.append(token)
        elif token[:3] in _MONTHS and token != "martes":
            months.append(_MONTHS[token[:3]])
        elif token not in _FILLERS and not days_named(token):
            return (), None

    # In 'mar 5 abr 2024', the first word is a weekday.
    return tuple(numbers), months[-1] if months else None


def _split_digits(digits: str, order: str) -> tuple[str, ...]:
    """Return the three numbers in a date such as '990201' or '20240301'."""
    if len(digits) == 6:
        return digits[:2], digits[2:4], digits[4:]
    if len(digits) != 8:
        return ()

    starts_with_year = digits[:2] in ("19", "20") and digits[4:6] <= "12"
    if order == "ymd" or starts_with_year:
        return digits[:4], digits[4:6], digits[6:]
    return digits[:2], digits[2:4], digits[4:]


def _date_of(year_text: str, month_text: str, day_text: str) -> date | None:
    """Return the date with these parts, or None if there is none in the years 1901 to 2199."""
    if len(year_text) not in (2, 4) or len(month_text) > 2 or len(day_text) > 2:
        return None

    year = int(year_text)
    if len(year_text) == 2:
        year += 1900 if year >= _CENTURY_TURN else 2000
    try:
        return date(year, int(month_text), int(day_text)) if 1900 < year < 2200 else None
    except ValueError:
        return None
