"""The rates that hold at each node and site, once a network's own columns and the settings are combined."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.problem.network import Network
from mclpq.problem.queueing import Standard
from mclpq.problem.settings import Settings


@dataclass(frozen=True, eq=False)
class Service:
    """A call rate a node, a service rate and servers a site, and the standard that they must meet."""

    standard: Standard
    call_rate: Floats
    service_rate: Floats
    servers: Floats

    @cached_property
    def _kinds(self) -> tuple[Floats, np.ndarray]:
        """The distinct (service rate, servers) pairs, and which one each site has."""
        return np.unique(np.column_stack([self.service_rate, self.servers]), axis=0, return_inverse=True)

    @cached_property
    def capacity(self) -> Floats:
        """The highest arrival rate at each site; zero where no rate meets the standard."""
        kinds, kind_of = self._kinds
        return np.maximum([self.standard.capacity(rate, int(servers)) for rate, servers in kinds], 0)[kind_of]

    def apply(self, formula: Callable[[Floats, float, int], Floats], sites: np.ndarray, arrivals: Floats) -> Floats:
        """A queue formula for arrival rates whose last axis runs over `sites`."""
        (kinds, kind_of), result = self._kinds, np.empty(arrivals.shape)
        for kind in np.unique(kind_of[sites]):
            columns = kind_of[sites] == kind
            result[..., columns] = formula(arrivals[..., columns], kinds[kind, 0], int(kinds[kind, 1]))
        return result


def service_of(network: Network, settings: Settings) -> Service | None:
    """The queue at each site, or None when the settings have no waiting standard."""
    if (standard := settings.standard) is None:
        return None
    nodes, sites = network.nodes, network.sites
    service = Service(
        standard,
        _filled(nodes.call_rate, settings.call_rate, len(nodes), "call_rate"),
        _filled(sites.service_rate, settings.service_rate, len(sites), "service_rate"),
        _filled(sites.servers, settings.servers, len(sites), "servers"),
    )
    if not service.capacity.any():
        cure = "Allow a longer time, ask for a lower reliability, or serve people faster."
        raise InputError(
            "Nobody can meet this waiting standard: a centre would miss it however few people came. "
            + (cure if standard.kind == "time" else "Allow a wait above zero.")
        )
    return service


def _filled(own: Floats | None, general: float | None, count: int, name: str) -> Floats:
    values = np.full(count, np.nan) if own is None else own
    if general is None and np.isnan(values).any():
        raise InputError(
            f"A waiting standard needs a {name.replace('_', ' ')}. "
            f"Give --{name.replace('_', '-')}, or fill every cell of a {name} column."
        )
    return np.where(np.isnan(values), general or 0, values)
