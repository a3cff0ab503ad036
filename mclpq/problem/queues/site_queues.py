"""The queue at each site, once a network's own columns and the settings are combined."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_SERVERS, inclusive
from mclpq.problem.queues.model import QueueModel
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.queues.steady import SteadyQueue
from mclpq.problem.region.network import Network, Sites
from mclpq.problem.settings import Settings
from mclpq.problem.standing import standing_of


@dataclass(frozen=True, eq=False)
class Service:
    """A queue model, with a call rate for each node and a service rate for each site.

    A site has from `fewest` to `most` staff, counted in the model's resource. The two differ only where a `total`
    is shared out.

    Methods take `sites` (positions), their `staff`, and `arrivals` whose last axis runs over those sites.
    They give an array shaped like `arrivals`.
    """

    model: QueueModel
    call_rate: Floats
    service_rate: Floats
    fewest: Floats
    most: Floats
    total: int | None = None

    @property
    def standard(self) -> Standard:
        """The waiting standard that every centre must meet."""
        return self.model.standard

    @cached_property
    def capacity(self) -> Floats:
        """The highest arrival rate at each site with the most staff it may have; zero if none meets the standard."""
        rate_and_staff = np.column_stack([self.service_rate, self.most])
        kinds, kind_of_site = np.unique(rate_and_staff, axis=0, return_inverse=True)
        capacities = np.array([self.model.capacity(rate, int(staff)) for rate, staff in kinds])
        return capacities[kind_of_site]

    def mean_wait(self, sites: np.ndarray, staff: np.ndarray, arrivals: Floats) -> Floats:
        """The visitors' mean time in the queue, in the unit of time."""
        return self._by_kind_of_site(self.model.mean_wait, sites, staff, arrivals)

    def measure(self, sites: np.ndarray, staff: np.ndarray, arrivals: Floats) -> Floats:
        """What the standard limits: a mean wait, or the chance of too long a queue or time."""
        return self._by_kind_of_site(self.model.measure, sites, staff, arrivals)

    def utilisation(self, sites: np.ndarray, staff: np.ndarray, arrivals: Floats) -> Floats:
        """The work that arrives, as a share of what the staff could do."""
        return self.model.utilisation(arrivals, self.service_rate[sites], staff)

    def needed(self, sites: np.ndarray, arrivals: Floats) -> Floats:
        """The fewest staff that meet the standard, whatever a site may have; infinite where no number does."""
        return self.model.needed(arrivals / inclusive(1.0), self.service_rate[sites])

    def _by_kind_of_site(
        self, formula: Callable[[Floats, float, int], Floats], sites: np.ndarray, staff: np.ndarray, arrivals: Floats
    ) -> Floats:
        """Apply a formula once to all the sites that share a service rate and a number of staff."""
        rates = self.service_rate[sites]
        result = np.empty(arrivals.shape)
        for rate, resource in set(zip(rates.tolist(), staff.tolist(), strict=True)):
            alike = (rates == rate) & (staff == resource)
            result[..., alike] = formula(arrivals[..., alike], rate, int(resource))
        return result


def service_of(network: Network, settings: Settings) -> Service | None:
    """The queue at each site, or None when the settings have no waiting standard."""
    standard = settings.standard
    if standard is None:
        return None

    nodes = network.nodes
    sites = network.sites
    call_rate = _own_or_general(nodes.call_rate, settings.call_rate, len(nodes), "call_rate")
    service_rate = _own_or_general(sites.service_rate, settings.service_rate, len(sites), "service_rate")
    fewest, most = _staff_limits(sites, settings)
    service = Service(SteadyQueue(standard), call_rate, service_rate, fewest, most, settings.total_servers)

    if not service.capacity.any():
        cure = "Allow a wait above zero."
        if standard.kind == "time":
            cure = "Allow a longer time, ask for a lower reliability, or serve people faster."
        raise InputError(
            f"Nobody can meet this waiting standard: a centre would miss it however few people came. {cure}"
        )
    return service


def usual_staff(sites: Sites, settings: Settings) -> Floats:
    """The servers of each site when none are shared out: its own, or else the general number."""
    return _own_or_general(sites.servers, settings.servers, len(sites), "servers")


def kept_staff(sites: Sites, settings: Settings) -> Floats:
    """The servers that each site keeps when a total is shared out; NaN where they are to be chosen."""
    own = np.full(len(sites), np.nan) if sites.servers is None else sites.servers
    may_move = settings.move_staff & sites.exists_today
    return np.where(may_move, np.nan, own)


def least_staff(sites: Sites, settings: Settings, centers: int) -> int:
    """The smallest total of servers that can open so many centres."""
    standing = standing_of(sites, settings)
    fewest = np.nan_to_num(kept_staff(sites, settings), nan=1)
    to_choose = centers - standing.must_open.sum()
    leanest = np.sort(fewest[standing.optional])[:to_choose]
    return int(fewest[standing.must_open].sum() + leanest.sum())


def _staff_limits(sites: Sites, settings: Settings) -> tuple[Floats, Floats]:
    """The fewest and the most servers that each site may have."""
    total = settings.total_servers
    if total is None:
        staff = usual_staff(sites, settings)
        return staff, staff

    least = least_staff(sites, settings, settings.centers)
    if total < least:
        reason = "one for each" if least == settings.centers else "counting those that sites have of their own"
        raise InputError(
            f"{total:,} staff cannot open {settings.centers:,} centres. "
            f"Give at least {least:,} staff in all (--total-servers {least}): {reason}."
        )

    # Whatever the plan, the sites that must open keep their own staff, and every other centre has one.
    own = kept_staff(sites, settings)
    must_open = standing_of(sites, settings).must_open
    taken_by_others = np.nansum(own[must_open] - 1) + settings.centers - 1
    most = min(settings.max_servers or MAX_SERVERS, total - taken_by_others)
    return np.nan_to_num(own, nan=1), np.nan_to_num(own, nan=most)


def _own_or_general(own: Floats | None, general: float | None, count: int, name: str) -> Floats:
    """A value for each of `count` points: its own from the column called `name`, or else the general setting."""
    values = np.full(count, np.nan) if own is None else own
    if general is None and np.isnan(values).any():
        raise InputError(
            f"A waiting standard needs a {name.replace('_', ' ')}. "
            f"Give one (--{name.replace('_', '-')}), or fill every cell of a {name} column."
        )
    return np.where(np.isnan(values), general or 0, values)
