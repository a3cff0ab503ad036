"""Put the tables of one or several files together as a network."""

from dataclasses import replace
from pathlib import PurePath

import pandas as pd

from mclpq.problem.region.distances import Graph, PairTable
from mclpq.problem.region.network import Network, Nodes, Sites
from mclpq.readers.files.graphs import is_networkx
from mclpq.readers.files.sources import Source, Upload
from mclpq.readers.files.table import Table
from mclpq.readers.grids import typical_road_speed
from mclpq.readers.opening import open_all, refuse_unused_options
from mclpq.readers.options import Options
from mclpq.readers.points import places_and_sites
from mclpq.readers.points.bad_rows import leave_out
from mclpq.readers.points.joining import credit_uses
from mclpq.readers.points.outliers import refuse_swapped_sites, warn_of_outliers
from mclpq.readers.points.systems import in_one_system
from mclpq.readers.summary import summary_line
from mclpq.readers.tables.column_use import note_unused_site_columns, remarks
from mclpq.readers.tables.end_names import prefer_names_to_counters
from mclpq.readers.tables.id_matching import Known
from mclpq.readers.trips import edges, labelled, recognise
from mclpq.readers.trips.by_road import Roads, with_roads
from mclpq.readers.trips.filtered_ends import without_filtered_ends
from mclpq.readers.trips.matrix import read_matrix
from mclpq.readers.trips.pairs import assign_ends, read_pairs
from mclpq.readers.trips.waypoints import check_waypoints


def assemble(sources: dict[str, Source], options: Options, tables: dict[str, Table], roads: Roads | None) -> Network:
    """Return the network in the `sources`, which are given by their purpose. Its last note sums it up.

    `tables` starts empty and is filled on the way, so that a caller can show the tables even after an error.
    """
    if roads is not None:
        options = replace(options, road_speed=typical_road_speed(roads.mode, roads.speed_factor))
    open_all(sources, options, tables, by_road=roads is not None)
    node_table = tables.get("nodes")
    site_table = tables.get("sites")

    nodes, sites = _read_points(tables, for_roads=roads is not None)
    geographic = any(table.geographic for table in (node_table, site_table) if table is not None)

    distances: PairTable | Graph | None = None
    if "distances" in tables:
        nodes, sites, distances = _read_distances(tables, nodes, sites, geographic)
    elif "edges" in tables:
        nodes, sites, distances = _read_edges(tables, nodes, sites, geographic)
    else:
        assert nodes is not None  # With no table of trips, the main file is a table of places.
        sites = sites or _sites_at_places(nodes, node_table)
    refuse_unused_options(options, tables)

    network = Network(
        nodes=nodes,
        sites=sites,
        distances=distances,
        geographic=geographic,
        name=_network_name(sources["nodes"]),
        unit="".join(table.unit for table in tables.values()),  # Only the one table of trips can have a unit.
        crs="" if node_table is None else node_table.crs,
        cell_width=0.0 if node_table is None else node_table.cell_width,
    )
    network = leave_out(network, node_table, site_table)
    _add_notes_on_points(network, node_table, site_table)

    if roads is not None:
        network = with_roads(network, roads, tables["nodes"])
    return network.replace(notes=(*_distinct_notes(tables), summary_line(network, tables)))


def _read_points(tables: dict[str, Table], for_roads: bool) -> tuple[Nodes | None, Sites | None]:
    """Return the places and the sites in one coordinate system, with None for either that has no table of its own."""
    node_table = tables.get("nodes")
    site_table = tables.get("sites")
    needs_coordinates = "distances" not in tables and "edges" not in tables

    if node_table is None:
        if site_table is None:
            return None, None
        return None, places_and_sites.read_sites(site_table, needs_coordinates, geographic=None)

    joins = [table for table in tables.values() if table.kind == "join"]
    nodes = places_and_sites.read_nodes(node_table, needs_coordinates, has_sites=site_table is not None, joins=joins)
    sites = None
    if site_table is not None:
        places_are_geographic = node_table.in_degrees or node_table.geographic
        sites = places_and_sites.read_sites(site_table, needs_coordinates, geographic=places_are_geographic)

    nodes, sites = in_one_system(node_table, nodes, site_table, sites, for_roads)
    site_coordinates = None if sites is None else sites.coordinates
    if site_table is not None and nodes.coordinates is not None and site_coordinates is not None:
        refuse_swapped_sites(node_table, nodes.coordinates, site_table, site_coordinates)
    return nodes, sites


