"""Read a matrix with a row for each place and a column for each site, or the other way round."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats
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


@dataclass(frozen=True)
class _Side:
    """The rows or the columns of a matrix: how many there are, and their labels if the file has any."""

    count: int
    labels: list[str] | None


def read_matrix(table: Table, places: Known | None, sites: Known | None) -> Trips:
    """The trips in a matrix. `places` and `sites` are the ids in the other files, where those were given.

    Labels are matched to those ids. A side with no labels follows the order of the other file.
    """
    label_header = _find_labels(table, places, sites)
    population = _read_population_column(table, label_header) if places is None and table.has_header else None
    headers = _distance_headers(table, label_header, population is not None, sites or places)
    distance = read_distances(table, headers)

    rows = _Side(len(table), list(unique_ids(table, label_header)) if label_header else None)
    columns = _Side(len(headers), headers if table.has_header else None)
    if label_header:
        table.uses[label_header] = "ids"
    table.uses |= dict.fromkeys(headers, "distances")

    transposed = places is not None and _is_transposed(rows, columns, places, sites)
    if transposed:
        table.note("The rows are the sites and the columns the places, so the matrix is read turned.")

    row_ids, column_ids = _ids_of_sides(table, rows, columns, places, sites, transposed)
    if places and transposed:
        column_ids, row_ids = respell_ends(table, column_ids, row_ids, places, sites)
    elif places:
        row_ids, column_ids = respell_ends(table, row_ids, column_ids, places, sites)

    # The distances run down one column after another.
    row_of_trip = np.tile(np.arange(rows.count, dtype=np.int32), columns.count)
    column_of_trip = np.repeat(np.arange(columns.count, dtype=np.int32), rows.count)
    row_end = End(row_ids, row_of_trip, label_header)
    column_end = End(column_ids, column_of_trip)
    if transposed:
        return Trips(table, start=column_end, finish=row_end, distance=distance)
    return Trips(table, start=row_end, finish=column_end, distance=distance, population=population)


def _find_labels(table: Table, places: Known | None, sites: Known | None) -> str | None:
    """Take the top row as the header if it is one, and return the header of the column of row labels, or None."""
    known_columns = sites or places
    numbered = not table.is_bare and has_numbered_header(table, places, sites)
    if table.has_header or numbered or (not table.is_bare and starts_with_labels(table, places, known_columns)):
        take_header(table)
    _refuse_table_of_places(table, places, sites)

    if not table.is_bare and has_row_labels(table, places, known_columns, numbered):
        return table.headers[0]
    return None


def _refuse_table_of_places(table: Table, places: Known | None, sites: Known | None) -> None:
    """Refuse a table with coordinates. Like a matrix, it has ids down its side and numbers beside them."""
    if places is None or not table.has_header:
        return
    column_ids = (sites or places).ids
    named = {role_of(header) for header in table.headers if header not in column_ids}
    if {"lat", "lon"} <= named or {"x", "y", "population"} <= named:
        raise InputError(f"{table.file} has coordinates, so it lists places. Give a table of distances instead.")


def _read_population_column(table: Table, label_header: str | None) -> Floats | None:
    """The population of each row, if a matrix that comes with no file of places has a column for it."""
    table.open_roles = ("population",)
    others = (header for header in table.headers if header != label_header)
    suggested = next((header for header in others if PATTERNS["population"][0].fullmatch(plain(header))), "")
    header = roles.find(table, table.options.columns.get("population", suggested))
    if not header:
        return None
    table.roles["population"] = header
    return read_population(table, [header])


def _distance_headers(table: Table, label_header: str | None, has_population: bool, known: Known | None) -> list[str]:
    """The headers of the columns of distances. A column of words, such as the places' names, is noted and skipped."""
    headers = []
    for header in table.headers:
        if header == label_header or (has_population and header == table.roles["population"]):
            continue
        if table.has_header and label_header and _holds_only_words(table, header, known):
            table.skip(f"The column '{header}' was skipped, as it holds no distances.")
        else:
            headers.append(header)

    if not headers:
        raise InputError(f"{table.file} has no columns of distances. Give a column for each site.")
    return headers


