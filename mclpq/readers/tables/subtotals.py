"""Find the rows that add up other rows, anywhere in a table of places.

A word such as 'Suma' may be a name, and small numbers add up by chance. So a row with a position of its own is dropped
only if its people are the sum of all the others', or if several such rows each add up their neighbours.
"""

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.common.errors import examples
from mclpq.readers.cures import AmbiguousInput, Cure
from mclpq.readers.files.table import Table
from mclpq.readers.options import CHOICES
from mclpq.readers.tables import roles
from mclpq.readers.tables.numbers import holds_numbers, rough_numbers
from mclpq.readers.vocabulary import MISSING, POSITION_ROLES, TOTAL, role_of

# A word for a total anywhere in a cell: 'North, subtotal'.
_MENTIONS_TOTAL = rf"(?i)(?:^|[^a-z]){TOTAL}"
# A coordinate that says where something is has a digit other than 0.
_COORDINATE = "[1-9]"
# Both coordinates in one cell, or a shape: '41.41, 20.51' or 'POINT (20.51 41.41)'.
_PAIR_OF_COORDINATES = r"[0-9]\.[0-9]+[^0-9.]{1,5}[0-9]{1,3}\.[0-9]"
# How many columns are searched, and across how many other totals a total may reach. More is slower in a large table.
_MOST_COLUMNS = 30
_MOST_TOTALS_SPANNED = 200
# A total may differ from its sum by one part in this many, as published figures are rounded.
ROUNDING_PARTS = 1000
# A sum below this, in one column of several, is as likely to be chance.
_LEAST_TELLING_SUM = 100
# With fewer rows, one may well equal the sum of the others by chance.
_LEAST_ROWS_FOR_WARNING = 5

_KEEP_TOTALS = Cure("totals", "keep", "keep such rows")
_DROP_TOTALS = Cure("totals", "drop", "leave such rows out")


def drop_subtotals(table: Table) -> None:
    """Drop each row that is called a total, and either has no position or is the sum of the rows beside it.

    A row with no label and no position goes too, if it is such a sum. What is dropped is noted on the table.
    """
    if table.options.totals == "keep":
        return
    positions, amounts, labels = _classify_columns(table)

    # The first column of numbers may be codes, with the word 'Total' among them.
    is_called_total = _called_total(table, labels + amounts[:1])
    is_suspect = is_called_total.copy()
    if labels:
        is_suspect |= _all_empty(table, labels + positions)
    if not is_suspect.any():
        _warn_of_unmarked_total(table, amounts, labels)
        return

    is_placed = has_position(table, table.headers)
    people = _people_headers(table, amounts)
    is_total = is_suspect & ~is_placed & _adds_up(table, people or amounts, is_suspect & ~is_placed, bool(people))
    if positions:
        is_total |= is_called_total & ~is_placed
    if (is_suspect & is_placed).any():
        is_total |= _placed_totals(table, people, labels, is_suspect & is_placed, is_total)

    if is_total.any() and not is_total.all():
        cures = [_KEEP_TOTALS] if (is_total & is_placed).any() else []
        table.skip(f"Rows that are subtotals were skipped: {_names(table, labels, is_total)}.", *cures)
        table.cells = table.cells[~is_total]


def has_position(table: Table, names: list[str]) -> Bools:
    """Return which rows say where a place or a site is, with shape (rows,). `names` has the name of each column."""
    is_placed = np.zeros(len(table), bool)
    if table.options.files[0] not in ("places", "sites", "join"):
        return is_placed

    positions = _position_headers(table, names)
    for header in positions:
        cells = table.cells[header]
        is_placed |= (cells.str.contains(_COORDINATE) & ~cells.str.fullmatch(MISSING)).to_numpy()
    if not positions:
        for header in table.headers[:_MOST_COLUMNS]:
            is_placed |= table.cells[header].str.contains(_PAIR_OF_COORDINATES).to_numpy()
    return is_placed


