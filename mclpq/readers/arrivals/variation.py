"""Test whether the days of a dated file are busier and quieter than chance alone would make them."""

import math

import pandas as pd
from scipy.special import chdtrc

from mclpq.common.arrays import Bools
from mclpq.problem.week.periods import MINUTES_IN_DAY
from mclpq.readers.arrivals.profile import Counts
from mclpq.readers.cures import Cure
from mclpq.readers.files.table import Table

# How often a file of purely random arrivals is said to vary. Less often would miss more files that do.
_SIGNIFICANCE = 0.01
# A spread is a share of the rate, and must stay below 1.
_LEAST_SPREAD = 0.01
_MOST_SPREAD = 0.95


def note_variation(table: Table, counts: Counts, is_open: Bools) -> None:
    """Note if the days' rates vary, and offer the `rate_spread` whose scenarios vary as much."""
    if not counts.is_dated or (counts.visits % 1).any():
        return  # Only whole visits show what chance would do.

    deviation = rate_deviation(_daily_totals(counts, is_open))
    # A factor that is uniform within 1 ± s has the standard deviation s / √3.
    spread = min(math.sqrt(3) * deviation, _MOST_SPREAD)
    if spread >= _LEAST_SPREAD:
        table.note(
            f"The days vary by more than chance: a day's rate typically differs from its weekday's by {deviation:.0%}.",
            Cure("rate_spread", f"{spread:.2f}", "plan for that"),
        )


def rate_deviation(totals: pd.Series) -> float:
    """Return the standard deviation of a day's rate, as a share of its weekday's. It is 0 if chance explains the days.

    `totals` has the visits by date. A count with the mean m has the variance m + (deviation * m)², where the first term
    is chance. Pearson's statistic tests for the second term, and its excess over its mean estimates it.
    """
    by_weekday = totals.groupby(totals.index % 7)
    means = by_weekday.transform("mean")
    # Each weekday's mean uses up one of its dates.
    freedom = (1 - 1 / by_weekday.transform("size"))[means > 0]
    if freedom.sum() == 0:
        return 0.0

    pearson = ((totals - means) ** 2 / means).sum()
    if chdtrc(freedom.sum(), pearson) > _SIGNIFICANCE:
        return 0.0
    return math.sqrt((pearson - freedom.sum()) / (freedom * means).sum())


def _daily_totals(counts: Counts, is_open: Bools) -> pd.Series:
    """Return the visits in the open hours by date, without a first or a last date of which the file has only part."""
    frame = pd.DataFrame({"minute": counts.starts % MINUTES_IN_DAY, "visits": counts.visits_within(is_open)})
    days = frame.groupby(counts.dates).agg(first=("minute", "min"), last=("minute", "max"), visits=("visits", "sum"))

    if days["first"].iloc[0] > days["first"].iloc[1:].max():
        days = days.iloc[1:]
    if days["last"].iloc[-1] < days["last"].iloc[:-1].min():
        days = days.iloc[:-1]
    return days["visits"]
