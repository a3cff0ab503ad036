"""Trips between labelled ends, as a pair table or a matrix gives them, and how they match the places and sites."""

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
    """One end of every trip: either where they all start, or where they all finish.

    Attributes:
        ids: The different ids at this end.
        codes: For each trip, the position of its id in `ids`.
        header: The column in which the ids are written, or None if they are themselves the headers.
    """

    ids: list[str]
    codes: Ints
    header: str | None = None

    def locate(self, table: Table, known: Known) -> Ints:
        """For each trip, the position of this end among the known ids. An unknown id is refused at its first cell."""
        where = f"{table.file}, header"
        if self.header is not None and not known.has_all(self.ids):
            is_unknown = known.positions(self.ids)[self.codes] < 0
            first_trip = int(np.argmax(is_unknown))
            # The trips of a matrix run down one column after another.
            where = table.where(first_trip % len(table), self.header)
        return known.locate(self.ids, where)[self.codes]

    def ids_of(self, chosen: Bools) -> np.ndarray:
        """The id at this end of each chosen trip."""
        return np.array(self.ids, object)[self.codes[chosen]]


@dataclass(frozen=True)
class Trips:
    """The trips of a file, from places to sites.

    Attributes:
        distance: A value for each trip, which is NaN if the site cannot be reached.
        population: A value for each of `start.ids`, if the file gives them.
    """

    table: Table
    start: End
    finish: End
    distance: Floats
    population: Floats | None = None


def read_distances(table: Table, headers: list[str]) -> Floats:
    """The distances in these columns, one column after another, with NaN for those that are left empty."""
    values = read_lengths(table, headers, required=False)
    if np.isnan(values).all():
        raise InputError(f"{table.where(0, headers[0])}: every distance is missing. Fill them in.")
    return values


def respell_ends(
    table: Table, starts: list[str], finishes: list[str], places: Known, sites: Known | None
) -> tuple[list[str], list[str]]:
    """The ids of the starts and of the finishes, as the files of places and sites spell them.

    With no file of sites, the finishes are respelled as places if the starts needed that and they all match too.
    """
    respelled_starts = places.respell(starts, table)
    if sites is None and respelled_starts != starts and places.recognises(finishes):
        sites = places
    if sites is None:
        return respelled_starts, finishes
    return respelled_starts, sites.respell(finishes, table)


def nodes_of(trips: Trips) -> Nodes:
    """The places of a network that is given by its distances alone: the starts of its trips."""
    population = trips.population
    if population is None:
        place_header = trips.start.header if trips.table.kind == "pairs" else None
        count_each_once(trips.table, place_header)
        population = np.ones(len(trips.start.ids))
    return Nodes(ids=tuple(trips.start.ids), population=population)


def sites_of(trips: Trips, places: Known, at_places: Sites) -> Sites:
    """The candidates when there is no file of sites: the finishes of the trips.

    `at_places` has a site at every place. If the finishes are all places, the sites are taken from it, together
    with any that exists today.
    """
    ids = trips.finish.ids
    positions = places.positions(ids)
    if places.has_all(ids):
        kept = np.union1d(positions, np.flatnonzero(at_places.exists_today))
        if len(kept) < len(at_places):
            trips.table.note(f"Only the {len(ids):,} places that trips go to are candidate sites.")
        return take(at_places, kept)

    if places.table is not None:
        if 2 * (positions >= 0).sum() > len(ids):
            # Most of the finishes are places, so the rest are mistakes. This refuses the first of them.
            trips.finish.locate(trips.table, places)
        trips.table.note("The sites are not among the places, so they have no position. A file of sites can give it.")
    return Sites(ids=tuple(ids))


def pair_table(trips: Trips, places: Known, sites: Known) -> PairTable:
    """The reachable pairs, by their positions among the places and sites. What the file leaves out is noted."""
    reachable = ~np.isnan(trips.distance) & ~_zeros_for_no_route(trips)
    node = trips.start.locate(trips.table, places)[reachable]
    site = trips.finish.locate(trips.table, sites)[reachable]

    _note_points_without_trips(trips.table, places, node)
    _note_points_without_trips(trips.table, sites, site)
    _note_missing_pairs(trips.table, places, sites, node, site)
    return PairTable(node, site, trips.distance[reachable])


def _note_points_without_trips(table: Table, known: Known, positions: Ints) -> None:
    """Name the places, or the sites, that are at none of these positions."""
    trip_counts = np.bincount(positions, minlength=len(known.ids))
    absent = np.flatnonzero(trip_counts == 0)
    if len(absent):
        listed = examples(known.ids[position] for position in absent)
        table.note(f"No distance is given for the {known.what} {listed}, which is therefore out of reach.")


def _note_missing_pairs(table: Table, places: Known, sites: Known, node: Ints, site: Ints) -> None:
    """Count the pairs with no distance, and say so if they are the diagonal or one triangle of a square matrix."""
    missing = len(places.ids) * len(sites.ids) - len(node)
    if not missing:
        return
    table.note(f"{missing:,} of the pairs of a place and a site have no distance and count as unreachable.")

    if places.ids != sites.ids:
        return
    if not (node == site).any():
        table.note("No place has a distance to itself, so a centre cannot serve its own place. Add zeros if it can.")
    if (node < site).any() != (node > site).any():
        table.note("Each pair is given one way only, and the way back is unreachable. List both if it is not.")


def _zeros_for_no_route(trips: Trips) -> Bools:
    """Whether each trip is a 0 that stands for no route, as the user may say. That of a place to itself never is."""
    table = trips.table
    no_route = np.zeros(len(trips.distance), bool)
    is_zero = trips.distance == 0
    if not is_zero.any():
        return no_route

    starts = trips.start.ids_of(is_zero)
    finishes = trips.finish.ids_of(is_zero)
    ends_differ = starts != finishes
    count = ends_differ.sum()

    if no_route_number(table) == 0:
        table.note(f"{count:,} of the distances are 0, which is read as no route.")
        no_route[is_zero] = ends_differ
    elif count:
        cures = []
        # A routing server has its own mark for no route.
        if table.options.no_route is None and not table.is_bare:
            cures.append(Cure("no_route", "0", "read 0 as no route"))
        first = int(np.argmax(ends_differ))
        table.note(
            f"{count:,} of the distances are 0, as from '{starts[first]}' to '{finishes[first]}', "
            "and count as the shortest of trips.",
            *cures,
        )
    return no_route
