"""Staff, allowances and floors against complete enumeration: whole studies, and each solver alone."""

import numpy as np
import pytest
from staff_truth import STANDARDS, staff_case
from truth import RULES

import mclpq
from mclpq.problem.instance import Instance
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import Executor
from mclpq.solvers.core.coverage_bounds import capacity_bounds, knapsack_cut, lagrangian_cut
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.coverage_matrix.plan_row import evaluate
from mclpq.solvers.milp.call_highs import Request, ask_highs, coverage_bound
from mclpq.solvers.robust.grasp import Start, search_from
from mclpq.solvers.robust.regret_bound import relaxed_regret
from mclpq.solvers.run_state import begin_run
from mclpq.solvers.scenario.promising_sets import try_promising_sets
from mclpq.solvers.scenario.rounds import first_plan
from mclpq.solvers.scenario.tasks import Attempt, search_scenario

CASES = [
    ((), {}),
    (("status", "servers"), STANDARDS["queue"]),
    (("service_rate",), STANDARDS["time"]),
    (("call_rate", "fractional"), {"max_servers": 3}),
    (("servers", "weights"), {"risk": "expected"}),
    (("groups",), {"group_floor": 0.3}),
    (("groups",), {"group_floor": 0.45, "total_servers": None, "servers": 2}),
]
every_case = pytest.mark.parametrize("seed, features, changes", [(seed, *case) for seed, case in enumerate(CASES)])
every_rule = pytest.mark.parametrize("rule", RULES)


def assert_study_is_exact(case):
    study, optima = mclpq.solve(case.network, case.settings, case.scenarios), case.optima()
    assert study.ended == "finished"
    assert [(optimum.status, optimum.covered) for optimum in study.optima] == [
        ("infeasible", 0) if value is None else ("optimal", pytest.approx(value)) for value in optima
    ]
    if study.final is None:
        assert set(optima) == {None}
        return
    failures, score = case.best_rank(np.array([value or 0 for value in optima], float))
    assert (case.failures(study.final.feasible), study.final.score) == (failures, pytest.approx(score, abs=1e-9))
    assert study.lower_bound <= score + 1e-9
    for plan in (study.initial, study.final):
        case.assert_holds(study, plan)


@every_rule
@every_case
def test_optima_and_minimax_regret(rule, seed, features, changes):
    assert_study_is_exact(staff_case(seed, features, allocation=rule, **changes))


@pytest.mark.parametrize("rule", ["fixed", "closest"])
@pytest.mark.parametrize("seed, total", [(10, 5), (11, 6), (12, None), (13, 4)])
def test_overloads_within_the_allowance_do_not_count(rule, seed, total):
    features = ("weights",) * (seed % 2)
    assert_study_is_exact(staff_case(seed, features, 4, allocation=rule, hold=0.7, total_servers=total, servers=3))


@pytest.mark.parametrize("seed", [20, 21, 22])
def test_floors_with_no_queue(seed):
    settings = dict.fromkeys(("service_rate", "call_rate", "max_wait", "total_servers"))
    assert_study_is_exact(staff_case(seed, ("groups",), max_distance=3.5, group_floor=0.4, **settings))


def problem_of(case):
    return make_problem(Instance(case.network, case.scenarios, case.settings))


@every_rule
@every_case
def test_the_milp_and_the_compiled_search_alone(rule, seed, features, changes):
    case = staff_case(seed + 30, features, 2, allocation=rule, **changes)
    problem = problem_of(case)
    for s, expected in enumerate(case.optima()):
        answer = ask_highs(Request(single := problem.scenario(s), None, 10**6), Clock(60))
        found = search_scenario(problem, Attempt(s, 2, 0, 0.0, capacity_bounds(problem)[s], None), Clock(60))
        assert answer.infeasible == (found.row is None) == (expected is None)
        if expected is not None:
            assert [single.coverage(answer.plan.at)[0], found.row.covered[s]] == pytest.approx([expected] * 2)
            assert min(found.bound, coverage_bound(single, answer)) >= expected * (1 - 1e-12)


@every_rule
@pytest.mark.parametrize("seed, features, changes", [(seed, *case) for seed, case in enumerate(CASES[:5])])
def test_grasp_alone(rule, seed, features, changes):
    case = staff_case(seed + 50, features, allocation=rule, **changes)
    problem, best = problem_of(case), np.array([value or 0 for value in case.optima()], float)
    criterion = Criterion(case.settings, case.scenarios.probabilities, best)
    rows = [search_from(problem, Start((1, index), criterion, np.arange(3)), Clock(60)) for index in range(20)]
    exact = [
        case.plans(tuple(row.sites), [tuple(row.staff)]) if rule == "adaptive" else ([row.covered], [row.feasible])
        for row in rows
    ]
    found = case.best_rank(best, [np.vstack(part) for part in zip(*exact, strict=True)])
    assert found == pytest.approx(case.best_rank(best), abs=1e-9)


@pytest.mark.parametrize("seed", range(60, 80))
def test_no_bound_is_below_the_optimum(seed):
    features, changes = CASES[seed % 5]
    case = staff_case(seed, features, **changes)
    problem, optima = problem_of(case), np.array(case.optima(), float)
    assert np.all(capacity_bounds(problem) >= optima * (1 - 1e-12))
    for s, optimum in enumerate(optima):
        single = problem.scenario(s)
        for cut in (knapsack_cut(single), lagrangian_cut(single, 0.9 * optimum, 150, Clock(60))):
            assert cut.bound(single) >= optimum * (1 - 1e-12)
    job = Criterion(case.settings, case.scenarios.probabilities, optima), evaluate(problem, case.site_sets()[0]), []
    for kind in ("prices", "whole sites"):
        assert relaxed_regret(problem, (*job, kind), Clock(60)).bound <= case.best_rank(optima)[1] + 1e-9


@every_case
def test_the_contenders_alone_never_cut_off_the_optimum(seed, features, changes):
    case = staff_case(seed + 70, features, allocation="adaptive", **changes)
    with Executor(1) as executor:
        run = begin_run(Instance(case.network, case.scenarios, case.settings), executor, Clock(60), None)
        first_plan(run)
        try_promising_sets(run, Clock(60))
    ledger, optima = run.ledger, np.array([value or 0 for value in case.optima()], float)
    assert np.all(ledger.bounds >= optima * (1 - 1e-9))
    # Their bounds know nothing of floors, so with one they may give up.
    assert "groups" in features or ledger.best == pytest.approx(optima)
