"""Tables of places and of candidate sites."""

from typing import Any

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.errors import examples
from mclpq.common.limits import MAX_NODES, MAX_POPULATION, refuse_above
from mclpq.problem.network import STATUSES, Nodes, Sites
from mclpq.readers.files.sources import SMALLER
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.tables import numbers, roles
from mclpq.readers.tables.coordinates import read_coordinates
from mclpq.readers.tables.trimming import starts_with_header, take_header
from mclpq.readers.vocabulary import STATUS_WORDS, plain, role_of

NOBODY_COUNTED = "There is no population column, so each place counts 1."


def read_nodes(table: Table, needs_coordinates: bool, has_sites: bool) -> Nodes:
    """The places. Without a separate file of sites, the table may hold the columns of sites too."""
    site_roles = () if has_sites else roles.SITE_ROLES
    _prepare(table, ("id", "name", *roles.POSITION_ROLES, "population", "call_rate", *site_roles), has_sites)
    coordinates = read_coordinates(table, needs_coordinates)
    if "population" in table.roles:
        population = read_population(table, [table.roles["population"]])
    else:
        population = np.ones(len(table))
        first = dict(zip(table.headers, table.top(1)[0], strict=True))
        spare = [
            name
            for name in first
            if name not in table.roles.values() and not role_of(name) and numbers.is_number(first[name])
        ]
        hint = f" To use one of {examples(spare)}, set --column population=NAME." if spare else ""
        table.note(NOBODY_COUNTED + hint)
    call_rate = _optional(table, "call_rate")
    if call_rate is not None:
        table.refuse(call_rate < 0, [table.roles["call_rate"]], "{} is negative. Give a rate of zero or more.")
    return Nodes(**_labels(table, "id"), coordinates=coordinates, population=population, call_rate=call_rate)


def read_sites(table: Table, needs_coordinates: bool, geographic: bool | None) -> Sites:
    """The candidate sites, from a table of their own."""
    _prepare(table, ("site_id", "name", *roles.POSITION_ROLES, *roles.SITE_ROLES), lenient=True)
    coordinates = read_coordinates(table, needs_coordinates, geographic)
    return Sites(**_labels(table, "site_id"), coordinates=coordinates, **site_columns(table))


def read_population(table: Table, headers: list[str]) -> Floats:
    """The populations in these columns, one column after another."""
    values = numbers.read_numbers(table, headers, "population", required=True)
    fault = f"{{}} cannot be a population. Give a number from 0 to {MAX_POPULATION:,.0f}."
    table.refuse((values < 0) | (values > MAX_POPULATION), headers, fault)
    return values


def site_columns(table: Table) -> dict[str, Any]:
    """The status, service rate and servers of each row, where the table has them."""
    rate, servers = _optional(table, "service_rate"), _optional(table, "servers")
    cure = "Correct it, or leave it empty for the general setting."
    if rate is not None:
        table.refuse(rate <= 0, [table.roles["service_rate"]], f"{{}} is not a rate above zero. {cure}")
    if servers is not None:
        bad = (servers < 1) | (servers > 10_000) | (servers % 1 > 0)
        table.refuse(bad, [table.roles["servers"]], f"{{}} is not a whole number from 1 to 10,000. {cure}")
    return {"status": _status(table), "service_rate": rate, "servers": servers}


def unique_ids(table: Table, header: str) -> tuple[str, ...]:
    """The ids in a column, which must be filled in and different."""
    ids = table.cells[header]
    table.refuse(ids == "", [header], "the id is missing. Fill it in, or remove the row.")
    table.refuse(ids.duplicated(), [header], "the id {} is a duplicate of one above. Give each row its own id.")
    return tuple(ids.tolist())


def _prepare(table: Table, wanted: tuple[str, ...], lenient: bool) -> None:
    if table.has_header or starts_with_header(table):
        take_header(table)
    else:
        _imply_order(table, wanted[0])
    refuse_above(len(table), MAX_NODES, f"rows in {table.file}", SMALLER)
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
    names = tuple(table["name"].str.replace(r"\s+", " ", regex=True).tolist()) if "name" in table.roles else None
    if id_role not in table.roles and table.options.columns.get(id_role) != "":
        unnamed = [header for header in table.headers[:1] if is_unnamed(header) and table.has_header]
        for header in [table.roles["name"], *unnamed] if names else unnamed:
            if table.cells[header].is_unique and (table.cells[header] != "").all():
                table.roles[id_role] = header
                table.note(f"There is no id column, so '{header}' gives the ids.")
                break
    if id_role not in table.roles:
        table.note("There is no id column, so the rows are numbered from 1.")
        return {"ids": tuple(map(str, range(1, len(table) + 1))), "names": names}
    return {"ids": unique_ids(table, table.roles[id_role]), "names": names}


def _status(table: Table) -> tuple[str, ...] | None:
    if "status" not in table.roles:
        return None
    header, text = table.roles["status"], table["status"]
    status = text.map(lambda value: STATUS_WORDS.get(plain(value), ""))
    if (status == "").all() and (text != "").any() and "status" not in table.options.columns:
        del table.roles["status"]
        table.skip(f"The column '{header}' was ignored, as none of its values is {examples(STATUSES)}.")
        return None
    fault = f"{{}} is not a status. Write one of {examples(STATUSES)}, or leave it empty."
    table.refuse((status == "") & (text != ""), [header], fault)
    return tuple(status.tolist())
