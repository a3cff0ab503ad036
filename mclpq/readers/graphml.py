"""GraphML, also as OSMnx writes it: a table of nodes and a table of edges."""

from dataclasses import replace
from typing import Any

import pandas as pd

from mclpq.errors import InputError
from mclpq.readers.geojson import declare_system
from mclpq.readers.options import Options
from mclpq.readers.sources import refuse_large_table
from mclpq.readers.table import Table, make_table

ONE_WAY = "edge is directed"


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

    def table_of(tag: str, ends: dict[str, str], **extra: list[bool]) -> Table:
        defaults = {
            names[key.get("id")]: default
            for key in keys
            if key.get("for", "all") in (tag, "all") and (default := key.findtext("{*}default"))
        }
        records = [
            defaults | attributes(element) | {f"{tag} {end}": element.get(end) for end in ends.values()}
            for element in graph.findall("{*}" + tag)
        ]
        refuse_large_table(file, len(records), len(set().union(*records)))
        values = pd.DataFrame(records, dtype="str").assign(**extra)
        table = make_table(file, values, replace(options, decimal="."), named=True)
        table.row_word, table.implied = tag, {role: f"{tag} {end}" for role, end in ends.items()}
        return table

    tables = {"nodes": table_of("node", {"id": "id"})}
    if system := attributes(graph).get("crs"):
        declare_system(tables["nodes"], system)
    if edges := graph.findall("{*}edge"):
        usual = str(graph.get("edgedefault") == "directed").lower()
        one_way = [edge.get("directed", usual) in ("true", "1") for edge in edges]
        tables["edges"] = table_of("edge", {"demand": "source", "site": "target"}, **{ONE_WAY: one_way})
        if "osmid" in names.values():
            tables["edges"].unit = "m"
    return tables


def _parse(file: str, text: str) -> Any:
    from defusedxml import DefusedXmlException, ElementTree

    try:
        return ElementTree.fromstring(text)
    except DefusedXmlException:
        raise InputError(f"{file} declares XML entities, which are never expanded. Remove its DOCTYPE.") from None
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{file} is not valid XML ({error}). Export it again.") from None
