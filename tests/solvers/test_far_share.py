"""People out of range who come anyway, against enumeration and by hand."""

import json

import numpy as np
import pytest
from staff_truth import staff_case
from truth import SHARED, needs_shared

import mclpq
from mclpq.analysis import brief
from mclpq.problem import instance as instance_module
from mclpq.problem.region.distances import PairTable
from mclpq.solvers import run_state

CASES = [
    ((), {"far_share": 1, "total_servers": 8}),
    (("status", "servers"), {"far_share": 0.5, "total_servers": 9}),
    (("call_rate", "fractional"), {"far_share": 0.3, "total_servers": 7}),
    (("weights",), {"far_share": 1, "total_servers": 7, "hold": 0.6}),
    (("groups",), {"far_share": 0.6, "total_servers": None, "servers": 3, "group_floor": 0.2}),
    ((), {"far_share": 1, "total_servers": 3}),
]
QUEUE = {"service_rate": 2, "call_rate": 0.01, "max_wait": 0.5, "allocation": "closest", "max_distance": 1}


@pytest.mark.parametrize("method", ["listed", "searched", "searched by points"])
@pytest.mark.parametrize("seed", range(len(CASES)))
def test_optima_and_final_plan_match_enumeration(seed, method, monkeypatch):
    if method == "searched":
        monkeypatch.setattr(run_state, "can_list", lambda problem: False)
    if method == "searched by points":
        monkeypatch.setattr(instance_module, "_MOST_PAIRS_LISTED", 0)
    features, changes = CASES[seed]
    case = staff_case(seed, features, allocation="closest", iterations=10, **changes)

    study = mclpq.solve(case.network, case.settings, case.scenarios, workers=1)

    optima = case.optima()
    assert study.best.tolist() == pytest.approx([optimum or 0 for optimum in optima])
    assert all(found.bound >= (truth or 0) - 1e-6 for found, truth in zip(study.optima, optima, strict=True))
    if study.final is not None:
        failures, score = case.best_rank(case.reference())
        assert (case.failures(study.final.feasible), study.final.score) == pytest.approx((failures, score))
        assert study.lower_bound <= score + 1e-9


@needs_shared
def test_sao_miguel_has_the_known_answers():
    network = mclpq.read_network(SHARED / "benchmarks" / "sao_miguel.csv")
    scenarios = mclpq.read_scenarios(SHARED / "benchmarks" / "sao_miguel_scenarios.csv", network)
    for case in json.loads((SHARED / "week" / "sao_miguel_choice.json").read_text("utf-8"))[:2]:
        study = mclpq.solve(network, mclpq.Settings(**case["settings"]), scenarios)
        assert study.best.tolist() == case["optima"]
        assert study.final.max_regret == pytest.approx(case["max_regret"], abs=1e-6)
        assert study.holds
        assert bool(brief.warnings(study)) == (study.settings.far_share < 1)


def two_centres(**changes):
    """Centre a has 90 people and b 40. A further 70 live out of range, nearer to b. One server takes 100 people."""
    nodes = mclpq.Nodes(ids=list("abc"), coordinates=[[0, 0], [10, 0], [15, 0]], population=[90, 40, 70])
    sites = mclpq.Sites(ids=list("ab"), coordinates=[[0, 0], [10, 0]])
    settings = mclpq.Settings(centers=2, scenarios=1, spread=0, **(QUEUE | changes))
    return mclpq.solve(mclpq.Network(nodes, sites), settings)


def test_spare_staff_first_go_where_far_visitors_would_overload():
    """By waits alone the spare server would go to the busier a."""
    study = two_centres(total_servers=3)
    assert study.final.servers == {"a": 1, "b": 2}
    assert not brief.warnings(study)


def test_far_visitors_load_a_centre_and_are_not_served():
    assert two_centres(total_servers=2, far_share=0.8).final.covered.tolist() == [130]
    too_many = two_centres(total_servers=2, far_share=0.9)
    assert too_many.final is None and too_many.staff_to_hold == 3


def test_the_warning_offers_the_cure():
    (warning,) = brief.warnings(two_centres(total_servers=2, far_share=0.5))
    assert "--far-share 1" in warning


def test_under_other_rules_they_count_only_if_people_choose():
    plan = two_centres(allocation="adaptive", far_share=1).final
    assert plan.covered.tolist() == [130]
    assert plan.if_nearest.overloaded == (("b",),) and plan.if_nearest.served.tolist() == [90]


def test_people_with_no_listed_trip_are_counted_in_a_warning():
    nodes = mclpq.Nodes(ids=list("abc"), population=[50, 20, 17])
    trips = PairTable(np.array([0, 1]), np.array([0, 0]), np.array([0.0, 9.0]))
    network = mclpq.Network(nodes, mclpq.Sites(ids=["a"]), trips)
    study = mclpq.solve(network, mclpq.Settings(centers=1, scenarios=1, spread=0, far_share=1, **QUEUE))
    (warning,) = brief.warnings(study)
    assert "17 people" in warning
