"""The people out of range who come anyway, as the solvers see them: a load on each plan's sites, and no coverage."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_without_limit
from mclpq.problem.region.distances import PairTable, cartesian
from mclpq.problem.region.network import Network
from mclpq.solvers.core.site_totals import totals_by_site
from mclpq.solvers.kernels.types import NO_SITE, FarTrips

# On a road network too large to list every trip, the search knows those up to this many times the range. It overlooks
# longer ones, but every plan that it finds is then judged with them.
_RANGES_SEARCHED = 3


@dataclass(frozen=True, eq=False)
class FarDemand:
    """This `share` of every node with no open site in range goes to the nearest one anywhere.

    `place` has each node's place in the network. `trips` lists, by place and nearest first, the trips that a search
    knows; `lists_all` says that they are all there are. With no list, trips are straight lines.
    """

    share: float
    place: Ints
    network: Network
    trips: PairTable | None
    lists_all: bool

    def loads(self, load: Floats, sites: Ints, at: Ints) -> Floats:
        """[one of these sites, scenario]: the load of the nodes that `at` leaves out. `load` is [scenario, node]."""
        all_trips = self.trips if self.lists_all else None
        nearest = nearest_without_limit(self.network, np.sort(sites), all_trips).site[self.place]
        comes_anyway_to = np.where(at < 0, nearest, NO_SITE)
        return self.share * totals_by_site(load, comes_anyway_to, sites)

    def trip_table(self, sites: Ints) -> Ints:
        """[one of these sorted sites, node]: the number of their trip, or the number of trips if there is none.

        A place's trips are numbered nearest first, so the least number in a column is that of the nearest site.
        """
        assert self.trips is not None and self.lists_all
        trips = np.flatnonzero(np.isin(self.trips.site, sites))
        table = np.full((len(sites), len(self.network.nodes)), len(self.trips.site), np.int32)
        table[np.searchsorted(sites, self.trips.site[trips]), self.trips.node[trips]] = trips
        return table[:, self.place]

    @cached_property
    def geometry(self) -> dict[str, np.ndarray]:
        """The fields of `FarTrips` that say where places and sites are."""
        network = self.network
        if self.trips is not None:
            starts = np.searchsorted(self.trips.node, np.arange(len(network.nodes) + 1))
            return {"place_start": starts.astype(np.int32), "place_sites": self.trips.site}

        assert network.nodes.coordinates is not None and network.sites.coordinates is not None
        return {
            "place_points": cartesian(network.nodes.coordinates, network.geographic),
            "site_points": cartesian(network.sites.coordinates, network.geographic),
        }


def far_demand_of(instance: Instance) -> FarDemand | None:
    """The instance's people who come from out of range, or None if they put no load on a plan."""
    settings = instance.settings
    if not settings.far_share or not settings.rule.is_walk_in:
        return None

    trips = instance.all_pairs
    lists_all = trips is not None
    if trips is None and instance.network.distances is not None:
        trips = instance.network.pairs(_RANGES_SEARCHED * settings.max_distance)
    return FarDemand(settings.far_share, instance.owner, instance.network, trips, lists_all)


def far_trips_of(far: FarDemand | None, centers: int, scenarios: int) -> FarTrips:
    """The kernels' form of the far demand, with working space for one search."""
    no_ints = np.zeros(0, np.int32)
    nobody = FarTrips(
        share=0.0,
        place=no_ints,
        place_start=no_ints,
        place_sites=no_ints,
        place_points=np.zeros((0, 0)),
        site_points=np.zeros((0, 0)),
        nearest=no_ints,
        trial=no_ints,
        saved=np.zeros((0, 0)),
    )
    if far is None:
        return nobody

    return nobody._replace(
        share=float(far.share),
        place=far.place,
        nearest=np.full(len(far.place), NO_SITE, np.int32),
        trial=np.full(len(far.place), NO_SITE, np.int32),
        saved=np.zeros((centers, scenarios)),
        **far.geometry,
    )
