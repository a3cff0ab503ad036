"""Read scenario files, in wide form (a column for each scenario) or long form (a row for each place and scenario)."""

import logging
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from mclpq.common.arrays import Bools, Floats, Ints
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
from mclpq.readers.tables.numbers import SAMPLE_CELLS, holds_numbers, is_word, read_numbers
from mclpq.readers.tables.row_filters import keep_rows, refuse_unused_filters
from mclpq.readers.tables.subtotals import drop_subtotals
from mclpq.readers.tables.trimming import take_header, trim
from mclpq.readers.vocabulary import plain, role_of
from mclpq.readers.where import Where

# The plain labels of the row or the column that gives each scenario's probability, and its factor on call rates.
_PROBABILITY_LABELS = ("probability", "probabilidade", "probabilidad")
_RATE_FACTOR_LABELS = ("callratefactor",)
# The plain header of a column of numbers that comes along from the table of places: 'lat' or 'objectid'.
_COPIED_FROM_PLACES = re.compile("x|y|lat|lon|long|lng|latitude|longitude|objectid|fid")

_log = logging.getLogger(__name__)


class _Contents(NamedTuple):
    """What a file gives. `populations` has shape (scenarios, places), and the other arrays (scenarios,)."""

    populations: Floats
    names: list[str]
    probabilities: Floats | None
    rate_factors: Floats | None


def read_scenarios(
    source: Source,
    network: Network,
    *,
    columns: Mapping[str, str] | None = None,
    where: Where = None,
    sheet: PerFile = None,
    decimal: str | None = None,
    encoding: str | None = None,
    separator: PerFile = None,
    skip_bad_rows: bool | None = False,
) -> Scenarios:
    """Return the scenarios in `source`, joined to the network's places by id.

    Rows with the id `probability` or `call_rate_factor` give those. What is assumed or skipped is logged as a warning.

    The options are those of `read_network`. Of `columns`, `id` applies, and so do `scenario` and `population` in a
    table with a row for each place and scenario. `skip_bad_rows` leaves out places that the network does not have.
    """
    options = Options(
        all_columns=columns or {},
        where=where,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        separator=separator,
        skip_bad_rows=bool(skip_bad_rows),
    )
    table = open_tables(source, options, "scenarios")["scenarios"]
    trim(table)
    take_header(table)
    if options.row_filters:
        keep_rows(table, always=_describes_scenarios(table))
        refuse_unused_filters(options.row_filters, files=["scenarios"])

    places = Known("place", network.nodes.ids)
    id_header = _id_column(table, places)
    table.roles["id"] = id_header
    if not places.has_all(table["id"].unique().tolist()):
        drop_subtotals(table)

    scenario_of_row = long_form.scenario_of_each_row(table, id_header)
    if scenario_of_row is None:
        contents = _read_wide_form(table, id_header, places)
    else:
        contents = _read_long_form(table, id_header, places, scenario_of_row)

    if contents.probabilities is not None and not np.isclose(contents.probabilities.sum(), 1):
        table.note(f"The probabilities sum to {contents.probabilities.sum():g}, so they are scaled to sum to 1.")
    for remark in remarks(table):
        _log.warning(str(remark))

    try:
        return Scenarios(contents.populations, tuple(contents.names), contents.probabilities, contents.rate_factors)
    except InputError as error:
        raise InputError(f"{table.file}: {error}") from None


def _describes_scenarios(table: Table) -> Bools:
    """Return which rows give the probabilities or the rate factors, and so belong to no place, with shape (rows,)."""
    labels = _PROBABILITY_LABELS + _RATE_FACTOR_LABELS
    is_found = np.zeros(len(table), dtype=bool)
    for header in table.headers:
        cells = table.cells[header]
        if not holds_numbers(cells) or role_of(header) in ("id", "name") or header == table.headers[0]:
            is_found |= cells.map(plain).isin(labels).to_numpy()
    return is_found


def _id_column(table: Table, places: Known) -> str:
    """Return the header that the user chose, or one called id, or else that of the column with most of the ids."""
    chosen = table.options.columns.get("id", "")
    if header := roles.find(table, chosen) or roles.find(table, "id"):
        return header

    def count_known_ids(header: str) -> int:
        ids = table.cells[header].unique().tolist()
        return int((match(ids, places.ids) >= 0).sum())

    label_headers = [header for header in table.headers if role_of(header) in ("id", "name")]
    best = max([*label_headers, table.headers[0], table.headers[-1]], key=count_known_ids)
    if best in places.ids:
        raise InputError(f"{table.file} has no header. Add a first row: id, then the name of each scenario.")
    return best


