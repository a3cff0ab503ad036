"""Scenario files: a population column for each scenario, or a row for each place and scenario."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats, Ints
from mclpq.common.errors import InputError, examples
from mclpq.problem.region.network import Network
from mclpq.problem.scenarios import Scenarios, refuse_too_many
from mclpq.readers.cures import SKIP_BAD_ROWS, CurableInput
from mclpq.readers.files.formats import open_tables
from mclpq.readers.files.sources import Source
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.options import Options, PerFile
from mclpq.readers.points.places_and_sites import read_population, unique_ids
from mclpq.readers.tables import long_form, roles
from mclpq.readers.tables.column_use import remarks
from mclpq.readers.tables.id_matching import Known, match
from mclpq.readers.tables.numbers import is_word, read_numbers
from mclpq.readers.tables.subtotals import drop_subtotals
from mclpq.readers.tables.trimming import take_header, trim
from mclpq.readers.vocabulary import plain, role_of

_PROBABILITY = ("probability", "probabilidade", "probabilidad")
_RATE_FACTOR = ("callratefactor",)
_Found = tuple[Floats, list[str], Floats | None, Floats | None]
_log = logging.getLogger(__name__)


def read_scenarios(
    source: Source,
    network: Network,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: PerFile = None,
    decimal: str | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool | None = False,
) -> Scenarios:
    """The scenarios, joined to the network's places by id. What is assumed or skipped is logged as a warning.

    Rows with the id `probability` or `call_rate_factor` give those. Of `columns`, `id` applies, and in a table
    with a row for each place and scenario, `scenario` and `population`. `skip_bad_rows` leaves out unknown places.
    """
    options = Options(columns or {}, sheet, decimal, encoding, skip_bad_rows=bool(skip_bad_rows))
    table = open_tables(source, options, "scenarios")["scenarios"]
    trim(table)
    take_header(table)
    places = Known("place", network.nodes.ids)
    key = table.roles["id"] = _id_column(table, places)
    if not places.has_all(table.cells[key].unique().tolist()):
        drop_subtotals(table)
    labels = long_form.scenario_of_each_row(table, key)
    found = _by_column(table, key, places) if labels is None else _by_row(table, key, places, labels)
    populations, names, probabilities, factors = found
    if probabilities is not None and not np.isclose(probabilities.sum(), 1):
        table.note(f"The probabilities sum to {probabilities.sum():g}, so they are scaled to sum to 1.")
    for note in remarks(table):
        _log.warning(str(note))
    try:
        return Scenarios(populations, tuple(names), probabilities, factors)
    except InputError as error:
        raise InputError(f"{table.file}: {error}") from None


def _by_column(table: Table, key: str, places: Known) -> _Found:
    names = [header for header in table.headers if header != key and _is_scenario(table, header)]
    if not names:
        raise InputError(f"{table.file} has no scenarios. After the ids, give a population column for each.")
    table.uses |= dict.fromkeys(names, "scenarios")
    refuse_too_many(len(names), len(places.ids))
    probabilities = _take_row(table, key, names, _PROBABILITY, places)
    factors = _take_row(table, key, names, _RATE_FACTOR, places)
    unique_ids(table, key)
    positions = _positions(table, key, places)
    if absent := [places.ids[index] for index in np.setdiff1d(np.arange(len(places.ids)), positions)]:
        raise InputError(f"{table.file} has no row for the place {examples(absent)}. Give every place a row.")
    populations = np.empty((len(names), len(positions)))
    populations[:, positions] = read_population(table, names).reshape(len(names), -1)
    return populations, names, probabilities, factors


def _by_row(table: Table, key: str, places: Known, labels: pd.Series) -> _Found:
    header = long_form.population_column(table, _PROBABILITY + _RATE_FACTOR)
    positions = _positions(table, key, places)
    codes, found = labels[table.cells.index].factorize()
    names = found.tolist()
    refuse_too_many(len(names), len(places.ids))
    populations = np.full((len(names), len(places.ids)), np.nan)
    populations[codes, positions] = read_population(table, [header])
    long_form.refuse_gaps(table, populations, names, places.ids)
    table.note(f"There is a row for each place and scenario. The scenarios are {examples(names)}.")
    probabilities = long_form.one_each(table, codes, _PROBABILITY, "probability")
    return populations, names, probabilities, long_form.one_each(table, codes, _RATE_FACTOR, "call_rate")


def _positions(table: Table, key: str, places: Known) -> Ints:
    """Where the place of each row stands. Rows for other places are refused, or left out on request."""
    places.respell_columns(table, key)
    known = table.cells[key].isin(places.ids)
    if table.options.skip_bad_rows and known.any() and not known.all():
        table.skip(
            f"Rows for places that are not in the study were left out: {examples(table.cells[key][~known].unique())}."
        )
        table.cells = table.cells[known]
    try:
        return places.locate_column(table, key)
    except InputError as error:
        if table.cells[key][known].nunique() < len(places.ids):
            raise
        raise CurableInput(str(error), SKIP_BAD_ROWS) from None


def _id_column(table: Table, places: Known) -> str:
    """The user's column, or one called id, or else the one that holds most of the places' ids."""
    if chosen := roles.find(table, table.options.columns.get("id", "")) or roles.find(table, "id"):
        return chosen
    labels = [header for header in table.headers if role_of(header) in ("id", "name")]
    headers = [*labels, table.headers[0], table.headers[-1]]
    chosen = max(headers, key=lambda header: (match(table.cells[header].unique().tolist(), places.ids) >= 0).sum())
    if places.has_all([chosen]):
        raise InputError(f"{table.file} has no header. Add a first row: id, then the name of each scenario.")
    return chosen


def _is_scenario(table: Table, header: str) -> bool:
    """Names, coordinates and an index often come along when the file is made from the table of places."""
    values = [cell for cell in table.cells[header].head(50).tolist() if cell]
    copied = re.fullmatch("x|y|lat|lon|long|lng|latitude|longitude|objectid|fid", plain(header))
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
