"""Numbers as people write them: either decimal mark, thousands separators, and degrees."""

import re
import unicodedata
from dataclasses import replace

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats
from mclpq.readers.cures import AmbiguousInput, Cure
from mclpq.readers.files.table import DOUBTFUL, Table
from mclpq.readers.options import CHOICES
from mclpq.readers.vocabulary import MISSING

_PLAIN = r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?"
_GROUPED = r"[+-]?[1-9][0-9]{0,2}(,[0-9]{2,3})*,[0-9]{3}(\.[0-9]*)?"
_WITH_MARK = {".": f"{_PLAIN}|{_GROUPED}"}
_WITH_MARK[","] = r"[+-]?([0-9]+,?[0-9]*|,[0-9]+)([eE][+-]?[0-9]+)?|[+-]?[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]*)?"
_NEVER_THOUSANDS = ("lat", "lon", "call_rate", "probability")
_PEOPLE = ("population", "capacity")
_NUMERIC_ROLES = ("x", "y", "lat", "lon", "population", "distance", "service_rate", "call_rate")
_PART = r"([0-9]+(?:[.,][0-9]+)?)"
_ANGLE = re.compile(rf"([-+NSEWOL]?) *{_PART} *(?:[°º] *(?:{_PART} *['′’] *(?:{_PART} *[\"″”']*)?)?)? *([NSEWOL]?)")


def is_number(cell: str) -> bool:
    """Whether a cell looks like a number in some convention."""
    return bool(re.fullmatch(r"[-+−(]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?[-)%]?", unicodedata.normalize("NFKC", cell)))


def is_word(cell: str) -> bool:
    """Whether a cell is neither a number nor a mark for a missing one."""
    return not is_number(cell) and not re.fullmatch(MISSING, cell)


def counts_rows(cells: pd.Series) -> bool:
    """Whether a column numbers its rows, in any order."""
    return bool(
        cells.str.fullmatch("[0-9]{1,9}").all() and cells.is_unique and np.ptp(cells.astype(int)) == len(cells) - 1
    )


def holds_numbers(cells: pd.Series) -> bool:
    """Whether a column is mostly numbers, to judge by its first filled cells."""
    sample = cells[cells != ""].head(50).tolist()
    return sum(map(is_number, sample)) > sum(map(is_word, sample))


def rough_numbers(cells: pd.Series, role: str) -> Floats:
    """Values good enough to tell a bad cell by, with NaN for each that is no number."""
    text = _tidy(cells, role)
    point, comma = (text.str.fullmatch(_WITH_MARK[mark]) for mark in ".,")
    as_comma = text.str.replace(".", "", regex=False).str.replace(",", ".", regex=False)
    use_comma = comma & (~point | (text.str.count(",") == 1) & (role in _NEVER_THOUSANDS))
    text = text.str.replace(",", "", regex=False).mask(use_comma, as_comma)
    return text.where(point | comma, "nan").to_numpy(dtype=object).astype(float)


def column(table: Table, role: str, required: bool = True) -> Floats:
    """The numbers in the column that has this role."""
    return read_numbers(table, [table.roles[role]], role, required)


def read_numbers(table: Table, headers: list[str], role: str, required: bool) -> Floats:
    """The numbers in these columns, one column after another. Missing ones are NaN unless `required`."""
    return parse_numbers(table, headers, stacked(table, headers), role, required)


def stacked(table: Table, headers: list[str]) -> pd.Series:
    """The cells of these columns, one column after another."""
    return pd.concat([table.cells[header] for header in headers], ignore_index=True)


def parse_numbers(table: Table, headers: list[str], text: pd.Series, role: str, required: bool) -> Floats:
    """As `read_numbers`, from `text` that stands for the stacked cells."""
    if (joined := table.joined.get(headers[0])) is not None:  # Its numbers follow the conventions of its own file.
        table = replace(table, separator=joined.table.separator, stored=joined.table.stored, roles={})
    odd = ~text.str.fullmatch(_PLAIN)
    if odd.any():
        text = text.mask(odd, _tidy(text[odd], role))
    present = text != ""
    point, comma = (text.str.fullmatch(_WITH_MARK[mark]) if odd.any() or mark == "," else present for mark in ".,")
    table.refuse(present & ~point & ~comma, headers, "{} is not a number. Write the number alone, in digits.")
    if required:
        table.refuse(~present, headers, f"the {role} is missing ({{}}). Fill it in, or remove the row.")
    use_comma, only_point = comma & ~point, point & ~comma
    if table.separator and use_comma.any() and only_point.any():
        rarer = min(use_comma, only_point, key=pd.Series.sum)
        table.refuse(rarer, headers, "{} has another decimal mark than the numbers around it. Use one mark.")
    doubtful = text.str.fullmatch(DOUBTFUL) & ~text.isin(table.stored)
    if doubtful.any():
        if role in _NEVER_THOUSANDS:
            use_comma |= doubtful & text.str.contains(",", regex=False)
        elif use_comma.any() or (not only_point.any() and _decimal_mark(table, headers, role, text, doubtful) == ","):
            use_comma |= doubtful
    if use_comma.any():
        text = text.mask(use_comma, text.str.replace(".", "", regex=False).str.replace(",", ".", regex=False))
    if odd.any():
        text = text.str.replace(",", "", regex=False).mask(~present, "nan")
    values = text.to_numpy(dtype=object).astype(float)
    table.refuse(np.abs(values) > 1e100, headers, "{} is too large. Correct it; leave an unreachable pair empty.")
    return values


