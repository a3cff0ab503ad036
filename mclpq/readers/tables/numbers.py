"""Read numbers as people write them: with either decimal mark, with thousands separators, or as degrees and minutes.

The `role` of a column changes what is accepted. A latitude may be 38°43'N, and a probability may be 25%.
"""

import re
import unicodedata
from dataclasses import replace

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats
from mclpq.readers.files.table import AMBIGUOUS_NUMBER, Table
from mclpq.readers.tables.decimal_marks import (
    PLAIN_NUMBER,
    SMALL_VALUE_ROLES,
    WITH_DECIMAL_COMMA,
    WITH_DECIMAL_POINT,
    choose_decimal_mark,
)
from mclpq.readers.vocabulary import MISSING

# How many cells are looked at to judge what a column holds. More would be surer, and slower for a wide matrix.
SAMPLE_CELLS = 50
# Anything larger is a mistake or stands for infinity, and sums of such numbers could overflow.
LARGEST_NUMBER = 1e100

# Anything that is meant as a number, even a faulty one: '1 234,5', '(40)' or '25%'.
_NUMBER_LIKE = re.compile(r"[-+−(]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?[-)%]?")
# A number with spaces or apostrophes between its thousands: '1 035 854,5' or "12'500".
_SPACED_THOUSANDS = r"[-+(]?[0-9]{1,3}([ '’][0-9]{3})+([.,][0-9]+)?[-)]?"
# An accountant's negative numbers: '(40)' and '40-'.
_NEGATIVE_IN_BRACKETS = r"^\(([0-9.,]+)\)$"
_NEGATIVE_WITH_LAST_SIGN = r"^([0-9.,]+)-$"
# The last digit and the sign of '25 %'.
_PER_CENT = r"([0-9]) ?%$"
# A number with the mark of a footnote: '5200(1)', '5200 [a]', '5200*' or '5200¹'. The group is the number.
_NOTE_MARK = r"(?:[*†‡§#]+|\([0-9A-Za-z*, ]{1,6}\)|\[[0-9A-Za-z*, ]{1,8}\]|⁽?[⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᵖʳ]+[⁾)]?)"
_MARKED_NUMBER = rf"^[*†‡]*([-+]?[0-9](?:[0-9.,'’ ]*[0-9])?)(?: ?{_NOTE_MARK})*$"
# A count with a statistics office's letters for 'estimated' or the like: '5200 e'. K and M would be multiples.
_FLAGGED_COUNT = r"^([0-9](?:[0-9.,'’ ]*[0-9])?) ?(?:[a-jln-zEPR]|[bdepr]{2,3})$"
# A multiple in brackets, which is no footnote: '5 (k)' or '12 (000)'.
_MULTIPLE = r"(?i)[(\[](?:k|m|mn|bn|mil|000s?|1,?000s?)[)\]]"
# An angle: 38°43'20"N, '9.14 W' or 'S 23,5'. In Portuguese, O is west and L is east.
_ANGLE_PART = r"[0-9]+(?:[.,][0-9]+)?"
_ANGLE = re.compile(
    rf"(?P<before>[-+NSEWOL]?) *(?P<degrees>{_ANGLE_PART}) *"
    rf"(?:[°º] *(?:(?P<minutes>{_ANGLE_PART}) *['′’] *(?:(?P<seconds>{_ANGLE_PART}) *[\"″”']*)?)?)?"
    r" *(?P<after>[NSEWOL]?)"
)


def is_number(cell: str) -> bool:
    """Return whether a cell looks like a number in some convention."""
    return bool(_NUMBER_LIKE.fullmatch(unicodedata.normalize("NFKC", cell)))


def is_word(cell: str) -> bool:
    """Return whether a cell is neither a number, nor empty, nor a mark for a missing number."""
    return not is_number(cell) and not re.fullmatch(MISSING, cell)


def counts_rows(cells: pd.Series) -> bool:
    """Return whether a column numbers its rows: it has consecutive whole numbers, in any order."""
    if not cells.str.fullmatch("[0-9]{1,9}").all() or not cells.is_unique:
        return False
    return bool(np.ptp(cells.astype(int)) == len(cells) - 1)


