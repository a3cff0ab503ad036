"""Average the records of a file into a week of open periods, and say what was left out."""

from itertools import pairwise

import numpy as np
import pandas as pd

from mclpq.common.arrays import Bools, Floats
from mclpq.common.errors import InputError
from mclpq.problem.week.opening_hours import merged
from mclpq.problem.week.periods import (
    MINUTES_IN_DAY,
    MINUTES_IN_WEEK,
    Span,
    day_of,
    hourly_periods,
    time_range,
)
from mclpq.readers.arrivals.dates import weekdays_of
from mclpq.readers.arrivals.records import Records
from mclpq.readers.arrivals.repeats import one_record_a_period
from mclpq.readers.cures import Cure
from mclpq.readers.files.table import Table

# Shorter periods would be mostly noise, and too many to solve. They are added up by the hour, as a log is.
_SHORTEST_PERIOD = 10
# What is left of a visit after rounding errors.
_NOBODY = 1e-9


class Counts:
    """The visits in a file, each spread evenly over its period in the week.

    Attributes:
        starts, lengths, visits, dates: The minute of the week, the minutes, the visits and the date (or 0) of each
            count. A count that holds on several days is there once for each.
        cuts: The minutes of the week at which the file's own periods begin and end. A log has none.
        is_dated, has_days: Whether the file has dates, and whether it tells the days apart at all.
    """

    def __init__(self, table: Table, records: Records) -> None:
        self.is_dated = records.is_dated
        self.has_days = records.has_days
        frame = _log_by_minute(records.frame) if records.is_log else _table_by_period(table, records)

        on_each_day = [frame[frame["days"] & (1 << day) > 0].assign(day=day) for day in range(7)]
        frame = pd.concat(on_each_day)
        starts = frame["day"] * MINUTES_IN_DAY + frame["start"]
        self.starts = starts.to_numpy(int) % MINUTES_IN_WEEK
        self.lengths = frame["length"].to_numpy(int)
        self.visits = frame["visits"].fillna(0).to_numpy(float)
        self.dates = frame["date"].to_numpy(int)

        self.cuts: set[int] = set()
        if not records.is_log and np.median(self.lengths) >= _SHORTEST_PERIOD:
            _refuse_overlaps(table, self.starts, self.lengths)
            self.cuts = {*self.starts.tolist(), *((self.starts + self.lengths) % MINUTES_IN_WEEK).tolist()}
        elif not records.is_log:
            table.note(f"The periods are shorter than {_SHORTEST_PERIOD} minutes, so they were added up by the hour.")

    def by_minute(self, values: Floats) -> Floats:
        """Return the sum in each minute of the week, with shape (minutes,), of a value that each count spreads."""
        counts = pd.DataFrame({"start": self.starts, "length": self.lengths, "value": values})
        totals = np.zeros(MINUTES_IN_WEEK)
        for period in counts.groupby(["start", "length"], as_index=False).sum().to_numpy().tolist():
            start, length, value = period
            totals[np.arange(int(start), int(start + length)) % MINUTES_IN_WEEK] += value / length
        return totals

    def mean_visits(self) -> Floats:
        """Return the visits in each minute of a mean week. Each weekday has the mean over the dates that it has."""
        if not self.is_dated:
            return self.by_minute(self.visits)

        distinct_dates = np.unique(self.dates).astype(float)
        dates_by_weekday = np.bincount(weekdays_of(distinct_dates).astype(int), minlength=7)
        weekdays = weekdays_of(self.dates.astype(float)).astype(int)
        return self.by_minute(self.visits / dates_by_weekday[weekdays])

    def visits_within(self, is_open: Bools) -> Floats:
        """Return the part of each count that falls in the open minutes of the week, with shape (counts,)."""
        open_before = np.concatenate([[0], np.cumsum(np.tile(is_open, 2))])
        minutes_open = open_before[self.starts + self.lengths] - open_before[self.starts]
        return self.visits * minutes_open / self.lengths


def open_minutes(spans: list[Span]) -> Bools:
    """Return whether each minute of the week is in one of these spans, with shape (minutes,)."""
    is_open = np.zeros(MINUTES_IN_WEEK, dtype=bool)
    for start, end in spans:
        is_open[start:end] = True
    return is_open


def periods_and_rates(table: Table, counts: Counts, opening_hours: list[Span]) -> tuple[list[Span], list[float]]:
    """Return the open periods, and the mean visits a minute in each. With no opening hours, those with visits are."""
    if not counts.visits.any():
        raise InputError(f"{table.file} has no visits: every count is zero or empty. Check its columns.")

    mean_visits = counts.mean_visits()
    is_covered = counts.by_minute(np.ones(len(counts.starts))) > 0
    periods = _cut(opening_hours or [(0, MINUTES_IN_WEEK)], counts.cuts, is_covered)
    rates = {(start, end): float(mean_visits[start:end].mean()) for start, end in periods}
    with_visits = [period for period in periods if rates[period] > 0]

    if not with_visits:
        raise InputError(f"{table.file} has no visits in the opening hours (--open). Check them against its times.")
    if opening_hours:
        _note_visits_outside(table, counts, open_minutes(opening_hours))
        _note_empty_periods(table, [period for period in periods if rates[period] == 0])
    elif len(with_visits) < len(periods):
        periods = with_visits
        table.note("With no opening hours given, a period with no visits is closed.")

    _note_days(table, counts, opening_hours)
    return periods, [rates[period] for period in periods]


