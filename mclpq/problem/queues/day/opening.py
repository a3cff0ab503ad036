"""One opening of one centre: its waits at each moment, and the most arrivals that a team can take."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.problem.queues.day import chain
from mclpq.problem.queues.day.root import highest_within
from mclpq.problem.queues.queueing import Standard

# A queue that may grow past this many people is taken to be endless.
MOST_STATES = 4_096
# Fates are worked out for a few more states than one rate needs, so that they also serve the rates near it.
_SPARE_STATES = 4


class Precision(NamedTuple):
    """The longest gap between the moments that are checked, and the chance below which a tail is dropped."""

    minutes: int
    tolerance: float


EXACT = Precision(minutes=5, tolerance=1e-11)
# For comparing rotas: about three times as quick, and a few parts in a thousand out. No result rests on it.
ROUGH = Precision(minutes=10, tolerance=1e-4)


@dataclass(frozen=True, eq=False)
class Opening:
    """The periods from opening to closing, or the whole week of a service that never closes and so `repeats`.

    `minutes` and `demand` have an entry a period. `minutes_per_unit` is the length of the study's unit of time.
    Methods take a `rate`, which is the mean arrival rate over the week's open hours, and `staff` by period.
    """

    minutes: np.ndarray
    demand: Floats
    repeats: bool
    minutes_per_unit: float
    service_rate: float
    standard: Standard
    precision: Precision = EXACT

    @cached_property
    def lengths(self) -> Floats:
        """The length of each period in the unit of time."""
        return self.minutes / self.minutes_per_unit

    @cached_property
    def steps(self) -> np.ndarray:
        """Into how many steps each period is cut."""
        return np.ceil(self.minutes / self.precision.minutes).astype(np.int64)

    @cached_property
    def first_moments(self) -> np.ndarray:
        """Where each period begins, in an array by moment."""
        moments = self.steps + 1
        return np.cumsum(moments) - moments

    @cached_property
    def moments(self) -> int:
        """How many moments are checked: both ends of each period, and each step between."""
        return int((self.steps + 1).sum())

    def measures(self, rate: float, staff: np.ndarray) -> Floats:
        """By moment, what the standard limits for someone who arrives then."""
        return self._by_moment(self.standard, rate, staff, [])

    def waits(self, rate: float, staff: np.ndarray) -> Floats:
        """By moment, the mean wait of someone who arrives then, in the unit of time."""
        return self._by_moment(Standard("wait", self._longest_time_allowed), rate, staff, [])

    def peaks(self, by_moment: Floats) -> Floats:
        """The highest value in each period."""
        return np.maximum.reduceat(by_moment, self.first_moments)

    def means(self, by_moment: Floats) -> Floats:
        """The mean over each period, by the trapezium rule."""
        if not np.isfinite(by_moment).all():
            return self.peaks(by_moment)
        ends = by_moment[self.first_moments] + by_moment[self.first_moments + self.steps]
        return (np.add.reduceat(by_moment, self.first_moments) - ends / 2) / self.steps

    def capacity(self, staff: np.ndarray, guess: float | None = None) -> float:
        """The highest rate at which this staff meets the standard at every moment. A close `guess` saves time."""
        if not self.demand.any():
            return math.inf
        if guess is None:
            guess = 0.6 * self.service_rate * staff.mean() / self.demand.max()
        endless = math.inf
        if self.repeats:
            endless = self.service_rate * (staff @ self.lengths) / (self.demand @ self.lengths)

        fates: list[Floats] = []

        def measures(rate: float) -> Floats:
            return self._by_moment(self.standard, rate, staff, fates)

        return highest_within(measures, self.standard.allowed, guess, endless)

    @property
    def _longest_time_allowed(self) -> float:
        return 0.0 if self.standard.kind == "queue" else self.standard.limit

    def _by_moment(self, standard: Standard, rate: float, staff: np.ndarray, fates: list[Floats]) -> Floats:
        """The mean, over what a visitor may find, of their fate. `fates` keeps those worked out for this staff."""
        found = self._people_found(rate, staff)
        if found is None:
            return np.full(self.moments, np.inf if standard.kind == "wait" else 1.0)

        states = found.shape[1]
        if not fates or fates[-1].shape[-1] < states:
            fates.append(self._fate(standard, staff, states + _SPARE_STATES))
        fate = fates[-1][..., :states]
        return np.vecdot(found, fate)

    def _people_found(self, rate: float, staff: np.ndarray) -> Floats | None:
        """By moment, the chance of each number of people in the centre; None if the queue is endless."""
        arrival_rates = rate * self.demand
        backlog = (arrival_rates - staff * self.service_rate) @ self.lengths
        if backlog >= (0 if self.repeats else MOST_STATES):
            return None

        timing = (self.lengths, self.steps, self.repeats, self.precision.tolerance)
        states = self._likely_states(staff)
        while True:
            found = np.zeros((self.moments, states))
            used = chain.people_found(arrival_rates, self.service_rate, staff, *timing, found)
            if used:
                return found[:, :used]
            if states >= MOST_STATES:
                return None
            states = min(2 * states, MOST_STATES)

    def _likely_states(self, staff: np.ndarray) -> int:
        """A generous guess at the states needed when the standard is about met. Too few cost a second try."""
        most = int(staff.max())
        queue = self.standard.limit
        if self.standard.kind != "queue":
            queue *= most * self.service_rate
        digits = -math.log10(self.precision.tolerance)
        tail = digits * (6 + 3 * math.sqrt(most + queue))
        return int(min(2 * (most + queue) + tail, MOST_STATES))

    def _fate(self, standard: Standard, staff: np.ndarray, states: int) -> Floats:
        """What the standard measures, by moment and people found; by people alone if the staff never changes."""
        people = np.arange(states)
        is_constant = staff.min() == staff.max()
        if standard.kind == "queue":
            on_duty = staff[0] if is_constant else np.repeat(staff, self.steps + 1)[:, None]
            return (people - on_duty > standard.limit).astype(float)

        timing = (self.lengths, self.steps, self.repeats, self.precision.tolerance)
        fate = np.zeros((2 if is_constant else self.moments, states))
        if is_constant:
            staff = staff[:1]
            timing = (self.lengths[:1], np.ones(1, np.int64), False, self.precision.tolerance)

        if standard.kind == "wait":
            chain.time_to_be_seen(self.service_rate, staff, *timing, fate)
        else:
            chain.chance_of_long_stay(float(standard.limit), self.service_rate, staff, *timing, fate)
        return fate[0] if is_constant else fate
