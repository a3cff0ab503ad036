"""Bring the columns of another table to the places."""

import numpy as np
import pandas as pd

from mclpq.common.errors import examples
from mclpq.readers.files.table import Joined, Table
from mclpq.readers.points.join_keys import Key, find_key, possible_key_headers
from mclpq.readers.tables import numbers
from mclpq.readers.tables.column_use import use_of
from mclpq.readers.tables.id_matching import loose
from mclpq.readers.tables.subtotals import drop_subtotals
from mclpq.readers.tables.trimming import take_header
from mclpq.readers.vocabulary import PATTERNS, plain, role_of

# A code followed by a name, as statistics offices write them: 'E01000001 : Camden 001A'. The group is the code.
_CODE_AND_NAME = r"^([A-Z]{0,3}[0-9]{4,})(?: ?[-:] ?| )[^0-9 ]"


def join(places: Table, other: Table) -> None:
    """Add the other table's columns to the places.

    A place with no row there gets empty cells, and no place is dropped or repeated.
    """
    take_header(other)
    drop_subtotals(other)
    _strip_names_from_codes(places, other)
    key = find_key(places, other)

    other_keys = other.cells[key.other_header]
    matched_rows = key.rows[key.rows >= 0]
    is_used = other_keys.isin(other_keys.iloc[matched_rows])
    is_repeat = is_used & other_keys.duplicated()
    fault = "{} is on an earlier row with other values. Keep one row for each place, so that nobody is counted twice."
    other.refuse(is_repeat & ~other.cells.duplicated(), [key.other_header], fault)

    other.roles["id"] = key.other_header
    other.open_roles = ("id",)
    other.left_out = ~is_used.to_numpy()
    places.uses[key.place_header] = "key"
    if _key_should_be_id(places, key.place_header):
        places.implied.setdefault("id", key.place_header)

    _copy_columns(places, other, key)
    _note_matches(places, other, key, is_used, repeats=int(is_repeat.sum()))


def account_for_people(places: Table) -> None:
    """If the population was joined, refuse a row that several places share, and note the people of unmatched rows."""
    header = places.roles["population"]
    joined = places.joined.get(header)
    if joined is None:
        return

    rows = joined.rows.loc[places.cells.index]
    shares_row = rows.duplicated() & (rows > 0)
    fault = "{} would be counted for several places, as they share this row. Give each place a row of its own."
    places.refuse(shares_row, [header], fault)

    other = joined.table
    if other.left_out is not None and other.left_out.any():
        unmatched_cells = other.cells[joined.header][other.left_out]
        people = np.nansum(numbers.rough_numbers(unmatched_cells, "population"))
        other.note(f"The rows that matched no place hold {people:,.0f} people, who are not in the study.")


def credit_uses(places: Table) -> None:
    """Record on each joined table what its columns were used for."""
    for header, joined in places.joined.items():
        if use := use_of(places, header):
            joined.table.uses[joined.header] = use


def _strip_names_from_codes(places: Table, other: Table) -> None:
    """Where one of the first columns has a code and a name in each cell, keep the code alone if more then match."""
    for header in other.headers[:5]:
        cells = other.cells[header]
        if cells.head(20).str.match(_CODE_AND_NAME).mean() > 0.5:
            codes = cells.astype(object).str.extract(_CODE_AND_NAME)[0].fillna(cells)
            place_values = _possible_key_values(places)
            matches_as_codes = codes.map(loose).isin(place_values).sum()
            matches_as_written = cells.map(loose).isin(place_values).sum()
            if matches_as_codes > matches_as_written:
                other.cells = other.cells.assign(**{header: codes.astype("str")})


def _possible_key_values(table: Table) -> set[str]:
    """The loose spelling of every cell in a column that could be a key."""
    return {loose(cell) for header in possible_key_headers(table) for cell in table.cells[header].tolist()}


def _key_should_be_id(places: Table, key_header: str) -> bool:
    """Whether the key should give the places their ids: it is unique, it is no name, and no column surely does."""
    if not places.cells[key_header].is_unique or role_of(key_header) == "name" or "id" in places.options.columns:
        return False
    sure_patterns = PATTERNS["id"][:2]
    return not any(pattern.fullmatch(plain(header)) for header in places.headers for pattern in sure_patterns)


def _copy_columns(places: Table, other: Table, key: Key) -> None:
    """Give the places each free column of the other table.

    If they have its header already, the file's name is added to it, or it is skipped if the cells are the same too.
    """
    index = places.cells.index
    has_row = key.rows >= 0
    row_numbers = pd.Series(np.where(has_row, other.cells.index[key.rows], 0), index=index)

    added = {}
    for header in other.free:
        cells = other.cells[header].iloc[key.rows].set_axis(index).where(has_row, "")
        new_header = header
        if header in places.headers:
            if cells.equals(places.cells[header]):
                continue
            new_header = f"{header} ({other.file})"
        added[new_header] = cells
        places.joined[new_header] = Joined(other, header, row_numbers)
    places.cells = pd.concat([places.cells, pd.DataFrame(added, index=index)], axis=1)


def _note_matches(places: Table, other: Table, key: Key, is_used: pd.Series, repeats: int) -> None:
    """Tell the user how many places matched, and what was left over. `is_used` has a value for each other row."""
    has_row = key.rows >= 0
    note = (
        f"{has_row.sum():,} of the {len(places):,} places matched a row, "
        f"by '{key.place_header}' and '{key.other_header}'."
    )
    if not has_row.all():
        unmatched_places = places.cells[key.place_header][~has_row]
        note += f" There is no row for {examples(unmatched_places)}."
    if not is_used.all():
        unused = other.cells[key.other_header][~is_used]
        note += f" {len(unused):,} of its rows matched no place and are not used: {examples(unused)}."
    if repeats:
        note += f" {repeats:,} of its rows repeat an earlier one, and count once."
    other.note(note)
