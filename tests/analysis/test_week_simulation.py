"""The simulation of a real week, against a day worked by hand, the computed waits and Ciw."""

import numpy as np
import pytest

from mclpq.analysis.questions.week_simulation import SimulatedCentre, follow_visitors
from mclpq.problem.queues.day.week_waits import WeekWaits
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.week.shapes import example_week

SERVICE_RATE = 3.0
WAIT = Standard("wait", 0.5)


def simulated(week, rate, on_duty, standard=WAIT):
    centre = SimulatedCentre(week, 60, rate, SERVICE_RATE, np.resize(on_duty, len(week)), standard)
    return centre.simulate(np.random.default_rng(1))


def assert_agree(estimates, computed):
    """Each is within about five standard errors, or within what sampling the wait every five minutes can miss."""
    means = np.array([each.mean for each in estimates])
    margins = np.array([each.high - each.mean for each in estimates])
    assert np.all(np.abs(means - computed) <= 2.5 * margins + 0.003)
    assert means.mean() == pytest.approx(computed.mean(), rel=0.03)


def test_the_latest_to_have_come_is_handed_back_and_keeps_their_place():
    arrivals = np.array([0.0, 0.25, 0.5])
    durations = np.array([2.0, 1.0, 1.0])
    two_then_one = np.array([2, 1])
    waits, stays, found = follow_visitors(arrivals, durations, np.array([3]), np.array([1.0, 2.0]), two_then_one)

    # The second visitor has a quarter left at the change of shift, and gets it when the first leaves at closing.
    assert (arrivals + stays).tolist() == [2.0, 2.25, 3.25]
    assert waits.tolist() == [0, 0, 1.75]
    assert found.tolist() == [-2, -1, 0]


@pytest.mark.parametrize(
    ("hours", "standard"),
    [
        ("Mon 08:00-12:00, 13:00-17:00", WAIT),
        ("Sun 20:00-04:00", Standard("time", 0.75, 0.8)),
        ("Mon 08:00-16:00", Standard("queue", 2, 0.9)),
        ("24/7", WAIT),
    ],
)
def test_a_rota_has_the_computed_waits_in_every_period(hours, standard):
    week = example_week("morning rush", hours)
    rota = tuple(np.resize([3, 5, 5, 2, 2, 4, 3, 1], len(week)).tolist())
    _, *periods = simulated(week, 6.0, rota, standard)

    computed = WeekWaits(week, 60, SERVICE_RATE, standard)
    assert_agree([each.wait for each in periods], computed.waits(6.0, rota).mean)
    if standard.kind != "wait":
        assert_agree([each.share_over_limit for each in periods], computed.measures(6.0, rota).mean)


def test_a_centre_that_nobody_visits_has_no_estimate():
    whole_week, *_ = simulated(example_week("even", "Mon 08:00-10:00"), 0.0, 1)
    assert np.isnan(whole_week.wait.mean)


def test_an_all_day_team_waits_as_long_as_in_ciw():
    ciw = pytest.importorskip("ciw")
    week = example_week("morning rush", "Mon 08:00-12:00")
    rate = 6.0
    days = 600

    ciw.seed(1)
    waiting = np.zeros((days, len(week)))
    for day in waiting:
        arrivals = ciw.dists.PoissonIntervals([rate * demand for demand in week.demand], [1, 2, 3, 4], 4)
        gaps = ciw.dists.Sequential([*np.diff(arrivals.dates).tolist(), float("inf")])
        network = ciw.create_network(
            arrival_distributions=[gaps],
            service_distributions=[ciw.dists.Exponential(SERVICE_RATE)],
            number_of_servers=[2],
        )
        simulation = ciw.Simulation(network)
        simulation.simulate_until_max_time(100)
        for visit in simulation.get_all_records():
            day[int(visit.arrival_date)] += visit.waiting_time

    by_day = waiting / (rate * np.array(week.demand))
    margin = 3.5 * by_day.std(axis=0) / np.sqrt(days)
    ours = [each.wait.mean for each in simulated(week, rate, 2)[1:]]
    computed = WeekWaits(week, 60, SERVICE_RATE, WAIT).waits(rate, 2).mean
    assert np.all(np.abs(ours - by_day.mean(axis=0)) <= margin)
    assert np.all(np.abs(computed - by_day.mean(axis=0)) <= margin)
