"""Drop the rows of a table of arrivals that are not data, and fill in the cells that a spreadsheet had merged."""

import re

import numpy as np
import pandas as pd

from mclpq.common.arrays import Bools
from mclpq.common.errors import InputError
from mclpq.readers.arrivals import words
from mclpq.readers.arrivals.weekdays import days_in_label
from mclpq.readers.cures import SKIP_BAD_ROWS
from mclpq.readers.files.table import Table
from mclpq.readers.vocabulary import MISSING

# The roles that say when people came.
_WHEN = ("day", "date", "time")
# A column that is empty in this share of its rows names each day once, beside the first of its rows.
_MERGED_SHARE = 0.4
# How many rows at either end may be units or footnotes.
_MOST_NOTE_ROWS = 20
# The start of a footnote, or of a row of units or dashes: 'Source: 2024 audit', '* estimated' or 'hh:mm'.
_NOTE = re.compile(r"[#*©(\[]|[^\W\d]+ ?:|\D*$|(?:\S+ +){3}[^\W\d]")


def drop_rows_without_data(table: Table) -> None:
    """Drop footnotes, a row of units, repeats of the header, and the rows that hold totals or averages."""
    _drop_notes_at_ends(table)

    headers = [table.roles[role] for role in _WHEN if role in table.roles]
    is_header = np.zeros(len(table), dtype=bool)
    is_summary = np.zeros(len(table), dtype=bool)
    for header in headers:
        cells = table.cells[header]
        is_header |= (cells == header).to_numpy() & (not days_in_label(header) or len(headers) > 1)
        is_summary |= _sums_up(cells)
    if headers and table.headers[0] not in headers:
        has_no_moment = (table.cells[headers[-1]] == "").to_numpy()
        is_summary |= has_no_moment & _sums_up(table.cells.iloc[:, 0])

    _drop(table, is_header, "a repeat of the header")
    _drop(table, is_summary[~is_header], "a total or an average")


def fill_merged_cells(table: Table) -> None:
    """Repeat each day or date in the empty cells below it, if it is written only once for its rows."""
    for role in ("day", "date"):
        if role in table.roles:
            cells = table[role]
            if (cells == "").mean() >= _MERGED_SHARE and cells.iloc[0] != "":
                filled = cells.mask(cells == "").ffill()
                table.cells = table.cells.assign(**{table.roles[role]: filled})


def usable_rows(table: Table, is_unread: dict[str, Bools], may_be_empty: bool) -> Bools:
    """Return which rows have a day and a time that could be read, with shape (rows,). Others are noted or refused.

    `is_unread` marks the cells that could not be read, for each role. With `may_be_empty`, as in a log, a row
    whose cell is empty is left out without asking.
    """
    examples = {"day": "Monday", "date": "2024-03-31", "time": "08:30"}
    is_usable = np.ones(len(table), dtype=bool)
    for role, unread in is_unread.items():
        if not unread.any():
            continue

        header = table.roles.get(role) or table.roles.get("time") or table.roles["year"]
        is_bad = unread
        if may_be_empty:
            is_bad = unread & ~table.cells[header].str.fullmatch(MISSING).to_numpy()
        if not table.options.skip_bad_rows:
            table.refuse(is_bad, [header], f"{{}} is not a {role}. Write it as in {examples[role]}.", SKIP_BAD_ROWS)
        is_usable &= ~unread

    if not is_usable.any():
        raise InputError(f"{table.file} has no row with a day and a time that can be read. Check its columns.")
    if not is_usable.all():
        _note_skipped(table, ~is_usable, "having no day or time that can be read")
    return is_usable


def _drop_notes_at_ends(table: Table) -> None:
    """Drop the first and the last rows that have only words, where other rows have days, times and numbers."""

    def is_note(row: list[str]) -> bool:
        filled = [cell for cell in row if cell]
        if any(words.says(words.SUMMARY, cell) for cell in filled):
            return False
        if filled and days_in_label(filled[0]):
            return False
        is_lone_remark = len(filled) == 1 and len(row) > 1 and filled[0].count(" ") > 2
        return is_lone_remark or all(_NOTE.match(cell) for cell in filled)

    is_dropped = np.zeros(len(table), dtype=bool)
    count = min(len(table), _MOST_NOTE_ROWS)
    for positions in (range(count), range(-1, -count - 1, -1)):
        for position in positions:
            if not is_note(table.cells.iloc[position].tolist()):
                break
            is_dropped[position] = True
    _drop(table, is_dropped, "a note")


def _sums_up(cells: pd.Series) -> Bools:
    """Return which cells are labels such as 'Total' or 'Monday average', with shape (cells,)."""
    with_words = cells[cells.str.contains("[A-Za-z]{3}")]
    suspects = with_words[with_words.str.contains("(?i)tota|s[uo]m|av|me|mé|all|gesamt")].unique()
    labels = [text for text in suspects if words.says(words.SUMMARY, text)]
    return cells.isin(labels).to_numpy()


def _drop(table: Table, is_dropped: Bools, reason: str) -> None:
    """Drop these rows, and note that they were skipped as `reason`."""
    if is_dropped.all():
        raise InputError(f"{table.file} has a header but no rows of arrivals. Add the data below it.")
    if is_dropped.any():
        _note_skipped(table, is_dropped, reason)
        table.cells = table.cells[~is_dropped]


def _note_skipped(table: Table, is_skipped: Bools, reason: str) -> None:
    first, *others = table.cells.index[is_skipped]
    rows = f"Row {first} and {len(others):,} more were each" if others else f"Row {first} was"
    table.skip(f"{rows} skipped as {reason}.")
