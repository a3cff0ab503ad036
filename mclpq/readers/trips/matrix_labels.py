"""Tell a matrix's labels from its distances, when either may be numbers."""

import re

from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.tables.quantities import is_amount, is_label
from mclpq.readers.tables.trimming import is_count


def has_zero_diagonal(table: Table, down: int = 0, across: int = 0) -> bool:
    """Whether the cells from this corner on are square, with nothing but zeros or blanks on the diagonal."""
    size = len(table) - down
    if size != len(table.headers) - across:
        return False
    diagonal = (table.cells.iat[k + down, k + across] for k in range(min(size, 50)))
    return all(re.fullmatch(r"[-0.,]*([eE][-+]?0+)?", cell) for cell in diagonal)


def put_labels_first(table: Table) -> None:
    """Bring a matrix's row labels to the front, with the empty corner or the 'id' above them."""
    top, down = table.first_row, int(not table.has_header)
    corners = [k for k, cell in enumerate(top) if cell.casefold() in ("", "id")]
    if len(corners) != 1 or not corners[0] or table.implied:
        return
    corner, labels = corners[0], set(top) - {""}
    if top[corner] or set(table.cells.iloc[down:, corner].tolist()) == labels:
        table.cells = table.cells.iloc[:, [corner, *(k for k in range(len(top)) if k != corner)]]
    elif down and not top[-1] and (set(table.cells.iloc[1:, 0].tolist()) == labels or _is_short_count(table)):
        table.cells = table.cells.copy()
        table.cells.iloc[0] = ["", *top[:-1]]  # The corner was left out altogether.


def counts_columns(labels: list[str]) -> bool:
    """Whether these only count, as 0, 1, 2 or as R's V1 and X1 and a spreadsheet's Column1 do."""
    bare = [re.sub(r"(?i)^(v|x|col(umn|una|umna)?)[ _]?(?=[0-9])|\.0$", "", label) for label in labels]
    return is_count(bare) or is_count(bare, 1)


def _is_short_count(table: Table) -> bool:
    """Whether the top row counts every column but that of the row labels."""
    left = table.cells.iloc[1:, 0].tolist()
    labelled = is_count(left) or is_count(left, 1) or all(map(is_label, left))
    return labelled and counts_columns(table.first_row[:-1]) and not has_zero_diagonal(table)


def has_numbered_header(table: Table, places: Known | None, sites: Known | None) -> bool:
    """Whether the top row only counts the columns, from 0 or from 1."""
    top = table.first_row
    if not (is_count(top) or is_count(top, 1)) or len(table) < 2:
        return False
    if table.has_header:
        return True
    if places:
        turned = sites is not None and (len(table) - 1, len(top)) == (len(sites.ids), len(places.ids))
        return len(table) == len(places.ids) + 1 or (turned and len(table) != len(places.ids))
    fractions = not any(cell.isdigit() for row in table.top(20)[1:] for cell in row)
    found = not has_zero_diagonal(table) and (top[0] == "0" or len(top) > 2 or fractions)
    if found:
        table.note(f"The first row, {', '.join(top[:3])} and so on, is read as a header.")
    return found


def starts_with_labels(table: Table, places: Known | None, sites: Known | None) -> bool:
    """Whether the top row names the columns."""
    corner, *top = table.top(1)[0]
    if any(map(is_label, top)):
        return True
    if not corner and is_count(top) and counts_columns(table.cells.iloc[1:, 0].tolist()):
        return True
    labels = [cell for cell in top if cell]
    if len(set(labels)) < len(top) - 1 or len(table) < 2:
        return False
    if places and sites and len(table) == len(places.ids) + 1 and sites.recognises(labels):
        return True
    if is_amount(corner):
        return has_zero_diagonal(table, down=1)
    if is_label(corner):
        return not (has_zero_diagonal(table, across=1) or (places and places.has_all([corner])))
    diagonal_is_blank = has_zero_diagonal(table) and table.cells.iat[1, 1] == corner
    same_labels = set(labels) == set(table.cells.iloc[1:, 0].tolist())
    if places and len(table) == len(places.ids):
        return False
    return not diagonal_is_blank or (same_labels and all(label.isdigit() for label in labels) and not places)


def has_row_labels(table: Table, places: Known | None, sites: Known | None, numbered: bool) -> bool:
    """Whether the first column names the rows. `numbered` says that the header tells nothing."""
    left = table.cells.iloc[:, 0].tolist()
    if any(map(is_label, left[:50])):
        return True
    if table.has_header and not numbered:
        corner = table.headers[0]
        if is_unnamed(corner):
            return True
        is_like_the_rest = len({header.rstrip("0123456789") for header in table.headers}) == 1 and corner[-1].isdigit()
        if places and is_like_the_rest and len(table) == len(places.ids) and not places.recognises(left):
            return False
        is_site = is_amount(corner) and corner in left and has_zero_diagonal(table, across=1)
        return is_site or not (has_zero_diagonal(table) or (sites and sites.has_all(table.headers)))
    if places and sites:
        return len(table.headers) != len(sites.ids) and sorted(left) == sorted(places.ids)
    return has_zero_diagonal(table, across=1) and len(set(left)) == len(left)
