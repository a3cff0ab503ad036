"""Decide which column has which role. The headers that suggest each role are in `vocabulary`.

A header that only hints at a role is taken if the column's values fit and no other column is a rival. `evidence`
judges that. Otherwise the user is asked.
"""

import re
from difflib import SequenceMatcher
from typing import NamedTuple

from mclpq.common.errors import examples
from mclpq.readers.cures import MOST_CHOICES_NAMED, MOST_CURES, AmbiguousInput, ask, typable
from mclpq.readers.files.table import Table
from mclpq.readers.tables.evidence import doubt_about, possible_counts
from mclpq.readers.tables.numbers import SAMPLE_CELLS, holds_numbers, is_word
from mclpq.readers.tables.quantities import is_amount, is_label
from mclpq.readers.vocabulary import EDGE_LENGTH, PATTERNS, POSITION_ROLES, plain, suggests

SITE_ROLES = ("status", "service_rate", "servers", "capacity")
TRIP_ROLES = ("demand", "site", "distance")

# Labels do not change the plan. So they choose their columns last, and take the first of several without asking.
_LABEL_ROLES = ("id", "site_id", "name")
# A header alone never gives these roles. The user chooses them, or they are found from the values.
_NOT_BY_HEADER = ("status", "capacity", "oneway", "latlon", "lonlat")
_NUMBER_ROLES = ("lat", "lon", "x", "y", "population", "distance", "service_rate", "servers", "call_rate", "capacity")
# The roles that both the places and the sites have.
_SHARED_ROLES = ("name", *POSITION_ROLES)
# What a message calls a role whose name is not plain.
_DESCRIPTIONS = {"demand": "place that a trip starts from", "site": "site that a trip goes to"}
# The start of a shape in well-known text: 'POINT Z (' or 'MULTIPOLYGON((('.
_WKT_SHAPE = r"(?i)(?:point|polygon)[ zm]*\("
# How many earlier candidates a column is compared with, to see if it is a copy. It bounds the work in a wide table.
_MOST_COMPARED = 10
# How many values of each column a question shows, and how much of each.
_VALUES_SHOWN = 3
_LONGEST_VALUE_SHOWN = 20


class _Doubt(NamedTuple):
    """A role that the user must give to a column: one of the headers in `choices`, or any if that is empty."""

    role: str
    cause: str
    choices: list[str]


def assign(table: Table, roles: tuple[str, ...], lenient: bool = False) -> None:
    """Fill `table.roles` from the user's choices, then from what the format fixes, and then from the headers.

    With `lenient`, a name or coordinate column that the user chose for every file need not be in this one. The first
    doubt is raised as a question only at the end, so that the table shows all the roles that were found.
    """
    table.open_roles = roles
    unsettled, failed_choices = _assign_chosen(table, roles, lenient)
    unsettled = _assign_implied(table, unsettled)
    ties = _assign_by_header(table, unsettled)

    if doubts := failed_choices + ties:
        role, cause, choices = doubts[0]
        raise question(table, role, cause, choices)


def require(table: Table, *roles: str) -> None:
    """Raise a question for the first of these roles that has no column."""
    for role in roles:
        if role not in table.roles:
            raise question(table, role, f"no column was found for the {_DESCRIPTIONS.get(role, role)}")


def question(table: Table, role: str, cause: str, choices: list[str] | None = None) -> AmbiguousInput:
    """Return the error that gives a `cause` and asks which column has a role: one of `choices`, or else any."""
    option = table.options.column_key(role)
    if choices:
        return ask(f"{table.file}: {cause}. The choice is {with_values(table, choices)}.", option, choices)

    message = f"{table.file}: {cause}. The columns are {examples(table.headers, MOST_CHOICES_NAMED)}."
    if table.separator and len(table.headers) == 1:
        message += " If a mark separates the cells, name it as the separator (--separator MARK)."
    return ask(message, option, table.headers, likely=_likely_headers(table, role))


def with_values(table: Table, headers: list[str]) -> str:
    """Return the first few headers for a message, each with its first values: "'T' (1200; 800; 450), 'M' (...)"."""
    headers = [header for header in headers if header]
    if "arrivals" in table.options.files:  # A log of visits may hold personal details.
        return examples(headers, MOST_CHOICES_NAMED)

    described = []
    for header in headers[:MOST_CURES]:
        cells = table.cells[header].head(SAMPLE_CELLS)
        values = cells[cells != ""].head(_VALUES_SHOWN).str[:_LONGEST_VALUE_SHOWN]
        described.append(f"{examples([header])} ({'; '.join(values.tolist()) or 'empty'})")

    text = ", ".join(described)
    if len(headers) > MOST_CURES:
        text += f" and {len(headers) - MOST_CURES:,} more"
    return text


def find(table: Table, name: str) -> str | None:
    """Return the header that the user means: as typed, in another case, or by the number of an unnamed column."""
    if not name:
        return None
    if name in table.headers:
        return name

    typed = typable(name).casefold()
    alike = [header for header in table.headers if typable(header).casefold() == typed]
    if alike:
        return alike[0] if len(alike) == 1 else None

    numbered = f"column {name}"
    return numbered if numbered in table.headers else None


def candidates(table: Table, role: str) -> list[str]:
    """Return the headers with no role that suggest this role most surely, sorted. Copies of a column count once."""
    free = sorted(set(table.headers) - set(table.roles.values()))
    for rank, pattern in enumerate(_patterns(table, role)):
        matching = [header for header in free if pattern.fullmatch(plain(header))]
        suitable = [header for header in matching if _values_suit(table, header, role, rank)]
        if suitable:
            return _without_copies(table, suitable)
    return []


