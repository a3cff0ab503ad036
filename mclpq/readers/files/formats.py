"""Tell a file's format from its content, and open it as tables."""

import re
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.decoding import decode
from mclpq.readers.files.delimited import read_delimited
from mclpq.readers.files.geojson import parse_json, read_geojson
from mclpq.readers.files.graphml import read_graphml
from mclpq.readers.files.graphs import is_networkx, read_networkx
from mclpq.readers.files.layers import read_layer
from mclpq.readers.files.routing_tables import read_routing_table
from mclpq.readers.files.sources import Source, load
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.files.workbook import SIGNATURES, read_workbook
from mclpq.readers.gis import is_gis
from mclpq.readers.options import Options

_UNREAD = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
}


def open_tables(source: Source, options: Options, wanted: str, given: Collection[str] = ()) -> dict[str, Table]:
    """The table that is `wanted` (nodes, sites, distances, edges, scenarios or join), and any that come with it.

    `given` lists what other files supply.
    """
    options = options.for_file(wanted)
    if isinstance(source, pd.DataFrame):
        return {wanted: _from_frame(source, options, wanted)}
    if is_networkx(source):
        return _part_of_graph("The graph", read_networkx(source, options), wanted)
    file = load(source)
    if is_gis(file.name, file.data[:8192]):
        return {wanted: read_layer(source, file.name, options, wanted)}
    if b"OSMHeader" in file.data[:30] or re.match(rb"[^,;]{0,200}<osm[ >]", file.data):
        raise InputError(
            f"{file.name} is a street map, and has no people. Give it as the roads, beside a file of places."
        )
    for signature, what in _UNREAD.items():
        if file.data.startswith(signature):
            raise InputError(f"{file.name} is {what}, which cannot be read. Give it as CSV, Excel or GeoJSON.")
    if file.data.startswith(SIGNATURES):
        return read_workbook(file, options, wanted, given)
    declared = re.match(rb"<\?xml[^>]*encoding=.(?!(?i:utf))([\w-]+)", file.data)
    text, notes = decode(file, declared[1].decode() if declared else options.encoding)
    if re.match(r"\s*<[?!\w][^,;\t]*>", text[:2000]):
        tables = _part_of_graph(file.name, read_graphml(file.name, text.lstrip(), options), wanted)
    elif re.match(r"\s*(\[\s*)?\{\s*[\"'}/]", text) or '"FeatureCollection"' in text[:200]:
        content = parse_json(file.name, text)
        table = read_routing_table(file.name, content, options)
        if table is None and _is_records(content):
            table = make_table(file.name, pd.DataFrame(content, dtype=object), replace(options, decimal="."), True)
        tables = {wanted: read_geojson(file.name, content, options) if table is None else table}
    else:
        tables = {wanted: read_delimited(file.name, text, options)}
    for note in notes:
        tables[wanted].note(note.text, *note.cures)
    return tables


def _is_records(content: object) -> bool:
    """Whether this JSON is a plain table: a list of rows that all have the same keys."""
    return isinstance(content, list) and all(
        isinstance(row, dict)
        and row.keys() == content[0].keys()
        and "geometry" not in row
        and not any(isinstance(value, dict | list) for value in row.values())
        for row in content
    )


def _part_of_graph(file: str, tables: dict[str, Table], wanted: str) -> dict[str, Table]:
    if wanted not in tables:
        raise InputError(f"{file} holds nodes and edges, and gives no {wanted}. Use it as the network.")
    for purpose, table in tables.items():
        table.options = table.options.for_file(purpose)
    return tables if wanted == "nodes" else {wanted: tables[wanted]}


def _from_frame(frame: pd.DataFrame, options: Options, wanted: str) -> Table:
    """An index that has a name or holds text is a column. So is one that matches the headers, in a matrix."""
    named = list(frame.columns) != list(range(frame.shape[1]))
    labelled = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    if labelled or (named and set(frame.columns) == set(frame.index[: frame.shape[1] + 1])):
        names = [name or "" for name in frame.index.names]
        frame, named = frame.reset_index(names=names, allow_duplicates=True), True
    return make_table(f"the {wanted} table", frame, options, named)
