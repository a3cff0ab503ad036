"""Decide which columns hold the day, the date, the time and the visits, from their headers and their cells."""

import re
from collections.abc import Callable
from enum import Enum, auto

import numpy as np
import pandas as pd

from mclpq.readers.arrivals import words
from mclpq.readers.arrivals.dates import is_date
from mclpq.readers.arrivals.times import is_bare_number, is_clock_time, split_timestamps
from mclpq.readers.arrivals.weekdays import DAY_NUMBERS, days_in_label, days_of_initials
from mclpq.readers.arrivals.words import says
from mclpq.readers.cures import MOST_CURES, AmbiguousInput, CurableInput, Cure
from mclpq.readers.files.table import Table
from mclpq.readers.tables import roles
from mclpq.readers.tables.numbers import counts_rows, is_number
from mclpq.readers.vocabulary import ARRIVAL_ROLES, MISSING

# How many cells are looked at to judge a column, and the share of them that must agree. The rest may be totals.
_SAMPLE_CELLS = 200
_CONVINCING_SHARE = 0.6
# More consecutive numbers than this are an index, and no counts.
_MOST_RISING_COUNTS = 8
_HALVES = ("am", "pm", "a.m.", "p.m.")


class Kind(Enum):
    """What the cells of a column are."""

    TIMESTAMP = auto()
    TIME = auto()
    DATE = auto()
    DAY = auto()
    HALF_OF_DAY = auto()
    NUMBER = auto()
    TEXT = auto()


Kinds = dict[str, Kind]


def kinds_of_columns(table: Table, headers: list[str]) -> Kinds:
    """Return the kind of each of these columns. A number is a time, a day or a date only if its header says so."""
    chosen_roles = {header: role for role, header in table.roles.items()}
    return {header: _kind(_sample(table.cells[header]), header, chosen_roles.get(header)) for header in headers}


def assign_chosen(table: Table) -> None:
    """Give each role to the column that the user chose for it."""
    table.open_roles = ARRIVAL_ROLES
    for role in ARRIVAL_ROLES:
        name = table.options.columns.get(role)
        if name:
            header = roles.find(table, name)
            if header is None:
                raise roles.question(table, role, f"no column is called '{name}'")
            table.roles[role] = header


def assign_time(table: Table, kinds: Kinds) -> None:
    """Find the column of times, and any that complete it: its minutes, its am or pm, and the ends of its periods."""
    timed = _of_kind(table, kinds, Kind.TIMESTAMP, Kind.TIME)
    if _is_undecided(table, "time"):
        # An hour that was worked out from a timestamp adds nothing to it.
        precise = [header for header in timed if not _is_mostly(_sample(table.cells[header]), is_bare_number)]
        likely = _likeliest(precise) or _likeliest(timed) or timed
        _assign_only(table, "time", likely)
    if "time" not in table.roles:
        raise roles.question(table, "time", "no column was found for the time of day")

    helpers = {
        "end": [header for header in timed if says(words.END, header)],
        "minute": [header for header in _of_kind(table, kinds, Kind.NUMBER) if says(words.MINUTE, header)],
        "am or pm": _of_kind(table, kinds, Kind.HALF_OF_DAY),
    }
    if not _is_mostly(_sample(table["time"]), str.isdigit):
        del helpers["minute"]
    for role, headers in helpers.items():
        if len(headers) == 1 and headers[0] in table.free:
            table.roles[role] = headers[0]


def assign_day(table: Table, kinds: Kinds) -> None:
    """Find the columns of dates and of days, if there are any. A date may be in three columns."""
    if _is_undecided(table, "date"):
        _assign_only(table, "date", _likeliest(_of_kind(table, kinds, Kind.DATE)))
    if _is_undecided(table, "date"):
        _assign_date_parts(table)
    if _is_undecided(table, "day"):
        days = _of_kind(table, kinds, Kind.DAY)
        # Of 'Monday' and 'weekday', or of 'Monday' and '1', the name of one day says more.
        named = [header for header in days if _is_mostly(_sample(table.cells[header]), _names_one_day)]
        rivals = named or days
        _assign_only(table, "day", rivals[:1] if "date" in table.roles else rivals)

    # A column that the user called the day may hold dates, and the other way round.
    for role, other_role, kind in (("day", "date", Kind.DATE), ("date", "day", Kind.DAY)):
        if role in table.roles and kinds.get(table.roles[role]) == kind:
            table.roles[other_role] = table.roles.pop(role)

    if not table.roles.keys() & {"day", "date", "year"}:
        _refuse_unread_days(table)


