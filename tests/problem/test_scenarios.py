"""Drawn scenarios, generated networks and the samples."""

import numpy as np
import pytest
from scipy.sparse import csgraph
from truth import line

import mclpq
from mclpq import Settings, draw_scenarios, generate_network
from mclpq.problem.implications import review
from mclpq.problem.instance import Instance
from mclpq.problem.region.positions import positions
from mclpq.samples.catalogue import catalogue
from mclpq.samples.generators import KINDS


def drawn(network, **settings):
    return draw_scenarios(network, Settings(centers=1, max_distance=1, scenarios=2000, **settings))


def test_populations_vary_uniformly_and_whole_numbers_stay_whole():
    populations = drawn(line([1000, 0]), spread=0.3).populations
    assert np.array_equal(populations, np.round(populations))
    assert 700 <= populations[:, 0].min() < 705 and 1295 < populations[:, 0].max() <= 1300
    assert populations[:, 0].std() == pytest.approx(600 / 12**0.5, rel=0.05)
    assert not populations[:, 1].any()
    assert drawn(line([0.5]), spread=0).populations[0, 0] == 0.5


def test_populations_between_two_limits():
    populations = drawn(line([1, 1]), population_range=(10, 20)).populations
    assert set(populations.flat) == set(range(10, 21))


def test_growth_moves_every_place_together():
    scenarios = drawn(line([1000.5, 2001]), spread=0, growth=(0.1, 0.3), rate_spread=0.2)
    assert scenarios.populations[:, 1] == pytest.approx(2 * scenarios.populations[:, 0])
    assert scenarios.populations[:, 0].mean() == pytest.approx(1200, rel=0.01)
    assert 0.8 <= scenarios.rate_factors.min() < 0.81 < 1.19 < scenarios.rate_factors.max() <= 1.2


def test_regional_shifts_tie_near_places_but_not_far_ones():
    populations = drawn(line([1000] * 20), spread=0, regional_shift=0.3, region_size=3).populations
    correlation = np.corrcoef(populations.T)
    assert correlation[0, 1] > 0.9 and abs(correlation[0, 19]) < 0.1
    assert populations.min() >= 700 and populations.max() <= 1300


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("count", [1, 3, 40])
def test_generated_networks_are_seeded_and_connected(kind, count):
    first, again, other = (generate_network(kind, count, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.nodes.coordinates, again.nodes.coordinates)
    assert np.array_equal(first.nodes.population, again.nodes.population)
    assert not np.array_equal(first.nodes.population, other.nodes.population)
    assert len(first.pairs(1e6).node) == count**2


@pytest.mark.parametrize("count", [2, 3, 4])
def test_roads_give_scipy_the_32_bit_indices_that_its_older_versions_need(count, monkeypatch):
    spanning_tree = csgraph.minimum_spanning_tree
    index_types = []

    def recording(matrix):
        index_types.append(matrix.tocsr().indices.dtype)
        return spanning_tree(matrix)

    monkeypatch.setattr(csgraph, "minimum_spanning_tree", recording)
    generate_network("roads", count)
    assert index_types == [np.int32]


def test_great_circle_kilometres():
    nodes = mclpq.Nodes(ids="ab", population=[1, 1], coordinates=[[179.5, 0], [-179.5, 0]])
    network = mclpq.Network(nodes, mclpq.Sites.at(nodes), geographic=True)
    assert network.pairs(112).distance.max() == pytest.approx(6371.0088 * np.pi / 180)
    assert len(network.pairs(111).node) == 2


def test_a_layout_from_distances_alone_recovers_them():
    real = generate_network(nodes=30)
    nodes = mclpq.Nodes(ids=real.nodes.ids, population=real.nodes.population)
    table = real.pairs(1e6)
    points, _ = positions(mclpq.Network(nodes, mclpq.Sites.at(nodes), table))
    assert np.linalg.norm(points[table.node] - points[table.site], axis=1) == pytest.approx(table.distance, abs=0.01)


WALK_IN = [name for name, entry in catalogue().items() if "total_servers" in entry.get("other", {})]
BY_APPOINTMENT = [name for name, entry in catalogue().items() if "allocation" not in entry.get("other", {})]


@pytest.mark.parametrize("name", WALK_IN)
def test_each_walk_in_sample_has_a_plan_that_holds_and_no_ghost_town(name):
    network, settings = mclpq.load_sample(name)
    assert (settings.allocation, settings.scenarios) == ("closest", 50)
    assert mclpq.solve(network, settings.replace(scenarios=3, iterations=4, gap=0.3)).holds
    assert not any("historical" in label for label in np.array(network.sites.labels)[~network.sites.excluded])


@pytest.mark.parametrize("name", BY_APPOINTMENT)
def test_in_each_sample_the_queue_binds_and_every_place_fits(name):
    network, settings = mclpq.load_sample(name)
    assert review(Instance(network, draw_scenarios(network, settings), settings)).warnings == ()
    settings = settings.replace(scenarios=1, spread=0, gap=0.02)
    assert (
        mclpq.solve(network, settings).optima[0].bound
        < mclpq.solve(network, settings.without_queue().replace(gap=0)).best[0]
    )
