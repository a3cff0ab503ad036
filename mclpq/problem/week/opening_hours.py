"""Opening hours as text, such as "Mon-Fri 08:00-12:30, 13:30-18:00; Sat 09:00-13:00", read and written."""

import re
from collections.abc import Iterable
from itertools import pairwise

from mclpq.common.errors import InputError
from mclpq.problem.week.day_names import days_named, simplified
from mclpq.problem.week.periods import DAYS, MINUTES_IN_DAY, MINUTES_IN_WEEK, Span, Week, time_range

_HALF_DAY = MINUTES_IN_DAY // 2
_EVERY_DAY = tuple(range(7))

# One time of day: "8", "08:30", "0830", "8.30pm" or "8h30".
_TIME = r"(\d{1,2})(?:[:.h]?(\d\d))?(?::00)?h? ?(?:([ap])\.?m\b\.?)?"
_TIME_RANGE = re.compile(rf"{_TIME} ?(?:-|to|until|till|as|a) ?{_TIME}")
# Words that stand for times, and what they stand for.
_TIME_WORDS = {
    re.compile(r"24 ?[/x] ?7"): "00:00-24:00",
    re.compile(r"(?<![-\d])(?<!- )24 ?(?:hours|hrs|h)\b|all day"): "00:00-24:00",
    re.compile(r"(?:12 ?)?(?:noon|midday)"): "12pm",
    re.compile(r"(?:12 ?)?midnight"): "12am",
}
# Words that add nothing to "open from 8 to 12 and 14 to 18".
_FILLER = re.compile(r"\b(?:open|from|on|de|das)\b(?! semana)|^\W*(?:and|e|y)\b")
# A part such as "Sun closed", up to the next mark.
_CLOSED_DAYS = re.compile(r"([^\d;]*?)\b(?:closed|off|fechado|cerrado)\b")
_PUNCTUATION = " ,;:&/"


def parse_opening_hours(texts: str | Iterable[str]) -> list[Span]:
    """The stretches of the week in which a service is open, in order from Monday, with none that touch.

    Each text has days and then times, once or more. Times with no days hold on every day. An opening that ends after
    midnight belongs to the day on which it starts, and one from Sunday into Monday comes back as two stretches.
    """
    if isinstance(texts, str):
        texts = [texts]

    spans: list[Span] = []
    for text in texts:
        if text.strip():
            spans += _spans_of(text)
    return merged(spans)


def merged(spans: Iterable[Span]) -> list[Span]:
    """The same minutes as the fewest stretches, in order. Minutes past the end of Sunday go to Monday."""
    within_week = []
    for start, end in spans:
        within_week.append((start, min(end, MINUTES_IN_WEEK)))
        if end > MINUTES_IN_WEEK:
            within_week.append((0, end - MINUTES_IN_WEEK))

    joined: list[Span] = []
    for start, end in sorted(within_week):
        if joined and start <= joined[-1][1]:
            earlier_start, earlier_end = joined.pop()
            joined.append((earlier_start, max(end, earlier_end)))
        else:
            joined.append((start, end))
    return joined


def _spans_of(text: str) -> list[Span]:
    """The openings of one text, which may overlap."""
    words = simplified(text.replace("\n", ";"))
    for pattern, digits in _TIME_WORDS.items():
        words = pattern.sub(digits, words)
    closed_days = {day for named in _CLOSED_DAYS.findall(words) for day in _days_before_times(named, text)}
    words = _CLOSED_DAYS.sub("", words)

    spans = []
    days = _EVERY_DAY
    previous_start = 0
    read_up_to = 0
    for times in _TIME_RANGE.finditer(words):
        named_days = _days_before_times(words[read_up_to : times.start()], text)
        if named_days:
            days = named_days
            previous_start = 0

        start, end = _minutes_of(times, previous_start, text)
        midnights = [day * MINUTES_IN_DAY for day in days if day not in closed_days]
        spans += [(midnight + start, midnight + end) for midnight in midnights]
        previous_start = start
        read_up_to = times.end()

    rest = words[read_up_to:].strip(_PUNCTUATION + ".")
    if rest or not spans:
        raise _unreadable(text, "each set of days needs a time to open and a time to close after it")
    return spans


def _days_before_times(words: str, text: str) -> tuple[int, ...]:
    """The days that the words name, which are none if they only link two ranges of times."""
    words = _FILLER.sub("", words).strip(_PUNCTUATION)
    days = days_named(words)
    if words and not days:
        raise _unreadable(text, f"'{words}' is not a day or a range of times")
    return days


