"""Long tables with a row for each pair of a place and a site."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mclpq.readers.files.table import Table
from mclpq.readers.points.places_and_sites import read_population
from mclpq.readers.tables import roles
from mclpq.readers.tables.id_matching import Known, distinct
from mclpq.readers.tables.numbers import is_word
from mclpq.readers.tables.trimming import drop_numbered_header, starts_with_header, take_header
from mclpq.readers.trips.labelled import End, Trips, read_distances, respell_ends
from mclpq.readers.vocabulary import unit_of


def assign_ends(table: Table, extra: tuple[str, ...] = ()) -> None:
    """Find the two ends and the distance in a pair table or an edge list."""
    if table.has_header or starts_with_header(table):
        take_header(table)
    elif len(table.headers) <= 3:
        if any(map(is_word, table.top(2)[-1][:2])):  # Among numbered ends, 0,1,2 is a trip like any other.
            drop_numbered_header(table, could_be_data=False)
        table.implied = dict(zip(roles.TRIP_ROLES, table.headers, strict=False))
        table.note("There is no header, so the columns are read as from, to, distance.")
    roles.assign(table, roles.TRIP_ROLES + extra)
    if len(table.headers) == 3 and len(free := set(table.headers) - set(table.roles.values())) == 1:
        for role in {"demand", "site"} - set(table.roles) - set(table.options.columns):
            if "distance" in table.roles:
                table.roles[role] = free.pop()
    roles.require(table, "demand", "site")


def read_pairs(table: Table, places: Known | None, sites: Known | None) -> Trips:
    """The trips. With no other file of places, a population may be repeated on each row."""
    assign_ends(table, ("population",) if places is None else ())
    roles.require(table, "distance")
    table.unit = unit_of(table.roles["distance"])
    start, finish = _end(table, "demand"), _end(table, "site")
    if places:
        rows, columns = respell_ends(table, start.ids, finish.ids, places, sites)
        start, finish = replace(start, ids=rows), replace(finish, ids=columns)
    for role, end, known in (("demand", start, places), ("site", finish, sites)):
        if known and not known.has_all(end.ids):
            _ask_for_matching_column(table, role, end, known)
            end.locate(table, known)
    distance = read_distances(table, [table.roles["distance"]])
    population = None
    if "population" in table.roles:
        repeated = read_population(table, [table.roles["population"]])
        population = repeated[np.unique(start.codes, return_index=True)[1]]
        fault = "{} is not the population that an earlier row gives this place. Make them agree."
        table.refuse(repeated != population[start.codes], [table.roles["population"]], fault)
    pair = pd.Series(start.codes.astype(np.int64) * len(finish.ids) + finish.codes)
    if (again := pair.duplicated().to_numpy()).any():
        differs = again & ~pd.DataFrame({"pair": pair, "distance": distance}).duplicated()
        fault = "{} is not the distance that an earlier row gives this pair. Keep one row for each pair."
        table.refuse(differs, [table.roles["distance"]], fault)
        table.skip(f"{again.sum():,} of the rows repeat an earlier one and were skipped.")
        distance = np.where(again, np.nan, distance)
    return Trips(table, start, finish, distance, population)


def _end(table: Table, role: str) -> End:
    codes, ids = distinct(table, table.roles[role])
    return End(ids, codes, table.roles[role])


def _ask_for_matching_column(table: Table, role: str, end: End, known: Known) -> None:
    """When most ids are unknown, another column may hold them: a GIS often measures from the sites."""
    if 2 * (known.positions(end.ids) >= 0).sum() > len(end.ids):
        return
    others = [header for header in table.headers if header != table.roles["distance"]]
    if matching := [header for header in others if known.recognises(table.cells[header].unique().tolist())]:
        cause = f"the column '{end.header}' has ids such as '{end.ids[0]}' that no {known.what} has"
        raise roles.question(table, role, f"{cause}, but another column matches", matching)