def assign_visits(table: Table, kinds: Kinds, *, are_periods: bool, share_periods: bool) -> None:
    """Find the column of counts, or leave the role empty if the table is a log.

    `are_periods` says that the times are round, as the starts of periods are. `share_periods` says that many rows
    have the same day and time.
    """
    if not _is_undecided(table, "visits"):
        return

    numbers = _of_kind(table, kinds, Kind.NUMBER)
    # A column that is named as a count is one even if many of its cells are faulty, so that those are reported.
    with_numbers = [header for header in _of_kind(table, kinds, Kind.TEXT) if _has_some_numbers(table.cells[header])]
    possible = [header for header in (*numbers, *with_numbers) if not _counts_nobody(header)]
    named = [header for header in possible if says(words.VISITS, header)]
    named = named or [header for header in possible if says(words.COUNT, header)]
    if not are_periods:
        _ask_whether_log(table, named)
        return
    if named:
        _assign_only(table, "visits", named)
        return

    unused = [header for header in table.free if not _only_labels_rows(table, header)]
    amounts = [header for header in unused if header in (*numbers, *with_numbers)]
    if share_periods:
        _ask_whether_log(table, [header for header in amounts if header in possible and header in numbers])
    elif amounts == unused and set(amounts) <= set(possible):
        _assign_only(table, "visits", amounts)
    else:
        _ask_whether_log(table, amounts)


def _ask_whether_log(table: Table, rivals: list[str]) -> None:
    """Ask whether the rows or one of these columns are the visits, unless there is none or it is all ones."""
    if all((table.cells[header] == "1").all() for header in rivals):
        return

    option = table.options.column_key("visits")
    cures = [Cure(option, header, "add up that column") for header in rivals[: MOST_CURES - 1]]
    message = f"{table.file}: each row could be one visit, or have a count of visits."
    raise AmbiguousInput(message, option, [*rivals, ""], Cure(option, "", "count the rows"), *cures)


def names_days(cells: pd.Series) -> bool:
    """Return whether most of these cells are names of days."""
    return _is_mostly(_sample(cells), days_in_label)


def _is_undecided(table: Table, role: str) -> bool:
    """Return whether a role has no column, although the user has not asked for it to have none."""
    return role not in table.roles and role not in table.options.columns


def _of_kind(table: Table, kinds: Kinds, *wanted: Kind) -> list[str]:
    """Return the headers of the columns of these kinds that have no role yet."""
    return [header for header in table.free if kinds.get(header) in wanted]


def _likeliest(headers: list[str]) -> list[str]:
    """Return the headers that speak of arriving, or else those that speak of nothing else, such as leaving."""
    possible = [header for header in headers if not says(words.NOT_ARRIVAL, header) and not says(words.END, header)]
    return [header for header in possible if says(words.ARRIVAL, header)] or possible


def _assign_only(table: Table, role: str, headers: list[str]) -> None:
    """Give a role to the one column among these, or to none if there is none. Ask if there are several."""
    if not headers:
        return
    first = table.cells[headers[0]]
    if not all(first.equals(table.cells[header]) for header in headers[1:]):
        raise roles.question(table, role, f"more than one column could be the {role}", headers)
    table.roles[role] = headers[0]


def _assign_date_parts(table: Table) -> None:
    """Give roles to the columns of the year, the month and the day of the month, if there are all three."""
    patterns = {"year": words.YEAR, "month": words.MONTH, "day of the month": words.DAY_OF_MONTH}
    found = {role: [header for header in table.free if says(pattern, header)] for role, pattern in patterns.items()}
    if not all(found.values()):
        return

    days = _sample(table.cells[found["day of the month"][0]])
    if _is_mostly(days, str.isdigit):
        table.roles |= {role: headers[0] for role, headers in found.items()}


def _has_some_numbers(cells: pd.Series) -> bool:
    return any(is_number(cell) for cell in _sample(cells))


def _counts_nobody(header: str) -> bool:
    """Return whether a header names numbers that are no count of visits, such as ids, ages or waits."""
    return says(words.NOT_A_COUNT, header) or says(words.NOT_ARRIVAL, header)


