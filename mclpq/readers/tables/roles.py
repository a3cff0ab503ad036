"""Decide which column plays which role."""

from difflib import SequenceMatcher

from mclpq.common.errors import examples
from mclpq.readers.cures import AmbiguousInput, ask, typable
from mclpq.readers.files.table import Table
from mclpq.readers.tables.numbers import holds_numbers, is_word
from mclpq.readers.tables.quantities import is_amount, is_label
from mclpq.readers.vocabulary import EDGE_LENGTH, PATTERNS, POSITION_ROLES, plain

SITE_ROLES = ("status", "service_rate", "servers", "capacity")
TRIP_ROLES = ("demand", "site", "distance")
_LABELS = ("id", "site_id", "name")
_NOT_BY_HEADER = ("status", "capacity", "oneway", "latlon", "lonlat")  # Asked for, or found from their values.
_NUMBERS = ("lat", "lon", "x", "y", "population", "distance", "service_rate", "servers", "call_rate", "capacity")
_IN_EITHER_FILE = ("name", *POSITION_ROLES)
_MEANING = {"demand": "place that a trip starts from", "site": "site that a trip goes to"}


def assign(table: Table, roles: tuple[str, ...], lenient: bool = False) -> None:
    """Fill `table.roles`: the user's choices, then what the format fixes, then what the headers suggest.

    With `lenient`, a name or coordinate column that the user chose may be in the other file of points.
    """
    table.open_roles = roles
    asked, settled = table.options.columns, set()
    questions: list[tuple[str, str, list[str]]] = []
    for role in roles:
        if role in asked:
            if header := find(table, asked[role]):
                table.roles[role] = header
            elif asked[role] and lenient and role in _IN_EITHER_FILE and role not in table.options.own_columns:
                continue
            elif asked[role]:
                questions.append((role, f"no column is called '{asked[role]}'", []))
            settled.add(role)
    for role, header in table.implied.items():
        if role in roles and role not in settled and header not in table.roles.values():
            table.roles[role] = header
            settled.add(role)
    for role in sorted(
        set(roles) - settled - set(_NOT_BY_HEADER), key=lambda role: (role in _LABELS, roles.index(role))
    ):
        found = candidates(table, role)
        if role != "population":
            found = [header for header in found if header not in table.joined] or found
        if len(found) > 1 and role not in _LABELS:
            questions.append((role, f"more than one column could be the {role}", found))
        elif found:
            table.roles[role] = found[0]
    if questions:
        raise question(table, *questions[0])


def require(table: Table, *roles: str) -> None:
    """Ask for the first of these roles that has no column."""
    for role in roles:
        if role not in table.roles:
            raise question(table, role, f"no column was found for the {_MEANING.get(role, role)}")


def question(table: Table, role: str, cause: str, choices: list[str] | None = None) -> AmbiguousInput:
    """The error that asks which column has a role."""
    likely = choices
    if not likely:
        likely = [header for header in table.free if role not in _NUMBERS or holds_numbers(table.cells[header])]
        likely.sort(key=lambda header: -SequenceMatcher(None, header, table.options.columns.get(role, "")).ratio())
    message = f"{table.file}: {cause}. The {'choice is' if choices else 'columns are'} "
    choices = choices or table.headers
    return ask(f"{message}{examples(choices, 12)}.", table.options.column_key(role), choices, likely)


def find(table: Table, name: str) -> str | None:
    """The header that the user means: as typed, in another case, or by its number."""
    if name in table.headers or not name:
        return name or None
    alike = [header for header in table.headers if typable(header).casefold() == typable(name).casefold()]
    alike = alike or [header for header in table.headers if header == f"column {name}"]
    return alike[0] if len(alike) == 1 else None


def candidates(table: Table, role: str) -> list[str]:
    """The free columns whose headers suggest this role most surely. Copies of a column count once."""
    free = sorted(set(table.headers) - set(table.roles.values()))
    patterns = PATTERNS[role]
    if role == "site_id":
        patterns = patterns + PATTERNS["id"]
    elif role == "distance" and table.kind == "edges":
        patterns = [EDGE_LENGTH, *patterns]
    for rank, pattern in enumerate(patterns):
        found: list[str] = []
        for header in free:
            fits = pattern.fullmatch(plain(header)) and _suits(table, header, role, rank)
            if fits and not any(table.cells[header].equals(table.cells[other]) for other in found[:10]):
                found.append(header)
        if found:
            return found
    return []


def _suits(table: Table, header: str, role: str, rank: int) -> bool:
    """A header that only hints at a role needs values to match."""
    cells = table.cells[header]
    if role in ("id", "site_id"):
        surest = plain(header) in ("id", "siteid")
        return surest or (cells.is_unique and bool((cells != "").all())) or (rank == 1 and len(_ids(table)) == 1)
    if role == "name" and rank:
        return any(map(is_word, cells.head(50).tolist()))
    if role == "wkt":
        return bool(cells.head(50).str.contains(r"(?i)(?:point|polygon)[ zm]*\(").any())
    if role in ("population", "distance", "lat", "lon") and rank:
        sample = cells.head(50).tolist()
        return sum(map(is_amount, sample)) > sum(map(is_label, sample)) if role == "distance" else holds_numbers(cells)
    return True


def _ids(table: Table) -> list[str]:
    return [header for header in table.headers if any(p.fullmatch(plain(header)) for p in PATTERNS["id"])]
