"""Sites added to a network or to a finished study."""

import numpy as np
import pytest
from truth import Case, random_case

import mclpq
from mclpq.analysis.questions.new_sites import add_sites, in_range
from mclpq.exports.study_file import study_bytes
from mclpq.problem.region.distances import Graph, PairTable
from mclpq.problem.region.new_sites import with_new_site

NODES = mclpq.Nodes(ids="abc", population=[10, 20, 40], coordinates=[[0, 0], [4, 0], [9, 0]])


@pytest.mark.parametrize("rule", ["adaptive", "closest"])
def test_a_new_site_is_judged_as_enumeration_would_and_is_saved(rule):
    case = random_case(3, allocation=rule)
    study = mclpq.solve(case.network, case.settings, case.scenarios)
    larger = add_sites(study, {"Harbour": case.network.nodes.coordinates.mean(axis=0)})
    assert larger.network.sites.status[-1] == "excluded"
    assert "Harbour" not in mclpq.summary(larger)

    finding = mclpq.assess_plan(larger, [case.network.sites.ids[0], "Harbour"])
    covered, _ = Case(larger.network, case.scenarios, case.settings).plans((0, len(case.network.sites)))
    opened = mclpq.load_study(study_bytes(larger.with_finding(finding)))
    yours = opened.findings[0].plans["Your plan"]
    assert "Harbour" in yours.sites and yours.covered == pytest.approx(covered[0])
    assert opened.final.covered == pytest.approx(study.final.covered)


def test_a_network_takes_it_as_a_candidate():
    network = add_sites(mclpq.Network(NODES, mclpq.Sites.at(NODES)), {"Between": (6.5, 0)})
    study = mclpq.solve(network, mclpq.Settings(centers=1, max_distance=3, scenarios=1, spread=0))
    assert study.final.sites == ("Between",) and in_range(network, ["Between"], 3).tolist() == [False, True, True]


def test_its_numbers_are_those_of_its_origin_or_the_usual_ones():
    columns = {"servers": [1, 8, 3], "service_rate": [5, np.nan, 7], "capacity": [np.nan, 90, 70]}
    network = mclpq.Network(NODES, mclpq.Sites.at(NODES, **columns))
    for like, expected in (("", [3, np.nan, 70]), ("a", [1, 5, np.nan])):
        sites = with_new_site(network, "new", (1, 1), "candidate", like).sites
        assert [getattr(sites, column)[-1] for column in columns] == pytest.approx(expected, nan_ok=True)


def test_on_a_list_of_edges_it_stands_at_the_nearest_junction():
    junction = [[np.nan] * 2] * 3 + [[6, 3]]
    graph = Graph(
        vertices=4,
        tail=[0, 1, 2],
        head=[1, 3, 3],
        length=[5, 2, 1],
        node_vertex=[0, 1, 2],
        site_vertex=[0, 1, 2],
        coordinates=junction,
    )
    network = add_sites(mclpq.Network(NODES, mclpq.Sites.at(NODES), graph), {"new": (6.5, 2.5)})
    pairs = network.pairs(10)
    assert network.sites.coordinates[-1].tolist() == [6, 3]
    assert pairs.distance[pairs.site == 3].tolist() == [7, 2, 1]


def test_on_real_roads_it_joins_the_nearest_one():
    nodes = mclpq.Nodes(ids="ab", population=[1, 2], coordinates=[[0, 0], [0.04, 0]])
    graph = Graph(
        vertices=2,
        tail=[0, 1],
        head=[1, 0],
        length=[8, 8],
        node_vertex=[0, 1],
        site_vertex=[0, 1],
        coordinates=nodes.coordinates,
        joinable=[True, True],
        off_road_pace=10,
    )
    network = add_sites(mclpq.Network(nodes, mclpq.Sites.at(nodes), graph, True), {"new": (0.01, 0.001)})
    pairs = network.pairs(10)
    assert pairs.distance[pairs.site == 2] == pytest.approx([2 + 1.112, 6 + 1.112], abs=0.001)
    assert in_range(network, ["new"], 4).tolist() == [True, False]


@pytest.mark.parametrize(
    "distances, points, message",
    [
        (PairTable([0], [0], [1]), {"new": (1, 1)}, "come from a table"),
        (None, {"a": (1, 1)}, "no site has as its id"),
        (None, {"new": (1, None)}, "not a point on the map"),
        (None, {"new": "here"}, "not a point on the map"),
        (None, {"new": (10, 95)}, "a longitude and a latitude"),
    ],
)
def test_what_cannot_be_added(distances, points, message):
    with pytest.raises(mclpq.InputError, match=message):
        add_sites(mclpq.Network(NODES, mclpq.Sites.at(NODES), distances, geographic=True), points)
