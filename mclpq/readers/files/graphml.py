"""Read GraphML, also as OSMnx writes it.

networkx's own parser is not used. It expands XML entities, and it refuses files that planners have: a mix of one-way
and two-way edges, or a number that does not match its key's type.

In a tag, '{*}' matches any XML namespace.
"""

from typing import Any

from mclpq.common.errors import InputError
from mclpq.readers.files.graphs import EDGE_SOURCE, EDGE_TARGET, NODE_ID, ONE_WAY, Record, graph_tables
from mclpq.readers.files.table import Table
from mclpq.readers.options import Options


def read_graphml(file: str, text: str, options: Options) -> dict[str, Table]:
    """Return the table of 'nodes', and that of 'edges' if there are any. A file with XML entities is refused."""
    root = _parse(file, text)
    graph = root.find("{*}graph")
    if graph is None:
        raise InputError(f"{file} is XML or HTML with no graph in it. Export it as GraphML, GeoJSON or CSV.")

    # A <key> declares an attribute, and each <data> refers to one by its id.
    keys = root.findall("{*}key")
    names = {key.get("id"): key.get("attr.name") or key.get("id") or "" for key in keys}

    nodes = []
    node_defaults = _defaults(keys, names, "node")
    for node in graph.findall("{*}node"):
        record = node_defaults | _attributes(node, names)
        record[NODE_ID] = node.get("id")
        nodes.append(record)

    edges = []
    edge_defaults = _defaults(keys, names, "edge")
    directed_by_default = "true" if graph.get("edgedefault") == "directed" else "false"
    for edge in graph.findall("{*}edge"):
        record = edge_defaults | _attributes(edge, names)
        record[EDGE_SOURCE] = edge.get("source")
        record[EDGE_TARGET] = edge.get("target")
        record[ONE_WAY] = edge.get("directed", directed_by_default) in ("true", "1")
        edges.append(record)

    system = _attributes(graph, names).get("crs") or ""
    return graph_tables(file, nodes, edges, options, system=system, from_osmnx="osmid" in names.values())


def _attributes(element: Any, names: dict[str, str]) -> Record:
    """Return the attributes of a node, an edge or the graph. `names` maps the id of each key to its name."""
    return {names.get(data.get("key"), ""): data.text for data in element.findall("{*}data")}


def _defaults(keys: list[Any], names: dict[str, str], tag: str) -> Record:
    """Return the default value of each attribute that has one, for the tag 'node' or 'edge'."""
    defaults = {}
    for key in keys:
        default = key.findtext("{*}default")
        if default and key.get("for", "all") in (tag, "all"):
            defaults[names[key.get("id")]] = default
    return defaults


def _parse(file: str, text: str) -> Any:
    """Return the root element of the XML."""
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(text)
    except DefusedXmlException:
        raise InputError(f"{file} declares XML entities, which are never expanded. Remove its DOCTYPE.") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{file} is not valid XML ({error}). Export it again.") from None