def holds_numbers(cells: pd.Series) -> bool:
    """Return whether a column has more numbers than words among its first filled cells."""
    filled = cells[cells != ""].head(SAMPLE_CELLS).tolist()
    sample = [re.sub(_MARKED_NUMBER, r"\1", cell) for cell in filled]
    return sum(map(is_number, sample)) > sum(map(is_word, sample))


def rough_numbers(cells: pd.Series, role: str) -> Floats:
    """Return a value for each cell, or NaN for one that is no number, with shape (len(cells),).

    This never raises or asks. It reads each cell by itself, so the values are good only for telling a bad cell by.
    """
    text = _tidy(_without_note_marks(cells, role), role)
    fits_point = text.str.fullmatch(WITH_DECIMAL_POINT)
    fits_comma = text.str.fullmatch(WITH_DECIMAL_COMMA)

    has_decimal_comma = fits_comma & ~fits_point
    if role in SMALL_VALUE_ROLES:
        has_decimal_comma |= fits_comma & (text.str.count(",") == 1)

    text = text.mask(has_decimal_comma, _comma_to_point(text))
    text = _without_commas(text).where(fits_point | fits_comma, "nan")
    return _to_floats(text)


def column(table: Table, role: str, required: bool = True) -> Floats:
    """Return the numbers in the column that has this role, with shape (rows,). See `read_numbers`."""
    return read_numbers(table, [table.roles[role]], role, required)


def read_numbers(table: Table, headers: list[str], role: str, required: bool) -> Floats:
    """Return the numbers in these columns, one column after another, with shape (len(headers) * rows,).

    A cell that is no number is an error. A missing number is an error if `required`, and NaN if not.
    """
    return parse_numbers(table, headers, stacked(table, headers), role, required)


def stacked(table: Table, headers: list[str]) -> pd.Series:
    """Return the cells of these columns, one column after another."""
    return pd.concat([table.cells[header] for header in headers], ignore_index=True)


def parse_numbers(table: Table, headers: list[str], text: pd.Series, role: str, required: bool) -> Floats:
    """Return what `read_numbers` does, but from `text`: the `stacked` cells after the caller has changed some."""
    table = _with_conventions_of_own_file(table, headers[0])

    # Most files have only plain numbers, and those skip the slow steps.
    is_plain = text.str.fullmatch(PLAIN_NUMBER)
    all_plain = is_plain.all()
    if not all_plain:
        written = text[~is_plain]
        unmarked = _without_note_marks(written, role)
        _note_marks(table, written, unmarked)
        text = text.mask(~is_plain, _tidy(unmarked, role))
    fits_point = is_plain if all_plain else text.str.fullmatch(WITH_DECIMAL_POINT)
    fits_comma = text.str.fullmatch(WITH_DECIMAL_COMMA)

    is_missing = text == ""
    is_no_number = ~is_missing & ~fits_point & ~fits_comma
    table.refuse(is_no_number, headers, "{} is not a number. Write the number alone, in digits.")
    if required:
        table.refuse(is_missing, headers, f"the {role} is missing ({{}}). Fill it in, or remove the row.")

    has_decimal_comma = _find_decimal_commas(
        table, headers, role, text, only_point=fits_point & ~fits_comma, only_comma=fits_comma & ~fits_point
    )
    if has_decimal_comma.any():
        text = text.mask(has_decimal_comma, _comma_to_point(text))
    if not all_plain:
        text = _without_commas(text).mask(is_missing, "nan")

    values = _to_floats(text)
    is_too_large = np.abs(values) > LARGEST_NUMBER
    table.refuse(is_too_large, headers, "{} is too large. Correct it; leave an unreachable pair empty.")
    return values


def _without_note_marks(text: pd.Series, role: str) -> pd.Series:
    """Return the cells with the marks of footnotes taken off their numbers."""
    unmarked = text.str.replace(_MARKED_NUMBER, r"\1", regex=True)
    if role == "population":
        unmarked = unmarked.str.replace(_FLAGGED_COUNT, r"\1", regex=True)
    return unmarked.mask(text.str.contains(_MULTIPLE), text)


