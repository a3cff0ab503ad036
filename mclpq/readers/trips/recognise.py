"""Tell what a table holds: places, pairs, edges or a matrix.

The top row is not yet known to be a header here, so the functions look at its cells rather than at roles.
"""

import re

from mclpq.readers.cures import AmbiguousInput, ask
from mclpq.readers.files.table import Table
from mclpq.readers.options import CHOICES
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.tables.numbers import counts_rows
from mclpq.readers.tables.quantities import is_amount, is_label
from mclpq.readers.tables.trimming import is_count, starts_with_header
from mclpq.readers.trips.matrix_labels import has_zero_diagonal, put_labels_first
from mclpq.readers.vocabulary import EDGE_WORDS, PAIR_WORDS, PATTERNS, POSITION_ROLES, plain

# What tells one site of a series from the next: the 12 of 'S12', or the B of 'Clinic B'.
_SERIAL_SUFFIX = re.compile(r"[0-9]+$|(?<![A-Za-z])[A-Z]$")
# A table is a matrix if more than this share of its top row comes again among so many cells of its first column.
_MIRRORED_SHARE = 0.6
_MIRRORED_ROWS = 50_000
# A square table of numbers with more columns than this is a matrix. A narrower one could be a few places.
_WIDEST_TABLE_OF_PLACES = 5


def kind_alone(table: Table) -> str:
    """The kind of a table that has to be the whole network: 'nodes', 'pairs', 'edges' or 'matrix'.

    Raises AmbiguousInput if it could be several.
    """
    if table.is_bare:
        return "matrix"
    put_labels_first(table)
    if table.options.layout:
        return "nodes" if table.options.layout == "places" else table.options.layout
    if table.implied:
        return "nodes"
    if len(table.counts) > 1:
        # OR-Library's files start with the counts of their vertices and edges.
        return "edges"

    if _top_labels_recur_on_left(table):
        return "matrix"
    if table.has_header or starts_with_header(table):
        return _kind_by_header(table)
    return _kind_by_shape(table)


def kind_of_distances(table: Table, places: Known, sites: Known) -> str:
    """Whether a table of distances between known places and sites holds 'pairs' or a 'matrix'."""
    if table.is_bare:
        return "matrix"
    put_labels_first(table)
    top = table.first_row
    column_labels = top[1:]
    if _has_label(column_labels) and (places.recognises(column_labels) or sites.recognises(column_labels)):
        return "matrix"

    left = table.cells.iloc[:, 0]
    trip_roles = _named_roles(table) & {"demand", "site", "distance"}
    if len(trip_roles) == 3 or (len(trip_roles) == 2 and not left.is_unique):
        return "pairs"

    has_shape_of_matrix = sorted([len(table), len(top)]) == sorted([len(places.ids), len(sites.ids)])
    if left.is_unique or (has_shape_of_matrix and not _has_label(top)):
        return "matrix"

    # The first column has repeats, as the places of pairs do. So may the distances of a matrix with no row labels.
    has_few_rows = len(table) <= len(places.ids) + 1
    if has_few_rows and not places.has_all(left.tolist()) and not is_label(left.iloc[-1]):
        return "matrix"
    if len(top) == 3 or all(is_label(cell) for cell in top):
        return "pairs"
    return "matrix"


def _kind_by_header(table: Table) -> str:
    """The kind of a lone table whose top row is a header."""
    top = table.first_row
    named = _named_roles(table)
    names_position = bool(named & set(POSITION_ROLES))
    if {"demand", "site"} <= named and (not names_position or _repeats_both_ends(table, named)):
        return _pairs_or_edges(table, named)
    if names_position or table.options.chosen("crs") or _has_east_and_north(table):
        return "nodes"

    second_row = table.top(2)[-1]
    body_is_numeric = not _has_label(second_row[1:])
    if body_is_numeric and _columns_look_like_sites(table, named):
        return "matrix"
    if "distance" in named:
        return "pairs"
    if "population" in named or len(top) < 3 or not body_is_numeric:
        return "nodes"
    raise _layout_question(table, "the headers name no coordinates", ("places", "matrix", "pairs", "edges"))


def _kind_by_shape(table: Table) -> str:
    """The kind of a lone table with no header."""
    top = table.first_row
    width = len(top)
    left = table.cells.iloc[:, 0]
    choices = CHOICES["layout"] if width == 3 else ("places", "matrix")

    if table.options.columns.keys() & {"x", "y", "lat", "lon"}:
        return "nodes"
    if not top[0] or _has_any_zero_diagonal(table):
        return "matrix"
    if is_count(top) and not counts_rows(left):
        raise _layout_question(table, "the header only numbers the columns", choices)
    if width == len(table) and width > _WIDEST_TABLE_OF_PLACES:
        return "matrix"

    if width < 3 or (width < 5 and table.counts):
        return "nodes"
    has_ids = left.is_unique and (left.str.fullmatch("[0-9]+").all() or is_label(top[0]))
    # The columns would be: id, perhaps a name, x, y and population.
    full_width = 5 if is_label(top[1]) else 4
    if has_ids and width == full_width:
        return "nodes"
    if has_ids and width == 3:
        # In a list of edges, most ids would come again in the second column.
        recurring = set(left) & set(table.cells.iloc[:, 1])
        if len(recurring) < len(table) / 2:
            return "nodes"
    raise _layout_question(table, "there is no header", choices)


