"""What one would use without mclpq: the paper's model in plain Pyomo and HiGHS, and spopt."""

import time
from collections import defaultdict
from typing import NamedTuple

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from mclpq.problem.instance import Instance


class Outcome(NamedTuple):
    """The people that a baseline covered, and the seconds that it took to build and solve its model."""

    covered: int
    seconds: float


def plain_pyomo(instance: Instance, scenario: int, time_limit: float) -> Outcome:
    """Solve one scenario with HiGHS on one thread. The time limit, in seconds, does not include building."""
    started = time.perf_counter()
    model = _papers_model(instance, scenario)

    highspy.Highs.resetGlobalScheduler(True)  # HiGHS refuses a new thread count otherwise.
    results = Highs().solve(
        model,
        threads=1,
        rel_gap=0,
        time_limit=time_limit,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )

    covered = round(results.incumbent_objective or 0.0)
    return Outcome(covered, time.perf_counter() - started)


def _papers_model(instance: Instance, scenario: int) -> pyo.ConcreteModel:
    """The model of docs/method.md. A site's capacity is multiplied by its `opened`, which is the stronger form."""
    assert instance.service is not None
    capacity = instance.service.capacity
    people = instance.people[scenario]
    calls = instance.calls[scenario]
    pairs = list(zip(instance.pairs.node.tolist(), instance.pairs.site.tolist(), strict=True))

    model = pyo.ConcreteModel()
    model.assigned = pyo.Var(pairs, domain=pyo.Binary)
    model.opened = pyo.Var(range(len(instance.network.sites)), domain=pyo.Binary)
    covered = sum(people[node] * model.assigned[node, site] for node, site in pairs)
    model.goal = pyo.Objective(expr=covered, sense=pyo.maximize)

    model.rules = pyo.ConstraintList()
    model.rules.add(sum(model.opened.values()) == instance.settings.centers)

    choices_of_node = defaultdict(list)
    calls_at_site = defaultdict(list)
    for node, site in pairs:
        assigned = model.assigned[node, site]
        model.rules.add(assigned <= model.opened[site])
        choices_of_node[node].append(assigned)
        calls_at_site[site].append(calls[node] * assigned)

    for choices in choices_of_node.values():
        model.rules.add(sum(choices) <= 1)
    for site, arrivals in calls_at_site.items():
        model.rules.add(sum(arrivals) <= capacity[site] * model.opened[site])
    return model


def with_spopt(instance: Instance) -> Outcome:
    """Solve the first scenario, with no queue, to optimality with spopt's MCLP and HiGHS."""
    import pulp
    from spopt.locate import MCLP

    started = time.perf_counter()
    settings = instance.settings
    network = instance.network

    out_of_range = 2 * settings.max_distance
    distances = np.full((len(network.nodes), len(network.sites)), out_of_range)
    distances[instance.pairs.node, instance.pairs.site] = instance.pairs.distance

    model = MCLP.from_cost_matrix(distances, instance.people[0], settings.max_distance, settings.centers)
    model.solve(pulp.HiGHS(msg=False, gapRel=0), results=False)

    covered = round(model.problem.objective.value())
    return Outcome(covered, time.perf_counter() - started)