def _note_marks(table: Table, written: pd.Series, unmarked: pd.Series) -> None:
    """Tell the user if any of these cells lost the mark of a footnote."""
    changed = np.flatnonzero(written != unmarked)
    if len(changed):
        others = f", and {len(changed) - 1:,} more like it" if len(changed) > 1 else ""
        first = changed[0]
        table.note(f"'{written.iloc[first]}' is read as {unmarked.iloc[first]} with a footnote's mark{others}.")


def _with_conventions_of_own_file(table: Table, header: str) -> Table:
    """Return the table to judge a column's numbers by. A joined column follows the conventions of its own file."""
    joined = table.joined.get(header)
    if joined is None:
        return table
    return replace(table, separator=joined.table.separator, stored=joined.table.stored, roles={})


def _find_decimal_commas(
    table: Table, headers: list[str], role: str, text: pd.Series, *, only_point: pd.Series, only_comma: pd.Series
) -> pd.Series:
    """Return which cells of `text` are to be read with a decimal comma.

    `only_point` and `only_comma` mark the cells that can be read in one way alone. They decide the others, like 1.234.
    """
    # A workbook may mix stored numbers, which have a point, with text that has a comma. A text file may not.
    if table.separator and only_comma.any() and only_point.any():
        rarer = only_comma if only_comma.sum() <= only_point.sum() else only_point
        table.refuse(rarer, headers, "{} has another decimal mark than the numbers around it. Use one mark.")

    is_ambiguous = text.str.fullmatch(AMBIGUOUS_NUMBER) & ~text.isin(table.stored)
    if not is_ambiguous.any():
        return only_comma
    if role in SMALL_VALUE_ROLES:
        return only_comma | (is_ambiguous & text.str.contains(",", regex=False))

    if only_comma.any():
        mark = ","
    elif only_point.any():
        mark = "."
    else:
        mark = choose_decimal_mark(table, headers, role, text, is_ambiguous)
    return (only_comma | is_ambiguous) if mark == "," else only_comma


def _comma_to_point(text: pd.Series) -> pd.Series:
    """Return '1234.5' for '1.234,5'."""
    without_thousands = text.str.replace(".", "", regex=False)
    return without_thousands.str.replace(",", ".", regex=False)


def _without_commas(text: pd.Series) -> pd.Series:
    return text.str.replace(",", "", regex=False)


def _to_floats(text: pd.Series) -> Floats:
    return text.to_numpy(dtype=object).astype(float)


def _tidy(text: pd.Series, role: str) -> pd.Series:
    """Return the cells in plain digits and signs, with no spaces between thousands. A missing value becomes ''."""
    text = text.mask(text.str.fullmatch(MISSING), "")
    text = text.str.replace("[−–]", "-", regex=True)
    if role in ("lat", "lon"):
        text = text.map(_decimal_degrees).astype("str")
    if not text.str.isascii().all():
        text = text.str.normalize("NFKC")

    is_spaced = text.str.fullmatch(_SPACED_THOUSANDS)
    text = text.mask(is_spaced, text.str.replace("[ '’]", "", regex=True))
    text = text.str.replace(_NEGATIVE_IN_BRACKETS, r"-\1", regex=True)
    text = text.str.replace(_NEGATIVE_WITH_LAST_SIGN, r"-\1", regex=True)
    if role == "probability":
        text = text.str.replace(_PER_CENT, r"\1e-2", regex=True)
    return text


def _decimal_degrees(cell: str) -> str:
    """Return the text of the decimal degrees in 38°43'20"N or 9.14 W. Any other cell is returned as it is."""
    angle = _ANGLE.fullmatch(cell)
    if not angle or is_number(cell):
        return cell
    if angle["before"] and angle["after"]:
        return cell

    parts = angle.groupdict(default="0")
    degrees, minutes, seconds = (float(parts[name].replace(",", ".")) for name in ("degrees", "minutes", "seconds"))
    if minutes >= 60 or seconds >= 60:
        return cell

    direction = angle["before"] or angle["after"]
    sign = "-" if direction in ("-", "S", "W", "O") else ""
    return f"{sign}{degrees + minutes / 60 + seconds / 3600:.12f}"
