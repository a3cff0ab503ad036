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
    """Edges are the roads, if the network has them; otherwise they run from each place to each site in range."""
    graph, site_keys = _points(network)
    if not isinstance(roads := network.distances, Graph):
        pairs = network.pairs(np.inf if max_distance is None else max_distance)
        for node, site, length in zip(pairs.node, pairs.site, pairs.distance.tolist(), strict=True):
            graph.add_edge(network.nodes.ids[node], site_keys[site], length=length)
        return graph
    keys = dict(zip(roads.site_vertex.tolist(), site_keys, strict=True))
    keys |= dict(zip(roads.node_vertex.tolist(), network.nodes.ids, strict=True))
    for vertex in sorted(set(range(roads.vertices)) - set(keys)):
        keys[vertex] = _unused(graph, f"junction {vertex}")
        graph.add_node(keys[vertex], population=0.0, status="excluded")
    # Of parallel arcs the shortest is added last, and so holds.
    for arc in np.argsort(-roads.length, kind="stable"):
        graph.add_edge(keys[roads.tail[arc]], keys[roads.head[arc]], length=float(roads.length[arc]))
    for key, vertex in zip((*network.nodes.ids, *site_keys), (*roads.node_vertex, *roads.site_vertex), strict=True):
        if key != keys[vertex]:
            graph.add_edges_from([(key, keys[vertex]), (keys[vertex], key)], length=0.0)
    return graph


def plan_graph(instance: "Instance", sites: list[int], allocation: Ints, scenario: int) -> "nx.DiGraph":
    """Edges run from each place that is served to its centre, and say how many `people` make the trip."""
    network, pairs = instance.network, instance.pairs
    graph, site_keys = _points(network)
    graph.add_nodes_from(list(graph), open=False)
    graph.add_nodes_from((site_keys[site] for site in sites), open=True)
    for place, people in zip(network.nodes.ids, instance.scenarios.populations[scenario].tolist(), strict=True):
        graph.nodes[place]["population"] = people
    usable = np.isin(pairs.site, sites)
    lengths = dict(zip(zip(pairs.node[usable], pairs.site[usable], strict=True), pairs.distance[usable], strict=True))
    for part in np.flatnonzero(allocation >= 0):
        node, site = instance.owner[part], allocation[part]
        ends = network.nodes.ids[node], site_keys[site]
        people = graph.get_edge_data(*ends, {"people": 0.0})["people"] + float(instance.people[scenario, part])
        graph.add_edge(*ends, people=people, length=float(lengths[node, site]))
    return graph


def _points(network: "Network") -> tuple["nx.DiGraph", list[str]]:
    """A graph with no edges yet, and the key of each site. A site at the place with its id shares that node."""
    import networkx as nx

    nodes, sites, site_keys = network.nodes, network.sites, []
    graph = nx.DiGraph(name=network.name, unit=network.unit)
    for node, place in enumerate(nodes.ids):
        graph.add_node(place, status="excluded", **_attributes(network, nodes, node, "population", "call_rate"))
    for site, key in enumerate(sites.ids):
        if key not in nodes.position or not _coincide(network, nodes.position[key], site):
            graph.add_node(key := _unused(graph, key), population=0.0)
        status = sites.status[site] if sites.status else "candidate"
        graph.add_node(key, status=status, **_attributes(network, sites, site, "service_rate", "servers"))
        site_keys.append(key)
    return graph, site_keys


def _coincide(network: "Network", node: int, site: int) -> bool:
    if isinstance(roads := network.distances, Graph):
        return roads.node_vertex[node] == roads.site_vertex[site]
    places, sites = network.nodes.coordinates, network.sites.coordinates
    return places is None or sites is None or np.array_equal(places[node], sites[site])


def _unused(graph: "nx.DiGraph", key: str) -> str:
    return _unused(graph, f"site {key}") if key in graph else key


def _attributes(network: "Network", points: "Nodes | Sites", index: int, *columns: str) -> dict[str, Any]:
    found: dict[str, Any] = {"name": points.names[index]} if points.names else {}
    if points.coordinates is not None:
        found |= zip(("lon", "lat") if network.geographic else "xy", points.coordinates[index].tolist(), strict=True)
    for name in columns:
        if (values := getattr(points, name)) is not None and not np.isnan(values[index]):
            found[name] = float(values[index])
    return found
