"""The rates that hold at each node and site, once a network's own columns and the settings are combined."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_SERVERS, inclusive
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.region.network import Network, Sites
from mclpq.problem.settings import Settings


@dataclass(frozen=True, eq=False)
class Service:
    """A call rate a node, a service rate a site, and the standard that they must meet.

    A site has from `fewest` to `servers` staff. The two differ only where a `total` is shared out.
    """

    standard: Standard
    call_rate: Floats
    service_rate: Floats
    servers: Floats
    fewest: Floats
    total: int | None = None

    @cached_property
    def capacity(self) -> Floats:
        """The highest arrival rate at each site with the most staff it may have; zero if none meets the standard."""
        kinds, kind_of = np.unique(np.column_stack([self.service_rate, self.servers]), axis=0, return_inverse=True)
        return np.maximum([self.standard.capacity(rate, int(servers)) for rate, servers in kinds], 0)[kind_of]

    def apply(
        self, formula: Callable[[Floats, float, int], Floats], sites: np.ndarray, staff: np.ndarray, arrivals: Floats
    ) -> Floats:
        """A queue formula for arrival rates whose last axis runs over these sites, with this staff at each."""
        rates, result = self.service_rate[sites], np.empty(arrivals.shape)
        for rate, servers in set(zip(rates.tolist(), staff.tolist(), strict=True)):
            columns = (rates == rate) & (staff == servers)
            result[..., columns] = formula(arrivals[..., columns], rate, int(servers))
        return result

    def needed(self, sites: np.ndarray, arrivals: Floats) -> Floats:
        """The fewest staff with which these sites meet the standard, however many that is."""
        return self.standard.servers_needed(arrivals / inclusive(1.0), self.service_rate[sites])


def service_of(network: Network, settings: Settings) -> Service | None:
    """The queue at each site, or None when the settings have no waiting standard."""
    if (standard := settings.standard) is None:
        return None
    nodes, sites = network.nodes, network.sites
    service = Service(
        standard,
        _filled(nodes.call_rate, settings.call_rate, len(nodes), "call_rate"),
        _filled(sites.service_rate, settings.service_rate, len(sites), "service_rate"),
        *_staff_limits(sites, settings),
        settings.total_servers,
    )
    if not service.capacity.any():
        cure = "Allow a longer time, ask for a lower reliability, or serve people faster."
        raise InputError(
            "Nobody can meet this waiting standard: a centre would miss it however few people came. "
            + (cure if standard.kind == "time" else "Allow a wait above zero.")
        )
    return service


def usual_staff(sites: Sites, settings: Settings) -> Floats:
    """The staff of each site when none is shared out: its own, or else the general number."""
    return _filled(sites.servers, settings.servers, len(sites), "servers")


def kept_staff(sites: Sites, settings: Settings) -> Floats:
    """The staff that each site keeps when a total is shared out; NaN where it is to be chosen."""
    own = np.full(len(sites), np.nan) if sites.servers is None else sites.servers
    return np.where(settings.move_staff & sites.having("required"), np.nan, own)


def least_staff(sites: Sites, settings: Settings, centers: int) -> int:
    """The smallest total that can open so many centres."""
    fewest, required = np.nan_to_num(kept_staff(sites, settings), nan=1), sites.having("required")
    return int(fewest[required].sum() + np.sort(fewest[sites.having("candidate")])[: centers - required.sum()].sum())


def _staff_limits(sites: Sites, settings: Settings) -> tuple[Floats, Floats]:
    """The most and the fewest staff of each site."""
    if (total := settings.total_servers) is None:
        return (usual_staff(sites, settings),) * 2
    own, least = kept_staff(sites, settings), least_staff(sites, settings, settings.centers)
    if total < least:
        reason = "one for each" if least == settings.centers else "counting those that sites have of their own"
        raise InputError(
            f"{total:,} staff cannot open {settings.centers:,} centres. "
            f"Give at least {least:,} staff in all (--total-servers {least}): {reason}."
        )
    # Whatever the plan, the required sites keep their own staff and every other centre has one.
    others = np.nansum(own[sites.having("required")] - 1) + settings.centers - 1
    most = min(settings.max_servers or MAX_SERVERS, total - others)
    return np.nan_to_num(own, nan=most), np.nan_to_num(own, nan=1)


def _filled(own: Floats | None, general: float | None, count: int, name: str) -> Floats:
    values = np.full(count, np.nan) if own is None else own
    if general is None and np.isnan(values).any():
        raise InputError(
            f"A waiting standard needs a {name.replace('_', ' ')}. "
            f"Give one (--{name.replace('_', '-')}), or fill every cell of a {name} column."
        )
    return np.where(np.isnan(values), general or 0, values)
