"""Studies with a week from end to end: solved, asked every question, exported, saved and opened."""

from dataclasses import replace

import numpy as np
import pytest
from truth import line

import mclpq
from mclpq import Settings
from mclpq.analysis import brief, verdict
from mclpq.analysis.comparison import differences, same_staff, wait_column
from mclpq.analysis.matrix_cell import cell_situation, row_plan
from mclpq.analysis.questions import week_simulation
from mclpq.analysis.questions.baselines import EQUAL
from mclpq.analysis.questions.own_plan import YOURS
from mclpq.analysis.situation import plan_outcome
from mclpq.exports.json_output import to_json
from mclpq.exports.tables import shown_tables, tables
from mclpq.figures.findings import finding_figures
from mclpq.problem.week.shapes import example_week

WEEK = example_week("morning rush", "Mon 08:00-14:00")
QUEUE = {"service_rate": 3, "call_rate": 0.02, "arrivals": WEEK, "min_shift": 2}
STANDARDS = [{"max_wait": 0.3}, {"max_queue": 2, "reliability": 0.85}, {"max_time": 1.0, "reliability": 0.8}]
ROTAS = {"staff_hours": 45}
TEAMS = {"total_servers": 7}
BUDGET = {"centers": None, "budget": 100, "site_cost": 15, "server_cost": 10}
# Each is a rule, whether one site exists today with its own staff, and further settings.
CASES = [
    ("closest", False, ROTAS | {"shortlist": 3}),
    ("adaptive", False, {"staff_hours": 27}),
    ("fixed", True, ROTAS),
    ("closest", True, ROTAS | {"move_staff": True, "hold": 0.6, "staff_hours": 32}),
    ("adaptive", True, ROTAS | {"group_floor": 0.2}),
    ("closest", True, BUDGET),
    ("adaptive", True, TEAMS | {"move_staff": True, "shortlist": 2}),
    ("fixed", False, {"servers": 2, "hold": 0.6}),
]


@pytest.fixture(autouse=True)
def short_simulations(monkeypatch):
    monkeypatch.setattr(week_simulation, "VISITORS", 500)


def solved(seed, rule, has_today, changes):
    columns = {}
    if has_today:
        columns = {"status": ("required", *["candidate"] * 4), "servers": [3, *[np.nan] * 4]}
    network = line(np.random.default_rng(seed).integers(40, 160, 5), **columns)
    network = network.replace(nodes=replace(network.nodes, group=("x", "y", "x", "y", "y")))

    common = {"centers": 2, "max_distance": 1, "scenarios": 3, "spread": 0.3, "iterations": 3, "seed": seed}
    return mclpq.solve(network, Settings(**common | QUEUE | STANDARDS[seed % 3] | changes, allocation=rule))


def two_towns(**changes):
    settings = {"centers": 2, "max_distance": 1, "scenarios": 2, "allocation": "closest", "max_wait": 0.3}
    return mclpq.solve(line([400, 150], spacing=10), Settings(**settings | QUEUE | changes))


def assert_matrix_is_remade(study):
    for row, optimum in enumerate(study.optima):
        plan = row_plan(study, row)
        if plan is None:
            continue
        assert same_staff(plan, optimum)
        assert plan_outcome(study.instance, plan).outcome.covered == pytest.approx(study.coverage[row])
        for scenario, covered in enumerate(study.coverage[row]):
            assert cell_situation(study, row, scenario).outcome.covered[0] == pytest.approx(covered)


def assert_staff_table_adds_up(study):
    table = mclpq.topics(study)["rota"].tables["Rota"]
    if study.settings.staff_hours is None:
        assert table["Staff"].sum() * WEEK.open_hours == study.final.staff_hours
    else:
        assert table["Hours worked"].sum() == study.final.staff_hours <= study.settings.staff_hours
        assert (table["Hours needed"] + table["Hours spare"]).tolist() == table["Hours worked"].tolist()
    assert (table["Usual wait (min)"] <= table["Worst wait (min)"]).all()