def _only_labels_rows(table: Table, header: str) -> bool:
    """Return whether a column is a part of the calendar, or numbers the rows."""
    if says(words.CALENDAR, header) or says(words.DAY, header):
        return True
    return len(table) > _MOST_RISING_COUNTS and counts_rows(table.cells[header])


def _refuse_unread_days(table: Table) -> None:
    """Raise for a column that is called the day or the date and holds neither, rather than read every day alike."""
    for role, pattern in (("date", words.DATE), ("day", words.DAY)):
        for header in table.free:
            sample = _sample(table.cells[header]) if pattern.fullmatch(words.header_words(header)) else []
            if sample and _is_undecided(table, role):
                raise CurableInput(
                    f"{table.file}: the column '{header}' has cells such as '{sample[-1][:60]}'. "
                    "Write days as in Monday, or dates with their year as in 2024-03-31.",
                    table.cure(role, "", "do without days"),
                )


def _sample(cells: pd.Series) -> list[str]:
    """Return filled cells from all over a column, without those that mark a missing value or a total."""
    filled = cells[cells != ""]
    if len(filled) > _SAMPLE_CELLS:
        # Even steps could land on the same hour of every day.
        positions = np.random.default_rng(0).choice(len(filled), _SAMPLE_CELLS, replace=False)
        filled = filled.iloc[np.sort(positions)]
    return [cell for cell in filled.tolist() if not re.fullmatch(MISSING, cell) and not says(words.SUMMARY, cell)]


def _is_mostly(sample: list[str], test: Callable[[str], object]) -> bool:
    return sum(bool(test(cell)) for cell in sample) > _CONVINCING_SHARE * len(sample)


def _names_one_day(cell: str) -> bool:
    return len(days_in_label(cell)) == 1


def _kind(sample: list[str], header: str, chosen_role: str | None) -> Kind:
    """Return the kind of a column with these cells, given any role that the user chose for it."""
    if _is_mostly(sample, lambda cell: is_number(cell.removesuffix("%")) and cell.count(".") < 2):
        return _kind_of_numbers(sample, header, chosen_role)
    if _is_mostly(sample, is_clock_time):
        return Kind.TIME
    if _is_mostly(sample, is_date):
        # A spreadsheet gives a timestamp at midnight as a date, so a few with times make a column of timestamps.
        return Kind.TIMESTAMP if _share_of_timestamps(sample, at_midnight=False) > 0.1 else Kind.DATE
    if _share_of_timestamps(sample) > 1 - _CONVINCING_SHARE:
        return Kind.TIMESTAMP

    has_days = _is_mostly(sample, days_in_label) or days_of_initials(list(dict.fromkeys(sample)))
    if has_days and not says(words.MONTH, header):
        return Kind.DAY
    if _is_mostly(sample, lambda cell: cell.lower() in _HALVES):
        return Kind.HALF_OF_DAY
    return Kind.TEXT


def _kind_of_numbers(sample: list[str], header: str, chosen_role: str | None) -> Kind:
    """Return what a column of numbers is, by its header: 45352.5 may be a timestamp, 8 an hour and 3 a day."""

    def is_called(role: str, pattern: re.Pattern[str]) -> bool:
        if chosen_role is not None:
            return chosen_role == role
        return says(pattern, header) and not says(words.VISITS, header) and not says(words.NOT_ARRIVAL, header)

    is_time = is_called("time", words.TIME) or is_called("time", words.START)
    is_date_or_day = is_called("date", words.DATE) or is_called("day", words.DAY)

    if (is_time or is_date_or_day) and _share_of_timestamps(sample, at_midnight=False) > 1 - _CONVINCING_SHARE:
        return Kind.TIMESTAMP
    if is_date_or_day and _is_mostly(sample, is_date):
        return Kind.DATE
    if is_time or is_called("end", words.END):
        return Kind.TIME
    if is_date_or_day and set(sample) <= set(DAY_NUMBERS):
        return Kind.DAY
    return Kind.NUMBER


def _share_of_timestamps(sample: list[str], at_midnight: bool = True) -> float:
    """Return the share of these cells that have a day and a time. `at_midnight` says whether 00:00 counts."""
    days, times = split_timestamps(pd.Series(sample, dtype="str"))
    count = 0
    for cell, day, time in zip(sample, days, times, strict=True):
        is_midnight = is_date(cell) or not time.strip("0:")
        if (is_date(day) or days_in_label(day)) and (at_midnight or not is_midnight):
            count += 1
    return count / max(len(sample), 1)
