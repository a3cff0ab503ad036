"""The one form that every file takes on its way in: cells of text that remember their rows."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mclpq.common.arrays import Bools
from mclpq.common.errors import InputError
from mclpq.readers.cures import CurableInput, Cure, Remark
from mclpq.readers.files.sources import refuse_large_table
from mclpq.readers.options import Options

DOUBTFUL = r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}"


@dataclass(frozen=True, eq=False)
class Joined:
    """Where a column came from: another table, its header there, and its row there for each of ours (0 for none)."""

    table: "Table"
    header: str
    rows: pd.Series


@dataclass(eq=False)
class Table:
    """Trimmed text, indexed by the row numbers of the file. Reading narrows it and fills in the rest."""

    file: str
    cells: pd.DataFrame
    options: Options
    has_header: bool = False
    separator: str = ""  # Empty when the source has cells of its own, as a workbook does.
    stored: frozenset[str] = frozenset()  # Texts like 1.234 that the source holds as numbers.
    row_word: str = "row"
    counts: tuple[int, ...] = ()  # The numbers on a count line above the data.
    geographic: bool | None = None  # What the file itself says of its coordinates.
    crs: str = ""
    in_degrees: bool = False  # Whether the points are to be turned from `crs` to longitude and latitude.
    shapes: pd.Series | None = None
    unit: str = ""
    is_bare: bool = False  # A matrix whose format leaves no room for labels.
    sheets: tuple[str, ...] = ()
    sheet: str = ""
    layers: tuple[str, ...] = ()
    kind: str = "nodes"
    implied: dict[str, str] = field(default_factory=dict)  # Roles that the format fixes.
    roles: dict[str, str] = field(default_factory=dict)
    open_roles: tuple[str, ...] = ()
    skipped: list[str] = field(default_factory=list)
    notes: list[Remark] = field(default_factory=list)
    uses: dict[str, str] = field(default_factory=dict)  # What columns with no role were used for.
    made: set[str] = field(default_factory=set)  # Columns that the file itself does not have.
    joined: dict[str, Joined] = field(default_factory=dict)
    left_out: Bools | None = None
    uncounted: tuple[str, ...] = ()  # Columns that could be the population, when there is none.

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, role: str) -> pd.Series:
        return self.cells[self.roles[role]]

    @property
    def headers(self) -> list[str]:
        return list(self.cells.columns)

    @property
    def first_row(self) -> list[str]:
        """The header as it was written or, until one is taken, the row that may be it."""
        if self.has_header:
            return ["" if is_unnamed(header) else header for header in self.headers]
        return self.top(1)[0]

    def top(self, count: int) -> list[list[str]]:
        """The first rows."""
        return self.cells.head(count).to_numpy().tolist()

    def set_headers(self, names: Iterable[str]) -> None:
        """Name the columns. One with no name keeps its number, and a repeated name gets a count."""
        seen: Counter[str] = Counter()
        headers = []
        for name, old in zip(names, self.headers, strict=True):
            header = base = name or old
            while seen[header]:
                seen[base] += 1
                header = f"{base} ({seen[base]})"
            seen[header] += 1
            headers.append(header)
        self.cells = self.cells.set_axis(headers, axis=1)
        self.has_header = True

    @property
    def free(self) -> list[str]:
        """The headers that have no role yet."""
        taken = {*self.roles.values(), *self.made}
        return [header for header in self.headers if header not in taken]

    def note(self, sentence: str, *cures: Cure) -> None:
        """Tell the user what was assumed."""
        self.notes.append(Remark(f"{self.file}: {sentence}", cures))

    def skip(self, sentence: str, *cures: Cure) -> None:
        """Tell the user what was left out, and why."""
        self.skipped.append(sentence)
        self.note(sentence, *cures)

    def cure(self, role: str, header: str, purpose: str) -> Cure:
        """The cure that gives a role to a column, or with '' to none."""
        return Cure(self.options.column_key(role), header, purpose)

    def where(self, row: int, header: str) -> str:
        """The file, row and column of a cell, given its position among the rows that remain."""
        table, number = self, self.cells.index[row]
        if (joined := self.joined.get(header)) is not None:
            if not joined.rows[number]:
                return f"{self.file}, {self.row_word} {number}, which matches no row of {joined.table.file}"
            table, number, header = joined.table, joined.rows[number], joined.header
        column = header if is_unnamed(header) else f"column '{header}'"
        return f"{table.file}, {table.row_word} {number}, {column}"

    def refuse(self, bad: Bools | pd.Series, headers: list[str], fault: str, *cures: Cure) -> None:
        """Raise for the first bad cell. `bad` runs down each column in turn; {} in `fault` is the cell."""
        found = np.flatnonzero(bad)
        if len(found):
            column, row = divmod(int(found[0]), len(self))
            text = self.cells[headers[column]].iloc[row]
            fault = fault.replace("{}", f"'{text[:60]}'" if text else "an empty cell", 1)
            others = f" The same goes for {len(found) - 1:,} more." if len(found) > 1 else ""
            message = f"{self.where(row, headers[column])}: {fault}{others}"
            raise CurableInput(message, *cures) if cures else InputError(message)


def is_unnamed(header: str) -> bool:
    """Whether a column has only a number, ours or the one that pandas writes."""
    return header.removeprefix("column ").removeprefix("Unnamed: ").isdigit() and not header.isdigit()


def make_table(
    file: str, values: pd.DataFrame, options: Options, named: bool = False, keep_blank: bool = False
) -> Table:
    """A table from text or stored values, less its blank rows. `named` keeps the frame's headers."""
    refuse_large_table(file, *values.shape)
    columns, stored = {}, set()
    filled = np.zeros(len(values), dtype=bool)
    names = []
    for number, (name, column) in enumerate(values.items(), start=1):
        text = _as_text(column.reset_index(drop=True))
        if not isinstance(column.dtype, pd.StringDtype):
            doubtful = np.flatnonzero(text.str.fullmatch(DOUBTFUL))
            stored |= {str(value) for value in column.iloc[doubtful] if not isinstance(value, str)}
        present = (text != "").to_numpy()
        if named or present.any():
            columns[f"column {number}"] = text
            names.append(_cell_text(name).strip())
            filled |= present
    if not filled.any():
        raise InputError(f"{file} holds no data. Check that it was saved in full.")
    cells = pd.DataFrame(columns).set_axis(pd.RangeIndex(1, len(values) + 1))
    table = Table(file, cells if keep_blank or filled.all() else cells[filled], options, stored=frozenset(stored))
    if named:
        table.set_headers(names)
    return table


def _as_text(column: pd.Series) -> pd.Series:
    if column.dtype.kind in "iuf":
        return column.astype("str").fillna("").str.removesuffix(".0")
    if not isinstance(column.dtype, pd.StringDtype):
        column = pd.Series([_cell_text(value) for value in column], dtype="str")
    text = column.astype("str").fillna("")
    if not text.str.isascii().all():
        text = text.str.normalize("NFC").str.replace("\xa0", " ")
    return text.str.strip()


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return "" if np.isnan(value) else str(value).removesuffix(".0")
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    return str(value).encode(errors="replace").decode()
