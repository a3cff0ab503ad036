"""Capacities, waits and rotas of a week, against matrix exponentials, closed forms and enumeration."""

import csv
from itertools import product

import numpy as np
import pytest
from truth import needs_shared
from week_truth import WEEK_DATA, covers_from_shifts, one_day, plain_week, worst_of_day

from mclpq import InputError
from mclpq.problem.queues.all_day import AllDayQueue
from mclpq.problem.queues.by_rota import RotaQueue, finest_steps
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.queues.rotas.shifts import ShiftRules, shifts_of
from mclpq.problem.week.periods import Week
from mclpq.results.week_check import CheckedCentre

STANDARDS = [Standard("wait", 0.4), Standard("queue", 2, 0.9), Standard("time", 1.25, 0.85)]
RUSH = one_day([1.5, 2.0, 0.0, 0.7, 1.1])


def all_day(standard, week):
    return AllDayQueue(standard, week, 60, 200)


def by_rota(standard, week, min_shift, most=200):
    return RotaQueue(standard, week, 60, most, min_shift, finest_steps(week))


def round_the_clock(demand):
    return Week(range(0, 10_080, 60), [60] * 168, np.resize(demand, 168))


@pytest.mark.parametrize("standard", STANDARDS, ids=lambda standard: standard.kind)
@pytest.mark.parametrize("team", [1, 3, (2, 4, 1, 1, 3), (5, 2, 2, 3, 1)], ids=str)
def test_at_its_capacity_a_team_just_meets_the_standard(standard, team):
    rate = all_day(standard, RUSH).capacity(3.0, team)
    on_duty = np.full(5, team).tolist()

    truth = worst_of_day(standard, rate * np.array(RUSH.demand), 3.0, on_duty)
    checked = CheckedCentre(RUSH, 60, 3.0, standard, tuple(on_duty))

    assert truth == pytest.approx(standard.allowed, rel=1e-5)
    assert checked.worst_measure(rate) == pytest.approx(truth, rel=1e-8)
    assert checked.breaks_standard(rate * np.array([0, 0.5, 1, 1.00001, 40])).tolist() == [0, 0, 0, 1, 1]


@needs_shared
def test_capacities_match_the_known_ones():
    with open(WEEK_DATA / "capacities.csv", encoding="utf-8") as file:
        for case in csv.DictReader(file):
            model = all_day(Standard("wait", float(case["max_wait"])), plain_week(case["arrivals"]))
            found = model.capacity(float(case["service_rate"]), int(case["servers"]))
            assert found == pytest.approx(float(case["capacity"]), rel=2e-4)


@pytest.mark.parametrize("standard", STANDARDS, ids=lambda standard: standard.kind)
def test_an_endless_even_week_settles_to_erlangs_formula(standard):
    """The team is given as a rota, so that the chain runs and the steady formula is not used."""
    week = round_the_clock([1.0])
    steady = standard.capacity(3.0, 4)

    assert all_day(standard, week).capacity(3.0, (4,) * 168) == pytest.approx(steady, rel=1e-6)
    assert CheckedCentre(week, 60, 3.0, standard, (4,) * 168).worst_measure(steady) == pytest.approx(standard.allowed)
    assert all_day(standard, week).capacity(3.0, 4) == steady


def test_the_unit_of_time_changes_no_answer():
    in_hours = all_day(Standard("wait", 0.5), RUSH).capacity(3.0, 2)
    in_minutes = AllDayQueue(Standard("wait", 30), RUSH, 1, 200).capacity(3.0 / 60, 2)
    assert 60 * in_minutes == pytest.approx(in_hours)


def test_an_opening_past_sunday_midnight_keeps_its_queue():
    demand = [2.0, 3.0, 1.0, 0.5]
    overnight = Week([0, 60, 9_960, 10_020], [60] * 4, demand[2:] + demand[:2])
    capacities = [all_day(STANDARDS[0], week).capacity(3.0, 2) for week in (overnight, one_day(demand))]
    assert capacities[0] == pytest.approx(capacities[1])


