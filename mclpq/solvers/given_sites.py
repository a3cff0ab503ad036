"""The question that is left once the sites are given."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import kept_staff
from mclpq.results.checker import staff_at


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
