"""A plan's staff: what its coverage needs, where the rest goes, and whether it would do if people chose."""

import heapq
from dataclasses import replace

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_in_range
from mclpq.problem.queues.queueing import mean_wait
from mclpq.results.checker import Outcome, outcome, staff_at
from mclpq.results.plan import IfNearest, Plan

# The wait at a queue that never clears, in visits; it keeps more staff there better than fewer.
_ENDLESS = 1e9


def needed_staff(instance: Instance, sites: Ints, found: Outcome) -> Ints:
    """The fewest staff that meet the standard wherever the plan holds; if it never does, in every scenario."""
    assert instance.service is not None
    busiest = found.arrivals[found.feasible if found.feasible.any() else slice(None)].max(axis=0)
    return np.nan_to_num(instance.service.needed(sites, busiest), posinf=0).astype(np.int32)


def with_spare(instance: Instance, sites: Ints, staff: Ints, arrivals: Floats, weights: Floats) -> Ints:
    """This staff and the rest of the total, placed one at a time where it cuts the visitors' mean wait most."""
    service, staff = instance.service, staff.copy()
    assert service is not None and service.total is not None
    weights = weights if weights.any() else np.ones(len(weights))

    def offer(slot: int) -> tuple[float, int]:
        calls, rate = arrivals[:, slot, None], service.service_rate[sites[slot]]
        counts = staff[slot] + np.arange(2)
        waits = np.minimum(mean_wait(calls, rate, counts), _ENDLESS * calls / rate**2 / counts)
        return float(np.diff(weights @ (calls * waits))[0]), slot

    most = service.most[sites]
    offers = (
        sorted(offer(slot) for slot in np.flatnonzero(staff < most).tolist()) if staff.sum() < service.total else []
    )
    for _ in range(service.total - int(staff.sum())):
        if not offers:
            break
        slot = heapq.heappop(offers)[1]
        staff[slot] += 1
        if staff[slot] < most[slot]:
            heapq.heappush(offers, offer(slot))
    return staff


def by_id(instance: Instance, sites: Ints, staff: Ints) -> dict[str, int] | None:
    """Staff as {site id: count}; None with no queue."""
    ids = instance.network.sites.ids
    return None if instance.service is None else {ids[j]: n for j, n in zip(sites, staff.tolist(), strict=True)}


def at_nearest(instance: Instance, sites: Ints, staff: Ints, nearest: Ints) -> Outcome:
    """What happens in every scenario when each node goes to this site of its own choice."""
    count = len(instance.scenarios)
    everyone = np.broadcast_to(nearest[instance.owner], (count, len(instance.owner)))
    return outcome(instance, sites, staff, everyone, np.arange(count))


def described(instance: Instance, plan: Plan) -> Plan:
    """The plan with what follows from its sites, staff and allocations filled in."""
    if instance.service is None and instance.network.sites.capacity is None:
        return plan
    sites = np.array(instance.network.site_positions(plan.sites), np.int32)
    staff = staff_at(instance, sites, plan.servers)
    if instance.settings.allocation != "closest":
        chosen = at_nearest(instance, sites, staff, nearest_in_range(instance, sites)[0])
        swamped = tuple(tuple(plan.sites[slot] for slot in np.flatnonzero(row)) for row in chosen.overloaded)
        plan = replace(plan, if_nearest=IfNearest(chosen.in_time, swamped))
    if instance.service is None:
        return plan
    found = outcome(instance, sites, staff, plan.allocations, np.arange(len(plan.covered)))
    needed = by_id(instance, sites, needed_staff(instance, sites, found))
    return replace(plan, servers=by_id(instance, sites, staff), servers_needed=needed)
