"""Staff, allowances and floors against complete enumeration: whole studies, and each solver alone."""

import numpy as np
import pytest
from staff_truth import STANDARDS, staff_case
from truth import RULES, stacked

import mclpq
from mclpq.problem.instance import Instance
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import Executor
from mclpq.solvers.core.coverage_bounds import capacity_bounds, knapsack_cut, lagrangian_cut
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.coverage_matrix.plan_row import evaluate
from mclpq.solvers.milp.call_highs import Request, ask_highs, coverage_bound
from mclpq.solvers.robust.grasp import Purpose, Start, search_from
from mclpq.solvers.robust.regret_bound import BoundRequest, Relaxation, relaxed_regret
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
# A bound may fall short of the true optimum by this factor, through rounding.
ROUNDING = 1 - 1e-12


def assert_study_is_exact(case):
    """Assert that a study finds and proves every optimum, and ends with the best plan of all."""
    study = mclpq.solve(case.network, case.settings, case.scenarios)
    optima = case.optima()
    assert study.ended == "finished"

    for optimum, expected in zip(study.optima, optima, strict=True):
        assert optimum.status == ("infeasible" if expected is None else "optimal")
        assert optimum.covered == pytest.approx(expected or 0)
    if study.final is None:
        assert set(optima) == {None}
        return

    failures, score = case.best_rank(case.reference())
    assert case.failures(study.final.feasible) == failures
    assert study.final.score == pytest.approx(score, abs=1e-9)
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
    features = ("weights",) if seed % 2 else ()
    case = staff_case(seed, features, scenarios=4, allocation=rule, hold=0.7, total_servers=total, servers=3)
    assert_study_is_exact(case)


@pytest.mark.parametrize("seed", [20, 21, 22])
def test_floors_with_no_queue(seed):
    settings = dict.fromkeys(("service_rate", "call_rate", "max_wait", "total_servers"))
    assert_study_is_exact(staff_case(seed, ("groups",), max_distance=3.5, group_floor=0.4, **settings))


def problem_of(case):
    return make_problem(Instance(case.network, case.scenarios, case.settings))


@every_rule
@every_case
def test_the_milp_and_the_compiled_search_alone(rule, seed, features, changes):
    case = staff_case(seed + 30, features, scenarios=2, allocation=rule, **changes)
    problem = problem_of(case)
    for scenario, expected in enumerate(case.optima()):
        single = problem.scenario(scenario)
        answer = ask_highs(Request(single, None, 10**6), Clock(60))
        attempt = Attempt(scenario, 2, 0, 0.0, capacity_bounds(problem)[scenario], None)
        found = search_scenario(problem, attempt, Clock(60))

        assert answer.infeasible == (expected is None)
        assert (found.row is None) == (expected is None)
        if expected is not None:
            assert single.coverage(answer.plan.at)[0] == pytest.approx(expected)
            assert found.row.covered[scenario] == pytest.approx(expected)
            assert coverage_bound(single, answer) >= expected * ROUNDING
            assert found.bound >= expected * ROUNDING


@every_rule
@pytest.mark.parametrize("seed, features, changes", [(seed, *case) for seed, case in enumerate(CASES[:5])])
def test_grasp_alone(rule, seed, features, changes):
    case = staff_case(seed + 50, features, allocation=rule, **changes)
    problem = problem_of(case)
    reference = case.reference()
    criterion = Criterion(case.settings, case.scenarios.probabilities, reference)
    starts = [Start((Purpose.ITERATION, number), criterion, np.arange(3)) for number in range(20)]
    rows = [search_from(problem, start, Clock(60)) for start in starts]

    if case.settings.rule.redraws_catchments:
        # A search leaves its allocations to be refined, so its sites and staff are judged with their best ones.
        plans = [case.plans(tuple(row.sites), [tuple(row.staff)]) for row in rows]
    else:
        plans = [(row.covered, row.feasible) for row in rows]
    assert case.best_rank(reference, stacked(plans)) == pytest.approx(case.best_rank(reference), abs=1e-9)


@pytest.mark.parametrize("seed", range(60, 80))
def test_no_bound_is_below_the_optimum(seed):
    features, changes = CASES[seed % 5]
    case = staff_case(seed, features, **changes)
    problem = problem_of(case)
    optima = np.array(case.optima(), float)

    assert np.all(capacity_bounds(problem) >= optima * ROUNDING)
    for scenario, optimum in enumerate(optima):
        single = problem.scenario(scenario)
        for cut in (knapsack_cut(single), lagrangian_cut(single, 0.9 * optimum, 150, Clock(60))):
            assert cut.bound(single) >= optimum * ROUNDING

    criterion = Criterion(case.settings, case.scenarios.probabilities, optima)
    row = evaluate(problem, case.site_sets()[0])
    _, least_score = case.best_rank(optima)
    for relaxation in (Relaxation.LAGRANGIAN, Relaxation.WHOLE_SITES):
        request = BoundRequest(relaxation, criterion, row, site_sets=[])
        assert relaxed_regret(problem, request, Clock(60)).bound <= least_score + 1e-9


@every_case
def test_the_promising_sets_alone_never_cut_off_the_optimum(seed, features, changes):
    case = staff_case(seed + 70, features, allocation="adaptive", **changes)
    instance = Instance(case.network, case.scenarios, case.settings)
    with Executor(1) as executor:
        run = begin_run(instance, executor, Clock(60), progress=None)
        first_plan(run)
        try_promising_sets(run, Clock(60))

    optima = case.reference()
    assert np.all(run.ledger.bounds >= optima * (1 - 1e-9))
    # Their bounds know nothing of floors, so with one they may give up.
    if "groups" not in features:
        assert run.ledger.best == pytest.approx(optima)
