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
from mclpq.solvers.scenario.merging import merged
from mclpq.solvers.scenario.neighbour_index import chart
from mclpq.solvers.scenario.rounds import first_plan


def optimum(instance):
    pairs, sites, people = instance.pairs, instance.network.sites, instance.people[0]
    covers = coo_array((np.ones(len(pairs.node)), (pairs.node, pairs.site)), shape=(len(people), len(sites)))
    is_site, centers = np.r_[np.ones(len(sites)), 0 * people], instance.settings.centers
    rules = [
        LinearConstraint(hstack([covers, -eye_array(len(people))]), lb=0),
        LinearConstraint(is_site, centers, centers),
    ]
    limits = Bounds(np.r_[sites.having("required"), 0 * people], np.r_[~sites.having("excluded"), 1 + 0 * people])
    goal = np.r_[np.zeros(len(sites)), -people]
    return -milp(goal, constraints=rules, integrality=is_site, bounds=limits, options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize("kind, scale", [("uniform", 1), ("clustered", 0.37)])
def test_it_reaches_the_optimum_alike_on_any_number_of_workers(kind, scale, monkeypatch):
    monkeypatch.setattr(evolution, "_FRUITLESS_EPOCHS", 1)
    monkeypatch.setattr(evolution, "_FIRST_SIZE", 4)
    network = mclpq.generate_network(kind, 1000, seed=1, population=(0, 90))
    network = network.with_status(required=["1", "2"], excluded=[str(site) for site in range(300, 1001)])
    settings = mclpq.Settings(centers=14, max_distance=5)
    instance, found = Instance(network, mclpq.Scenarios(network.nodes.population * scale), settings), []
    for workers in (1, 3):
        with Executor(workers) as executor:
            run = begin_run(instance, executor, Clock(600), None)
            first_plan(run)
            evolve(run, Clock(600))
        found.append(run.ledger.plan(0).sites.tolist())
    assert suits_evolution(run.problem) and run.ledger.best[0] == pytest.approx(optimum(instance), rel=1e-9)
    assert found[0] == found[1] and found[0][:2] == [0, 1] and max(found[0]) < 299


def test_a_merge_is_a_true_cover_that_takes_the_better_parent_in_each_district():
    network, rng = mclpq.generate_network("uniform", 300, seed=2), np.random.default_rng(0)
    instance = Instance(network, mclpq.Scenarios(network.nodes.population), mclpq.Settings(centers=9, max_distance=4))
    charted, gains = chart(problem := make_problem(instance), rng), []
    scale = charted.atlas.value.sum() / problem.value.sum()

    def member(sites):
        reached = np.unique(instance.pairs.node[np.isin(instance.pairs.site, charted.site_of[sites])])
        return round(instance.people[0, reached].sum() * scale), sites

    for _ in range(40):
        drawn = rng.choice(300, 15, replace=False)
        one, other = member(drawn[:9]), member(drawn[6:])
        value, sites = merged(charted.atlas, one, other)
        assert len(set(sites)) == 9 and set(drawn[6:9]) <= set(sites) <= set(drawn) and value == member(sites)[0]
        gains.append(value - max(one[0], other[0]))
    assert min(gains) >= 0 and np.median(gains) > 0


def test_several_scenarios_start_from_the_plans_of_their_mean(monkeypatch):
    monkeypatch.setattr(evolution, "_FIRST_SIZE", 3)
    network = mclpq.generate_network("clustered", 1000, seed=3).with_status(excluded=list(map(str, range(200, 1001))))
    study = mclpq.solve(network, mclpq.Settings(centers=10, max_distance=3, scenarios=2, iterations=2))
    assert suits_evolution(make_problem(study.instance))
    for people, found in zip(study.scenarios.populations, study.best, strict=True):
        assert found == pytest.approx(optimum(Instance(network, mclpq.Scenarios(people), study.settings)))
