"""Cases small enough to check by hand, and the promises about time and seeds."""

import threading
import tracemalloc

import numpy as np
import pytest
from truth import RULES, line, random_case, room_for

import mclpq
from mclpq import InputError, Scenarios, Settings, solve
from mclpq.analysis.matrix_cell import cell_situation
from mclpq.exports.json_output import to_json
from mclpq.problem.instance import Instance
from mclpq.problem.region.distances import PairTable
from mclpq.results.checker import PlanError, check_plan
from mclpq.results.regret import Criterion, best_first
from mclpq.runtime.worker import Worker
from mclpq.solvers.scenario import rounds as scenario_rounds
from mclpq.solvers.scenario.tasks import Findings

AS_IT_STANDS = {"scenarios": 1, "spread": 0}


def test_a_plan_that_fails_elsewhere_never_outranks_one_that_holds():
    coverage = np.array([[100.0, 0, 0], [60, 90, 50], [70, 0, 80]])
    criterion = Criterion(Settings(centers=1, max_distance=1), np.full(3, 1 / 3), np.array([100.0, 90, 80]))
    assert best_first(criterion.rank(coverage, coverage > 0)).tolist() == [1, 2, 0]


def test_the_fixed_rule_prefers_the_plan_that_holds():
    scenarios = Scenarios([[50, 50, 10], [60, 55, 10], [61, 45, 12]])
    study = solve(line([1, 1, 1]), Settings(centers=1, max_distance=5, allocation="fixed", **room_for(100)), scenarios)
    assert study.best.tolist() == [100, 70, 73]
    assert study.regret.coverage[0].tolist() == [100, 0, 0]
    assert np.isnan(study.regret.relative[0, 1])
    assert (study.initial.infeasible_scenarios, study.final.covered.tolist()) == (0, [60, 70, 73])


@pytest.mark.parametrize("people, covered", [(100, 100), (100.00000005, 100.00000005), (100.000001, 0), (101, 0)])
def test_the_cap_is_inclusive_within_one_tolerance(people, covered):
    settings = Settings(centers=1, max_distance=1, **AS_IT_STANDS, **room_for(100))
    assert solve(line([people]), settings).best[0] == covered


def test_a_plan_within_only_the_solvers_tolerance_is_not_accepted():
    network = line([50_000_000, 50_000_001, 30_000_000, 20_000_007])
    optimum = solve(network, Settings(centers=1, max_distance=9, **AS_IT_STANDS, **room_for(1e8))).optima[0]
    assert (optimum.covered, optimum.status) == (80_000_001, "optimal")


def test_the_distance_limit_is_inclusive():
    assert solve(line([1] * 7, spacing=0.1), Settings(centers=1, max_distance=0.3, **AS_IT_STANDS)).best[0] == 7


def test_equal_coverage_goes_to_the_nearer_centre():
    network = line([10, 10, 10, 10], status=("required", "", "", "required"))
    study = solve(network, Settings(centers=2, max_distance=9, **AS_IT_STANDS, **room_for(20)))
    assert study.allocation(study.final.allocations[0], 0) == {"a": "a", "b": "a", "c": "d", "d": "d"}


def test_closest_breaks_ties_in_input_order():
    network = line([1, 1, 1, 1], spacing=0.1, status=("excluded", "required", "excluded", "required"))
    study = solve(network, Settings(centers=2, max_distance=9, allocation="closest", **AS_IT_STANDS))
    assert study.allocation(study.final.allocations[0], 0)["c"] == "b"


def test_closest_may_have_no_plan_and_says_why():
    settings = Settings(centers=1, max_distance=5, allocation="closest", **AS_IT_STANDS, **room_for(100))
    study = solve(line([80, 80]), settings)
    assert (study.final, study.optima[0].status) == (None, "infeasible")
    assert "Every choice of sites" in mclpq.summary(study)


@pytest.mark.parametrize("rule", RULES)
def test_zero_demand_has_zero_regret(rule):
    study = solve(line([0, 0, 0]), Settings(centers=2, max_distance=1, allocation=rule, **room_for(10)))
    assert (study.final.max_regret, {optimum.status for optimum in study.optima}) == (0, {"optimal"})
    assert any("population is zero" in note for note in study.notes)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("pairs, covered, note", [([0], 5, "'b'"), ([], 0, "nobody can be served")])
