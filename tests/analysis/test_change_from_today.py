"""Today, groups, the shortlist and the budget, against enumeration and hand-worked cases."""

import json
import re
import shlex
from dataclasses import replace

import numpy as np
import pytest
from staff_truth import staff_case
from truth import RULES, SHARED, line, needs_shared, room_for

import mclpq
from mclpq import InputError, Settings
from mclpq.cli import main
from mclpq.exports.json_output import to_json
from mclpq.exports.report import to_report
from mclpq.exports.study_file import study_bytes
from mclpq.problem.region.groups import groups_of

AS_IT_STANDS = {"scenarios": 1, "spread": 0}
every_rule = pytest.mark.parametrize("rule", RULES)


def solved(case):
    return mclpq.solve(case.network, case.settings, case.scenarios)


def grouped(network, values):
    return network.replace(nodes=replace(network.nodes, group=tuple(values), group_name="band"))


@every_rule
def test_today_is_the_required_sites_with_their_own_staff(rule):
    case = staff_case(2, ("status", "servers"), allocation=rule, add=2, total_servers=9, service_rate=1.6)
    study = solved(case)
    assert (study.settings.centers, study.today.servers, "j0" in study.final.sites) == (3, {"j0": 2}, True)
    failures, score = case.best_rank(study.best, case.plans((0,), [(2,)]))
    assert (study.today.infeasible_scenarios, study.today.score) == (failures, pytest.approx(score))
    assert mclpq.summary(mclpq.load_study(study_bytes(study))) == mclpq.summary(study)


def test_who_gains_and_who_loses():
    status = ["required", "excluded", "excluded", "", *["excluded"] * 5]
    network = line([10, 20, 30, 40, 0, 0, 0, 0, 5], status=status)
    study = mclpq.solve(network, Settings(add=1, max_distance=2, **AS_IT_STANDS))

    today = mclpq.topics(study)["today"]
    for fact in ("1 centre", "60 people (57%)", "100 (95%)", "40 come into range", "Nobody loses", "1.33 to 0.833"):
        assert fact in today.summary

    changes = today.tables["Who gains and who loses"]
    assert changes[["Place", "Change", "People gained"]].to_numpy().tolist() == [
        ["d", "Newly in range", 40],
        ["c", "Shorter trip", 0],
    ]


