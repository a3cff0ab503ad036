"""Scenario files: an id column, then one population column a scenario."""

import logging
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError, examples
from mclpq.problem.network import Network
from mclpq.problem.scenarios import Scenarios, refuse_too_many
from mclpq.readers.files.formats import open_tables
from mclpq.readers.files.sources import Source
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.options import Options
from mclpq.readers.tables import roles
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.tables.numbers import is_word, read_numbers
from mclpq.readers.tables.points import read_population, unique_ids
from mclpq.readers.tables.trimming import take_header, trim
from mclpq.readers.vocabulary import plain, role_of

_PROBABILITY = ("probability", "probabilidade", "probabilidad")
_RATE_FACTOR = ("callratefactor",)
_log = logging.getLogger(__name__)


def read_scenarios(
    source: Source,
    network: Network,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Scenarios:
    """The scenarios, joined to the network's places by id. What is assumed or skipped is logged as a warning.

    Rows with the id `probability` or `call_rate_factor` give those. Of `columns`, only `id` applies.
    """
    options = Options(columns or {}, sheet, decimal, encoding)
    table = open_tables(source, options, "scenarios")["scenarios"]
    trim(table)
    take_header(table)
    places = Known("place", network.nodes.ids)
    key = _id_column(table, places)
    names = [header for header in table.headers if header != key and _is_scenario(table, header)]
    if not names:
        raise InputError(f"{table.file} has no scenarios. After the ids, give a population column for each.")
    refuse_too_many(len(names), len(places.ids))
    probabilities = _take_row(table, key, names, _PROBABILITY, places)
    factors = _take_row(table, key, names, _RATE_FACTOR, places)
    ids = set(unique_ids(table, key))
    positions = places.locate_column(table, key)
    if absent := [place for place in places.ids if place not in ids]:
        raise InputError(f"{table.file} has no row for the place {examples(absent)}. Give every place a row.")
    populations = np.empty((len(names), len(ids)))
    populations[:, positions] = read_population(table, names).reshape(len(names), -1)
    if probabilities is not None and not np.isclose(probabilities.sum(), 1):
        table.note(f"The probabilities sum to {probabilities.sum():g}, so they are scaled to sum to 1.")
    for note in table.notes:
        _log.warning(note)
    try:
        return Scenarios(populations, tuple(names), probabilities, factors)
    except InputError as error:
        raise InputError(f"{table.file}: {error}") from None


def _id_column(table: Table, places: Known) -> str:
    """The user's column, or one called id, or else the one that holds most of the places' ids."""
    if chosen := roles.find(table, table.options.columns.get("id", "")) or roles.find(table, "id"):
        return chosen
    labels = [header for header in table.headers if role_of(header) in ("id", "name")]
    headers = [*labels, table.headers[0], table.headers[-1]]
    chosen = max(headers, key=lambda header: len(set(table.cells[header].tolist()) & set(places.ids)))
    if places.has_all([chosen]):
        raise InputError(f"{table.file} has no header. Add a first row: id, then the name of each scenario.")
    return chosen


def _is_scenario(table: Table, header: str) -> bool:
    """Names, coordinates and an index often come along when the file is made from the table of places."""
    values = [cell for cell in table.cells[header].head(50).tolist() if cell]
    copied = plain(header) in (
        "x",
        "y",
        "lat",
        "lon",
        "long",
        "lng",
        "latitude",
        "longitude",
        "objectid",
        "fid",
    )
    if copied or is_unnamed(header) or all(map(is_word, values)):
        table.skip(f"'{header}' was skipped, as it is not a named column of populations.")
        return False
    return True


def _take_row(table: Table, key: str, names: list[str], words: tuple[str, ...], places: Known) -> Floats | None:
    """Remove the row with one of these ids, unless a place has it, and return its numbers."""
    ids = table.cells[key]
    found = ids.map(plain).isin(words) & ~ids.isin(places.ids)
    if not found.any():
        return None
    row = replace(table, cells=table.cells[found])
    unique_ids(replace(row, cells=row.cells.assign(**{key: words[0]})), key)
    table.cells = table.cells[~found]
    values = read_numbers(row, names, "probability" if words is _PROBABILITY else "call_rate", required=True)
    row.refuse(values < 0, names, "{} is negative. Correct it.")
    return values
