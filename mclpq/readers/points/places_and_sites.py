"""Tables of places and of candidate sites."""

import re
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.limits import MAX_NODES, MAX_POPULATION, refuse_above
from mclpq.problem.region.network import Nodes, Sites
from mclpq.readers.files.sources import SMALLER
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.points.bad_rows import good_rows
from mclpq.readers.points.coordinates import choose_system, read_coordinates
from mclpq.readers.points.groups import read_group
from mclpq.readers.points.joining import account_for_people, join
from mclpq.readers.points.one_cell import split_position
from mclpq.readers.points.status import read_status
from mclpq.readers.points.systems import shapes_of
from mclpq.readers.tables import numbers, roles
from mclpq.readers.tables.column_use import count_each_once
from mclpq.readers.tables.subtotals import drop_subtotals
from mclpq.readers.tables.trimming import drop_numbered_header, starts_with_header, take_header
from mclpq.readers.vocabulary import POSITION_ROLES, plain


def read_nodes(table: Table, needs_coordinates: bool, has_sites: bool, joins: list[Table]) -> Nodes:
    """The places. Without a separate file of sites, the table may hold the columns of sites too."""
    site_roles = () if has_sites else roles.SITE_ROLES
    _prepare(table, "id")
    for other in joins:
        join(table, other)
    _assign(table, ("id", "name", *POSITION_ROLES, "population", "call_rate", *site_roles), has_sites)
    system = choose_system(table, needs_coordinates, None)
    with good_rows(table, system) as rows:
        coordinates = read_coordinates(table, system, needs_coordinates)
        counted = "population" in table.roles
        population = read_population(table, [table.roles["population"]]) if counted else np.ones(len(table))
    call_rate = _optional(table, "call_rate")
    if call_rate is not None:
        table.refuse(call_rate < 0, [table.roles["call_rate"]], "{} is negative. Give a rate of zero or more.")
    labels = _labels(table, "id")
    if counted:
        account_for_people(table)
    else:
        count_each_once(table)
    return Nodes(
        **labels,
        **read_group(table),
        coordinates=None if coordinates is None else coordinates[rows],
        population=population[rows],
        call_rate=call_rate,
        shapes=shapes_of(table),
    )


def read_sites(table: Table, needs_coordinates: bool, geographic: bool | None) -> Sites:
    """The candidate sites, from a table of their own."""
    _prepare(table, "site_id")
    _assign(table, ("site_id", "name", *POSITION_ROLES, *roles.SITE_ROLES), lenient=True)
    system = choose_system(table, needs_coordinates, geographic)
    with good_rows(table, system) as rows:
        coordinates = read_coordinates(table, system, needs_coordinates, geographic)
    columns = site_columns(table)
    return Sites(**_labels(table, "site_id"), coordinates=None if coordinates is None else coordinates[rows], **columns)


def read_population(table: Table, headers: list[str]) -> Floats:
    """The populations in these columns, one column after another."""
    values = numbers.read_numbers(table, headers, "population", required=True)
    fault = f"{{}} cannot be a population. Give a number from 0 to {MAX_POPULATION:,.0f}."
    table.refuse((values < 0) | (values > MAX_POPULATION), headers, fault)
    return values


def site_columns(table: Table) -> dict[str, Any]:
    """The status, service rate, servers and capacity of each row, where the table has them."""
    rate, servers = _optional(table, "service_rate"), _optional(table, "servers")
    cure = "Correct it, or leave it empty for the general setting."
    if rate is not None:
        table.refuse(rate <= 0, [table.roles["service_rate"]], f"{{}} is not a rate above zero. {cure}")
    if servers is not None:
        bad = (servers < 1) | (servers > 10_000) | (servers % 1 > 0)
        table.refuse(bad, [table.roles["servers"]], f"{{}} is not a whole number from 1 to 10,000. {cure}")
    if (capacity := _optional(table, "capacity")) is not None:
        table.refuse(capacity < 0, [table.roles["capacity"]], "{} is negative. Leave it empty for no limit.")
    return {"status": read_status(table), "service_rate": rate, "servers": servers, "capacity": capacity}


def unique_ids(table: Table, header: str) -> tuple[str, ...]:
    """The ids in a column, which must be filled in and different."""
    ids = table.cells[header]
    table.refuse(ids == "", [header], "the id is missing. Fill it in, or remove the row.")
    table.refuse(ids.duplicated(), [header], "the id {} is a duplicate of one above. Give each row its own id.")
    return tuple(ids.tolist())


def _prepare(table: Table, id_role: str) -> None:
    if not table.has_header:
        drop_numbered_header(table, len(table.headers) < 3 or numbers.counts_rows(table.cells.iloc[:, 0]))
    if table.has_header or starts_with_header(table):
        take_header(table)
    else:
        _imply_order(table, id_role)
    refuse_above(len(table), MAX_NODES, f"rows in {table.file}", SMALLER)
    drop_subtotals(table)


def _assign(table: Table, wanted: tuple[str, ...], lenient: bool) -> None:
    table.open_roles = wanted
    split_position(table)
    roles.assign(table, wanted, lenient)


def _imply_order(table: Table, id_role: str) -> None:
    """With no header the columns are [id] [name] x y [population], as in the published test problems."""
    first, row = table.cells.iloc[:, 0], table.top(1)[0]
    counted = numbers.counts_rows(first)
    has_id = numbers.is_word(row[0]) or len(row) == 1 or (first.is_unique and len(row) > (2 if counted else 3))
    order = [id_role] * has_id + ["name"] * (has_id and len(row) > 1 and numbers.is_word(row[1]))
    layouts = {0: [], 1: ["population"], 2: ["x", "y"], 3: ["x", "y", "population"]}
    if (rest := layouts.get(len(row) - len(order))) is not None:
        table.implied = dict(zip(order + rest, table.headers, strict=True))
        if not table.options.columns:
            table.note(f"There is no header, so the columns are read as {', '.join(order + rest)}.")


def _optional(table: Table, role: str) -> Floats | None:
    return numbers.column(table, role, required=False) if role in table.roles else None


def _labels(table: Table, id_role: str) -> dict[str, Any]:
    def is_key(header: str) -> bool:
        return bool(table.cells[header].is_unique and (table.cells[header] != "").all())

    if id_role not in table.roles and table.options.columns.get(id_role) != "":
        unnamed = [header for header in table.headers[:1] if is_unnamed(header) and table.has_header]
        if header := next(filter(is_key, [table.roles["name"], *unnamed] if "name" in table.roles else unnamed), None):
            table.roles[id_role] = header
            table.note(f"There is no id column, so '{header}' gives the ids.")
    if "name" not in table.roles and table.options.columns.get("name") != "":
        named = [header for header in table.free if re.fullmatch(r".+(name|[0-9]nm)[0-9]*", plain(header))]
        if header := next((h for h in named if is_key(h) and not numbers.holds_numbers(table.cells[h])), None):
            table.roles["name"] = header
    names = tuple(table["name"].str.replace(r"\s+", " ", regex=True).tolist()) if "name" in table.roles else None
    if id_role not in table.roles:
        table.note("There is no id column, so the rows are numbered from 1.")
        return {"ids": tuple(map(str, range(1, len(table) + 1))), "names": names}
    return {"ids": unique_ids(table, table.roles[id_role]), "names": names}