def test_a_network_that_breaks_the_standard_today_is_a_finding(tmp_path, capsys):
    path = tmp_path / "towns.csv"
    path.write_text("id,x,y,population,status,servers\na,0,0,250,required,1\nb,9,0,50,required,2\n", "utf-8")
    flags = "--add 0 --max-distance 1 --service-rate 2 --call-rate 0.01 --max-wait 0.5 --allocation closest --spread 0"
    command = ["solve", str(path), *flags.split(), "--out", str(tmp_path / "out")]
    assert main([*command, "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["final"], result["today"]["served"][0], result["today"]["overloaded"][0]) == (None, 50, ["a"])
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "breaks the standard" in report
    assert "all of these 10 scenarios, at a" in report

    assert main([*command, "--json", "--move-staff"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["today"]["servers"], result["final"]["servers"]) == ({"a": 1, "b": 2}, {"a": 2, "b": 1})


@every_rule
def test_add_nothing_finds_the_best_sharing_among_todays_centres(rule):
    case = staff_case(5, allocation=rule, total_servers=8)
    case = replace(case, network=case.network.with_status(["j1", "j2", "j4"]), settings=case.settings.replace(add=0))
    study = solved(case)
    failures, score = case.best_rank(study.best, case.plans((1, 2, 4)))
    assert (study.final.infeasible_scenarios, study.final.score) == (failures, pytest.approx(score, abs=1e-9))
    assert "it is taken to be 1" in mclpq.topics(study)["today"].summary


def test_numbers_are_cut_into_fifths_and_blanks_are_a_group():
    groups = groups_of((*map(str, range(20, 0, -1)), " "))
    assert groups.names[::4] == ("Lowest fifth (1 to 4)", "Highest fifth (17 to 20)") and groups.names[5] == "(blank)"
    assert np.bincount(groups.of_node).tolist() == [4, 4, 4, 4, 4, 1]
    assert groups_of(("10", "9", "10", "1")).names == ("1", "9", "10")


def test_each_groups_share_and_what_a_floor_costs():
    network = grouped(line([100, 80, 10, 30], 10, status=("required", "", "", "")), ["town", "town", "hill", "hill"])
    settings = Settings(add=1, max_distance=1, **AS_IT_STANDS)
    study = mclpq.solve(network, settings)
    assert json.loads(to_json(study))["groups"] == [
        {"group": "hill", "people": 40, "today": 0, "initial": 0, "final": 0},
        {"group": "town", "people": 180, "today": 100, "initial": 180, "final": 180},
    ]
    summary = mclpq.topics(study)["groups"].summary
    for fact in ("town, with 100%", "hill, with 0%", "0% today"):
        assert fact in summary

    fair = mclpq.solve(network, settings.replace(group_floor=0.5))
    assert fair.final.sites == ("a", "d") and "that costs 50 people" in mclpq.summary(fair)


@pytest.mark.parametrize(
    "floor, shortfall", [(0.8, ("hill", 0.75, True)), (0.6, ("town", 100 / 180, False))], ids=["alone", "together"]
)
def test_a_floor_that_cannot_be_met_names_the_group(floor, shortfall):
    network = grouped(line([100, 80, 10, 30], 10, status=("required", "", "", "")), ["town", "town", "hill", "hill"])
    study = mclpq.solve(network, Settings(add=1, max_distance=1, group_floor=floor, **AS_IT_STANDS))
    assert (study.final, tuple(vars(study.floor_shortfall).values())) == (None, pytest.approx(shortfall))

    group, share, _ = shortfall
    summary = mclpq.summary(study)
    assert f"not met for {group}" in summary
    assert f"{share:.1%}" in summary
    assert b"was not met" in to_report(mclpq.load_study(study_bytes(study)))


@every_rule
@pytest.mark.parametrize("seed, total", [(1, None), (2, 6), (7, 7)])
def test_the_shortlist_is_the_true_best_few(rule, seed, total):
    case = staff_case(seed, allocation=rule, total_servers=total, servers=3, shortlist=4)
    study = solved(case)
    truth = sorted(case.best_rank(study.best, case.plans(sites)) for sites in case.site_sets())[:4]
    assert study.shortlist[0] is study.final and len({plan.sites for plan in study.shortlist}) == 4
    assert [(plan.infeasible_scenarios, plan.score) for plan in study.shortlist] == [
        pytest.approx(key) for key in truth
    ]


def test_a_shortlist_says_which_sites_are_sure_and_which_can_be_swapped():
    study = mclpq.solve(line([100, 50, 49, 1], 10), Settings(centers=2, max_distance=1, shortlist=2, **AS_IT_STANDS))
    shortlist = mclpq.topics(study)["shortlist"]
    assert "open a." in shortlist.summary
    assert shortlist.summary.count("swapped") == 1
    assert re.search(r"\bb\b[^.]* swapped [^.]*\bc\b", shortlist.summary)


def test_a_large_shortlist_leaves_out_moves_next_door():
    network = mclpq.generate_network("clustered", 150)
    settings = Settings(centers=5, max_distance=6, scenarios=2, iterations=4, shortlist=3, gap=0.05)
    study = mclpq.solve(network, settings)
    pairs = network.pairs(6)
    people = study.scenarios.populations.mean(axis=0)

    def overlap(*sites):
        one, other = (set(pairs.node[pairs.site == network.sites.position[site]]) for site in sites)
        return people[list(one & other)].sum() / people[list(one | other)].sum()

    assert len(study.shortlist) == 3 and "next door are left out" in mclpq.summary(study)
    for plan in study.shortlist[1:]:
        new = set(plan.sites) - set(study.final.sites)
        old = set(study.final.sites) - set(plan.sites)
        assert any(all(overlap(site, other) < 0.7 for other in old) for site in new)


@every_rule
def test_why_not_gives_the_best_plan_with_that_site(rule):
    case = staff_case(3, allocation=rule, total_servers=7)
    study = solved(case)
    site = next(j for j in range(6) if f"j{j}" not in study.final.sites)
    plans_by_site_set = [case.plans(sites) for sites in case.site_sets() if site in sites]
    plans = [np.vstack(arrays) for arrays in zip(*plans_by_site_set, strict=True)]

    found = mclpq.why_not(study, f"j{site}").plans[f"With j{site}"]
    assert (found.infeasible_scenarios, found.score) == pytest.approx(case.best_rank(study.best, plans), abs=1e-9)
    assert "in the plan already" in mclpq.why_not(study, study.final.sites[0]).summary


@every_rule
@pytest.mark.parametrize("seed, features, budget", [(1, (), 14), (2, ("status",), 12), (4, ("servers",), 30)])
def test_a_budget_buys_the_fullest_split_and_of_equals_the_cheapest(rule, seed, features, budget):
    case = staff_case(seed, features, 2, allocation=rule, max_distance=3.5, max_servers=3)
    kept = 1 if "status" in features else 0

    options = []
    for centers in range(1, 7 - kept):
        for total in range(centers, min(budget - 3 * (centers - kept), 3 * centers + 1) + 1):
            split = replace(case, settings=case.settings.replace(centers=centers, total_servers=total))
            if split.site_sets():
                covered, feasible = split.all_plans()
                best = covered[feasible.all(axis=1)].mean(axis=1).max(initial=-1)
                options.append((-best, 3 * (centers - kept) + total))

    study = solved(replace(case, settings=case.settings.replace(budget=budget, site_cost=3, server_cost=1)))
    fullest = next(plan for plan in study.splits if len(plan.sites) == study.settings.centers)
    assert (-fullest.covered.mean(), json.loads(to_json(study))["budget"]["cost"]) == min(options)
    assert study.holds


def test_a_budget_with_no_queue_buys_no_centre_that_serves_nobody():
    study = mclpq.solve(line([5, 5, 5, 5]), Settings(max_distance=1, budget=100, site_cost=10, **AS_IT_STANDS))
    assert "buys 2 new centres, for 20" in mclpq.summary(study)
    curve = mclpq.sweep(study, "budget", [10, 30]).tables["Curve"]
    assert curve[["Budget", "Mean share served %", "Cost"]].to_numpy().tolist() == [[10, 75, 10], [30, 100, 20]]


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"budget": 120, "site_cost": 100, "server_cost": 25}, "One staffed centre costs 125"),
        ({"budget": 120, "site_cost": 100}, "--server-cost"),
        ({"centers": 1, "site_cost": 100}, "Add --budget"),
        ({"add": 1}, "no site is marked"),
        ({"centers": 1, "group_floor": 0.5}, "needs groups"),
        ({}, "--centers, --add or --budget"),
    ],
)
def test_bad_questions_name_their_cure(changes, message):
    with pytest.raises(InputError, match=message):
        mclpq.solve(line([5, 5]), Settings(max_distance=1, **room_for(100), **changes))


