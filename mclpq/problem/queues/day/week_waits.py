"""One centre's queue through a whole week: its capacity with a team, and its waits period by period."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.queues.day.opening import Opening
from mclpq.problem.queues.model import Team
from mclpq.problem.queues.queueing import Standard, mean_wait
from mclpq.problem.week.periods import Week


class ByPeriod(NamedTuple):
    """A quantity through the week: its `mean` over each period's arrivals, and its `peak` within each period."""

    mean: Floats
    peak: Floats


@dataclass(frozen=True)
class WeekWaits:
    """The queue of a centre with this service rate. A `rate` is its mean arrival rate over the open hours.

    Equal ones share what has been worked out, so a study and the questions asked of it pay for each answer once.
    """

    week: Week
    minutes_per_unit: float
    service_rate: float
    standard: Standard

    @cached_property
    def openings(self) -> list[tuple[Opening, np.ndarray]]:
        """Each distinct opening, the busiest first, with a row for each time it occurs: its periods' positions."""
        minutes = np.array(self.week.minutes)
        demand = np.array(self.week.demand)
        occurrences: dict[tuple[int, bytes, bytes], list[np.ndarray]] = {}
        for periods in self.week.openings:
            # Staff change at most once in an hour of the clock, so the minute of opening is part of the pattern.
            minute = self.week.starts[periods[0]] % 60
            pattern = (minute, minutes[periods].tobytes(), demand[periods].tobytes())
            occurrences.setdefault(pattern, []).append(periods)

        openings = []
        for alike in occurrences.values():
            opening = Opening(
                minutes=minutes[alike[0]],
                demand=demand[alike[0]],
                repeats=self.week.never_closes,
                minutes_per_unit=self.minutes_per_unit,
                service_rate=self.service_rate,
                standard=self.standard,
            )
            openings.append((opening, np.array(alike)))
        return sorted(openings, key=lambda entry: -entry[0].demand.max())

    def capacity(self, team: Team) -> float:
        """The highest rate at which this team meets the standard at every moment of the week."""
        return _capacity(self, team)

    def waits(self, rate: float, team: Team) -> ByPeriod:
        """The mean wait in the queue, in the unit of time, of people by when they arrive."""
        return _by_period(self, rate, team, of_waits=True)

    def measures(self, rate: float, team: Team) -> ByPeriod:
        """What the standard limits, for people by when they arrive."""
        return _by_period(self, rate, team, of_waits=self.standard.kind == "wait")

    def is_steady(self, team: Team) -> bool:
        """Whether nothing ever changes, so that the steady formulas are exact."""
        return not isinstance(team, tuple) and self.week.never_closes and self.week.is_even

    def on_duty(self, team: Team) -> np.ndarray:
        """A team as its staff in each period."""
        return np.full(len(self.week), team, np.int64)


@lru_cache(maxsize=2_048)
def _by_period(queue: WeekWaits, rate: float, team: Team, *, of_waits: bool) -> ByPeriod:
    """The waits, or else the standard's own measure, in every period."""
    result = ByPeriod(np.zeros(len(queue.week)), np.zeros(len(queue.week)))
    if queue.is_steady(team):
        assert isinstance(team, int)
        formula = mean_wait if of_waits else queue.standard.measure
        result.mean[:] = result.peak[:] = formula(rate, queue.service_rate, team)
        return result

    on_duty = queue.on_duty(team)
    for opening, occurrences in queue.openings:
        for periods in occurrences:
            staff = on_duty[periods]
            by_moment = opening.waits(rate, staff) if of_waits else opening.measures(rate, staff)
            result.mean[periods] = opening.means(by_moment)
            result.peak[periods] = opening.peaks(by_moment)
    return result


@lru_cache(maxsize=8_192)
def _capacity(queue: WeekWaits, team: Team) -> float:
    """The capacity of the weakest opening. Most of the others need only one run to show that they are stronger."""
    if queue.is_steady(team):
        assert isinstance(team, int)
        return max(queue.standard.capacity(queue.service_rate, team), 0.0)

    on_duty = queue.on_duty(team)
    capacity = math.inf
    checked: list[tuple[Opening, np.ndarray]] = []
    for opening, occurrences in queue.openings:
        for staff in on_duty[occurrences]:
            if capacity == 0 or any(_is_no_harder(opening, staff, *other) for other in checked):
                continue
            if not checked:
                capacity = opening.capacity(staff, _first_guess(queue, team))
            elif opening.measures(capacity, staff).max() > queue.standard.allowed:
                capacity = min(capacity, opening.capacity(staff, capacity))
            checked.append((opening, staff))
    return capacity


def _is_no_harder(opening: Opening, staff: np.ndarray, other: Opening, other_staff: np.ndarray) -> bool:
    """Whether an opening has the same periods and staff as another, and in none of them more arrivals."""
    is_alike = np.array_equal(opening.minutes, other.minutes) and np.array_equal(staff, other_staff)
    return is_alike and bool(np.all(opening.demand <= other.demand))


def _first_guess(queue: WeekWaits, team: Team) -> float | None:
    """For an all-day team, the capacity on the line through those of two smaller teams.

    Which two depends only on the team, so that the last digits do not depend on what was asked before.
    """
    if isinstance(team, tuple) or team < 3:
        return None
    nearer = _smaller_team(team)
    further = _smaller_team(nearer)
    for_each_server = (queue.capacity(nearer) - queue.capacity(further)) / (nearer - further)
    return queue.capacity(nearer) + for_each_server * (team - nearer) or None


def _smaller_team(team: int) -> int:
    """The team with its lowest binary digit taken off, or half of a power of two. Few steps then lead down to 1."""
    return team & (team - 1) or team // 2
