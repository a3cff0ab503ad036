"""The questions that come after the first plan, against enumeration and hand-worked cases."""

from dataclasses import replace

import numpy as np
import pytest
from truth import RULES, Case, line, random_case, room_for

import mclpq
from mclpq import InputError, Scenarios, Settings
from mclpq.analysis import verdict
from mclpq.analysis.questions.stress import fresh_test

every_rule = pytest.mark.parametrize("rule", RULES)


def solved(rule, seed=3, **changes):
    case = random_case(seed, allocation=rule, service_rate=2.7, **changes)
    return case, mclpq.solve(case.network, case.settings, case.scenarios)


@every_rule
def test_my_plan_is_judged_at_its_best(rule):
    case, study = solved(rule)
    for sites in case.site_sets()[::5]:
        yours = mclpq.assess_plan(study, [f"j{j}" for j in sites]).plans["Your plan"]
        plans = case.plans(sites)
        assert yours.infeasible_scenarios == (~plans[1]).sum(axis=1).min()
        if plans[1].any():
            assert yours.score == pytest.approx(case.best_rank(study.best, plans)[1], abs=1e-9)


def test_my_plan_may_have_more_centres_and_says_so():
    case, study = solved("adaptive")
    finding = mclpq.assess_plan(study, case.network.sites.ids[:4])
    assert finding.plans["Your plan"].covered.tolist() == case.plans((0, 1, 2, 3))[0][0].tolist()
    assert finding.plans["GRASP plan"].score == study.final.score
    assert "Yours has 4" in finding.summary
    with pytest.raises(InputError, match="No site has the id 'nowhere'"):
        mclpq.assess_plan(study, ["nowhere"])


@every_rule
def test_a_sweep_solves_each_point_on_the_same_scenarios(rule):
    case, study = solved(rule)
    finding = mclpq.sweep(study, "centers", [4, 2])
    for row, (centers, point) in enumerate(zip((2, 4), finding.studies, strict=True)):
        optima = replace(case, settings=case.settings.replace(centers=centers)).optima()
        assert point.best.tolist() == [value or 0 for value in optima]

        lowest = 0 if point.final is None else (point.final.covered / case.people.sum(axis=1)).min()
        assert finding.tables["Curve"]["Lowest share served %"][row] == pytest.approx(100 * lowest)


@every_rule
@pytest.mark.parametrize("target", [0.4, 0.75])
def test_the_fewest_centres_for_a_target(rule, target):
    case, study = solved(rule)

    def enough(centers):
        covered, _ = replace(case, settings=case.settings.replace(centers=centers)).all_plans()
        return (covered / case.people.sum(axis=1)).min(axis=1).max() >= target

    found = mclpq.fewest_centers(study, target).plans.get("Fewest centres")
    assert (found and len(found.sites)) == next(filter(enough, range(1, 7)), None)


def test_a_target_out_of_reach_says_why():
    study = mclpq.solve(line([500, 50]), Settings(centers=1, max_distance=1, scenarios=1, spread=0, **room_for(100)))
    assert "at most 9% can be" in mclpq.fewest_centers(study, 0.5).summary


@every_rule
def test_simpler_plans_meet_the_overloads_worked_out_by_hand(rule):
    network = line([1, 1, 1])
    scenarios = Scenarios([[40, 40, 30], [55, 55, 30]])
    settings = Settings(centers=1, max_distance=1, allocation=rule, **room_for(100))
    table = mclpq.compare_baselines(mclpq.solve(network, settings, scenarios)).tables["As planned"].set_index("Plan")
    assert table["Scenarios overloaded"].tolist() == [0, 1, len(scenarios)]
    # 110 people arrive at 1.1 an hour at a server of 2 an hour; with no queue limit, 140 do.
    assert table["Longest mean wait (time units)"].tolist()[1:] == pytest.approx([1.1 / (2 * 0.9), 1.4 / (2 * 0.6)])