def every_question(study):
    final = study.final
    unused = next(site for site in study.network.sites.ids if site not in final.sites)
    with_new_site = mclpq.add_sites(study, {"new": (2.5, 0)})
    assert mclpq.assess_plan(with_new_site, ["a", "new"]).plans[YOURS].on_duty.keys() == {"a", "new"}

    own = mclpq.assess_plan(study, final.sites, final.servers)
    assert own.plans[YOURS].on_duty == {site: (team,) * len(WEEK) for site, team in final.servers.items()}

    # Tried on its own scenarios as if they were fresh, the plan keeps its rotas and so holds where it did.
    stress = mclpq.stress_test(study, study.scenarios)
    rows = stress.tables["Regret"].query("Plan == 'GRASP plan'")
    assert rows["Staff-hours"].tolist() == [final.staff_hours] * 2
    holds = stress.tables["By scenario"].query("Plan == 'GRASP plan'")["Holds"]
    assert holds.tolist() == final.feasible.tolist() * 2
    assert len(shown_tables(stress)["Simulated waits"]) == 2 * len(final.sites)

    baselines = mclpq.compare_baselines(study)
    if study.settings.staff_hours is not None:
        assert all(plan.staff_hours <= study.settings.staff_hours for plan in baselines.plans.values())
    return [own, stress, baselines, mclpq.why_not(study, unused), mclpq.fewest_centers(study, 0.7)]


@pytest.mark.parametrize("seed", range(len(CASES)))
def test_a_study_with_a_week_answers_every_question(seed, tmp_path):
    study = solved(seed, *CASES[seed])
    assert_matrix_is_remade(study)
    assert_staff_table_adds_up(study)
    for finding in every_question(study):
        study = study.with_finding(finding)

    text = mclpq.summary(study)
    assert WEEK.name in text and WEEK.notes[0] in text
    assert WEEK.notes[0] in " ".join(brief.assumptions(study))
    assert not tables(study)["centres"].isna().any(axis=None)

    mclpq.save_study(study, tmp_path / "study.mclpq")
    opened = mclpq.load_study(tmp_path / "study.mclpq")
    assert to_json(opened) == to_json(study)
    assert mclpq.summary(opened) == text
    if seed == 0:
        assert len(finding_figures(opened, opened.findings[1])) == 5
        mclpq.export(opened, tmp_path / "out")


def test_the_worst_wait_is_that_of_the_worst_moment_and_the_usual_one_is_everyones():
    study = two_towns(staff_hours=40, scenarios=1, spread=0)
    town = mclpq.topics(study)["rota"].tables["Rota"].iloc[0]
    by_period = 60 * np.array(study.final.waits["a"])

    assert town["Usual wait (min)"] == pytest.approx(np.average(by_period, weights=WEEK.demand))
    assert by_period.max() < town["Worst wait (min)"] <= 18
    assert town["Worst time"] in [WEEK.label(period) for period in range(len(WEEK))]
    assert tables(study)["plans"][wait_column(study.instance)].min() >= town["Worst wait (min)"]


def test_the_hours_that_would_do_are_told_and_are_enough():
    short = two_towns(staff_hours=20)
    assert f"{short.staff_to_hold - 20} more staff-hours" in verdict.remedy(short)
    assert two_towns(staff_hours=short.staff_to_hold).holds


def test_a_rotas_saving_is_against_the_teams_needed_and_not_the_spare_ones():
    study = two_towns(total_servers=12)
    needed = sum(study.final.servers_needed.values()) * WEEK.open_hours
    assert study.hours_with_rotas < needed < study.final.staff_hours
    assert f"save {needed - study.hours_with_rotas:g} " in mclpq.topics(study)["rota"].summary


def test_all_day_teams_are_another_plan_than_rotas_with_the_same_most_on_duty():
    study = two_towns(staff_hours=38)
    finding = mclpq.assess_plan(study, study.final.sites, study.final.servers)
    assert finding.plans[YOURS].staff_hours > 38
    assert "staff that the others may not have" in finding.summary
    assert mclpq.compare_baselines(study).plans[EQUAL].on_duty == dict.fromkeys("ab", (3,) * len(WEEK))


def test_only_a_study_with_no_week_warns_of_even_arrivals():
    steady = two_towns(total_servers=8, arrivals=None, time_unit="hour")
    with_week = two_towns(total_servers=8)
    assert mclpq.summary(steady).count("--arrivals") == 1
    assert "--arrivals" not in mclpq.summary(with_week)
    assert differences(steady, with_week)["arrivals"][1].startswith(WEEK.name)
