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
    """The catchment bound on regret against these optima."""
    problem = make_problem(Instance(network, scenarios, settings))
    criterion = Criterion(settings, scenarios.probabilities, np.array(optima, float))
    return catchment_bound(problem, criterion, Clock(seconds))


def doubling(places, **changes):
    """The network, scenarios and settings of a case in which demand may double.

    Two centres have room for 200 people. Catchments that fit the doubled demand serve only 100 of the ordinary
    demand, which is a regret of a half.
    """
    scenarios = mclpq.Scenarios([np.full(places, 5.0), np.full(places, 10.0)])
    settings = mclpq.Settings(centers=2, max_distance=places, allocation="fixed", **room_for(100) | changes)
    return line([5] * places), scenarios, settings


@pytest.mark.parametrize("attitude", [{}, {"risk": "expected"}, {"absolute_regret": True}], ids=str)
def test_no_plan_does_better_than_the_bound(attitude):
    tightness = []
    for seed in range(20):
        case = random_case(seed, FEATURES[seed % 5], allocation="fixed", **attitude)
        optima = np.array(case.optima(), float)
        _, least_score = case.best_rank(optima)
        bound = bound_of(case.network, case.scenarios, case.settings, optima)

        assert bound <= least_score * (1 + 1e-9) + 1e-9
        if least_score:
            tightness.append(bound / least_score)
    assert max(tightness) > 0.3


@pytest.mark.parametrize("attitude, least", [({}, 0.5), ({"risk": "expected"}, 0.25), ({"absolute_regret": True}, 100)])
def test_the_bound_comes_close_to_a_closed_form(attitude, least):
    bound = bound_of(*doubling(50, **attitude), optima=[200, 200])
    assert 0.97 * least < bound <= least * (1 + 1e-9)


def test_a_study_too_large_for_one_model_has_the_bound():
    network, scenarios, settings = doubling(50, iterations=4)
    study = mclpq.solve(network, settings, scenarios)
    assert study.final.score == pytest.approx(0.5)
    assert 0.485 < study.lower_bound <= 0.5


def test_with_no_time_there_is_no_bound():
    assert bound_of(*doubling(50), optima=[200, 200], seconds=0) == 0
