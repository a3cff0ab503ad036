"""Distances between labelled ends, as a pair table or a matrix gives them, and their fit to the places."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.errors import InputError, examples
from mclpq.problem.region.distances import PairTable
from mclpq.problem.region.network import Nodes, Sites
from mclpq.readers.cures import Cure
from mclpq.readers.files.table import Table
from mclpq.readers.points.bad_rows import take
from mclpq.readers.tables.column_use import count_each_once
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.trips.lengths import no_route_number, read_lengths


@dataclass(frozen=True)
class End:
    """One end of every trip: the different ids, which of them each trip has, and where each is written."""

    ids: list[str]
    codes: Ints
    header: str | None = None  # None when the ids are themselves the headers.

    def locate(self, table: Table, known: Known) -> Ints:
        """Where each trip's end stands among the known ids."""
        place = f"{table.file}, header"
        if self.header is not None and not known.has_all(self.ids):
            first = int(np.argmin(known.positions(self.ids)[self.codes]))
            place = table.where(first % len(table), self.header)
        return known.locate(self.ids, place)[self.codes]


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
    values = read_lengths(table, headers, required=False)
    if np.isnan(values).all():
        raise InputError(f"{table.where(0, headers[0])}: every distance is missing. Fill them in.")
    return values


def respell_ends(
    table: Table, starts: list[str], finishes: list[str], places: Known, sites: Known | None
) -> tuple[list[str], list[str]]:
    """The ids of both ends as the other files spell them. With no file of sites, they may be respelled places."""
    spelled = places.respell(starts, table)
    if sites is None and spelled != starts and places.recognises(finishes):
        sites = places
    return spelled, sites.respell(finishes, table) if sites else finishes


def nodes_of(trips: Trips) -> Nodes:
    """The places of a network that is given by its distances alone."""
    if trips.population is None:
        count_each_once(trips.table, trips.start.header if trips.table.kind == "pairs" else None)
    population = np.ones(len(trips.start.ids)) if trips.population is None else trips.population
    return Nodes(ids=tuple(trips.start.ids), population=population)


def sites_of(trips: Trips, places: Known, at_places: Sites) -> Sites:
    """With no file of sites, the candidates are the ends that the distances lead to."""
    ids = trips.finish.ids
    if places.has_all(ids):
        keep = np.union1d(places.positions(ids), np.flatnonzero(at_places.having("required")))
        if len(keep) < len(at_places):
            trips.table.note(f"Only the {len(ids):,} places that trips go to are candidate sites.")
        return take(at_places, keep)
    if places.table is not None and 2 * (places.positions(ids) >= 0).sum() > len(ids):
        trips.finish.locate(trips.table, places)
    if places.table is not None:
        trips.table.note("The sites are not among the places, so they have no position. A file of sites can give it.")
    return Sites(ids=tuple(ids))


def pair_table(trips: Trips, places: Known, sites: Known) -> PairTable:
    """The reachable pairs, by position. What the file leaves out is noted."""
    table, reached = trips.table, ~np.isnan(trips.distance) & ~_false_zeros(trips)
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


def _false_zeros(trips: Trips) -> Bools:
    """The zeros that stand for no route. That from a place to itself never does."""
    zero = trips.distance == 0
    if zero.any():
        start, finish = (np.array(end.ids, object)[end.codes[zero]] for end in (trips.start, trips.finish))
        zero[zero] = start != finish
        if no_route_number(trips.table) == 0:
            trips.table.note(f"{zero.sum():,} of the distances are 0, which is read as no route.")
            return zero
        if zero.any():
            first = int(np.argmax(start != finish))
            trips.table.note(
                f"{zero.sum():,} of the distances are 0, as from '{start[first]}' to '{finish[first]}', "
                "and count as the shortest of trips.",
                *[Cure("no_route", "0", "read 0 as no route")] * (trips.table.options.no_route is None),
            )
    return np.zeros_like(zero)
