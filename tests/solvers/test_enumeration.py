"""Whole studies, and each solver alone, against complete enumeration."""

import numpy as np
import pytest
from truth import RULES, random_case, stacked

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
from mclpq.solvers.robust.grasp import Purpose, Start, search_from
from mclpq.solvers.robust.regret_bound import BoundRequest, Relaxation, relaxed_regret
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
    "seed, features", list(enumerate(FEATURES)), ids=["+".join(features) or "plain" for features in FEATURES]
)
every_rule = pytest.mark.parametrize("rule", RULES)
# A bound may fall short of the true optimum by this factor, through rounding.
ROUNDING = 1 - 1e-12


def assert_study_is_exact(case):
    """Assert that a study finds and proves every optimum, and ends with the best plan of all."""
    study = mclpq.solve(case.network, case.settings, case.scenarios)
    optima = case.optima()
    assert study.ended == "finished"

    for scenario, (optimum, expected) in enumerate(zip(study.optima, optima, strict=True)):
        assert optimum.status == ("infeasible" if expected is None else "optimal")
        if expected is not None:
            assert optimum.covered == optimum.bound == pytest.approx(expected, rel=1e-12)
            case.assert_valid(optimum.sites, study.allocation(optimum.allocation, scenario), scenario, expected)
    if all(value is None for value in optima):
        assert study.final is None
        return

    reference = case.reference()
    if case.settings.regret == "paper":
        reference = reference[study.initial_scenario]
    failures, score = case.best_rank(reference)

    initial = study.initial
    final = study.final
    assert final.infeasible_scenarios == failures
    assert final.score == pytest.approx(score, abs=1e-9)
    assert (final.infeasible_scenarios, final.score) <= (initial.infeasible_scenarios, initial.score + 1e-12)
    assert study.lower_bound <= score + 1e-9
    assert final.score_range[0] - 1e-9 <= score <= final.score_range[1] + 1e-9

    for plan in (initial, final):
        for scenario in np.flatnonzero(plan.feasible):
            allocation = study.allocation(plan.allocations[scenario], scenario)
            case.assert_valid(plan.sites, allocation, scenario, plan.covered[scenario])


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
    """The case as an instance, and as the solvers' problem."""
    instance = Instance(case.network, case.scenarios, case.settings)
    return instance, make_problem(instance)


def assert_passes_checker(instance, problem, row):
    scenarios = list(range(problem.scenarios))
    row_allocations = allocations(problem, row, scenarios)
    check_plan(instance, row.sites, row_allocations, np.array(scenarios), row.covered, row.feasible)


@every_rule
@every_case
def test_the_milp_alone(rule, seed, features):
    case = random_case(seed + 30, features, scenarios=2, allocation=rule)
    instance, problem = prepared(case)
    for scenario, expected in enumerate(case.optima()):
        single = problem.scenario(scenario)
        answer = ask_highs(Request(single, None, 10**6), Clock(60))

        assert answer.infeasible == (expected is None)
        if expected is not None:
            sites, allocation, _ = answer.plan
            check_plan(instance, sites, allocation[None], np.array([scenario]), np.array([expected]), np.array([True]))
            assert expected * ROUNDING <= coverage_bound(single, answer) < expected + 1


@every_rule
@every_case
def test_the_compiled_search_alone(rule, seed, features):
    case = random_case(seed + 40, features, allocation=rule)
    instance, problem = prepared(case)
    for scenario, expected in enumerate(case.optima()):
        attempt = Attempt(scenario, 1, 0, 0.0, capacity_bounds(problem)[scenario], None)
        found = search_scenario(problem, attempt, Clock(60))

        assert (found.row is None) == (expected is None)
        if expected is not None:
            assert found.row.covered[scenario] == pytest.approx(expected, rel=1e-12)
            assert found.bound >= expected * ROUNDING
            assert_passes_checker(instance, problem, found.row)


