"""GraphML, also as OSMnx writes it.

networkx's own parser is not used. It expands XML entities, and it refuses files that planners have: a mix of one-way
and two-way edges, or a number that does not match its key's type.
"""

from typing import Any

from mclpq.common.errors import InputError
from mclpq.readers.files.graphs import ONE_WAY, Record, graph_tables
from mclpq.readers.files.table import Table
from mclpq.readers.options import Options


def read_graphml(file: str, text: str, options: Options) -> dict[str, Table]:
    """The nodes and, if there are any, the edges. A file that declares XML entities is refused."""
    root = _parse(file, text)
    graph = root.find("{*}graph")
    if graph is None:
        raise InputError(f"{file} is XML or HTML with no graph in it. Export it as GraphML, GeoJSON or CSV.")
    keys = root.findall("{*}key")
    names = {key.get("id"): key.get("attr.name") or key.get("id") or "" for key in keys}

    def attributes(element: Any) -> dict[str, Any]:
        return {names.get(data.get("key"), ""): data.text for data in element.findall("{*}data")}

    def records(tag: str, *ends: str) -> list[Record]:
        defaults = {
            names[key.get("id")]: default
            for key in keys
            if key.get("for", "all") in (tag, "all") and (default := key.findtext("{*}default"))
        }
        return [
            defaults | attributes(element) | {f"{tag} {end}": element.get(end) for end in ends}
            for element in graph.findall("{*}" + tag)
        ]

    edges, usual = records("edge", "source", "target"), str(graph.get("edgedefault") == "directed").lower()
    for record, edge in zip(edges, graph.findall("{*}edge"), strict=True):
        record[ONE_WAY] = edge.get("directed", usual) in ("true", "1")
    system = attributes(graph).get("crs") or ""
    return graph_tables(file, records("node", "id"), edges, system, "osmid" in names.values(), options)


def _parse(file: str, text: str) -> Any:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(text)
    except DefusedXmlException:
        raise InputError(f"{file} declares XML entities, which are never expanded. Remove its DOCTYPE.") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{file} is not valid XML ({error}). Export it again.") from None
