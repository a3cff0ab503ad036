"""Judge from its values whether a column can have a role that its header only hints at, and which others could."""

import itertools
import re

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.readers.files.table import Table
from mclpq.readers.tables.numbers import counts_rows, holds_numbers, rough_numbers
from mclpq.readers.vocabulary import PATTERNS, POSITION_ROLES, plain, role_of

# About how many rows, from all along a table, its columns are judged by. More is surer, and slower.
_SAMPLE_ROWS = 500
# Whole numbers that all lie in this range are taken for years, and those up to this size for flags or classes.
_YEARS = (1900, 2100)
_LARGEST_CLASS = 10
# A column holds all of those whom another counts in part if it is the larger in this share of the rows, and keeps in
# step with it. It is then at most so many times as large, and that ratio varies by at most this factor.
_SHARE_LARGER = 0.8
_LARGEST_RATIO = 25
_RATIO_SPREAD = 4
# Numbers of this many digits or more are codes if all are equally long.
_CODE_DIGITS = 6
# Among how many columns one is looked for that is the sum of two others. The work grows with the cube.
_MOST_COLUMNS_SUMMED = 30
# The share of a count that may be negative, as statistics offices write -9999 for a value that they withhold.
_SHARE_WITHHELD = 0.1

# How the plain header of a column of ids ends: 'geoid20'.
_ID_ENDING = re.compile("(id|code|codigo|fips)[0-9]*$")
# A header, as it is written, that names another measure than a count: 'pct_over_65', 'ALAND' or 'BNG_E'.
_OTHER_MEASURE = re.compile(
    r"(?i)perc|pct|%|share|dens|rank|decile|quintile|index|area|surface|^a(land|water)|leng|km|income|cost|price|"
    r"median|elev|altit|(?<![a-z])(rate|ratio|mean)|_[enxy]$"
)
_NEVER_POPULATION_ROLES = (*POSITION_ROLES, "status", "service_rate", "servers", "call_rate", "scenario")
_NO_RIVAL_ROLES = ("capacity", "name", "distance")
_HAS_REMARK = re.compile(r"[(\[%]")

# What a column holds that is surely no count.
_FLAGS = "only 0 or 1"
_YEAR_NUMBERS = "years"


def misfit(table: Table, header: str, role: str) -> str:
    """Return what a column of numbers seems to hold in place of the amounts of this role, or '' if it may hold them."""
    values = _sample(table, header)
    values = values[np.isfinite(values)]
    if not len(values) or (values % 1).any():
        return ""

    if values.min() >= 0 and values.max() <= 1:
        return _FLAGS
    if _YEARS[0] <= values.min() and values.max() <= _YEARS[1]:
        return _YEAR_NUMBERS
    if len(values) > 2 and values.min() == values.max():
        return "one number throughout"
    if role == "population" and values.max() <= _LARGEST_CLASS:
        return "only small numbers"
    return ""


def doubt_about(table: Table, header: str, role: str, rank: int) -> tuple[str, list[str]] | None:
    """Return why a column may not have the role that its header suggests, and the choices, or None if it may.

    `rank` is that of the pattern which the header matched, where 0 is the surest.
    """
    if role == "population":
        return _doubt_about_people(table, header, rank)
    # The links of a graph may well all have the weight 1.
    if rank == 0 or role not in ("lat", "lon", "x", "y", "distance") or table.kind == "edges":
        return None

    contents = misfit(table, header, role)
    if not contents:
        return None
    unexplained = [other for other in table.free if role_of(other) is None and holds_numbers(table.cells[other])]
    rivals = [other for other in unexplained if not misfit(table, other, role)]
    return (f"'{header}' holds {contents}, so it may not be the {role}", [*rivals, header]) if rivals else None


def _doubt_about_people(table: Table, header: str, rank: int) -> tuple[str, list[str]] | None:
    """Do what `doubt_about` does for the population. The choice '' stands for no column."""
    # A remark in brackets can turn a sure header into something else: 'Population (%)' or 'Population (year)'.
    if rank == 0 and not _HAS_REMARK.search(header):
        return None

    counts = [other for other in possible_counts(table, table.roles.get("demand")) if other != header]
    rivals = [other for other in counts if looks_like_count(table, other) and role_of(other) not in _NO_RIVAL_ROLES]
    unlikely = [other for other in counts if other not in rivals]

    # The last pattern has whole words such as 'weight', whose numbers may be anything.
    if rank < len(PATTERNS["population"]) - 1:
        contents = misfit(table, header, "population")
        if rank == 0 and contents not in (_FLAGS, _YEAR_NUMBERS):
            contents = ""
        if not contents and _OTHER_MEASURE.search(header):
            contents = "another measure, by its name"
        if (contents and rivals) or (rank > 0 and contents in (_FLAGS, _YEAR_NUMBERS)):
            return f"'{header}' holds {contents}, so it may not count the people", [*rivals, header, *unlikely, ""]

    wholes = [other for other in rivals if could_be_whole_of(table, other, header)]
    if wholes and rank > 0:
        return f"'{header}' could count the people, but so could '{wholes[0]}', which is larger", [*wholes, header]
    return None


