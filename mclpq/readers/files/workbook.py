"""Read Excel and OpenDocument workbooks, and choose the sheet for each purpose."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import pandas as pd

from mclpq.common.errors import InputError, examples
from mclpq.common.limits import refuse_above
from mclpq.readers.cures import MOST_CHOICES_NAMED, AmbiguousInput, ask, typable
from mclpq.readers.files.sources import MAX_UNPACKED_BYTES, SMALLER, Upload, refuse_large_table
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.options import TRIP_PURPOSES, Options, by_file
from mclpq.readers.vocabulary import SHEET_NAMES, count_roles, is_named_for, plain, role_of

_ZIP_SIGNATURE = b"PK\x03\x04"
_OLD_EXCEL_SIGNATURE = b"\xd0\xcf\x11\xe0"
WORKBOOK_SIGNATURES = (_ZIP_SIGNATURE, _OLD_EXCEL_SIGNATURE)

# The purposes that other sheets can serve when a workbook is given for its nodes.
_COMPANION_PURPOSES = ("sites", *TRIP_PURPOSES)

# A sheet inside an .xlsx file: 'xl/worksheets/sheet1.xml'.
_SHEET_MEMBER = re.compile(r"xl/worksheets/[^/]+\.xml")
# The column 'AB' and the row '12' of a cell that has content: '<c r="AB12" t="s">'.
_CELL_COLUMN = re.compile(rb' r="([A-Z]+)[0-9]+"[^>/]*>')
_CELL_ROW = re.compile(rb' r="[A-Z]+([0-9]{1,12})"[^>/]*>')

# The cells of a sheet, row by row, and those of every sheet by its name.
_Rows = list[list[Any]]
_Sheets = dict[str, _Rows]


def read_workbook(file: Upload, options: Options, wanted: str, given: Collection[str] = ()) -> dict[str, Table]:
    """Return the sheet that serves the purpose `wanted`, and any that come with it, by their purpose.

    The nodes bring along the sheets of sites, distances and edges, except for the purposes `given` by other files.
    """
    sheets = _read_sheets(file, options)

    chosen = {wanted: _choose_sheet(file.name, sheets, wanted, options)}
    is_trip_sheet = any(is_named_for(purpose, chosen[wanted]) for purpose in TRIP_PURPOSES)
    if wanted == "nodes" and not is_trip_sheet:
        purposes = [purpose for purpose in _COMPANION_PURPOSES if purpose not in given]
        chosen |= _choose_companions(file.name, sheets, chosen[wanted], purposes, options)

    tables = {}
    for purpose, name in chosen.items():
        label = f"{file.name}, sheet '{name}'" if len(sheets) > 1 else file.name
        table = make_table(label, pd.DataFrame(sheets[name], dtype=object), options.for_file(purpose))
        table.sheets = tuple(sheets)
        table.sheet = name
        if purpose != wanted:
            table.note(f"This sheet gives the {purpose}.")
        tables[purpose] = table

    used = {*chosen.values(), *by_file(options.sheet).values()}
    unread = [name for name in sheets if name not in used]
    if wanted == "nodes" and unread:
        tables[wanted].skip(f"Sheets not read, as none is named sites, distances or edges: {examples(unread)}.")
    return tables


def which_sheet(file: str, cause: str, sheets: Collection[str], options: Options) -> AmbiguousInput:
    """Return the error that gives a `cause`, and asks the user to choose one of `sheets`."""
    message = f"{file}: {cause}. The choice is {examples(sheets, MOST_CHOICES_NAMED)}."
    return ask(message, options.key("sheet"), sheets)


def _read_sheets(file: Upload, options: Options) -> _Sheets:
    """Return the worksheets that have data. A hidden one is among them only if the user named it."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    named_by_user = by_file(options.sheet).values()
    sheets = {}
    with _explaining_damage(file):
        _refuse_large_archive(file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        for sheet in book.sheets_metadata:
            is_offered = sheet.visible == SheetVisibleEnum.Visible or sheet.name in named_by_user
            if sheet.typ == SheetTypeEnum.WorkSheet and is_offered:
                sheets[sheet.name] = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)

    sheets = {name: rows for name, rows in sheets.items() if rows}
    if not sheets:
        raise InputError(f"{file.name} holds no data. Check that it was saved in full.")
    return sheets


