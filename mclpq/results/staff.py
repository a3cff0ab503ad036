"""A plan's staff: what its coverage needs, its hours and waits, and whether it would do if people chose.

`sites` holds the positions of a plan's sites, and `staff` their staff as the checker takes it.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.nearest import nearest_in_range
from mclpq.problem.queues.service import Service, most_on_duty, teams_of
from mclpq.problem.queues.site_queues import service_of
from mclpq.results.checker import Outcome, outcome, plan_staff
from mclpq.results.plan import IfNearest, Plan


def busiest_arrivals(found: Outcome) -> Floats:
    """Each site's highest arrival rate where the plan holds or, if it never does, in any scenario."""
    arrivals = found.arrivals[found.feasible] if found.feasible.any() else found.arrivals
    return arrivals.max(axis=0)


def by_id(instance: Instance, sites: Ints, staff: Ints) -> dict[str, int] | None:
    """The most on duty at each site, as {site id: count}; or None with no queue."""
    if instance.service is None:
        return None
    ids = instance.network.sites.ids
    return {ids[site]: count for site, count in zip(sites, most_on_duty(staff).tolist(), strict=True)}


def staff_fields(instance: Instance, sites: Ints, staff: Ints) -> dict[str, Any]:
    """The `servers` and `on_duty` of a plan or an optimum that has this staff."""
    week = instance.settings.arrivals
    on_duty = None
    if week is not None:
        ids = instance.network.sites.ids
        on_duty = {ids[site]: tuple(np.full(len(week), row).tolist()) for site, row in zip(sites, staff, strict=True)}
    return {"servers": by_id(instance, sites, staff), "on_duty": on_duty}


def at_nearest(instance: Instance, sites: Ints, staff: Ints, nearest: Ints) -> Outcome:
    """The outcome in every scenario when each node goes to the site that `nearest` gives it (-1 for none)."""
    scenario_count = len(instance.scenarios)
    allocation = nearest[instance.owner]
    allocations = np.broadcast_to(allocation, (scenario_count, len(allocation)))
    return outcome(instance, sites, staff, allocations, np.arange(scenario_count), walk_in=True)


def described(instance: Instance, plan: Plan) -> Plan:
    """The plan with all that follows from its sites, its staff and its allocations filled in, wherever it applies."""
    service = instance.service
    if service is None and instance.network.sites.capacity is None:
        return plan

    sites = np.array(instance.network.site_positions(plan.sites), np.int32)
    staff = plan_staff(instance, plan)
    if instance.settings.rule.assigns_people:
        plan = replace(plan, if_nearest=_if_nearest(instance, sites, staff))
    if service is None:
        return plan

    found = outcome(instance, sites, staff, plan.allocations, np.arange(len(plan.covered)))
    needed = _needed_staff(service, sites, staff, busiest_arrivals(found))
    plan = replace(plan, **staff_fields(instance, sites, staff), servers_needed=by_id(instance, sites, needed))
    if service.week is None:
        return plan

    in_worst = None
    if instance.settings.staff_hours is not None and found.overloaded.any():
        hours = _hours_needed(instance, sites, staff, found.arrivals.max(axis=0))
        in_worst = dict(zip(plan.sites, hours.tolist(), strict=True))

    usual_arrivals = instance.scenarios.probabilities @ found.arrivals
    waits = [tuple(each.mean.tolist()) for each in service.waits_by_period(sites, staff, usual_arrivals)]
    return replace(
        plan,
        staff_hours=float(service.staff_hours(staff).sum()),
        hours_needed=dict(zip(plan.sites, service.staff_hours(needed).tolist(), strict=True)),
        hours_needed_in_worst=in_worst,
        waits=dict(zip(plan.sites, waits, strict=True)),
    )


def _hours_needed(instance: Instance, sites: Ints, staff: Ints, arrivals: Floats) -> Floats:
    """The hours a week that each site needs at its arrival rate: as an all-day team if it has one, or else by rota."""
    by_rota = instance.service
    all_day = service_of(instance.network, instance.settings.with_equal_staff(1))
    assert by_rota is not None and all_day is not None

    hours = np.zeros(len(sites))
    for centre, team in enumerate(teams_of(staff)):
        service = by_rota if isinstance(team, tuple) else all_day
        resource = service.needed(sites[[centre]], arrivals[[centre]])[0]
        hours[centre] = service.hours(resource)
    return hours


def _needed_staff(service: Service, sites: Ints, staff: Ints, arrivals: Floats) -> Ints:
    """The leanest staff that meets the standard at these arrival rates; nobody at a site where no staff would.

    A site that keeps an all-day team among rotas is told its need as an all-day team. A given rota is its own need.
    """
    if service.week is None:
        return np.nan_to_num(service.needed(sites, arrivals), posinf=0).astype(np.int32)

    needed = np.zeros((len(sites), len(service.week)), np.int32)
    for slot, (site, team) in enumerate(zip(sites.tolist(), teams_of(staff), strict=True)):
        if site in service.own_teams and isinstance(team, tuple):
            needed[slot] = team
        else:
            needed[slot] = service.leanest_team(site, float(arrivals[slot]))
    return needed


def _if_nearest(instance: Instance, sites: Ints, staff: Ints) -> IfNearest:
    """Who is served, and which centres are overloaded, if everyone in range goes to the nearest of these sites."""
    nearest, _ = nearest_in_range(instance, sites)
    found = at_nearest(instance, sites, staff, nearest)

    ids = instance.network.sites.ids
    overloaded = []
    for is_overloaded in found.overloaded:
        overloaded.append(tuple(ids[site] for site in sites[is_overloaded]))
    return IfNearest(served=found.in_time, overloaded=tuple(overloaded))