def possible_counts(table: Table, place_header: str | None = None) -> list[str]:
    """Return the free columns that could be the population, with the likeliest first.

    In a table of pairs, `place_header` is the header of the column of places.
    """
    headers = [header for header in table.free if _could_count_people(table, header, place_header)]
    plausible = [header for header in headers if looks_like_count(table, header)]
    sums = _sums_of_two_others(table, plausible[:_MOST_COLUMNS_SUMMED])

    def likelihood(header: str) -> tuple[bool, bool, bool, bool, float]:
        values = np.nan_to_num(_sample(table, header))
        is_whole = not (values % 1).any()
        # A table is mostly joined for its people, and a whole is larger than its parts and its margin of error.
        return header in plausible, header in table.joined, header in sums, is_whole, values.sum()

    return sorted(headers, key=likelihood, reverse=True)


def looks_like_count(table: Table, header: str) -> bool:
    """Return whether nothing in a column's header or numbers speaks against its being a count of people."""
    if _OTHER_MEASURE.search(header) or misfit(table, header, "population"):
        return False

    cells = table.cells[header].head(_SAMPLE_ROWS)
    lengths = cells.str.len()
    is_long_code = len(cells) > 4 and cells.str.isdigit().all() and lengths.min() == lengths.max() >= _CODE_DIGITS
    has_leading_zero = cells.str.fullmatch("0[0-9]+").any()
    return not is_long_code and not has_leading_zero


def could_be_whole_of(table: Table, whole_header: str, part_header: str) -> bool:
    """Return whether one column is larger than another and keeps in step with it, as people do with households."""
    whole = _sample(table, whole_header)
    part = _sample(table, part_header)
    has_both = (whole > 0) & (part > 0)
    if not has_both.any():
        return False

    ratios = whole[has_both] / part[has_both]
    low, middle, high = np.quantile(ratios, [0.1, 0.5, 0.9])
    is_larger = (ratios >= 1).mean() >= _SHARE_LARGER and 1 < middle <= _LARGEST_RATIO
    return bool(is_larger and high <= _RATIO_SPREAD * low)


def _sample(table: Table, header: str) -> Floats:
    """Return a column's numbers, or NaN, in rows from all along the table. They are the same rows for each column."""
    step = len(table) // _SAMPLE_ROWS + 1
    return rough_numbers(table.cells[header].iloc[::step], "population")


def _sums_of_two_others(table: Table, headers: list[str]) -> set[str]:
    """Return those of these columns that are the sum of two others in most rows, as a total is of men and women."""
    if len(headers) < 3:
        return set()

    values = np.array([_sample(table, header) for header in headers])
    sums: set[str] = set()
    for first, second in itertools.combinations(values, 2):
        adds_up = (values == first + second) & (first > 0) & (second > 0)
        is_sum = adds_up.sum(axis=1) > (values > 0).sum(axis=1) / 2
        sums.update(itertools.compress(headers, is_sum))
    return sums


def _could_count_people(table: Table, header: str, place_header: str | None) -> bool:
    """Return whether a column could be the population: numbers from 0 that are not ids, and one for each place."""
    cells = table.cells[header]
    role = role_of(header)
    is_id = role in ("id", "site_id") and _ID_ENDING.search(plain(header)) and cells.is_unique
    if is_id or _is_key(table, header) or role in _NEVER_POPULATION_ROLES or not holds_numbers(cells):
        return False

    # In a very short table, populations may run 1, 2, 3 by chance.
    if len(cells) > 4 and counts_rows(cells):
        return False

    if place_header is not None:
        values_per_place = cells.groupby(table.cells[place_header]).nunique()
        if (values_per_place > 1).any():
            return False
    return bool((_sample(table, header) < 0).mean() <= _SHARE_WITHHELD)


def _is_key(table: Table, header: str) -> bool:
    """Return whether a column is the key of a join or a part of one, on either side."""
    if joined := table.joined.get(header):
        return joined.table.uses.get(joined.header) == "key"
    return table.uses.get(header) == "key"
