"""Match the ids in one file to the places or sites of another, even if a spreadsheet has changed their spelling."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mclpq.common.arrays import Ints
from mclpq.common.errors import examples
from mclpq.readers.cures import CurableInput
from mclpq.readers.files.table import Table
from mclpq.readers.tables.numbers import counts_rows, holds_numbers
from mclpq.readers.vocabulary import role_of

# An id that is a number: '06001.50', or '1400000US06001' with the US census's prefix. The groups are its whole part
# and its decimals, without the zeros that a spreadsheet drops.
_NUMERIC_ID = re.compile(r"(?:[0-9]{7}US)?0*([0-9]+)(?:\.([0-9]*?)0*)?")
# An accent, once it has been set apart from its letter.
_ACCENT = re.compile("[\u0300-\u036f]")


@dataclass(frozen=True)
class Known:
    """The ids that another file may refer to.

    `what` is what messages call one of them, such as 'place' or 'site'. `table` is the table that they came from, if it
    is at hand. The other file may then refer to them by another of its columns, such as their names.
    """

    what: str
    ids: tuple[str, ...]
    table: Table | None = None

    def has_all(self, ids: list[str]) -> bool:
        """Return whether all of these ids are known, exactly as they are spelled."""
        return set(ids) <= set(self.ids)

    def recognises(self, ids: list[str]) -> bool:
        """Return whether all of these ids are known in some spelling."""
        if self.has_all(ids):
            return True
        respelled, _ = self.respelling(list(dict.fromkeys(ids)))
        return self.has_all(respelled)

    def positions(self, ids: list[str]) -> Ints:
        """Return the index of each id among the known ones, or -1, with shape (len(ids),)."""
        return pd.Index(self.ids).get_indexer(pd.Index(ids, dtype="str")).astype(np.int32)

    def locate(self, ids: list[str], location: str) -> Ints:
        """Return the index of each id among the known ones. An unknown id is an error that starts with `location`."""
        positions = self.positions(ids)
        unknown = [ids[index] for index in np.flatnonzero(positions < 0)]
        if unknown:
            source = "" if self.table is None else f" in {self.table.file}"
            cause = (
                f"{location}: no {self.what}{source} has the id {examples(unknown)}. "
                f"The ids there are like {examples(self.ids[:3])}."
            )
            raise self.mismatch(cause, ids)
        return positions

    def locate_column(self, table: Table, header: str) -> Ints:
        """Return the index among the known ids of each cell in a column, with shape (rows,)."""
        id_of_row, ids = distinct(table, header)
        positions = self.positions(ids)[id_of_row]

        unknown_rows = np.flatnonzero(positions < 0)
        if len(unknown_rows):
            self.locate(ids, table.where(int(unknown_rows[0]), header))  # This raises the error.
        return positions

    def mismatch(self, cause: str, ids: list[str]) -> CurableInput:
        """Return the error for ids that do not match: the `cause`, and then the likeliest way to make them."""
        table = self.table
        header = None if table is None else _column_with_all(table, ids)
        if table is not None and header is not None:
            if not table.cells[header].is_unique:
                return CurableInput(f"{cause} Its column '{header}' has them, but not once each. Use the ids.")
            role = "site_id" if table.kind == "sites" else "id"
            cure = table.cure(role, header, f"take the ids from '{header}'")
            return CurableInput(f"{cause} Its column '{header}' does match.", cure)

        if set(map(loose, ids)) <= set(map(loose, self.ids)):
            return CurableInput(
                f"{cause} They differ only in case, leading zeros or decimals, but do not match one to one. "
                "Save both id columns alike, as text."
            )
        return CurableInput(f"{cause} Use the same ids in both files, or remove what does not belong.")

    def respelling(self, ids: list[str]) -> tuple[list[str], str]:
        """Return the known id for each of these distinct ids, and the header of the column that they matched.

        The header is '' if they matched the known ids themselves. An id that matches nothing, or not one to one, is
        left as it is.
        """
        positions = match(ids, self.ids)
        matched_header = ""
        if (positions < 0).any():
            for header, keys in self._other_keys().items():
                by_key = match(ids, keys.tolist())
                matched = (by_key >= 0).sum()
                if matched > (positions >= 0).sum() and matched > len(ids) / 2:
                    positions = by_key
                    matched_header = header

        respelled = []
        for given, position in zip(ids, positions.tolist(), strict=True):
            respelled.append(self.ids[position] if position >= 0 else given)
        return respelled, matched_header

    def respell(self, ids: list[str], table: Table) -> list[str]:
        """Return the known id for each of these distinct ids, and note any change on the `table` that they are from."""
        respelled, matched_header = self.respelling(ids)
        changes = [(old, new) for old, new in zip(ids, respelled, strict=True) if old != new]
        if not changes:
            return respelled

        if matched_header and self.table is not None:
            how = f"by the column '{matched_header}' of {self.table.file}"
            self.table.uses[matched_header] = "key"
        else:
            how = "although they differ in case, zeros or accents"

        old, new = changes[0]
        table.note(f"{len(changes):,} of the ids were matched to {self.what}s {how}: '{old}' is '{new}'.")
        return respelled

    def respell_columns(self, table: Table, *headers: str) -> None:
        """Rewrite the ids in these columns of `table` as the known ids that they match."""
        ids = []
        for header in headers:
            _, column_ids = distinct(table, header)
            ids.extend(column_ids)
        ids = list(dict.fromkeys(ids))
        if self.has_all(ids):
            return

        respelled = self.respell(ids, table)
        if respelled != ids:
            new_spelling = dict(zip(ids, respelled, strict=True))
            columns = {header: table.cells[header].map(new_spelling) for header in headers}
            table.cells = table.cells.assign(**columns)

    def _other_keys(self) -> dict[str, pd.Series]:
        """Return the columns of the known ids' table that could stand for them, by header."""
        if self.table is None or len(self.table) != len(self.ids):
            return {}
        columns = {header: self.table.cells[header] for header in self.table.headers}
        return {header: cells for header, cells in columns.items() if _could_be_key(header, cells)}


