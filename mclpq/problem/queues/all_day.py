"""The queue model of a real week with all-day teams: the resource is a number of servers, on duty whenever open."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.queues.day.week_waits import WeekWaits
from mclpq.problem.queues.model import Team
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.week.periods import Week

# With more distinct arrival rates than this, as many are run and the waits of the rest are interpolated.
_MOST_RATES_RUN = 6


@dataclass(frozen=True)
class AllDayQueue:
    """A `QueueModel` for arrivals that follow a week. No team is larger than `most_on_duty`.

    Its resource pays for all-day teams, but it gives the capacity and the waits of any team.
    """

    standard: Standard
    week: Week
    minutes_per_unit: float
    most_on_duty: int

    @property
    def resource_per_server(self) -> int:
        return 1

    def centre(self, service_rate: float) -> WeekWaits:
        """The queue of a centre with this service rate."""
        return _centre(self.week, self.minutes_per_unit, float(service_rate), self.standard)

    def team(self, service_rate: float, resource: int) -> Team:
        return resource

    def next_resource(self, service_rate: float, resource: int) -> int | None:
        return resource + 1 if resource < self.most_on_duty else None

    def capacity_table(self, service_rates: Floats, most: int) -> Floats:
        table = np.zeros((len(service_rates), most + 1))
        for row, rate in zip(table, service_rates, strict=True):
            for resource in range(self.resource_per_server, most + 1):
                row[resource] = self._capacity_of(rate, resource)
        return np.maximum.accumulate(table, axis=1)

    def needed(self, arrival_rates: Floats, service_rates: Floats, most: int | None = None) -> Floats:
        """As in `QueueModel`. No team larger than `most` is judged, since large ones are slow."""
        arrival_rates, service_rates = np.broadcast_arrays(arrival_rates, service_rates)
        needs = [
            self._need(float(arrivals), float(service_rate), most)
            for arrivals, service_rate in zip(arrival_rates.flat, service_rates.flat, strict=True)
        ]
        return np.reshape(needs, arrival_rates.shape)

    def capacity(self, service_rate: float, team: Team) -> float:
        return self.centre(service_rate).capacity(team)

    def measure(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        centre = self.centre(service_rate)
        return _at_each(arrival_rates, lambda rate: centre.measures(rate, team).peak.max())

    def mean_wait(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        """As in `QueueModel`: each period's mean wait, weighted by the visitors who come in it."""
        centre = self.centre(service_rate)
        visitors = self.week.hours * self.week.demand
        some_come = visitors > 0

        def over_the_week(rate: float) -> float:
            return float(np.average(centre.waits(rate, team).mean[some_come], weights=visitors[some_come]))

        return _at_each(arrival_rates, over_the_week)

    def peak_wait(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        centre = self.centre(service_rate)
        return _at_each(arrival_rates, lambda rate: centre.waits(rate, team).peak.max())

    def utilisation(self, arrival_rates: Floats, service_rate: float, team: Team) -> Floats:
        mean_on_duty = np.average(self.centre(service_rate).on_duty(team), weights=self.week.hours)
        return arrival_rates / (service_rate * mean_on_duty)

    def _capacity_of(self, service_rate: float, resource: int) -> float:
        """The capacity of the best team that this resource pays for."""
        return self.capacity(service_rate, resource)

    def _need(self, arrival_rate: float, service_rate: float, most: int | None) -> float:
        """The least resource for one arrival rate: by doubling, since large teams are slow to judge, then bisection."""
        capacity_of = partial(self._capacity_of, service_rate)
        highest = self.most_on_duty * self.resource_per_server
        limit = highest if most is None else min(most, highest)

        enough = self.resource_per_server
        while capacity_of(enough) < arrival_rate:
            if enough >= limit:
                return np.inf if most is None else most
            enough = min(self._next_to_try(enough), limit)
        return bisect_left(range(enough), arrival_rate, lo=self.resource_per_server, key=capacity_of)

    def _next_to_try(self, resource: int) -> int:
        """A larger resource, in the search for one that is enough."""
        return 2 * resource


@lru_cache(maxsize=256)
def _centre(week: Week, minutes_per_unit: float, service_rate: float, standard: Standard) -> WeekWaits:
    return WeekWaits(week, minutes_per_unit, service_rate, standard)


def _at_each(arrival_rates: Floats, rising: Callable[[float], float]) -> Floats:
    """A smooth rising function at each of these rates. It is exact at the lowest and the highest.

    Of many rates only a few are run, and a polynomial through their logarithms gives the rest to about a part in a
    thousand. That is for display: whether a plan holds never rests on it.
    """
    rates, position = np.unique(arrival_rates, return_inverse=True)
    position = position.reshape(np.shape(arrival_rates))
    if len(rates) <= _MOST_RATES_RUN:
        return np.array([rising(rate) for rate in rates.tolist()])[position]

    knots = np.interp(np.polynomial.chebyshev.chebpts2(_MOST_RATES_RUN), (-1, 1), rates[[0, -1]])
    values = np.array([rising(knot) for knot in knots.tolist()])
    rates_are_close = rates[-1] < 2 * rates[0]
    values_are_close = values[-1] < 1_000 * values[0]
    if not (rates_are_close and values_are_close):
        halves = np.array_split(rates, 2)
        return np.concatenate([_at_each(half, rising) for half in halves])[position]

    curve = np.polynomial.Chebyshev.fit(knots, np.log(values), _MOST_RATES_RUN - 1)
    return np.exp(curve(rates))[position]
