"""Read a long table with a row for each pair of a place and a site.

The column in which trips start has the role 'demand', and the one in which they finish has the role 'site'.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats
from mclpq.readers.files.table import Table
from mclpq.readers.points.places_and_sites import read_population
from mclpq.readers.tables import roles
from mclpq.readers.tables.id_matching import Known, distinct
from mclpq.readers.tables.numbers import is_word
from mclpq.readers.tables.trimming import drop_numbered_header, starts_with_header, take_header
from mclpq.readers.trips.labelled import End, Trips, read_distances, respell_ends
from mclpq.readers.vocabulary import unit_of


def assign_ends(table: Table, extra: tuple[str, ...] = ()) -> None:
    """Give roles to the two ends, the distance and any `extra` columns of a pair table or an edge list."""
    if table.has_header or starts_with_header(table):
        take_header(table)
    elif len(table.headers) <= 3:
        _assume_from_to_distance(table)
    roles.assign(table, roles.TRIP_ROLES + extra)

    # Of three columns, the one that is neither the distance nor one end must be the other end.
    unassigned = set(table.headers) - set(table.roles.values())
    missing_ends = {"demand", "site"} - set(table.roles) - set(table.options.columns)
    if len(table.headers) == 3 and "distance" in table.roles and len(unassigned) == len(missing_ends) == 1:
        table.roles[missing_ends.pop()] = unassigned.pop()
    roles.require(table, "demand", "site")


def read_pairs(table: Table, places: Known | None, sites: Known | None) -> Trips:
    """The trips, a row each. `places` and `sites` are the ids in the other files, where those were given.

    With no file of places, each row may repeat the population of its place.
    """
    assign_ends(table, ("population",) if places is None else ())
    roles.require(table, "distance")
    table.unit = unit_of(table.roles["distance"])

    start = _read_end(table, "demand")
    finish = _read_end(table, "site")
    if places:
        start_ids, finish_ids = respell_ends(table, start.ids, finish.ids, places, sites)
        start = replace(start, ids=start_ids)
        finish = replace(finish, ids=finish_ids)
        _refuse_unknown_ids(table, "demand", start, places)
    if sites:
        _refuse_unknown_ids(table, "site", finish, sites)

    distance = read_distances(table, [table.roles["distance"]])
    population = _population_of_places(table, start) if "population" in table.roles else None
    distance = _without_repeats(table, start, finish, distance)
    return Trips(table, start, finish, distance, population)


def _assume_from_to_distance(table: Table) -> None:
    """Fix the roles of a table with no header by the order of its columns."""
    # Where the ends are numbers, a first row of 0,1,2 is a trip like any other.
    second_row = table.top(2)[-1]
    if any(is_word(cell) for cell in second_row[:2]):
        drop_numbered_header(table, could_be_data=False)
    table.implied = dict(zip(roles.TRIP_ROLES, table.headers, strict=False))
    table.note("There is no header, so the columns are read as from, to, distance.")


def _read_end(table: Table, role: str) -> End:
    codes, ids = distinct(table, table.roles[role])
    return End(ids, codes, table.roles[role])


def _refuse_unknown_ids(table: Table, role: str, end: End, known: Known) -> None:
    """Refuse an end with ids that the other file lacks.

    If most are unknown and another column matches, ask about that one: a GIS often measures from the sites.
    """
    if known.has_all(end.ids):
        return
    if known.table is not None and known.table.filtered_out is not None:
        return  # The trips of the dropped rows are left out later, and any other id is refused then.

    mostly_known = 2 * (known.positions(end.ids) >= 0).sum() > len(end.ids)
    if not mostly_known:
        others = [header for header in table.headers if header != table.roles["distance"]]
        matching = [header for header in others if known.recognises(table.cells[header].unique().tolist())]
        if matching:
            cause = f"the column '{end.header}' has ids such as '{end.ids[0]}' that no {known.what} has"
            raise roles.question(table, role, f"{cause}, but another column matches", matching)

    # This raises the error for the first unknown id.
    end.locate(table, known)


def _population_of_places(table: Table, start: End) -> Floats:
    """The population of each of `start.ids`. All the rows of a place must agree."""
    headers = [table.roles["population"]]
    by_row = read_population(table, headers)
    _, first_rows = np.unique(start.codes, return_index=True)
    by_place = by_row[first_rows]

    fault = "{} is not the population that an earlier row gives this place. Make them agree."
    table.refuse(by_row != by_place[start.codes], headers, fault)
    return by_place


def _without_repeats(table: Table, start: End, finish: End, distance: Floats) -> Floats:
    """The distances with NaN in each row that repeats an earlier pair. A repeat with another distance is refused."""
    pair = pd.Series(start.codes.astype(np.int64) * len(finish.ids) + finish.codes)
    repeats_pair = pair.duplicated().to_numpy()
    if not repeats_pair.any():
        return distance

    repeats_distance = pd.DataFrame({"pair": pair, "distance": distance}).duplicated()
    fault = "{} is not the distance that an earlier row gives this pair. Keep one row for each pair."
    table.refuse(repeats_pair & ~repeats_distance, [table.roles["distance"]], fault)
    table.skip(f"{repeats_pair.sum():,} of the rows repeat an earlier one and were skipped.")
    return np.where(repeats_pair, np.nan, distance)
