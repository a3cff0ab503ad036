"""Shorter trips as they are told, offered and drawn; and the curves of a study with staff-hours or closures."""

import secrets

import pytest
from truth import line

import mclpq
from mclpq import Scenarios, Settings, solve
from mclpq.analysis import verdict
from mclpq.analysis.questions.shorter_trips import shorter_trips
from mclpq.analysis.questions.sweep import MEAN, can_vary, usual_range
from mclpq.dashboard.state.form import from_settings, to_settings
from mclpq.dashboard.state.workspace import workspace_for
from mclpq.exports.report import to_report
from mclpq.exports.summary import summary
from mclpq.figures.findings import curve_chart

# A centre at the village b reaches the hamlet a as well as the city c. One at c loses the hamlet's 10 people.
PEOPLE = [10, 20, 970]
VILLAGE = Settings(centers=1, max_distance=1)


@pytest.fixture(scope="module")
def village():
    return solve(line(PEOPLE), VILLAGE, Scenarios([PEOPLE]))


def test_the_curve_trades_people_for_trips(village):
    finding = mclpq.sweep(village, "give_up", [0, 0.005, 0.02])
    curve = finding.tables["Curve"]
    assert curve[MEAN].tolist() == pytest.approx([100, 100, 99])
    assert curve["Everyone's mean trip"].tolist() == pytest.approx([0.98, 0.98, 0.04])

    (points,) = curve_chart(finding).data
    assert [finding.studies[row].final.sites for row in points.customdata] == [("b",), ("c",)]


def test_a_plan_that_gave_up_regret_is_not_said_to_have_the_least():
    study = solve(line(PEOPLE), VILLAGE.replace(give_up=0.02), Scenarios([PEOPLE]))
    assert not study.proven
    assert "lower worst regret than 0%" in " ".join(verdict.proof(study))
    assert "GRASP found nothing better" in verdict.improvement(study)
    assert "from 0.98 to 0.04" in summary(study)
    assert b"from 0.98 to 0.04" in to_report(study)


def test_a_small_loss_for_much_shorter_trips_is_offered_and_can_be_taken(village):
    offer = shorter_trips(village)
    assert "10 fewer people" in offer.summary

    space = workspace_for(secrets.token_hex(16))
    space.open_study(village)
    space.take_shorter_trips(offer.studies[0])
    assert space.current.study.final.sites == ("c",)
    assert to_settings(space.form).give_up == 0.02
    assert not space.out_of_date


def test_a_large_loss_is_not_offered():
    people = [100, 20, 880]
    assert shorter_trips(solve(line(people), VILLAGE, Scenarios([people]))) is None


@pytest.mark.parametrize("changes", [{"give_up": 0}, {"give_up": 250, "absolute_regret": True}])
def test_the_form_keeps_what_is_given_up_in_its_own_unit(changes):
    settings = VILLAGE.replace(**changes)
    assert to_settings(from_settings(settings)) == settings


def test_curves_of_a_study_with_staff_hours():
    people = [300, 100, 200, 400, 100, 100]
    week = mclpq.read_arrivals(open="Mon 08:00-16:00")
    queue = {"service_rate": 3, "call_rate": 0.004, "max_wait": 0.5, "allocation": "closest"}
    settings = Settings(centers=2, max_distance=1, arrivals=week, staff_hours=30, iterations=2, **queue)
    study = solve(line(people), settings, Scenarios([people]))

    assert "total_servers" not in can_vary(study)
    assert usual_range(study, "centers") == (1, 3)  # a fourth centre would need 32 hours
    finding = mclpq.sweep(study, "staff_hours", [16, 48])
    fewer, more = (point.final for point in finding.studies)
    assert fewer.staff_hours <= 16 < more.staff_hours <= 48
    assert fewer.covered[0] < more.covered[0] == sum(people)

    with pytest.raises(mclpq.InputError, match="at least 16"):
        mclpq.sweep(study, "staff_hours", [10])
    assert mclpq.sweep(study, "give_up", [1]).studies[0].final.staff_hours <= 30


def test_the_curve_of_centres_goes_below_today_if_some_may_close():
    network = line([5, 5, 5, 5], status=["required", "required", "required", ""])
    study = solve(network, Settings(centers=3, max_distance=1, may_close=1, scenarios=1))
    assert usual_range(study, "centers")[0] == 2
    assert len(mclpq.sweep(study, "centers", [2]).studies[0].final.sites) == 2