def _position_headers(table: Table, names: list[str]) -> list[str]:
    """Return the headers of the columns of coordinates, by their `names`, the user's choices or the format."""
    chosen = {table.options.columns.get(role, "").casefold() for role in POSITION_ROLES} - {""}
    implied = {table.implied.get(role) for role in POSITION_ROLES}
    return [
        header
        for header, name in zip(table.headers, names, strict=True)
        if role_of(name) in POSITION_ROLES or name.casefold() in chosen or header in implied
    ]


def _classify_columns(table: Table) -> tuple[list[str], list[str], list[str]]:
    """Return the headers of the coordinates, of the amounts that could be added up, and of the labels."""
    positions = _position_headers(table, table.headers)

    amounts, labels = [], []
    for header in table.headers[:_MOST_COLUMNS]:
        if header in positions:
            continue
        if role_of(header) not in ("id", "site_id", "scenario") and holds_numbers(table.cells[header]):
            amounts.append(header)
        else:
            labels.append(header)
    return positions, amounts, labels


def _people_headers(table: Table, amounts: list[str]) -> list[str]:
    """Return the column that the user chose as the population, or else those that look most like it."""
    if table.kind == "sites":
        return []
    if chosen := roles.find(table, table.options.columns.get("population", "")):
        return [chosen]
    if table.implied.get("population") in amounts:
        return [table.implied["population"]]
    return roles.candidates(table, "population")


def _adds_up(table: Table, headers: list[str], is_suspect: Bools, are_people: bool) -> Bools:
    """Return which suspect rows are the sum of their neighbours in these columns, with shape (rows,).

    One column is enough if it counts the people, or if the sum is large. Otherwise they must all add up.
    """
    in_one = np.zeros(len(table), bool)
    in_all = np.full(len(table), bool(headers) and table.kind != "sites")
    for header in headers:
        values = rough_numbers(table.cells[header], "population")
        is_sum = _sums_of_neighbours(values, is_suspect)
        in_one |= is_sum & (are_people | (values >= _LEAST_TELLING_SUM))
        in_all &= is_sum
    return in_one | in_all


def _placed_totals(table: Table, people: list[str], labels: list[str], is_suspect: Bools, is_dropped: Bools) -> Bools:
    """Return which suspect rows are totals although they have a position, or ask if that is in doubt.

    `is_dropped` marks the totals that have none. All shapes are (rows,).
    """
    is_total = np.zeros(len(table), bool)

    # A spreadsheet that adds up every column gives its total a position that is none.
    positions = _position_headers(table, table.headers)
    if len(positions) > 1:
        sums = [_sum_of_rest(rough_numbers(table.cells[header], "lat"), is_dropped) for header in positions]
        is_total |= is_suspect & np.all(sums, axis=0)
    if not people:
        return is_total

    values = rough_numbers(table.cells[people[0]], "population")
    is_sum = is_suspect & _sums_of_neighbours(values, is_suspect | is_dropped)
    is_total |= is_suspect & _sum_of_rest(values, is_dropped)
    is_doubtful = is_sum & ~is_total
    if is_doubtful.sum() == 1 and not is_total.any() and table.options.totals is None:
        message = (
            f"{table.file}: {_names(table, labels, is_doubtful)} has as many people as the rows beside it together, "
            "but also a position of its own. Is it their total?"
        )
        raise AmbiguousInput(message, "totals", CHOICES["totals"], _DROP_TOTALS, _KEEP_TOTALS)
    return is_total | is_sum


def _sum_of_rest(values: Floats, is_dropped: Bools) -> Bools:
    """Return which values are the sum of all the others that are not dropped. All shapes are (rows,)."""
    rest = np.nansum(values[~is_dropped]) - values
    has_several_others = (~is_dropped).sum() > 2
    return has_several_others & (np.abs(rest - values) < np.abs(values) / ROUNDING_PARTS)


def _names(table: Table, labels: list[str], rows: Bools) -> str:
    """Return the first few of these rows for a message, by their labels or else their numbers."""
    names = []
    for row_number, *cells in table.cells[labels][rows].itertuples():
        names.append(" ".join(cells).strip() or f"{table.row_word} {row_number}")
    return examples(names)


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
