"""Whole studies, and each solver alone, against complete enumeration."""

import numpy as np
import pytest
from truth import RULES, random_case

import mclpq
from mclpq.problem.instance import Instance
from mclpq.results.checker import check_plan
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import Executor
from mclpq.solvers.core.coverage_bounds import capacity_bounds, knapsack_cut, lagrangian_cut, plan_bounds
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.coverage_matrix.plan_row import allocations, evaluate
from mclpq.solvers.milp.call_highs import Request, ask_highs, coverage_bound
from mclpq.solvers.robust import choose_plans
from mclpq.solvers.robust.grasp import Start, search_from
from mclpq.solvers.robust.regret_bound import relaxed_regret
from mclpq.solvers.scenario.tasks import Attempt, search_scenario

FEATURES = [
    (),
    ("status",),
    ("service_rate",),
    ("call_rate",),
    ("fractional",),
    ("millions",),
    ("status", "service_rate", "call_rate", "weights"),
]
every_case = pytest.mark.parametrize(
    "seed, features", list(enumerate(FEATURES)), ids=["+".join(f) or "plain" for f in FEATURES]
)
every_rule = pytest.mark.parametrize("rule", RULES)


def assert_study_is_exact(case):
    study, optima = mclpq.solve(case.network, case.settings, case.scenarios), case.optima()
    assert study.ended == "finished"
    for s, (optimum, expected) in enumerate(zip(study.optima, optima, strict=True)):
        assert optimum.status == ("infeasible" if expected is None else "optimal")
        if expected is not None:
            assert optimum.covered == optimum.bound == pytest.approx(expected, rel=1e-12)
            case.assert_valid(optimum.sites, study.allocation(optimum.allocation, s), s, expected)
    if all(value is None for value in optima):
        assert study.final is None
        return
    best = np.array([value or 0 for value in optima], float)
    failures, score = case.best_rank(best[study.initial_scenario] if case.settings.regret == "paper" else best)
    assert (study.final.infeasible_scenarios, study.final.score) == (failures, pytest.approx(score, abs=1e-9))
    assert (study.final.infeasible_scenarios, study.final.score) <= (
        study.initial.infeasible_scenarios,
        study.initial.score + 1e-12,
    )
    assert study.lower_bound <= score + 1e-9
    assert study.final.score_range[0] - 1e-9 <= score <= study.final.score_range[1] + 1e-9
    for plan in (study.initial, study.final):
        for s in np.flatnonzero(plan.feasible):
            case.assert_valid(plan.sites, study.allocation(plan.allocations[s], s), s, plan.covered[s])


@every_rule
@every_case
def test_optima_and_minimax_regret(rule, seed, features):
    assert_study_is_exact(random_case(seed, features, allocation=rule))


@every_rule
@pytest.mark.parametrize("seed", [11, 12])
@pytest.mark.parametrize(
    "attitude",
    [
        {"risk": "reliable", "alpha": 0.6},
        {"risk": "expected"},
        {"absolute_regret": True},
        {"regret": "paper"},
        {"regret": "paper", "risk": "expected", "absolute_regret": True},
    ],
    ids=str,
)
def test_attitudes_to_risk(rule, seed, attitude):
    assert_study_is_exact(random_case(seed, ("weights",), scenarios=5, allocation=rule, **attitude))


@every_rule
def test_no_queue(rule):
    assert_study_is_exact(
        random_case(20, allocation=rule, max_distance=3, service_rate=None, call_rate=None, max_wait=None)
    )


def prepared(case):
    instance = Instance(case.network, case.scenarios, case.settings)
    return instance, make_problem(instance)


def assert_passes_checker(instance, problem, row):
    every = list(range(problem.scenarios))
    check_plan(instance, row.sites, allocations(problem, row, every), np.array(every), row.covered, row.feasible)


@every_rule
@every_case
def test_the_milp_alone(rule, seed, features):
    case = random_case(seed + 30, features, scenarios=2, allocation=rule)
    instance, problem = prepared(case)
    for s, expected in enumerate(case.optima()):
        answer = ask_highs(Request(problem.scenario(s), None, 10**6), Clock(60))
        assert answer.infeasible == (expected is None)
        if expected is not None:
            sites, at, _ = answer.plan
            check_plan(instance, sites, at[None], np.array([s]), np.array([expected]), np.array([True]))
            assert expected * (1 - 1e-12) <= coverage_bound(problem.scenario(s), answer) < expected + 1


