"""Staff as a decision, as a planner meets it: the rota, the warnings and the sentences."""

import json
from dataclasses import replace

import numpy as np
import pytest
from staff_truth import cap, mean_wait, staff_case
from truth import RULES, SHARED, line, needs_shared, room_for

import mclpq
from mclpq import InputError, Scenarios, Settings
from mclpq.analysis import brief, verdict
from mclpq.analysis.comparison import measures
from mclpq.analysis.matrix_cell import cell_situation, row_plan
from mclpq.analysis.wording import listed
from mclpq.exports.json_output import to_json
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.region.distances import Graph

AS_IT_STANDS = {"scenarios": 1, "spread": 0}
# One server takes 100 people, two take 282 and three take 473.
QUEUE = room_for(100)


def walk_in(populations, spacing=10, scenarios=None, columns=None, **changes):
    values = {"centers": len(populations), "max_distance": 1, "allocation": "closest"} | AS_IT_STANDS | QUEUE
    return mclpq.solve(line(populations, spacing, **columns or {}), Settings(**values | changes), scenarios)


def assert_mentions(text, *facts):
    for fact in facts:
        assert fact in text


@pytest.mark.parametrize("standard", [Standard("wait", 0.3), Standard("queue", 2, 0.9), Standard("time", 1.5, 0.8)])
def test_a_table_of_capacities_agrees_with_one_at_a_time(standard):
    servers = [1, 2, 7, 60, 400]
    table = standard.capacities(np.array([2.0, 5.0]), 400)[:, servers]
    assert table.tolist() == [pytest.approx([standard.capacity(mu, c) for c in servers], rel=1e-12) for mu in (2, 5)]
    assert standard.servers_needed(table[0] * 0.999999, 2.0).tolist() == servers
    assert standard.servers_needed(table[0] * 1.000001, 2.0).tolist() == [c + 1 for c in servers]


@needs_shared
def test_every_sao_miguel_case():
    data = SHARED / "benchmarks"
    network = mclpq.read_network(data / "sao_miguel.csv")
    scenarios = mclpq.read_scenarios(data / "sao_miguel_scenarios.csv", network)
    for case in json.loads((data / "sao_miguel_staff.json").read_text("utf-8")):
        study = mclpq.solve(network, Settings(**case["settings"]), scenarios)
        assert (study.best.tolist(), study.proven, study.holds) == (case["optima"], True, True)
        assert study.final.max_regret == pytest.approx(case["max_regret"], abs=1e-6)


def test_spare_staff_go_where_they_cut_the_mean_wait_most():
    people = [280, 30, 300]
    study = walk_in(people, total_servers=9)
    assert study.final.servers_needed == {"a": 2, "b": 1, "c": 3}
    sharings = [(a, b, 9 - a - b) for a in range(2, 7) for b in range(1, 7 - a)]
    best = min(
        sharings, key=lambda staff: sum(n * mean_wait(n / 100, 2, c) for n, c in zip(people, staff, strict=True))
    )
    assert tuple(study.final.servers.values()) == tuple(study.optima[0].servers.values()) == best
    assert_mentions(mclpq.topics(study)["rota"].summary, "9 staff", "6 are needed")


def test_the_rota_has_the_usual_and_the_worst_wait():
    scenarios = Scenarios([[200, 40], [260, 90]], ("calm", "rush"), [3, 1])
    rota = mclpq.topics(walk_in([1, 1], scenarios=scenarios, total_servers=3, time_unit="hour"))["rota"].tables["Rota"]
    assert rota.iloc[0, 1:].tolist() == [
        *("a", 2, 2, 0, 215, pytest.approx(53.75)),
        *(pytest.approx(60 * mean_wait(2.15, 2, 2)), pytest.approx(60 * mean_wait(2.6, 2, 2)), "rush"),
    ]


def test_staff_that_no_centre_may_take_is_reported():
    study = walk_in([50, 50], total_servers=9, max_servers=2)
    assert study.final.servers == {"a": 2, "b": 2}
    assert "Another 5 cannot be placed" in mclpq.summary(study)


@pytest.mark.parametrize(
    "changes, columns, message",
    [
        ({"total_servers": 2}, {}, "at least 3 staff"),
        ({"total_servers": 6}, {"servers": [4, 2, np.nan]}, "at least 7 staff"),
        ({"max_servers": 2}, {}, "Add --total-servers"),
        ({"total_servers": 5, **dict.fromkeys(QUEUE)}, {}, "needs a queue"),
        ({"hold": 0}, {}, "--hold"),
    ],
)
def test_too_few_staff_is_bad_input(changes, columns, message):
    with pytest.raises(InputError, match=message):
        walk_in([1, 1, 1], columns=columns, **changes)


def test_when_no_plan_holds_it_says_how_many_more_staff_would_do():
    study = walk_in([300, 300, 50], total_servers=4)
    assert (study.final, study.staff_to_hold) == (None, 7)
    assert_mentions(mclpq.summary(study), "3 more staff", "7 in all")

    equal_staff = walk_in([300, 300, 50])
    assert_mentions(mclpq.summary(equal_staff), "2 more staff", "3 each")

    sometimes = walk_in([1, 1], scenarios=Scenarios([[90, 90], [290, 90]]), total_servers=3)
    assert_mentions(brief.warnings(sometimes)[0], "1 more staff", "4 in all")


@pytest.mark.parametrize("seed", range(4))
def test_that_number_is_the_least_by_enumeration(seed):
    case = staff_case(seed, allocation="closest", total_servers=3, max_distance=7)
    study = mclpq.solve(case.network, case.settings, case.scenarios)

    def holds(total):
        return replace(case, settings=case.settings.replace(total_servers=total)).all_plans()[1].all(axis=1).any()

    assert study.staff_to_hold == next(filter(holds, range(3, 20)))