def _choose_sheet(file: str, sheets: _Sheets, wanted: str, options: Options) -> str:
    """Return the name of the sheet that serves the purpose `wanted`, or ask which one does."""
    # A sheet that was chosen for every file is that of the places, so the other tables look for their own first.
    if wanted in (*_COMPANION_PURPOSES, "join") and not options.own("sheet"):
        named_for_purpose = _named_for(wanted, sheets)
        if len(named_for_purpose) == 1:
            return named_for_purpose[0]
        if len(sheets) == 1:
            return next(iter(sheets))

    chosen = options.chosen("sheet")
    if chosen is None:
        matches = _likeliest_sheets(sheets, wanted)
        cause = f"more than one sheet could hold the {options.contents}"
    else:
        matches = _sheets_called(chosen, sheets)
        cause = f"no sheet with data is called '{chosen}'"
    if len(matches) == 1:
        return matches[0]

    choices = list(sheets)
    if wanted in TRIP_PURPOSES:
        without_points = [name for name, rows in sheets.items() if not _has_coordinates(rows)]
        choices = without_points or choices
    raise which_sheet(file, cause, choices, options)


def _choose_companions(
    file: str, sheets: _Sheets, node_sheet: str, purposes: list[str], options: Options
) -> dict[str, str]:
    """Return the name of the sheet for each of these purposes that has one, by the user's choice or by its name."""
    chosen = {}
    for purpose in purposes:
        own_options = options.for_file(purpose)
        matches = [name for name in _named_for(purpose, sheets) if name != node_sheet]
        if own_options.own("sheet"):
            chosen[purpose] = _choose_sheet(file, sheets, purpose, own_options)
        elif len(matches) > 1:
            message = f"{file}: the sheets {examples(matches)} could each be the {purpose}."
            raise ask(message, f"sheet.{purpose}", matches)
        elif matches:
            chosen[purpose] = matches[0]
    return chosen


def _named_for(purpose: str, sheets: _Sheets) -> list[str]:
    return [name for name in sheets if is_named_for(purpose, name)]


def _sheets_called(typed: str, sheets: _Sheets) -> list[str]:
    """Return the sheets that have the name that the user typed, or else have it but for case and accents."""
    exact = [name for name in sheets if typed in (name, typable(name))]
    return exact or [name for name in sheets if plain(name) == plain(typed)]


def _likeliest_sheets(sheets: _Sheets, wanted: str) -> list[str]:
    """Return the sheets that are likeliest to serve a purpose, when the user has chosen none."""
    if named_for_purpose := _named_for(wanted, sheets):
        return named_for_purpose

    unclaimed = [name for name in sheets if not any(is_named_for(purpose, name) for purpose in SHEET_NAMES)]
    if wanted == "arrivals":
        return unclaimed or list(sheets)
    if with_header := [name for name in unclaimed if _has_header(sheets[name])]:
        return with_header

    # A table of trips can be a network by itself.
    trip_sheets = _named_for("distances", sheets) + _named_for("edges", sheets)
    if wanted == "nodes" and trip_sheets:
        return trip_sheets
    return unclaimed or list(sheets)


def _has_header(rows: _Rows) -> bool:
    """Return whether a row near the top of a sheet names two roles or more."""
    return any(count_roles([str(cell) for cell in row]) > 1 for row in rows[:20])


def _has_coordinates(rows: _Rows) -> bool:
    """Return whether the top left of a sheet has headers for both coordinates."""
    corner = [cell for row in rows[:5] for cell in row[:50]]
    roles = {role_of(cell) for cell in corner if isinstance(cell, str)}
    return {"lat", "lon"} <= roles or {"x", "y"} <= roles


@contextmanager
def _explaining_damage(file: Upload) -> Iterator[None]:
    """Turn any failure to open a workbook into an InputError. One is a panic in calamine, which is no Exception."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:
        raise InputError(
            f"{file.name} cannot be opened as a workbook ({str(error)[:80]}). "
            "If it is an archive, unpack it; if not, save it again as .xlsx or CSV, with no password."
        ) from None


def _refuse_large_archive(file: Upload) -> None:
    """Raise if a zipped workbook would be too large once it is read.

    A sheet is read as a full rectangle, so one far-off cell can cost as much as a huge file.
    """
    if not file.data.startswith(_ZIP_SIGNATURE):
        return

    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        unpacked_bytes = sum(member.file_size for member in archive.infolist())
        refuse_above(unpacked_bytes, MAX_UNPACKED_BYTES, f"unpacked bytes in {file.name}", SMALLER)

        for member in archive.namelist():
            if _SHEET_MEMBER.fullmatch(member):
                rows, columns = _sheet_extent(archive.read(member))
                refuse_large_table(file.name, rows, columns)


def _sheet_extent(xml: bytes) -> tuple[int, int]:
    """Return the numbers of the last row and the last column that have content, from the XML of a sheet."""
    rows = [int(digits) for digits in set(_CELL_ROW.findall(xml))]
    columns = [_column_number(letters) for letters in set(_CELL_COLUMN.findall(xml))]
    return max(rows, default=0), max(columns, default=0)


def _column_number(letters: bytes) -> int:
    """Return 1 for column A and 27 for column AA. Eight letters are far past any limit, so no more are read."""
    number = 0
    for letter in letters[-8:]:
        number = 26 * number + letter - ord("A") + 1
    return number
