"""The queue formulas against closed forms, a birth-death chain and a simulation."""

import math

import numpy as np
import pytest
from scipy.stats import gamma

from mclpq.analysis.questions.simulation import simulate
from mclpq.problem.queues.queueing import Standard, mean_wait
from mclpq.solvers.kernels.queue import service_starts


def chain(arrival, service, servers, states=3000):
    """The steady-state chance of each number in the system."""
    weights = np.cumprod(np.r_[1, arrival / (service * np.minimum(np.arange(1, states), servers))])
    return weights / weights.sum()


def test_one_server_caps_are_the_published_ones():
    assert Standard("wait", 0.4375).capacity(16) == pytest.approx(14)
    assert Standard("queue", 1, 0.85).capacity(96) == pytest.approx(96 * 0.15 ** (1 / 3))
    assert Standard("time", 1 / 30, 0.9).capacity(96) == pytest.approx(96 + 30 * math.log(0.1))


@pytest.mark.parametrize("servers", [1, 2, 5, 40])
def test_each_cap_just_meets_its_standard(servers):
    rate = Standard("wait", 0.3).capacity(2, servers)
    waiting = np.maximum(np.arange(3000) - servers, 0)
    assert chain(rate, 2, servers) @ waiting / rate == pytest.approx(0.3)

    rate = Standard("queue", 2, 0.9).capacity(2, servers)
    assert chain(rate, 2, servers)[waiting <= 2].sum() == pytest.approx(0.9)

    rate = Standard("time", 2.0, 0.9).capacity(2, servers)
    states, waits = chain(rate, 2, servers, 600), np.linspace(0, 2, 4001)
    density = states[servers:] @ gamma.pdf(waits, np.arange(1, 601 - servers)[:, None], scale=1 / (2 * servers))
    in_time = states[:servers].sum() * (1 - math.exp(-4)) + np.trapezoid(
        density * (1 - np.exp(-2 * (2 - waits))), waits
    )
    assert in_time == pytest.approx(0.9, abs=1e-4)


def test_total_time_is_smooth_where_its_formula_divides_by_zero():
    values = Standard("time", 1.0, 0.9).measure([2 - 1e-7, 2, 2 + 1e-7], 1, 3)
    assert values == pytest.approx([values[0]] * 3, rel=1e-6)


@pytest.mark.parametrize("servers", [1, 3])
def test_a_standard_that_service_alone_misses_has_no_capacity(servers):
    assert Standard("time", 0.1, 0.9).capacity(1, servers) <= 0
    assert Standard("wait", 0.0).capacity(1, servers) == 0


def test_an_unstable_queue_has_no_end():
    assert mean_wait([1, 2, 3], 2).tolist() == [0.5, np.inf, np.inf]


@pytest.mark.parametrize("servers", [1, 4])
@pytest.mark.parametrize("standard", [Standard("queue", 1, 0.9), Standard("time", 2.0, 0.9)])
def test_the_simulation_agrees_with_the_formulas(servers, standard):
    wait, over = simulate(1.5 * servers, 2, servers, standard, np.random.default_rng(1))
    for estimate, exact in (
        (wait, mean_wait(1.5 * servers, 2, servers)),
        (over, standard.measure(1.5 * servers, 2, servers)),
    ):
        width = estimate.high - estimate.low
        assert abs(estimate.mean - exact) <= width < 0.12 * exact


@pytest.mark.parametrize("servers", [1, 2, 5, 8])
def test_each_visitor_takes_the_server_that_is_free_soonest(servers):
    gaps, services = np.random.default_rng(servers).exponential(1, (2, 300))
    arrivals, starts, free = np.cumsum(gaps / servers), np.empty(300), np.zeros(servers)
    service_starts(arrivals, services, servers, starts)
    for arrival, service, start in zip(arrivals, services, starts, strict=True):
        assert start == max(arrival, free.min())
        free[free.argmin()] = start + service
