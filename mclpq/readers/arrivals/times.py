"""Read times of day as people and spreadsheets write them. A time is a number of minutes since midnight."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from mclpq.common.arrays import Floats
from mclpq.problem.week.day_names import simplified
from mclpq.problem.week.periods import MINUTES_IN_DAY

_HALF_DAY = MINUTES_IN_DAY // 2
# With no am or pm, an hour below this that comes with noon and the morning is one of the afternoon.
_EARLIEST_MORNING_HOUR = 7

# One time: '8', '08:30:15', '0830', '8.30 p.m.', '8h30' or '08:30:00Z'. The groups are hour, minute, second and half.
_TIME = r"(\d{1,2})(?:[:.h]?(\d\d)(?:[:.](\d\d)(?:[.,]\d+)?)?)? ?(?:h|hrs?|hs|horas?|hours)? ?(?:([ap])(?:\.? ?m\.?)?)?"
_ZONE = r"(?: ?(?:z|utc|gmt|[a-z]{1,3}[sd]?t|\+\d\d:?(?:\d\d)?))?"
# A time or a range of times, after any word for one: 'hour 8', '08:00-08:59' or '8 to 9 am'.
_TIME_OR_RANGE = re.compile(rf"(?:(?:hour|hora|hr|h|das|de|from)[ _]?)?{_TIME}(?: ?(?:-|to|as|a) ?<?{_TIME})?{_ZONE}")
_NOON = re.compile(r"(?:12(?::00)? ?)?(?:noon|midday)")
_MIDNIGHT = re.compile(r"(?:12(?::00)? ?)?midnight")
# What a spreadsheet or pandas puts before a time that has no date: '1899-12-30 ' or '0 days '.
_NO_DATE = re.compile(r"^(?:(?:1899-12-3[01]|1900-01-0[01]|1970-01-01|3[01]/12/1899|12/3[01]/1899)[ t]|0 days? )")
_END_OF_DAY = re.compile(r"1 days?,? 0?0:00:00|1900-01-01")
_BARE_NUMBER = re.compile(r"\d{1,6}(?:[.,]\d+)?")

# A day and then a time: '2024-03-01T08:15:07.5+01:00', '1/3/24 8:15 AM' or 'Fri Mar 1 08:15:07 2024'. This one is
# for pyarrow, which splits a million cells in about a second.
_TIMESTAMP = (
    r"(?i)^(?P<day>.*?[^:])(?:[ T_]|, | at | - )"
    r"(?P<time>\d{1,2}(?:[:h]\d\d(?::\d\d)?| ?[ap]\.?m\.?|h$))(?:[.,:]\d+)?"
    r"(?P<half> ?[ap]\.? ?m\b)?(?:.* (?P<year>\d{4})$)?"
)
# Other timestamps, and how to rewrite them: '20240301T0815', '2024-03-01 08', '01MAR24:08:15' and '1.3.2024 8.15'.
_COMPACT_TIMESTAMPS = {
    r"^((?:19|20)\d{6})[T _]?(\d\d)(\d\d)(?:\d\d)?(?:Z|[+-]\d{4})?$": r"\1 \2:\3",
    r"^(\d{4}-\d\d-\d\d)[T ](\d\d?)$": r"\1 \2:00",
    r"^(\d\d?[A-Za-z]{3}\d{2,4}):(.*)$": r"\1 \2",
    r"^(.*\d{4}\S*) (\d\d?)\.(\d\d)(?:\.\d\d)?$": r"\1 \2:\3",
}
# Timestamps that are one number: the range that means the years 1980 to 2100, its unit in seconds, and its origin.
_NUMBERED_TIMESTAMPS = (
    (29_221, 73_051, 86_400, "1899-12-30"),  # A spreadsheet's days.
    (3.2e8, 4.1e9, 1, "1970-01-01"),
    (3.2e11, 4.1e12, 0.001, "1970-01-01"),
)
_SAMPLE_CELLS = 200


@dataclass
class Times:
    """The start and the end of each cell's period, both with shape (cells,), and what was assumed in reading them.

    A start is NaN for a cell that is no time, and an end is NaN unless the cell is a range.
    """

    starts: Floats
    ends: Floats
    notes: list[str] = field(default_factory=list)


def read_times(cells: pd.Series) -> Times:
    """Return the times in a column. Bare numbers are read together, as hours, as '830' or as fractions of a day."""
    cell_codes, distinct = cells.factorize()
    texts = distinct.tolist()
    starts = np.full(len(texts), np.nan)
    ends = np.full(len(texts), np.nan)

    is_bare = np.array([bool(_BARE_NUMBER.fullmatch(text)) for text in texts], dtype=bool)
    if is_bare.any():
        starts[is_bare] = _minutes_of_numbers(distinct[is_bare].tolist())
    for index in np.flatnonzero(~is_bare):
        starts[index], ends[index] = clock_range(texts[index]) or (np.nan, np.nan)

    notes = []
    is_afternoon = _unmarked_afternoon(starts)
    if is_afternoon.any() and not any(text.lower().endswith(("m", "m.")) for text in texts):
        starts[is_afternoon] += _HALF_DAY
        ends[ends < starts] += _HALF_DAY
        notes.append("The times have no am or pm, so the early ones were read as the afternoon.")
    return Times(starts[cell_codes], ends[cell_codes], notes)


def is_bare_number(text: str) -> bool:
    """Return whether a cell is a number that only its column can show to be a time."""
    return bool(_BARE_NUMBER.fullmatch(text))


def is_clock_time(text: str) -> bool:
    """Return whether a cell is plainly a time or a range of times, as '8 AM' is and '8' is not."""
    return not is_bare_number(text) and clock_range(text) is not None


def clock_range(text: str) -> tuple[float, float] | None:
    """Return the start and the end that a text gives, or None if it is no time. A lone time has the end NaN."""
    if not text[:1].isdigit() or not text.replace(":", "").isdigit():
        text = _in_plain_digits(text)
    found = _TIME_OR_RANGE.fullmatch(text)
    if found is None:
        return None

    start_parts = found.groups()[:4]
    end_parts = found.groups()[4:]
    start = _minutes_of(*start_parts)
    end = _minutes_of(*end_parts) if end_parts[0] else np.nan
    if start is None or end is None:
        return None

    # In '1-2pm', the start is in the afternoon too.
    only_end_has_half = end_parts[-1] and not start_parts[-1]
    if only_end_has_half and (end - start) % MINUTES_IN_DAY > _HALF_DAY:
        start = (start + _HALF_DAY) % MINUTES_IN_DAY
    return start, end


def _in_plain_digits(text: str) -> str:
    """Return a time in lower case, with no words for noon or midnight, and no date that stands for none."""
    text = simplified(text).removeprefix("'")
    if _END_OF_DAY.fullmatch(text):
        return "24:00"
    text = _NO_DATE.sub("", text)
    return _MIDNIGHT.sub("12am", _NOON.sub("12pm", text))


def _minutes_of(hour_text: str, minute_text: str | None, second_text: str | None, half: str | None) -> float | None:
    """Return the minutes since midnight, or None if there is no such time. `half` is 'a' or 'p' on a 12-hour clock."""
    hour = int(hour_text)
    minute = int(minute_text or 0)
    second = int(second_text or 0)
    if half == "a" and hour == 12:
        hour = 0
    elif half == "p" and hour < 12:
        hour += 12

    minutes = hour * 60 + minute + second / 60
    if minute >= 60 or second >= 60 or minutes > MINUTES_IN_DAY:
        return None
    return minutes


def _minutes_of_numbers(texts: list[str]) -> Floats:
    """Return the times that these distinct numbers stand for, with NaN for any that is out of range."""
    values = np.array([float(text.replace(",", ".")) for text in texts])
    whole_parts = np.floor(values)
    hundredths = np.round((values - whole_parts) * 100, 6)

    if values.max() <= 1 and hundredths.any():
        # A spreadsheet's fractions of a day. They may be cut short, so those near a whole minute are on it.
        minutes = values * MINUTES_IN_DAY
        minutes = np.where(abs(minutes - minutes.round()) < 0.1, minutes.round(), minutes)
    elif np.median(values) >= 100 and not hundredths.any():
        # 830 is 08:30, and 83015 has seconds too.
        clock_digits = values // 100 if np.median(values) >= 10_000 else values
        hours, past = np.divmod(clock_digits, 100)
        minutes = np.where(past < 60, hours * 60 + past, np.nan)
    elif hundredths.max() < 60 and not np.isin(hundredths, (0, 25, 50)).all():
        minutes = whole_parts * 60 + hundredths  # 8.30 is 08:30.
    else:
        minutes = np.round(values * 60, 3)
    return np.where(minutes <= MINUTES_IN_DAY, minutes, np.nan)


def _unmarked_afternoon(starts: Floats) -> np.ndarray:
    """Return which starts are afternoon hours of a 12-hour clock with no am or pm, as in 9, 10, 11, 12, 1, 2."""
    hours = starts // 60
    found = set(hours[~np.isnan(hours)].tolist())
    if not found or min(found) != 1 or max(found) != 12:
        return np.zeros(len(starts), dtype=bool)

    closed_hours = set(range(2, _EARLIEST_MORNING_HOUR + 1)) - found
    return hours < max(closed_hours, default=0)


def split_timestamps(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return the text of the day and of the time in each cell. Both are '' for a cell that lacks either.

    Any time zone is dropped, so that times are taken as written.
    """
    parts = pc.extract_regex(pa.array(_with_clock_times(cells), pa.large_string()), _TIMESTAMP)

    def part(name: str) -> pd.Series:
        values = pc.struct_field(parts, name).fill_null("")
        return pd.Series(values, index=cells.index, dtype="str")

    days = (part("day") + " " + part("year")).str.strip()
    return days, part("time") + part("half")


def _with_clock_times(cells: pd.Series) -> pd.Series:
    """Return the timestamps with a colon in each time, if most of them are written in another way."""
    sample = cells[cells != ""].head(_SAMPLE_CELLS)
    for pattern, replacement in _COMPACT_TIMESTAMPS.items():
        if sample.str.fullmatch(pattern).mean() > 0.5:
            return cells.str.replace(pattern, replacement, regex=True)

    typical = _as_numbers(sample).median()
    for lowest, highest, unit, origin in _NUMBERED_TIMESTAMPS:
        if lowest <= typical <= highest:
            numbers = _as_numbers(cells)
            seconds = (numbers.where(numbers.between(lowest, highest)) * unit).round()
            moments = pd.Timestamp(origin).as_unit("s") + pd.to_timedelta(seconds, unit="s")
            return moments.dt.strftime("%Y-%m-%d %H:%M:%S").astype("str").fillna("")
    return cells


def _as_numbers(cells: pd.Series) -> pd.Series:
    return pd.to_numeric(cells.str.replace(",", ".", regex=False), errors="coerce").astype(float)
