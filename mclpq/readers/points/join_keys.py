"""Find the pair of columns on which another table joins the places, by trying the values of each likely pair.

Where no single column will do, `compound_keys` makes one of several.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mclpq.common.arrays import Ints
from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import ask
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.points.compound_keys import Side, add_column, best_compound_key, chosen_parts
from mclpq.readers.tables import numbers, roles
from mclpq.readers.tables.id_matching import loose, match
from mclpq.readers.vocabulary import POSITION_ROLES, plain, role_of

# Two columns are matched in full only if they share one of about this many values, spread over the places.
# More would find a key that few places have, and take longer on wide tables.
_SAMPLE_SIZE = 300
# A longer cell is a geometry or a description.
_LONGEST_KEY = 200
# The plain header of a column that only numbers or ranks the rows, such as 'objectid' or 'imddecile'.
_COUNTER_HEADER = re.compile("fid|objectid|oid|gid|index|row|.*(rank|order|decile|quintile).*")
# Found in a number that is not whole, such as 12.05.
_FRACTION = "[.,][0-9]*[1-9]"
# Whole numbers this small, such as row numbers and ranks, match each other by chance.
_SMALL_NUMBER = "[0-9]{0,4}"
# Many keys can be made of several columns, so one is believed only if it matches this share of the shorter table.
_COMPOUND_SHARE = 0.75


class Merit(NamedTuple):
    """The evidence for a key, with the weightiest first, so that the better of two keys compares as greater."""

    is_credible: bool  # Good enough to be used without asking.
    identifies_places: bool  # Nearly every place has a value of its own.
    half_match: bool  # At least half of the values match, in the column that has fewer.
    unlikely_by_chance: bool
    matched_values: int
    unique_in_other: bool
    same_header: bool
    id_headers: int  # How many of the two headers suggest an id.


@dataclass(frozen=True)
class Key:
    """A column of the places and a column of the other table that hold the same values.

    `rows` has, for each place, the position of the first row of the other table with its value, or -1.
    """

    place_header: str
    other_header: str
    rows: Ints
    merit: Merit


def find_key(places: Table, other: Table) -> Key:
    """The best key between the two tables. Raises InputError if there is none, or if two are equally good."""
    chosen_header = roles.find(other, other.options.own_columns.get("id", ""))
    if not chosen_header and (parts := chosen_parts(other)):
        return _chosen_compound_key(places, other, parts)

    other_headers = [chosen_header] if chosen_header else possible_key_headers(other)
    tried = _try_keys(places, other, other_headers)

    usable = [key for key in tried if (key.rows >= 0).any()]
    if not chosen_header:
        usable = [key for key in usable if key.merit.is_credible]
        if compound := _better_compound_key(places, other, other_headers, usable):
            return compound
    if not usable:
        raise _no_key_error(places, other, tried)

    best = max(usable, key=lambda key: key.merit)
    rivals = [key for key in usable if key.merit == best.merit and not np.array_equal(key.rows, best.rows)]
    if rivals:
        raise _tied_keys_error(places, other, best, rivals)
    return best


def possible_key_headers(table: Table) -> list[str]:
    """The file's columns that could be a key: those that are not coordinates, people, fractions or long text."""
    return [header for header in table.headers if header not in table.made and _could_be_key(table, header)]


def _chosen_compound_key(places: Table, other: Table, parts: list[str]) -> Key:
    """The key that the user made of several of the other table's columns."""
    sides = best_compound_key(places, possible_key_headers(places), other, parts, use_all=True)
    if sides is None:
        raise InputError(
            f"{other.file}: together, {examples(parts)} match nothing in {places.file}. "
            f"Its first row is {examples(places.top(1)[0], 4)}. Choose the columns that make up its codes."
        )

    place_side, other_side = sides
    # The column takes the name that the user gave, whatever the order of the parts in the code.
    return _add_key(places, place_side, other, other_side._replace(parts=tuple(parts)))


def _better_compound_key(places: Table, other: Table, other_headers: list[str], simple: list[Key]) -> Key | None:
    """A key of several columns that gives more places a row of their own than any `simple` key does, or None."""
    settled = [_places_settled(places.cells[key.place_header], other.cells[key.other_header], key) for key in simple]
    most_settled = max(settled, default=0)
    if most_settled >= min(len(places), len(other)):
        return None

    sides = best_compound_key(places, possible_key_headers(places), other, other_headers, use_all=False)
    if sides is None:
        return None

    place_side, other_side = sides
    unique_keys = other_side.cells.drop_duplicates(keep=False)
    matched = place_side.cells.drop_duplicates().isin(unique_keys).sum()
    if matched <= most_settled or matched < _COMPOUND_SHARE * min(len(places), len(other)):
        return None
    return _add_key(places, place_side, other, other_side)


def _places_settled(place_cells: pd.Series, other_cells: pd.Series, key: Key) -> int:
    """How many of the places' different values a key matches to one row of the other table, and to no more."""
    is_alone = ~other_cells.duplicated(keep=False).to_numpy()
    return place_cells[(key.rows >= 0) & is_alone[key.rows]].nunique()


