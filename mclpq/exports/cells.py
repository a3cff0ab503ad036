"""How the cells of a table are put into words: on the terminal, in the report and on a page."""

import re
from typing import Any

import numpy as np
import pandas as pd

# Every control character except the line feed: for example, the escape that starts a terminal's commands.
_CONTROL_CHARACTER = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
# The heading of a column of people, such as "Mean people served", "Regret (people)" or "Population".
_PEOPLE_HEADING = re.compile(r"[^%]*\bpeople\b[^%]*|population|best coverage|bound", re.IGNORECASE)
# Later decimals are rounding error, which could send two equal halves to different whole numbers.
_EXACT_DECIMALS = 6


def cell_text(value: Any) -> str:
    """A table cell as people like to read it: 1,235, 12.35 or 0.012, yes or no, and nothing for NaN."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if not isinstance(value, float | int | np.number):
        return str(value)

    number = float(value)
    if np.isnan(number):
        return ""
    if np.isinf(number):
        return "no end"
    if abs(number) >= 1000 or number.is_integer():
        return f"{number:,.0f}"
    if abs(number) >= 0.1:
        return f"{number:.2f}"
    return f"{number:.2g}"


def printable(text: str) -> str:
    """The text with a space for each control character, which a terminal would obey."""
    return _CONTROL_CHARACTER.sub(" ", text)


def counts_people(heading: object) -> bool:
    """Whether the column with this heading holds numbers of people."""
    return _PEOPLE_HEADING.fullmatch(str(heading)) is not None


def whole_people(table: pd.DataFrame) -> pd.DataFrame:
    """The table with its people rounded to whole numbers, which means over scenarios are not."""
    headings = [heading for heading in table.select_dtypes("float") if counts_people(heading)]
    rounded = table.copy()
    for heading in headings:
        rounded[heading] = table[heading].round(_EXACT_DECIMALS).round() + 0.0  # Adding zero turns -0 into 0.
    return rounded


def at_a_glance(table: pd.DataFrame) -> pd.DataFrame:
    """The table rounded to what a reader would act on: whole people and percentages, and 47, 2.5 or 0.04 otherwise.

    Hours are left as they are, so that they add up.
    """
    rounded = whole_people(table)
    for heading in table.select_dtypes("float"):
        if heading.endswith("%"):
            rounded[heading] = table[heading].map(_percentage_text)
        elif not counts_people(heading) and "hours" not in heading.lower():
            rounded[heading] = table[heading].map(_short_number_text)
    return rounded


def _percentage_text(percentage: float) -> str:
    """A whole percentage, but never one that is rounded to none or all."""
    if 0 < percentage <= 0.5:
        return "<1"
    if 99.5 <= round(percentage, _EXACT_DECIMALS) < 100:
        return ">99"
    return cell_text(np.round(percentage))


def _short_number_text(number: float) -> str:
    """A number with no decimals from 100 up, one from 0.1 up, and otherwise two."""
    if not np.isfinite(number) or number == round(number):
        return cell_text(number)
    if abs(number) >= 100:
        return f"{number:,.0f}"
    if abs(number) >= 0.1:
        return f"{number:.1f}"
    return f"{number:.2f}" if abs(number) >= 0.01 else "<0.01"
