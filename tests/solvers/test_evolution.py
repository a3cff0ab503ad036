"""The search for large networks with no queue, against a model that shares nothing with it."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array, eye_array, hstack

import mclpq
from mclpq.problem.instance import Instance
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import Executor
from mclpq.solvers.run_state import begin_run
from mclpq.solvers.scenario import evolution
from mclpq.solvers.scenario.evolution import evolve, suits_evolution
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
