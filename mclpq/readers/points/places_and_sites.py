"""Read a table of places or of candidate sites."""

import re
from typing import Any

import numpy as np

from mclpq.common.arrays import Floats
from mclpq.common.limits import MAX_NODES, MAX_POPULATION, refuse_above
from mclpq.problem.region.network import Nodes, Sites
from mclpq.readers.files.sources import SMALLER
from mclpq.readers.files.table import Table, is_unnamed
from mclpq.readers.points.bad_rows import good_rows
from mclpq.readers.points.coordinates import choose_position_roles, read_coordinates
from mclpq.readers.points.groups import read_group
from mclpq.readers.points.joining import account_for_people, join
from mclpq.readers.points.one_cell import split_position
from mclpq.readers.points.repeats import settle_repeats
from mclpq.readers.points.status import read_status
from mclpq.readers.points.systems import shapes_of
from mclpq.readers.tables import numbers, roles
from mclpq.readers.tables.column_use import count_each_once
from mclpq.readers.tables.subtotals import drop_subtotals
from mclpq.readers.tables.trimming import drop_numbered_header, starts_with_header, take_header
from mclpq.readers.vocabulary import POSITION_ROLES, plain

_PLACE_ROLES = ("id", "name", *POSITION_ROLES, "population", "call_rate")
_SITE_FILE_ROLES = ("site_id", "name", *POSITION_ROLES, *roles.SITE_ROLES)
_MOST_SERVERS = 10_000
# With no header, the roles of the columns that follow the id and the name, by how many such columns there are.
_ROLES_BY_COUNT = {0: [], 1: ["population"], 2: ["x", "y"], 3: ["x", "y", "population"]}
# A plain header that ends as a name does, such as 'wardname' or the UK census's 'lsoa21nm'.
_ENDS_IN_NAME = re.compile(r".+(name|[0-9]nm)[0-9]*")


def read_nodes(table: Table, needs_coordinates: bool, has_sites: bool, joins: list[Table]) -> Nodes:
    """The places, a row each.

    Args:
        needs_coordinates: Whether distances will come from the coordinates.
        has_sites: Whether the sites have a file of their own. If not, this table may hold their columns too.
        joins: Tables with more columns for the places.
    """
    _prepare_rows(table, "id")
    for other in joins:
        join(table, other)
    wanted_roles = _PLACE_ROLES if has_sites else _PLACE_ROLES + roles.SITE_ROLES
    _assign_roles(table, wanted_roles, lenient=has_sites)
    settle_repeats(table)

    position_roles = choose_position_roles(table, needs_coordinates, other_geographic=None)
    has_population = "population" in table.roles
    with good_rows(table, position_roles) as rows:
        coordinates = read_coordinates(table, position_roles, needs_coordinates)
        population = read_population(table, [table.roles["population"]]) if has_population else np.ones(len(table))

    call_rate = _optional_numbers(table, "call_rate")
    if call_rate is not None:
        table.refuse(call_rate < 0, [table.roles["call_rate"]], "{} is negative. Give a rate of zero or more.")

    ids, names = _read_ids_and_names(table, "id")
    if has_population:
        account_for_people(table)
    else:
        count_each_once(table)

    return Nodes(
        ids=ids,
        names=names,
        **read_group(table),
        coordinates=None if coordinates is None else coordinates[rows],
        population=population[rows],
        call_rate=call_rate,
        shapes=shapes_of(table),
    )


def read_sites(table: Table, needs_coordinates: bool, geographic: bool | None) -> Sites:
    """The candidate sites, from a table of their own. `geographic` says whether the places are in degrees."""
    _prepare_rows(table, "site_id")
    _assign_roles(table, _SITE_FILE_ROLES, lenient=True)

    position_roles = choose_position_roles(table, needs_coordinates, other_geographic=geographic)
    with good_rows(table, position_roles) as rows:
        coordinates = read_coordinates(table, position_roles, needs_coordinates, other_geographic=geographic)

    columns = site_columns(table)
    ids, names = _read_ids_and_names(table, "site_id")
    return Sites(ids=ids, names=names, coordinates=None if coordinates is None else coordinates[rows], **columns)


def read_population(table: Table, headers: list[str]) -> Floats:
    """The populations in these columns, one column after another, of shape (rows * len(headers),)."""
    values = numbers.read_numbers(table, headers, "population", required=True)
    fault = f"{{}} cannot be a population. Give a number from 0 to {MAX_POPULATION:,.0f}."
    table.refuse((values < 0) | (values > MAX_POPULATION), headers, fault)
    return values


