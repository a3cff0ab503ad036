"""Edge lists: roads between places and junctions, travelled by the shortest path."""

import numpy as np
import pandas as pd

from mclpq.common.arrays import Floats, Ints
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
from mclpq.readers.trips.one_way import directions, find_column
from mclpq.readers.vocabulary import unit_of


def nodes_of(table: Table) -> Nodes:
    """The places of a network that is given by its edges alone: every end of an edge."""
    if len(table.counts) > 1:
        refuse_above(table.counts[0], MAX_NODES, f"places in {table.file}", SMALLER)
        ids = [str(number) for number in range(1, table.counts[0] + 1)]
    else:
        ids = _ends(table)
    count_each_once(table)
    return Nodes(ids=tuple(ids), population=np.ones(len(ids)))


def read_graph(table: Table, places: Known, nodes: Nodes, sites: Sites, geographic: bool) -> Graph:
    """The roads. A site stands at the place or junction that has its id."""
    if places.table is not None and set(nodes.ids) - set(_ends(table)):
        known = Known("place", tuple(dict.fromkeys([*nodes.ids, *sites.ids])), places.table)
        known.respell_columns(table, table.roles["demand"], table.roles["site"])
    find_column(table)
    ends = _ends(table)
    vertices = Known("place or junction", tuple(dict.fromkeys([*nodes.ids, *ends])), table)
    if off_road := sorted(set(nodes.ids) - set(ends), key=nodes.position.__getitem__):
        if places.table is not None and 2 * len(off_road) > len(nodes) and not places.has_all(ends):
            raise places.mismatch(f"{table.file}: no edge touches the place {examples(off_road)}.", ends)
        table.note(f"No edge touches the place {examples(off_road)}.")
    if junctions := vertices.ids[len(nodes) :]:
        table.note(f"Ends that are not places are junctions, where nobody lives: {examples(junctions)}.")
    site_vertex = vertices.locate(list(sites.ids), "The sites")
    tail, head = (vertices.locate_column(table, table.roles[role]) for role in ("demand", "site"))
    coordinates = np.full((len(vertices.ids), 2), np.nan)
    for points, positions in ((sites, site_vertex), (nodes, np.arange(len(nodes)))):
        if points.coordinates is not None:
            coordinates[positions] = points.coordinates
    if places.table is not None and places.table.left_out is not None and "distance" not in table.roles:
        raise InputError(f"{table.file} has no lengths, so every place needs a position. Give the lengths.")
    length = _lengths(table, coordinates[tail], coordinates[head], geographic)
    tail, head, length = _arcs(table, tail, head, length)
    drawn = None if np.isnan(coordinates).all() else coordinates
    graph = Graph(len(vertices.ids), tail, head, length, np.arange(len(nodes), dtype=np.int32), site_vertex, drawn)
    _note_parts(table, graph, nodes)
    return graph


def _ends(table: Table) -> list[str]:
    return list(dict.fromkeys(end for role in ("demand", "site") for end in distinct(table, table.roles[role])[1]))


def _lengths(table: Table, tails: Floats, heads: Floats, geographic: bool) -> Floats:
    if header := table.roles.get("distance"):
        from_osmnx = {"length": "m", "travel_time": "s"} if table.unit else {}
        table.unit = from_osmnx.get(header) or unit_of(header)
        length = read_lengths(table, [header], required=True)
        if no_route_number(table) == 0:
            length = np.where(length == 0, np.nan, length)
        return length
    spare = [
        cell for name, cell in zip(table.headers, table.top(1)[0], strict=True) if name not in table.roles.values()
    ]
    if table.options.columns.get("distance") != "" and any(map(numbers.is_number, spare)):
        roles.require(table, "distance")
    if np.isnan(tails).any() or np.isnan(heads).any():
        table.unit = ""
        table.note("The edges have no lengths, so each counts 1.")
        return np.ones(len(table))
    table.unit = "km" if geographic else ""
    table.note("The edges have no lengths, so each is as long as the straight line between its ends.")
    return straight_line(tails, heads, geographic)


def _arcs(table: Table, tail: Ints, head: Ints, length: Floats) -> tuple[Ints, Ints, Floats]:
    """One-way arcs. In OR-Library's files the last of two equal edges holds; elsewhere the shorter does."""
    forward, backward = directions(table)
    keep = ~np.isnan(length)
    if len(table.counts) > 1 and not table.options.directed:
        again = pd.DataFrame(np.sort([tail, head], axis=0).T).duplicated(keep="last").to_numpy()
        keep &= ~again
        if again.any():
            table.skip(f"{again.sum():,} of the edges are listed again further down, and the last length holds.")
    keep, back = keep & forward, keep & backward
    return np.r_[tail[keep], head[back]], np.r_[head[keep], tail[back]], np.r_[length[keep], length[back]]


def _note_parts(table: Table, graph: Graph, nodes: Nodes) -> None:
    from scipy.sparse.csgraph import connected_components

    part = connected_components(graph.reversed_matrix(), connection="strong")[1][: len(nodes)]
    if len(apart := np.flatnonzero(part != np.bincount(part).argmax())):
        table.note(
            f"The graph is disconnected: its places fall into {len(set(part)):,} parts with no round trip "
            f"between them. Outside the largest: {examples(nodes.ids[index] for index in apart)}."
        )
