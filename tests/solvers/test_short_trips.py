"""`give_up` against enumeration, and the p-median against published optima."""

import json
from itertools import combinations

import numpy as np
import pytest
from staff_truth import staff_case
from truth import SHARED, line, needs_shared, random_case, room_for

import mclpq
from mclpq import Network, Nodes, Scenarios, Settings, Sites, solve
from mclpq.exports.json_output import to_json
from mclpq.exports.report import to_report
from mclpq.problem.region.distances import PairTable
from mclpq.solvers.trips import choose_sites, table


@pytest.fixture(params=["listed", "searched"])
def method(request, monkeypatch):
    """Run a test once as it stands, and once with the sets of sites too many to list."""
    if request.param == "searched":
        monkeypatch.setattr(choose_sites, "_MOST_LISTED_SETS", 0)
        monkeypatch.setattr(choose_sites, "_WALK_STEPS", 6)
    return request.param


def mean_trip(case, trips):
    """Everyone's mean trip, from each place's trip: one array for all scenarios, or a row for each."""
    return case.scenarios.probabilities @ ((case.people * trips).sum(axis=1) / case.people.sum(axis=1))


def shortest_at_nearest(case, study):
    """The least mean trip to the nearest centre, of any sites that have a plan within the study's limit."""
    reference = case.reference()
    fewest, least = case.best_rank(reference)
    assert study.least_regret.score == pytest.approx(least)

    trips = []
    for sites in case.site_sets():
        covered, feasible = case.plans(sites)
        if len(covered):
            failures, score = case.best_rank(reference, (covered, feasible))
            if failures <= fewest + 1e-9 and score <= least + case.settings.give_up + 1e-9:
                trips.append(mean_trip(case, case.distance[:, list(sites)].min(axis=1)))
    return min(trips)


@pytest.mark.parametrize(
    ("seed", "features", "changes"),
    [
        (1, ["weights"], {"give_up": 0.2, "total_servers": 8}),
        (2, ["status"], {"give_up": 60, "absolute_regret": True, "risk": "expected", "total_servers": 7}),
        (3, [], {"give_up": 0.3, "far_share": 1, "total_servers": 7, "hold": 0.6}),
        (5, ["groups"], {"give_up": 0.25, "group_floor": 0.3, "total_servers": 8}),
        (7, [], {"give_up": 0.3, "total_servers": 5}),
    ],
)
def test_walk_in_plans_have_the_shortest_trips_within_the_limit(method, seed, features, changes):
    case = staff_case(seed, features, allocation="closest", **changes)
    study = solve(case.network, case.settings, case.scenarios, workers=1)

    assert study.mean_trip_all(study.final) == pytest.approx(shortest_at_nearest(case, study))
    assert study.trip_proven or method == "searched"
    assert study.lower_bound <= study.least_regret.score
    assert study.proven == (study.final.score <= study.lower_bound)
    assert study.history[-1, 1] == pytest.approx(study.least_regret.score)


@pytest.mark.parametrize("rule", ["adaptive", "fixed"])
def test_planned_catchments_are_short_and_turn_nobody_away_who_fits(rule):
    case = random_case(3, scenarios=2, allocation=rule, give_up=0.1, max_distance=5.5, iterations=2)
    study = solve(case.network, case.settings, case.scenarios, workers=1)
    final = study.final

    assert final.score <= study.least_regret.score + 0.1 + 1e-9
    assert study.trip_bound <= shortest_at_nearest(case, study) + 1e-9
    assert study.mean_trip_all(final) < study.mean_trip_all(study.least_regret)

    sites = case.network.site_positions(final.sites)
    for scenario, allocation in enumerate(final.allocations):
        case.assert_valid(final.sites, study.allocation(allocation, scenario), scenario, final.covered[scenario])
        calls = case.calls if rule == "fixed" else case.calls[[scenario]]
        for place in np.flatnonzero(allocation < 0):
            for site in sites:
                fits = np.all(calls @ (allocation == site) + calls[:, place] <= case.cap[site] * (1 - 1e-8))
                assert not (fits and case.distance[place, site] <= 5.5)


@pytest.mark.parametrize("rule", ["adaptive", "fixed"])
def test_a_town_is_not_sent_past_its_own_centre_to_serve_one_more(rule):
    # Serving the 1 at a means that b, which fills a's centre, goes to d.
    network = line([1, 100, 0, 0], status=["required", "", "", "required"])
    settings = Settings(centers=2, max_distance=2, allocation=rule, give_up=0.02, **room_for(100))
    study = solve(network, settings, Scenarios([[1, 100, 0, 0]]))

    assert study.least_regret.covered[0] == 101
    assert study.final.covered[0] == 100
    assert study.mean_trip_all(study.final) == pytest.approx(100 / 101)


