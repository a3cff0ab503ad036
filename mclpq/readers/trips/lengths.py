"""The lengths of trips and edges: their units, and the codes that stand for no route."""

import re

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats
from mclpq.readers.cures import Cure
from mclpq.readers.files.table import Table
from mclpq.readers.tables import numbers
from mclpq.readers.tables.quantities import KILOMETRES, MINUTES, terms

UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "d": "days", "m": "metres", "km": "kilometres"}
UNIT_NAMES |= {"ft": "feet", "yd": "yards", "mi": "miles"}
_DECIMAL_COMMA = re.compile(r"[0-9. ]+,([0-9]{1,2}|[0-9]{4,})|0,[0-9]+")


def read_lengths(table: Table, headers: list[str], required: bool) -> Floats:
    """The lengths in these columns, one column after another, with NaN for no route. Zeros are left as they are."""
    text, code = numbers.stacked(table, headers), no_route_number(table)
    coded = np.zeros(len(text), bool)
    if table.options.no_route is not None and code is None:
        coded = (text.str.lower() == str(table.options.no_route).strip().lower()).to_numpy()
        text = text.mask(coded, "0")
    text = _without_units(table, headers, text)
    values = numbers.parse_numbers(table, headers, text, "distance", required)
    if code:
        coded = values == code
    for evident in _evident_codes(values[~coded]):
        coded = coded | (values == evident)
        table.note(f"The distance {evident:.0f} is read as no route.")
    negative = (values < 0) & ~coded
    cures = []
    if len(others := np.unique(values[negative])) == 1 and table.options.no_route is None:
        cures = [Cure("no_route", f"{others[0]:.15g}", "read it as no route")]
    table.refuse(negative, headers, "the distance {} is negative. Correct it, or remove it.", *cures)
    return np.where(coded, np.nan, values)


def no_route_number(table: Table) -> float | None:
    """The user's code for no route, if it is a number."""
    try:
        code = float(str(table.options.no_route).replace(",", "."))
    except ValueError:
        return None
    return code if np.isfinite(code) else None


def _evident_codes(values: Floats) -> list[float]:
    """-1 or a negative run of nines, or a run of nines or the largest 32-bit number far above every other value."""
    codes = [value for value in np.unique(values[values < 0]) if re.fullmatch(r"-(1|9+)\.0", str(value))]
    top = np.nanmax(values, initial=0)
    if (
        re.fullmatch(r"(9{4,}|2147483647|4294967295)\.0", str(top))
        and 0 < 5 * np.max(values[values < top], initial=0) < top
    ):
        codes.append(top)
    return codes


def _without_units(table: Table, headers: list[str], text: pd.Series) -> pd.Series:
    """One unit throughout is kept. Clock times and mixed units become minutes, kilometres or miles."""
    cells = text[text.str.contains(r"[0-9] ?[A-DF-Za-df-z:'′’]")].unique().tolist()
    two_part = _two_part_clock(table, headers, text, cells)
    found = {cell: parts for cell in cells if (parts := terms(cell, two_part))}
    if not found:
        return text
    if _m_is_minutes(headers, found):
        found = {cell: [(n, "min" if unit == "m" else unit) for n, unit in parts] for cell, parts in found.items()}
    units = {unit for parts in found.values() for _, unit in parts}
    if units & set(MINUTES) and units & set(KILOMETRES):
        lengths = [cell for cell, parts in found.items() if parts[-1][1] in KILOMETRES]
        table.refuse(text.isin(lengths), headers, "{} is a length among times. Give one or the other throughout.")
    if len(units) == 1 and all(len(parts) == 1 for parts in found.values()):
        table.unit, plain = units.pop(), {cell: parts[0][0] for cell, parts in found.items()}
    else:
        bare = ~text.isin(found) & text.str.fullmatch(r"[0-9.,]*[1-9][0-9.,]*") & ~text.str.fullmatch("9{4,}")
        bare &= text != str(table.options.no_route).removesuffix(".0")
        table.refuse(bare, headers, "{} has no unit, and the others have several. Write its unit.")
        table.unit = "min" if units & set(MINUTES) else "mi" if units <= {"mi", "ft", "yd"} else "km"
        scale = MINUTES | KILOMETRES
        commas = any(_DECIMAL_COMMA.fullmatch(number) for parts in found.values() for number, _ in parts)
        decimal, plain = table.options.decimal or ("," if commas else "."), {}
        for cell, parts in found.items():
            total = sum(_number(number, decimal) * scale[unit] for number, unit in parts)
            plain[cell] = f"{total / scale[table.unit]:.12e}" if np.isfinite(total) else cell
    table.note(f"Distances such as '{next(iter(found))}' are read in {UNIT_NAMES[table.unit]}.")
    return text.map(plain).fillna(text).astype("str")


def _m_is_minutes(headers: list[str], found: dict[str, list[tuple[str, str]]]) -> bool:
    """45m is a time beside 1h 5m, or under a header that says so."""
    if any(unit in KILOMETRES and unit != "m" for parts in found.values() for _, unit in parts):
        return False
    timed = [cell for cell, parts in found.items() if parts[0][1] in MINUTES]
    if timed:
        return all(re.fullmatch("([0-9.,]+ ?[dhms] ?)+", cell) for cell in timed)
    return len(headers) == 1 and bool(re.search("(?i)time|dura[tcç]|ti?empo|minut", headers[0]))


def _two_part_clock(table: Table, headers: list[str], text: pd.Series, cells: list[str]) -> tuple[str, str]:
    """Whether 4:30 is hours and minutes, or minutes and seconds. The header may say, or else the sizes."""
    clocks = [cell for cell in cells if re.fullmatch("[0-9]{1,9}:[0-5][0-9]", cell)]
    most = max((int(cell.split(":")[0]) for cell in clocks), default=0)
    if re.search("(?i)m+:ss", headers[0]) and not re.search("(?i)h:m", headers[0]):
        return "min", "s"
    if most <= 3 or re.search("(?i)h:mm", headers[0]):
        return "h", "min"
    if most < 24 and (len(headers) > 1 or not re.search("(?i)minut|(?<![a-z])mins?(?![a-z])", headers[0])):
        fault = "{} could be hours and minutes, or minutes and seconds. Write all three parts, as in 0:04:30."
        table.refuse(text.isin(clocks), headers, fault)
    return "min", "s"


def _number(text: str, decimal: str) -> float:
    text = text.replace(" ", "")
    if decimal == "," and not re.fullmatch(r"[0-9]+\.([0-9]{1,2}|[0-9]{4,})", text):
        text = text.replace(".", "").replace(",", ".")
    return float(pd.to_numeric(text.replace(",", ""), errors="coerce"))
