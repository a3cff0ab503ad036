"""One centre's real week simulated visitor by visitor, as a check on the computed waits.

Each opening starts empty, and after closing the last period's staff see those who are inside. When staff go off duty,
the visitors who came last are handed back to the head of the queue, and later get the rest of their visit. A visitor's
*wait* lasts until they are first seen.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mclpq.analysis.questions.simulation import REPLICATIONS, VISITORS, Estimate, estimate
from mclpq.common.arrays import Floats
from mclpq.common.compiled import compiled, inner
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.week.periods import Week

# A replication has enough weeks for `VISITORS`, but no more than this. More help a quiet centre, and take memory.
_MOST_WEEKS = 400
# A service that never closes starts empty too, so this share of further weeks is run first and dropped.
_WARM_UP = 0.2


class Simulated(NamedTuple):
    """Some visitors' mean wait in the unit of time, and the share of them who go over the standard's limit."""

    wait: Estimate
    share_over_limit: Estimate


@dataclass(frozen=True, eq=False)
class SimulatedCentre:
    """A centre with `on_duty` staff in each period. `arrival_rate` is the mean over the open hours.

    Both rates are per unit of time, which lasts `minutes_per_unit`.
    """

    week: Week
    minutes_per_unit: float
    arrival_rate: float
    service_rate: float
    on_duty: np.ndarray
    standard: Standard

    def simulate(self, rng: np.random.Generator) -> list[Simulated]:
        """Estimates for all the week's visitors, and then for those of each period. They are NaN where nobody came."""
        visitors_a_week = self.arrival_rate * sum(self.week.minutes) / self.minutes_per_unit
        weeks = math.ceil(VISITORS / max(visitors_a_week, VISITORS / _MOST_WEEKS))

        totals = np.zeros((REPLICATIONS, 3, len(self.week)))
        for replication in totals:
            if self.week.never_closes:
                replication[:] = self._unbroken_weeks(weeks, rng)
                continue
            for periods in self.week.openings:
                replication[:, periods] = self._totals(periods, weeks, rng)

        with_whole_week = np.concatenate([totals.sum(axis=2, keepdims=True), totals], axis=2)
        return [
            Simulated(_per_visitor(waiting, visitors), _per_visitor(over_limit, visitors))
            for visitors, waiting, over_limit in with_whole_week.T
        ]

    def _unbroken_weeks(self, weeks: int, rng: np.random.Generator) -> Floats:
        """`_totals` by period over so many weeks of a service that never closes.

        One more week is run at the end, so that the last visitors who count meet the next Monday's staff.
        """
        warm_up = math.ceil(_WARM_UP * weeks)
        periods = np.tile(np.arange(len(self.week)), warm_up + weeks + 1)
        by_week = self._totals(periods, 1, rng).reshape(3, -1, len(self.week))
        return by_week[:, warm_up:-1].sum(axis=1)

    def _totals(self, periods: np.ndarray, runs: int, rng: np.random.Generator) -> Floats:
        """Run an opening with these periods so many times, each from empty. The result has shape (3, periods).

        Its rows are the number who arrived in each period, the sum of their waits, and how many went over the limit.
        """
        lengths = np.array(self.week.minutes)[periods] / self.minutes_per_unit
        ends = np.cumsum(lengths)
        expected = self.arrival_rate * np.array(self.week.demand)[periods] * lengths

        counts = rng.poisson(expected, size=(runs, len(periods)))
        period_of = np.repeat(np.tile(np.arange(len(periods)), runs), counts.ravel())
        arrivals = ends[period_of] - lengths[period_of] * rng.random(len(period_of))
        durations = rng.exponential(1 / self.service_rate, len(period_of))

        run_ends = np.cumsum(counts.sum(axis=1))
        for run in np.split(arrivals, run_ends[:-1]):
            run.sort()

        staff = self.on_duty[periods].astype(np.int64)
        waits, stays, found_waiting = follow_visitors(arrivals, durations, run_ends, ends, staff)
        measured = {"wait": waits, "time": stays, "queue": found_waiting}[self.standard.kind]

        weights = (None, waits, measured > self.standard.limit)
        return np.array([np.bincount(period_of, weight, minlength=len(periods)) for weight in weights])


def _per_visitor(totals: Floats, visitors: Floats) -> Estimate:
    """The mean for a visitor, from each replication's total and its number of visitors.

    A mean of the replications' own means would be too low where they have few visitors, since a busy one waits
    longer. So this is the ratio of the sums, and the interval comes from how far each replication is from it.
    """
    if not visitors.any():
        return Estimate(math.nan, math.nan, math.nan)

    ratio = totals.sum() / visitors.sum()
    deviations = (totals - ratio * visitors) / visitors.mean()
    return estimate(ratio + deviations)


@compiled
def follow_visitors(
    arrivals: Floats, durations: Floats, run_ends: np.ndarray, period_ends: Floats, staff: np.ndarray
) -> Floats:
    """Rows with each visitor's wait, their whole stay, and the people that they found less the staff on duty.

    `arrivals` and `durations` list one run of the opening after another, and `run_ends` has the position after each
    run's last visitor. Times are from the opening, and rise within a run.
    """
    results = np.zeros((3, len(arrivals)))
    first = 0
    for last in run_ends:
        _follow_opening(arrivals[first:last], durations[first:last], period_ends, staff, results[:, first:last])
        first = last
    return results


@inner
def _follow_opening(
    arrivals: Floats, durations: Floats, period_ends: Floats, staff: np.ndarray, results: Floats
) -> None:
    """Fill in the `results` of one run, event by event.

    `line[front:back]` always has the people in the centre in order of arrival, and its first `busy` are being seen.
    `finish` is when the visit of each of those will end. `left_to_do` is the rest of the visit of anyone else.
    """
    visitors = len(arrivals)
    line = np.arange(visitors)
    left_to_do = durations.copy()
    finish = np.zeros(visitors)
    front = back = busy = period = seen_so_far = 0

    while front < visitors:
        soonest = front
        for place in range(front + 1, front + busy):
            if finish[line[place]] < finish[line[soonest]]:
                soonest = place

        next_finish = finish[line[soonest]] if busy else np.inf
        next_arrival = arrivals[back] if back < visitors else np.inf
        next_change = period_ends[period] if period < len(staff) - 1 else np.inf
        now = min(next_finish, next_arrival, next_change)

        if now == next_finish:
            results[1, line[soonest]] = now - arrivals[line[soonest]]
            for place in range(soonest, front, -1):
                line[place] = line[place - 1]
            front += 1
            busy -= 1
        elif now == next_arrival:
            results[2, back] = back - front - staff[period]
            back += 1
        else:
            period += 1

        while busy > staff[period]:
            busy -= 1
            visitor = line[front + busy]
            left_to_do[visitor] = finish[visitor] - now

        while busy < min(staff[period], back - front):
            visitor = line[front + busy]
            finish[visitor] = now + left_to_do[visitor]
            busy += 1
            if visitor == seen_so_far:
                results[0, visitor] = now - arrivals[visitor]
                seen_so_far += 1
