"""Distances between labelled ends, as a pair table or a matrix gives them, and their fit to the places."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.common.errors import InputError, examples
from mclpq.problem.distances import PairTable
from mclpq.problem.network import Nodes, Sites
from mclpq.readers.files.table import Table
from mclpq.readers.tables import numbers
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.tables.points import NOBODY_COUNTED


@dataclass(frozen=True)
class End:
    """One end of every trip: the different ids, which of them each trip has, and where each is written."""

    ids: list[str]
    codes: Ints
    header: str | None = None  # None when the ids are themselves the headers.

    def locate(self, table: Table, known: Known) -> Ints:
        """Where each trip's end stands among the known ids."""
        if self.header is not None and not known.has_all(self.ids):
            known.locate_column(table, self.header)
        return known.locate(self.ids, f"{table.file}, header")[self.codes]


@dataclass(frozen=True)
class Trips:
    """A distance of NaN is a pair that cannot be reached. `population` has a value for each id of `start`."""

    table: Table
    start: End
    finish: End
    distance: Floats
    population: Floats | None = None


def read_distances(table: Table, headers: list[str]) -> Floats:
    """The distances in these columns, one column after another, with NaN for those left empty."""
    values = numbers.read_numbers(table, headers, "distance", required=False)
    table.refuse(values < 0, headers, "the distance {} is negative. Leave it empty if there is no route.")
    if np.isnan(values).all():
        raise InputError(f"{table.where(0, headers[0])}: every distance is missing. Fill them in.")
    return values


def nodes_of(trips: Trips) -> Nodes:
    """The places of a network that is given by its distances alone."""
    if trips.population is None:
        trips.table.note(NOBODY_COUNTED)
    population = np.ones(len(trips.start.ids)) if trips.population is None else trips.population
    return Nodes(ids=tuple(trips.start.ids), population=population)


def sites_of(trips: Trips, places: Known, at_places: Sites) -> Sites:
    """With no file of sites, the candidates are the ends that the distances lead to."""
    ids = trips.finish.ids
    if places.has_all(ids):
        keep = np.union1d(places.positions(ids), np.flatnonzero(at_places.having("required")))
        if len(keep) < len(at_places):
            trips.table.note(f"Only the {len(ids):,} places that trips go to are candidate sites.")
        columns = {field.name: getattr(at_places, field.name) for field in fields(at_places)}
        return Sites(**{name: _take(values, keep) for name, values in columns.items()})
    if places.table is not None and 2 * (places.positions(ids) >= 0).sum() > len(ids):
        trips.finish.locate(trips.table, places)
    if places.table is not None:
        trips.table.note("The sites are not among the places, so they have no position. Add them with --sites.")
    return Sites(ids=tuple(ids))


def pair_table(trips: Trips, places: Known, sites: Known) -> PairTable:
    """The reachable pairs, by position. What the file leaves out is noted."""
    table, reached = trips.table, ~np.isnan(trips.distance)
    node, site = trips.start.locate(table, places)[reached], trips.finish.locate(table, sites)[reached]
    for known, positions in ((places, node), (sites, site)):
        if len(absent := np.flatnonzero(np.bincount(positions, minlength=len(known.ids)) == 0)):
            listed = examples(known.ids[index] for index in absent)
            table.note(f"No distance is given for the {known.what} {listed}, which is therefore out of reach.")
    if missing := len(places.ids) * len(sites.ids) - len(node):
        table.note(f"{missing:,} of the pairs of a place and a site have no distance and count as unreachable.")
    if missing and places.ids == sites.ids:
        if not (node == site).any():
            table.note(
                "No place has a distance to itself, so a centre cannot serve its own place. Add zeros if it can."
            )
        if (node < site).any() != (node > site).any():
            table.note("Each pair is given one way only, and the way back is unreachable. List both if it is not.")
    return PairTable(node, site, trips.distance[reached])


def _take(values: Any, keep: Ints) -> Any:
    if isinstance(values, tuple):
        return tuple(values[index] for index in keep)
    return None if values is None else values[keep]
