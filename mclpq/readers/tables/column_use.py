"""Say what each column was used for, and point out unused ones that look as if they matter."""

import re

from mclpq.common.errors import examples
from mclpq.readers.cures import MOST_CURES, Remark
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.tables.numbers import counts_rows, holds_numbers, rough_numbers
from mclpq.readers.vocabulary import PATTERNS, POSITION_ROLES, plain, role_of

USES = {"site_id": "id", "lat": "latitude", "lon": "longitude", "wkt": "geometry", "demand": "from", "site": "to"}
USES |= {"latlon": "latitude, longitude", "lonlat": "longitude, latitude", "oneway": "one-way", "servers": "staff"}
_STAFF = re.compile(
    ".*(staff|employees|workers|doctors|nurses|physicians|clinicians|desks|counters|funcionarios|empleados|medicos|"
    "enfermeir|enfermer|atendentes).*|(n|num)?(fte|wte|gps|personnel|pessoal|personal|team|teams)"
)
_COST = re.compile(".*(cost(?!a)|custo(?!m)|price|preco|precio|capex|opex|budget).*|rent")
_NOT_PEOPLE = (*POSITION_ROLES, "status", "service_rate", "servers", "call_rate", "scenario")
_UNLIKELY = re.compile(r"(?i)perc|pct|%|share|rate|ratio|dens|rank|decile|quintile|index|area|leng|km|_[enxy]$")
_MOST_NAMED = 12


def column_uses(table: Table) -> dict[str, str]:
    """What each column of the file was used for, or ''. Columns joined from another file are listed there."""
    return {h: use_of(table, h) for h in table.headers if h not in table.made and h not in table.joined}


def use_of(table: Table, header: str) -> str:
    """What one column was used for, or ''."""
    roles = [USES.get(role, role.replace("_", " ")) for role, name in table.roles.items() if name == header]
    return ", ".join(dict.fromkeys(filter(None, [*roles, table.uses.get(header)])))


def account(table: Table) -> str:
    """The columns that were used and those that were not, in a line."""
    by_use: dict[str, list[str]] = {}
    for header, use in column_uses(table).items():
        by_use.setdefault(use, []).append(header)
    unused = by_use.pop("", [])
    used = [f"{examples(headers, 3)} ({use})" for use, headers in by_use.items()]
    used += ["the geometry"] * (table.roles.get("x") == "geometry x")
    rest = f" Not used: {examples(unused, _MOST_NAMED)}." if unused else ""
    return f"{table.file}: Columns used: {', '.join(used) or 'none'}.{rest}"


def count_each_once(table: Table, key: str | None = None) -> None:
    """Say that there is no population, and offer the columns that could be it. `key` has the places of pairs."""
    if table.options.columns.get("population") != "" and "population" in table.open_roles and table.kind != "matrix":
        could = [header for header in table.free if _could_count_people(table, header, key)]
        table.uncounted = tuple(sorted(could, key=lambda header: bool(_UNLIKELY.search(header))))
    said = "There is no population column, so each place counts 1."
    if table.uncounted:
        said += f" It could be {'one of ' * (len(table.uncounted) > 1)}{examples(table.uncounted, MOST_CURES)}."
    cures = [table.cure("population", header, "") for header in table.uncounted[:MOST_CURES]]
    if len(cures) == 1:
        cures = [table.cure("population", table.uncounted[0], "count it")]
    table.note(said, *cures)


def point_out(table: Table) -> None:
    """Note each unused column of sites that would change the plan."""
    if "capacity" not in table.open_roles:
        return
    for header in table.free:
        word, chosen = plain(header), table.options.columns
        matters = any(pattern.fullmatch(word) for pattern in (*PATTERNS["capacity"], _COST, _STAFF))
        if not matters or use_of(table, header) or not holds_numbers(table.cells[header]):
            continue
        values = rough_numbers(table.cells[header][table.cells[header] != ""], "capacity")
        said = f"The column '{header}' is not used"
        if PATTERNS["capacity"][0].fullmatch(word) and "capacity" not in chosen and (values >= 0).all():
            purpose = "take it as the most people that a site serves, in place of a waiting standard"
            table.note(f"{said}.", table.cure("capacity", header, purpose))
        elif _COST.fullmatch(word):
            table.note(f"{said}: no option gives each site its own cost, and a budget has one price for all new sites.")
        elif _STAFF.fullmatch(word) and "servers" not in table.roles and "servers" not in chosen:
            if ((values >= 1) & (values <= 10_000) & (values % 1 == 0)).all():
                table.note(f"{said}.", table.cure("servers", header, "take it as the staff who serve at once"))
            else:
                table.note(
                    f"{said}. To give the staff who serve at once, call it 'servers' and use whole numbers from 1."
                )


def remarks(table: Table) -> list[Remark]:
    """The table's notes, and its account if a column was left unused."""
    unused = [header for header, use in column_uses(table).items() if not use]
    return [
        *table.notes,
        *[Remark(account(table))] * any(table.cells[h].ne("").any() or not is_unnamed(h) for h in unused),
    ]


def _could_count_people(table: Table, header: str, key: str | None) -> bool:
    cells, word = table.cells[header], plain(header)
    is_id = role_of(header) in ("id", "site_id") and re.search("(id|code|codigo|fips)[0-9]*$", word) and cells.is_unique
    if is_id or role_of(header) in _NOT_PEOPLE or not holds_numbers(cells) or (len(cells) > 4 and counts_rows(cells)):
        return False
    if key is not None and (cells.groupby(table.cells[key]).nunique() > 1).any():
        return False
    return not (rough_numbers(cells.head(200), "population") < 0).any()
