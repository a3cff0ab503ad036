"""Match the ids in one file to the places or sites of another."""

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

_NUMBER = re.compile(r"(?:[0-9]{7}US)?0*([0-9]+)(?:\.([0-9]*?)0*)?")


@dataclass(frozen=True)
class Known:
    """Ids that another file may refer to, with the table they came from when it is at hand."""

    what: str
    ids: tuple[str, ...]
    table: Table | None = None

    def positions(self, ids: list[str]) -> Ints:
        """Where each of these ids stands, or -1."""
        return pd.Index(self.ids).get_indexer(pd.Index(ids, dtype="str")).astype(np.int32)

    def has_all(self, ids: list[str]) -> bool:
        return set(ids) <= set(self.ids)

    def locate(self, ids: list[str], place: str) -> Ints:
        """Where each id stands. Unknown ones are an error at `place`."""
        positions = self.positions(ids)
        if unknown := [ids[index] for index in np.flatnonzero(positions < 0)]:
            source = f" in {self.table.file}" if self.table is not None else ""
            raise self.mismatch(
                f"{place}: no {self.what}{source} has the id {examples(unknown)}. "
                f"The ids there are like {examples(self.ids[:3])}.",
                ids,
            )
        return positions

    def locate_column(self, table: Table, header: str) -> Ints:
        """Where the id in each row stands."""
        codes, ids = distinct(table, header)
        positions = self.positions(ids)[codes]
        if (positions < 0).any():
            self.locate(ids, table.where(int(np.argmin(positions)), header))
        return positions

    def mismatch(self, cause: str, ids: list[str]) -> CurableInput:
        """The error for ids that do not match, with the likeliest way to make them."""
        if (table := self.table) is not None:
            for header in table.headers:
                if set(ids) <= set(table.cells[header].tolist()):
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
        """These different ids as they are spelled here, and the column that they matched if it is not the ids.

        An id that matches nothing, or not one to one, is left as it is.
        """
        best, column = match(ids, self.ids), ""
        for header in self._other_keys() if (best < 0).any() else ():
            assert self.table is not None
            found = match(ids, self.table.cells[header].tolist())
            if (found >= 0).sum() > max((best >= 0).sum(), len(ids) / 2):
                best, column = found, header
        return [self.ids[at] if at >= 0 else label for label, at in zip(ids, best.tolist(), strict=True)], column

    def recognises(self, ids: list[str]) -> bool:
        """Whether all of these are known, in some spelling."""
        return self.has_all(ids) or self.has_all(self.respelling(list(dict.fromkeys(ids)))[0])

    def respell(self, ids: list[str], table: Table) -> list[str]:
        """The respelling of the ids in `table`, which is noted there."""
        spelled, column = self.respelling(ids)
        if changed := [(old, new) for old, new in zip(ids, spelled, strict=True) if old != new]:
            how = "although they differ in case, zeros or accents"
            if column and self.table is not None:
                how = f"by the column '{column}' of {self.table.file}"
                self.table.uses[column] = "key"
            old, new = changed[0]
            table.note(f"{len(changed):,} of the ids were matched to {self.what}s {how}: '{old}' is '{new}'.")
        return spelled

    def respell_columns(self, table: Table, *headers: str) -> None:
        """Rewrite the ids in these columns as they are spelled here."""
        ids = list(dict.fromkeys(label for header in headers for label in distinct(table, header)[1]))
        if not self.has_all(ids) and (spelled := self.respell(ids, table)) != ids:
            spelling = dict(zip(ids, spelled, strict=True))
            table.cells = table.cells.assign(**{header: table.cells[header].map(spelling) for header in headers})

    def _other_keys(self) -> list[str]:
        """Columns of names or codes. Amounts and row numbers would match by chance."""
        if self.table is None or len(self.table) != len(self.ids):
            return []
        return [
            header
            for header, cells in ((header, self.table.cells[header]) for header in self.table.headers)
            if 2 * cells.nunique() > len(cells)
            and (not holds_numbers(cells) or (role_of(header) in ("id", "site_id") and not counts_rows(cells)))
        ]


def match(ids: Sequence[str], known: Sequence[str]) -> Ints:
    """Where each of these different ids stands among the known, or -1. Loose matches must be one to one."""
    found = np.full(len(ids), -1, np.int32)
    for spelling in (str, loose):
        ours, theirs = list(map(spelling, ids)), list(map(spelling, known))
        twice = {key for keys in (ours, theirs) for key, count in Counter(keys).items() if count > 1}
        position = {key: index for index, key in enumerate(theirs) if key and key not in twice}
        found = np.where(found < 0, np.array([position.get(key, -1) for key in ours], np.int32), found)
        if (found >= 0).all():
            break
    return found


def distinct(table: Table, header: str) -> tuple[Ints, list[str]]:
    """The different ids of a column in order of appearance, and which of them each row has."""
    table.refuse(table.cells[header] == "", [header], "the id is missing. Fill it in, or remove the row.")
    codes, ids = table.cells[header].factorize()
    return codes.astype(np.int32), ids.tolist()


def loose(identifier: str) -> str:
    """What is left of an id without case, accents, the zeros that a spreadsheet drops, or the US census's prefix."""
    identifier = identifier.removeprefix("'")  # As a spreadsheet marks text.
    if identifier.startswith('="'):
        identifier = identifier[2:].removesuffix('"')
    if not identifier.isascii():
        identifier = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", identifier))
    if number := _NUMBER.fullmatch(identifier):
        return f"{number[1]}.{number[2] or ''}"
    return " ".join(identifier.casefold().split()).lstrip("0")