@every_rule
def test_a_stress_test_tries_the_plan_in_fresh_scenarios(rule):
    case, study = solved(rule)
    fresh = Scenarios(case.people[:3, ::-1] * 0.9)
    tables = mclpq.stress_test(study, fresh).tables

    other = Case(case.network, fresh, case.settings)
    sites = tuple(case.network.site_positions(study.final.sites))
    if rule == "fixed":
        allocation = study.final.allocations[0]
        has_room = [other.calls @ (allocation == site) <= other.cap[site] for site in sites]
        served = other.people @ (allocation >= 0)
        covered = np.where(np.all(has_room, axis=0), served, 0)
    else:
        covered = other.plans(sites)[0][0]

    rows = tables["By scenario"].query("Plan == 'GRASP plan' and `Tested on` == 'Fresh scenarios'")
    assert rows["People served"].tolist() == pytest.approx(covered)
    regret = [
        100 * (1 - value / best) if value else np.nan for value, best in zip(covered, other.optima(), strict=True)
    ]
    assert rows["Regret %"].tolist() == pytest.approx(regret, nan_ok=True)


@every_rule
def test_a_stress_test_closes_counts_and_simulates_each_centre(rule):
    case, study = solved(rule)
    tables = mclpq.stress_test(study, 1).tables
    sites = tuple(case.network.site_positions(study.final.sites))

    for j, lost in zip(sites, tables["If one closes"]["Most people lost"], strict=True):
        rest = tuple(site for site in sites if site != j)
        left = case.people @ np.isin(study.final.allocations[0], rest) if rule == "fixed" else case.plans(rest)[0][0]
        assert lost == pytest.approx((study.final.covered - left)[study.final.feasible].max())

    times = tables["Sites chosen"].set_index("Id")["Chosen in % of scenarios"]
    assert times.to_dict() == {
        site: 25 * sum(site in optimum.sites for optimum in study.optima) for site in times.index
    }

    waits = tables["Simulated waits"]
    assert waits.iloc[:, 3].tolist() == pytest.approx(waits.iloc[:, 2].tolist(), rel=0.06)


def test_fresh_scenarios_are_not_the_studys_own(sample_study):
    fresh = mclpq.draw_scenarios(sample_study.network, sample_study.settings, stream=1)
    assert not np.isin(fresh.populations.sum(axis=1), sample_study.scenarios.populations.sum(axis=1)).any()


def test_the_verdict_admits_no_gain_and_a_price_paid():
    settings = Settings(centers=1, max_distance=5, allocation="fixed", **room_for(100))
    assert "found nothing better" in verdict.improvement(mclpq.solve(line([5, 5]), settings))

    scenarios = Scenarios([[50, 50, 60], [60, 50, 50], [50, 60, 50]])
    study = mclpq.solve(line([1, 1, 1]), settings, scenarios)
    for fact in ("overloads", "2 of 3", "gave up", "50 people"):
        assert fact in verdict.improvement(study)


def test_fixed_catchments_stay_even_where_no_queue_could_form():
    network = line([10, 20, 30], status=("required", "", "required"))
    study = mclpq.solve(network, Settings(centers=2, max_distance=5, allocation="fixed", spread=0))
    assert mclpq.stress_test(study, 2).tables["If one closes"]["Most people lost"].tolist() == [30, 30]


def test_a_stress_test_takes_over_the_studys_own_test_on_as_many_fresh_scenarios(sample_study):
    earlier = replace(fresh_test(sample_study, 3), summary="As before.")
    same = mclpq.stress_test(sample_study.with_finding(earlier), 3)
    more = mclpq.stress_test(sample_study.with_finding(earlier), 4)

    assert same.summary == "As before."
    assert "4 fresh scenarios" in more.summary
    assert same.tables["By scenario"].equals(mclpq.stress_test(sample_study, 3).tables["By scenario"])