def _holds_only_words(table: Table, header: str, known: Known | None) -> bool:
    """Whether a column starts with a word, has no amount, and is not named after a known site."""
    cells = table.cells[header]
    if not is_label(cells.iloc[0]) or (known and header in known.ids):
        return False
    return not any(is_amount(cell) for cell in cells.tolist())


def _is_transposed(rows: _Side, columns: _Side, places: Known, sites: Known | None) -> bool:
    """Whether the rows are the sites and the columns the places, to judge by the labels or else by the shape."""
    if rows.labels and columns.labels:
        if places.has_all(rows.labels):
            return False
        rows_could_be_sites = sites.recognises(rows.labels) if sites else set(rows.labels).isdisjoint(places.ids)
        if rows_could_be_sites and _columns_are_places(rows.labels, columns.labels, places):
            return True
        if not is_count(columns.labels):
            return False

    if sites is None or rows.count == columns.count:
        return False
    return rows.count == len(sites.ids) and columns.count == len(places.ids)


def _columns_are_places(row_labels: list[str], column_labels: list[str], places: Known) -> bool:
    """Whether the columns have the places' exact ids, or have them in another spelling while the rows do not."""
    if places.has_all(column_labels):
        return True
    return places.recognises(column_labels) and not places.recognises(row_labels)


def _ids_of_sides(
    table: Table, rows: _Side, columns: _Side, places: Known | None, sites: Known | None, transposed: bool
) -> tuple[list[str], list[str]]:
    """An id for each row and for each column, from the labels where they mean something."""
    known_rows, known_columns = (sites, places) if transposed else (places, sites)
    if known_columns is None and places and columns.count == len(places.ids):
        known_columns = places

    row_ids = rows.labels
    column_ids = columns.labels
    if row_ids and known_rows and _only_count(row_ids, known_rows):
        row_ids = None
    if column_ids and places and _columns_only_count(column_ids, known_columns, places):
        column_ids = None

    # A square matrix with labels on one side has the same on the other, unless a file says otherwise.
    if rows.count == columns.count:
        if row_ids is None and _could_label(column_ids, known_rows):
            row_ids = column_ids
        elif column_ids is None and _could_label(row_ids, known_columns):
            column_ids = row_ids

    if not row_ids:
        prefix = "site " if transposed else ""
        row_ids = _ids_by_order(table, "rows", rows.count, known_rows, prefix)
    if not column_ids:
        prefix = "" if rows.count == columns.count else "site "
        column_ids = _ids_by_order(table, "columns", columns.count, known_columns, prefix)
    return row_ids, column_ids


def _only_count(labels: list[str], known: Known) -> bool:
    """Whether there is a label for each known id, but the labels are only a count and so are as good as none."""
    if len(labels) != len(known.ids) or known.recognises(labels):
        return False
    return is_count(labels) or (counts_columns(labels) and set(labels).isdisjoint(known.ids))


def _columns_only_count(labels: list[str], known: Known | None, places: Known) -> bool:
    """Whether the column labels are as good as none.

    If no file lists the columns, a count from 0 is dropped only where part of it would be mistaken for places.
    """
    if known:
        return _only_count(labels, known)
    return is_count(labels) and not places.recognises(labels) and not set(labels).isdisjoint(places.ids)


def _could_label(labels: list[str] | None, known: Known | None) -> bool:
    """Whether there are labels, and they could be the ids of a side that has these known ones."""
    if not labels:
        return False
    return known is None or known.recognises(labels)


def _ids_by_order(table: Table, side: str, count: int, known: Known | None, prefix: str) -> list[str]:
    """Ids for the 'rows' or 'columns' that have no labels: those of the other file, or else `prefix` and a number."""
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
