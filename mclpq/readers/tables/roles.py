"""Decide which column plays which role."""

from mclpq.common.errors import examples
from mclpq.readers.files.table import Table
from mclpq.readers.options import AmbiguousInput
from mclpq.readers.tables.numbers import is_number, is_word
from mclpq.readers.vocabulary import EDGE_LENGTH, PATTERNS, STATUS_WORDS, plain

POSITION_ROLES = ("lat", "lon", "x", "y", "wkt")
SITE_ROLES = ("status", "service_rate", "servers")
TRIP_ROLES = ("demand", "site", "distance")
_LABELS = ("id", "site_id", "name")
_IN_EITHER_FILE = ("name", *POSITION_ROLES)
_MEANING = {"demand": "place that a trip starts from", "site": "site that a trip goes to"}


def assign(table: Table, roles: tuple[str, ...], lenient: bool = False) -> None:
    """Fill `table.roles`: the user's choices, then what the format fixes, then what the headers suggest.

    With `lenient`, a name or coordinate column that the user chose may be in the other file of points.
    """
    table.open_roles = roles
    asked, settled, questions = table.options.columns, set(), []
    for role in roles:
        if role in asked:
            if header := find(table, asked[role]):
                table.roles[role] = header
            elif asked[role] and lenient and role in _IN_EITHER_FILE:
                continue
            elif asked[role]:
                questions.append(question(table, role, f"no column is called '{asked[role]}'"))
            settled.add(role)
    for role, header in table.implied.items():
        if role in roles and role not in settled and header not in table.roles.values():
            table.roles[role] = header
            settled.add(role)
    for role in sorted(set(roles) - settled, key=lambda role: (role in _LABELS, roles.index(role))):
        found = candidates(table, role)
        if len(found) > 1 and role not in _LABELS:
            questions.append(question(table, role, f"more than one column could be the {role}", found))
        elif found:
            table.roles[role] = found[0]
    if questions:
        raise questions[0]


def require(table: Table, *roles: str) -> None:
    """Ask for the first of these roles that has no column."""
    for role in roles:
        if role not in table.roles:
            raise question(table, role, f"no column was found for the {_MEANING.get(role, role)}")


def question(table: Table, role: str, cause: str, choices: list[str] | None = None) -> AmbiguousInput:
    """The error that asks which column has a role."""
    choices = choices or table.headers
    message = f"{table.file}: {cause}. Choose from {examples(choices, 12)} with --column {role}=NAME."
    return AmbiguousInput(message, f"columns.{role}", choices)


def find(table: Table, name: str) -> str | None:
    """The header that the user means: as typed, in another case, or by its number."""
    if name in table.headers or not name:
        return name or None
    alike = [header for header in table.headers if header.casefold() == name.strip().casefold()]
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
    if role == "status":
        return plain(header) == "status" or any(plain(value) in STATUS_WORDS for value in cells.unique())
    if role == "wkt":
        return bool(cells.head(50).str.contains(r"(?i)(?:point|polygon)[ zm]*\(").any())
    if role in ("population", "distance", "lat", "lon") and rank:
        sample = cells.head(50).tolist()
        return sum(map(is_number, sample)) > sum(map(is_word, sample))
    return True


def _ids(table: Table) -> list[str]:
    return [header for header in table.headers if any(p.fullmatch(plain(header)) for p in PATTERNS["id"])]
