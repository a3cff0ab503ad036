"""The search for large networks with no queue, against a model that shares nothing with it."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, eye_array, hstack

import mclpq
from mclpq.problem.instance import Instance
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import Executor
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.run_state import begin_run
from mclpq.solvers.scenario import evolution
from mclpq.solvers.scenario.evolution import evolve, suits_evolution
from mclpq.solvers.scenario.merging import Member, merged
from mclpq.solvers.scenario.neighbour_index import index_problem
from mclpq.solvers.scenario.rounds import first_plan


def optimum(instance):
    """The most people that can be covered, by the textbook model. Its variables are the sites and then the nodes."""
    pairs = instance.pairs
    sites = instance.network.sites
    people = instance.people[0]
    centers = instance.settings.centers
    no_nodes = np.zeros(len(people))
    all_nodes = np.ones(len(people))

    in_range = coo_array((np.ones(len(pairs.node)), (pairs.node, pairs.site)), shape=(len(people), len(sites)))
    is_site = np.r_[np.ones(len(sites)), no_nodes]
    covered_only_by_open_sites = LinearConstraint(hstack([in_range, -eye_array(len(people))]), lb=0)
    so_many_centers = LinearConstraint(is_site, centers, centers)
    result = milp(
        np.r_[np.zeros(len(sites)), -people],
        constraints=[covered_only_by_open_sites, so_many_centers],
        integrality=is_site,
        bounds=Bounds(np.r_[instance.standing.must_open, no_nodes], np.r_[~sites.excluded, all_nodes]),
        options={"mip_rel_gap": 0},
    )
    return -result.fun


@pytest.mark.parametrize("kind, scale", [("uniform", 1), ("clustered", 0.37)])
def test_it_reaches_the_optimum_alike_on_any_number_of_workers(kind, scale, monkeypatch):
    monkeypatch.setattr(evolution, "_FRUITLESS_EPOCHS", 1)
    monkeypatch.setattr(evolution, "_FIRST_SIZE", 4)
    network = mclpq.generate_network(kind, 1000, seed=1, population=(0, 90))
    network = network.with_status(required=["1", "2"], excluded=[str(site) for site in range(300, 1001)])
    settings = mclpq.Settings(centers=14, max_distance=5)
    instance = Instance(network, mclpq.Scenarios(network.nodes.population * scale), settings)

    found = []
    for workers in (1, 3):
        with Executor(workers) as executor:
            run = begin_run(instance, executor, Clock(600), None)
            first_plan(run)
            evolve(run, Clock(600))
        found.append(run.ledger.plan(0).sites.tolist())

    assert suits_evolution(run.problem)
    assert run.ledger.best[0] == pytest.approx(optimum(instance), rel=1e-9)
    assert found[0] == found[1]
    assert found[0][:2] == [0, 1]
    assert max(found[0]) < 299


def test_a_merge_is_a_true_cover_that_takes_the_better_parent_in_each_district():
    network = mclpq.generate_network("uniform", 300, seed=2)
    instance = Instance(network, mclpq.Scenarios(network.nodes.population), mclpq.Settings(centers=9, max_distance=4))
    problem = make_problem(instance)
    rng = np.random.default_rng(0)
    indexed = index_problem(problem, rng)
    scale = indexed.index.value.sum() / problem.value.sum()

    def member(sites):
        reached = np.unique(instance.pairs.node[np.isin(instance.pairs.site, indexed.site_of[sites])])
        return Member(round(instance.people[0, reached].sum() * scale), sites)

    gains = []
    for _ in range(40):
        drawn = rng.choice(300, 15, replace=False)
        one = member(drawn[:9])
        other = member(drawn[6:])
        value, sites = merged(indexed.index, one, other)
        assert len(set(sites)) == 9
        assert set(drawn[6:9]) <= set(sites) <= set(drawn)
        assert value == member(sites).value
        gains.append(value - max(one.value, other.value))
    assert min(gains) >= 0
    assert np.median(gains) > 0


def test_several_scenarios_start_from_the_plans_of_their_mean(monkeypatch):
    monkeypatch.setattr(evolution, "_FIRST_SIZE", 3)
    network = mclpq.generate_network("clustered", 1000, seed=3).with_status(excluded=list(map(str, range(200, 1001))))
    study = mclpq.solve(network, mclpq.Settings(centers=10, max_distance=3, scenarios=2, iterations=2))
    assert suits_evolution(make_problem(study.instance))
    for people, found in zip(study.scenarios.populations, study.best, strict=True):
        assert found == pytest.approx(optimum(Instance(network, mclpq.Scenarios(people), study.settings)))
