"""Trips from places to sites, however far, in amounts that keep memory in proportion to the places."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.common.limits import inclusive
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_anywhere
from mclpq.problem.region.distances import Graph, PairTable, cartesian, straight_line
from mclpq.problem.region.network import Network
from mclpq.runtime.clock import Clock

# The trips that a table holds, unless that leaves a place with fewer than `_LEAST_DEPTH`. A larger table lets a
# search see more sites at once, and takes about 30 bytes a trip.
_MOST_TRIPS = 4_000_000
_LEAST_DEPTH = 32
# A place's list should be long enough to hold about this many centres. With fewer, more lists would have none.
_CENTERS_IN_LIST = 6
# A place with no centre in its list is taken to travel this many times as far as the last site there.
_PAST_THE_LIST = 1.5
# The trips that are measured at a time. More take more memory and fewer calls.
_TRIPS_PER_BATCH = 1_000_000


class TripTable(NamedTuple):
    """Each place's nearest sites, and the same pairs by site.

    A site is known here by its *column*, which is its position in `sites`. The column after the last stands for any
    site that is not listed. It is always open, and every place's list ends with it twice. A pair's *rank* is its
    position in the place's list.
    """

    sites: Ints  # [column] positions in the network, sorted
    weight: Floats  # [place] its share of everyone
    columns: Ints  # [place, rank]
    trips: Floats  # [place, rank]
    start: np.ndarray  # [column + 1] where the column's pairs begin in the next three, lowest rank first
    pair_places: Ints
    pair_ranks: Ints
    pair_trips: Floats


class Trips:
    """Everyone's mean trip in one instance, as a weighted sum over the places.

    Where the network knows no way from a place to any centre, the trip counts as `longest`. Otherwise a search would
    shorten the mean by leaving people with no way at all.
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.network = instance.network
        self.places = len(self.network.nodes)

        totals = instance.scenarios.populations.sum(axis=1)
        chances = instance.scenarios.probabilities * (totals > 0)
        # For each scenario, what one person's trip adds to the mean.
        self.per_person = chances / (chances.sum() or 1.0) / np.where(totals > 0, totals, 1.0)
        self.weight = self.per_person @ instance.scenarios.populations

    @cached_property
    def longest(self) -> float:
        """A length that is out of range, and that no trip in a table or on a graph exceeds."""
        distances = self.network.distances
        out_of_range = float(np.nextafter(inclusive(self.instance.settings.max_distance), np.inf))
        if isinstance(distances, PairTable):
            return float(distances.distance.max(initial=out_of_range))
        if isinstance(distances, Graph):
            return max(float(distances.length.sum()), out_of_range)
        return out_of_range

    @property
    def depth(self) -> int:
        """The most sites that a table lists for one place."""
        return max(_MOST_TRIPS // self.places, _LEAST_DEPTH)

    def most_columns(self, centers: int) -> int:
        """The most sites that a table can have while nearly every place's list holds some of so many centres."""
        return max(self.depth, self.depth * centers // _CENTERS_IN_LIST)

    def to_nearest(self, sites: Ints) -> Floats:
        """Each place's trip to the nearest of these sites."""
        return np.nan_to_num(nearest_anywhere(self.instance, sites).trip, nan=self.longest)

    def mean(self, sites: Ints) -> float:
        """The mean trip if everyone goes to the nearest of these sites."""
        return float(self.weight @ self.to_nearest(sites))

    def means(self, sets: Ints) -> Floats:
        """`mean` for each row of `sets`. This holds a trip for every place and every site that any of them has."""
        sites, rows = np.unique(sets, return_inverse=True)
        trips = np.vstack([batch for _, batch in _batches_of_trips(self.network, sites)])
        trips[np.isinf(trips)] = self.longest

        size = max(_TRIPS_PER_BATCH // (sets.shape[1] * self.places), 1)
        means = [trips[rows[first : first + size]].min(axis=1) @ self.weight for first in range(0, len(sets), size)]
        return np.concatenate(means)

    def table(self, sites: Ints, clock: Clock) -> TripTable | None:
        """The table of these sorted sites, or None if time runs out first."""
        depth = min(self.depth, len(sites))
        if self.network.distances is None:
            nearest = _nearest_in_straight_line(self.network, sites, depth, clock)
        else:
            nearest = _nearest_by_batches(self.network, sites, depth, clock)
        if nearest is None:
            return None

        columns, trips = nearest
        unlisted = len(sites)
        no_way = np.isinf(trips)
        columns[no_way] = unlisted
        trips[no_way] = self.longest

        past_the_list = np.where(no_way[:, -1], self.longest, _PAST_THE_LIST * trips[:, -1])
        columns = np.pad(columns, ((0, 0), (0, 2)), constant_values=unlisted)
        trips = np.column_stack([trips, past_the_list, past_the_list])
        return table_of_lists(sites, self.weight, columns, trips)


def table_of_lists(sites: Ints, weight: Floats, columns: Ints, trips: Floats) -> TripTable:
    """The table that has these lists, each with shape (places, ranks)."""
    by_rank = columns.T.ravel()
    counts = np.bincount(by_rank, minlength=len(sites) + 1)[:-1]
    # NumPy sorts the shortest integers much faster.
    keys = by_rank.astype(np.min_scalar_type(len(sites)))
    listed = np.argsort(keys, kind="stable")[: counts.sum()].astype(np.int32)
    ranks, places = np.divmod(listed, np.int32(len(weight)))
    return TripTable(
        sites=sites.astype(np.int32),
        weight=weight,
        columns=columns,
        trips=trips,
        start=np.r_[0, np.cumsum(counts)],
        pair_places=places,
        pair_ranks=ranks,
        pair_trips=trips[places, ranks],
    )


def _nearest_in_straight_line(network: Network, sites: Ints, depth: int, clock: Clock) -> tuple[Ints, Floats] | None:
    """The columns of each place's `depth` nearest sites and the trips there, from a spatial index."""
    from scipy.spatial import KDTree

    places = network.nodes.coordinates
    assert places is not None and network.sites.coordinates is not None
    site_points = network.sites.coordinates[sites]
    index = KDTree(cartesian(site_points, network.geographic))

    columns = np.empty((len(places), depth), np.int32)
    trips = np.empty((len(places), depth))
    size = max(_TRIPS_PER_BATCH // (4 * depth), 1)
    for first in range(0, len(places), size):
        if clock.expired():
            return None
        batch = slice(first, first + size)
        _, nearest = index.query(cartesian(places[batch], network.geographic), k=depth)
        origins = places[batch].repeat(depth, axis=0)
        columns[batch] = nearest.reshape(-1, depth)
        trips[batch] = straight_line(origins, site_points[nearest.ravel()], network.geographic).reshape(-1, depth)

    # The index rounds in its own way, which could leave two equal trips out of order.
    return columns, np.maximum.accumulate(trips, axis=1)


def _nearest_by_batches(network: Network, sites: Ints, depth: int, clock: Clock) -> tuple[Ints, Floats] | None:
    """The columns of each place's `depth` nearest sites and the trips there, which are infinite if there is no way."""
    places = len(network.nodes)
    columns = np.zeros((places, 0), np.int32)
    trips = np.zeros((places, 0))
    for first, batch in _batches_of_trips(network, sites):
        if clock.expired():
            return None
        new_columns = np.arange(first, first + len(batch), dtype=np.int32)
        columns = np.hstack([columns, np.tile(new_columns, (places, 1))])
        trips = np.hstack([trips, batch.T])

        is_last = first + len(batch) == len(sites)
        if is_last or trips.shape[1] > 1.5 * depth:
            nearest = np.argsort(trips, axis=1, kind="stable")[:, :depth]
            columns = np.take_along_axis(columns, nearest, axis=1)
            trips = np.take_along_axis(trips, nearest, axis=1)
    return np.ascontiguousarray(columns), np.ascontiguousarray(trips)


def _batches_of_trips(network: Network, sites: np.ndarray) -> Iterator[tuple[int, Floats]]:
    """For a few of the sites at a time: the position of the first, and the trips with shape (sites, places)."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    distances = network.distances
    places = len(network.nodes)
    width = places
    if isinstance(distances, Graph):
        arcs = distances.reversed_matrix()
        width = max(places, distances.vertices)
    elif distances is not None:
        # The entries are the pairs' numbers, from 1, since a trip of zero would read as no entry.
        numbers = np.arange(1, len(distances.node) + 1)
        pair_numbers = csr_array((numbers, (distances.site, distances.node)), shape=(len(network.sites), places))
        lengths = np.r_[np.inf, distances.distance]

    size = max(_TRIPS_PER_BATCH // width, 1)
    for first in range(0, len(sites), size):
        batch = sites[first : first + size]
        if isinstance(distances, Graph):
            yield first, dijkstra(arcs, indices=distances.site_vertex[batch])[:, distances.node_vertex]
        elif distances is not None:
            yield first, lengths[pair_numbers[batch].toarray()]
        else:
            yield first, _straight_lines(network, batch)


def _straight_lines(network: Network, sites: np.ndarray) -> Floats:
    """The distances with shape (sites, places)."""
    places = network.nodes.coordinates
    assert places is not None and network.sites.coordinates is not None
    origins = np.tile(places, (len(sites), 1))
    destinations = network.sites.coordinates[sites].repeat(len(places), axis=0)
    return straight_line(origins, destinations, network.geographic).reshape(len(sites), -1)
