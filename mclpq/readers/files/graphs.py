"""Turn a graph into a table of nodes and a table of edges, whether it comes from networkx or from GraphML."""

import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.geojson import declare_system
from mclpq.readers.files.sources import refuse_large_records
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.options import Options

if TYPE_CHECKING:
    import networkx as nx

# The headers of the columns that hold the graph's structure, beside those for its attributes.
NODE_ID = "node id"
EDGE_SOURCE = "edge source"
EDGE_TARGET = "edge target"
ONE_WAY = "edge is directed"

# One node or edge: its values by header.
Record = dict[str, Any]


def is_networkx(source: object) -> TypeGuard["nx.Graph"]:
    """Return whether this is a networkx graph. Whoever made one has imported networkx, so this does not."""
    return "networkx" in sys.modules and isinstance(source, sys.modules["networkx"].Graph)


def read_networkx(graph: "nx.Graph", options: Options) -> dict[str, Table]:
    """Return the table of 'nodes', and that of 'edges' if there are any. Attributes become columns."""
    if not len(graph):
        raise InputError("The graph has no nodes. Add a node for each place.")

    nodes = [_record(attributes) | {NODE_ID: node} for node, attributes in graph.nodes(data=True)]
    edges = [
        _record(attributes) | {EDGE_SOURCE: source, EDGE_TARGET: target, ONE_WAY: graph.is_directed()}
        for source, target, attributes in graph.edges(data=True)
    ]

    system = str(graph.graph.get("crs") or "")
    from_osmnx = any("osmid" in attributes for _, _, attributes in graph.edges(data=True))
    return graph_tables("the graph", nodes, edges, options, system=system, from_osmnx=from_osmnx)


def graph_tables(
    file: str, nodes: list[Record], edges: list[Record], options: Options, *, system: str, from_osmnx: bool
) -> dict[str, Table]:
    """Return the table of 'nodes', and that of 'edges' if there are any.

    Each node has a `NODE_ID`, and each edge has an `EDGE_SOURCE`, an `EDGE_TARGET` and `ONE_WAY`. `system` is the
    coordinate system that the graph names, or ''. The lengths of a graph `from_osmnx` are in metres.
    """
    tables = {"nodes": _table(file, nodes, options, row_word="node", implied={"id": NODE_ID})}
    if system:
        declare_system(tables["nodes"], system)

    if edges:
        ends = {"demand": EDGE_SOURCE, "site": EDGE_TARGET}
        tables["edges"] = _table(file, edges, options, row_word="edge", implied=ends)
        if from_osmnx:
            tables["edges"].unit = "m"
    return tables


def _record(attributes: Record) -> Record:
    """Return the attributes that are numbers or text, with networkx's usual `pos` as x and y."""
    record: Record = {}
    position = np.ravel(attributes.get("pos", ()))
    if len(position) == 2:
        record["x"], record["y"] = position.tolist()

    for name, value in attributes.items():
        if np.isscalar(value):
            record[str(name)] = value
    return record


def _table(file: str, records: list[Record], options: Options, *, row_word: str, implied: dict[str, str]) -> Table:
    """Return the nodes or the edges as a table. `implied` maps the roles that the graph fixes to their headers."""
    refuse_large_records(file, records)
    table = make_table(file, pd.DataFrame(records, dtype=object), replace(options, decimal="."), named=True)
    table.row_word = row_word
    table.implied = implied
    table.made = {ONE_WAY}
    return table
