"""A graph as a table of nodes and a table of edges, whether it comes from networkx or from GraphML."""

import sys
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeGuard

import numpy as np
import pandas as pd

from mclpq.common.errors import InputError
from mclpq.readers.files.geojson import declare_system
from mclpq.readers.files.sources import refuse_large_table
from mclpq.readers.files.table import Table, make_table
from mclpq.readers.options import Options

if TYPE_CHECKING:
    import networkx as nx

ONE_WAY = "edge is directed"
Record = dict[str, Any]


def is_networkx(source: object) -> TypeGuard["nx.Graph"]:
    """Whether this is a networkx graph. Whoever made one has imported networkx, so this does not."""
    return "networkx" in sys.modules and isinstance(source, sys.modules["networkx"].Graph)


def read_networkx(graph: "nx.Graph", options: Options) -> dict[str, Table]:
    """Attributes are columns. `pos` gives x and y; other values that are no number or text are left out."""
    if not len(graph):
        raise InputError("The graph has no nodes. Add a node for each place.")

    def record(attributes: Record) -> Record:
        position = np.ravel(attributes.get("pos", ()))
        found: Record = dict(zip("xy", position.tolist(), strict=True)) if len(position) == 2 else {}
        return found | {str(name): value for name, value in attributes.items() if np.isscalar(value)}

    nodes = [record(data) | {"node id": node} for node, data in graph.nodes(data=True)]
    edges = [
        record(data) | {"edge source": tail, "edge target": head, ONE_WAY: graph.is_directed()}
        for tail, head, data in graph.edges(data=True)
    ]
    from_osmnx = any("osmid" in data for *_, data in graph.edges(data=True))
    return graph_tables("the graph", nodes, edges, str(graph.graph.get("crs") or ""), from_osmnx, options)


def graph_tables(
    file: str, nodes: list[Record], edges: list[Record], system: str, from_osmnx: bool, options: Options
) -> dict[str, Table]:
    """The nodes, each with a 'node id', and any edges, each with an 'edge source', an 'edge target' and ONE_WAY."""

    def table_of(tag: str, records: list[Record], ends: dict[str, str]) -> Table:
        refuse_large_table(file, len(records), len(set().union(*records)))
        table = make_table(file, pd.DataFrame(records, dtype=object), replace(options, decimal="."), named=True)
        table.row_word, table.implied = tag, {role: f"{tag} {end}" for role, end in ends.items()}
        table.made = {ONE_WAY}
        return table

    tables = {"nodes": table_of("node", nodes, {"id": "id"})}
    if system:
        declare_system(tables["nodes"], system)
    if edges:
        tables["edges"] = table_of("edge", edges, {"demand": "source", "site": "target"})
        if from_osmnx:
            tables["edges"].unit = "m"
    return tables
