"""Find the data among what surrounds it: titles, a count line, the header, units, totals and footnotes."""

import re

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.tables.numbers import counts_rows, is_number, is_word
from mclpq.readers.vocabulary import TOTAL, UNIT_WORDS, count_roles, plain

_LOOK = 60
_FOOTNOTE = r"[#*©`(\[]|(sources?|fonte|fuente|notes?|notas?|eof|end)\b|.*:|.* .*\.$"


def trim(table: Table) -> None:
    """Drop the rows above the header (or the first row of data) and those below the data."""
    if table.is_bare:
        return
    if not table.has_header:
        rows = table.top(_LOOK)
        if start := _first_row(table, rows):
            text = " ".join(rows[0]).strip()[:60]
            above = "row" if start == 1 else f"{start} rows"
            table.skip(f"The {above} above the table, starting '{text}', was skipped as a title.")
            table.cells = table.cells.iloc[start:]
    while len(table) > 1 and (reason := _surplus(table, -1)):
        _drop(table, -1, reason)
    if table.skipped and not table.has_header:
        table.cells = table.cells.loc[:, (table.cells != "").any()]
    if not table.has_header:
        _take_count_line(table)


def starts_with_header(table: Table) -> bool:
    """Whether the first row has a word where the rows below have numbers, or names roles."""
    first, *rest = table.top(6)
    above_numbers = (is_word(cell) and any(is_number(row[k]) for row in rest) for k, cell in enumerate(first))
    return any(above_numbers) or (not any(map(is_number, first)) and (count_roles(first) > 0 or not rest))


def is_count(labels: list[str], first: int = 0) -> bool:
    """Whether these labels only count from `first`, as pandas and R label what has no names."""
    return len(labels) > 1 and all(label == str(number) for number, label in enumerate(labels, first))


def drop_numbered_header(table: Table, could_be_data: bool) -> None:
    """Drop a first row of 0, 1, 2 and so on. If it `could_be_data`, a column below must be of another kind."""
    first, *rest = table.top(20)
    if rest and is_count(first):
        unlike = any(not any(cell.lstrip("-").isdigit() for cell in column) for column in zip(*rest, strict=True))
        if unlike or not could_be_data:
            _drop(table, 0, "a header that only numbers the columns")


def take_header(table: Table) -> None:
    """Make the first row the header, if the table has none yet, and drop units and totals below it."""
    if not table.has_header:
        names = table.top(1)[0]
        table.cells = table.cells.iloc[1:]
        is_short = not names[-1] and all(names[:-1]) and (table.cells.iloc[:, -1] != "").all()
        if is_short and table.separator == " ":
            names = ["", *names[:-1]]  # As R writes them: no header over the row labels.
        table.set_headers(names)
        _refuse_overflow(table)
    if len(table) > 1 and (reason := _units(table) or _surplus(table, 0)):
        _drop(table, 0, reason)
    if not len(table):
        raise InputError(f"{table.file} has a header but no rows. Add the data below it.")


def _first_row(table: Table, rows: list[list[str]]) -> int:
    asked = {plain(name) for name in table.options.columns.values() if not name.isdigit()} - {""}

    def merit(row: list[str]) -> int:
        filled = [cell for cell in row if cell]
        if filled[0].startswith("# ") and len(filled) < len(row):
            return 0
        named = count_roles(row) + len(asked & set(map(plain, filled)))
        if "id" in map(plain, filled) and len(filled) > 1:
            return named + 1
        return named if named > 1 and 2 * len(filled) >= len(row) and not any(map(is_number, row)) else 0

    def is_data(row: list[str]) -> bool:
        return sum(map(is_number, row)) > max(1, len(row) / 2)

    end = next((index + 1 for index, row in enumerate(rows) if is_data(row)), len(rows))
    merits = [merit(row) for row in rows[:end]]
    if max(merits):
        return merits.index(max(merits))
    width = max(max(k for k, cell in enumerate(row) if cell) for row in rows[end - 1 :] + rows[-1:]) + 1
    for index, row in enumerate(rows[:end]):
        full = all(row[1:width]) or (all(row[: width - 1]) and width > 3)
        if (full and not row[0].startswith("# ")) or not any(map(is_word, row)):
            return index
    return 0


