"""Match the ids in one file to the places or sites of another."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mclpq.common.arrays import Ints
from mclpq.common.errors import InputError, examples
from mclpq.readers.files.table import Table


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
            raise InputError(
                f"{place}: no {self.what}{source} has the id {examples(unknown)}. "
                f"The ids there are like {examples(self.ids[:3])}. {self.cure(ids)}"
            )
        return positions

    def locate_column(self, table: Table, header: str) -> Ints:
        """Where the id in each row stands."""
        codes, ids = distinct(table, header)
        positions = self.positions(ids)[codes]
        if (positions < 0).any():
            self.locate(ids, table.where(int(np.argmin(positions)), header))
        return positions

    def cure(self, ids: list[str]) -> str:
        """The likeliest way to make these ids match."""
        if self.table is not None:
            role = "site_id" if self.table.kind == "sites" else "id"
            for header in self.table.headers:
                if set(ids) <= set(self.table.cells[header].tolist()):
                    return f"Its column '{header}' does match: use --column {role}={header}."
        if set(map(_as_number, ids)) <= set(map(_as_number, self.ids)):
            return "They differ only in case, leading zeros or decimals: save both id columns alike, as text."
        return "Use the same ids in both files, or remove what does not belong."


def distinct(table: Table, header: str) -> tuple[Ints, list[str]]:
    """The different ids of a column in order of appearance, and which of them each row has."""
    table.refuse(table.cells[header] == "", [header], "the id is missing. Fill it in, or remove the row.")
    codes, ids = table.cells[header].factorize()
    return codes.astype(np.int32), ids.tolist()


def _as_number(identifier: str) -> str:
    """What is left of an id once a spreadsheet has taken it for a number."""
    return (identifier.rstrip("0").rstrip(".") if "." in identifier else identifier).lstrip("0").casefold()
