"""Read which ways each edge runs."""

import re
from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools
from mclpq.readers.cures import Cure
from mclpq.readers.files.graphs import ONE_WAY
from mclpq.readers.files.table import Table
from mclpq.readers.vocabulary import NO, PATTERNS, YES, answer, plain


class _Directions(NamedTuple):
    """Whether an edge runs from its first end to its second, and whether it runs back."""

    forward: bool
    backward: bool


_FORWARD = _Directions(forward=True, backward=False)
_BACKWARD = _Directions(forward=False, backward=True)
_BOTH = _Directions(forward=True, backward=True)
_CLOSED = _Directions(forward=False, backward=False)

_FORWARD_WORDS = (
    "ft forward forwards oneway 1way ab directed unico unidirectional unidireccional unidirecional "
    "sentidounico maounica unsentido indirection"
)
_BACKWARD_WORDS = "tf -1 backward backwards reverse reversed ba inoppositedirection"
_BOTH_WORDS = (
    "b both bothways bothdirections twoway 2way tw bidirectional bidireccional bidirecional undirected "
    "reversible alternating ambos duplo doble doblesentido duplosentido sentidoduplo maodupla"
)
_DIRECTION_WORDS = {
    **dict.fromkeys(_FORWARD_WORDS.split(), _FORWARD),
    **dict.fromkeys(_BACKWARD_WORDS.split(), _BACKWARD),
    **dict.fromkeys(_BOTH_WORDS.split(), _BOTH),
}
# Words that show a column to be about direction under any header. 'ft' is not one, since it may be a unit.
_UNMISTAKABLE_WORDS = frozenset(["oneway", "twoway", "sentidounico", "maounica", "tf"])

# A plain header under which yes means both ways, such as 'istwoway'.
_TWO_WAY_HEADER = re.compile("(is)?(twoway|bothways|bidirec[ct]?ional|maodupla|doblesentido|duplosentido)")
# A plain header that may be about direction, if its values agree, such as 'trafficdir'.
_DIRECTION_HEADER = re.compile(
    "(is)?directed|(travel|traffic|traf)?(direction(ality)?|dir)|dirtravel|flow|sentido|direcao|direccion"
)


def find_one_way_column(table: Table) -> None:
    """Give the role 'oneway' to a column that says which edges are one-way, unless the user or the format has said.

    A column that seems to be about direction, but cannot be understood, is noted.
    """
    if "oneway" in table.options.columns or table.options.directed or ONE_WAY in table.headers:
        return

    for header in table.free:
        if PATTERNS["oneway"][0].fullmatch(plain(header)) or _TWO_WAY_HEADER.fullmatch(plain(header)):
            table.roles["oneway"] = header
            return

    for header in table.free:
        sample = table.cells[header].head(2000).unique()[:20]
        words = {answer(cell) for cell in sample.tolist()}
        header_suggests_direction = _DIRECTION_HEADER.fullmatch(plain(header)) and words != {""}
        if header_suggests_direction or words & _UNMISTAKABLE_WORDS:
            if not _means_something_else(header, words) and None not in _meanings(table, header).values():
                table.roles["oneway"] = header
                return
            table.note(f"'{header}' is not obeyed. To make edges one-way, write yes, no or -1 in a column 'oneway'.")
        elif plain(header) == "reversecost":
            table.note(f"'{header}' is not obeyed. Give the way back a row of its own, and make every edge one-way.")


def read_directions(table: Table) -> tuple[Bools, Bools]:
    """Whether each edge runs from its first end to its second, and whether it runs back."""
    if header := table.roles.get("oneway"):
        return _directions_in_column(table, header)

    one_way = np.full(len(table), table.options.directed)
    if ONE_WAY in table.headers:
        one_way |= (table.cells[ONE_WAY] == "True").to_numpy()
    elif not table.options.directed:
        table.note("Every edge runs both ways.", Cure("directed", True, "make every edge one-way"))
    return np.ones(len(table), bool), ~one_way


def _directions_in_column(table: Table, header: str) -> tuple[Bools, Bools]:
    """As `read_directions`, from one column. A cell that is not understood is refused."""
    cells = table.cells[header]
    meanings = _meanings(table, header)
    unknown = [cell for cell, directions in meanings.items() if directions is None]
    fault = "{} does not say which way the edge runs. Write yes, no, or -1 for the other way."
    table.refuse(cells.isin(unknown), [header], fault, table.cure("oneway", "", "run every edge both ways"))

    forward, backward = np.array([meanings[cell] for cell in cells.tolist()], bool).T
    table.note(f"{(forward != backward).sum():,} of the {len(table):,} edges are one-way, as '{header}' says.")
    return forward, backward


def _means_something_else(header: str, words: set[str]) -> bool:
    """Whether words that could be yes and no are points of the compass, or amounts of flow."""
    if words <= {"n", "s", ""}:
        return True
    spelled_directions = set(_DIRECTION_WORDS) - {"-1"}
    return plain(header) == "flow" and words.isdisjoint(spelled_directions)


def _meanings(table: Table, header: str) -> dict[str, _Directions | None]:
    """The directions that each different cell of a column stands for, or None if it is not understood."""
    word_of = {cell: answer(cell) for cell in table.cells[header].unique().tolist()}
    yes, no = (_BOTH, _FORWARD) if _TWO_WAY_HEADER.fullmatch(plain(header)) else (_FORWARD, _BOTH)
    known = dict.fromkeys(YES, yes) | dict.fromkeys(NO, no) | {"": _BOTH} | _DIRECTION_WORDS

    # F, T and N are not false, true and no in Geofabrik's layers (which have B) or in ArcGIS's (FT and TF).
    if {"b", "ft", "tf"} & set(word_of.values()) or plain(header) == "dirtravel":
        known |= {"f": _FORWARD, "t": _BACKWARD, "n": _CLOSED}
    return {cell: known.get(word) for cell, word in word_of.items()}
