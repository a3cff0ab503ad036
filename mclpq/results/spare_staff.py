"""Where the staff or hours that coverage does not need should go.

They go first where people from out of range would overload a centre, and then where they cut the mean wait most.
"""

import heapq
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.queues.service import Service

# Stands in for the wait at a queue that never clears, in service times. It is finite and is scaled by the
# utilisation, so that more staff at such a queue still count as better than fewer.
_ENDLESS_WAIT = 1e9
# With a week each offer takes a run of the queue, and many centres take many offers. So while much is left, a site is
# then offered this share of an even split at once. A smaller share places it a little better, in more time.
_SHARE_OFFERED = 0.3
# With a week and many centres, their arrival rates are rounded to steps of this ratio, so that many share each run.
_MANY_CENTRES = 50
_RATE_STEP = 1.03
# Lets an overload count for something even in a scenario that has no probability.
_SLIGHT_WEIGHT = 1e-9


class _Offer(NamedTuple):
    """More resource for the site in one slot. Offers sort with the one that cuts most waiting for its size first."""

    change_for_each: float
    slot: int
    resource: int
    waiting: float


def against_overload(service: Service, sites: Ints, resources: Ints, arrivals: Floats, weights: Floats) -> Ints:
    """These sites' resources, raised from the rest of the total wherever that lets a site take these arrivals.

    `arrivals` has shape (scenarios, sites). If the total cannot prevent every overload, those go first that cost least
    for the weight of their scenarios.
    """
    assert service.total is not None
    resources = resources.copy()
    spare = service.total - int(resources.sum())
    if spare <= 0:
        return resources

    out_of_reach = int(resources.max()) + spare + 1
    need = service.needed(sites, arrivals, most=out_of_reach)
    need = np.where(need <= service.most[sites], need, out_of_reach)
    # By the scenario whose need is met, and site: the weight of all the scenarios that need no more.
    weight_met = np.column_stack([_weight_up_to(column, weights + _SLIGHT_WEIGHT) for column in need.T])

    while True:
        cost = need - resources
        weight_met_now = np.where(cost <= 0, weight_met, 0.0).max(axis=0)
        is_affordable = (cost > 0) & (cost <= spare)
        if not is_affordable.any():
            return resources
        worth = np.where(is_affordable, (weight_met - weight_met_now) / np.maximum(cost, 1), 0.0)
        scenario, slot = np.unravel_index(worth.argmax(), worth.shape)
        resources[slot] = need[scenario, slot]
        spare -= int(cost[scenario, slot])


def _weight_up_to(values: Floats, weights: Floats) -> Floats:
    """For each value, the total weight of the values that are no higher."""
    _, rank = np.unique(values, return_inverse=True)
    return np.cumsum(np.bincount(rank, weights), dtype=float)[rank]


def with_spare(service: Service, sites: Ints, resources: Ints, arrivals: Floats, weights: Floats) -> Ints:
    """These sites' resources plus the rest of the total, each part placed in turn where it cuts waiting most.

    `arrivals` has shape (scenarios, sites), and `weights` says how much each of those scenarios counts.
    """
    assert service.total is not None
    resources = resources.copy()
    spare = service.total - int(resources.sum())
    if spare <= 0:
        return resources
    if not weights.any():
        weights = np.ones(len(weights))
    if service.week is not None:
        arrivals, weights = _two_like(arrivals, weights)
        if len(sites) > _MANY_CENTRES:
            arrivals = _rounded_down(arrivals)

    def waiting(slot: int, resource: int) -> float:
        return float(weights @ _people_waiting(service, int(sites[slot]), resource, arrivals[:, slot]))

    offers: list[_Offer] = []

    def offer_more(slot: int, waiting_now: float) -> None:
        more = _next_offer(service, int(sites[slot]), int(resources[slot]), spare, len(sites))
        if more is not None:
            waiting_then = waiting(slot, more)
            change_for_each = (waiting_then - waiting_now) / (more - resources[slot])
            heapq.heappush(offers, _Offer(change_for_each, slot, more, waiting_then))

    for slot in np.flatnonzero(resources < service.most[sites]).tolist():
        offer_more(slot, waiting(slot, int(resources[slot])))

    while spare and offers:
        offer = heapq.heappop(offers)
        cost = offer.resource - int(resources[offer.slot])
        if cost <= spare:
            resources[offer.slot] = offer.resource
            spare -= cost
            offer_more(offer.slot, offer.waiting)
        else:
            offer_more(offer.slot, waiting(offer.slot, int(resources[offer.slot])))
    return resources


def _next_offer(service: Service, site: int, resource: int, spare: int, centres: int) -> int | None:
    """The resource that a site would have with a better team, or None if its limit or the spare allows none."""
    most = min(int(service.most[site]), resource + spare)
    if resource >= most:
        return None

    offers_are_costly = service.week is not None or centres > _MANY_CENTRES
    at_once = int(_SHARE_OFFERED * spare / centres) if offers_are_costly else 1
    for step in (max(at_once, 1), 1):
        more = service.model.next_resource(service.service_rate[site], min(resource + step, most) - 1)
        if more is not None and more <= most:
            return more
    return None


def _two_like(arrivals: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Two equally likely scenarios in which each site's arrivals have the same mean and variance as in these."""
    if len(arrivals) <= 2:
        return arrivals, weights
    mean = np.average(arrivals, axis=0, weights=weights)
    deviation = np.sqrt(np.average((arrivals - mean) ** 2, axis=0, weights=weights))
    return np.array([np.maximum(mean - deviation, 0), mean + deviation]), np.ones(2)


def _rounded_down(arrivals: Floats) -> Floats:
    """Each arrival rate as the nearest power of `_RATE_STEP` below it. Zero stays zero."""
    with np.errstate(divide="ignore"):
        powers = np.floor(np.log(arrivals) / np.log(_RATE_STEP))
    return _RATE_STEP**powers


def _people_waiting(service: Service, site: int, resource: int, arrivals: Floats) -> Floats:
    """The mean length of one site's queue with this resource, at each of these arrival rates (Little's law)."""
    service_rate = service.service_rate[site]
    team = service.team(site, resource)
    wait = service.model.mean_wait(arrivals, service_rate, team)
    endless_wait = _ENDLESS_WAIT * service.model.utilisation(arrivals, service_rate, team) / service_rate
    return arrivals * np.minimum(wait, endless_wait)
