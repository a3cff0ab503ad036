"""Notice a place that is on several rows, each with all its people: a repeated line, or the parts of one area."""

import re

import numpy as np
import pandas as pd

from mclpq.common.errors import examples
from mclpq.readers.cures import AmbiguousInput, Cure
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.options import CHOICES
from mclpq.readers.tables.numbers import holds_numbers, rough_numbers
from mclpq.readers.vocabulary import POSITION_ROLES, plain, role_of

# The plain header of a column in which a program has numbered the rows, so that it cannot tell a repeat.
_ROW_NUMBER_HEADER = re.compile("fid|objectid|oid|gid|index|row")
# Repeats stop the reading if there are this many times as many as chance would give. Fewer get only a note.
_TIMES_CHANCE = 20

_COUNT_ONCE = Cure("repeats", "once", "count each such place once, at its first row")
_COUNT_EACH = Cure("repeats", "each", "count every row")


def settle_repeats(table: Table) -> None:
    """Ask about rows that repeat an earlier place and its population, or drop them if the user has said so."""
    choice = table.options.repeats
    has_ids = "id" in table.roles and not _numbers_rows(table.roles["id"])
    if "population" not in table.roles or (has_ids and table["id"].is_unique):
        return
    if choice == "each" and not has_ids:
        return

    labels = [table.roles["id"]] if has_ids else _label_headers(table)
    positions = [table.roles[role] for role in POSITION_ROLES if role in table.roles]
    # A repeated line is surer evidence than a repeated name, which would hide it among many namesakes.
    identities = [headers for headers in (labels + positions, labels) if headers]
    repeats = [(_repeated_rows(table, headers), headers) for headers in identities]
    repeats = [(rows, headers) for rows, headers in repeats if rows.any()]
    if not repeats:
        return

    beyond_chance = [rows for rows, headers in repeats if has_ids or _is_beyond_chance(table, headers, rows)]
    is_repeat = beyond_chance[-1] if beyond_chance else repeats[0][0]
    account = _describe(table, is_repeat, labels or positions)

    if choice == "once":
        table.skip(f"{account} Each counts once, at its first row.")
        table.cells = table.cells[~is_repeat]
    elif has_ids:
        fault = "the id {} is a duplicate of one above, with the same population. Give each row its own id."
        table.refuse(is_repeat, labels, fault, _COUNT_ONCE)
    elif beyond_chance:
        message = f"{table.file}: {account} Are they the same people?"
        raise AmbiguousInput(message, "repeats", CHOICES["repeats"], _COUNT_ONCE, _COUNT_EACH)
    else:
        table.note(f"{account} That may be chance, so every row counts.", _COUNT_ONCE)


def _numbers_rows(header: str) -> bool:
    return is_unnamed(header) or bool(_ROW_NUMBER_HEADER.fullmatch(plain(header)))


def _label_headers(table: Table) -> list[str]:
    """Return the columns that say which place a row is: its name or else any text, and any codes."""
    others = [header for header in table.free if not _numbers_rows(header) and header not in table.joined]
    codes = [header for header in others if role_of(header) == "id"]
    if "name" in table.roles:
        return [table.roles["name"], *codes]

    texts = [header for header in others if header not in codes and not holds_numbers(table.cells[header])]
    return texts + codes


def _repeated_rows(table: Table, headers: list[str]) -> pd.Series:
    """Return which rows have people, and agree with an earlier row in their number and in these columns."""
    is_repeat = table.cells.duplicated(list({*headers, table.roles["population"]}))
    if not is_repeat.any():
        return is_repeat
    return is_repeat & (rough_numbers(table["population"], "population") > 0)


def _is_beyond_chance(table: Table, headers: list[str], is_repeat: pd.Series) -> bool:
    """Return whether rows that agree in these columns share a population far more often than other rows do."""
    has_people = rough_numbers(table["population"], "population") > 0
    rows = table.cells[has_people]
    population = table.roles["population"]

    alike = _pairs_that_agree(rows, headers)
    repeated = _pairs_that_agree(rows, [*headers, population])
    unlike = len(rows) * (len(rows) - 1) / 2 - alike
    if not unlike:
        return True

    chance_of_same_population = (_pairs_that_agree(rows, [population]) - repeated) / unlike
    if is_repeat.sum() == rows.duplicated(list(set(headers))).sum() and chance_of_same_population < 0.5:
        return True  # No two rows are alike without being repeats, so these columns do tell the places apart.
    return repeated > _TIMES_CHANCE * alike * chance_of_same_population


def _pairs_that_agree(rows: pd.DataFrame, headers: list[str]) -> float:
    """Return how many pairs of rows have the same cells in these columns."""
    sizes = rows.value_counts(list(set(headers))).to_numpy(float)
    return float((sizes * (sizes - 1) / 2).sum())


def _describe(table: Table, is_repeat: pd.Series, headers: list[str]) -> str:
    """Return a sentence that names the repeated places, by their cells in these columns, and counts their people."""
    rows = table.cells[is_repeat]
    names = rows[headers[:2]].agg(", ".join, axis=1).unique()
    people = np.nansum(rough_numbers(table["population"][is_repeat], "population"))
    verb = "comes" if len(names) == 1 else "come"
    return (
        f"{examples(names)} {verb} again with the same population, first in {table.row_word} {rows.index[0]}. "
        f"The repeats hold {people:,.0f} people."
    )