def test_unreachable_places_are_named(rule, pairs, covered, note):
    network = line([5, 7]).replace(distances=PairTable(pairs, pairs, [0.0] * len(pairs)))
    study = solve(network, Settings(centers=1, max_distance=1, allocation=rule, **AS_IT_STANDS, **room_for(10)))
    assert study.best[0] == covered
    assert any(note in each for each in study.notes)


def test_a_place_too_big_for_one_centre_can_be_split():
    network = line([250, 10, 10])
    settings = Settings(centers=3, max_distance=5, **AS_IT_STANDS, **room_for(100))
    assert solve(network, settings).best[0] == 20
    study = solve(network, settings.replace(split_large=True))
    assert study.best[0] == 270
    assert sorted(study.shares(study.final.allocations[0], 0)["a"].values()) == [83, 83, 84]
    assert set(study.allocation(study.final.allocations[0], 0)) == {"a", "b", "c"}


def test_a_site_may_have_its_own_servers():
    network = line([60, 60, 60], servers=[np.nan, np.nan, 2])
    study = solve(network, Settings(centers=1, max_distance=5, **AS_IT_STANDS, **room_for(100)))
    assert (study.best[0], study.final.sites) == (180, ("c",))


@pytest.mark.parametrize(
    "attempt, message",
    [
        (lambda: solve(line([1, 1]), Settings(centers=3, max_distance=1)), "only 2 sites"),
        (lambda: solve(line([1, 1], status=["required"] * 2), Settings(centers=1, max_distance=1)), "count toward"),
        (lambda: line([1, -1]), "negative.*'b'"),
        (lambda: mclpq.Nodes(ids=["a", "a"], population=[1, 1]), "Duplicate.*'a'"),
        (
            lambda: solve(
                line([1]),
                Settings(centers=1, max_distance=1, service_rate=1, call_rate=1, max_time=0.1, reliability=0.9),
            ),
            "Nobody can meet",
        ),
        (lambda: solve(line([1]), Settings(centers=1, max_distance=1, max_wait=1, call_rate=1)), "--service-rate"),
        (lambda: solve(line([1]), Settings(centers=1, max_distance=1), Scenarios([[1, 2]])), "2 places"),
        (lambda: Settings(centers=1.5, max_distance=1), "whole number"),
        (lambda: Settings(centers=1, max_distance=float("nan")), "--max-distance"),
        (lambda: Settings(centers=1, max_distance=1, service_rate=2), "waiting standard"),
        (lambda: Settings(centers=1, max_distance=1, max_queue=2), "--reliability"),
        (lambda: Settings(centers=1, max_distance=1, scenarios=10**9), "at most 5,000"),
        (lambda: mclpq.generate_network(nodes=10**9), "limit of 200,000"),
    ],
)
def test_bad_input_names_its_cause(attempt, message):
    with pytest.raises(InputError, match=message):
        attempt()


@pytest.mark.parametrize(
    "changes, message",
    [({"max_distance": 1000, "scenarios": 1}, "pairs"), ({"max_distance": 1, "scenarios": 5000}, "scenarios")],
)
def test_sizes_past_the_limits_are_refused_before_they_are_allocated(changes, message):
    network = mclpq.generate_network(nodes=10_000)
    tracemalloc.start()
    with pytest.raises(InputError, match=message):
        solve(network, Settings(centers=5, **changes))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 50e6


@pytest.mark.parametrize("rule", ["adaptive", "fixed"])
def test_every_scenario_holds_a_plan_however_short_the_time(rule):
    network, settings = mclpq.load_sample("iowa")
    study = solve(network, settings.replace(allocation=rule, time_limit=1e-6, scenarios=50))
    assert study.ended == "time_limit"
    assert all(optimum.status == "feasible" and 0 < optimum.covered < optimum.bound for optimum in study.optima)
    assert study.final.score_range[1] > study.final.score
    assert not study.proven


def test_a_time_limit_that_ends_with_nothing_is_unknown():
    network, settings = mclpq.load_sample("iowa")
    study = solve(network, settings.replace(allocation="closest", servers=1, time_limit=1e-6))
    assert (study.final, {optimum.status for optimum in study.optima}) == (None, {"unknown"})


