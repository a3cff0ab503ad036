"""Invented patterns of arrivals, for a user who has no counts yet. None of them comes from data."""

from collections.abc import Iterable

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import InputError, examples
from mclpq.problem.week.opening_hours import parse_opening_hours
from mclpq.problem.week.periods import MINUTES_IN_DAY, Week, hourly_periods, week_of

# The relative demand at evenly spaced moments from a day's opening to its closing.
SHAPES = {
    "even": (1.0, 1.0),
    "morning rush": (1.1, 1.6, 1.5, 1.1, 0.9, 0.85, 0.8, 0.7, 0.6),
    "evening rush": (0.6, 0.7, 0.8, 0.85, 0.9, 1.1, 1.5, 1.6, 1.1),
}
# A service that is open for whole days has its rush within these minutes of the day, and is quiet outside them.
_DAYTIME = (7 * 60, 21 * 60)
_NIGHT_DEMAND = 0.35


def example_week(shape: str, opening_hours: str | Iterable[str]) -> Week:
    """A week of hourly periods in these opening hours, in which each day's arrivals have one of the `SHAPES`."""
    if shape not in SHAPES:
        raise InputError(f"There is no example shape called '{shape}'. Use one of {examples(SHAPES)}.")

    periods = hourly_periods(parse_opening_hours(opening_hours))
    name = f"Invented example: {shape}"
    even = week_of(periods, np.ones(len(periods)), name)
    if shape == "even":
        return even

    curve = SHAPES[shape]
    moments = np.linspace(0, 1, len(curve))
    demand = np.interp(_progress_through_day(even), moments, curve, left=_NIGHT_DEMAND, right=_NIGHT_DEMAND)
    return week_of(periods, demand, name, [f"The {shape} is an invented example. Use your own counts if you can."])


def _progress_through_day(week: Week) -> Floats:
    """Where each period's middle lies, from 0 at the day's opening to 1 at its closing. Night is outside that range."""
    minutes = np.array(week.minutes)
    middles = np.array(week.starts) + minutes / 2
    dawn, dusk = _DAYTIME
    progress = (middles % MINUTES_IN_DAY - dawn) / (dusk - dawn)

    # The openings that start on one day, such as those around lunch, share one curve.
    openings_by_day: dict[int, list[np.ndarray]] = {}
    for opening in week.openings:
        if minutes[opening].sum() < MINUTES_IN_DAY:
            openings_by_day.setdefault(week.starts[opening[0]] // MINUTES_IN_DAY, []).append(opening)

    for openings in openings_by_day.values():
        periods = np.concatenate(openings)
        open_so_far = np.cumsum(minutes[periods]) - minutes[periods] / 2
        progress[periods] = open_so_far / minutes[periods].sum()
    return progress
