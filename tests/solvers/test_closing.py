"""Plans that may close some of today's centres, against enumeration."""

import json
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from staff_truth import StaffCase, staff_case
from truth import RULES, SHARED, line, needs_shared

import mclpq
from mclpq import InputError, Settings, solve
from mclpq.problem.instance import Instance
from mclpq.results.checker import PlanError, _check_sites
from mclpq.runtime.clock import Clock
from mclpq.solvers.core import listing, site_bounds
from mclpq.solvers.core.coverage_bounds import best_sites_total, lagrangian_cut
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.given_sites import with_sites
from mclpq.solvers.milp import pyomo_model
from mclpq.solvers.milp.call_highs import Request

TODAY = {0, 1, 3}


class ClosingCase(StaffCase):
    """A case in which the sites of `TODAY` exist, and some may close."""

    def site_sets(self):
        kept = set(self.network.site_positions(self.settings.keep))
        return [
            sites
            for sites in combinations(range(len(self.network.sites)), self.settings.centers)
            if len(TODAY - set(sites)) <= self.settings.may_close and kept <= set(sites) and self.sharings(sites)
        ]


def closing_case(seed, features=(), **changes):
    case = staff_case(seed, features, **{"centers": 3, "may_close": 1} | changes)
    network = case.network.with_status(required=[f"j{site}" for site in TODAY])
    return ClosingCase(network, case.scenarios, case.settings)


QUESTIONS = {
    "move one": ((), {}),
    "close one": ((), {"centers": 2, "total_servers": None, "servers": 2}),
    "keep one": ((), {"may_close": 1, "keep": "j1", "total_servers": None, "servers": 2}),
    "own staff": (("servers",), {"may_close": 2, "centers": 2, "total_servers": 4}),
    "floor": (("groups",), {"group_floor": 0.2, "max_distance": 5}),
    "no queue": ((), dict.fromkeys(["max_wait", "service_rate", "call_rate", "total_servers"]) | {"max_distance": 3}),
}


@pytest.mark.parametrize(("seed", "question"), list(enumerate(QUESTIONS)))
@pytest.mark.parametrize(("rule", "listed"), [*((rule, False) for rule in RULES), ("closest", True)])
def test_optima_and_plans_are_those_of_enumeration(rule, seed, question, listed, monkeypatch):
    if not listed:
        monkeypatch.setattr(listing, "_MOST_WORK", 0)
        monkeypatch.setattr(site_bounds, "_MOST_WORK", 0)
    features, changes = QUESTIONS[question]
    case = closing_case(seed, features, allocation=rule, shortlist=2, iterations=4, **changes)
    study = solve(case.network, case.settings, case.scenarios, workers=1)

    assert study.best == pytest.approx(case.reference())
    if study.final is not None:
        assert (study.final.infeasible_scenarios, study.final.score) == pytest.approx(case.best_rank(study.best))
        for plan in (study.final, *study.shortlist):
            case.assert_holds(study, plan)
    assert set(study.today.sites) == {f"j{site}" for site in TODAY}


@pytest.mark.parametrize("seed", range(4))
def test_the_listing_the_bounds_and_the_model_keep_enough(seed):
    case = closing_case(seed, total_servers=None, servers=2, may_close=1 + seed % 2)
    problem = make_problem(Instance(case.network, case.scenarios, case.settings))
    assert sorted(map(tuple, listing.site_sets(problem).tolist())) == case.site_sets()

    worth = np.random.default_rng(seed).normal(size=6)
    most_worth = max(worth[list(sites)].sum() for sites in case.site_sets())
    assert best_sites_total(problem, worth) == pytest.approx(most_worth)
    assert worth[problem.best_free_sites(worth)].sum() == pytest.approx(most_worth)

    single = problem.scenario(0)
    optimum = case.optima()[0]
    assert lagrangian_cut(single, optimum, 100, Clock(60)).bound(single) >= optimum - 1e-6
    answer = pyomo_model.solve_request(Request(single, start=None, nodes=1000, tuned=True), deadline=1e12)
    assert single.coverage(answer.plan.at)[0] == optimum


