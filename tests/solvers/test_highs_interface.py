"""The parts of Pyomo and HiGHS that may change without notice.

`pyomo.contrib` promises no stable interface, and HiGHS ignores an option that it does not know. In a study either
fault would show only as slower or missing proofs, so these tests solve in this process and watch what HiGHS is told.
"""

import time
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from truth import line, room_for

import mclpq
from mclpq import Scenarios, Settings
from mclpq.problem.instance import Instance
from mclpq.results.regret import Criterion
from mclpq.solvers.core.problem import Solution
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.milp import pyomo_model, site_model
from mclpq.solvers.milp.call_highs import PROOF_ONLY, Request, SiteRequest

OK = highspy.HighsStatus.kOk


@pytest.fixture
def told(monkeypatch):
    """What HiGHS is told: the options that it accepts, the names that it refuses, and the solutions to start from."""
    record = SimpleNamespace(options={}, refused=[], starts=[])

    class WatchedHighs(highspy.Highs):
        def setOptionValue(self, name, value):
            status = super().setOptionValue(name, value)
            if status == OK:
                record.options[name] = value
            else:
                record.refused.append(name)
            return status

        def setSolution(self, *arguments):
            status = super().setSolution(*arguments)
            record.starts.append(status)
            return status

    monkeypatch.setattr(highspy, "Highs", WatchedHighs)
    return record


def one_centre_for_100(populations, **settings):
    """Places along a line, all in range of one another, and one centre that takes 100 people."""
    settings = Settings(centers=1, max_distance=9, **room_for(100), **settings)
    return make_problem(Instance(line(populations), Scenarios(populations), settings))


def in_a_minute():
    return time.time() + 60


def test_pyomo_passes_on_the_start_and_every_option(told):
    problem = one_centre_for_100([60, 50, 45])
    start = Solution(sites=np.array([0], np.int32), at=np.array([0, -1, -1], np.int32))

    answer = pyomo_model.solve_request(Request(problem, start, nodes=77), in_a_minute())

    assert problem.coverage(answer.plan.at)[0] == 95
    assert 95 <= answer.bound < 100
    assert told.starts == [OK]
    assert told.refused == []
    assert told.options.items() >= {**PROOF_ONLY, "mip_max_nodes": 77, "threads": 1}.items()
    assert told.options.keys() >= {"time_limit", "mip_rel_gap", "mip_abs_gap"}


def test_pyomo_reports_that_no_plan_holds():
    problem = one_centre_for_100([80, 80], allocation="closest")
    assert pyomo_model.solve_request(Request(problem, None, nodes=77), in_a_minute()).infeasible


@pytest.mark.parametrize("seconds, nodes, late", [(0, 10**6, True), (60, 0, False)])
def test_pyomo_gives_an_answer_when_a_limit_is_reached(seconds, nodes, late):
    network, settings = mclpq.load_sample("clustered-55")
    problem = make_problem(Instance(network, Scenarios(network.nodes.population), settings))

    answer = pyomo_model.solve_request(Request(problem, None, nodes), time.time() + seconds)

    assert answer.late == late
    assert not answer.infeasible


def test_highs_knows_the_options_of_the_site_model_and_saves_its_solutions(told):
    problem = one_centre_for_100([60, 50, 45])
    criterion = Criterion(problem.settings, problem.probabilities, reference=np.array([125.0]))
    request = SiteRequest(problem, criterion, plans=[np.array([0], np.int32)], score=0.24)

    answer = site_model.solve_request(request, in_a_minute())

    assert answer.bound == pytest.approx(0.2)  # 100 of 125, since the relaxation may share a place
    assert answer.plan is not None
    assert told.refused == []
    assert told.options.keys() >= {*PROOF_ONLY, "mip_improving_solution_save", "objective_bound"}
