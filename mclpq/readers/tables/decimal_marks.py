"""Decide whether the point or the comma is the decimal mark, when a number such as 1.234 could be read either way."""

import numpy as np
import pandas as pd

from mclpq.readers.cures import AmbiguousInput, Cure
from mclpq.readers.files.table import Table
from mclpq.readers.options import CHOICES

# A number as Python reads it: '-12.5' or '1.25E+04'.
PLAIN_NUMBER = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
# A number with a decimal point. Commas may group its digits, also in the Indian way: '1,035,854.5' or '10,35,854'.
WITH_DECIMAL_POINT = PLAIN_NUMBER + r"|[+-]?[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3}(\.[0-9]*)?"
# A number with a decimal comma. Points may group its digits: '12,5' or '1.035.854,5'.
WITH_DECIMAL_COMMA = r"[+-]?([0-9]+,?[0-9]*|,[0-9]+)([eE][+-]?[0-9]+)?|[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"
# A whole number too small to need a thousands separator: '640'.
_BELOW_A_THOUSAND = "[1-9][0-9]{0,2}"

# The roles whose values stay below a thousand, so that any mark in them is a decimal mark.
SMALL_VALUE_ROLES = ("lat", "lon", "call_rate", "probability")
# The roles that count people, which are usually whole numbers and often thousands.
_PEOPLE_ROLES = ("population", "capacity", "visits")
# The roles whose columns can show which mark a file uses.
_EVIDENCE_ROLES = ("x", "y", "lat", "lon", "population", "distance", "service_rate", "call_rate")


def choose_decimal_mark(table: Table, headers: list[str], role: str, text: pd.Series, is_ambiguous: pd.Series) -> str:
    """Return '.' or ',' for columns in which every number that has a mark could be read either way.

    `text` has the cells of the columns `headers`, one column after another, and `is_ambiguous` marks those numbers.
    A guess that could surprise is noted on the table. If nothing shows the mark, this raises AmbiguousInput.
    """
    if table.options.decimal:
        return table.options.decimal

    first = int(np.argmax(is_ambiguous))
    example = text.iloc[first]
    written_mark = example[-4]
    has_small_whole_numbers = bool(text.str.fullmatch(_BELOW_A_THOUSAND).any())
    mark = _guess_mark(table, role, written_mark, has_small_whole_numbers)

    as_whole = example.replace(written_mark, "")
    as_fraction = example.replace(written_mark, ".")
    readings = {choice: as_fraction if choice == written_mark else as_whole for choice in CHOICES["decimal"]}
    cures = {choice: Cure("decimal", choice, f"read it as {reading}") for choice, reading in readings.items()}

    if mark is None:
        column, row = divmod(first, len(table))
        message = f"{table.where(row, headers[column])}: '{example}' could be {as_whole} or {as_fraction}."
        raise AmbiguousInput(message, "decimal", CHOICES["decimal"], *cures.values())

    if mark != written_mark or role in _PEOPLE_ROLES:
        other_mark = "," if mark == "." else "."
        table.note(f"The {role} '{example}' is read as {readings[mark]}, and others like it.", cures[other_mark])
    return mark


def _guess_mark(table: Table, role: str, written_mark: str, has_small_whole_numbers: bool) -> str | None:
    """Return the decimal mark that the table's other numbers or its separator suggest, or None if it must be asked."""
    counts_people = role in _PEOPLE_ROLES

    mark_elsewhere = _mark_in_other_columns(table)
    if mark_elsewhere is not None:
        # 640 beside 12.500 looks like whole people, whatever the coordinates use.
        looks_like_thousands = counts_people and mark_elsewhere == written_mark and has_small_whole_numbers
        return None if looks_like_thousands else mark_elsewhere

    if counts_people:
        # A file with commas between its cells has decimal points, so "12,500" is thousands. 12.500 stays in doubt.
        return "." if written_mark == "," and table.separator == "," else None

    # Files with commas or spaces between their cells have decimal points. With tabs it may be either, but a column
    # whose numbers all have three decimals was most likely written by a program.
    is_point_likely = table.separator in (",", " ") or (table.separator == "\t" and not has_small_whole_numbers)
    return "." if written_mark == "." and is_point_likely else None


def _mark_in_other_columns(table: Table) -> str | None:
    """Return the decimal mark that the table's columns of numbers show, or None if they show none or both."""
    marks = set()
    for role in _EVIDENCE_ROLES:
        if role not in table.roles or table.roles[role] in table.joined:
            continue

        text = table[role]
        if role in SMALL_VALUE_ROLES:
            fits_point = text.str.contains(".", regex=False)
            fits_comma = text.str.contains(",", regex=False)
        else:
            fits_point = text.str.fullmatch(WITH_DECIMAL_POINT)
            fits_comma = text.str.fullmatch(WITH_DECIMAL_COMMA)

        # A number that a workbook stores always comes out with a point, so only in a text file is a point evidence.
        if table.separator and (fits_point & ~fits_comma).any():
            marks.add(".")
        if (fits_comma & ~fits_point).any():
            marks.add(",")

    return marks.pop() if len(marks) == 1 else None