def site_columns(table: Table) -> dict[str, Any]:
    """The `status`, `service_rate`, `servers` and `capacity` of `Sites`. Each is None if it has no column."""
    service_rate = _optional_numbers(table, "service_rate")
    servers = _optional_numbers(table, "servers")
    advice = "Correct it, or leave it empty for the general setting."
    if service_rate is not None:
        table.refuse(service_rate <= 0, [table.roles["service_rate"]], f"{{}} is not a rate above zero. {advice}")
    if servers is not None:
        bad = (servers < 1) | (servers > _MOST_SERVERS) | (servers % 1 > 0)
        fault = f"{{}} is not a whole number from 1 to {_MOST_SERVERS:,}. {advice}"
        table.refuse(bad, [table.roles["servers"]], fault)

    capacity = _optional_numbers(table, "capacity")
    if capacity is not None:
        table.refuse(capacity < 0, [table.roles["capacity"]], "{} is negative. Leave it empty for no limit.")
    return {"status": read_status(table), "service_rate": service_rate, "servers": servers, "capacity": capacity}


def unique_ids(table: Table, header: str) -> tuple[str, ...]:
    """The ids in a column, which must all be filled in and different."""
    ids = table.cells[header]
    table.refuse(ids == "", [header], "the id is missing. Fill it in, or remove the row.")
    table.refuse(ids.duplicated(), [header], "the id {} is a duplicate of one above. Give each row its own id.")
    return tuple(ids.tolist())


def _prepare_rows(table: Table, id_role: str) -> None:
    """Take the header, or infer the columns if there is none, and drop the rows that are subtotals."""
    if not table.has_header:
        could_be_data = len(table.headers) < 3 or numbers.counts_rows(table.cells.iloc[:, 0])
        drop_numbered_header(table, could_be_data)
    if table.has_header or starts_with_header(table):
        take_header(table)
    else:
        _infer_columns(table, id_role)
    refuse_above(len(table), MAX_NODES, f"rows in {table.file}", SMALLER)
    drop_subtotals(table)


def _infer_columns(table: Table, id_role: str) -> None:
    """Take the columns of a table with no header as [id] [name] x y [population], as published test problems do."""
    first_row = table.top(1)[0]
    order = []
    if _starts_with_ids(table):
        order.append(id_role)
        if len(first_row) > 1 and numbers.is_word(first_row[1]):
            order.append("name")

    remaining = len(first_row) - len(order)
    if remaining not in _ROLES_BY_COUNT:
        return
    order += _ROLES_BY_COUNT[remaining]
    table.implied = dict(zip(order, table.headers, strict=True))
    if not table.options.columns:
        table.note(f"There is no header, so the columns are read as {', '.join(order)}.")


def _starts_with_ids(table: Table) -> bool:
    """Whether the first column of a table with no header holds ids. Three columns of numbers may be x y population."""
    width = len(table.headers)
    first_column = table.cells.iloc[:, 0]
    if width == 1 or numbers.is_word(first_column.iloc[0]):
        return True
    if width == 3:
        return numbers.counts_rows(first_column)
    return width > 3 and first_column.is_unique


def _assign_roles(table: Table, wanted: tuple[str, ...], lenient: bool) -> None:
    """Give roles to the columns, after splitting any that has both coordinates. See `roles.assign` for `lenient`."""
    table.open_roles = wanted
    split_position(table)
    roles.assign(table, wanted, lenient)


def _optional_numbers(table: Table, role: str) -> Floats | None:
    """The numbers in the column with this role, with NaN for an empty cell. None if no column has the role."""
    if role not in table.roles:
        return None
    return numbers.column(table, role, required=False)


def _read_ids_and_names(table: Table, id_role: str) -> tuple[tuple[str, ...], tuple[str, ...] | None]:
    """Each row's id, and each row's name or else None. With no column that can give ids, the rows are numbered."""
    # The user may have said that no column has the role, by choosing ''.
    if id_role not in table.roles and table.options.columns.get(id_role) != "":
        _find_substitute_ids(table, id_role)
    if "name" not in table.roles and table.options.columns.get("name") != "":
        _find_substitute_names(table)

    names = None
    if "name" in table.roles:
        names = tuple(table["name"].str.replace(r"\s+", " ", regex=True).tolist())

    if id_role in table.roles:
        return unique_ids(table, table.roles[id_role]), names
    table.note("There is no id column, so the rows are numbered from 1.")
    return tuple(str(number) for number in range(1, len(table) + 1)), names


def _find_substitute_ids(table: Table, id_role: str) -> None:
    """Let the names give the ids, or else a first column with no header, as pandas and R write their index."""
    substitutes = []
    if "name" in table.roles:
        substitutes.append(table.roles["name"])
    if table.has_header and is_unnamed(table.headers[0]):
        substitutes.append(table.headers[0])

    for header in substitutes:
        if _identifies_rows(table, header):
            table.roles[id_role] = header
            table.note(f"There is no id column, so '{header}' gives the ids.")
            return


def _find_substitute_names(table: Table) -> None:
    """Take the names from the first free column whose header ends as a name does, and whose words all differ."""
    for header in table.free:
        if not _ENDS_IN_NAME.fullmatch(plain(header)):
            continue
        if _identifies_rows(table, header) and not numbers.holds_numbers(table.cells[header]):
            table.roles["name"] = header
            return


def _identifies_rows(table: Table, header: str) -> bool:
    """Whether a column's cells are all filled in and different."""
    cells = table.cells[header]
    return bool(cells.is_unique and (cells != "").all())
