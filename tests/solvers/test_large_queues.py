"""The searches and bounds that large networks with queues rely on, against enumeration and closed forms."""

from itertools import product

import numpy as np
import pytest
from staff_truth import cap, staff_case

import mclpq
from mclpq.problem.instance import Instance
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import Executor
from mclpq.solvers.core import listing
from mclpq.solvers.core.coverage_bounds import knapsack_cut
from mclpq.solvers.core.large_walk_in import Schedule, anneal_sites
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.run_state import begin_run
from mclpq.solvers.scenario import evolution, large_networks
from mclpq.solvers.scenario.rounds import first_plan

FEATURES = [(), ("status", "servers"), ("fractional", "service_rate"), ("call_rate", "weights")]
QUEUE = {"service_rate": 4, "call_rate": 0.001, "max_wait": 0.25, "allocation": "closest"}


def problem_of(case):
    return make_problem(Instance(case.network, case.scenarios, case.settings))


@pytest.mark.parametrize("seed, features", list(enumerate(FEATURES * 3)))
@pytest.mark.parametrize("staff", [{}, {"total_servers": None, "servers": 2}], ids=["shared", "equal"])
def test_the_walk_in_search_finds_the_most_that_a_plan_which_always_holds_can_cover(seed, features, staff):
    case = staff_case(seed, features, allocation="closest", max_distance=3.5, **staff)
    most = {}
    for sites in case.site_sets():
        covered, feasible = case.plans(sites)
        if feasible.all(axis=1).any():
            most[sites] = covered[feasible.all(axis=1)].mean(axis=1).max()

    schedule = Schedule(hot=1.0, cold=0.01, steps=100_000, enough=np.inf)
    start = np.array(case.site_sets()[0], np.int32)
    sites, holds = anneal_sites(problem_of(case), start, schedule, generator(seed), Clock(60))

    assert holds == bool(most)
    if holds:
        assert most[tuple(sorted(sites))] == pytest.approx(max(most.values()), rel=1e-12)


def searched(settings, workers):
    """The ledger after the searches for all the scenarios of 1,000 places, and whether the queues bind."""
    network = mclpq.generate_network("clustered", 1000, seed=1, population=(50, 900))
    network = network.with_status(excluded=[str(site) for site in range(150, 1001)])
    instance = Instance(network, mclpq.draw_scenarios(network, settings), settings)
    with Executor(workers) as executor:
        run = begin_run(instance, executor, Clock(600), None)
        first_plan(run)
        congested_sites = large_networks.search_cover(run, Clock(600))
        if congested_sites is not None:
            large_networks.search_walk_ins(run, congested_sites, Clock(600))
    return run.ledger, congested_sites is not None


@pytest.mark.parametrize("rule", ["closest", "adaptive", "fixed"])
def test_with_ample_staff_the_optima_are_those_of_no_queue(rule, monkeypatch):
    monkeypatch.setattr(evolution, "_FIRST_SIZE", 3)
    no_queue = mclpq.Settings(centers=12, max_distance=4, scenarios=3)
    free, _ = searched(no_queue, workers=2)
    queued, binds = searched(no_queue.replace(**QUEUE | {"allocation": rule}, total_servers=600), workers=2)

    assert queued.problem.congested
    assert not binds
    assert queued.best.tolist() == free.best.tolist()


def test_with_staff_that_bind_a_plan_holds_and_is_the_same_on_any_number_of_workers():
    settings = mclpq.Settings(centers=12, max_distance=4, scenarios=3, total_servers=70, **QUEUE)
    (one, binds), (three, _) = searched(settings, workers=1), searched(settings, workers=3)
    best = one.ranked_rows(0)[0]

    assert binds
    assert best.feasible.all()
    assert best.key == three.ranked_rows(0)[0].key


def test_where_every_site_could_be_filled_the_bound_is_close_to_what_the_best_sharing_of_staff_takes():
    network = mclpq.generate_network("uniform", 100, size=5, population=(900, 1100))
    settings = mclpq.Settings(centers=3, max_distance=10, total_servers=12, max_servers=6, **QUEUE)
    single = make_problem(Instance(network, mclpq.Scenarios(network.nodes.population), settings))

    people = {servers: cap(settings, 4, servers) / settings.call_rate for servers in range(1, 7)}
    sharings = [staff for staff in product(people, repeat=3) if sum(staff) <= 12]
    most = max(sum(people[servers] for servers in staff) for staff in sharings)
    assert most - 3 <= knapsack_cut(single).bound(single) <= most * 1.005


@pytest.mark.parametrize("far_share", [0, 0.4])
def test_sets_that_are_judged_one_by_one_have_the_loads_of_the_table(far_share, monkeypatch):
    problem = problem_of(staff_case(1, allocation="closest", max_distance=3, far_share=far_share))
    sets = listing.site_sets(problem)
    every_set = np.arange(len(sets))
    tabulated = listing.Listing(problem, sets)
    monkeypatch.setattr(listing, "_MOST_TABLE_CELLS", 0)
    one_by_one = listing.Listing(problem, sets)

    assert one_by_one.loads(every_set) == pytest.approx(tabulated.loads(every_set))
    assert np.array_equal(one_by_one.reached(every_set), tabulated.reached(every_set))
