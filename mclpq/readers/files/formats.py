"""Tell a file's format from its content, and open it as tables."""

import re

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.decoding import decode
from mclpq.readers.files.delimited import read_delimited
from mclpq.readers.files.geojson import read_geojson
from mclpq.readers.files.graphml import read_graphml
from mclpq.readers.files.graphs import is_networkx, read_networkx
from mclpq.readers.files.sources import Source, load
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.files.workbook import SIGNATURES, read_workbook
from mclpq.readers.options import Options

_UNREAD = {
    b"\x00\x00\x27\x0a": "a shapefile",
    b"SQLite format": "a GeoPackage or database",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
}


def open_tables(source: Source, options: Options, wanted: str) -> dict[str, Table]:
    """The table that is `wanted` (nodes, sites, distances, edges or scenarios), and any that come with it."""
    if isinstance(source, pd.DataFrame):
        return {wanted: _from_frame(source, options, wanted)}
    if is_networkx(source):
        return _part_of_graph("The graph", read_networkx(source, options), wanted)
    file = load(source)
    for signature, what in _UNREAD.items():
        if file.data.startswith(signature):
            raise InputError(f"{file.name} is {what}, which cannot be read. Give it as CSV, Excel or GeoJSON.")
    if file.data.startswith(SIGNATURES):
        return read_workbook(file, options, wanted)
    declared = re.match(rb"<\?xml[^>]*encoding=.(?!(?i:utf))([\w-]+)", file.data)
    text, notes = decode(file, declared[1].decode() if declared else options.encoding)
    if re.match(r"\s*<[?!\w][^,;\t]*>", text[:2000]):
        tables = _part_of_graph(file.name, read_graphml(file.name, text.lstrip(), options), wanted)
    elif re.match(r"\s*(\[\s*)?\{\s*[\"'}/]", text) or '"FeatureCollection"' in text[:200]:
        tables = {wanted: read_geojson(file.name, text, options)}
    else:
        tables = {wanted: read_delimited(file.name, text, options)}
    for note in notes:
        tables[wanted].note(note)
    return tables


def _part_of_graph(file: str, tables: dict[str, Table], wanted: str) -> dict[str, Table]:
    if wanted not in tables:
        raise InputError(f"{file} holds nodes and edges, and gives no {wanted}. Use it as the network.")
    return tables if wanted == "nodes" else {wanted: tables[wanted]}


def _from_frame(frame: pd.DataFrame, options: Options, wanted: str) -> Table:
    """An index that has a name or holds text is a column. So is one that matches the headers, in a matrix."""
    named = list(frame.columns) != list(range(frame.shape[1]))
    labelled = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    if labelled or (named and set(frame.columns) == set(frame.index[: frame.shape[1] + 1])):
        names = [name or "" for name in frame.index.names]
        frame, named = frame.reset_index(names=names, allow_duplicates=True), True
    return make_table(f"the {wanted} table", frame, options, named)
