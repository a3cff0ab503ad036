"""Matrices with a row a place and a column a site, with or without labels."""

import re

import numpy as np

from mclpq.common.errors import InputError
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.tables import roles
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.tables.numbers import is_number, is_word
from mclpq.readers.tables.points import read_population, unique_ids
from mclpq.readers.tables.trimming import take_header
from mclpq.readers.trips.labelled import End, Trips, read_distances
from mclpq.readers.vocabulary import PATTERNS, plain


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
    elif down and not top[-1] and set(table.cells.iloc[1:, 0].tolist()) == labels:
        table.cells = table.cells.copy()
        table.cells.iloc[0] = ["", *top[:-1]]  # The corner was left out altogether.


def read_matrix(table: Table, places: Known | None, sites: Known | None) -> Trips:
    """The trips. Labels are joined by id; a side with no labels follows the order of the other file."""
    columns_known = sites or places
    if table.has_header or _starts_with_labels(table, places, columns_known):
        take_header(table)
    headers = table.headers
    label = headers.pop(0) if _has_row_labels(table, places, columns_known) else None
    population = None
    if places is None and table.has_header:
        table.open_roles = ("population",)
        named = [header for header in headers if PATTERNS["population"][0].fullmatch(plain(header))]
        if header := roles.find(table, table.options.columns.get("population", "".join(named[:1]))):
            table.roles["population"] = header
            headers = [other for other in headers if other != header]
            population = read_population(table, [header])
    if table.has_header and label:
        headers = [header for header in headers if not _is_remark(table, header, columns_known)]
    if not headers:
        raise InputError(f"{table.file} has no columns of distances. Give a column for each site.")
    distance = read_distances(table, headers)
    row_ids = list(unique_ids(table, label)) if label else None
    column_ids = headers if table.has_header else None
    shape = len(table), len(headers)
    turned = bool(places and _is_turned(row_ids, column_ids, shape, places, sites))
    if turned:
        table.note("The rows are the sites and the columns the places, so the matrix is read turned.")
    down, across = (sites, places) if turned else (places, sites)
    if across is None and places and shape[1] == len(places.ids):
        across = places
    if row_ids is None and column_ids and shape[0] == shape[1]:
        row_ids = column_ids
    elif column_ids is None and row_ids and shape[0] == shape[1]:
        column_ids = row_ids
    row_ids = row_ids or _in_order(table, "rows", shape[0], down, "site " * turned)
    column_ids = column_ids or _in_order(table, "columns", shape[1], across, "site " * (shape[0] != shape[1]))
    rows = End(row_ids, np.tile(np.arange(shape[0], dtype=np.int32), shape[1]), label)
    columns = End(column_ids, np.repeat(np.arange(shape[1], dtype=np.int32), shape[0]))
    return Trips(table, columns, rows, distance) if turned else Trips(table, rows, columns, distance, population)


def _is_remark(table: Table, header: str, sites: Known | None) -> bool:
    """A column of words, such as the places' names, beside the distances."""
    cells = table.cells[header]
    if not is_word(cells.iloc[0]) or (sites and header in sites.ids) or any(map(is_number, cells.tolist())):
        return False
    table.skip(f"The column '{header}' was skipped, as it holds no distances.")
    return True


def _starts_with_labels(table: Table, places: Known | None, sites: Known | None) -> bool:
    corner, *top = table.top(1)[0]
    if any(map(is_word, top)):
        return True
    labels = [cell for cell in top if cell]
    if len(set(labels)) < len(top) - 1 or len(table) < 2:
        return False
    if places and sites and len(table) == len(places.ids) + 1 and sites.has_all(labels):
        return True
    if is_number(corner):
        return has_zero_diagonal(table, down=1)
    if is_word(corner):
        return not (has_zero_diagonal(table, across=1) or (places and places.has_all([corner])))
    diagonal_is_blank = has_zero_diagonal(table) and table.cells.iat[1, 1] == corner
    same_labels = set(labels) == set(table.cells.iloc[1:, 0].tolist())
    if places and len(table) == len(places.ids):
        return False
    return not diagonal_is_blank or (same_labels and all(label.isdigit() for label in labels) and not places)


def _has_row_labels(table: Table, places: Known | None, sites: Known | None) -> bool:
    left = table.cells.iloc[:, 0].tolist()
    if any(map(is_word, left[:50])):
        return True
    if table.has_header:
        corner = table.headers[0]
        if is_unnamed(corner):
            return True
        is_site = is_number(corner) and corner in left and has_zero_diagonal(table, across=1)
        return is_site or not (has_zero_diagonal(table) or (sites and sites.has_all(table.headers)))
    if places and sites:
        return len(table.headers) != len(sites.ids) and sorted(left) == sorted(places.ids)
    return has_zero_diagonal(table, across=1) and len(set(left)) == len(left)


def _is_turned(
    row_ids: list[str] | None,
    column_ids: list[str] | None,
    shape: tuple[int, int],
    places: Known,
    sites: Known | None,
) -> bool:
    if row_ids and column_ids:
        apart = not set(row_ids) & set(places.ids) if sites is None else sites.has_all(row_ids)
        return apart and places.has_all(column_ids) and not places.has_all(row_ids)
    return sites is not None and shape[0] != shape[1] and shape == (len(sites.ids), len(places.ids))


def _in_order(table: Table, side: str, count: int, known: Known | None, prefix: str) -> list[str]:
    """Ids for a side with no labels."""
    if known is None or known.table is None:
        table.note(f"The {side} have no labels, so they are numbered from 1.")
        return [f"{prefix}{number}" for number in range(1, count + 1)]
    if count != len(known.ids):
        raise InputError(
            f"{table.file} has {count:,} {side} with no labels, but {known.table.file} has "
            f"{len(known.ids):,} {known.what}s. Give one for each, or label them with the ids."
        )
    table.note(f"The {side} have no labels, so they are taken in the order of {known.table.file}.")
    return list(known.ids)