def _read_wide_form(table: Table, id_header: str, places: Known) -> _Contents:
    """Return the scenarios of a table that has a row for each place, and a column of populations for each scenario."""
    names = _scenario_columns(table, id_header)
    table.uses |= dict.fromkeys(names, "scenarios")
    refuse_too_many(len(names), len(places.ids))

    probabilities = _take_row(table, places, names, labels=_PROBABILITY_LABELS, role="probability")
    rate_factors = _take_row(table, places, names, labels=_RATE_FACTOR_LABELS, role="call_rate")

    unique_ids(table, id_header)
    place_of_row = _locate_rows(table, id_header, places)
    without_row = np.setdiff1d(np.arange(len(places.ids)), place_of_row)
    if len(without_row):
        absent = examples(places.ids[place] for place in without_row)
        raise InputError(f"{table.file} has no row for the place {absent}. Give every place a row.")

    populations = np.empty((len(names), len(place_of_row)))
    populations[:, place_of_row] = read_population(table, names).reshape(len(names), -1)
    return _Contents(populations, names, probabilities, rate_factors)


def _read_long_form(table: Table, id_header: str, places: Known, scenario_of_row: pd.Series) -> _Contents:
    """Return the scenarios of a table that has a row for each place and scenario. `scenario_of_row` has their names."""
    population_header = long_form.population_column(table, not_people=_PROBABILITY_LABELS + _RATE_FACTOR_LABELS)
    place_of_row = _locate_rows(table, id_header, places)

    # Locating the rows may have dropped some.
    scenario_indices, distinct_names = scenario_of_row[table.cells.index].factorize()
    names = distinct_names.tolist()
    refuse_too_many(len(names), len(places.ids))

    populations = np.full((len(names), len(places.ids)), np.nan)
    populations[scenario_indices, place_of_row] = read_population(table, [population_header])
    long_form.refuse_gaps(table, populations, names, places.ids)
    table.note(f"There is a row for each place and scenario. The scenarios are {examples(names)}.")

    probabilities = long_form.value_per_scenario(table, scenario_indices, _PROBABILITY_LABELS, "probability")
    rate_factors = long_form.value_per_scenario(table, scenario_indices, _RATE_FACTOR_LABELS, "call_rate")
    return _Contents(populations, names, probabilities, rate_factors)


def _scenario_columns(table: Table, id_header: str) -> list[str]:
    """Return the headers of the columns of populations, and note the others as skipped.

    Names, coordinates and an index often come along when the file is made from the table of places.
    """
    names = []
    for header in table.headers:
        if header == id_header:
            continue

        sample = table.cells[header].head(SAMPLE_CELLS).tolist()
        holds_only_words = all(is_word(cell) for cell in sample if cell)
        if holds_only_words or is_unnamed(header) or _COPIED_FROM_PLACES.fullmatch(plain(header)):
            table.skip(f"'{header}' was skipped, as it is not a named column of populations.")
        else:
            names.append(header)

    if not names:
        raise InputError(f"{table.file} has no scenarios. After the ids, give a population column for each.")
    return names


def _take_row(table: Table, places: Known, names: list[str], *, labels: tuple[str, ...], role: str) -> Floats | None:
    """Remove the row whose id is one of `labels`, unless a place has that id, and return its number for each scenario.

    The numbers are read as those of `role`, and have shape (scenarios,). With no such row the result is None.
    """
    id_header = table.roles["id"]
    ids = table.cells[id_header]
    is_wanted = ids.map(plain).isin(labels) & ~ids.isin(places.ids)
    if not is_wanted.any():
        return None

    # Two such rows are duplicates, even if they are spelled differently.
    row = replace(table, cells=table.cells[is_wanted])
    spelled_alike = replace(table, cells=row.cells.assign(**{id_header: labels[0]}))
    unique_ids(spelled_alike, id_header)

    table.cells = table.cells[~is_wanted]
    values = read_numbers(row, names, role, required=True)
    row.refuse(values < 0, names, "{} is negative. Correct it.")
    return values


def _locate_rows(table: Table, id_header: str, places: Known) -> Ints:
    """Return the index of each row's place, with shape (rows,). Rows for other places are refused, or dropped."""
    places.respell_columns(table, id_header)
    ids = table.cells[id_header]
    is_known = ids.isin(places.ids)

    if table.options.skip_bad_rows and is_known.any() and not is_known.all():
        table.skip(f"Rows for places that are not in the study were left out: {examples(ids[~is_known].unique())}.")
        table.cells = table.cells[is_known]

    try:
        return places.locate_column(table, id_header)
    except InputError as error:
        # Skipping the unknown rows is a cure only if every place would still have one.
        if ids[is_known].nunique() < len(places.ids):
            raise
        raise CurableInput(str(error), SKIP_BAD_ROWS) from None