@pytest.mark.parametrize("budget", [5, 9, 14])
def test_a_budget_pays_for_each_centre_that_moves(budget):
    case = closing_case(2, allocation="adaptive", may_close=2, max_distance=3)
    most_served = 0.0
    for centers in range(1, 5):
        for sites in replace(case, settings=case.settings.replace(centers=centers, total_servers=9)).site_sets():
            staff = (budget - 3 * len(set(sites) - TODAY)) // 2
            if staff >= centers:
                covered, _ = replace(case, settings=case.settings.replace(total_servers=staff)).plans(sites)
                most_served = max(most_served, covered.mean(axis=1).max())

    settings = case.settings.replace(budget=budget, site_cost=3, server_cost=2)
    study = solve(case.network, settings, case.scenarios, workers=1)
    assert study.settings.may_close == 2
    assert max(plan.covered.mean() for plan in study.splits) == pytest.approx(most_served)
    for plan in (study.final, *study.splits):
        new = set(case.network.site_positions(plan.sites)) - TODAY
        assert 3 * len(new) + 2 * sum(plan.servers.values()) <= budget


def test_given_sites_do_not_pass_for_todays_and_the_checker_counts_closures():
    case = closing_case(0)
    instance = Instance(case.network, case.scenarios, case.settings)
    given = with_sites(instance, np.array([2, 4]))
    assert set(np.flatnonzero(given.standing.exists_today)) == TODAY
    assert np.flatnonzero(given.standing.must_open).tolist() == [2, 4]

    _check_sites(instance, np.array([0, 1, 2]))
    with pytest.raises(PlanError):
        _check_sites(instance, np.array([0, 2, 4]))


def test_why_not_counts_a_new_site_against_the_closures():
    case = closing_case(1, allocation="adaptive")
    study = solve(case.network, case.settings, case.scenarios, workers=1)
    for site in set(case.network.sites.ids) - set(study.final.sites):
        *_, plan = mclpq.why_not(study, site, workers=1).plans.values()
        assert site in plan.sites
        case.assert_holds(study, plan)


@pytest.mark.parametrize(
    ("today", "settings", "cure"),
    [
        ("", {"centers": 1, "may_close": 1}, "--require"),
        ("abc", {"centers": 1, "may_close": 1}, "--may-close 2"),
        ("abc", {"centers": 1, "may_close": 2, "keep": ["a", "b"]}, "--keep"),
        ("abc", {"centers": 3, "may_close": 1, "keep": ["d"]}, "--keep"),
        ("abc", {"add": -1}, "--may-close 1"),
        ("abc", {"add": -3, "may_close": 3}, "--add -2"),
    ],
)
def test_counts_that_cannot_be_met_name_their_cure(today, settings, cure):
    network = line([1, 2, 3, 4]).with_status(required=today)
    with pytest.raises(InputError, match=cure):
        solve(network, Settings(max_distance=1, **settings), workers=1)


@needs_shared
def test_sao_miguel_has_the_enumerated_answers():
    cases = json.loads((SHARED / "week" / "sao_miguel_choice.json").read_text(encoding="utf-8"))
    network = mclpq.read_network(SHARED / "benchmarks" / "sao_miguel.csv")
    scenarios = mclpq.read_scenarios(SHARED / "benchmarks" / "sao_miguel_scenarios.csv", network)
    for case in cases:
        values = case["settings"]
        if "may_close" not in values:
            continue
        today = network.with_status(required=values.pop("require"))
        study = solve(today, Settings(**values), scenarios, workers=1)
        assert study.best.tolist() == case["optima"]
        assert study.final.score == pytest.approx(case["max_regret"], abs=1e-6)