def test_waits_of_many_rates_agree_with_those_run_one_by_one():
    model = all_day(STANDARDS[0], RUSH)
    rates = np.linspace(0, 9, 60)
    one_by_one = [model.peak_wait(rates[[index]], 3.0, 3)[0] for index in range(60)]
    assert model.peak_wait(rates, 3.0, 3) == pytest.approx(one_by_one, rel=2e-3)


def test_a_visit_that_alone_breaks_the_standard_leaves_no_capacity():
    assert all_day(Standard("time", 0.1, 0.9), RUSH).capacity(1.0, 5) == 0


@pytest.mark.parametrize("min_shift", [1, 3, 4, 9])
def test_the_shift_rules_allow_just_the_covers_that_shifts_make(min_shift):
    rules = ShiftRules(np.full(6, 60), False, 60 * min_shift, 3)
    every = np.array(list(product(range(4), repeat=6)))
    made = {cover for cover in covers_from_shifts(6, min_shift, 8 if min_shift > 1 else 0) if max(cover) <= 3}
    if min_shift == 1:
        made = set(product(range(1, 4), repeat=6))

    assert set(map(tuple, every[rules.allow(every)].tolist())) == made
    assert all(rules.allow(rules.raised(cover)) for cover in every[::7])


@pytest.mark.parametrize("standard", STANDARDS, ids=lambda standard: standard.kind)
def test_rotas_come_close_to_the_best_of_all(standard):
    week = one_day([0.6, 1.6, 1.4, 0.8, 0.7, 1.0])
    model = by_rota(standard, week, min_shift=3)
    covers = [cover for cover in covers_from_shifts(6, 3, 6) if sum(cover) <= 18]
    capacities = {cover: model.capacity(3.0, cover) for cover in covers}

    found = model.capacity_table(np.array([3.0]), 18)[0, 6:]
    best = [max(capacities[cover] for cover in covers if sum(cover) <= hours) for hours in range(6, 19)]

    assert np.all(found <= np.multiply(best, 1 + 1e-6))
    assert np.mean(found / best) > 0.98
    assert all(tuple(np.full(6, model.team(3.0, hours)).tolist()) in covers for hours in range(6, 19))


@pytest.mark.parametrize(
    "week",
    [
        round_the_clock(1 + 0.8 * np.sin(np.arange(24) / 24 * 2 * np.pi)),
        Week([510, 525, 540, 600, 660, 720, 840, 900], [15, 15, 60, 60, 60, 45, 60, 60], [1, 2, 3, 2, 1, 1, 2, 1]),
    ],
    ids=["round the clock", "odd periods and a lunch break"],
)
def test_a_rota_is_made_of_long_enough_shifts_within_its_hours(week):
    model = by_rota(STANDARDS[0], week, min_shift=3, most=5)
    minutes = np.array(week.minutes)
    for servers in (1.3, 2.5, 4):
        resource = int(servers * model.steps_in_week)
        on_duty = np.full(len(week), model.team(3.0, resource))
        assert on_duty @ week.hours <= resource * model.hours_per_step + 1e-9
        assert on_duty.min() >= 1 and on_duty.max() <= 5

        for periods in week.openings:
            length = minutes[periods].sum()
            at_work = np.zeros(length, int)
            for start, end in shifts_of(on_duty[periods], minutes[periods], week.never_closes, 180):
                assert min(180, length) <= end - start <= 720
                at_work[np.arange(start, end) % length] += 1
            assert np.array_equal(at_work, np.repeat(on_duty[periods], minutes[periods]))


@pytest.mark.parametrize(
    ("starts", "minutes", "demand"),
    [([], [], []), ([0, 30], [60, 60], [1, 1]), ([0], [60], [0]), ([0], [60], [-1]), ([10_050], [60], [1])],
)
def test_a_week_that_makes_no_sense_is_refused(starts, minutes, demand):
    with pytest.raises(InputError):
        Week(starts, minutes, demand)


@pytest.mark.parametrize("standard", STANDARDS, ids=lambda standard: standard.kind)
def test_a_rota_with_far_more_staff_than_visitors_has_no_queue(standard):
    centre = all_day(standard, RUSH).centre(3.0)
    assert centre.waits(0.5, (150, 200, 90, 90, 120)).peak.max() == 0
    assert centre.measures(0.5, (150, 200, 90, 90, 120)).peak.max() <= standard.allowed
