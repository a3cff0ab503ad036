"""Read the lengths of trips and edges, with their units and the codes that stand for no route."""

import re

import numpy as np
import pandas as pd

from mclpq.common.arrays import Bools, Floats
from mclpq.readers.cures import Cure
from mclpq.readers.files.table import Table
from mclpq.readers.tables import numbers
from mclpq.readers.tables.quantities import KILOMETRES, MINUTES, terms

UNIT_NAMES = {
    "s": "seconds",
    "min": "minutes",
    "h": "hours",
    "d": "days",
    "m": "metres",
    "km": "kilometres",
    "ft": "feet",
    "yd": "yards",
    "mi": "miles",
}

# The numbers and units in each different cell that has a unit: {'1 h 5 min': [('1', 'h'), ('5', 'min')]}.
Quantities = dict[str, list[tuple[str, str]]]

# Codes for no route, as Python prints them: -1.0 or -999.0, and 99999.0 or the largest 32-bit number.
_NEGATIVE_CODE = re.compile(r"-(1|9+)\.0")
_LARGE_CODE = re.compile(r"(9{4,}|2147483647|4294967295)\.0")
# Such a large value is a code only if it is over this many times every other. Below that it could be a real trip.
_LARGE_CODE_RATIO = 5

# A digit followed by what could be a unit or a clock's colon, as in 4 km or 4:30. The E of 1E5 is neither.
_MAY_HAVE_UNIT = r"[0-9] ?[A-DF-Za-df-z:'′’]"
# A number with no unit that is not zero, such as 12.5.
_BARE_NUMBER = r"[0-9.,]*[1-9][0-9.,]*"
# Numbers whose mark cannot be a thousands separator: 1,5 and 0,125; 1.5.
_DECIMAL_COMMA = re.compile(r"[0-9. ]+,([0-9]{1,2}|[0-9]{4,})|0,[0-9]+")
_DECIMAL_POINT = re.compile(r"[0-9]+\.([0-9]{1,2}|[0-9]{4,})")
# A time with units of one letter, such as 1h 5m.
_SHORT_TIME = re.compile("([0-9.,]+ ?[dhms] ?)+")
# 4:30
_TWO_PART_CLOCK = re.compile("[0-9]{1,9}:[0-5][0-9]")
# If no such clock has a first part above this, they are read as hours and minutes.
_MOST_PLAUSIBLE_HOURS = 3

# Found in headers such as 'Duration' and 'Walk (mins)'.
_TIME_HEADER = re.compile("(?i)time|dura[tcç]|ti?empo|minut")
_MINUTES_HEADER = re.compile("(?i)minut|(?<![a-z])mins?(?![a-z])")


def read_lengths(table: Table, headers: list[str], required: bool) -> Floats:
    """The lengths in these columns, one column after another, with NaN for no route. Zeros are left as they are.

    An empty cell is refused if `required`, and is otherwise NaN. If the cells carry units, `table.unit` is set.
    """
    text = numbers.stacked(table, headers)
    numeric_code = no_route_number(table)
    no_route = np.zeros(len(text), bool)
    if table.options.no_route is not None and numeric_code is None:
        word = str(table.options.no_route).strip().lower()
        no_route = (text.str.lower() == word).to_numpy()
        text = text.mask(no_route, "0")

    text = _without_units(table, headers, text)
    values = numbers.parse_numbers(table, headers, text, "distance", required)

    # A code of 0 is left to the caller, who knows which trips go from a place to itself.
    if numeric_code:
        no_route = values == numeric_code
    for code in _evident_codes(values[~no_route]):
        no_route = no_route | (values == code)
        table.note(f"The distance {code:.0f} is read as no route.")

    _refuse_negatives(table, headers, values, no_route)
    return np.where(no_route, np.nan, values)


def no_route_number(table: Table) -> float | None:
    """The user's code for no route, or None if there is none or it is not a finite number."""
    try:
        code = float(str(table.options.no_route).replace(",", "."))
    except ValueError:
        return None
    return code if np.isfinite(code) else None


def _evident_codes(values: Floats) -> list[float]:
    """The values that can only be codes for no route, such as -1, or a 9999 far above every other value."""
    negatives = np.unique(values[values < 0])
    codes = [value for value in negatives if _NEGATIVE_CODE.fullmatch(str(value))]

    largest = np.nanmax(values, initial=0)
    if _LARGE_CODE.fullmatch(str(largest)):
        next_largest = np.max(values[values < largest], initial=0)
        if 0 < _LARGE_CODE_RATIO * next_largest < largest:
            codes.append(largest)
    return codes


def _refuse_negatives(table: Table, headers: list[str], values: Floats, no_route: Bools) -> None:
    """Refuse a negative length. If they are all the same number, offer to read it as no route."""
    negative = (values < 0) & ~no_route
    different = np.unique(values[negative])
    cures = []
    if len(different) == 1 and table.options.no_route is None:
        cures.append(Cure("no_route", f"{different[0]:.15g}", "read it as no route"))
    table.refuse(negative, headers, "the distance {} is negative. Correct it, or remove it.", *cures)


