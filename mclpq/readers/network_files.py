"""Read a network, with or without an account of the tables that it came from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.problem.region.distances import Progress
from mclpq.problem.region.network import Network
from mclpq.readers.cures import Remark
from mclpq.readers.files.sources import Source
from mclpq.readers.files.table import Table
from mclpq.readers.network_assembly import assemble
from mclpq.readers.options import Options, PerFile
from mclpq.readers.tables.column_use import column_uses, describe_uses
from mclpq.readers.trips.by_road import Extract, Roads
from mclpq.readers.where import Where

# Enough rows to see how a file was understood, and few enough for a page to draw at once.
PREVIEW_ROWS = 200
# Rows can be chosen from a list of this many values, in each of this many columns. More would slow a large file down.
_MOST_CATEGORIES = 500
_MOST_CATEGORY_COLUMNS = 60


@dataclass(frozen=True, eq=False)
class TableInfo:
    """One table as it was understood.

    Attributes:
        file: What messages call the table.
        kind: What its rows are: 'nodes', 'sites', 'pairs', 'matrix', 'edges' or 'join'.
        preview: Its first rows as text, indexed by the file's row numbers.
        headers: The names of its columns.
        roles: The header for each role that was given to a column.
        open_roles: All the roles that a column of this table can have.
        sheets: The names of all the sheets with data in its workbook.
        skipped: A sentence for each part of the file that was left out.
        purpose: Its FILE in an option that is written 'FILE:...', such as 'places' or 'sites'.
        sheet: The name of the sheet or layer that was read.
        layers: The names of all the layers in its GIS file.
        uses: What each of the file's own columns was used for, or '', by header.
        account: The same as `uses`, in a sentence.
        uncounted: The headers of the columns that could be the population, when none was found.
        remarks: What was assumed or skipped, with the options that would change it.
        statuses: What each word in the column of statuses was taken to mean, or None for one that is not known.
        categories: The different values of each column that has few, with those of the rows that `where` left out.
        has_separator: Whether it is text with a mark between its cells.
    """

    file: str
    kind: str
    preview: pd.DataFrame
    headers: tuple[str, ...]
    roles: dict[str, str]
    open_roles: tuple[str, ...]
    sheets: tuple[str, ...]
    skipped: tuple[str, ...]
    purpose: str = "places"
    sheet: str = ""
    layers: tuple[str, ...] = ()
    uses: dict[str, str] = field(default_factory=dict)
    account: str = ""
    uncounted: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    statuses: dict[str, str | None] = field(default_factory=dict)
    categories: dict[str, tuple[str, ...]] = field(default_factory=dict)
    has_separator: bool = False


@dataclass(frozen=True, eq=False)
class Reading:
    """A network or an error, and the tables as far as reading got.

    `routing` keeps the trips that were found on the roads, so that a later reading can use them again.
    """

    network: Network | None
    error: InputError | None
    tables: tuple[TableInfo, ...]
    routing: dict[str, Any] = field(default_factory=dict, repr=False)


def read_network(
    source: Source,
    *,
    sites: Source | None = None,
    distances: Source | None = None,
    edges: Source | None = None,
    join: Source | Sequence[Source] = (),
    columns: Mapping[str, str] | None = None,
    where: Where = None,
    sheet: PerFile = None,
    decimal: str | None = None,
    encoding: str | None = None,
    coordinates: str | None = None,
    layout: str | None = None,
    directed: bool = False,
    no_route: str | float | None = None,
    skip_bad_rows: bool = False,
    group: str | None = None,
    crs: PerFile = None,
    layer: PerFile = None,
    cell_size: float | None = None,
    max_distance: float | None = None,
    separator: PerFile = None,
    statuses: Mapping[str, str] | None = None,
    repeats: str | None = None,
    totals: str | None = None,
    roads: Extract | None = None,
    mode: str | None = None,
    speed_factor: float | None = None,
    progress: Progress | None = None,
) -> Network:
    """Return the network in `source`, with its sites and its distances or edges from other files if they are given.

    A source is a path, an `Upload`, a data frame or a networkx graph. An option that is left out is worked out from
    the files. A role, sheet, layer or crs that is written 'FILE:...' applies to one file alone, where FILE is places,
    sites, distances, edges or join. The network's last note sums up what was read.

    Args:
        source: The places, or a table of trips or a graph that makes a network by itself.
        sites: The candidate sites. Without them, each place is one.
        distances: A matrix of trips, or a table with a row for each pair of a place and a site.
        edges: A list of road links, over which the shortest paths are found.
        join: One table or several that give the places more columns.
        columns: The header of the column for each role, or '' for no column. A join's key may be 'STATE+COUNTY'.
        where: The rows to keep, as in {'sites:type': ['GP', 'Clinic']} or 'sites:type=GP,Clinic'.
        sheet: The sheet of a workbook.
        decimal: The decimal mark, '.' or ','.
        encoding: The encoding of text files, such as 'cp1252'.
        coordinates: Whether x and y are 'planar' or 'degrees'.
        layout: Whether a lone file holds 'places', 'pairs', 'edges' or a 'matrix'.
        directed: Whether each edge runs one way only.
        no_route: The value that stands for a pair with no route in the distances.
        skip_bad_rows: Whether to leave out rows that cannot be used, with a note, in place of raising an error.
        group: The header of the column that sorts the places into groups.
        crs: The coordinate system, such as 'EPSG:27700'.
        layer: The layer of a GIS file, or the band of a grid.
        cell_size: The side, in metres, of the squares into which the cells of a population grid are merged.
        max_distance: The study's longest trip. It only helps to choose a `cell_size` that is not given.
        layer: The layer of a GIS file.
        separator: The mark between the cells of a text file, or 'tab' or 'space'.
        statuses: What each word in the column of statuses means: 'required', 'candidate' or 'excluded'.
        repeats: Whether a place that comes again with the same population counts 'once', or on 'each' row.
        totals: Whether to 'drop' or 'keep' the rows that look like totals.
        roads: An OpenStreetMap extract, on which trips are found in minutes.
        mode: How the roads are travelled: 'drive', 'walk' or 'cycle'.
        speed_factor: What every speed on the roads is multiplied by.
        progress: Called while the roads are read, with the stage, how much is done, and of how much.

    Raises:
        InputError: A file or an option cannot be used.
        AmbiguousInput: A file can be read in more than one way, so one of these options has to be set.
    """
    options = Options(
        all_columns=columns or {},
        where=where,
        sheet=sheet,
        decimal=decimal,
        encoding=encoding,
        coordinates=coordinates,
        layout=layout,
        directed=directed,
        no_route=no_route,
        skip_bad_rows=skip_bad_rows,
        group=group,
        crs=crs,
        layer=layer,
        cell_size=cell_size,
        max_distance=max_distance,
        separator=separator,
        statuses=statuses or {},
        repeats=repeats,
        totals=totals,
    )
    sources = _by_purpose(source, sites=sites, distances=distances, edges=edges, join=join)
    by_road = _roads(roads, mode=mode, speed_factor=speed_factor, progress=progress, routing={})
    return assemble(sources, options, tables={}, roads=by_road)


def inspect_network(
    source: Source,
    *,
    sites: Source | None = None,
    distances: Source | None = None,
    edges: Source | None = None,
    join: Source | Sequence[Source] = (),
    columns: Mapping[str, str] | None = None,
    roads: Extract | None = None,
    mode: str | None = None,
    speed_factor: float | None = None,
    progress: Progress | None = None,
    earlier: Reading | None = None,
    **options: Any,
) -> Reading:
    """Read as `read_network` does, and return the network or the InputError together with the tables behind it.

    The roads of an `earlier` reading are not read again for the same points.
    """
    sources = _by_purpose(source, sites=sites, distances=distances, edges=edges, join=join)
    routing = dict(earlier.routing) if earlier and roads is not None else {}

    tables: dict[str, Table] = {}
    network = None
    error = None
    try:
        by_road = _roads(roads, mode=mode, speed_factor=speed_factor, progress=progress, routing=routing)
        network = assemble(sources, Options(all_columns=columns or {}, **options), tables, by_road)
    except InputError as raised:
        error = raised

    described = tuple(_describe(table) for table in tables.values())
    return Reading(network, error, described, routing)


def _by_purpose(
    nodes: Source,
    *,
    sites: Source | None,
    distances: Source | None,
    edges: Source | None,
    join: Source | Sequence[Source],
) -> dict[str, Source]:
    """Return the sources that were given, by their purpose. The joins are 'join 1', 'join 2' and so on."""
    sources = {"nodes": nodes, "sites": sites, "distances": distances, "edges": edges}
    joins = join if isinstance(join, list | tuple) else [join]
    for number, source in enumerate(joins, start=1):
        sources[f"join {number}"] = source
    return {purpose: source for purpose, source in sources.items() if source is not None}


def _roads(
    extract: Extract | None,
    *,
    mode: str | None,
    speed_factor: float | None,
    progress: Progress | None,
    routing: dict[str, Any],
) -> Roads | None:
    """Return the roads and how they are travelled, or None with no extract. They keep their trips in `routing`."""
    if speed_factor is None:
        speed_factor = 1.0
    if extract is not None:
        return Roads(extract, mode or "drive", speed_factor, progress, routing)

    if mode not in (None, "drive") or speed_factor != 1:
        raise InputError(
            "A mode or a speed factor applies only to roads. Give an OpenStreetMap extract, or leave it out."
        )
    return None


def _describe(table: Table) -> TableInfo:
    """Return what a caller may know of a table, without holding on to all its rows."""
    return TableInfo(
        file=table.file,
        kind=table.kind,
        preview=table.cells.head(PREVIEW_ROWS).copy(),
        headers=tuple(table.headers),
        roles=dict(table.roles),
        open_roles=table.open_roles,
        sheets=table.sheets,
        skipped=tuple(table.skipped),
        purpose=table.options.files[0],
        sheet=table.sheet,
        layers=table.layers,
        uses=column_uses(table),
        account=describe_uses(table),
        uncounted=table.uncounted,
        remarks=tuple(dict.fromkeys(table.notes)),
        statuses=dict(table.statuses),
        categories=_categories(table),
        has_separator=bool(table.separator),
    )


def _categories(table: Table) -> dict[str, tuple[str, ...]]:
    """Return the sorted values of each of the file's own columns that has few, by header."""
    if not table.has_header or table.kind == "matrix":
        return {}

    categories = {}
    for position, header in enumerate(table.headers[:_MOST_CATEGORY_COLUMNS]):
        cells = table.cells[header]
        is_own = header not in table.made and header not in table.joined
        if not is_own or cells.head(2 * _MOST_CATEGORIES).nunique() > _MOST_CATEGORIES:
            continue

        values = set(cells.unique().tolist())
        if table.filtered_out is not None and position < table.filtered_out.shape[1]:
            values.update(table.filtered_out.iloc[:, position].unique().tolist())
        if 1 < len(values) <= _MOST_CATEGORIES:
            categories[header] = tuple(sorted(values))
    return categories
