"""Say what each column was used for, and point out unused ones that look as if they matter."""

import re
from collections import defaultdict

from mclpq.common.arrays import Floats
from mclpq.common.errors import examples
from mclpq.readers.cures import MOST_CHOICES_NAMED, MOST_CURES, Remark
from mclpq.readers.files.geojson import AXES
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.tables.evidence import possible_counts
from mclpq.readers.tables.numbers import holds_numbers, rough_numbers
from mclpq.readers.tables.roles import with_values
from mclpq.readers.tables.row_filters import filtered_headers
from mclpq.readers.vocabulary import plain, suggests

# What the user is told that a role is, where its own name would not do.
USES = {
    "site_id": "id",
    "lat": "latitude",
    "lon": "longitude",
    "wkt": "geometry",
    "demand": "from",
    "site": "to",
    "latlon": "latitude, longitude",
    "lonlat": "longitude, latitude",
    "oneway": "one-way",
    "servers": "staff",
}

# The plain header of a column of staff: 'totalnurses' or 'fte'.
_STAFF_HEADER = re.compile(
    ".*(staff|employees|workers|doctors|nurses|physicians|clinicians|desks|counters|funcionarios|empleados|medicos|"
    "enfermeir|enfermer|atendentes).*|(n|num)?(fte|wte|gps|personnel|pessoal|personal|team|teams)"
)
# The plain header of a column of costs: 'fixedcost' or 'rent', but not 'costa' or 'customers'.
_COST_HEADER = re.compile(".*(cost(?!a)|custo(?!m)|price|preco|precio|capex|opex|budget).*|rent")
# A larger number is not offered as the staff of one site.
_MOST_STAFF = 10_000


def column_uses(table: Table) -> dict[str, str]:
    """Return what each column of the file was used for, or '', by header. A joined column is listed in its own file."""
    own_headers = [header for header in table.headers if header not in table.made and header not in table.joined]
    return {header: use_of(table, header) for header in own_headers}


def use_of(table: Table, header: str) -> str:
    """Return what one column was used for, such as 'id, name', or ''."""
    roles = [role for role, role_header in table.roles.items() if role_header == header]
    uses = [USES.get(role, role.replace("_", " ")) for role in roles]
    if other_use := table.uses.get(header):
        uses.append(other_use)
    if table.options.row_filters and not uses and header in filtered_headers(table):
        uses.append("choice of rows")
    return ", ".join(dict.fromkeys(uses))


def describe_uses(table: Table) -> str:
    """Return one line that names the columns that were used and those that were not."""
    if table.is_grid and not table.joined:
        return f"{table.file}: Each value is read as the number of people in its cell."

    headers_by_use = defaultdict(list)
    for header, use in column_uses(table).items():
        headers_by_use[use].append(header)
    unused = headers_by_use.pop("", [])

    used = [f"{examples(headers, 3)} ({use})" for use, headers in headers_by_use.items()]
    if table.roles.get("x") == AXES["x"]:
        used.append("the geometry")

    line = f"{table.file}: Columns used: {', '.join(used) or 'none'}."
    if unused:
        line += f" Not used: {examples(unused, MOST_CHOICES_NAMED)}."
    return line


def remarks(table: Table) -> list[Remark]:
    """Return the table's notes, and the line on its columns if one with a name or any content was left unused."""
    unused = [header for header, use in column_uses(table).items() if not use]
    if any(not is_unnamed(header) or table.cells[header].ne("").any() for header in unused):
        return [*table.notes, Remark(describe_uses(table))]
    return list(table.notes)


def count_each_once(table: Table, key: str | None = None) -> None:
    """Note that there is no population, so that each place counts 1, and offer the columns that could be it.

    In a table of pairs, `key` is the header of the column of places.
    """
    was_declined = table.options.columns.get("population") == ""
    if not was_declined and "population" in table.open_roles and table.kind != "matrix":
        table.uncounted = tuple(possible_counts(table, key))

    message = "There is no population column, so each place counts 1."
    named = with_values(table, list(table.uncounted))
    if len(table.uncounted) == 1:
        table.note(f"{message} It could be {named}.", table.cure("population", table.uncounted[0], "count it"))
    elif table.uncounted:
        cures = [table.cure("population", header, "") for header in table.uncounted[:MOST_CURES]]
        table.note(f"{message} It could be one of {named}.", *cures)
    else:
        table.note(message)


def note_unused_site_columns(table: Table) -> None:
    """Note each unused column that looks like the capacity, cost or staff of the sites, as it would change the plan."""
    describes_sites = "capacity" in table.open_roles
    if not describes_sites:
        return

    chosen = table.options.columns
    lacks_staff = "servers" not in table.roles and "servers" not in chosen
    for header in table.free:
        is_capacity = suggests(header, "capacity")
        is_cost = _COST_HEADER.fullmatch(plain(header))
        is_staff = _STAFF_HEADER.fullmatch(plain(header))
        cells = table.cells[header]
        if not (is_capacity or is_cost or is_staff) or use_of(table, header) or not holds_numbers(cells):
            continue

        values = rough_numbers(cells[cells != ""], "capacity")
        unused = f"The column '{header}' is not used"
        if is_capacity and "capacity" not in chosen and (values >= 0).all():
            purpose = "take it as the most people that a site serves, in place of a waiting standard"
            table.note(f"{unused}.", table.cure("capacity", header, purpose))
        elif is_cost:
            reason = "no option gives each site its own cost, and a budget has one price for all new sites"
            table.note(f"{unused}: {reason}.")
        elif is_staff and lacks_staff and _are_head_counts(values):
            table.note(f"{unused}.", table.cure("servers", header, "take it as the staff who serve at once"))
        elif is_staff and lacks_staff:
            advice = "To give the staff who serve at once, call it 'servers' and use whole numbers from 1."
            table.note(f"{unused}. {advice}")


def _are_head_counts(values: Floats) -> bool:
    in_range = (values >= 1) & (values <= _MOST_STAFF)
    is_whole = values % 1 == 0
    return bool((in_range & is_whole).all())
