"""For a plan with all-day teams: the hours in which rotas would do the same."""

from typing import cast

import numpy as np

from mclpq.common.limits import inclusive
from mclpq.results.checker import outcome, plan_staff
from mclpq.results.staff import busiest_arrivals
from mclpq.results.study import Study
from mclpq.runtime.clock import Clock


def hours_with_rotas(study: Study, clock: Clock) -> float | None:
    """The staff-hours a week with which rotas meet the standard wherever the final plan holds, at the same sites.

    It is None unless that plan has all-day teams in a week and holds, or if time runs out.
    """
    instance = study.instance
    service = instance.service
    settings = study.settings
    plan = study.final
    if service is None or service.week is None or settings.staff_hours is not None or plan is None or not study.holds:
        return None

    from mclpq.problem.queues.all_day import AllDayQueue
    from mclpq.problem.queues.by_rota import hours_by_rota

    assert plan.servers_needed is not None
    sites = np.array(instance.network.site_positions(plan.sites), np.int32)
    found = outcome(instance, sites, plan_staff(instance, plan), plan.allocations, np.arange(len(plan.covered)))
    model = cast(AllDayQueue, service.model)
    most_on_duty = min(model.most_on_duty, settings.max_servers or model.most_on_duty)

    hours = 0.0
    for site, position, rate in zip(plan.sites, sites, busiest_arrivals(found).tolist(), strict=True):
        if clock.left == 0:
            return None
        centre = model.centre(service.service_rate[position])
        servers = plan.servers_needed[site]
        hours += hours_by_rota(centre, rate / inclusive(1.0), servers, settings.min_shift, most_on_duty)
    return hours