def _read_distances(
    tables: dict[str, Table], nodes: Nodes | None, sites: Sites | None, geographic: bool
) -> tuple[Nodes, Sites, PairTable]:
    """Return the places, the sites and the trips of a matrix or a table of pairs.

    Places or sites that are given as None are made from the ids in that table.
    """
    table = tables["distances"]
    node_table = tables.get("nodes")
    known_places = Known("place", nodes.ids, node_table) if nodes else None
    known_sites = Known("site", sites.ids, tables["sites"]) if sites else None

    if table.is_bare:
        table.kind = "matrix"
    elif known_places:
        table.kind = recognise.kind_of_distances(table, known_places, known_sites or known_places)

    if table.kind == "matrix":
        trips = read_matrix(table, known_places, known_sites)
        trips = check_waypoints(trips, nodes, sites, geographic)
    else:
        if known_places:
            prefer_names_to_counters(table, known_places, known_sites)
        trips = read_pairs(table, known_places, known_sites)
    trips = without_filtered_ends(trips, known_places, known_sites)

    nodes = nodes or labelled.nodes_of(trips)
    known_places = known_places or Known("place", nodes.ids)
    sites = sites or labelled.sites_of(trips, known_places, _sites_at_places(nodes, node_table))
    known_sites = known_sites or Known("site", sites.ids)
    return nodes, sites, labelled.pair_table(trips, known_places, known_sites)


def _read_edges(
    tables: dict[str, Table], nodes: Nodes | None, sites: Sites | None, geographic: bool
) -> tuple[Nodes, Sites, Graph]:
    """Return the places, the sites and the graph of an edge list. With no places given, each vertex is one."""
    table = tables["edges"]
    node_table = tables.get("nodes")
    assign_ends(table, ("oneway",))

    nodes = nodes or edges.nodes_of(table)
    sites = sites or _sites_at_places(nodes, node_table)
    known_places = Known("place", nodes.ids, node_table)
    return nodes, sites, edges.read_graph(table, known_places, nodes, sites, geographic)


def _sites_at_places(nodes: Nodes, node_table: Table | None) -> Sites:
    """Return a site at each place, with any status, staff or capacity that the table of places gives."""
    if node_table is None:
        return Sites.at(nodes)
    return Sites.at(nodes, **places_and_sites.site_columns(node_table))


def _add_notes_on_points(network: Network, node_table: Table | None, site_table: Table | None) -> None:
    """Note far-off points and unused columns of the places and the sites, and record the uses of joined columns."""
    for table, points in ((node_table, network.nodes), (site_table, network.sites)):
        if table is not None and not table.is_grid:
            warn_of_outliers(table, points, network.nodes.coordinates, network.geographic)
            note_unused_site_columns(table)
        if table is not None:
            credit_uses(table)


def _distinct_notes(tables: dict[str, Table]) -> tuple[str, ...]:
    """Return the notes on all the tables, in order and each once."""
    notes = [str(remark) for table in tables.values() for remark in remarks(table)]
    return tuple(dict.fromkeys(notes))


def _network_name(source: Source) -> str:
    """Return the name of a graph, or that of a file without its ending."""
    if is_networkx(source):
        return str(source.name) or "Network"
    if isinstance(source, pd.DataFrame):
        return "Network"
    return PurePath(source.name if isinstance(source, Upload) else source).stem
