"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager

import pandas as pd

from mclpq.common.errors import InputError, examples
from mclpq.common.limits import refuse_above
from mclpq.readers.cures import AmbiguousInput, ask, typable
from mclpq.readers.files.sources import MAX_UNPACKED_BYTES, SMALLER, Upload, refuse_large_table
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.options import Options, by_file
from mclpq.readers.vocabulary import SHEETS, count_roles, plain, role_of

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_COMPANIONS = ("sites", "distances", "edges")


def read_workbook(file: Upload, options: Options, wanted: str, given: Collection[str] = ()) -> dict[str, Table]:
    """The sheet that holds what is `wanted`. With the nodes come any sites and distances not `given` as files."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with _opening(file):
        _refuse_large_archive(file)
        book = CalamineWorkbook.from_filelike(io.BytesIO(file.data))
        rows = {
            sheet.name: book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
            and (sheet.visible == SheetVisibleEnum.Visible or sheet.name in by_file(options.sheet).values())
        }
    rows = {name: cells for name, cells in rows.items() if cells}
    if not rows:
        raise InputError(f"{file.name} holds no data. Check that it was saved in full.")
    named = {kind: [name for name in rows if words.fullmatch(plain(name))] for kind, words in SHEETS.items()}
    chosen = {wanted: _choose(file.name, rows, named, wanted, options)}
    if wanted == "nodes" and not any(chosen[wanted] in named[kind] for kind in ("distances", "edges")):
        for kind in _COMPANIONS:
            others = [name for name in named[kind] if name != chosen[wanted]]
            if kind in given:
                continue
            if options.for_file(kind).own("sheet"):
                chosen[kind] = _choose(file.name, rows, named, kind, options.for_file(kind))
            elif len(others) > 1:
                cause = f"the sheets {examples(others)} could each be the {kind}"
                raise ask(f"{file.name}: {cause}.", f"sheet.{kind}", others)
            elif others:
                chosen[kind] = others[0]
    tables = {}
    for kind, name in chosen.items():
        label = f"{file.name}, sheet '{name}'" if len(rows) > 1 else file.name
        tables[kind] = make_table(label, pd.DataFrame(rows[name], dtype=object), options.for_file(kind))
        tables[kind].sheets, tables[kind].sheet = tuple(rows), name
        if kind != wanted:
            tables[kind].note(f"This sheet gives the {kind}.")
    asked = {*chosen.values(), *by_file(options.sheet).values()}
    if wanted == "nodes" and (unread := [name for name in rows if name not in asked]):
        tables[wanted].skip(f"Sheets not read, as none is named sites, distances or edges: {examples(unread)}.")
    return tables


def which_sheet(file: str, cause: str, sheets: Collection[str], options: Options) -> AmbiguousInput:
    """The error that asks for a sheet."""
    return ask(f"{file}: {cause}. The choice is {examples(sheets, 12)}.", options.key("sheet"), sheets)


def _choose(file: str, rows: dict[str, list], named: dict[str, list[str]], wanted: str, options: Options) -> str:
    sheet, own = options.chosen("sheet"), named.get(wanted, [])
    if wanted in (*_COMPANIONS, "join") and not options.own("sheet") and (len(own) == 1 or len(rows) == 1):
        return (own or list(rows))[0]
    if sheet is not None:
        found = [name for name in rows if sheet in (name, typable(name))]
        found = found or [name for name in rows if plain(name) == plain(sheet)]
        cause = f"no sheet with data is called '{sheet}'"
    else:
        free = [name for name in rows if not any(name in names for names in named.values())]
        tabular = [n for n in free if any(count_roles(list(map(str, row))) > 1 for row in rows[n][:20])]
        distances = named["distances"] + named["edges"] if wanted == "nodes" else []
        found = own or tabular or distances or free or list(rows)
        cause = f"more than one sheet could hold the {options.files[0].replace('join', 'table to join')}"
    if len(found) != 1:
        lists_points = {name for name in rows if wanted in ("distances", "edges") and _has_coordinates(rows[name])}
        raise which_sheet(file, cause, [name for name in rows if name not in lists_points] or list(rows), options)
    return found[0]


def _has_coordinates(rows: list[list]) -> bool:
    named = {role_of(cell) for row in rows[:5] for cell in row[:50] if isinstance(cell, str)}
    return {"lat", "lon"} <= named or {"x", "y"} <= named


@contextmanager
def _opening(file: Upload) -> Iterator[None]:
    """A damaged workbook fails in many ways, among them a panic in calamine, which is no Exception."""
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
    """A sheet is read as a full rectangle, so one far-off cell can cost as much as a huge file."""
    if not file.data.startswith(SIGNATURES[0]):
        return
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        refuse_above(size, MAX_UNPACKED_BYTES, f"unpacked bytes in {file.name}", SMALLER)
        for name in archive.namelist():
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
                sheet = archive.read(name)
                letters = set(re.findall(rb' r="([A-Z]+)[0-9]+"[^>/]*>', sheet))
                rows = set(re.findall(rb' r="[A-Z]+([0-9]{1,12})"[^>/]*>', sheet))
                columns = (sum((c - 64) * 26**k for k, c in enumerate(word[:-9:-1])) for word in letters)
                refuse_large_table(file.name, max(map(int, rows), default=0), max(columns, default=0))