def _without_units(table: Table, headers: list[str], text: pd.Series) -> pd.Series:
    """The cells with each quantity rewritten as a plain number of `table.unit`, which is set.

    One unit throughout is kept. Clock times and mixed units become minutes, kilometres or miles.
    """
    quantities = _find_quantities(table, headers, text)
    if not quantities:
        return text

    units = _units_in(quantities)
    if units & set(MINUTES) and units & set(KILOMETRES):
        lengths = [cell for cell, parts in quantities.items() if parts[-1][1] in KILOMETRES]
        table.refuse(text.isin(lengths), headers, "{} is a length among times. Give one or the other throughout.")

    if len(units) == 1 and all(len(parts) == 1 for parts in quantities.values()):
        table.unit = units.pop()
        rewritten = {cell: number for cell, [(number, _)] in quantities.items()}
    else:
        _refuse_bare_numbers(table, headers, text, quantities)
        table.unit = _common_unit(units)
        rewritten = _converted(quantities, table.unit, table.options.decimal or _decimal_mark(quantities))

    example = next(iter(quantities))
    table.note(f"Distances such as '{example}' are read in {UNIT_NAMES[table.unit]}.")
    return text.map(rewritten).fillna(text).astype("str")


def _find_quantities(table: Table, headers: list[str], text: pd.Series) -> Quantities:
    """The numbers and units of the cells that have units, in order of appearance."""
    cells = text[text.str.contains(_MAY_HAVE_UNIT)].unique().tolist()
    clock_units = _two_part_clock_units(table, headers, text, cells)
    quantities = {}
    for cell in cells:
        if parts := terms(cell, clock_units):
            quantities[cell] = parts

    if _m_means_minutes(headers, quantities):
        for cell, parts in quantities.items():
            quantities[cell] = [(number, "min" if unit == "m" else unit) for number, unit in parts]
    return quantities


def _units_in(quantities: Quantities) -> set[str]:
    return {unit for parts in quantities.values() for _, unit in parts}


def _m_means_minutes(headers: list[str], quantities: Quantities) -> bool:
    """Whether 45m is a time. It is beside cells such as 1h 5m, or under a header that speaks of time."""
    other_length_units = set(KILOMETRES) - {"m"}
    if _units_in(quantities) & other_length_units:
        return False
    times = [cell for cell, parts in quantities.items() if parts[0][1] in MINUTES]
    if times:
        return all(_SHORT_TIME.fullmatch(cell) for cell in times)
    return len(headers) == 1 and bool(_TIME_HEADER.search(headers[0]))


def _two_part_clock_units(table: Table, headers: list[str], text: pd.Series, cells: list[str]) -> tuple[str, str]:
    """The units of the two parts of a clock such as 4:30, from the header or else from the sizes of the clocks.

    `cells` are the different values in `text` that may have a unit. Clocks that could be either are refused.
    """
    header = headers[0]
    if re.search("(?i)m+:ss", header) and not re.search("(?i)h:m", header):
        return "min", "s"

    clocks = [cell for cell in cells if _TWO_PART_CLOCK.fullmatch(cell)]
    largest_first_part = max((int(clock.split(":")[0]) for clock in clocks), default=0)
    if largest_first_part <= _MOST_PLAUSIBLE_HOURS or re.search("(?i)h:mm", header):
        return "h", "min"

    header_says_minutes = len(headers) == 1 and _MINUTES_HEADER.search(header)
    if largest_first_part < 24 and not header_says_minutes:
        fault = "{} could be hours and minutes, or minutes and seconds. Write all three parts, as in 0:04:30."
        table.refuse(text.isin(clocks), headers, fault)
    return "min", "s"


def _refuse_bare_numbers(table: Table, headers: list[str], text: pd.Series, quantities: Quantities) -> None:
    """Refuse a number with no unit among several units, unless it is zero or a code for no route."""
    is_bare = ~text.isin(quantities) & text.str.fullmatch(_BARE_NUMBER)
    users_code = str(table.options.no_route).removesuffix(".0")
    is_code = text.str.fullmatch("9{4,}") | (text == users_code)
    table.refuse(is_bare & ~is_code, headers, "{} has no unit, and the others have several. Write its unit.")


def _common_unit(units: set[str]) -> str:
    """The unit to which these are converted: minutes for times, miles if all are imperial, and else kilometres."""
    if units & set(MINUTES):
        return "min"
    if units <= {"mi", "ft", "yd"}:
        return "mi"
    return "km"


def _decimal_mark(quantities: Quantities) -> str:
    """A comma if some number can only have a decimal comma, and otherwise a point."""
    has_comma = any(_DECIMAL_COMMA.fullmatch(number) for parts in quantities.values() for number, _ in parts)
    return "," if has_comma else "."


def _converted(quantities: Quantities, target_unit: str, decimal_mark: str) -> dict[str, str]:
    """Each cell as a number of `target_unit`, in text. One that cannot be read is left for the caller to report."""
    scale = MINUTES | KILOMETRES
    converted = {}
    for cell, parts in quantities.items():
        total = sum(_parse_number(number, decimal_mark) * scale[unit] for number, unit in parts)
        converted[cell] = f"{total / scale[target_unit]:.12e}" if np.isfinite(total) else cell
    return converted


def _parse_number(text: str, decimal_mark: str) -> float:
    """The value of a number that may have thousands separators, or NaN."""
    text = text.replace(" ", "")
    if decimal_mark == "," and not _DECIMAL_POINT.fullmatch(text):
        text = text.replace(".", "").replace(",", ".")
    return float(pd.to_numeric(text.replace(",", ""), errors="coerce"))
