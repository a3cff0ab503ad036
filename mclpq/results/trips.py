"""How far everyone travels under a plan, whether or not it serves them."""

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_anywhere, trip_lengths
from mclpq.results.plan import Plan


def everyones_trips(instance: Instance, plan: Plan) -> Floats:
    """By scenario and part, the trip to its centre, or to the nearest open one if it has none.

    It is NaN where the network knows no way to any of the plan's sites.
    """
    sites = np.array(instance.network.site_positions(plan.sites), np.int32)
    to_own_centre = trip_lengths(instance, sites, plan.allocations)
    _, to_nearest = nearest_anywhere(instance, sites)
    return np.where(plan.allocations >= 0, to_own_centre, to_nearest[instance.owner])


def mean_trip_all(instance: Instance, plan: Plan) -> float:
    """Everyone's trip, averaged over people and then by probability over scenarios. People with no way are left out."""
    trips = everyones_trips(instance, plan)
    people = np.where(np.isnan(trips), 0.0, instance.people)
    travellers = people.sum(axis=1)
    weights = instance.scenarios.probabilities * (travellers > 0)
    if not weights.any():
        return float("nan")

    distance = (people * np.nan_to_num(trips)).sum(axis=1)
    means = np.divide(distance, travellers, out=np.zeros_like(distance), where=travellers > 0)
    return float(np.average(means, weights=weights))
