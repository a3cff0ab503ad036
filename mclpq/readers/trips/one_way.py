"""Which ways each edge runs."""

import re

import numpy as np

from mclpq.common.arrays import Bools
from mclpq.readers.cures import Cure
from mclpq.readers.files.graphs import ONE_WAY
from mclpq.readers.files.table import Table
from mclpq.readers.vocabulary import NO, PATTERNS, YES, answer, plain

_FORWARD, _BACKWARD, _BOTH, _CLOSED = (True, False), (False, True), (True, True), (False, False)
_WORDS = {
    word: ways
    for ways, words in {
        _FORWARD: "ft forward forwards oneway 1way ab directed unico unidirectional unidireccional unidirecional "
        "sentidounico maounica unsentido indirection",
        _BACKWARD: "tf -1 backward backwards reverse reversed ba inoppositedirection",
        _BOTH: "b both bothways bothdirections twoway 2way tw bidirectional bidireccional bidirecional undirected "
        "reversible alternating ambos duplo doble doblesentido duplosentido sentidoduplo maodupla",
    }.items()
    for word in words.split()
}
_TWO_WAY = re.compile("(is)?(twoway|bothways|bidirec[ct]?ional|maodupla|doblesentido|duplosentido)")
_DIRECTION = re.compile(
    "(is)?directed|(travel|traffic|traf)?(direction(ality)?|dir)|dirtravel|flow|sentido|direcao|direccion"
)
_TELLING = frozenset(["oneway", "twoway", "sentidounico", "maounica", "tf"])  # Not ft, which may be a unit.


def find_column(table: Table) -> None:
    """Give the role to a column that says which edges are one-way, unless the format or the user has said."""
    if "oneway" in table.options.columns or table.options.directed or ONE_WAY in table.headers:
        return
    for header in table.free:
        named = PATTERNS["oneway"][0].fullmatch(plain(header)) or _TWO_WAY.fullmatch(plain(header))
        if named:
            table.roles["oneway"] = header
            return
    for header in table.free:
        words = set(map(answer, table.cells[header].head(2000).unique()[:20].tolist()))
        if (_DIRECTION.fullmatch(plain(header)) and words != {""}) or words & _TELLING:
            # N and S are points of the compass, and a flow of 0 or 1 is an amount.
            is_other = words <= {"n", "s", ""} or (plain(header) == "flow" and not words & (set(_WORDS) - {"-1"}))
            if not is_other and None not in _meanings(table, header).values():
                table.roles["oneway"] = header
                return
            table.note(f"'{header}' is not obeyed. To make edges one-way, write yes, no or -1 in a column 'oneway'.")
        elif plain(header) == "reversecost":
            table.note(f"'{header}' is not obeyed. Give the way back a row of its own, and make every edge one-way.")


def directions(table: Table) -> tuple[Bools, Bools]:
    """Whether each edge runs from its first end to its second, and whether it runs back."""
    if header := table.roles.get("oneway"):
        meanings, cells = _meanings(table, header), table.cells[header]
        unknown = cells.isin([cell for cell, ways in meanings.items() if ways is None])
        fault = "{} does not say which way the edge runs. Write yes, no, or -1 for the other way."
        table.refuse(unknown, [header], fault, table.cure("oneway", "", "run every edge both ways"))
        forward, backward = np.array([meanings[cell] for cell in cells.tolist()], bool).T
        table.note(f"{(forward != backward).sum():,} of the {len(table):,} edges are one-way, as '{header}' says.")
        return forward, backward
    one_way = np.full(len(table), table.options.directed)
    if ONE_WAY in table.headers:
        one_way |= (table.cells[ONE_WAY] == "True").to_numpy()
    elif not table.options.directed:
        table.note("Every edge runs both ways.", Cure("directed", True, "make every edge one-way"))
    return np.ones(len(table), bool), ~one_way


def _meanings(table: Table, header: str) -> dict[str, tuple[bool, bool] | None]:
    """F, T and N are not false, true and no in Geofabrik's layers (which have B) or in ArcGIS's (FT and TF)."""
    words = {cell: answer(cell) for cell in table.cells[header].unique().tolist()}
    yes, no = (_BOTH, _FORWARD) if _TWO_WAY.fullmatch(plain(header)) else (_FORWARD, _BOTH)
    known = dict.fromkeys(YES, yes) | dict.fromkeys(NO, no) | {"": _BOTH} | _WORDS
    if {"b", "ft", "tf"} & set(words.values()) or plain(header) == "dirtravel":
        known |= {"f": _FORWARD, "t": _BACKWARD, "n": _CLOSED}
    return {cell: known.get(word) for cell, word in words.items()}
