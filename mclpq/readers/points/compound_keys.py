"""Make one key of several columns, such as a state's code and a county's, so that two tables can be joined on it.

Either one table has the whole code and the other has its parts, or both have the parts. A key that is made here
becomes a column of its table, under a header such as 'STATE+COUNTY'.
"""

import itertools
from collections import Counter
from collections.abc import Iterator
from difflib import SequenceMatcher
from typing import NamedTuple

import pandas as pd

from mclpq.readers.files.table import Table
from mclpq.readers.tables import roles
from mclpq.readers.tables.id_matching import loose
from mclpq.readers.vocabulary import plain

BETWEEN_PARTS = "+"

# These bound the search: the parts of one key, the columns that could be a part, and the characters of a part.
_MOST_PARTS = 5
_MOST_COLUMNS = 12
_LONGEST_PART = 12
# About how many whole codes are taken apart to see how they are made, and how many of the ways are tried on them all.
_SAMPLE_CODES = 100
_MOST_RECIPES = 3

# A code, or a part of one: '01001', 'CA' or '01-001'.
_CODE = r"[A-Za-z0-9][A-Za-z0-9 ./_-]{0,30}"
_NO_PART_OF_CODE = "[^a-z0-9]"
# The US census's prefix in '0500000US01001'.
_CENSUS_PREFIX = "^[0-9]{7}us"

# How a whole code is made: the header of each part, and the width to which zeros fill it. The first is not filled.
_Recipe = tuple[tuple[str, int], ...]


class Side(NamedTuple):
    """One table's half of a key: the headers of its parts, and the key of each row."""

    parts: tuple[str, ...]
    cells: pd.Series

    @property
    def header(self) -> str:
        """What the key is called. A key of one column keeps that column's header."""
        return BETWEEN_PARTS.join(self.parts)


def chosen_parts(table: Table) -> list[str]:
    """Return the headers that the user named as the key of a joined table, as in 'STATE+COUNTY', if it has them all."""
    names = table.options.own_columns.get("id", "").split(BETWEEN_PARTS)
    headers = [header for name in names if (header := roles.find(table, name.strip()))]
    return headers if len(headers) == len(names) > 1 else []


def best_compound_key(
    places: Table, place_headers: list[str], other: Table, other_headers: list[str], use_all: bool
) -> tuple[Side, Side] | None:
    """Return the places' and the other table's sides of the key that matches most places, or None if there is none.

    The key is made from the given columns. With `use_all`, each of `other_headers` must be a part of it.
    """
    keys = [*_parts_on_both_sides(places, place_headers, other, other_headers)]
    keys += _parts_and_whole(other, other_headers, places, place_headers)
    if use_all:
        keys = [key for key in keys if set(key[1].parts) == set(other_headers)]
    else:
        keys += [(parts, whole) for whole, parts in _parts_and_whole(places, place_headers, other, other_headers)]

    def merit(key: tuple[Side, Side]) -> tuple[int, int]:
        place_side, other_side = key
        return len(set(place_side.cells.tolist()) & set(other_side.cells.tolist())), -len(other_side.parts)

    return max(keys, key=merit, default=None)


def add_column(table: Table, side: Side) -> None:
    """Add a key of several parts to its table as a column, and record what its parts were used for."""
    if len(side.parts) > 1:
        table.cells = table.cells.assign(**{side.header: side.cells})
        table.made.add(side.header)
        table.uses |= dict.fromkeys(side.parts, "key")


def _parts_on_both_sides(
    places: Table, place_headers: list[str], other: Table, other_headers: list[str]
) -> Iterator[tuple[Side, Side]]:
    """Yield the keys in which each part has a column in both tables. Those with the most similar headers come first."""
    place_columns = {header: _loosely(places.cells[header]) for header in place_headers[: 3 * _MOST_COLUMNS]}
    other_columns = {header: _loosely(other.cells[header]) for header in other_headers[: 3 * _MOST_COLUMNS]}
    place_values = {header: set(cells.tolist()) for header, cells in place_columns.items()}
    other_values = {header: set(cells.tolist()) for header, cells in other_columns.items()}

    def evidence(pair: tuple[str, str]) -> float:
        ours = place_values[pair[0]]
        theirs = other_values[pair[1]]
        share_in_common = len(ours & theirs) / min(len(ours), len(theirs))
        if share_in_common < 0.5:
            return 0
        return share_in_common + SequenceMatcher(None, plain(pair[0]), plain(pair[1])).ratio()

    # Each column goes with the one that it is most like.
    partners: dict[str, str] = {}
    for pair in sorted(itertools.product(place_columns, other_columns), key=evidence, reverse=True):
        place_header, other_header = pair
        if evidence(pair) and place_header not in partners and other_header not in partners.values():
            partners[place_header] = other_header

    likeliest = list(partners)[:_MOST_PARTS]
    in_file_order = [header for header in place_headers if header in likeliest]
    for count in range(2, len(in_file_order) + 1):
        for ours in itertools.combinations(in_file_order, count):
            theirs = tuple(partners[header] for header in ours)
            yield _side_of(place_columns, ours), _side_of(other_columns, theirs)


