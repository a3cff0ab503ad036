"""The best rotas found for a centre, in order of hours: each takes more arrivals than the one before.

Openings are independent, so a week's capacity is that of its weakest opening, and further hours always go to that one.
"""

import threading
from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np

from mclpq.problem.queues.rotas.coarse_growth import staff_for
from mclpq.problem.queues.rotas.covers import Cover, CoverJudge
from mclpq.problem.queues.rotas.fine_growth import FineGrowth

# An opening of up to so many blocks grows by one at a time, until its cover has so many person-blocks.
_MOST_FINE_BLOCKS = 18
_MOST_FINE_STAFF = 140
# Otherwise each cover aims this much higher than the last: more as a run of the queue gets dearer, so that
# the time stays in seconds. Half of the step is what a centre's hours may then be above its need.
_LEAST_GROWTH = 0.02
_MOST_GROWTH = 0.10
_GROWTH_FOR_EACH_VISIT = 4e-6
# A search for one rate begins at this share of it. Lower finds slightly leaner covers, and takes more steps.
_HEAD_START = 0.93


class Rota(NamedTuple):
    """The staff on duty in each period of the week, the staff-minutes that takes, and the arrival rate it can take."""

    on_duty: tuple[int, ...]
    minutes: int
    capacity: float


class OpeningLadder:
    """Ever better covers of one opening. `cover` is the latest; the first is `start`, or one person."""

    def __init__(self, judge: CoverJudge, start: Cover | None = None) -> None:
        self.judge = judge
        blocks = len(judge.rules.minutes)
        self.cover = start or judge.cover(np.ones(blocks, np.int64))
        is_short = blocks <= _MOST_FINE_BLOCKS and not judge.opening.repeats
        self._fine = FineGrowth(judge) if is_short else None

    def climb(self) -> bool:
        """Move on to a cover with a higher capacity. Gives False if there is none."""
        trial = self.cover
        while trial.staff.min() < self.judge.rules.most:
            trial = self._grown(trial)
            if trial.capacity > self.cover.capacity * (1 + 1e-6):
                self.cover = trial
                return True
        return False

    def _grown(self, cover: Cover) -> Cover:
        """A cover with more staff than this one, or with a higher capacity."""
        judge = self.judge
        if cover.capacity == 0:
            return judge.cover(judge.rules.raised(cover.staff + 1))

        if self._fine is not None and cover.staff.sum() < _MOST_FINE_STAFF:
            staff, rate = self._fine.next_staff(cover)
            if staff is not cover.staff:
                return judge.cover(staff, rate)

        visits = cover.minutes / judge.opening.minutes_per_unit * judge.opening.service_rate
        growth = np.clip(_GROWTH_FOR_EACH_VISIT * visits, _LEAST_GROWTH, _MOST_GROWTH)
        rate = cover.capacity * (1 + growth)
        start = judge.rules.raised((cover.staff * (1 + growth * 0.8)).astype(np.int64))
        grown = judge.cover(staff_for(judge, rate, start), rate)
        if grown.minutes > cover.minutes or grown.capacity > cover.capacity * (1 + 1e-6):
            return grown
        return judge.cover(judge.rules.raised(cover.staff + 1), rate)


def lean_cover(judge: CoverJudge, rate: float) -> Cover | None:
    """A lean cover that takes this rate, or None. It starts near the answer, so it is quicker than a whole ladder."""
    opening = judge.opening
    start_rate = _HEAD_START * rate
    work = np.bincount(judge.block_of, opening.minutes * opening.demand) / judge.rules.minutes
    busy_staff = start_rate * work / opening.service_rate
    too_few = judge.rules.raised((_HEAD_START * busy_staff).astype(np.int64))

    ladder = OpeningLadder(judge, judge.cover(staff_for(judge, start_rate, too_few), guess=start_rate))
    while ladder.cover.capacity < rate:
        if not ladder.climb():
            return None
    return ladder.cover


class Ladder:
    """A week's rotas, found as they are asked for. What it finds does not depend on the order of the questions.

    `openings` has each distinct opening once, with a row for each time that it occurs: the positions of its periods.
    """

    def __init__(self, openings: list[tuple[CoverJudge, np.ndarray]]) -> None:
        self._ladders = [OpeningLadder(judge) for judge, _ in openings]
        self._periods = [periods for _, periods in openings]
        self._rotas = [self._latest()]
        self._is_complete = False
        self._lock = threading.Lock()

    def within(self, minutes: float) -> Rota:
        """The best rota of at most so many staff-minutes, which must be enough for one person in every period."""
        with self._lock:
            while self._rotas[-1].minutes <= minutes and self._climb():
                pass
            return self._rotas[bisect_right(self._rotas, minutes, key=lambda rota: rota.minutes) - 1]

    def leanest(self, rate: float) -> Rota | None:
        """The rota with the fewest hours that takes this arrival rate; None if none does."""
        with self._lock:
            while self._rotas[-1].capacity < rate and self._climb():
                pass
            position = bisect_left(self._rotas, rate, key=lambda rota: rota.capacity)
            return self._rotas[position] if position < len(self._rotas) else None

    def _climb(self) -> bool:
        """Improve the weakest opening, and list the week's rota if that raised its capacity. False at the top."""
        weakest = min(self._ladders, key=lambda ladder: ladder.cover.capacity)
        if self._is_complete or np.isinf(weakest.cover.capacity) or not weakest.climb():
            self._is_complete = True
            return False

        rota = self._latest()
        if rota.capacity > self._rotas[-1].capacity:
            # A cover may by luck be leaner than the last. It is listed at the dearer cost, so earlier answers stand.
            self._rotas.append(rota._replace(minutes=max(rota.minutes, self._rotas[-1].minutes)))
        return True

    def _latest(self) -> Rota:
        """The week made of each opening's latest cover."""
        on_duty = np.zeros(sum(periods.size for periods in self._periods), int)
        minutes = 0
        for ladder, periods in zip(self._ladders, self._periods, strict=True):
            on_duty[periods] = ladder.cover.staff[ladder.judge.block_of]
            minutes += ladder.cover.minutes * len(periods)
        capacity = min(ladder.cover.capacity for ladder in self._ladders)
        return Rota(tuple(on_duty.tolist()), minutes, capacity)
