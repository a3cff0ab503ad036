"""Tell a matrix's labels from its distances, when either may be numbers.

The corner is the top left cell. The best evidence is a diagonal of zeros, since it shows where the distances start.
"""

import re

from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.tables.quantities import is_amount, is_label
from mclpq.readers.tables.trimming import is_count

# '0', '0,00', '0.0E+00', '-' or an empty cell.
_ZERO_OR_BLANK = re.compile(r"[-0.,]*([eE][-+]?0+)?")
# What surrounds the number in a column label that a program made up: R's V1 and X1, Column1, or 1.0.
_AROUND_COLUMN_NUMBER = re.compile(r"(?i)^(v|x|col(umn|una|umna)?)[ _]?(?=[0-9])|\.0$")
# So many cells of a diagonal or of a first column are enough to judge it by.
_CELLS_TO_JUDGE = 50


def has_zero_diagonal(table: Table, skip_rows: int = 0, skip_columns: int = 0) -> bool:
    """Whether the cells left after skipping are square, with nothing but zeros or blanks on the diagonal."""
    size = len(table) - skip_rows
    if size != len(table.headers) - skip_columns:
        return False
    steps = range(min(size, _CELLS_TO_JUDGE))
    diagonal = (table.cells.iat[skip_rows + step, skip_columns + step] for step in steps)
    return all(_ZERO_OR_BLANK.fullmatch(cell) for cell in diagonal)


def put_labels_first(table: Table) -> None:
    """Bring a matrix's row labels to the front, if an empty cell or an 'id' in the top row shows them elsewhere."""
    top = table.first_row
    corners = [column for column, cell in enumerate(top) if cell.casefold() in ("", "id")]
    if len(corners) != 1 or corners == [0] or table.implied:
        return

    corner = corners[0]
    labels = set(top) - {""}
    body = table.cells if table.has_header else table.cells.iloc[1:]
    if top[corner] or set(body.iloc[:, corner].tolist()) == labels:
        others = [column for column in range(len(top)) if column != corner]
        table.cells = table.cells.iloc[:, [corner, *others]]
        return

    # R leaves the corner out altogether, so the top row is one cell short and has to be moved right.
    is_short = not table.has_header and not top[-1]
    if is_short and (set(_left_below_corner(table)) == labels or _top_counts_all_but_labels(table)):
        table.cells = table.cells.copy()
        table.cells.iloc[0] = ["", *top[:-1]]


def counts_columns(labels: list[str]) -> bool:
    """Whether these labels only count, as 0, 1, 2 do, or R's V1 and X1, or a spreadsheet's Column1."""
    return _counts_from_0_or_1([_AROUND_COLUMN_NUMBER.sub("", label) for label in labels])


def has_numbered_header(table: Table, places: Known | None, sites: Known | None) -> bool:
    """Whether the top row only counts the columns, from 0 or from 1. A guess is noted."""
    top = table.first_row
    if not _counts_from_0_or_1(top) or len(table) < 2:
        return False
    if table.has_header:
        return True

    if places:
        rows_below = len(table) - 1
        fits_transposed = sites is not None and rows_below == len(sites.ids) and len(top) == len(places.ids)
        return rows_below == len(places.ids) or (fits_transposed and len(table) != len(places.ids))

    if has_zero_diagonal(table):
        return False
    # A top row of just 1, 2 could well be distances, unless no other distance is a whole number.
    has_whole_numbers = any(cell.isdigit() for row in table.top(20)[1:] for cell in row)
    if top == ["1", "2"] and has_whole_numbers:
        return False
    table.note(f"The first row, {', '.join(top[:3])} and so on, is read as a header.")
    return True


def starts_with_labels(table: Table, places: Known | None, sites: Known | None) -> bool:
    """Whether the top row of a table with no header yet names the columns."""
    corner, *top = table.top(1)[0]
    if any(is_label(cell) for cell in top):
        return True
    if not corner and is_count(top) and counts_columns(_left_below_corner(table)):
        return True

    # The top row is all numbers. As labels they would all differ, though one might be missing.
    labels = [cell for cell in top if cell]
    if len(set(labels)) < len(top) - 1 or len(table) < 2:
        return False
    if places and sites and len(table) == len(places.ids) + 1 and sites.recognises(labels):
        return True

    if is_amount(corner):
        return has_zero_diagonal(table, skip_rows=1)
    if is_label(corner):
        corner_labels_a_row = has_zero_diagonal(table, skip_columns=1) or (places and places.has_all([corner]))
        return not corner_labels_a_row

    # The corner is blank, as above row labels, or as the first cell of a diagonal that is left blank.
    diagonal_is_blank = has_zero_diagonal(table) and table.cells.iat[1, 1] == corner
    if places:
        return len(table) != len(places.ids) and not diagonal_is_blank
    if not diagonal_is_blank:
        return True
    return set(labels) == set(_left_below_corner(table)) and all(label.isdigit() for label in labels)


def has_row_labels(table: Table, places: Known | None, sites: Known | None, numbered: bool) -> bool:
    """Whether the first column names the rows. `numbered` says that the header only counts, and so tells nothing."""
    left = table.cells.iloc[:, 0].tolist()
    if any(is_label(cell) for cell in left[:_CELLS_TO_JUDGE]):
        return True
    if table.has_header and not numbered:
        return _header_shows_row_labels(table, left, places, sites)
    if places and sites:
        return len(table.headers) != len(sites.ids) and sorted(left) == sorted(places.ids)
    return has_zero_diagonal(table, skip_columns=1) and len(set(left)) == len(left)


def _header_shows_row_labels(table: Table, left: list[str], places: Known | None, sites: Known | None) -> bool:
    """Whether `left`, a first column of numbers, holds labels, to judge by the header above it."""
    corner = table.headers[0]
    if is_unnamed(corner):
        return True

    # Under V1, V2, V3 the first column is one of distances like the rest, unless it has the places' ids.
    stems = {header.rstrip("0123456789") for header in table.headers}
    is_like_the_rest = len(stems) == 1 and corner[-1].isdigit()
    if places and is_like_the_rest and len(table) == len(places.ids) and not places.recognises(left):
        return False

    if is_amount(corner) and corner in left and has_zero_diagonal(table, skip_columns=1):
        return True
    every_column_is_a_site = has_zero_diagonal(table) or (sites and sites.has_all(table.headers))
    return not every_column_is_a_site


def _top_counts_all_but_labels(table: Table) -> bool:
    """Whether the top row counts the columns but for one, and the first column looks like row labels."""
    left = _left_below_corner(table)
    left_is_labels = _counts_from_0_or_1(left) or all(is_label(cell) for cell in left)
    return left_is_labels and counts_columns(table.first_row[:-1]) and not has_zero_diagonal(table)


def _left_below_corner(table: Table) -> list[str]:
    return table.cells.iloc[1:, 0].tolist()


def _counts_from_0_or_1(labels: list[str]) -> bool:
    return is_count(labels) or is_count(labels, 1)
