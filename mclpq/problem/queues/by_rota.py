"""The queue model of a real week with rotas: the resource is staff-hours a week, in equal steps."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mclpq.problem.queues.all_day import AllDayQueue
from mclpq.problem.queues.day.opening import ROUGH
from mclpq.problem.queues.day.week_waits import WeekWaits
from mclpq.problem.queues.model import Team
from mclpq.problem.queues.rotas.covers import CoverJudge
from mclpq.problem.queues.rotas.ladder import Ladder, Rota, lean_cover
from mclpq.problem.queues.rotas.shifts import ShiftRules
from mclpq.problem.week.periods import Week

# A rough run that passes the limit by more than this factor is sure to be right about that.
_ROUGH_MARGIN = 1.05


@dataclass(frozen=True)
class RotaQueue(AllDayQueue):
    """A `QueueModel` whose teams are the best rotas found, with shifts of at least `min_shift` hours.

    One person on duty in all the open hours takes `steps_in_week` of the resource.
    """

    min_shift: float
    steps_in_week: int

    @property
    def resource_per_server(self) -> int:
        return self.steps_in_week

    @property
    def hours_per_step(self) -> float:
        """The staff-hours a week that one of the resource stands for."""
        return self.week.open_hours / self.steps_in_week

    def team(self, service_rate: float, resource: int) -> Team:
        return self._best(service_rate, resource)[0]

    def next_resource(self, service_rate: float, resource: int) -> int | None:
        """As in `QueueModel`. It skips the hours that lie between two rotas."""
        servers = resource // self.steps_in_week
        if servers >= self.most_on_duty:
            return None
        capacity = self._capacity_of(service_rate, resource)
        more = resource + 1
        while more < (servers + 1) * self.steps_in_week and self._capacity_of(service_rate, more) <= capacity:
            more += 1
        return more

    def _capacity_of(self, service_rate: float, resource: int) -> float:
        return self._best(service_rate, resource)[1]

    def _next_to_try(self, resource: int) -> int:
        # Every rota up to the one that is asked for has to be found, so overshooting is dear.
        return resource + math.ceil(resource / 25)

    def _best(self, service_rate: float, resource: int) -> tuple[Team, float]:
        """The best team within this resource, and its capacity. An all-day team is a rota too, and may win."""
        rota = self._rota(service_rate, resource)
        servers = min(resource // self.steps_in_week, self.most_on_duty)
        if _all_day_may_win(self, float(service_rate), servers):
            capacity = self.capacity(service_rate, servers)
            if capacity >= rota.capacity:
                return servers, capacity
        return rota.on_duty, rota.capacity

    def _rota(self, service_rate: float, resource: int) -> Rota:
        """The best rota found within this resource."""
        minutes = resource * sum(self.week.minutes) // self.steps_in_week
        return _ladder(self.centre(service_rate), self.min_shift, self.most_on_duty).within(minutes)


@lru_cache(maxsize=4_096)
def _all_day_may_win(model: RotaQueue, service_rate: float, servers: int) -> bool:
    """Whether an all-day team comes near the rota of the same hours. One rough run usually shows that it does not."""
    centre = model.centre(service_rate)
    rate = model._rota(service_rate, servers * model.steps_in_week).capacity
    busiest = replace(centre.openings[0][0], precision=ROUGH)
    worst = busiest.measures(rate, np.full(len(busiest.minutes), servers)).max()
    return bool(worst <= _ROUGH_MARGIN * model.standard.allowed)


def hours_by_rota(centre: WeekWaits, rate: float, servers: int, min_shift: float, most_on_duty: int) -> float:
    """The hours a week of a rota that takes this arrival rate, where an all-day team of so many `servers` does."""
    minutes = 0
    for judge, occurrences in _judges(centre, min_shift, most_on_duty):
        all_day = servers * int(judge.rules.minutes.sum())
        cover = lean_cover(judge, rate) if servers > 1 else None
        minutes += len(occurrences) * (all_day if cover is None else min(cover.minutes, all_day))
    return minutes / 60


@lru_cache(maxsize=32)
def _ladder(centre: WeekWaits, min_shift: float, most_on_duty: int) -> Ladder:
    return Ladder(_judges(centre, min_shift, most_on_duty))


def _judges(centre: WeekWaits, min_shift: float, most_on_duty: int) -> list[tuple[CoverJudge, np.ndarray]]:
    """A judge for each distinct opening, with the periods of each time that it occurs."""
    judges = []
    for opening, occurrences in centre.openings:
        block_of = blocks_of(centre.week, occurrences[0])
        block_minutes = np.bincount(block_of, opening.minutes).astype(np.int64)
        rules = ShiftRules(block_minutes, opening.repeats, 60 * min_shift, most_on_duty)
        judges.append((CoverJudge(opening, block_of, rules), occurrences))
    return judges


def blocks_of(week: Week, periods: np.ndarray) -> np.ndarray:
    """For each period of one opening, its block. Staff change between periods, at most once in a clock hour."""
    hour_of_start = np.array(week.starts)[periods] // 60
    begins_block = np.diff(hour_of_start, prepend=hour_of_start[0]) != 0
    return np.cumsum(begins_block)


def finest_steps(week: Week) -> int:
    """The open hours as a number of equal steps, such that every rota takes a whole number of them."""
    minutes = np.array(week.minutes)
    blocks = [np.bincount(blocks_of(week, periods), minutes[periods]) for periods in week.openings]
    step = np.gcd.reduce(np.concatenate(blocks).astype(np.int64))
    return int(minutes.sum() // step)