def _side_of(columns: dict[str, pd.Series], parts: tuple[str, ...]) -> Side:
    first, *rest = (columns[header] for header in parts)
    return Side(parts, first.str.cat(rest, sep="-"))


def _loosely(cells: pd.Series) -> pd.Series:
    """Return the cells without their case, accents or leading zeros."""
    spellings = {cell: loose(cell).removesuffix(".") for cell in cells.unique().tolist()}
    return cells.map(spellings).astype("str")


def _parts_and_whole(
    split: Table, split_headers: list[str], whole: Table, whole_headers: list[str]
) -> Iterator[tuple[Side, Side]]:
    """Yield the keys in which one column of `whole` has the code, and `split` has its parts. The whole comes first."""
    part_headers = [header for header in split_headers if _holds_codes(split.cells[header])]
    parts = {header: _bare(split.cells[header]) for header in part_headers[:_MOST_COLUMNS]}
    rows_with = {header: _rows_by_value(cells) for header, cells in parts.items()}

    for header in whole_headers[:_MOST_COLUMNS]:
        written = whole.cells[header]
        if not _holds_codes(written) or 2 * written.nunique() <= len(written):
            continue

        codes = _bare(written)
        sample = codes.iloc[:: len(codes) // _SAMPLE_CODES + 1].tolist()
        recipes = Counter(recipe for code in sample for recipe in _recipes(code, rows_with, (), None))
        as_written = dict(zip(codes.tolist(), written.tolist(), strict=True))

        for recipe, _ in recipes.most_common(_MOST_RECIPES):
            first, *rest = (parts[part].str.rjust(width, "0") for part, width in recipe)
            joined = first.str.cat(rest)
            cells = joined.map(as_written).fillna(joined).astype("str")
            yield Side((header,), written), Side(tuple(part for part, _ in recipe), cells)


def _holds_codes(cells: pd.Series) -> bool:
    return bool(cells.head(_SAMPLE_CODES).str.fullmatch(_CODE).mean() > 0.5)


def _bare(cells: pd.Series) -> pd.Series:
    """Return codes in lower case, without a prefix, punctuation or leading zeros."""
    text = cells.str.lower().str.replace(_CENSUS_PREFIX, "", regex=True)
    return text.str.replace(_NO_PART_OF_CODE, "", regex=True).str.lstrip("0")


def _rows_by_value(cells: pd.Series) -> dict[str, set[int]]:
    rows: dict[str, set[int]] = {}
    for row, cell in enumerate(cells.tolist()):
        rows.setdefault(cell, set()).add(row)
    return rows


def _recipes(
    rest: str, rows_with: dict[str, dict[str, set[int]]], so_far: _Recipe, rows: set[int] | None
) -> Iterator[_Recipe]:
    """Yield each way in which the cells of one row spell out a code.

    `so_far` has the parts that spell its start in each of `rows`, and `rest` is what remains of it.
    """
    if not rest and len(so_far) > 1:
        yield so_far
    if not rest or len(so_far) == _MOST_PARTS:
        return

    used = {header for header, _ in so_far}
    unused = [header for header in rows_with if header not in used]
    for header, width in itertools.product(unused, range(1, min(len(rest), _LONGEST_PART) + 1)):
        matching = rows_with[header].get(rest[:width].lstrip("0"))
        if matching and rows is not None:
            matching = matching & rows
        if matching:
            part = (header, width if so_far else 0)
            yield from _recipes(rest[width:], rows_with, (*so_far, part), matching)