def _log_by_minute(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a log's visits in each minute of each date. A log that has only hours has them in each hour."""
    minutes = frame.assign(start=np.floor(frame["start"]))
    counts = minutes.groupby(["days", "date", "start"], as_index=False)[["visits"]].sum()
    has_only_hours = (counts["start"] % 60 == 0).all()
    return counts.assign(length=60 if has_only_hours else 1)


def _table_by_period(table: Table, records: Records) -> pd.DataFrame:
    """Return a table's one count for each period, with its `length` in minutes."""
    rounded = records.frame.round({"start": 0, "end": 0})
    frame = one_record_a_period(table, Records(rounded, is_log=False))
    lengths = _stated_lengths(frame)
    if lengths.isna().any():
        lengths = lengths.fillna(_implied_lengths(table, frame))

    if records.is_dated:
        _note_missing_counts(table, frame)
    elif frame["visits"].isna().any():
        table.note(f"An empty count was read as no visits, in {frame['visits'].isna().sum():,} of the periods.")
    if records.has_days and (frame["days"] & (frame["days"] - 1)).any():
        table.note("A count for several days, such as the weekdays, was read as that of each of them.")
    return frame.assign(length=lengths)


def _stated_lengths(frame: pd.DataFrame) -> pd.Series:
    """Return the minutes of each period whose end is given, or NaN. An end may be the period's last minute or hour."""
    starts = frame["start"]
    ends = frame["end"].where(frame["end"] % 5 != 4, frame["end"] + 1)

    # In '00-03', '04-07', '08-11', each band includes its last hour.
    later_starts = set(starts) - {starts.min()}
    given_ends = set(ends.dropna())
    if len(later_starts) > 1 and given_ends.isdisjoint(later_starts) and later_starts <= set(ends + 60):
        ends = ends + 60
    return (ends - starts - 1) % MINUTES_IN_DAY + 1


def _implied_lengths(table: Table, frame: pd.DataFrame) -> pd.Series:
    """Return the minutes of each period with no end: the commonest step, or less if the next period starts sooner."""
    periods = frame[["days", "start"]].drop_duplicates().sort_values(["days", "start"])
    periods["gap"] = -periods.groupby("days")["start"].diff(-1)
    step = periods["gap"].mode().min() if periods["gap"].notna().any() else 60
    if (periods["gap"] > step).any():
        table.note(f"The times are unevenly spaced. Each period was read as {step:g} minutes at most.")

    periods["length"] = periods["gap"].fillna(step).clip(upper=step)
    lengths = frame[["days", "start"]].merge(periods, how="left")["length"]
    return lengths.set_axis(frame.index)


def _refuse_overlaps(table: Table, starts: np.ndarray, lengths: np.ndarray) -> None:
    """Raise if two different periods share a minute, as they do when one is the total of others."""
    periods = sorted(set(zip(starts.tolist(), (starts + lengths).tolist(), strict=True)))
    for earlier, later in pairwise(periods):
        if later[0] < earlier[1]:
            raise InputError(
                f"{table.file}: the periods {time_range(*earlier)} and {time_range(*later)} overlap on "
                f"{day_of(later[0])}. Correct or remove one of them."
            )


def _cut(spans: list[Span], cuts: set[int], is_covered: Bools) -> list[Span]:
    """Return the spans cut into the file's own periods, and into hours where it has none."""
    if not cuts:
        return hourly_periods(spans)

    periods = []
    for start, end in spans:
        inner_cuts = sorted(cut for cut in cuts if start < cut < end)
        for period in pairwise([start, *inner_cuts, end]):
            periods += [period] if is_covered[period[0]] else hourly_periods([period])
    return periods


def _note_visits_outside(table: Table, counts: Counts, is_open: Bools) -> None:
    """Note how many of the file's visits came while the service is closed."""
    total = counts.visits.sum()
    if not counts.has_days:
        # The one day of the file is used wherever some day is open.
        is_open = np.tile(is_open.reshape(7, -1).any(axis=0), 7)
    outside = total - counts.visits_within(is_open).sum()
    if outside <= _NOBODY * total:
        return

    copies = 1 if counts.has_days else 7
    amount = f"{outside / copies:,.0f}" if outside >= copies else f"{outside / copies:.2g}"
    table.skip(f"Visits outside the opening hours were left out: {amount}, or {outside / total:.1%} of all.")


def _note_empty_periods(table: Table, periods: list[Span]) -> None:
    """Note the open hours in which the file has nobody arriving."""
    if periods:
        hours = sum(end - start for start, end in periods) / 60
        start, end = merged(periods)[0]
        table.note(f"Nobody arrives in {hours:g} of the open hours, such as {day_of(start)} {time_range(start, end)}.")


def _note_missing_counts(table: Table, frame: pd.DataFrame) -> None:
    """Note the periods that a dated series lacks on some dates, and has on others of the same weekday."""
    by_weekday = frame.groupby("days")
    expected = (by_weekday["date"].nunique() * by_weekday["start"].nunique()).sum()
    missing = expected - frame["visits"].notna().sum()
    if missing:
        table.note(f"The dates have no count for {missing:,} of their {expected:,} periods. Those count as no visits.")


def _note_days(table: Table, counts: Counts, opening_hours: list[Span]) -> None:
    """Note how the days of the week were filled: from how many dates, or all alike."""
    if counts.is_dated:
        table.note(f"Each weekday is the mean of its dates, of which the file has {len(set(counts.dates)):,} in all.")
    elif not counts.has_days and opening_hours:
        table.note("The file has no days, so every open day is the same.")
    elif not counts.has_days:
        weekdays = Cure("open", "Mon-Fri 08:00-18:00", "give other days and hours")
        table.note("The file has no days, so all seven are open and the same.", weekdays)
