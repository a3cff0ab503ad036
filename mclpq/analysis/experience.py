"""What a plan means for the people it is for: whether they are served, how far they go and how long they wait."""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mclpq.analysis.situation import mean_waits, plan_outcome, site_positions
from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.limits import inclusive
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_in_range, trip_lengths
from mclpq.results.checker import plan_staff
from mclpq.results.plan import Plan
from mclpq.results.trips import mean_trip_all

# The start of a column's heading. "Mean trip" alone is that of the people served.
EVERYONES_TRIP = "Everyone's mean trip"


@dataclass(frozen=True, eq=False)
class Experience:
    """What people meet under a plan. Each array is by scenario and part, and is zero where the part is not served.

    People count as served only at a centre that meets the standard. `served` is their number times the scenario's
    probability, so a sum over the scenarios is a mean. `trips` is in the network's unit of distance, and `waits` in
    the unit in which waits are shown. `past_nearest` is 1 where a nearer centre is open.
    """

    served: Floats
    trips: Floats
    waits: Floats
    past_nearest: Floats

    def mean(self, amounts: Floats, among: Bools | bool = True) -> float:
        """The mean of one of these arrays over the people served, or those marked in `among`; NaN if there are none."""
        weights = self.served * among
        if not weights.any():
            return np.nan
        return float((weights * amounts).sum() / weights.sum())


@lru_cache(maxsize=6)
def experience(instance: Instance, plan: Plan) -> Experience:
    """Who is served by the plan in each scenario, with their trips and waits."""
    sites = site_positions(instance, plan.sites)
    outcome, _ = plan_outcome(instance, plan)
    centre_waits = mean_waits(instance, sites, plan_staff(instance, plan), outcome.arrivals)

    is_served = at_own_centre(instance, sites, plan.allocations, ~outcome.overloaded)
    served = instance.scenarios.probabilities[:, None] * instance.people * is_served

    trips = np.where(is_served, trip_lengths(instance, sites, plan.allocations), 0.0)
    shortest_trips = np.nan_to_num(nearest_in_range(instance, sites).trip)[instance.owner]
    past_nearest = trips > inclusive(shortest_trips)

    waits = at_own_centre(instance, sites, plan.allocations, centre_waits)
    waits = np.where(is_served, waits, 0.0)
    return Experience(served, trips, waits, past_nearest.astype(float))


def at_own_centre(instance: Instance, sites: Ints, allocations: Ints, values: np.ndarray) -> np.ndarray:
    """By scenario and part, the value at the part's own centre; zero or False where it has none.

    `values` has a row for each scenario and a column for each of `sites`.
    """
    # A part with no centre is allocated to -1. That reads a spare last entry, which leads to a spare column of zeros.
    column_of_site = np.full(len(instance.network.sites) + 1, len(sites))
    column_of_site[sites] = np.arange(len(sites))
    with_spare_column = np.pad(values, ((0, 0), (0, 1)))
    return np.take_along_axis(with_spare_column, column_of_site[allocations], axis=1)


def mean_people(instance: Instance) -> float:
    """The region's population, on average over the scenarios."""
    return float(instance.scenarios.probabilities @ instance.scenarios.populations.sum(axis=1))


def mean_served(instance: Instance, plan: Plan) -> float:
    """The people at centres that meet the standard, on average over all the scenarios."""
    outcome, _ = plan_outcome(instance, plan)
    return float(instance.scenarios.probabilities @ outcome.in_time)


def share_of_people(instance: Instance, people: float) -> float:
    """So many people as a share of the region's mean population. It is 1 if the region has no people."""
    population = mean_people(instance)
    return people / population if population else 1.0


def in_unit(instance: Instance, heading: str) -> str:
    """A heading for trips, with the network's unit of distance where that is known."""
    unit = instance.network.unit
    return f"{heading} ({unit})" if unit else heading


class TripFigures(NamedTuple):
    """The trips of the people served, over all scenarios. Each figure is NaN if nobody is served."""

    mean: float
    longest: float
    share_past_nearest: float


def trip_figures(instance: Instance, plan: Plan) -> TripFigures:
    """The mean and the longest trip of the people served, and the share of them sent past their nearest centre."""
    visits = experience(instance, plan)
    trips_made = visits.trips[visits.served > 0]
    return TripFigures(
        mean=visits.mean(visits.trips),
        longest=trips_made.max() if trips_made.size else np.nan,
        share_past_nearest=visits.mean(visits.past_nearest),
    )


def trip_columns(instance: Instance, plan: Plan) -> dict[str, float]:
    """Everyone's mean trip, and then the plan's `trip_figures`, by column heading."""
    trips = trip_figures(instance, plan)
    return {
        in_unit(instance, EVERYONES_TRIP): mean_trip_all(instance, plan),
        in_unit(instance, "Mean trip"): trips.mean,
        in_unit(instance, "Longest trip"): trips.longest,
        "Sent past their nearest centre %": 100 * trips.share_past_nearest,
    }
