"""M/M/c queues: what a centre's visitors meet, and the arrival rate at which a standard is just met."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from mclpq.common.arrays import Floats

Servers = int | np.ndarray
Rate = float | np.ndarray
# Up to this many servers, Erlang's recurrence is quicker than importing SciPy.
_FEW_SERVERS = 12
# A capacity is sought to this relative error, in passes that each try about so many rates in all.
_ROOT_TOLERANCE = 1e-15
_RATES_A_PASS = 64


def chance_of_waiting(offered: Floats, servers: Servers) -> Floats:
    """Erlang's C formula, for an offered load (arrival rate / service rate) below `servers`."""
    blocked = _chance_of_blocking(offered, servers)
    utilisation = offered / servers
    return blocked / (1 - utilisation * (1 - blocked))


def _chance_of_blocking(offered: Floats, servers: Servers) -> Floats:
    """Erlang's B formula: by his recurrence or, for an array with many servers, from the Poisson law."""
    most = int(np.max(servers, initial=0))
    if isinstance(servers, np.ndarray) and most > _FEW_SERVERS:
        from scipy.special import gammaincc, gammaln, xlogy

        log_chance_of_exactly = xlogy(servers, offered) - offered - gammaln(servers + 1)
        chance_of_at_most = gammaincc(servers + 1, offered)
        return np.exp(log_chance_of_exactly) / chance_of_at_most

    blocked = np.ones_like(offered)
    for count in range(1, most + 1):
        with_one_more = offered * blocked / (count + offered * blocked)
        blocked = np.where(count <= servers, with_one_more, blocked)
    return blocked


def mean_wait(arrival_rate: ArrayLike, service_rate: Rate, servers: Servers = 1) -> Floats:
    """Mean time in the queue. It is infinite when arrivals keep up with service."""
    offered, stable = _offered_load(arrival_rate, service_rate, servers)
    wait = chance_of_waiting(offered, servers) / (service_rate * (servers - offered))
    return np.where(stable, wait, np.inf)


@dataclass(frozen=True)
class Standard:
    """A waiting standard: `limit` is a mean wait, a number of people waiting, or a total time."""

    kind: Literal["wait", "queue", "time"]
    limit: float
    reliability: float = 0.0

    @property
    def allowed(self) -> float:
        """The most that `measure` may be."""
        return self.limit if self.kind == "wait" else 1 - self.reliability

    def measure(self, arrival_rate: ArrayLike, service_rate: Rate, servers: Servers = 1) -> Floats:
        """The mean wait, or the chance that a visitor meets a longer queue or time than the limit."""
        if self.kind == "wait":
            return mean_wait(arrival_rate, service_rate, servers)

        offered, stable = _offered_load(arrival_rate, service_rate, servers)
        waits = chance_of_waiting(offered, servers)
        if self.kind == "queue":
            return np.where(stable, waits * (offered / servers) ** (self.limit + 1), 1.0)

        visits_in_limit = service_rate * self.limit
        visit_is_too_long = np.exp(-visits_in_limit)
        wait_tips_it_over = _further_chance_after_waiting(visits_in_limit, spare=servers - 1 - offered)
        return np.where(stable, visit_is_too_long + waits * wait_tips_it_over, 1.0)

    def capacity(self, service_rate: float, servers: int = 1) -> float:
        """The highest arrival rate that meets the standard. Zero or less means that none does."""
        if servers > 1:
            return float(self._highest_rates(service_rate, servers))

        if self.kind == "wait":
            visits_in_limit = service_rate * self.limit
            return service_rate * (visits_in_limit / (1 + visits_in_limit))
        if self.kind == "queue":
            return service_rate * (1 - self.reliability) ** (1 / (self.limit + 2))
        return service_rate + math.log1p(-self.reliability) / self.limit if self.limit else 0.0

    def capacities(self, service_rates: Floats, most: int) -> Floats:
        """`capacity`, never below zero, with a row a service rate and a column for 0 to `most` servers."""
        table = np.zeros((len(service_rates), most + 1))
        table[:, 1:] = self._highest_rates(service_rates[:, None], np.arange(1, most + 1))
        return np.maximum.accumulate(table, axis=1)

    def _highest_rates(self, service_rate: Rate, servers: Servers) -> Floats:
        """The root of `measure`, shaped like the two arguments together; zero where even no arrivals break the limit.

        The measure rises with the rate, so each pass tries evenly spaced rates and keeps the step that has the root.
        SciPy's root finders would take longer to import than a small study takes.
        """
        endless = np.asarray(service_rate * servers, dtype=float)
        low = np.zeros_like(endless)
        can_be_met = self.measure(low, service_rate, servers) < self.allowed
        width = np.where(can_be_met, endless, 0.0)

        steps = max(_RATES_A_PASS // max(endless.size, 1), 2)
        while np.any((width > _ROOT_TOLERANCE * low) & (width > 1e-300)):
            width = width / steps
            rates = low + np.multiply.outer(np.arange(1, steps), width)
            meeting = np.count_nonzero(self.measure(rates, service_rate, servers) <= self.allowed, axis=0)
            low = low + meeting * width
        return low

    def servers_needed(self, arrival_rate: Floats, service_rate: Rate) -> Floats:
        """The fewest servers that meet the standard, by bisection; infinite where no number does."""

        def are_enough(servers: Servers) -> np.ndarray:
            return (self.measure(arrival_rate, service_rate, servers) <= self.allowed) | (arrival_rate == 0)

        offered = arrival_rate / service_rate
        too_few = np.floor(offered)
        # With this many, next to nobody waits, so more could not help.
        enough = np.ceil(offered + 12 * np.sqrt(offered) + 60)
        if are_enough(_FEW_SERVERS).all():
            enough = np.minimum(enough, _FEW_SERVERS)
        is_possible = are_enough(enough)

        while np.any(enough - too_few > 1):
            middle = np.ceil((too_few + enough) / 2)
            meets = are_enough(middle)
            too_few = np.where(meets, too_few, np.minimum(middle, enough - 1))
            enough = np.where(meets, middle, enough)
        return np.where(is_possible, enough, np.inf)


def _further_chance_after_waiting(visits: Rate, spare: Floats) -> Floats:
    """How much likelier a stay is to outlast so many mean `visits` if it begins with a wait.

    That is (exp(-visits) - exp(-visits (1 + spare))) / spare, here in a form that neither overflows nor cancels.
    """
    size = np.maximum(np.abs(spare), 1e-200)
    larger_term = np.exp(-visits * (1 + np.minimum(spare, 0)))
    return larger_term * -np.expm1(-visits * size) / size


def _offered_load(arrival_rate: ArrayLike, service_rate: Rate, servers: Servers) -> tuple[Floats, np.ndarray]:
    """The offered load, with 0 where the queue never settles; and where it does."""
    offered = np.asarray(arrival_rate, dtype=float) / service_rate
    stable = offered < servers
    return np.where(stable, offered, 0.0), stable
