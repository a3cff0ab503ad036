"""GRASP iterations as descents, against complete enumeration."""

import numpy as np
import pytest
from truth import random_case

import mclpq
from mclpq.problem.instance import Instance
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.robust.descents import Batch, descend_batch, descended_plans, suits_descents

FEATURES = [(), ("status",), ("fractional", "service_rate"), ("status", "call_rate", "weights")]
every_case = pytest.mark.parametrize("seed, features", list(enumerate(FEATURES)))


def prepared(case):
    """The case's problem, and a criterion with its true optima."""
    problem = make_problem(Instance(case.network, case.scenarios, case.settings))
    return problem, Criterion(case.settings, case.scenarios.probabilities, case.reference())


@every_case
@pytest.mark.parametrize("risk", ["worst", "expected"])
def test_descents_alone_find_the_best_plan(seed, features, risk):
    case = random_case(seed + 50, features, allocation="fixed", service_rate=2.6, risk=risk, gamma=0.3)
    problem, criterion = prepared(case)
    rows = [row for row in descend_batch(problem, Batch(range(100), criterion), Clock(60)) if row is not None]

    assert suits_descents(problem)
    assert all(row.feasible.all() for row in rows)
    scores = [case.score(row.covered, row.feasible, criterion.reference) for row in rows]
    assert (0, min(scores)) == pytest.approx(case.best_rank(criterion.reference), abs=1e-9)


@every_case
def test_every_iteration_ends_on_a_valid_plan_that_no_single_place_improves(seed, features):
    case = random_case(seed, features, allocation="fixed", regret="paper")
    problem, criterion = prepared(case)
    plans = descended_plans(problem, Batch(range(30), criterion), Clock(60))
    always = np.ones(len(case.people), dtype=bool)

    for sites, at in zip(plans.sites, plans.at, strict=True):
        covered = case.people @ (at >= 0)
        allocation = {f"n{node}": f"j{site}" for node, site in enumerate(at) if site >= 0}
        for scenario, people in enumerate(covered):
            case.assert_valid([f"j{site}" for site in sites], allocation, scenario, people)

        score = case.score(covered, always, criterion.reference)
        for node in np.flatnonzero(at >= 0):
            assert case.score(covered - case.people[:, node], always, criterion.reference) >= score - 1e-6


def test_many_iterations_give_one_result_on_any_number_of_workers_and_a_step_of_history_each():
    network = mclpq.generate_network(nodes=25, size=40, seed=3)
    settings = mclpq.Settings(
        centers=5, max_distance=10, call_rate=0.01, service_rate=200, max_wait=0.02, allocation="fixed"
    ).replace(scenarios=4, iterations=600, gap=0.05)
    one, three = (mclpq.solve(network, settings, workers=workers) for workers in (1, 3))

    assert one.ended == three.ended == "finished"
    assert np.array_equal(one.final.allocations, three.final.allocations)
    assert np.array_equal(one.history, three.history)
    assert len(one.history) == 600 + 3  # the initial plan, local search and the final plan are a step each
