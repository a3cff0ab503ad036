"""The one form that every file takes on its way in: cells of text that remember their row numbers."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mclpq.common.arrays import Bools, Floats
from mclpq.common.errors import InputError
from mclpq.readers.cures import CurableInput, Cure, Remark
from mclpq.readers.files.sources import refuse_large_table
from mclpq.readers.options import Options

# A number whose mark could be a decimal mark or a thousands separator: '1.234' or '12,500'.
AMBIGUOUS_NUMBER = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"


@dataclass(frozen=True, eq=False)
class Joined:
    """Where a column that was joined to a table came from.

    `header` is its header in the other `table`. `rows` maps each of our row numbers to the row number there, or to 0
    if no row matched.
    """

    table: "Table"
    header: str
    rows: pd.Series


@dataclass(eq=False)
class Table:
    """The cells of one file, sheet or layer, and all that is known about them.

    A format's reader makes the table. The later steps drop the rows that are not data, and fill in the other fields.
    `table[role]` is the column that has a role.

    Attributes:
        file: What messages call the table, such as "region.xlsx, sheet 'Sites'".
        cells: Stripped text, with '' for an empty cell. The index holds the row numbers of the file, from 1.
        options: The user's options, as they apply to this table.
        has_header: Whether the columns have their names. Until then they are 'column 1', 'column 2' and so on.
        separator: What stood between the cells, or '' if the source has cells of its own, as a workbook does.
        stored: Texts such as '1.234' that the source holds as numbers, so that their mark is not in doubt.
        row_word: What messages call a row: 'row', 'feature', 'node' or 'edge'.
        counts: The numbers on a count line above the data.
        geographic: Whether the file itself says that its coordinates are degrees, or None if it does not say.
        crs: The coordinate system of the points, or ''.
        in_degrees: Whether the points are to be turned from `crs` into longitude and latitude.
        shapes: A shapely geometry or None for each row number, if any row is more than a point.
        unit: The unit of the distances, such as 'km' or 'min', or ''.
        is_bare: Whether this is a matrix whose format leaves no room for labels.
        is_grid: Whether the rows are the squares of a population grid.
        cell_width: Roughly the trip across one such square, in the unit of the trips, or 0 if that is not known.
        waypoints: Where a routing server says that the rows and the columns are. See `trips.waypoints`.
        sheets: The names of all the sheets with data in the workbook.
        sheet: The name of the sheet or layer that was read.
        layers: The names of all the layers in the GIS file.
        kind: What the rows are: 'nodes', 'sites', 'pairs', 'matrix', 'edges' or 'join'.
        implied: The header for each role that the format fixes, such as the two ends of a graph's edges.
        roles: The header for each role that has been given to a column.
        open_roles: All the roles that a column of this table can have.
        skipped: A sentence for each part of the file that was left out.
        notes: All that the user is to be told about this table, `skipped` included.
        uses: What each column with no role was used for, by header.
        made: The headers of the columns that a reader added, which the file itself does not have.
        joined: Where each column from another table came from, by header.
        left_out: Which rows are bad and are to be left out of the network, with shape (rows,).
        filtered_out: The cells of the rows that the option `where` dropped, if any.
        uncounted: The headers of the columns that could be the population, when none was found.
        statuses: What each word in the column of statuses was taken to mean, or None for one that is not known.
    """

    file: str
    cells: pd.DataFrame
    options: Options
    has_header: bool = False
    separator: str = ""
    stored: frozenset[str] = frozenset()
    row_word: str = "row"
    counts: tuple[int, ...] = ()
    geographic: bool | None = None
    crs: str = ""
    in_degrees: bool = False
    shapes: pd.Series | None = None
    unit: str = ""
    is_bare: bool = False
    is_grid: bool = False
    cell_width: float = 0.0
    waypoints: tuple[Floats, Floats] | None = None
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    layers: tuple[str, ...] = ()
    kind: str = "nodes"
    implied: dict[str, str] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    open_roles: tuple[str, ...] = ()
    skipped: list[str] = field(default_factory=list)
    notes: list[Remark] = field(default_factory=list)
    uses: dict[str, str] = field(default_factory=dict)
    made: set[str] = field(default_factory=set)
    joined: dict[str, Joined] = field(default_factory=dict)
    left_out: Bools | None = None
    filtered_out: pd.DataFrame | None = None
    uncounted: tuple[str, ...] = ()
    statuses: dict[str, str | None] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, role: str) -> pd.Series:
        return self.cells[self.roles[role]]

    @property
    def headers(self) -> list[str]:
        """The names of the columns, from left to right. No two are the same."""
        return list(self.cells.columns)

    @property
    def free(self) -> list[str]:
        """The headers of the file's columns that have no role yet."""
        taken = {*self.roles.values(), *self.made}
        return [header for header in self.headers if header not in taken]

    @property
    def first_row(self) -> list[str]:
        """The header as it was written or, until one is taken, the row that may be it."""
        if self.has_header:
            return ["" if is_unnamed(header) else header for header in self.headers]
        return self.top(1)[0]

    def top(self, count: int) -> list[list[str]]:
        """Return the first `count` rows, each as a list of its cells."""
        return self.cells.head(count).to_numpy().tolist()

    def set_headers(self, names: Iterable[str]) -> None:
        """Name the columns. One with no name keeps its number, and a second 'pop' becomes 'pop (2)'."""
        times_seen: Counter[str] = Counter()
        headers = []
        for given, numbered in zip(names, self.headers, strict=True):
            name = given or numbered
            header = name
            while times_seen[header]:
                times_seen[name] += 1
                header = f"{name} ({times_seen[name]})"
            times_seen[header] += 1
            headers.append(header)

        self.cells = self.cells.set_axis(headers, axis=1)
        self.has_header = True

    def note(self, sentence: str, *cures: Cure) -> None:
        """Tell the user what was assumed. The `cures` are the options that would read it another way."""
        self.notes.append(Remark(f"{self.file}: {sentence}", cures))

    def skip(self, sentence: str, *cures: Cure) -> None:
        """Tell the user what was left out, and why."""
        self.skipped.append(sentence)
        self.note(sentence, *cures)

    def cure(self, role: str, header: str, purpose: str) -> Cure:
        """Return the cure that gives a role to a column of this table. The header '' gives it to none."""
        return Cure(self.options.column_key(role), header, purpose)

    def where(self, row: int, header: str) -> str:
        """Return where a cell is in the user's files, as in "places.csv, row 5, column 'lat'".

        `row` is the cell's position among the rows that remain, from 0.
        """
        row_number = self.cells.index[row]
        joined = self.joined.get(header)
        if joined is None:
            return self._location(row_number, header)

        row_number_there = joined.rows[row_number]
        if not row_number_there:
            return f"{self.file}, {self.row_word} {row_number}, which matches no row of {joined.table.file}"
        return joined.table._location(row_number_there, joined.header)

    def refuse(self, bad: Bools | pd.Series, headers: list[str], fault: str, *cures: Cure) -> None:
        """Raise an InputError that locates the first bad cell, if there is one.

        `bad` has shape (len(headers) * rows,), and runs down each of those columns in turn. `fault` says what is
        wrong, with {} in place of the cell's text.
        """
        bad_cells = np.flatnonzero(bad)
        if not len(bad_cells):
            return

        column, row = divmod(int(bad_cells[0]), len(self))
        header = headers[column]
        text = self.cells[header].iloc[row]
        shown = f"'{text[:60]}'" if text else "an empty cell"

        message = f"{self.where(row, header)}: {fault.replace('{}', shown, 1)}"
        if len(bad_cells) > 1:
            message += f" The same goes for {len(bad_cells) - 1:,} more."
        if cures:
            raise CurableInput(message, *cures)
        raise InputError(message)

    def _location(self, row_number: int, header: str) -> str:
        column = header if is_unnamed(header) else f"column '{header}'"
        return f"{self.file}, {self.row_word} {row_number}, {column}"


