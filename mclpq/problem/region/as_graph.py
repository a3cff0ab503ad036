"""A network, or a plan on it, as a networkx graph."""

from typing import TYPE_CHECKING, Any

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.problem.region.distances import Graph

if TYPE_CHECKING:
    import networkx as nx

    from mclpq.problem.instance import Instance
    from mclpq.problem.region.network import Network, Nodes, Sites


def network_graph(network: "Network", max_distance: float | None) -> "nx.DiGraph":
    """The places and sites as a directed graph whose edges have a `length`.

    The edges are the roads, if the network has them. Otherwise they run from each place to each site within
    `max_distance`, where None is no limit.
    """
    graph, site_keys = _graph_of_points(network)
    if isinstance(network.distances, Graph):
        _add_roads(graph, network.distances, network.nodes.ids, site_keys)
        return graph

    pairs = network.pairs(np.inf if max_distance is None else max_distance)
    for node, site, length in zip(pairs.node, pairs.site, pairs.distance.tolist(), strict=True):
        graph.add_edge(network.nodes.ids[node], site_keys[site], length=length)
    return graph


def plan_graph(instance: "Instance", sites: list[int], allocation: Ints, scenario: int) -> "nx.DiGraph":
    """A plan in one scenario, as a graph with an edge from each place that is served to its centre.

    `sites` has the positions of the open sites, and `allocation` the site of each part of a place, or -1. Each node
    of the graph says whether it is `open`. Each edge has a `length`, and the number of `people` who make the trip.
    """
    network = instance.network
    graph, site_keys = _graph_of_points(network)
    graph.add_nodes_from(list(graph), open=False)
    graph.add_nodes_from((site_keys[site] for site in sites), open=True)

    populations = instance.scenarios.populations[scenario].tolist()
    for place, population in zip(network.nodes.ids, populations, strict=True):
        graph.nodes[place]["population"] = population

    from mclpq.problem.nearest import pairs_with  # which imports the network, and so this module

    pairs = pairs_with(instance, np.asarray(sites))
    trips = zip(pairs.node, pairs.site, strict=True)
    trip_length = dict(zip(trips, pairs.distance, strict=True))

    for part in np.flatnonzero(allocation >= 0):
        node = instance.owner[part]
        site = allocation[part]
        edge = (network.nodes.ids[node], site_keys[site])
        people = float(instance.people[scenario, part])
        if graph.has_edge(*edge):
            people += graph.edges[edge]["people"]
        graph.add_edge(*edge, people=people, length=float(trip_length[node, site]))
    return graph


def _add_roads(graph: "nx.DiGraph", roads: Graph, place_keys: tuple[str, ...], site_keys: list[str]) -> None:
    """Add the junctions and the arcs of `roads` to a graph that has the places and sites."""
    # Where a place and a site stand on one vertex, the place names it.
    vertex_key = dict(zip(roads.site_vertex.tolist(), site_keys, strict=True))
    vertex_key.update(zip(roads.node_vertex.tolist(), place_keys, strict=True))

    for vertex in range(roads.vertices):
        if vertex not in vertex_key:
            vertex_key[vertex] = _unused_key(graph, f"junction {vertex}")
            graph.add_node(vertex_key[vertex], population=0.0, status="excluded")

    # Of parallel arcs the shortest is added last, and so replaces the others.
    for arc in np.argsort(-roads.length, kind="stable"):
        tail = vertex_key[roads.tail[arc]]
        head = vertex_key[roads.head[arc]]
        graph.add_edge(tail, head, length=float(roads.length[arc]))

    # A point whose vertex is named after another point is joined to that one at no distance.
    keys = [*place_keys, *site_keys]
    vertices = [*roads.node_vertex, *roads.site_vertex]
    for key, vertex in zip(keys, vertices, strict=True):
        other = vertex_key[vertex]
        if key != other:
            graph.add_edges_from([(key, other), (other, key)], length=0.0)


def _graph_of_points(network: "Network") -> tuple["nx.DiGraph", list[str]]:
    """A graph of the places and sites with no edges yet, and each site's key in it.

    A site that has the id of a place, and stands there, shares that place's node.
    """
    import networkx as nx

    nodes = network.nodes
    sites = network.sites
    graph = nx.DiGraph(name=network.name, unit=network.unit)
    for node, place in enumerate(nodes.ids):
        attributes = _attributes(network, nodes, node, "population", "call_rate")
        graph.add_node(place, status="excluded", **attributes)

    site_keys = []
    statuses = sites.statuses
    for site, key in enumerate(sites.ids):
        shares_node = key in nodes.position and _coincide(network, nodes.position[key], site)
        if not shares_node:
            key = _unused_key(graph, key)
            graph.add_node(key, population=0.0)
        attributes = _attributes(network, sites, site, "service_rate", "servers")
        graph.add_node(key, status=statuses[site], **attributes)
        site_keys.append(key)
    return graph, site_keys


def _coincide(network: "Network", node: int, site: int) -> bool:
    """Whether a place and a site stand on the same spot. With no roads or coordinates, they are taken to."""
    roads = network.distances
    if isinstance(roads, Graph):
        return roads.node_vertex[node] == roads.site_vertex[site]
    if network.nodes.coordinates is None or network.sites.coordinates is None:
        return True
    return np.array_equal(network.nodes.coordinates[node], network.sites.coordinates[site])


def _unused_key(graph: "nx.DiGraph", key: str) -> str:
    """The key, with "site " put before it until no node of the graph has it."""
    while key in graph:
        key = f"site {key}"
    return key


def _attributes(network: "Network", points: "Nodes | Sites", index: int, *columns: str) -> dict[str, Any]:
    """One point's name, coordinates and values in these columns. Whatever is not known is left out."""
    attributes: dict[str, Any] = {}
    if points.names:
        attributes["name"] = points.names[index]
    if points.coordinates is not None:
        axes = ("lon", "lat") if network.geographic else ("x", "y")
        attributes.update(zip(axes, points.coordinates[index].tolist(), strict=True))
    for column in columns:
        values = getattr(points, column)
        if values is not None and not np.isnan(values[index]):
            attributes[column] = float(values[index])
    return attributes
