"""Read a list of edges: roads between places and junctions, along which trips take the shortest path."""

import numpy as np
import pandas as pd

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.errors import InputError, examples
from mclpq.common.limits import MAX_NODES, refuse_above
from mclpq.problem.region.distances import Graph, straight_line
from mclpq.problem.region.network import Nodes, Sites
from mclpq.readers.files.sources import SMALLER
from mclpq.readers.files.table import Table
from mclpq.readers.tables import numbers, roles
from mclpq.readers.tables.column_use import count_each_once
from mclpq.readers.tables.id_matching import Known, distinct
from mclpq.readers.trips.lengths import no_route_number, read_lengths
from mclpq.readers.trips.one_way import find_one_way_column, read_directions
from mclpq.readers.vocabulary import unit_of

# The units of the columns in a graph that OSMnx has saved.
_OSMNX_UNITS = {"length": "m", "travel_time": "s"}


def nodes_of(table: Table) -> Nodes:
    """The places of a network that is given by its edges alone: every end of an edge, with one person each."""
    if _is_or_library(table):
        count = table.counts[0]
        refuse_above(count, MAX_NODES, f"places in {table.file}", SMALLER)
        ids = [str(number) for number in range(1, count + 1)]
    else:
        ids = _end_ids(table)
    count_each_once(table)
    return Nodes(ids=tuple(ids), population=np.ones(len(ids)))


def read_graph(table: Table, places: Known, nodes: Nodes, sites: Sites, geographic: bool) -> Graph:
    """The edges as a graph. The places are its first vertices, and a site stands at the vertex that has its id."""
    if places.table is not None and set(nodes.ids) - set(_end_ids(table)):
        points = Known("place", tuple(dict.fromkeys([*nodes.ids, *sites.ids])), places.table)
        points.respell_columns(table, table.roles["demand"], table.roles["site"])
    find_one_way_column(table)

    vertices = _list_vertices(table, places, nodes)
    site_vertex = vertices.locate(list(sites.ids), "The sites")
    tail = vertices.locate_column(table, table.roles["demand"])
    head = vertices.locate_column(table, table.roles["site"])

    coordinates = np.full((len(vertices.ids), 2), np.nan)
    if sites.coordinates is not None:
        coordinates[site_vertex] = sites.coordinates
    if nodes.coordinates is not None:
        coordinates[: len(nodes)] = nodes.coordinates

    if "distance" in table.roles:
        length = _stated_lengths(table)
    elif places.table is not None and places.table.left_out is not None:
        raise InputError(f"{table.file} has no lengths, so every place needs a position. Give the lengths.")
    else:
        length = _assumed_lengths(table, coordinates[tail], coordinates[head], geographic)

    forward, backward = _open_directions(table, tail, head, length)
    graph = Graph(
        vertices=len(vertices.ids),
        tail=np.concatenate([tail[forward], head[backward]]),
        head=np.concatenate([head[forward], tail[backward]]),
        length=np.concatenate([length[forward], length[backward]]),
        node_vertex=np.arange(len(nodes), dtype=np.int32),
        site_vertex=site_vertex,
        coordinates=None if np.isnan(coordinates).all() else coordinates,
    )
    _note_if_disconnected(table, graph, nodes)
    return graph


def _is_or_library(table: Table) -> bool:
    """Whether the file starts as OR-Library's do, with a line that counts its vertices and its edges."""
    return len(table.counts) > 1


def _end_ids(table: Table) -> list[str]:
    """The different ids at the ends of the edges: those of the first column in order, then those of the second."""
    _, tails = distinct(table, table.roles["demand"])
    _, heads = distinct(table, table.roles["site"])
    return list(dict.fromkeys(tails + heads))


def _list_vertices(table: Table, places: Known, nodes: Nodes) -> Known:
    """The ids of the places, followed by those of the other ends, which are junctions.

    Places that no edge touches are noted. If they are the majority, the two files are taken not to match.
    """
    ends = _end_ids(table)
    on_edges = set(ends)
    if untouched := [place for place in nodes.ids if place not in on_edges]:
        if places.table is not None and 2 * len(untouched) > len(nodes) and not places.has_all(ends):
            raise places.mismatch(f"{table.file}: no edge touches the place {examples(untouched)}.", ends)
        table.note(f"No edge touches the place {examples(untouched)}.")

    ids = tuple(dict.fromkeys([*nodes.ids, *ends]))
    if junctions := ids[len(nodes) :]:
        table.note(f"Ends that are not places are junctions, where nobody lives: {examples(junctions)}.")
    return Known("place or junction", ids, table)


def _stated_lengths(table: Table) -> Floats:
    """Each edge's length from its column, with NaN for an edge that cannot be used. Sets `table.unit`."""
    header = table.roles["distance"]
    # Only the reader of graphs that OSMnx has saved sets a unit before this.
    if table.unit and header in _OSMNX_UNITS:
        table.unit = _OSMNX_UNITS[header]
    else:
        table.unit = unit_of(header)

    length = read_lengths(table, [header], required=True)
    if no_route_number(table) == 0:
        length = np.where(length == 0, np.nan, length)
    return length


def _assumed_lengths(table: Table, tail_points: Floats, head_points: Floats, geographic: bool) -> Floats:
    """Lengths for edges that state none: straight lines if every end has a position, or else 1 each.

    If an unused column holds numbers, the user is first asked whether it is the length. Sets `table.unit`.
    """
    first_row = dict(zip(table.headers, table.top(1)[0], strict=True))
    unused_cells = [cell for header, cell in first_row.items() if header not in table.roles.values()]
    user_declined = table.options.columns.get("distance") == ""
    if not user_declined and any(numbers.is_number(cell) for cell in unused_cells):
        roles.require(table, "distance")

    if np.isnan(tail_points).any() or np.isnan(head_points).any():
        table.unit = ""
        table.note("The edges have no lengths, so each counts 1.")
        return np.ones(len(table))

    table.unit = "km" if geographic else ""
    table.note("The edges have no lengths, so each is as long as the straight line between its ends.")
    return straight_line(tail_points, head_points, geographic)


def _open_directions(table: Table, tail: Ints, head: Ints, length: Floats) -> tuple[Bools, Bools]:
    """Whether each edge can be travelled from tail to head, and whether it can be travelled back.

    Of two edges between the same ends, the last holds in OR-Library's files. Elsewhere both stay.
    """
    forward, backward = read_directions(table)
    usable = ~np.isnan(length)
    if _is_or_library(table) and not table.options.directed:
        ends = pd.DataFrame({"low": np.minimum(tail, head), "high": np.maximum(tail, head)})
        superseded = ends.duplicated(keep="last").to_numpy()
        usable &= ~superseded
        if superseded.any():
            table.skip(f"{superseded.sum():,} of the edges are listed again further down, and the last length holds.")
    return usable & forward, usable & backward


def _note_if_disconnected(table: Table, graph: Graph, nodes: Nodes) -> None:
    """Name the places that lie outside the strongly connected component with the most places."""
    from scipy.sparse.csgraph import connected_components

    _, component_of_vertex = connected_components(graph.reversed_matrix(), connection="strong")
    component = component_of_vertex[: len(nodes)]
    largest = np.bincount(component).argmax()
    outside = np.flatnonzero(component != largest)
    if len(outside):
        table.note(
            f"The graph is disconnected: its places fall into {len(set(component)):,} parts with no round trip "
            f"between them. Outside the largest: {examples(nodes.ids[position] for position in outside)}."
        )
