"""Tell what a table holds: places, pairs, edges or a matrix."""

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


def kind_alone(table: Table) -> str:
    """What a table is that has to be the whole network."""
    if table.is_bare:
        return "matrix"
    put_labels_first(table)
    if table.options.layout:
        return table.options.layout.replace("places", "nodes")
    if table.implied:
        return "nodes"
    if len(table.counts) > 1:
        return "edges"
    top = table.first_row
    if _mirrors_labels(table, top):
        return "matrix"
    if not table.has_header and not starts_with_header(table):
        return _kind_by_shape(table, top)
    named = _named_roles(table, top)
    if {"demand", "site"} <= named and (not named & set(POSITION_ROLES) or _repeats_ends(table, top, named)):
        return _pairs_or_edges(table, top, named)
    east_and_north = len(table) > 1 and {"E", "N"} <= set(top) and not {"S", "W", "D", "M"} & set(top)
    if named & set(POSITION_ROLES) or table.options.chosen("crs") or east_and_north:
        return "nodes"
    sites = [cell for cell in top[1:] if not PATTERNS["population"][0].fullmatch(plain(cell))]
    stems = {re.sub(r"[0-9]+$|(?<![A-Za-z])[A-Z]$", "", cell) for cell in sites}
    numeric = not any(map(is_label, table.top(2)[-1][1:]))
    square = has_zero_diagonal(table, down=int(not table.has_header), across=1)
    if len(sites) > 1 and numeric and (square or len(stems) == 1 or (not top[0] and "population" not in named)):
        return "matrix"
    if "distance" in named:
        return "pairs"
    if "population" in named or len(top) < 3 or not numeric:
        return "nodes"
    raise _question(table, "the headers name no coordinates", ("places", "matrix", "pairs", "edges"))


def kind_of_distances(table: Table, places: Known, sites: Known) -> str:
    """Whether a table of distances between known places and sites is a pair table or a matrix."""
    if table.is_bare:
        return "matrix"
    put_labels_first(table)
    top = table.first_row
    if any(map(is_label, top[1:])) and any(known.recognises(top[1:]) for known in (places, sites)):
        return "matrix"
    named = _named_roles(table, top)
    left = table.cells.iloc[:, 0]
    ends = named & {"demand", "site", "distance"}
    if len(ends) == 3 or (len(ends) == 2 and not left.is_unique):
        return "pairs"
    shape = sorted([len(table), len(top)])
    fits = shape == sorted([len(places.ids), len(sites.ids)]) and not any(map(is_label, top))
    could_be_bare = (
        len(table) <= len(places.ids) + 1 and not places.has_all(left.tolist()) and not is_label(left.iloc[-1])
    )
    repeats = not left.is_unique and not could_be_bare
    return "pairs" if not fits and repeats and (len(top) == 3 or all(map(is_label, top))) else "matrix"


def _named_roles(table: Table, top: list[str]) -> set[str]:
    words = [plain(cell) for cell in top if is_label(cell)]
    if not {"u", "i", "o"} & set(words):  # Without its partner, a letter such as D is a label.
        words = [word for word in words if word not in ("v", "j", "d")]
    named = {role for role, patterns in PATTERNS.items() if any(p.fullmatch(w) for p in patterns for w in words)}
    return named | {role for role, name in table.options.columns.items() if name}


def _mirrors_labels(table: Table, top: list[str]) -> bool:
    """Whether most of the labels along the top come again down the side."""
    left = set(table.cells.iloc[0 if table.has_header else 1 :, 0].head(50_000).tolist())
    labels = set(top[1:]) - {""}
    return (
        not is_amount(top[0])
        and len(labels) > 1
        and len(labels & left) > 0.6 * len(labels)
        and (not top[0] or any(map(is_label, labels)) or len(labels) == len(top) - 1 == len(left))
    )


def _kind_by_shape(table: Table, top: list[str]) -> str:
    width, left = len(top), table.cells.iloc[:, 0]
    if table.options.columns.keys() & {"x", "y", "lat", "lon"}:
        return "nodes"
    if not top[0] or any(has_zero_diagonal(table, *corner) for corner in ((0, 0), (1, 0), (0, 1))):
        return "matrix"
    if is_count(top) and not counts_rows(left):
        raise _question(
            table, "the header only numbers the columns", CHOICES["layout"] if width == 3 else ("places", "matrix")
        )
    if width == len(table) > 5:
        return "matrix"
    whole = left.str.fullmatch("[0-9]+").all()
    has_ids = left.is_unique and (whole or is_label(top[0]))
    if width < 3 or (width < 5 and table.counts) or (has_ids and width == 4 + is_label(top[1])):
        return "nodes"
    if width == 3 and has_ids and len(set(left) & set(table.cells.iloc[:, 1])) < len(table) / 2:
        return "nodes"
    choices = CHOICES["layout"] if width == 3 else ("places", "matrix")
    raise _question(table, "there is no header", choices)


def _pairs_or_edges(table: Table, top: list[str], named: set[str]) -> str:
    """Trips may chain along edges but not along pairs. The two differ only where ends meet."""
    words = [plain(cell) for cell in top]
    if ("population" in named and "weight" not in words) or any(map(PAIR_WORDS.fullmatch, words)):
        return "pairs"
    if "distance" not in named or any(map(EDGE_WORDS.fullmatch, words)):
        return "edges"
    rows = table.cells if table.has_header else table.cells.iloc[1:]
    ends = [_column(table, top, role) for role in ("demand", "site")]
    if None not in ends:
        start, finish = (rows.iloc[:, end] for end in ends)
        starts, finishes = set(start.unique()), set(finish.unique())
        complete = len(rows) >= len(starts) * (len(finishes) - 1) and starts == finishes
        if (start != finish).all() and starts & finishes and not complete:
            raise _question(
                table,
                "the rows could be whole trips (pairs) or roads that trips chain (edges)",
                ("pairs", "edges"),
            )
    return "pairs"


def _repeats_ends(table: Table, top: list[str], named: set[str]) -> bool:
    """A table of places may name each one's nearest site and its distance, but lists each place once."""
    ends = [_column(table, top, role) for role in ("demand", "site")]
    return (
        "distance" in named
        and all(end is not None and not table.cells.iloc[:, end].is_unique for end in ends)
        and "id" not in map(plain, top)
    )


def _column(table: Table, top: list[str], role: str) -> int | None:
    if (name := table.options.columns.get(role)) in top:
        return top.index(name)
    return next((k for p in PATTERNS[role] for k, cell in enumerate(top) if p.fullmatch(plain(cell))), None)


def _question(table: Table, cause: str, choices: tuple[str, ...]) -> AmbiguousInput:
    return ask(f"{table.file}: {cause}, so its layout is unclear.", "layout", choices)
