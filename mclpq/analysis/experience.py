"""What a plan means for the people it is for: whether they are served, how far they go and how long they wait."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mclpq.analysis.situation import plan_outcome, site_positions
from mclpq.common.arrays import Floats
from mclpq.common.limits import inclusive
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_in_range, trip_lengths
from mclpq.results.plan import Plan


@dataclass(frozen=True, eq=False)
class Experience:
    """Arrays by scenario and part. People count as served only at a centre that meets the standard.

    `served` is weighted by each scenario's probability, so its sum is a mean. Trips and waits are 0 where it is.
    """

    served: Floats
    trips: Floats
    waits: Floats
    past_nearest: Floats

    def mean(self, amounts: Floats, among: np.ndarray | bool = True) -> float:
        """The mean of trips, waits or detours over those served, or over some of them; NaN if there are none."""
        weights = self.served * among
        return float((weights * amounts).sum() / weights.sum()) if weights.any() else np.nan


@lru_cache(maxsize=6)
def experience(instance: Instance, plan: Plan) -> Experience:
    sites, (found, waits) = site_positions(instance, plan.sites), plan_outcome(instance, plan)
    column = np.full(len(instance.network.sites) + 1, len(sites))
    column[sites] = np.arange(len(sites))

    def at_own_centre(by_centre: np.ndarray) -> np.ndarray:
        return np.take_along_axis(np.pad(by_centre, ((0, 0), (0, 1))), column[plan.allocations], axis=1)

    met = at_own_centre(~found.overloaded)
    trips = np.where(met, trip_lengths(instance, sites, plan.allocations), 0.0)
    shortest = np.nan_to_num(nearest_in_range(instance, sites)[1])[instance.owner]
    served = instance.scenarios.probabilities[:, None] * instance.people * met
    return Experience(served, trips, np.where(met, at_own_centre(waits), 0.0), (trips > inclusive(shortest)) * 1.0)


def mean_people(instance: Instance) -> float:
    """Everyone in the region, on average over the scenarios."""
    return float(instance.scenarios.probabilities @ instance.scenarios.populations.sum(axis=1))


def mean_served(instance: Instance, plan: Plan) -> float:
    """The people at centres that meet the standard, on average over all the scenarios."""
    return float(instance.scenarios.probabilities @ plan_outcome(instance, plan)[0].in_time)


def share_of_people(instance: Instance, people: float) -> float:
    """So many people as a share of the region's; where it has none, all of them."""
    return people / total if (total := mean_people(instance)) else 1.0


def in_unit(instance: Instance, heading: str) -> str:
    """A heading for trips, with their unit where it is known."""
    return f"{heading} ({instance.network.unit})" if instance.network.unit else heading


def trip_figures(instance: Instance, plan: Plan) -> tuple[float, float, float]:
    """Of those who are served: the mean trip, the longest, and the share sent past their nearest centre."""
    found = experience(instance, plan)
    longest = found.trips[found.served > 0].max() if found.served.any() else np.nan
    return found.mean(found.trips), longest, found.mean(found.past_nearest)


def travel(instance: Instance, plan: Plan) -> dict[str, float]:
    """The same, as columns of a table."""
    mean, longest, past = trip_figures(instance, plan)
    trips = {in_unit(instance, "Mean trip"): mean, in_unit(instance, "Longest trip"): longest}
    return trips | {"Sent past their nearest centre %": 100 * past}