def _assign_chosen(table: Table, roles: tuple[str, ...], lenient: bool) -> tuple[list[str], list[_Doubt]]:
    """Give each role to the column that the user chose. Return the roles that are left, and the choices that failed."""
    unsettled = []
    doubts = []
    for role in roles:
        chosen = table.options.columns.get(role)
        may_be_in_other_file = lenient and role in _SHARED_ROLES and role not in table.options.own_columns

        if role not in table.options.columns:
            unsettled.append(role)
        elif not chosen:
            continue  # The user wants no column for this role.
        elif header := find(table, chosen):
            table.roles[role] = header
        elif may_be_in_other_file:
            unsettled.append(role)
        else:
            doubts.append(_Doubt(role, f"no column is called '{chosen}'", choices=[]))
    return unsettled, doubts


def _assign_implied(table: Table, roles: list[str]) -> list[str]:
    """Give each role that the format fixes to its column, unless that has another. Return the roles that are left."""
    settled = set()
    for role, header in table.implied.items():
        if role in roles and header not in table.roles.values():
            table.roles[role] = header
            settled.add(role)
    return [role for role in roles if role not in settled]


def _assign_by_header(table: Table, roles: list[str]) -> list[_Doubt]:
    """Give each role to the column whose header suggests it. Return a doubt for each role that is not clear."""
    by_header = [role for role in dict.fromkeys(roles) if role not in _NOT_BY_HEADER]
    labels_last = sorted(by_header, key=lambda role: role in _LABEL_ROLES)

    doubts = []
    for role in labels_last:
        headers = candidates(table, role)
        # The table's own column beats a joined one, except for the population, which is what most joins are for.
        if role != "population":
            own_headers = [header for header in headers if header not in table.joined]
            headers = own_headers or headers

        if not headers:
            continue
        if role not in _LABEL_ROLES and (doubt := _doubt(table, role, headers)):
            doubts.append(doubt)
        else:
            table.roles[role] = headers[0]
    return doubts


def _doubt(table: Table, role: str, headers: list[str]) -> _Doubt | None:
    """Return the doubt about these headers, which suggest a role equally well, or None if the one column will do."""
    if len(headers) > 1:
        if role == "population":
            counts = possible_counts(table, table.roles.get("demand"))
            likeliest_first = [header for header in counts if header in headers]
            headers = list(dict.fromkeys(likeliest_first + headers))
        return _Doubt(role, f"more than one column could be the {role}", choices=headers)

    word = plain(headers[0])
    rank = next(rank for rank, pattern in enumerate(_patterns(table, role)) if pattern.fullmatch(word))
    found = doubt_about(table, headers[0], role, rank)
    return None if found is None else _Doubt(role, *found)


def _likely_headers(table: Table, role: str) -> list[str]:
    """Return the free columns whose values could have a role, with those most like the name that was typed first."""
    headers = table.free
    if role in _NUMBER_ROLES:
        headers = [header for header in headers if holds_numbers(table.cells[header])]

    typed = table.options.columns.get(role, "")
    return sorted(headers, key=lambda header: SequenceMatcher(None, header, typed).ratio(), reverse=True)


def _patterns(table: Table, role: str) -> list[re.Pattern[str]]:
    """Return the patterns for the header of a role in this table, from the surest to the least sure."""
    if role == "site_id":
        return PATTERNS["site_id"] + PATTERNS["id"]
    if role == "distance" and table.kind == "edges":
        return [EDGE_LENGTH, *PATTERNS["distance"]]
    return PATTERNS[role]


def _values_suit(table: Table, header: str, role: str, rank: int) -> bool:
    """Return whether a column's values suit a role. `rank` is that of the pattern that its header matched, from 0.

    A header that matches the surest pattern is mostly trusted, so that bad values under it are reported as errors.
    """
    cells = table.cells[header]
    if role in ("id", "site_id"):
        return _suits_as_id(table, header, rank)
    if role == "wkt":
        return bool(cells.head(SAMPLE_CELLS).str.contains(_WKT_SHAPE).any())
    if rank == 0:
        return True

    if role == "name":
        return any(is_word(cell) for cell in cells.head(SAMPLE_CELLS).tolist())
    if role == "distance":
        sample = cells.head(SAMPLE_CELLS).tolist()
        return sum(map(is_amount, sample)) > sum(map(is_label, sample))
    if role in ("population", "lat", "lon"):
        return holds_numbers(cells)
    return True


def _suits_as_id(table: Table, header: str, rank: int) -> bool:
    """Return whether a column is called the id, has a distinct value in every row, or is the one likely id."""
    if plain(header) in ("id", "siteid"):
        return True

    cells = table.cells[header]
    if cells.is_unique and (cells != "").all():
        return True

    # A faulty column is still taken if its header is fairly sure and has no rival, so that its faults are reported.
    if rank != 1:
        return False
    id_headers = [other for other in table.headers if suggests(other, "id")]
    return len(id_headers) == 1


def _without_copies(table: Table, headers: list[str]) -> list[str]:
    """Return the headers, less those whose cells are the same as those of an earlier one."""
    kept: list[str] = []
    for header in headers:
        cells = table.cells[header]
        if not any(cells.equals(table.cells[earlier]) for earlier in kept[:_MOST_COMPARED]):
            kept.append(header)
    return kept
