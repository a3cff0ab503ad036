"""Bring the columns of another table to the places, by a key that is found from the values."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mclpq.common.arrays import Ints
from mclpq.common.errors import InputError, examples
from mclpq.readers.cures import ask
from mclpq.readers.files.table import Joined, Table, is_unnamed
from mclpq.readers.tables import numbers, roles
from mclpq.readers.tables.column_use import use_of
from mclpq.readers.tables.id_matching import loose, match
from mclpq.readers.tables.subtotals import drop_subtotals
from mclpq.readers.tables.trimming import take_header
from mclpq.readers.vocabulary import PATTERNS, POSITION_ROLES, plain, role_of

_SAMPLE = 300
_CODE_AND_NAME = r"^([A-Z]{0,3}[0-9]{4,})(?: ?[-:] ?| )[^0-9 ]"
_COUNTER = re.compile("fid|objectid|oid|gid|index|row|.*(rank|order|decile|quintile).*")


@dataclass(frozen=True)
class _Key:
    """A column of each table, and for each place the first row there with its value, or -1."""

    ours: str
    theirs: str
    rows: Ints
    merit: tuple[object, ...]


def join(places: Table, other: Table) -> None:
    """Add the other table's columns. A place with no row there gets empty cells; none is dropped or repeated."""
    take_header(other)
    drop_subtotals(other)
    _split_codes(places, other)
    key = _find_key(places, other)
    found, theirs = key.rows >= 0, other.cells[key.theirs]
    used = theirs.isin(theirs.iloc[key.rows[found]])
    fault = "{} is on an earlier row with other values. Keep one row for each place, so that nobody is counted twice."
    other.refuse(used & theirs.duplicated() & ~other.cells.duplicated(), [key.theirs], fault)
    other.roles["id"], other.open_roles, other.left_out = key.theirs, ("id",), ~used.to_numpy()
    places.uses[key.ours] = "key"
    if places.cells[key.ours].is_unique and role_of(key.ours) != "name" and not _has_sure_id(places):
        places.implied.setdefault("id", key.ours)
    rows = pd.Series(np.where(found, other.cells.index[key.rows], 0), places.cells.index)
    added = {}
    for header in other.free:
        cells = other.cells[header].iloc[key.rows].set_axis(places.cells.index).where(found, "")
        name = f"{header} ({other.file})" if header in places.headers else header
        if name == header or not cells.equals(places.cells[header]):
            added[name], places.joined[name] = cells, Joined(other, header, rows)
    places.cells = pd.concat([places.cells, pd.DataFrame(added, places.cells.index)], axis=1)
    said = f"{found.sum():,} of the {len(places):,} places matched a row, by '{key.ours}' and '{key.theirs}'."
    if not found.all():
        said += f" There is no row for {examples(places.cells[key.ours][~found])}."
    if not used.all():
        said += f" {(~used).sum():,} of its rows matched no place and are not used: {examples(theirs[~used])}."
    if repeats := int((used & theirs.duplicated()).sum()):
        said += f" {repeats:,} of its rows repeat an earlier one, and count once."
    other.note(said)


def account_for_people(places: Table) -> None:
    """If the population was joined, refuse a row that several places share, and say who matched no place."""
    header = places.roles["population"]
    if (joined := places.joined.get(header)) is None:
        return
    fault = "{} would be counted for several places, as they share this row. Give each place a row of its own."
    places.refuse(joined.rows.duplicated() & (joined.rows > 0), [header], fault)
    other = joined.table
    if other.left_out is not None and other.left_out.any():
        people = np.nansum(numbers.rough_numbers(other.cells[joined.header][other.left_out], "population"))
        other.note(f"The rows that matched no place hold {people:,.0f} people, who are not in the study.")


def credit_uses(places: Table) -> None:
    """Tell each joined table what its columns were used for."""
    for header, joined in places.joined.items():
        joined.table.uses[joined.header] = use_of(places, header)


def _split_codes(places: Table, other: Table) -> None:
    """Statistics offices write 'E01000001 : Camden 001A'. Keep the code alone, if it is one of the places'."""
    for header in other.headers[:5]:
        if other.cells[header].head(20).str.match(_CODE_AND_NAME).mean() > 0.5:
            codes = other.cells[header].astype(object).str.extract(_CODE_AND_NAME)[0].fillna(other.cells[header])
            ours = {loose(cell) for each in _keylike(places) for cell in places.cells[each].tolist()}
            if codes.map(loose).isin(ours).sum() > other.cells[header].map(loose).isin(ours).sum():
                other.cells = other.cells.assign(**{header: codes.astype("str")})