def test_a_split_place_is_staffed_in_parts():
    study = walk_in([500, 20], 1, allocation="adaptive", total_servers=4, max_servers=2, split_large=True)
    assert (study.best[0], study.final.servers) == (520, {"a": 2, "b": 2})


@pytest.mark.parametrize("rule", ["adaptive", "fixed"])
def test_a_booked_plan_says_what_happens_if_people_choose(rule):
    status = {"status": ("required", "", "", "required")}
    study = walk_in([60, 60, 10, 10], 1, columns=status, centers=2, max_distance=5, allocation=rule)
    assert json.loads(to_json(study))["final"]["if_nearest"] == {"served": [20], "overloaded": [["a"]]}
    assert_mentions(mclpq.summary(study), "nearest", "serves 14%")
    assert_mentions(brief.warnings(study)[0], "overloads a in", "this scenario", "86% fewer")

    figures = measures(study.instance, study.final)
    people = np.array([60, 60, 10, 10])
    at = study.final.allocations[0]
    trips = np.abs(at - np.arange(4))
    assert figures["Sent past their nearest centre %"] == pytest.approx(100 * people @ (at != [0, 0, 3, 3]) / 140)
    assert (figures["Mean trip"], figures["Longest trip"]) == (pytest.approx(people @ trips / 140), trips.max())


def test_if_nearest_is_null_when_it_says_nothing_new():
    for study in (walk_in([5, 5]), walk_in([5, 5], allocation="adaptive", **dict.fromkeys(QUEUE))):
        assert json.loads(to_json(study))["final"]["if_nearest"] is None


@pytest.mark.parametrize("trips", ["straight", "table", "roads"])
@pytest.mark.parametrize("far, warns", [(30, False), (31, True)])
def test_people_out_of_range_who_would_swamp_a_centre(trips, far, warns):
    network = line([70, far, 10], 5, status=("required", "excluded", "required"))
    network = network.replace(sites=replace(network.sites, coordinates=[[0, 0], [5, 0], [12, 0]]))
    roads = Graph(
        vertices=3,
        tail=[0, 1, 1, 2],
        head=[1, 0, 2, 1],
        length=[5, 5, 7, 7],
        node_vertex=[0, 1, 2],
        site_vertex=[0, 1, 2],
    )
    network = network.replace(distances={"straight": None, "table": network.pairs(99), "roads": roads}[trips])
    study = mclpq.solve(network, Settings(centers=2, max_distance=2, allocation="closest", **AS_IT_STANDS, **QUEUE))

    if warns:
        (warning,) = brief.warnings(study)
        assert_mentions(warning, "31 people", "out of range", "overload a in", "this scenario")
        assert "on average" not in warning
    else:
        assert brief.warnings(study) == []


@pytest.mark.parametrize("rule", RULES)
def test_the_questions_keep_or_share_the_staff(rule):
    case = staff_case(3, allocation=rule, total_servers=7)
    study = mclpq.solve(case.network, case.settings, case.scenarios)
    sites = case.site_sets()[4]
    ids = [f"j{j}" for j in sites]
    for servers, sharings in ((None, None), (dict(zip(ids, (1, 4, 2), strict=True)), [(1, 4, 2)])):
        yours = mclpq.assess_plan(study, ids, servers).plans["Your plan"]
        failures, score = case.best_rank(study.best, case.plans(sites, sharings))
        assert (yours.infeasible_scenarios, yours.score) == (failures, pytest.approx(score, abs=1e-9))

    equal = mclpq.compare_baselines(study).plans["Same sites with equal staff"]
    assert (equal.sites, sorted(equal.servers.values())) == (study.final.sites, [2, 2, 3])
    for total, point in zip((4, 9), mclpq.sweep(study, "total_servers", [9, 4]).studies, strict=True):
        optima = replace(case, settings=case.settings.replace(total_servers=total)).optima()
        assert point.best.tolist() == [value or 0 for value in optima]

    fresh = replace(case, scenarios=Scenarios(case.people[:2, ::-1]))
    rows = mclpq.stress_test(study, fresh.scenarios).tables["By scenario"].tail(2)
    if rule != "fixed":
        kept = fresh.plans(tuple(case.network.site_positions(study.final.sites)), [tuple(study.final.servers.values())])
        assert rows["People served"].tolist() == kept[0][0].tolist()
    for row in range(3):
        assert [cell_situation(study, row, s).outcome.covered[0] for s in range(3)] == study.coverage[row].tolist()
        case.assert_holds(study, row_plan(study, row))


def test_no_sentence_reaches_beyond_the_scenarios(full_study):
    text = mclpq.summary(full_study)
    assert_mentions(text, "In these 8 scenarios", "serves at most")
    assert "Whichever" not in text and "never overloads" not in text
    assert_mentions(text, f"judged alike: {full_study.settings.rule.assumption}")


def test_a_gain_too_small_to_show_is_not_called_one(sample_study):
    other = replace(sample_study.final, sites=sample_study.initial.sites, score=sample_study.final.score + 1e-7)
    study = replace(sample_study, initial=other)
    assert not verdict.gained(study) and "found nothing noticeably better" in verdict.improvement(study)


def test_names_with_commas_are_quoted_in_lists():
    assert listed(["Ames, IA", "Tyne and Wear", "Leeds"]) == '"Ames, IA", "Tyne and Wear" and Leeds'


def test_the_caps_of_these_tests():
    settings = Settings(centers=1, max_distance=1, **QUEUE)
    people = [int(100 * cap(settings, 2, servers) + 1e-6) for servers in (1, 2, 3)]
    assert people == [100, 282, 473]