def _add_key(places: Table, place_side: Side, other: Table, other_side: Side) -> Key:
    add_column(places, place_side)
    add_column(other, other_side)
    return _match_columns(places, place_side.header, other, other_side.header)


def _could_be_key(table: Table, header: str) -> bool:
    cells = table.cells[header]
    role = role_of(header)
    if role in ("id", "name") or not numbers.holds_numbers(cells):
        has_long_text = cells.head(20).str.len().max() > _LONGEST_KEY
        return not has_long_text
    if role in (*POSITION_ROLES, "population"):
        return False
    # Some codes, such as those of US census tracts, have decimals, but then no two are the same.
    mostly_fractions = cells.head(50).str.contains(_FRACTION).mean() > 0.5
    return not mostly_fractions or cells.is_unique


def _try_keys(places: Table, other: Table, other_headers: list[str]) -> list[Key]:
    """A key for each pair of a column of the places and one of `other_headers` that seem to share values."""
    samples = {header: _sample_values(places.cells[header]) for header in possible_key_headers(places)}
    keys = []
    for other_header in other_headers:
        other_values = {loose(cell) for cell in other.cells[other_header].unique().tolist()}
        for place_header, sample in samples.items():
            if sample & other_values:
                keys.append(_match_columns(places, place_header, other, other_header))
    return keys


def _sample_values(cells: pd.Series) -> set[str]:
    """The loose spellings of filled cells from all along a column."""
    step = len(cells) // _SAMPLE_SIZE + 1
    return {loose(cell) for cell in cells.iloc[::step].tolist()} - {""}


def _match_columns(places: Table, place_header: str, other: Table, other_header: str) -> Key:
    """The key that these two columns would make, with the evidence for it."""
    place_cells = places.cells[place_header]
    other_cells = other.cells[other_header]
    value_of_place, place_values = place_cells.factorize()
    first_rows = np.flatnonzero(~other_cells.duplicated())
    other_values = other_cells.iloc[first_rows]

    matches = match(place_values.tolist(), other_values.tolist())
    row_of_value = np.where(matches < 0, -1, first_rows[matches])
    rows = row_of_value[value_of_place].astype(np.int32)

    matched_values = int((matches >= 0).sum())
    identifies_places = 10 * len(place_values) > 9 * len(places)
    half_match = 2 * matched_values >= min(len(place_values), len(other_values))
    unique_in_other = len(other_values) == len(other)

    headers = (place_header, other_header)
    same_header = plain(place_header) == plain(other_header)
    id_headers = sum(role_of(header) == "id" for header in headers)
    has_counter = any(is_unnamed(header) or _COUNTER_HEADER.fullmatch(plain(header)) for header in headers)
    small_numbers = bool(place_cells.str.fullmatch(_SMALL_NUMBER).all())

    if small_numbers and not same_header:
        is_credible = identifies_places and half_match and id_headers > 0 and not has_counter
    else:
        is_credible = identifies_places or (unique_in_other and half_match)

    merit = Merit(
        is_credible=is_credible,
        identifies_places=identifies_places,
        half_match=half_match,
        unlikely_by_chance=not small_numbers or (same_header and not has_counter),
        matched_values=matched_values,
        unique_in_other=unique_in_other,
        same_header=same_header,
        id_headers=id_headers,
    )
    return Key(place_header, other_header, rows, merit)


def _no_key_error(places: Table, other: Table, tried: list[Key]) -> InputError:
    """The error when no key is credible. It offers any column that matches every place, perhaps by chance."""
    complete = [key for key in tried if (key.rows >= 0).all()]
    if complete:
        choices = _other_headers(complete)
        cause = f"it cannot be joined for certain. {examples(choices)} matches {places.file}, but may do so by chance"
        return ask(f"{other.file}: {cause}.", other.options.column_key("id"), choices)

    other_row = examples(other.top(1)[0], 4)
    place_row = examples(places.top(1)[0], 4)
    return InputError(
        f"{other.file} cannot be joined: none of its columns has the codes or names of {places.file}. "
        f"Its first row is {other_row}, and theirs is {place_row}. Give both one key, "
        "or name the columns that make it up (--column join:id=STATE+COUNTY)."
    )


def _tied_keys_error(places: Table, other: Table, best: Key, rivals: list[Key]) -> InputError:
    """The error when equally good keys would join different rows."""
    choices = _other_headers([best, *rivals])
    if len(choices) > 1:
        cause = f"more than one column could be the key: {examples(choices)}"
        return ask(f"{other.file}: {cause}.", other.options.column_key("id"), choices)
    return InputError(
        f"{other.file}: '{best.other_header}' matches both '{best.place_header}' and '{rivals[0].place_header}' "
        f"of {places.file}. Give the key the same header in both files."
    )


def _other_headers(keys: list[Key]) -> list[str]:
    """The other table's column in each key, in order and without repeats."""
    return list(dict.fromkeys(key.other_header for key in keys))