def _take_count_line(table: Table) -> None:
    """A first line such as '55' (rows) or OR-Library's '100 200 5' (nodes, edges, centres)."""
    first, *rest = ([cell for cell in row if cell] for row in table.top(2))
    if not rest or not all(re.fullmatch("[1-9][0-9]{0,8}", cell) for cell in first):
        return
    counts, rows = tuple(map(int, first)), len(table) - 1
    is_short = len(first) < len(rest[0]) and table.cells.iloc[0, 0] != ""
    counts_edges = len(rest[0]) == 3 and len(first) in (2, 3) and counts[1] == rows and counts[0] > 1
    if counts_edges:
        ends = pd.to_numeric(table.cells.iloc[1:, :2].stack(), errors="coerce")
        counts_edges = bool(ends.between(1, counts[0]).all())
    if counts_edges or (is_short and counts[0] in (rows, rows - all(map(is_word, rest[0])))):
        table.counts = counts if counts_edges else counts[:1]
        _drop(table, 0, "a count line")
    elif len(first) == 1 and is_short and table.separator == " ":
        raise InputError(
            f"{table.file}, row {table.cells.index[0]}: the count line says {counts[0]:,}, but {rows:,} rows "
            "follow. Check that the file is whole, or remove that line."
        )


def _surplus(table: Table, position: int) -> str | None:
    """What the first row (position 0) or the last (-1) is, if it is not data."""
    row = table.cells.iloc[position].tolist()
    filled = [cell.lower() for cell in row if cell] or [""]
    if position and len(filled) == 1 < len(row) and is_word(row[0]):
        stands_apart = table.cells.index[-1] - table.cells.index[-2] > 1
        if re.match(_FOOTNOTE, filled[0]) or (stands_apart and filled[0].count(" ") > 2):
            return "a footnote"
    if position and table.separator == " " and re.match(r"[#`]|\w+:$", filled[0]):
        return "a footnote"
    neighbour = table.cells.iloc[-2 if position else 1]
    gaps = any(is_number(other) and not is_number(cell) for cell, other in zip(row, neighbour, strict=True))
    if any(re.match(TOTAL, cell) for cell in filled):
        is_total = gaps or (bool(re.match(TOTAL, filled[0])) and _adds_up(table, position))
    else:
        unlabelled = position and gaps and not row[0] and len(table) > 3
        is_total = bool(unlabelled and table.cells.iloc[:-1, 0].ne("").all() and _adds_up(table, position))
    return "a totals row" if is_total else None


def _adds_up(table: Table, position: int) -> bool:
    """Whether a number in this row is the sum of its column, under either decimal mark."""
    for header in table.headers[:20]:
        for other_marks in ("[, ]", "[. ]"):
            text = table.cells[header].str.replace(other_marks, "", regex=True).str.replace(",", ".")
            values = pd.to_numeric(text, errors="coerce").astype(float).clip(-1e100, 1e100)
            if abs(values.sum() - 2 * values.iloc[position]) < abs(values.iloc[position]) / 1000:
                return True
    return False


def _units(table: Table) -> str | None:
    first, second = table.top(2)
    words = [cell for cell, below in zip(first, second, strict=True) if is_number(below) and is_word(cell)]
    has_units = any(UNIT_WORDS.fullmatch(plain(word)) for word in [first[0], *words])
    is_units = bool(words and (has_units or count_roles(first) > 1)) or not any(map(is_word, first))
    return "a row of units or descriptions" if is_units and not any(map(is_number, first)) else None


def _drop(table: Table, position: int, reason: str) -> None:
    table.skip(f"{table.row_word.capitalize()} {table.cells.index[position]} was skipped as {reason}.")
    table.cells = table.cells.iloc[:-1] if position else table.cells.iloc[1:]


def _refuse_overflow(table: Table) -> None:
    """Numbers beyond the last header mean that a separator inside a cell has pushed the others along."""
    for header in reversed(table.headers[1:]):
        if not table.separator or not header.startswith("column ") or not is_unnamed(header):
            return
        if len(table) > 2 and counts_rows(table.cells[header]):
            continue
        fault = "{} lies beyond the last header. Quote any cell that holds the separator, or name the column."
        table.refuse(table.cells[header].str.fullmatch(r"[-+0-9.,eE]*[0-9]"), [header], fault)
