"""Matrices with a row a place and a column a site, with or without labels."""

import numpy as np

from mclpq.common.errors import InputError
from mclpq.readers.files.table import Table
from mclpq.readers.points.places_and_sites import read_population, unique_ids
from mclpq.readers.tables import roles
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.tables.quantities import is_amount, is_label
from mclpq.readers.tables.trimming import is_count, take_header
from mclpq.readers.trips.labelled import End, Trips, read_distances, respell_ends
from mclpq.readers.trips.matrix_labels import counts_columns, has_numbered_header, has_row_labels, starts_with_labels
from mclpq.readers.vocabulary import PATTERNS, plain, role_of


def read_matrix(table: Table, places: Known | None, sites: Known | None) -> Trips:
    """The trips. Labels are joined by id; a side with no labels follows the order of the other file."""
    columns_known = sites or places
    numbered = not table.is_bare and has_numbered_header(table, places, sites)
    if table.has_header or numbered or (not table.is_bare and starts_with_labels(table, places, columns_known)):
        take_header(table)
    headers = table.headers
    _refuse_places(table, places, sites)
    label = None if table.is_bare or not has_row_labels(table, places, columns_known, numbered) else headers.pop(0)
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
    table.uses |= ({label: "ids"} if label else {}) | dict.fromkeys(headers, "distances")
    turned = bool(places and _is_turned(row_ids, column_ids, shape, places, sites))
    if turned:
        table.note("The rows are the sites and the columns the places, so the matrix is read turned.")
    down, across = (sites, places) if turned else (places, sites)
    if across is None and places and shape[1] == len(places.ids):
        across = places
    if places:
        row_ids, column_ids = (
            _unless_counted(row_ids, down),
            _unless_counted(column_ids, across or places, bool(across)),
        )
    if row_ids is None and column_ids and shape[0] == shape[1] and (not down or down.recognises(column_ids)):
        row_ids = column_ids
    elif column_ids is None and row_ids and shape[0] == shape[1] and (not across or across.recognises(row_ids)):
        column_ids = row_ids
    row_ids = row_ids or _in_order(table, "rows", shape[0], down, "site " * turned)
    column_ids = column_ids or _in_order(table, "columns", shape[1], across, "site " * (shape[0] != shape[1]))
    if places and turned:
        column_ids, row_ids = respell_ends(table, column_ids, row_ids, places, sites)
    elif places:
        row_ids, column_ids = respell_ends(table, row_ids, column_ids, places, sites)
    rows = End(row_ids, np.tile(np.arange(shape[0], dtype=np.int32), shape[1]), label)
    columns = End(column_ids, np.repeat(np.arange(shape[1], dtype=np.int32), shape[0]))
    return Trips(table, columns, rows, distance) if turned else Trips(table, rows, columns, distance, population)


def _refuse_places(table: Table, places: Known | None, sites: Known | None) -> None:
    """A table of places has ids down its side and numbers beside them, as a matrix does."""
    if places and table.has_header:
        named = {role_of(header) for header in table.headers if header not in (sites or places).ids}
        if {"lat", "lon"} <= named or {"x", "y", "population"} <= named:
            raise InputError(f"{table.file} has coordinates, so it lists places. Give a table of distances instead.")


def _unless_counted(labels: list[str] | None, known: Known | None, must_fit: bool = True) -> list[str] | None:
    """Labels that only count the rows or columns, and are not the ids, are as good as none."""
    if not labels or not known or (must_fit and len(labels) != len(known.ids)) or known.recognises(labels):
        return labels
    shares_ids = bool(set(labels) & set(known.ids))
    if not must_fit:
        return None if is_count(labels) and shares_ids else labels
    return None if is_count(labels) or (counts_columns(labels) and not shares_ids) else labels


def _is_remark(table: Table, header: str, sites: Known | None) -> bool:
    """A column of words, such as the places' names, beside the distances."""
    cells = table.cells[header]
    if not is_label(cells.iloc[0]) or (sites and header in sites.ids) or any(map(is_amount, cells.tolist())):
        return False
    table.skip(f"The column '{header}' was skipped, as it holds no distances.")
    return True


def _is_turned(
    row_ids: list[str] | None,
    column_ids: list[str] | None,
    shape: tuple[int, int],
    places: Known,
    sites: Known | None,
) -> bool:
    if row_ids and column_ids:
        if places.has_all(row_ids):
            return False
        apart = not set(row_ids) & set(places.ids) if sites is None else sites.recognises(row_ids)
        if apart and (places.has_all(column_ids) or (places.recognises(column_ids) and not places.recognises(row_ids))):
            return True
        if not is_count(column_ids):
            return False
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