def _pairs_or_edges(table: Table, named: set[str]) -> str:
    """The kind of a table with two ends. Trips may chain along edges, but not along pairs."""
    words = [plain(cell) for cell in table.first_row]
    # 'Weight' suggests a population, but in a graph it is the length.
    has_population = "population" in named and "weight" not in words
    if has_population or any(PAIR_WORDS.fullmatch(word) for word in words):
        return "pairs"
    if "distance" not in named or any(EDGE_WORDS.fullmatch(word) for word in words):
        return "edges"
    if _chaining_would_add_trips(table):
        cause = "the rows could be whole trips (pairs) or roads that trips chain (edges)"
        raise _layout_question(table, cause, ("pairs", "edges"))
    return "pairs"


def _chaining_would_add_trips(table: Table) -> bool:
    """Whether the rows could be edges that give other trips than they would as pairs.

    That needs some row to start where another finishes, some pair to be missing, and no row from a place to itself.
    """
    start_column = _column_of(table, "demand")
    finish_column = _column_of(table, "site")
    if start_column is None or finish_column is None:
        return False

    rows = table.cells if table.has_header else table.cells.iloc[1:]
    start = rows.iloc[:, start_column]
    finish = rows.iloc[:, finish_column]
    starts = set(start.unique())
    finishes = set(finish.unique())
    has_every_pair = starts == finishes and len(rows) >= len(starts) * (len(finishes) - 1)
    return bool((start != finish).all() and starts & finishes and not has_every_pair)


def _named_roles(table: Table) -> set[str]:
    """The roles that the words in the top row suggest, and those for which the user has named a column."""
    words = {plain(cell) for cell in table.first_row if is_label(cell)}
    # The letters come in twos: u and v, i and j, o and d. Without a first one, a letter such as D is a label.
    if words.isdisjoint({"u", "i", "o"}):
        words -= {"v", "j", "d"}

    named = {role for role, name in table.options.columns.items() if name}
    for role, patterns in PATTERNS.items():
        if any(pattern.fullmatch(word) for pattern in patterns for word in words):
            named.add(role)
    return named


def _top_labels_recur_on_left(table: Table) -> bool:
    """Whether most of the labels along the top come again down the side, as in a square matrix."""
    corner, *top = table.first_row
    labels = set(top) - {""}
    if is_amount(corner) or len(labels) < 2:
        return False

    rows = table.cells if table.has_header else table.cells.iloc[1:]
    left = set(rows.iloc[:_MIRRORED_ROWS, 0].tolist())
    if len(labels & left) <= _MIRRORED_SHARE * len(labels):
        return False
    # Numbers may recur by chance, so they need an empty corner or a square table as well.
    is_square = len(labels) == len(top) == len(left)
    return not corner or is_square or any(is_label(label) for label in labels)


def _has_east_and_north(table: Table) -> bool:
    """Whether columns called E and N are coordinates, and not two among sites that are named by letters."""
    top = set(table.first_row)
    return len(table) > 1 and {"E", "N"} <= top and top.isdisjoint({"S", "W", "D", "M"})


def _columns_look_like_sites(table: Table, named: set[str]) -> bool:
    """Whether the columns after the first, other than a population, could be those of a matrix.

    They could if the diagonal is zero, if their headers form a series, or if the corner is empty.
    """
    corner, *top = table.first_row
    labels = [cell for cell in top if not PATTERNS["population"][0].fullmatch(plain(cell))]
    if len(labels) < 2:
        return False
    if has_zero_diagonal(table, skip_rows=0 if table.has_header else 1, skip_columns=1):
        return True
    stems = {_SERIAL_SUFFIX.sub("", label) for label in labels}
    return len(stems) == 1 or (not corner and "population" not in named)


def _has_any_zero_diagonal(table: Table) -> bool:
    """Whether the table has a diagonal of zeros as it is, below a row of labels, or beside a column of labels."""
    return has_zero_diagonal(table) or has_zero_diagonal(table, skip_rows=1) or has_zero_diagonal(table, skip_columns=1)


def _repeats_both_ends(table: Table, named: set[str]) -> bool:
    """Whether a table with coordinates and two ends lists trips.

    A table of places may name each one's nearest site and its distance, but it lists each place once.
    """
    if "distance" not in named or any(plain(cell) == "id" for cell in table.first_row):
        return False
    columns = [_column_of(table, "demand"), _column_of(table, "site")]
    return all(column is not None and not table.cells.iloc[:, column].is_unique for column in columns)


def _column_of(table: Table, role: str) -> int | None:
    """The position of the column that the user named for a role, or else of the one whose header suggests it most."""
    top = table.first_row
    chosen = table.options.columns.get(role)
    if chosen in top:
        return top.index(chosen)
    for pattern in PATTERNS[role]:
        for position, cell in enumerate(top):
            if pattern.fullmatch(plain(cell)):
                return position
    return None


def _has_label(cells: list[str]) -> bool:
    return any(is_label(cell) for cell in cells)


def _layout_question(table: Table, cause: str, choices: tuple[str, ...]) -> AmbiguousInput:
    return ask(f"{table.file}: {cause}, so its layout is unclear.", "layout", choices)