@every_rule
@every_case
def test_grasp_alone(rule, seed, features):
    case = random_case(seed + 50, features, allocation=rule, service_rate=2.6)
    instance, problem = prepared(case)
    reference = case.reference()
    criterion = Criterion(case.settings, case.scenarios.probabilities, reference)
    starts = [Start((Purpose.ITERATION, number), criterion, np.arange(4)) for number in range(10)]
    with Executor(1) as executor:
        rows = [row for _, row in executor.map(search_from, problem, starts, Clock(60))]

    for row in rows:
        assert_passes_checker(instance, problem, row)
    if case.settings.rule.redraws_catchments:
        # A search leaves its allocations to be refined, so its sites are judged with their best ones.
        plans = [case.plans(tuple(row.sites)) for row in rows]
    else:
        plans = [(row.covered, row.feasible) for row in rows]
    assert case.best_rank(reference, stacked(plans)) == pytest.approx(case.best_rank(reference), abs=1e-9)


@pytest.mark.parametrize("seed", range(60, 102))
def test_no_bound_is_below_the_optimum(seed):
    risk = "expected" if seed % 3 == 0 else "worst"
    case = random_case(seed, FEATURES[seed % len(FEATURES)], risk=risk)
    _, problem = prepared(case)
    optima = np.array(case.optima(), float)

    def best_coverage(sites):
        covered, _ = case.plans(sites)
        return covered[0]

    assert np.all(capacity_bounds(problem) >= optima * ROUNDING)
    for scenario, optimum in enumerate(optima):
        single = problem.scenario(scenario)
        for cut in (knapsack_cut(single), lagrangian_cut(single, 0.9 * optimum, 150, Clock(60))):
            assert cut.bound(single) >= optimum * ROUNDING
            for sites in case.site_sets()[:4]:
                assert cut.base + cut.worth[list(sites)].sum() >= best_coverage(sites)[scenario] * ROUNDING

    sites = case.site_sets()[-1]
    assert np.all(plan_bounds(problem, np.array(sites, np.int32)) >= best_coverage(sites) * ROUNDING)

    criterion = Criterion(case.settings, case.scenarios.probabilities, optima)
    row = evaluate(problem, np.array(sites))
    _, least_score = case.best_rank(optima)
    for relaxation in (Relaxation.LAGRANGIAN, Relaxation.WHOLE_SITES):
        request = BoundRequest(relaxation, criterion, row, site_sets=[])
        assert relaxed_regret(problem, request, Clock(60)).bound <= least_score + 1e-9


@pytest.mark.parametrize("attitude", [{}, {"risk": "expected"}, {"absolute_regret": True}], ids=str)
def test_with_no_queue_the_bound_with_whole_sites_is_the_least_regret(attitude):
    least_scores = []
    for seed in range(8):
        case = random_case(seed, FEATURES[seed % 2], scenarios=8, max_distance=2.5, service_rate=1e6, **attitude)
        _, problem = prepared(case)
        optima = np.array(case.optima(), float)
        _, least_score = case.best_rank(optima)
        least_scores.append(least_score)

        criterion = Criterion(case.settings, case.scenarios.probabilities, optima)
        row = evaluate(problem, np.array(case.site_sets()[0]))
        request = BoundRequest(Relaxation.WHOLE_SITES, criterion, row, site_sets=[row.sites])
        assert relaxed_regret(problem, request, Clock(60)).bound == pytest.approx(least_score, abs=1e-6)
    assert max(least_scores) > 0.01


def test_iterations_that_are_left_out_would_have_changed_nothing(monkeypatch):
    network, settings = mclpq.load_sample("sao-miguel")
    settings = settings.replace(iterations=20)
    updates = []
    short = mclpq.solve(network, settings, progress=updates.append)
    assert not any("GRASP" in update.stage and update.total == 20 for update in updates)

    monkeypatch.setattr(choose_plans, "_already_best", lambda *_: None)
    whole = mclpq.solve(network, settings)
    assert short.history.shape == (23, 2)
    assert short.history == pytest.approx(whole.history)
    assert short.lower_bound == pytest.approx(whole.final.score)
    assert short.final.mean_regret == pytest.approx(whole.final.mean_regret)
