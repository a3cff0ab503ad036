"""The question that is left once the sites are given."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import kept_staff
from mclpq.results.checker import staff_at


def with_sites(
    instance: Instance, sites: np.ndarray, servers: Mapping[str, int] | None = None, **changes: Any
) -> Instance:
    """The same demand with just these sites open, and any other `changes` to the settings.

    With `servers`, by site id, that is their staff. Without, any total is still to be shared out.
    """
    candidates, settings = instance.network.sites, instance.settings
    status = np.where(np.isin(np.arange(len(candidates)), sites), "required", "excluded")
    own = kept_staff(candidates, settings)
    if servers is not None:
        own[sites], settings = staff_at(instance, sites, servers), settings.with_equal_staff(settings.servers)
    settings = settings.replace(centers=len(sites), move_staff=False, shortlist=0, **changes)
    return instance.variant(settings, status=tuple(status.tolist()), servers=own)