def _has_sure_id(places: Table) -> bool:
    return "id" in places.options.columns or any(
        pattern.fullmatch(plain(header)) for header in places.headers for pattern in PATTERNS["id"][:2]
    )


def _find_key(places: Table, other: Table) -> _Key:
    chosen = roles.find(other, other.options.own_columns.get("id", ""))
    ours = {header: places.cells[header] for header in _keylike(places)}
    samples = {
        header: set(map(loose, cells.iloc[:: len(cells) // _SAMPLE + 1].tolist())) - {""}
        for header, cells in ours.items()
    }
    keys = []
    for theirs in [chosen] if chosen else _keylike(other):
        values = set(map(loose, other.cells[theirs].unique().tolist()))
        keys += [_try(places, header, other, theirs) for header in ours if samples[header] & values]
    doubtful = list(dict.fromkeys(key.theirs for key in keys if (key.rows >= 0).all()))
    keys = [key for key in keys if (key.rows >= 0).any() and (chosen or key.merit[0])]
    if doubtful and not keys:
        cause = f"it cannot be joined for certain. {examples(doubtful)} matches {places.file}, but may do so by chance"
        raise ask(f"{other.file}: {cause}.", other.options.column_key("id"), doubtful)
    if not keys:
        raise InputError(
            f"{other.file} cannot be joined: none of its columns has the codes or names of {places.file}. Its first "
            f"row is {examples(other.top(1)[0], 4)}, and theirs is {examples(places.top(1)[0], 4)}. Give both one key."
        )
    best = max(keys, key=lambda key: key.merit)
    rivals = [key for key in keys if key.merit == best.merit and not np.array_equal(key.rows, best.rows)]
    if len(choices := list(dict.fromkeys(key.theirs for key in (best, *rivals)))) > 1:
        cause = f"more than one column could be the key: {examples(choices)}"
        raise ask(f"{other.file}: {cause}.", other.options.column_key("id"), choices)
    if rivals:
        raise InputError(
            f"{other.file}: '{best.theirs}' matches both '{best.ours}' and '{rivals[0].ours}' of {places.file}. "
            "Give the key the same header in both files."
        )
    return best


def _keylike(table: Table) -> list[str]:
    """Columns that are neither coordinates, nor people, nor fractions."""

    def is_amount(header: str) -> bool:
        cells = table.cells[header]
        if role_of(header) in ("id", "name") or not numbers.holds_numbers(cells):
            return cells.head(20).str.len().max() > 200
        fractions = cells.head(50).str.contains("[.,][0-9]*[1-9]").mean() > 0.5
        return role_of(header) in (*POSITION_ROLES, "population") or (fractions and not cells.is_unique)

    return [header for header in table.headers if header not in table.made and not is_amount(header)]


def _try(places: Table, ours: str, other: Table, theirs: str) -> _Key:
    codes, values = places.cells[ours].factorize()
    first = np.flatnonzero(~other.cells[theirs].duplicated())
    at = match(values.tolist(), other.cells[theirs].iloc[first].tolist())
    rows = np.where(at < 0, -1, first[at])[codes].astype(np.int32)
    matched, one_each = int((at >= 0).sum()), len(first) == len(other)
    alike = plain(ours) == plain(theirs)
    named = (role_of(ours) == "id") + (role_of(theirs) == "id")
    # Small whole numbers, such as row numbers and ranks, match by chance.
    small = bool(places.cells[ours].str.fullmatch("[0-9]{0,4}").all())
    counters = any(is_unnamed(header) or _COUNTER.fullmatch(plain(header)) for header in (ours, theirs))
    is_own, enough = 10 * len(values) > 9 * len(places), 2 * matched >= min(len(values), len(first))
    if small and not alike:
        credible = is_own and enough and named > 0 and not counters
    else:
        credible = is_own or (one_each and enough)
    merit = (credible, is_own, enough, not small or (alike and not counters), matched, one_each, alike, named)
    return _Key(ours, theirs, rows, merit)
