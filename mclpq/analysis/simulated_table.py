"""The parts of a stress test's table of simulated waits.

With no week it has a row for each centre. With a week it has the column `PERIOD`, and each centre has a row for the
`WHOLE_WEEK` and then one for each period.
"""

from typing import NamedTuple

import pandas as pd

SIMULATED_WAITS = "Simulated waits"
PERIOD = "Period"
WHOLE_WEEK = "Whole week"


class WaitColumns(NamedTuple):
    """The promised and the simulated mean wait, and the two ends of the simulation's 95% interval."""

    promised: pd.Series
    simulated: pd.Series
    low: pd.Series
    high: pd.Series


def wait_columns(table: pd.DataFrame) -> WaitColumns:
    """The table's columns of waits. They are taken by position, since their names include the unit of time."""
    first = 3 if PERIOD in table else 2
    return WaitColumns(*(table.iloc[:, first + offset] for offset in range(4)))


def overall(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each centre, about all its visitors."""
    if PERIOD not in table:
        return table
    return table[table[PERIOD] == WHOLE_WEEK]


def by_centre(table: pd.DataFrame) -> list[tuple[pd.DataFrame, pd.DataFrame]]:
    """For each centre of a study with a week, its one row for the whole week, and its rows by period."""
    centre_numbers = (table[PERIOD] == WHOLE_WEEK).cumsum()
    return [(rows.iloc[:1], rows.iloc[1:]) for _, rows in table.groupby(centre_numbers)]


def in_brief(table: pd.DataFrame) -> pd.DataFrame:
    """The table with, of each centre's periods, only the one with the longest promised wait."""
    if PERIOD not in table:
        return table

    rows = []
    for whole_week, periods in by_centre(table):
        longest = wait_columns(periods).promised.argmax()
        rows += [whole_week, periods.iloc[[longest]]]
    return pd.concat(rows, ignore_index=True)
