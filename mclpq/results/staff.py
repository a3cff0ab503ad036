"""A plan's staff: what its coverage needs, where the rest goes, and whether it would do if people chose.

`sites` holds the positions of a plan's sites. A *slot* is an index into it, and into the `staff` beside it.
"""

import heapq
from dataclasses import replace

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_in_range
from mclpq.problem.queues.site_queues import Service
from mclpq.results.checker import Outcome, outcome, staff_at
from mclpq.results.plan import IfNearest, Plan

# Stands in for the wait at a queue that never clears, in service times. It is finite and is scaled by the
# utilisation, so that more staff at such a queue still count as better than fewer.
_ENDLESS_WAIT = 1e9


def needed_staff(instance: Instance, sites: Ints, found: Outcome) -> Ints:
    """The fewest staff at each site that meet the standard wherever the plan holds; 0 if no number would.

    If the plan never holds, they are the staff that would meet it in every scenario.
    """
    assert instance.service is not None
    arrivals = found.arrivals[found.feasible] if found.feasible.any() else found.arrivals
    needed = instance.service.needed(sites, arrivals.max(axis=0))
    return np.nan_to_num(needed, posinf=0).astype(np.int32)


def with_spare(instance: Instance, sites: Ints, staff: Ints, arrivals: Floats, weights: Floats) -> Ints:
    """This staff plus the rest of the total, each placed in turn where it cuts the visitors' mean wait most.

    `arrivals` has shape (scenarios, sites), and `weights` says how much each of those scenarios counts.
    """
    service = instance.service
    assert service is not None and service.total is not None
    staff = staff.copy()
    spare = service.total - int(staff.sum())
    if spare <= 0:
        return staff
    if not weights.any():
        weights = np.ones(len(weights))

    def waiting(slot: int, count: int) -> float:
        return float(weights @ _people_waiting(service, sites[slot], count, arrivals[:, slot]))

    # The heap has an entry for each site that may take one more: (the change in waiting, its slot, the waiting then).
    offers: list[tuple[float, int, float]] = []

    def offer_one_more(slot: int, waiting_now: float) -> None:
        if staff[slot] < service.most[sites[slot]]:
            waiting_then = waiting(slot, staff[slot] + 1)
            heapq.heappush(offers, (waiting_then - waiting_now, slot, waiting_then))

    for slot in np.flatnonzero(staff < service.most[sites]).tolist():
        offer_one_more(slot, waiting(slot, staff[slot]))

    while spare and offers:
        _, slot, waiting_now = heapq.heappop(offers)
        staff[slot] += 1
        spare -= 1
        offer_one_more(slot, waiting_now)
    return staff


def _people_waiting(service: Service, site: int, count: int, arrivals: Floats) -> Floats:
    """The mean length of one site's queue with `count` staff, at each of these arrival rates (Little's law)."""
    sites = np.array([site])
    staff = np.array([count])
    column = arrivals[:, None]

    wait = service.mean_wait(sites, staff, column)
    endless_wait = _ENDLESS_WAIT * service.utilisation(sites, staff, column) / service.service_rate[site]
    return arrivals * np.minimum(wait, endless_wait)[:, 0]


def by_id(instance: Instance, sites: Ints, staff: Ints) -> dict[str, int] | None:
    """The staff as {site id: count}, or None with no queue."""
    if instance.service is None:
        return None
    ids = instance.network.sites.ids
    return {ids[site]: count for site, count in zip(sites, staff.tolist(), strict=True)}


def at_nearest(instance: Instance, sites: Ints, staff: Ints, nearest: Ints) -> Outcome:
    """The outcome in every scenario when each node goes to the site that `nearest` gives it (-1 for none)."""
    scenario_count = len(instance.scenarios)
    allocation = nearest[instance.owner]
    allocations = np.broadcast_to(allocation, (scenario_count, len(allocation)))
    return outcome(instance, sites, staff, allocations, np.arange(scenario_count))


def described(instance: Instance, plan: Plan) -> Plan:
    """The plan with `if_nearest`, `servers` and `servers_needed` filled in, wherever they apply."""
    has_queue = instance.service is not None
    if not has_queue and instance.network.sites.capacity is None:
        return plan

    sites = np.array(instance.network.site_positions(plan.sites), np.int32)
    staff = staff_at(instance, sites, plan.servers)
    if instance.settings.rule.assigns_people:
        plan = replace(plan, if_nearest=_if_nearest(instance, sites, staff))
    if not has_queue:
        return plan

    found = outcome(instance, sites, staff, plan.allocations, np.arange(len(plan.covered)))
    needed = needed_staff(instance, sites, found)
    return replace(plan, servers=by_id(instance, sites, staff), servers_needed=by_id(instance, sites, needed))


def _if_nearest(instance: Instance, sites: Ints, staff: Ints) -> IfNearest:
    """Who is served, and which centres are overloaded, if everyone in range goes to the nearest of these sites."""
    nearest, _ = nearest_in_range(instance, sites)
    found = at_nearest(instance, sites, staff, nearest)

    ids = instance.network.sites.ids
    overloaded = []
    for is_overloaded in found.overloaded:
        overloaded.append(tuple(ids[site] for site in sites[is_overloaded]))
    return IfNearest(served=found.in_time, overloaded=tuple(overloaded))
