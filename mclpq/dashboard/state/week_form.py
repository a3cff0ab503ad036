"""The ways in which the Plan page changes the form's week: an example, other opening hours, or an edited grid."""

from itertools import pairwise

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError
from mclpq.dashboard.state.form import PERCENT, Form
from mclpq.problem.week.opening_hours import describe_opening_hours, parse_opening_hours
from mclpq.problem.week.periods import DAYS, MINUTES_IN_DAY, Span, Week, hourly_periods, time_range, week_of
from mclpq.problem.week.shapes import SHAPES, example_week

GRID_DAYS = [day[:3] for day in DAYS]

# A first guess at opening hours starts at this minute of the day, and uses weekdays alone up to so many hours a week.
_USUAL_OPENING = 8 * 60
_MOST_WEEKDAY_HOURS = 60
_EDITED = " (edited)"
_NEW_HOURS_NOTE = "Hours that were added have the average demand. Change that in the grid."


def set_week(form: Form, week: Week | None) -> None:
    """Put a week on the form. With None there can be no rota, so hours give way to staff that is shared out."""
    form["arrivals"] = week
    if week is None and form["sharing"] == "rota":
        form["sharing"] = "shared"


def shape_of(week: Week) -> str | None:
    """The example shape from which a week was made, or None if it is the user's own."""
    shape = week.name.removeprefix("Invented example: ")
    return shape if shape in SHAPES and shape != week.name else None


def use_example(form: Form, shape: str) -> None:
    """Give the form a week of this shape, in its week's opening hours or else in about its hours open a week."""
    week = form["arrivals"]
    hours = _likely_opening_hours(form["hours_per_week"]) if week is None else describe_opening_hours(week)
    set_week(form, example_week(shape, hours))


def with_opening_hours(week: Week, text: str) -> Week:
    """The week in other opening hours. An example keeps its shape, and any other week the demand of each time."""
    shape = shape_of(week)
    if shape is not None:
        return example_week(shape, text)

    old_edges = {*week.starts, *week.ends.tolist()}
    periods: list[Span] = []
    for start, end in hourly_periods(parse_opening_hours(text)):
        cuts = sorted(edge for edge in old_edges if start < edge < end)
        periods += pairwise([start, *cuts, end])

    starts = np.array([start for start, _ in periods])
    old_period = np.searchsorted(week.starts, starts, side="right") - 1
    was_open = (old_period >= 0) & (starts < week.ends[old_period])
    demand = np.where(was_open, np.array(week.demand)[old_period], 1.0)
    return week_of(periods, demand, week.name, [] if was_open.all() else [_NEW_HOURS_NOTE])


def grid_of(week: Week) -> pd.DataFrame:
    """Demand as a percentage of the mean, with a row for each time of day and a column a day. NaN means closed."""
    times = _times_of_day(week)
    cells = np.full((len(times), len(DAYS)), np.nan)
    for start, minutes, demand in zip(week.starts, week.minutes, week.demand, strict=True):
        day, start_in_day = divmod(start, MINUTES_IN_DAY)
        cells[times.index((start_in_day, start_in_day + minutes)), day] = PERCENT * demand

    labels = pd.Index([time_range(*time) for time in times], name="Time")
    return pd.DataFrame(cells, index=labels, columns=GRID_DAYS)


def edited_week(week: Week, edits: dict[int, dict[str, float | None]]) -> Week:
    """The week with some cells of its `grid_of` changed. `edits` has the new values by row and day; None closes."""
    cells = grid_of(week).to_numpy(copy=True)
    for row, by_day in edits.items():
        for day_name, value in by_day.items():
            cells[int(row), GRID_DAYS.index(day_name)] = np.nan if value is None else value

    times = _times_of_day(week)
    days, rows = np.nonzero(~np.isnan(cells.T))
    periods = []
    for day, row in zip(days.tolist(), rows.tolist(), strict=True):
        start, end = times[row]
        periods.append((day * MINUTES_IN_DAY + start, day * MINUTES_IN_DAY + end))

    if not periods:
        raise InputError("Every cell of the grid is empty, so the service never opens. Fill in at least one.")
    for (_, end), (start, _) in pairwise(periods):
        if start < end:
            raise InputError(f"Two rows of the grid overlap on {DAYS[start // MINUTES_IN_DAY]}. Empty one of them.")

    name = week.name.removesuffix(_EDITED) or "Your week"
    return week_of(periods, cells[rows, days], name + _EDITED)


def _times_of_day(week: Week) -> list[Span]:
    """The distinct stretches of a day that are periods, in minutes from midnight and in order."""
    starts = [start % MINUTES_IN_DAY for start in week.starts]
    return sorted({(start, start + minutes) for start, minutes in zip(starts, week.minutes, strict=True)})


def _likely_opening_hours(hours_per_week: float) -> str:
    """Opening hours that come to about so many a week, to the half hour a day."""
    days, day_count = ("Mon-Fri", 5) if hours_per_week <= _MOST_WEEKDAY_HOURS else ("Daily", 7)
    minutes_a_day = 30 * max(round(2 * hours_per_week / day_count), 1)
    start = min(_USUAL_OPENING, MINUTES_IN_DAY - minutes_a_day)
    return f"{days} {time_range(start, start + minutes_a_day)}"
