"""Tell a file's format from its content, and open it as tables."""

import re
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.decoding import declared_encoding, decode
from mclpq.readers.files.delimited import read_delimited
from mclpq.readers.files.esri_json import esri_layer, is_esri_json
from mclpq.readers.files.geojson import parse_json, read_geojson
from mclpq.readers.files.graphml import read_graphml
from mclpq.readers.files.graphs import is_networkx, read_networkx
from mclpq.readers.files.layers import read_layer, table_of_layer
from mclpq.readers.files.routing_tables import read_routing_table
from mclpq.readers.files.sources import Source, Upload, load
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.files.workbook import WORKBOOK_SIGNATURES, read_workbook
from mclpq.readers.gis import HEAD_BYTES, is_gis
from mclpq.readers.grids import is_grid, read_grid
from mclpq.readers.options import Options

_UNREADABLE_SIGNATURES = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
}
# The start of OpenStreetMap's XML: '<?xml version="1.0"?><osm version="0.6">'.
_OSM_XML_START = re.compile(rb"[^,;]{0,200}<osm[ >]")
# A first tag, such as '<graphml>'. One with a separator in it is more likely a row of a table.
_XML_START = re.compile(r"\s*<[?!\w][^,;\t]*>")
# The start of an object or of a list of objects: '{"type"' or '[{"id"'.
_JSON_START = re.compile(r"\s*(\[\s*)?\{\s*[\"'}/]")


def open_tables(source: Source, options: Options, wanted: str, given: Collection[str] = ()) -> dict[str, Table]:
    """Return the table that is wanted, and any that come with it, by their purpose.

    A purpose is 'nodes', 'sites', 'distances', 'edges', 'scenarios' or 'join'. A workbook or a graph can serve
    several at once. `given` lists the purposes that other files serve.
    """
    options = options.for_file(wanted)
    if isinstance(source, pd.DataFrame):
        return {wanted: _read_frame(source, options, wanted)}
    if is_networkx(source):
        return _wanted_part_of_graph("The graph", read_networkx(source, options), wanted)

    if is_grid(source):
        return {wanted: read_grid(source, options, wanted, given)}

    file = load(source)
    if is_gis(file.name, file.data[:HEAD_BYTES]):
        return {wanted: read_layer(source, file.name, options, wanted)}

    _refuse_other_formats(file)
    if file.data.startswith(WORKBOOK_SIGNATURES):
        return read_workbook(file, options, wanted, given)
    return _read_text(file, options, wanted)


def _refuse_other_formats(file: Upload) -> None:
    """Raise for a file whose format is known, but holds no table."""
    if b"OSMHeader" in file.data[:30] or _OSM_XML_START.match(file.data):
        raise InputError(
            f"{file.name} is a street map, and has no people. Give it as the roads, beside a file of places."
        )

    for signature, description in _UNREADABLE_SIGNATURES.items():
        if file.data.startswith(signature):
            raise InputError(f"{file.name} is {description}, which cannot be read. Give it as CSV, Excel or GeoJSON.")


def _read_text(file: Upload, options: Options, wanted: str) -> dict[str, Table]:
    """Return the tables in a file of GraphML, JSON or delimited text, by their purpose."""
    text, notes = decode(file, declared_encoding(file.data) or options.encoding)

    if _XML_START.match(text[:2000]):
        graph = read_graphml(file.name, text.lstrip(), options)
        tables = _wanted_part_of_graph(file.name, graph, wanted)
    elif _JSON_START.match(text) or '"FeatureCollection"' in text[:200]:
        tables = {wanted: _read_json(file.name, text, options, wanted)}
    else:
        tables = {wanted: read_delimited(file.name, text, options)}

    for note in notes:
        tables[wanted].note(note.text, *note.cures)
    return tables


def _read_json(file: str, text: str, options: Options, wanted: str) -> Table:
    """Return the table in a routing server's answer, a list of records, Esri JSON or GeoJSON."""
    content = parse_json(file, text)
    if is_esri_json(content):
        return table_of_layer(esri_layer(file, content), file, options, wanted)

    routing_table = read_routing_table(file, content, options)
    if routing_table is not None:
        return routing_table
    if _is_records(content):
        return make_table(file, pd.DataFrame(content, dtype=object), replace(options, decimal="."), named=True)
    return read_geojson(file, content, options)


def _is_records(content: object) -> bool:
    """Return whether this JSON is a plain table: a list of flat objects that all have the same keys."""
    if not isinstance(content, list):
        return False

    for row in content:
        if not isinstance(row, dict) or row.keys() != content[0].keys():
            return False
        if "geometry" in row or any(_is_nested(value) for value in row.values()):
            return False
    return True


def _is_nested(value: object) -> bool:
    """Return whether a value is too deep for a cell. A pair of coordinates is not."""
    if isinstance(value, list):
        return len(value) != 2 or not all(isinstance(number, int | float) for number in value)
    return isinstance(value, dict)


def _wanted_part_of_graph(file: str, tables: dict[str, Table], wanted: str) -> dict[str, Table]:
    """Return the wanted one of a graph's tables. The nodes bring their edges along."""
    if wanted not in tables:
        raise InputError(f"{file} holds nodes and edges, and gives no {wanted}. Use it as the network.")

    for purpose, table in tables.items():
        table.options = table.options.for_file(purpose)
    return tables if wanted == "nodes" else {wanted: tables[wanted]}


def _read_frame(frame: pd.DataFrame, options: Options, wanted: str) -> Table:
    """Return a data frame as a table.

    Its index becomes a column if it has a name or holds text, or if it matches the headers as that of a matrix does.
    """
    width = frame.shape[1]
    has_header = list(frame.columns) != list(range(width))
    has_row_labels = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    is_labelled_matrix = has_header and set(frame.columns) == set(frame.index[: width + 1])

    if has_row_labels or is_labelled_matrix:
        index_names = [name or "" for name in frame.index.names]
        frame = frame.reset_index(names=index_names, allow_duplicates=True)
        has_header = True
    return make_table(f"the {wanted} table", frame, options, named=has_header)
