"""The bound on the regret of fixed catchments, against enumeration and a closed form."""

import numpy as np
import pytest
from truth import line, random_case, room_for

import mclpq
from mclpq.problem.instance import Instance
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.robust.catchment_bound import catchment_bound

FEATURES = [
    (),
    ("status",),
    ("millions",),
    ("fractional", "weights"),
    ("status", "service_rate", "call_rate", "weights"),
]


def bound_of(network, scenarios, settings, optima, seconds=60):
    problem = make_problem(Instance(network, scenarios, settings))
    return catchment_bound(
        problem, Criterion(settings, scenarios.probabilities, np.array(optima, float)), Clock(seconds)
    )


def doubling(places, **changes):
    """Demand doubles. Catchments that fit then fill half of the centres' 200 places before: a regret of a half."""
    settings = mclpq.Settings(centers=2, max_distance=places, allocation="fixed", **room_for(100) | changes)
    return line([5] * places), mclpq.Scenarios(np.outer([5.0, 10.0], np.ones(places))), settings


@pytest.mark.parametrize("attitude", [{}, {"risk": "expected"}, {"absolute_regret": True}], ids=str)
def test_no_plan_does_better_than_the_bound(attitude):
    shares = []
    for seed in range(20):
        case = random_case(seed, FEATURES[seed % 5], allocation="fixed", **attitude)
        optima = np.array(case.optima(), float)
        bound, least = bound_of(case.network, case.scenarios, case.settings, optima), case.best_rank(optima)[1]
        assert bound <= least * (1 + 1e-9) + 1e-9
        shares.append(bound / least if least else 0)
    assert max(shares) > 0.3


@pytest.mark.parametrize("attitude, least", [({}, 0.5), ({"risk": "expected"}, 0.25), ({"absolute_regret": True}, 100)])
def test_the_bound_comes_close_to_a_closed_form(attitude, least):
    assert 0.97 * least < bound_of(*doubling(50, **attitude), [200, 200]) <= least * (1 + 1e-9)


def test_a_study_too_large_for_one_model_has_the_bound():
    network, scenarios, settings = doubling(50, iterations=4)
    study = mclpq.solve(network, settings, scenarios)
    assert study.final.score == pytest.approx(0.5)
    assert 0.485 < study.lower_bound <= 0.5


def test_with_no_time_there_is_no_bound():
    assert bound_of(*doubling(50), [200, 200], seconds=0) == 0
