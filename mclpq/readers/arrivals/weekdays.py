"""Read the days of the week from names or numbers. A set of days is a number with a bit for each, from Monday."""

import re

import numpy as np
import pandas as pd

from mclpq.common.arrays import Ints
from mclpq.problem.week.day_names import days_named, simplified
from mclpq.readers.cures import AmbiguousInput, Cure
from mclpq.readers.files.table import Table

EVERY_DAY = 0b1111111
DAY_NUMBERS = tuple("01234567")

# The number of Monday, and the rest of that convention. Python has 0, the ISO 1, and Excel and Portugal 2.
_CONVENTIONS = {"0": "Monday as 0", "1": "Monday as 1", "2": "Sunday as 1"}
# The days of a working week can be told by their numbers alone.
_MONDAY_OF_WORKING_WEEK = {"01234": "0", "012345": "0", "12345": "1", "123456": "1", "23456": "2"}
# A header that explains its numbers: 'day (1 = Monday)' or 'Sun=0'.
_NUMBER_THEN_DAY = re.compile(r"(?P<number>[0-7]) ?[=:] ?(?P<day>[a-z]+)")
_DAY_THEN_NUMBER = re.compile(r"(?P<day>[a-z]+) ?[=:] ?(?P<number>[0-7])")
# A number that keeps the days in order in a pivot table: the '1. ' of '1. Monday'.
_SORTING_NUMBER = re.compile(r"^0?[0-7] ?[-.)_ ] ?(?=[^\W\d])")
# The initials of the days in English, Spanish and Portuguese, from Monday.
_INITIALS = ("mtwtfss", "lmxjvsd", "lmmjvsd", "stqqssd")
_DAYS_IN_WORKING_WEEK = 5


def days_in_label(text: str) -> tuple[int, ...]:
    """Return the days that a cell or a header names, as 'Tue', '2. Tuesday' and 'Mon-Fri' do. It may be empty."""
    return days_named(_SORTING_NUMBER.sub("", text[:100]))


def days_of_initials(labels: list[str]) -> list[int]:
    """Return the day of each label if they run through the week as M, T, W, Th, F do. Otherwise it is empty."""
    if len(labels) < _DAYS_IN_WORKING_WEEK or any(len(label) not in (1, 2) for label in labels):
        return []

    written = "".join(label[0] for label in labels).lower()
    for initials in _INITIALS:
        if initials.startswith(written):
            return list(range(len(labels)))
        if (initials[-1] + initials[:-1]).startswith(written):
            return [6, *range(len(labels) - 1)]
    return []


def read_day_sets(table: Table, cells: pd.Series, header: str) -> Ints:
    """Return the set of days that each cell names, or 0, with shape (cells,). `header` is that of their column."""
    cell_codes, distinct = cells.factorize()
    texts = distinct.tolist()
    days = [days_in_label(text) for text in texts]

    numbers = "".join(number for number in DAY_NUMBERS if number in texts)
    if numbers and not any(days):
        monday = _number_of_monday(table, numbers, header)
        days = [((int(text) - monday) % 7,) if text in DAY_NUMBERS else () for text in texts]
    elif initial_days := days_of_initials(texts):
        days = [(day,) for day in initial_days]

    day_sets = np.array([sum(1 << day for day in named) for named in days], dtype=np.int32)
    return day_sets[cell_codes]


def _number_of_monday(table: Table, numbers: str, header: str) -> int:
    """Return the number that stands for Monday, where the days have these `numbers`, such as '12345'. It may ask."""
    if table.options.monday_is is not None:
        return int(table.options.monday_is)

    words = simplified(header)
    explained = _NUMBER_THEN_DAY.search(words) or _DAY_THEN_NUMBER.search(words)
    if explained and days_named(explained["day"]):
        return int(explained["number"]) - days_named(explained["day"])[0]
    if words.startswith("iso"):
        return 1

    choices = ("0", "1") if "0" in numbers else ("1", "2")
    conventions = _CONVENTIONS | {"1": "Sunday as 0"} if "0" in numbers else _CONVENTIONS
    cures = {choice: Cure("monday_is", choice, f"count {conventions[choice]}") for choice in choices}

    monday = _MONDAY_OF_WORKING_WEEK.get(numbers)
    if monday is None:
        message = f"{table.file}: the days are numbers, and nothing shows which is Monday."
        raise AmbiguousInput(message, "monday_is", choices, *cures.values())

    del cures[monday]
    table.note(f"The days are numbers, and were read with {conventions[monday]}.", *cures.values())
    return int(monday)
