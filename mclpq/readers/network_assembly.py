"""Put the tables of one or several files together as a network."""

from pathlib import PurePath

import pandas as pd

from mclpq.common.errors import InputError
from mclpq.problem.distances import Graph, PairTable
from mclpq.problem.network import Network, Nodes, Sites
from mclpq.readers.files.formats import open_tables
from mclpq.readers.files.graphs import is_networkx
from mclpq.readers.files.sources import Source, Upload
from mclpq.readers.files.table import Table
from mclpq.readers.options import Options
from mclpq.readers.tables import points
from mclpq.readers.tables.coordinates import check_together
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.tables.roles import find
from mclpq.readers.tables.trimming import trim
from mclpq.readers.trips import edges, labelled, recognise
from mclpq.readers.trips.matrix import read_matrix
from mclpq.readers.trips.pairs import assign_ends, read_pairs

_FIRST_KIND = {"nodes": "nodes", "sites": "sites", "distances": "pairs", "edges": "edges"}


def assemble(sources: dict[str, Source | None], options: Options, tables: dict[str, Table]) -> Network:
    """The network. `tables` is filled on the way, so that a caller can show them after an error."""
    _open_all(sources, options, tables)
    node_table, site_table = tables.get("nodes"), tables.get("sites")
    by_line = "distances" not in tables and "edges" not in tables
    nodes = sites = None
    if node_table is not None:
        nodes = points.read_nodes(node_table, by_line, has_sites=site_table is not None)
    geographic = None if node_table is None else node_table.geographic
    if site_table is not None:
        sites = points.read_sites(site_table, by_line, geographic)
        if node_table is not None and nodes and nodes.coordinates is not None and sites.coordinates is not None:
            check_together(node_table, nodes.coordinates, site_table, sites.coordinates)
        geographic = geographic or site_table.geographic
    distances: PairTable | Graph | None = None
    if "distances" in tables:
        nodes, sites, distances = _with_trips(tables, nodes, sites)
    else:
        if "edges" in tables:
            assign_ends(tables["edges"])
        nodes = nodes or edges.nodes_of(tables["edges"])
        sites = sites or _at_places(nodes, node_table)
        if "edges" in tables:
            places = Known("place", nodes.ids, node_table)
            distances = edges.read_graph(tables["edges"], places, nodes, sites, bool(geographic))
    _refuse_unused_columns(options, tables)
    return Network(
        nodes,
        sites,
        distances,
        geographic=bool(geographic),
        name=_name(sources["nodes"]),
        unit="".join(table.unit for table in tables.values()),
        notes=tuple(dict.fromkeys(note for table in tables.values() for note in table.notes)),
    )


def _open_all(sources: dict[str, Source | None], options: Options, tables: dict[str, Table]) -> None:
    """A file given for a purpose takes the place of what came with the main file."""
    if sources["distances"] is not None and sources["edges"] is not None:
        raise InputError("Both distances and edges were given. Give one or the other.")
    for wanted, source in sources.items():
        if source is not None:
            opened = open_tables(source, options, wanted)
            if wanted in ("distances", "edges"):
                tables.pop("distances", None)
                tables.pop("edges", None)
            for purpose, table in opened.items():
                table.kind = _FIRST_KIND[purpose]
                tables[purpose] = table
                trim(table)
    main = tables["nodes"]
    if "distances" in tables and "edges" in tables:
        del tables["edges"]
        main.skip("The sheet of edges was not read, as there is a sheet of distances.")
    if "distances" not in tables and "edges" not in tables:
        main.kind = recognise.kind_alone(main)
        if main.kind != "nodes":
            tables["edges" if main.kind == "edges" else "distances"] = tables.pop("nodes")


def _with_trips(tables: dict[str, Table], nodes: Nodes | None, sites: Sites | None) -> tuple[Nodes, Sites, PairTable]:
    table, node_table = tables["distances"], tables.get("nodes")
    places = Known("place", nodes.ids, node_table) if nodes else None
    listed = Known("site", sites.ids, tables["sites"]) if sites else None
    if places:
        table.kind = recognise.kind_of_distances(table, places, listed or places)
    found = (read_matrix if table.kind == "matrix" else read_pairs)(table, places, listed)
    nodes = nodes or labelled.nodes_of(found)
    places = places or Known("place", nodes.ids)
    sites = sites or labelled.sites_of(found, places, _at_places(nodes, node_table))
    return nodes, sites, labelled.pair_table(found, places, listed or Known("site", sites.ids))


def _at_places(nodes: Nodes, table: Table | None) -> Sites:
    return Sites.at(nodes, **({} if table is None else points.site_columns(table)))


def _refuse_unused_columns(options: Options, tables: dict[str, Table]) -> None:
    """A column that the user chose and no file has is most likely mistyped."""
    for role, name in options.columns.items():
        if name and not any(role in table.open_roles and find(table, name) for table in tables.values()):
            raise InputError(
                f"--column {role}={name} does not apply: no table with a {role} has such a column. "
                "Correct it or leave it out."
            )


def _name(source: Source | None) -> str:
    if is_networkx(source):
        return str(source.name) or "Network"
    if source is None or isinstance(source, pd.DataFrame):
        return "Network"
    return PurePath(source.name if isinstance(source, Upload) else source).stem