def match(ids: Sequence[str], known: Sequence[str]) -> Ints:
    """Return the index of each of these distinct ids among the `known`, or -1, with shape (len(ids),).

    An id that has no exact match is matched by its `loose` form. Either match must be one to one.
    """
    exact = _match_one_to_one(ids, known)
    if (exact >= 0).all():
        return exact

    loosely = _match_one_to_one([loose(each) for each in ids], [loose(each) for each in known])
    return np.where(exact >= 0, exact, loosely)


def distinct(table: Table, header: str) -> tuple[Ints, list[str]]:
    """Return the index of each row's id among a column's distinct ids, with shape (rows,), and those ids in order."""
    cells = table.cells[header]
    table.refuse(cells == "", [header], "the id is missing. Fill it in, or remove the row.")
    id_of_row, ids = cells.factorize()
    return id_of_row.astype(np.int32), ids.tolist()


def loose(identifier: str) -> str:
    """Return an id without its case, its accents, the zeros that a spreadsheet drops, or the US census's prefix."""
    # These are the two ways to make a spreadsheet keep a number as text: '007 and ="007".
    identifier = identifier.removeprefix("'")
    if identifier.startswith('="'):
        identifier = identifier.removeprefix('="').removesuffix('"')

    if not identifier.isascii():
        identifier = _ACCENT.sub("", unicodedata.normalize("NFKD", identifier))

    if number := _NUMERIC_ID.fullmatch(identifier):
        whole, decimals = number.groups(default="")
        return f"{whole}.{decimals}"
    words = identifier.casefold().split()
    return " ".join(words).lstrip("0")


def _match_one_to_one(ids: Sequence[str], known: Sequence[str]) -> Ints:
    """Return the index of each id among the `known`, or -1 if it is empty, not there, or repeated on either side."""
    repeated = _repeated(ids) | _repeated(known)
    positions = {key: index for index, key in enumerate(known) if key and key not in repeated}
    return np.array([positions.get(key, -1) for key in ids], np.int32)


def _repeated(ids: Sequence[str]) -> set[str]:
    return {key for key, count in Counter(ids).items() if count > 1}


def _column_with_all(table: Table, ids: list[str]) -> str | None:
    """Return the header of the first column that has all of these ids, or None."""
    wanted = set(ids)
    return next((header for header in table.headers if wanted <= set(table.cells[header].tolist())), None)


def _could_be_key(header: str, cells: pd.Series) -> bool:
    """Return whether a column holds names or codes that mostly differ. Amounts and row numbers match by chance."""
    if cells.nunique() <= len(cells) / 2:
        return False
    if not holds_numbers(cells):
        return True
    return role_of(header) in ("id", "site_id") and not counts_rows(cells)