def is_unnamed(header: str) -> bool:
    """Return whether a header only numbers its column: 'column 3' as here, or 'Unnamed: 3' as pandas writes."""
    number = header.removeprefix("column ").removeprefix("Unnamed: ")
    return number.isdigit() and number != header


def make_table(
    file: str, values: pd.DataFrame, options: Options, *, named: bool = False, keep_blank: bool = False
) -> Table:
    """Return a table of these values as text, which messages call `file`.

    With `named`, the frame's column names are the header. Without it, the header is still among the rows, and empty
    columns are dropped. Blank rows are dropped unless `keep_blank` is set.
    """
    refuse_large_table(file, *values.shape)

    columns = {}
    names = []
    stored: set[str] = set()
    row_is_filled = np.zeros(len(values), dtype=bool)
    for number, (name, column) in enumerate(values.items(), start=1):
        text = _column_text(column.reset_index(drop=True))
        stored |= _stored_numbers(column, text)

        cell_is_filled = (text != "").to_numpy()
        if named or cell_is_filled.any():
            columns[f"column {number}"] = text
            names.append(_cell_text(name).strip())
            row_is_filled |= cell_is_filled

    if not row_is_filled.any():
        raise InputError(f"{file} holds no data. Check that it was saved in full.")

    cells = pd.DataFrame(columns).set_axis(pd.RangeIndex(1, len(values) + 1))
    if not keep_blank and not row_is_filled.all():
        cells = cells[row_is_filled]

    table = Table(file, cells, options, stored=frozenset(stored))
    if named:
        table.set_headers(names)
    return table


def _stored_numbers(column: pd.Series, text: pd.Series) -> set[str]:
    """Return those texts of a column that look ambiguous, as '1.234' does, but that the column holds as numbers."""
    if isinstance(column.dtype, pd.StringDtype):
        return set()
    ambiguous = np.flatnonzero(text.str.fullmatch(AMBIGUOUS_NUMBER))
    return {str(value) for value in column.iloc[ambiguous] if not isinstance(value, str)}


def _column_text(column: pd.Series) -> pd.Series:
    """Return a column of any type as stripped text, with each accent joined to its letter and only plain spaces."""
    if column.dtype.kind in "iuf":
        return column.astype("str").fillna("").str.removesuffix(".0")

    if not isinstance(column.dtype, pd.StringDtype):
        column = pd.Series([_cell_text(value) for value in column], dtype="str")
    text = column.astype("str").fillna("")
    if not text.str.isascii().all():
        text = text.str.normalize("NFC").str.replace("\xa0", " ")
    return text.str.strip()


def _cell_text(value: object) -> str:
    """Return one value as text that UTF-8 can hold. A missing value is '', and 8.0 is '8'."""
    if isinstance(value, float):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    return str(value).encode(errors="replace").decode()
