"""The question that is left once the sites are given."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import kept_staff
from mclpq.results.checker import plan_staff, staff_at
from mclpq.results.plan import Plan


def with_sites(
    instance: Instance,
    sites: np.ndarray,
    servers: Mapping[str, int] | None = None,
    on_duty: Mapping[str, tuple[int, ...]] | None = None,
    **changes: Any,
) -> Instance:
    """An instance with the same demand, in which the sites at these positions must open and no others may.

    `servers` fixes their staff by site id, and `on_duty` beside it their rotas. Without those, any total of staff or
    hours is still to be shared out.
    `changes` are further changes to the settings.
    """
    candidates = instance.network.sites
    settings = instance.settings
    own_staff = kept_staff(candidates, settings)
    if servers is not None:
        own_staff[sites] = staff_at(instance, sites, servers)
        settings = settings.with_equal_staff(settings.servers)

    settings = settings.replace(centers=len(sites), move_staff=False, shortlist=0, **changes)
    rotas = {site: rota for site, rota in (on_duty or {}).items() if min(rota) < max(rota)}
    return instance.variant(settings, rotas, given_sites=tuple(np.asarray(sites).tolist()), servers=own_staff)


def with_staff_moved(instance: Instance, plan: Plan, sites: np.ndarray) -> Instance:
    """An instance in which only these of a plan's sites open, and share the staff or the hours of its others.

    Each keeps at least what it has, and no group floor applies. The instance must have a queue.
    """
    service = instance.service
    settings = instance.settings
    candidates = instance.network.sites
    assert service is not None and plan.servers is not None

    staff: dict[str, float] = dict(plan.servers)
    total: dict[str, Any] = {"total_servers": sum(plan.servers.values())}
    if settings.staff_hours is not None:
        staff = dict(zip(plan.sites, service.staff_hours(plan_staff(instance, plan)).tolist(), strict=True))
        total = {"staff_hours": sum(staff.values())}

    # A centre's own staff may be more than the most that is shared out to one. It then stays as it is.
    own_staff = np.full(len(candidates), np.nan)
    for site, servers in plan.servers.items():
        if servers > (settings.max_servers or np.inf):
            own_staff[candidates.position[site]] = servers

    settings = settings.replace(centers=len(sites), move_staff=False, shortlist=0, group_floor=0.0, **total)
    question = instance.variant(settings, rotas={}, given_sites=tuple(sites.tolist()), servers=own_staff)
    with_fewest = replace(question, fewest_staff=staff)
    with_fewest.reuse_pairs(instance)
    return with_fewest
