"""The checker's own test of a centre's waits through a week. It shares no code with the queue models.

They find a capacity by root-finding. This takes a plan's own arrivals and staff, integrates Kolmogorov's equations
forward and backward, and looks at the worst moment.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mclpq.common.arrays import Bools, Floats
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.week.periods import Week
from mclpq.results import kolmogorov

_MINUTES_BETWEEN_CHECKS = 5
_MOST_PEOPLE = 8_192


@dataclass(frozen=True)
class CheckedCentre:
    """A centre with its staff `on_duty` in each period of the week."""

    week: Week
    minutes_per_unit: float
    service_rate: float
    standard: Standard
    on_duty: tuple[int, ...]

    def breaks_standard(self, arrival_rates: Floats) -> Bools:
        """At which of these mean rates the standard is broken at some moment.

        Waits rise with the rate, so it is enough to find where in the sorted rates they pass the limit.
        """
        known = _known_rates(self)
        unsettled = np.unique(arrival_rates[(arrival_rates > known.meets) & (arrival_rates < known.breaks)])
        trial = len(unsettled) - 1
        while unsettled.size:
            rate = float(unsettled[trial])
            if self.worst_measure(rate) <= self.standard.allowed:
                known.meets = max(known.meets, rate)
                unsettled = unsettled[trial + 1 :]
            else:
                known.breaks = min(known.breaks, rate)
                unsettled = unsettled[:trial]
            trial = len(unsettled) // 2
        return arrival_rates >= known.breaks

    def worst_measure(self, arrival_rate: float) -> float:
        """The highest value, at any moment, of what the standard limits; infinite if a queue grows without end."""
        demand = np.array(self.week.demand)
        staff = np.array(self.on_duty, np.int64)
        minutes = np.array(self.week.minutes)
        return max(
            self._worst_in_opening(arrival_rate * demand[periods], staff[periods], minutes[periods])
            for periods in self.week.openings
        )

    def _worst_in_opening(self, arrivals: Floats, staff: np.ndarray, minutes: np.ndarray) -> float:
        """The same for one opening, whose arguments are by period."""
        repeats = self.week.never_closes
        lengths = minutes / self.minutes_per_unit
        backlog = (arrivals - staff * self.service_rate) @ lengths
        if backlog >= (0 if repeats else _MOST_PEOPLE):
            return math.inf

        # From here on the arrays are by step, and each step is checked at both ends.
        steps = np.ceil(minutes / _MINUTES_BETWEEN_CHECKS).astype(np.int64)
        arrivals = np.repeat(arrivals, steps)
        staff = np.repeat(staff, steps)
        lengths = np.repeat(lengths / steps, steps)
        states = 128 + 8 * int(staff.max())
        while not (found := kolmogorov.forward(arrivals, self.service_rate, staff, lengths, repeats, states)).size:
            if states >= _MOST_PEOPLE:
                return math.inf
            states *= 2

        at_start, at_end = self._fates(staff, lengths, found.shape[1])
        return float(max(np.vecdot(found[:-1], at_start).max(), np.vecdot(found[1:], at_end).max()))

    def _fates(self, staff: np.ndarray, lengths: Floats, states: int) -> tuple[Floats, Floats]:
        """By step and people found, what the standard measures for a visitor at the step's start, and at its end."""
        repeats = self.week.never_closes
        waiting = np.arange(states) - staff[:, None]
        if self.standard.kind == "queue":
            too_many = (waiting > self.standard.limit).astype(float)
            return too_many, too_many
        if self.standard.kind == "time":
            limit = float(self.standard.limit)
            overstays = kolmogorov.overstays(limit, self.service_rate, staff, lengths, repeats, states)
            return overstays[:-1], overstays[1:]

        if staff.min() == staff.max():
            waits = np.maximum(waiting + 1, 0) / (staff[0] * self.service_rate)
            return waits, waits
        waits = kolmogorov.waits(self.service_rate, staff, lengths, repeats, states)
        return waits[:-1], np.where(waiting < 0, 0.0, waits[1:])


@dataclass
class _KnownRates:
    """The highest rate at which a centre has been seen to meet the standard, and the lowest at which it broke it."""

    meets: float = 0.0
    breaks: float = math.inf


@lru_cache(maxsize=4_096)
def _known_rates(centre: CheckedCentre) -> _KnownRates:
    """What earlier checks of an equal centre found. Many of a study's plans have teams in common."""
    return _KnownRates()