def _tidy(text: pd.Series, role: str) -> pd.Series:
    """Plain digits and signs, with no spaces between thousands. A missing value becomes ''."""
    text = text.mask(text.str.fullmatch(MISSING), "").str.replace("[−–]", "-", regex=True)
    if role in ("lat", "lon"):
        text = text.map(_angle).astype("str")
    if not text.str.isascii().all():
        text = text.str.normalize("NFKC")
    spaced = text.str.fullmatch(r"[-+(]?[0-9]{1,3}([ '’][0-9]{3})+([.,][0-9]+)?[-)]?")
    text = text.mask(spaced, text.str.replace("[ '’]", "", regex=True))
    text = text.str.replace(r"^\(([0-9.,]+)\)$", r"-\1", regex=True).str.replace(r"^([0-9.,]+)-$", r"-\1", regex=True)
    if role == "probability":
        text = text.str.replace(r"([0-9]) ?%$", r"\1e-2", regex=True)
    return text


def _angle(cell: str) -> str:
    """Decimal degrees from 38°43'20"N or 9.14 W. Any other text is left as it is."""
    found = _ANGLE.fullmatch(cell)
    if not found or (found[1] and found[5]) or is_number(cell):
        return cell
    parts = [float(part.replace(",", ".")) for part in found.groups("0")[1:4]]
    sign = "-" if (found[1] or found[5]) in ("-", "S", "W", "O") else ""
    return cell if max(parts[1:]) >= 60 else f"{sign}{parts[0] + parts[1] / 60 + parts[2] / 3600:.12f}"


def _decimal_mark(table: Table, headers: list[str], role: str, text: pd.Series, doubtful: pd.Series) -> str:
    """The mark for a column in which every number with one could be read either way, as 1.234 can."""
    if table.options.decimal:
        return table.options.decimal
    first = int(np.argmax(doubtful))
    example = text.iloc[first]
    written = example[-4]
    has_whole = text.str.fullmatch("[1-9][0-9]{0,2}").any()
    mark = _mark_elsewhere(table)
    if role in _PEOPLE and mark == written and has_whole:
        mark = None  # 640 beside 12.500 looks like whole people, whatever the coordinates use.
    elif mark is None and written == "." and table.separator == "\t" and role not in _PEOPLE and not has_whole:
        mark = "."
    elif mark is None and table.separator in (",", " ") and (role not in _PEOPLE or written == ","):
        mark = "." if written == "." or (table.separator == "," and role in _PEOPLE) else None
    place = table.where(first % len(table), headers[first // len(table)])
    whole, fraction = example.replace(written, ""), example.replace(written, ".")
    meant = {each: fraction if each == written else whole for each in CHOICES["decimal"]}
    cures = {each: Cure("decimal", each, f"read it as {meant[each]}") for each in meant}
    if mark is None:
        raise AmbiguousInput(f"{place}: '{example}' could be {whole} or {fraction}.", "decimal", meant, *cures.values())
    if mark != written or role in _PEOPLE:
        other = cures["," if mark == "." else "."]
        table.note(f"The {role} '{example}' is read as {meant[mark]}, and others like it.", other)
    return mark


def _mark_elsewhere(table: Table) -> str | None:
    """The decimal mark that the table's other numbers show, if they agree. Stored numbers show nothing."""
    marks = set()
    for role in _NUMERIC_ROLES:
        if role in table.roles and table.roles[role] not in table.joined:
            text = table[role]
            point, comma = (text.str.fullmatch(_WITH_MARK[mark]) for mark in ".,")
            if role in _NEVER_THOUSANDS:
                point, comma = (text.str.contains(mark, regex=False) for mark in ".,")
            shown = {".": bool(table.separator) and (point & ~comma).any(), ",": (comma & ~point).any()}
            marks |= {mark for mark in shown if shown[mark]}
    return marks.pop() if len(marks) == 1 else None
