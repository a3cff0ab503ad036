"""networkx graphs in and out. networkx's own shortest paths are the truth."""

import subprocess
import sys

import networkx as nx
import pytest
import shapely
from truth import line, room_for

import mclpq
from mclpq import InputError, Settings, read_network


def shortest(graph, weight):
    lengths = nx.all_pairs_dijkstra_path_length(graph, weight=weight)
    return {(str(start), str(end)): length for start, row in lengths for end, length in row.items()}


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("weight", ["length", "weight"])
def test_every_kind_of_graph_keeps_its_shortest_paths(kind, weight, trips):
    graph = kind()
    graph.add_nodes_from((node, {"population": 10 * node}) for node in range(1, 5))
    graph.add_weighted_edges_from([(1, 2, 1.234), (2, 3, 2), (3, 1, 9), (2, 3, 5), (3, 4, 1)], weight)
    network = read_network(graph)
    assert network.nodes.population.tolist() == [10, 20, 30, 40]
    assert trips(network) == pytest.approx(shortest(graph, weight))


def test_a_graph_as_osmnx_builds_it(trips):
    graph = nx.MultiDiGraph(crs="epsg:4326")
    graph.add_nodes_from((10**10 + k, {"x": -9.1 + k / 100, "y": 38.7, "street_count": 2}) for k in range(3))
    shape = shapely.LineString([(-9.1, 38.7), (-9.09, 38.7)])
    graph.add_edge(10**10, 10**10 + 1, osmid=[1, 2], name=["A", "B"], oneway=True, length=868.125, geometry=shape)
    graph.add_edge(10**10 + 1, 10**10 + 2, osmid=3, oneway=False, length=900.0)
    graph.add_edge(10**10 + 2, 10**10 + 1, osmid=3, oneway=False, length=900.0)
    network = read_network(graph)
    assert (network.geographic, network.unit) == (True, "m")
    assert trips(network) == pytest.approx(shortest(graph, "length"))


def test_positions_and_nodes_that_are_tuples(trips):
    graph = nx.grid_2d_graph(2, 3)
    nx.set_node_attributes(graph, {node: (300 * node[0], 400 * node[1]) for node in graph}, "pos")
    assert trips(read_network(graph))["(0, 0)", "(1, 2)"] == 1100


def test_an_empty_graph_is_refused():
    with pytest.raises(InputError, match="no nodes"):
        read_network(nx.Graph())


def test_roads_survive_the_way_there_and_back(trips):
    network = mclpq.generate_network("roads", 12).with_status(required=["3"])
    again = read_network(network.to_networkx())
    assert trips(again) == pytest.approx(trips(network))
    assert (again.sites.status, again.name) == (network.sites.status, network.name)
    assert again.nodes.population.tolist() == network.nodes.population.tolist()


def test_a_site_away_from_the_place_with_its_id_is_a_node_of_its_own():
    network = line([5, 7]).replace(sites=mclpq.Sites(ids=["a"], coordinates=[[0, 3]]))
    assert list(network.to_networkx(3).edges(data="length")) == [("a", "site a", 3)]
    assert network.to_networkx().number_of_edges() == 2


def test_a_plan_has_an_edge_for_each_trip():
    settings = Settings(centers=3, max_distance=5, scenarios=1, spread=0, split_large=True, **room_for(100))
    study = mclpq.solve(line([250, 10, 10]), settings)
    graph = study.to_networkx()
    assert graph.size("people") == 270 and graph.out_degree("a") == 3
    assert {node for node, is_open in graph.nodes(data="open") if is_open} == set(study.final.sites)
    assert graph.edges["a", "c"]["length"] == 2


def test_reading_a_file_does_not_import_networkx():
    code = "import sys, mclpq; mclpq.load_sample('roads-50'); mclpq.solve; sys.exit('networkx' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