@needs_shared
def test_devon(monkeypatch, capsys):
    monkeypatch.chdir(SHARED / "geography" / "devon")

    def run(flags):
        files = (
            "solve LSOA_Devon_2021_EW_BSC_V4.gpkg --join demand_MF_50_84.csv --join devon_imd_2025_2021_LSOAs.csv "
            "--column places:id=LSOA21CD --column population=MF50-84 --sites devon_cdcs.csv "
            "--distances travel_matrix_car.csv --max-distance 30 --scenarios 1 --spread 0 --json "
        )
        assert main(shlex.split(files + flags)) == 0
        return json.loads(capsys.readouterr().out)

    assert run("--add 0")["final"]["covered"] == [370_510]
    district = '--add 2 --group "Local Authority District name (2024)"'
    result = run(f"{district} --shortlist 5")
    assert [plan["covered"][0] for plan in result["shortlist"]] == [412_996, 411_200, 411_060, 410_514, 410_374]
    assert {"group": "West Devon", "people": 28_798, "today": 1945, "initial": 1945, "final": 1945} in result["groups"]
    result = run(f"{district} --group-floor 0.25")
    assert (result["today"]["covered"], result["final"]["covered"]) == ([370_510], [410_514])
    assert result["group_floor"]["cost"] == 2482
