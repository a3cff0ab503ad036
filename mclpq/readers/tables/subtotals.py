"""Rows that add up other rows, anywhere in a table of places."""

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.common.errors import examples
from mclpq.readers.files.table import Table
from mclpq.readers.tables.numbers import holds_numbers, rough_numbers
from mclpq.readers.vocabulary import POSITION_ROLES, TOTAL, role_of

_MOST_COLUMNS = 30


def drop_subtotals(table: Table) -> None:
    """Drop each row that is called a total, and either has no position or is the sum of the rows beside it.

    A row with no label and no position goes too, if it is such a sum.
    """
    headers = table.headers[:_MOST_COLUMNS]
    position = [header for header in table.headers if role_of(header) in POSITION_ROLES]
    amounts = [header for header in headers if header not in position and holds_numbers(table.cells[header])]
    amounts = [header for header in amounts if role_of(header) not in ("id", "site_id", "scenario")]
    labels = [header for header in headers if header not in (*position, *amounts)]
    called = np.zeros(len(table), bool)
    for header in (*labels, *amounts[:1]):
        marked = table.cells[header].str.contains(rf"(?i)(?:^|[^a-z]){TOTAL}").to_numpy()
        called |= marked & (not marked.all())
    blank = (table.cells[labels + position] == "").all(axis=1).to_numpy() & bool(labels)
    if not (called | blank).any():
        _point_out_sum(table, [header for header in amounts if role_of(header) == "population"], labels)
        return
    drop = called & (table.cells[position] == "").all(axis=1).to_numpy() & bool(position)
    for header in amounts:
        drop |= _sums(rough_numbers(table.cells[header], "population"), called | blank)
    if drop.any() and not drop.all():
        rows = table.cells[labels][drop]
        names = [" ".join(row).strip() or f"{table.row_word} {number}" for number, *row in rows.itertuples()]
        table.skip(f"Rows that are subtotals were skipped: {examples(names)}.")
        table.cells = table.cells[~drop]


def _point_out_sum(table: Table, people: list[str], labels: list[str]) -> None:
    """A whole region's row, under its own name, looks like any other but for its size."""
    for header in people[:1] if len(table) > 4 and labels else ():
        values = np.nan_to_num(rough_numbers(table.cells[header], "population"))
        row = int(values.argmax())
        if np.count_nonzero(values) > 4 and 2 * values[row] == values.sum():
            name = examples([table.cells[labels[0]].iloc[row]])
            table.note(f"{name} has as many people as all the other rows together. If it is their total, remove it.")


def _sums(values: Floats, called: Bools) -> Bools:
    """Which of the rows that are called totals add up the ordinary rows between them and another, or an end.

    Rounding is allowed for. A total of one row counts only beside a total of several.
    """
    rows = np.flatnonzero(called)
    running = np.r_[0, np.cumsum(np.where(called, 0, np.nan_to_num(values)))]
    counted = np.r_[0, np.cumsum(~called)]
    before = np.r_[0, rows, len(values)]
    size = np.zeros(len(values), int)
    for index, row in enumerate(rows, start=1):
        ends = np.r_[0, before[max(index - 200, 0) : index + 201], len(values)]
        fits = np.abs(np.abs(running[ends] - running[row]) - values[row]) < abs(values[row]) / 1000
        size[row] = np.abs(counted[ends] - counted[row])[fits].max(initial=0)
    return size > (0 if size.max() > 1 else 1)
