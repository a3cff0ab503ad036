"""Find the rows that add up other rows, anywhere in a table of places."""

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.common.errors import examples
from mclpq.readers.files.table import Table
from mclpq.readers.tables.numbers import holds_numbers, rough_numbers
from mclpq.readers.vocabulary import POSITION_ROLES, TOTAL, role_of

# A word for a total anywhere in a cell: 'North, subtotal'.
_MENTIONS_TOTAL = rf"(?i)(?:^|[^a-z]){TOTAL}"
# How many columns are searched, and across how many other totals a total may reach. More is slower in a large table.
_MOST_COLUMNS = 30
_MOST_TOTALS_SPANNED = 200
# A total may differ from its sum by one part in this many, as published figures are rounded.
ROUNDING_PARTS = 1000
# With fewer rows, one may well equal the sum of the others by chance.
_LEAST_ROWS_FOR_WARNING = 5


def drop_subtotals(table: Table) -> None:
    """Drop each row that is called a total, and either has no position or is the sum of the rows beside it.

    A row with no label and no position goes too, if it is such a sum. What is dropped is noted on the table.
    """
    positions, amounts, labels = _classify_columns(table)

    # The first column of numbers may be codes, with the word 'Total' among them.
    is_called_total = _called_total(table, labels + amounts[:1])
    is_suspect = is_called_total.copy()
    if labels:
        is_suspect |= _all_empty(table, labels + positions)
    if not is_suspect.any():
        _warn_of_unmarked_total(table, amounts, labels)
        return

    is_total = np.zeros(len(table), bool)
    if positions:
        is_total |= is_called_total & _all_empty(table, positions)
    for header in amounts:
        is_total |= _sums_of_neighbours(rough_numbers(table.cells[header], "population"), is_suspect)

    if is_total.any() and not is_total.all():
        names = []
        for row_number, *cells in table.cells[labels][is_total].itertuples():
            names.append(" ".join(cells).strip() or f"{table.row_word} {row_number}")
        table.skip(f"Rows that are subtotals were skipped: {examples(names)}.")
        table.cells = table.cells[~is_total]


def _classify_columns(table: Table) -> tuple[list[str], list[str], list[str]]:
    """Return the headers of the coordinates, of the amounts that could be added up, and of the labels."""
    positions = [header for header in table.headers if role_of(header) in POSITION_ROLES]

    amounts, labels = [], []
    for header in table.headers[:_MOST_COLUMNS]:
        if header in positions:
            continue
        if role_of(header) not in ("id", "site_id", "scenario") and holds_numbers(table.cells[header]):
            amounts.append(header)
        else:
            labels.append(header)
    return positions, amounts, labels


def _called_total(table: Table, headers: list[str]) -> Bools:
    """Return which rows have a word for a total in one of these columns, with shape (rows,)."""
    is_called_total = np.zeros(len(table), bool)
    for header in headers:
        mentions_total = table.cells[header].str.contains(_MENTIONS_TOTAL).to_numpy()
        # A column that says 'Total' in every row, as one for sex or age may, singles out none.
        if not mentions_total.all():
            is_called_total |= mentions_total
    return is_called_total


def _all_empty(table: Table, headers: list[str]) -> Bools:
    """Return which rows are empty in all of these columns, with shape (rows,)."""
    return (table.cells[headers] == "").all(axis=1).to_numpy()


def _warn_of_unmarked_total(table: Table, amounts: list[str], labels: list[str]) -> None:
    """Note a row that has half of all the people. A whole region's row, under its own name, looks like any other."""
    population_headers = [header for header in amounts if role_of(header) == "population"]
    if not population_headers or not labels or len(table) < _LEAST_ROWS_FOR_WARNING:
        return

    people = np.nan_to_num(rough_numbers(table.cells[population_headers[0]], "population"))
    largest = int(people.argmax())
    if np.count_nonzero(people) >= _LEAST_ROWS_FOR_WARNING and 2 * people[largest] == people.sum():
        name = examples([table.cells[labels[0]].iloc[largest]])
        table.note(f"{name} has as many people as all the other rows together. If it is their total, remove it.")


def _sums_of_neighbours(values: Floats, is_suspect: Bools) -> Bools:
    """Return which suspect rows add up a block of ordinary rows just above or below them. All shapes are (rows,).

    A block reaches from the suspect row to another suspect row or to an end of the table. A total of one row may be
    chance, so it counts only if the table also has a total of several.
    """
    # Entry i of each covers the ordinary rows above row i, so the difference of two entries covers a block.
    ordinary_values = np.where(is_suspect, 0, np.nan_to_num(values))
    sum_above = np.concatenate([[0], np.cumsum(ordinary_values)])
    count_above = np.concatenate([[0], np.cumsum(~is_suspect)])

    suspects = np.flatnonzero(is_suspect)
    rows_added_up = np.zeros(len(values), int)
    for index, row in enumerate(suspects):
        nearby = suspects[max(index - _MOST_TOTALS_SPANNED, 0) : index + _MOST_TOTALS_SPANNED + 1]
        far_ends = np.concatenate([[0], nearby, [len(values)]])
        block_sums = np.abs(sum_above[far_ends] - sum_above[row])
        block_sizes = np.abs(count_above[far_ends] - count_above[row])

        adds_up = np.abs(block_sums - values[row]) < abs(values[row]) / ROUNDING_PARTS
        rows_added_up[row] = block_sizes[adds_up].max(initial=0)

    has_total_of_several = rows_added_up.max() > 1
    return (rows_added_up > 0) & has_total_of_several