@every_rule
@every_case
def test_the_compiled_search_alone(rule, seed, features):
    case = random_case(seed + 40, features, allocation=rule)
    instance, problem = prepared(case)
    for s, expected in enumerate(case.optima()):
        found = search_scenario(problem, Attempt(s, 1, 0, 0.0, capacity_bounds(problem)[s], None), Clock(60))
        assert (found.row is None) == (expected is None)
        if expected is not None:
            assert found.row.covered[s] == pytest.approx(expected, rel=1e-12)
            assert found.bound >= expected * (1 - 1e-12)
            assert_passes_checker(instance, problem, found.row)


@every_rule
@every_case
def test_grasp_alone(rule, seed, features):
    case = random_case(seed + 50, features, allocation=rule, service_rate=2.6)
    instance, problem = prepared(case)
    best = np.array([value or 0 for value in case.optima()], float)
    criterion = Criterion(case.settings, case.scenarios.probabilities, best)
    starts = [Start((1, index), criterion, np.arange(4)) for index in range(10)]
    with Executor(1) as executor:
        rows = [row for _, row in executor.map(search_from, problem, starts, Clock(60))]
    for row in rows:
        assert_passes_checker(instance, problem, row)
    exact = [
        case.plans(tuple(row.sites)) if rule == "adaptive" else (row.covered[None], row.feasible[None]) for row in rows
    ]
    found = case.best_rank(best, [np.vstack(part) for part in zip(*exact, strict=True)])
    assert found == pytest.approx(case.best_rank(best), abs=1e-9)


@pytest.mark.parametrize("seed", range(60, 102))
def test_no_bound_is_below_the_optimum(seed):
    case = random_case(seed, FEATURES[seed % len(FEATURES)], risk=("worst", "expected")[seed % 3 == 0])
    _, problem = prepared(case)
    optima = np.array(case.optima(), float)
    floor = optima * (1 - 1e-12)
    assert np.all(capacity_bounds(problem) >= floor)
    for s in range(problem.scenarios):
        single = problem.scenario(s)
        for cut in (knapsack_cut(single), lagrangian_cut(single, 0.9 * optima[s], 150, Clock(60))):
            assert cut.bound(single) >= floor[s]
            for sites in case.site_sets()[:4]:
                assert cut.base + cut.worth[list(sites)].sum() >= case.plans(sites)[0][0, s] * (1 - 1e-12)
    sites = case.site_sets()[-1]
    assert np.all(plan_bounds(problem, np.array(sites, np.int32)) >= case.plans(sites)[0][0] * (1 - 1e-12))
    job = Criterion(case.settings, case.scenarios.probabilities, optima), evaluate(problem, np.array(sites)), []
    for kind in ("prices", "whole sites"):
        assert relaxed_regret(problem, (*job, kind), Clock(60)).bound <= case.best_rank(optima)[1] + 1e-9


@pytest.mark.parametrize("attitude", [{}, {"risk": "expected"}, {"absolute_regret": True}], ids=str)
def test_with_no_queue_the_bound_with_whole_sites_is_the_least_regret(attitude):
    least = []
    for seed in range(8):
        case = random_case(seed, FEATURES[seed % 2], 8, max_distance=2.5, service_rate=1e6, **attitude)
        problem, optima = prepared(case)[1], np.array(case.optima(), float)
        row = evaluate(problem, np.array(case.site_sets()[0]))
        job = Criterion(case.settings, case.scenarios.probabilities, optima), row, [row.sites], "whole sites"
        least.append(case.best_rank(optima)[1])
        assert relaxed_regret(problem, job, Clock(60)).bound == pytest.approx(least[-1], abs=1e-6)
    assert max(least) > 0.01


def test_iterations_that_are_left_out_would_have_changed_nothing(monkeypatch):
    network, settings = mclpq.load_sample("sao-miguel")
    settings, stages = settings.replace(iterations=20), []
    short = mclpq.solve(network, settings, progress=lambda update: stages.append((update.stage, update.total)))
    assert not any("GRASP" in stage and total == 20 for stage, total in stages)
    monkeypatch.setattr(choose_plans, "_already_best", lambda *_: None)
    whole = mclpq.solve(network, settings)
    assert short.history.shape == (23, 2) and short.history == pytest.approx(whole.history)
    assert (short.lower_bound, short.final.mean_regret) == pytest.approx((whole.final.score, whole.final.mean_regret))