def scattered(places, seed, **columns):
    """Places at random, each of which is a site, and the distances between them."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 100, (places, 2))
    nodes = Nodes(ids=range(places), coordinates=points, population=rng.integers(1, 100, places))
    return Network(nodes, Sites.at(nodes, **columns)), np.linalg.norm(points[:, None] - points, axis=2)


@pytest.mark.parametrize("may_close", [0, 1, 2])
def test_the_p_median_keeps_enough_of_todays_centres(method, may_close):
    network, distance = scattered(16, may_close, status=["required"] * 3 + [""] * 12 + ["excluded"])
    people = network.nodes.population
    settings = Settings(centers=4, max_distance=200, give_up=0, may_close=may_close)
    study = solve(network, settings, Scenarios(people[None]))

    sets = [sites for sites in combinations(range(15), 4) if len({0, 1, 2} - set(sites)) <= may_close]
    shortest = min(people @ distance[:, sites].min(axis=1) for sites in sets) / people.sum()
    assert study.mean_trip_all(study.final) == pytest.approx(shortest)
    assert study.trip_proven


@pytest.mark.parametrize("may_close", [0, 1])
def test_a_large_p_median_never_lists_its_pairs(method, may_close, monkeypatch, tmp_path):
    network, _ = scattered(16, 4, status=["required"] * 2 + [""] * 13 + ["excluded"])
    settings = Settings(centers=4, max_distance=300, give_up=0, may_close=may_close, scenarios=2)
    with_pairs = solve(network, settings)

    monkeypatch.setattr("mclpq.problem.instance._MOST_PAIRS_LISTED", 0)
    monkeypatch.setattr(Network, "pairs", None)
    study = solve(network, settings)
    assert study.final.sites == with_pairs.final.sites
    assert study.trip_proven

    if method == "listed" and may_close:
        study = study.with_finding(mclpq.assess_plan(study, ["3", "4"])).with_finding(mclpq.why_not(study, "9"))
        assert study.to_networkx().number_of_edges() == 16
        assert to_report(study) and to_json(study)
        mclpq.save_study(study, tmp_path / "study.mclpq")
        assert mclpq.load_study(tmp_path / "study.mclpq").final.sites == study.final.sites


def test_tables_too_small_for_every_site_still_find_short_trips_on_any_workers(monkeypatch):
    network, _ = scattered(150, 0)
    settings = Settings(centers=3, max_distance=15, give_up=1, scenarios=1, iterations=2)
    exact = solve(network, settings)

    monkeypatch.setattr(choose_sites, "_MOST_LISTED_SETS", 0)
    monkeypatch.setattr(table, "_MOST_TRIPS", 150 * 60)
    one, two = (solve(network, settings, workers=workers) for workers in (1, 2))
    assert one.final.sites == two.final.sites
    assert one.mean_trip_all(one.final) == pytest.approx(exact.mean_trip_all(exact.final), rel=0.01)
    assert exact.trip_proven and not one.trip_proven


def test_trips_are_not_shortened_by_leaving_people_with_no_way(method):
    # Site 0 is known only to the place that it stands in.
    nodes = Nodes(ids="ab", population=[10, 10])
    trips = PairTable(node=[0, 0, 1], site=[0, 1, 1], distance=[0, 2, 2])
    study = solve(Network(nodes, Sites(ids="xy"), trips), Settings(centers=1, max_distance=5, give_up=1, scenarios=1))
    assert study.final.sites == ("y",)


def test_the_shortlist_begins_with_the_final_plan_and_the_study_is_saved(tmp_path):
    network, settings = mclpq.load_sample("sao-miguel-walk-in")
    study = solve(network, settings.replace(give_up=0.06, shortlist=3, scenarios=4))
    assert study.final.sites != study.least_regret.sites
    assert [plan.sites for plan in study.shortlist[:2]] == [study.final.sites, study.least_regret.sites]

    mclpq.save_study(study, tmp_path / "study.mclpq")
    loaded = mclpq.load_study(tmp_path / "study.mclpq")
    assert loaded.least_regret.sites == study.least_regret.sites
    assert loaded.trip_proven


@needs_shared
def test_sao_miguel_matches_enumeration():
    network = mclpq.read_network(SHARED / "benchmarks" / "sao_miguel.csv")
    scenarios = mclpq.read_scenarios(SHARED / "benchmarks" / "sao_miguel_scenarios.csv", network)
    cases = json.loads((SHARED / "week" / "sao_miguel_choice.json").read_text(encoding="utf-8"))
    for known in cases:
        if "give_up" in known["settings"]:
            study = solve(network, Settings(**known["settings"]), scenarios)
            assert study.least_regret.score == pytest.approx(known["max_regret"], abs=1e-6)
            assert study.mean_trip_all(study.final) == pytest.approx(known["mean_trip_all"], abs=1e-5)


@needs_shared
@pytest.mark.parametrize(("name", "centers", "total"), [("pmed3", 10, 4250), ("pmed9", 40, 2734)])
def test_published_p_medians_are_reached_and_proven(name, centers, total):
    network = mclpq.read_network(SHARED / "benchmarks" / "pmed" / f"{name}.txt")
    study = solve(network, Settings(centers=centers, max_distance=1e6, give_up=0, scenarios=1, spread=0))
    assert study.mean_trip_all(study.final) * len(network.nodes) == pytest.approx(total)
    assert study.trip_proven