def _minutes_of(times: re.Match[str], previous_start: int, text: str) -> Span:
    """The minutes after midnight at which a range of times starts and ends. The end may be on the next day."""
    start_hour, start_minute, start_half, end_hour, end_minute, end_half = times.groups()
    start = _minute_of_day(start_hour, start_minute, start_half, text) % MINUTES_IN_DAY
    end = _minute_of_day(end_hour, end_minute, end_half, text)
    if end == MINUTES_IN_DAY - 1:
        end = MINUTES_IN_DAY

    # An end with no am or pm takes the one that makes the opening shorter, as in "1-5pm" and "8am-6".
    start_is_vague = not start_half and _could_be_afternoon(start_hour)
    end_is_vague = not end_half and _could_be_afternoon(end_hour)
    if start_is_vague and end_half and _length(start, end) > _HALF_DAY:
        start = (start + _HALF_DAY) % MINUTES_IN_DAY
    elif end_is_vague and start_half and _length(start, end) > _HALF_DAY:
        end += _HALF_DAY
    elif start_is_vague and not end_half:
        runs_backwards = (end_is_vague and end <= start) or start < previous_start
        if runs_backwards:
            raise _unreadable(text, f"'{times[0].strip()}' needs am and pm, or the 24-hour clock")

    return start, start + _length(start, end)


def _minute_of_day(hour_text: str, minute_text: str | None, half: str | None, text: str) -> int:
    """The minutes since midnight. `half` is "a" or "p" on a 12-hour clock."""
    hour = int(hour_text)
    minute = int(minute_text or 0)
    if minute >= 60 or hour * 60 + minute > MINUTES_IN_DAY or (half == "a" and hour > 12):
        raise _unreadable(text, f"{hour}:{minute:02} is not a time of day")

    if half == "a":
        hour %= 12
    elif half == "p" and hour < 12:
        hour += 12
    return hour * 60 + minute


def _could_be_afternoon(hour_text: str) -> bool:
    """Whether an hour may be from a 12-hour clock, as "5" may and "05" and "17" may not."""
    return not hour_text.startswith("0") and int(hour_text) <= 12


def _length(start: int, end: int) -> int:
    """The minutes from one time of day to the next occurrence of another. Equal times are a whole day apart."""
    return (end - start - 1) % MINUTES_IN_DAY + 1


def _unreadable(text: str, cause: str) -> InputError:
    return InputError(
        f"Cannot read the opening hours '{text.strip()[:80]}': {cause}. "
        "Write them as in 'Mon-Fri 08:00-12:30, 13:30-18:00; Sat 09:00-13:00'."
    )


def describe_opening_hours(week: Week) -> str:
    """A week's open hours in few words, which `parse_opening_hours` reads back."""
    if week.never_closes:
        return "24/7"

    ranges_by_day: list[list[str]] = [[] for _ in DAYS]
    for start, end in sorted(_daily_openings(week)):
        ranges_by_day[start // MINUTES_IN_DAY].append(time_range(start, end))

    days_by_hours: dict[str, list[int]] = {}
    for day, ranges in enumerate(ranges_by_day):
        if ranges:
            days_by_hours.setdefault(", ".join(ranges), []).append(day)
    return "; ".join(f"{describe_days(days)} {hours}" for hours, days in days_by_hours.items())


def _daily_openings(week: Week) -> list[Span]:
    """Each stretch from opening to closing. One that lasts a day or more is cut at every midnight."""
    spans: list[Span] = []
    for periods in week.openings:
        start = week.starts[periods[0]]
        end = start + sum(week.minutes[period] for period in periods)

        cuts = [start, end]
        if end - start >= MINUTES_IN_DAY:
            next_midnight = (start // MINUTES_IN_DAY + 1) * MINUTES_IN_DAY
            cuts = [start, *range(next_midnight, end, MINUTES_IN_DAY), end]
        for first, last in pairwise(cuts):
            first_in_week = first % MINUTES_IN_WEEK
            spans.append((first_in_week, first_in_week + last - first))
    return spans


def describe_days(days: Iterable[int]) -> str:
    """Days of the week in few words, such as "Mon-Fri", "Sun-Thu", "Mon,Wed" or "Daily"."""
    chosen = set(days)
    if len(chosen) == len(DAYS):
        return "Daily"

    runs = []
    for first in sorted(chosen):
        if (first - 1) % 7 in chosen:
            continue
        last = first
        while (last + 1) % 7 in chosen:
            last = (last + 1) % 7
        ends = [first] if first == last else [first, last]
        runs.append("-".join(DAYS[day][:3] for day in ends))
    return ",".join(runs)
