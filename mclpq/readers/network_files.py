"""Read a network, with or without an account of the tables that it came from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.problem.network import Network
from mclpq.readers.files.sources import Source
from mclpq.readers.files.table import Table
from mclpq.readers.network_assembly import assemble
from mclpq.readers.options import Options

PREVIEW_ROWS = 200


@dataclass(frozen=True, eq=False)
class TableInfo:
    """One table as it was understood. `kind` is nodes, sites, pairs, matrix or edges.

    `preview` is indexed by the file's row numbers. `roles` maps a role to its header, and `open_roles` are
    all those that this table can have.
    """

    file: str
    kind: str
    preview: pd.DataFrame
    headers: tuple[str, ...]
    roles: dict[str, str]
    open_roles: tuple[str, ...]
    sheets: tuple[str, ...]
    skipped: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Reading:
    """A network or an error, and the tables as far as reading got."""

    network: Network | None
    error: InputError | None
    tables: tuple[TableInfo, ...]


def read_network(
    source: Source,
    *,
    sites: Source | None = None,
    distances: Source | None = None,
    edges: Source | None = None,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    coordinates: str | None = None,
    layout: str | None = None,
    directed: bool = False,
) -> Network:
    """The network in `source`, with its sites and its distances or edges from other files if given.

    `columns` maps a role to a header, or to '' for no column. `decimal` is '.' or ','; `coordinates` is
    'planar' or 'degrees'; `layout` says whether a lone file holds 'places', 'pairs', 'edges' or a 'matrix'.
    Raises InputError, or AmbiguousInput when one of these options has to be set.
    """
    options = Options(columns or {}, sheet, decimal, encoding, coordinates, layout, directed)
    return assemble({"nodes": source, "sites": sites, "distances": distances, "edges": edges}, options, {})


def inspect_network(
    source: Source,
    *,
    sites: Source | None = None,
    distances: Source | None = None,
    edges: Source | None = None,
    columns: Mapping[str, str] | None = None,
    **options: Any,
) -> Reading:
    """As `read_network`, with the same options, but it returns an InputError in place of raising it."""
    tables: dict[str, Table] = {}
    sources = {"nodes": source, "sites": sites, "distances": distances, "edges": edges}
    network = error = None
    try:
        network = assemble(sources, Options(columns or {}, **options), tables)
    except InputError as raised:
        error = raised
    return Reading(network, error, tuple(map(_describe, tables.values())))


def _describe(table: Table) -> TableInfo:
    return TableInfo(
        file=table.file,
        kind=table.kind,
        preview=table.cells.head(PREVIEW_ROWS).copy(),
        headers=tuple(table.headers),
        roles=dict(table.roles),
        open_roles=table.open_roles,
        sheets=table.sheets,
        skipped=tuple(table.skipped),
    )