def test_a_stopped_run_keeps_the_best_so_far():
    stop = threading.Event()

    def stop_after_three_tasks(update):
        if update.done == 3:
            stop.set()

    study = solve(*mclpq.load_sample("iowa"), stop=stop, progress=stop_after_three_tasks)
    assert study.ended == "stopped"
    assert study.final.covered.min() > 0


def test_a_solver_process_that_dies_costs_only_proof(monkeypatch):
    call = Worker.call
    calls = []

    def dying_call(worker, *args, **options):
        calls.append(worker)
        if len(calls) == 1:
            worker._process.kill()
        return call(worker, *args, **options)

    monkeypatch.setattr(Worker, "call", dying_call)
    study = solve(*mclpq.load_sample(), workers=1)
    assert any("ended unexpectedly" in note for note in study.notes)
    assert {optimum.status for optimum in study.optima} == {"optimal"}


@pytest.mark.parametrize("rule", RULES)
def test_one_seed_gives_one_result_on_any_number_of_workers(rule):
    network, settings = mclpq.load_sample("uniform-25")
    settings = settings.replace(allocation=rule, scenarios=3, iterations=10, centers=6, time_limit=600)
    studies = [solve(network, settings, workers=workers) for workers in (1, 2, 5)]
    assert {study.ended for study in studies} == {"finished"}
    assert len({to_json(study).replace(repr(study.seconds), "") for study in studies}) == 1


@pytest.mark.parametrize("rule, scenarios", [*((rule, 4) for rule in RULES), ("adaptive", 40)])
def test_every_cell_has_the_plan_behind_it(rule, scenarios):
    # Where people walk in, a centre needs more capacity for any plan to hold.
    service_rate = 3.6 if rule == "closest" else 2.6
    case = random_case(3, scenarios=scenarios, allocation=rule, service_rate=service_rate)
    study = solve(case.network, case.settings, case.scenarios)
    for row in (0, 1, 2, 3, scenarios):
        for column in range(4):
            found = cell_situation(study, row, column).outcome
            assert found.covered[0] == study.regret_after.coverage[row, column]
            assert found.feasible[0] == study.regret_after.feasible[row, column]


@pytest.mark.parametrize(
    "rule, sites, allocation, covered, fault",
    [
        ("adaptive", [0, 0], [0, -1, -1], 60, "number of centres"),
        ("adaptive", [0, 1], [0, -1, 0], 120, "too long"),
        ("adaptive", [0, 1], [0, 2, -1], 120, "no centre"),
        ("adaptive", [0, 1], [0, 0, -1], 120, "waiting standard"),
        ("adaptive", [0, 1], [0, 1, -1], 121, "misstated"),
        ("closest", [0, 1], [0, 1, -1], 120, "nearest"),
    ],
)
def test_the_checker_catches_each_fault(rule, sites, allocation, covered, fault):
    settings = Settings(centers=2, max_distance=1, allocation=rule, **room_for(100))
    instance = Instance(line([60] * 3), Scenarios([60] * 3), settings)
    with pytest.raises(PlanError, match=fault):
        check_plan(
            instance, np.array(sites), np.array([allocation]), np.array([0]), np.array([covered]), np.array([True])
        )


@pytest.mark.parametrize("limit, rounds", [(60, 1), (180, 3)])
def test_a_stalled_search_ends_with_its_gaps_open_and_a_longer_limit_buys_patience(limit, rounds, monkeypatch):
    turns = set()

    def find_nothing(problem, attempt, clock):
        turns.add(attempt.index)
        return Findings(row=None, sites=None, bound=np.inf)

    monkeypatch.setattr(scenario_rounds, "solve_scenario", find_nothing)
    monkeypatch.setattr(scenario_rounds, "try_promising_sets", lambda *_: None)
    network, settings = mclpq.load_sample("sao-miguel")
    study = solve(network, settings.replace(scenarios=2, iterations=2, time_limit=limit))
    assert study.ended == "finished"
    assert "feasible" in {optimum.status for optimum in study.optima}
    assert max(rounds - 1, 1) <= len(turns) <= rounds
