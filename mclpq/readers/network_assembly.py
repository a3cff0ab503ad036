"""Put the tables of one or several files together as a network."""

from pathlib import PurePath

import pandas as pd

from mclpq.problem.region.distances import Graph, PairTable
from mclpq.problem.region.network import Network, Nodes, Sites
from mclpq.readers.files.graphs import is_networkx
from mclpq.readers.files.sources import Source, Upload
from mclpq.readers.files.table import Table
from mclpq.readers.opening import open_all, refuse_unused_options
from mclpq.readers.options import Options
from mclpq.readers.points import places_and_sites as points
from mclpq.readers.points.bad_rows import leave_out
from mclpq.readers.points.joining import credit_uses
from mclpq.readers.points.outliers import refuse_swapped_sites, warn_of_outliers
from mclpq.readers.points.systems import in_one_system
from mclpq.readers.tables.column_use import point_out, remarks
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.trips import edges, labelled, recognise
from mclpq.readers.trips.by_road import Roads, with_roads
from mclpq.readers.trips.matrix import read_matrix
from mclpq.readers.trips.pairs import assign_ends, read_pairs


def assemble(sources: dict[str, Source], options: Options, tables: dict[str, Table], roads: Roads | None) -> Network:
    """The network. `tables` is filled on the way, so that a caller can show them after an error."""
    open_all(sources, options, tables, by_road=roads is not None)
    node_table, site_table = tables.get("nodes"), tables.get("sites")
    nodes, sites = _points(tables, for_roads=roads is not None)
    geographic = any(table.geographic for table in (node_table, site_table) if table is not None)
    distances: PairTable | Graph | None = None
    if "distances" in tables:
        nodes, sites, distances = _with_trips(tables, nodes, sites)
    else:
        if "edges" in tables:
            assign_ends(tables["edges"], ("oneway",))
        nodes = nodes or edges.nodes_of(tables["edges"])
        sites = sites or _at_places(nodes, node_table)
        if "edges" in tables:
            places = Known("place", nodes.ids, node_table)
            distances = edges.read_graph(tables["edges"], places, nodes, sites, geographic)
    refuse_unused_options(options, tables)
    unit = "".join(table.unit for table in tables.values())
    crs = "" if node_table is None else node_table.crs
    network = Network(nodes, sites, distances, geographic, _name(sources["nodes"]), unit, crs=crs)
    network = leave_out(network, node_table, site_table)
    for table, listed in ((node_table, network.nodes), (site_table, network.sites)):
        if table is not None:
            warn_of_outliers(table, listed, network.nodes.coordinates, geographic)
            point_out(table)
            credit_uses(table)
    if roads is not None:
        network = with_roads(network, roads, tables["nodes"])
    return network.replace(
        notes=tuple(dict.fromkeys(str(note) for table in tables.values() for note in remarks(table)))
    )


def _points(tables: dict[str, Table], for_roads: bool) -> tuple[Nodes | None, Sites | None]:
    """The places and the sites that have tables of their own, in one coordinate system."""
    node_table, site_table = tables.get("nodes"), tables.get("sites")
    needs_position = "distances" not in tables and "edges" not in tables
    nodes = sites = None
    if node_table is not None:
        joins = [table for table in tables.values() if table.kind == "join"]
        nodes = points.read_nodes(node_table, needs_position, site_table is not None, joins)
    if site_table is not None:
        like = None if node_table is None else node_table.in_degrees or node_table.geographic
        sites = points.read_sites(site_table, needs_position, like)
    if node_table and nodes:
        nodes, sites = in_one_system(node_table, nodes, site_table, sites, for_roads)
        if site_table and sites and nodes.coordinates is not None and sites.coordinates is not None:
            refuse_swapped_sites(node_table, nodes.coordinates, site_table, sites.coordinates)
    return nodes, sites


def _with_trips(tables: dict[str, Table], nodes: Nodes | None, sites: Sites | None) -> tuple[Nodes, Sites, PairTable]:
    table, node_table = tables["distances"], tables.get("nodes")
    places = Known("place", nodes.ids, node_table) if nodes else None
    listed = Known("site", sites.ids, tables["sites"]) if sites else None
    if table.is_bare:
        table.kind = "matrix"
    elif places:
        table.kind = recognise.kind_of_distances(table, places, listed or places)
    found = (read_matrix if table.kind == "matrix" else read_pairs)(table, places, listed)
    nodes = nodes or labelled.nodes_of(found)
    places = places or Known("place", nodes.ids)
    sites = sites or labelled.sites_of(found, places, _at_places(nodes, node_table))
    return nodes, sites, labelled.pair_table(found, places, listed or Known("site", sites.ids))


def _at_places(nodes: Nodes, table: Table | None) -> Sites:
    return Sites.at(nodes, **({} if table is None else points.site_columns(table)))


def _name(source: Source) -> str:
    if is_networkx(source):
        return str(source.name) or "Network"
    if isinstance(source, pd.DataFrame):
        return "Network"
    return PurePath(source.name if isinstance(source, Upload) else source).stem
