"""A week as its open periods, each with a relative demand. Times are whole minutes from Monday 00:00."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError

DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MINUTES_IN_DAY = 24 * 60
MINUTES_IN_WEEK = 7 * MINUTES_IN_DAY
# A week of ten-minute periods, with room for opening hours that cut some of them in two.
MAX_PERIODS = 1_100

# A stretch of time within the week: its first minute, and the minute after its last.
Span = tuple[int, int]


@dataclass(frozen=True)
class Week:
    """The open periods of a week, in order from Monday.

    Period k begins `starts[k]` minutes after Monday 00:00 and lasts `minutes[k]`. People then arrive `demand[k]` times
    as fast as they do on average while the service is open; any counts given for it are scaled to that mean of 1.
    `name` says where the pattern came from, and `notes` what a reader assumed or left out.
    """

    starts: tuple[int, ...]
    minutes: tuple[int, ...]
    demand: tuple[float, ...]
    name: str = field(default="", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "starts", tuple(int(start) for start in self.starts))
        object.__setattr__(self, "minutes", tuple(int(length) for length in self.minutes))
        object.__setattr__(self, "notes", tuple(self.notes))
        self._check_periods()

        demand = np.array(self.demand, dtype=float)
        if not np.isfinite(demand).all() or demand.min() < 0:
            raise InputError("A period's demand is negative or missing. Give each a number of zero or more.")
        mean = np.average(demand, weights=self.minutes)
        if mean == 0:
            raise InputError("Nobody arrives in the open hours. Check the opening hours against the arrivals.")
        # Scaling twice would change the last digits of a saved week.
        if abs(mean - 1) > 1e-12:
            demand /= mean
        object.__setattr__(self, "demand", tuple(demand.tolist()))

    def _check_periods(self) -> None:
        if not self.starts:
            raise InputError("The week has no open hours. Give some, as in --open 'Mon-Fri 08:00-18:00'.")
        if not len(self.starts) == len(self.minutes) == len(self.demand):
            raise InputError("A week needs a start, a length and a demand for each period. Give as many of each.")
        if len(self.starts) > MAX_PERIODS:
            raise InputError(f"The week has {len(self.starts):,} periods. Use periods of 10 minutes or longer.")

        latest_ends = (*self.starts[1:], MINUTES_IN_WEEK)
        if self.starts[0] < 0 or min(self.minutes) <= 0 or np.any(self.ends > latest_ends):
            raise InputError("The periods overlap or lie outside the week. Give them in order, from Monday 00:00.")

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def ends(self) -> np.ndarray:
        """The minute after each period's last."""
        return np.add(self.starts, self.minutes)

    @cached_property
    def hours(self) -> Floats:
        """The length of each period in hours."""
        return np.array(self.minutes) / 60

    @property
    def open_hours(self) -> float:
        """The hours for which the service is open in a week."""
        return sum(self.minutes) / 60

    @property
    def never_closes(self) -> bool:
        """Whether the service is open round the clock, every day."""
        return sum(self.minutes) == MINUTES_IN_WEEK

    @property
    def is_even(self) -> bool:
        """Whether people arrive at the same rate in every open period."""
        return max(self.demand) - min(self.demand) < 1e-12

    @property
    def busiest(self) -> int:
        """The position of the period with the highest demand."""
        return int(np.argmax(self.demand))

    @cached_property
    def openings(self) -> tuple[np.ndarray, ...]:
        """For each stretch from opening to closing, the positions of its periods in order of time.

        An opening that runs from Sunday night into Monday comes last, and ends with the week's first periods.
        """
        follows_a_gap = self.ends[:-1] < self.starts[1:]
        openings = np.split(np.arange(len(self)), np.flatnonzero(follows_a_gap) + 1)

        open_at_weeks_end = self.starts[0] == 0 and self.ends[-1] == MINUTES_IN_WEEK
        if open_at_weeks_end and len(openings) > 1:
            monday_morning = openings.pop(0)
            openings[-1] = np.concatenate([openings[-1], monday_morning])
        return tuple(openings)

    def day(self, period: int) -> str:
        """The day on which a period begins, such as "Monday"."""
        return day_of(self.starts[period])

    def label(self, period: int) -> str:
        """A period in words, such as "Monday 08:00-09:00"."""
        start = self.starts[period]
        return f"{day_of(start)} {time_range(start, start + self.minutes[period])}"


def day_of(minute: int) -> str:
    """The name of the day that has this minute of the week. A minute past Sunday's last falls in the next week."""
    return DAYS[minute // MINUTES_IN_DAY % 7]


def clock_time(minute: int) -> str:
    """A minute of the week as a time of day, such as "08:30"."""
    hour, past = divmod(minute % MINUTES_IN_DAY, 60)
    return f"{hour:02}:{past:02}"


def time_range(start: int, end: int) -> str:
    """Two minutes of the week as times of day, such as "08:00-18:00". An end at midnight is written 24:00."""
    last = "24:00" if end % MINUTES_IN_DAY == 0 else clock_time(end)
    return f"{clock_time(start)}-{last}"


def hourly_periods(spans: Iterable[Span]) -> list[Span]:
    """These stretches of time, cut at every full hour."""
    periods: list[Span] = []
    for start, end in spans:
        next_full_hour = start // 60 * 60 + 60
        cuts = [start, *range(next_full_hour, end, 60), end]
        periods += pairwise(cuts)
    return periods


def week_of(periods: Sequence[Span], rates: Iterable[float], name: str = "", notes: Iterable[str] = ()) -> Week:
    """The week with these open periods, in which people arrive at these rates (in any one unit)."""
    starts = tuple(start for start, _ in periods)
    minutes = tuple(end - start for start, end in periods)
    return Week(starts, minutes, tuple(rates), name, tuple(notes))
