"""What one would use without mclpq: the paper's model in plain Pyomo and HiGHS, and spopt."""

import time
from collections import defaultdict

import highspy
import numpy as np
import pyomo.core as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from mclpq.problem.instance import Instance


def plain_pyomo(instance: Instance, scenario: int, time_limit: float) -> tuple[float, float]:
    """Coverage and seconds, building included. The cap is written as Λ·y, the stronger of its two forms."""
    started, service = time.perf_counter(), instance.service
    assert service is not None
    pairs = list(zip(instance.pairs.node.tolist(), instance.pairs.site.tolist(), strict=True))
    people, calls, model = instance.people[scenario], instance.calls[scenario], pyo.ConcreteModel()
    model.x, model.y = (
        pyo.Var(pairs, domain=pyo.Binary),
        pyo.Var(range(len(instance.network.sites)), domain=pyo.Binary),
    )
    model.goal = pyo.Objective(expr=sum(people[i] * model.x[i, j] for i, j in pairs), sense=pyo.maximize)
    model.rules = pyo.ConstraintList()
    model.rules.add(sum(model.y.values()) == instance.settings.centers)
    choices, loads = defaultdict(list), defaultdict(list)
    for i, j in pairs:
        model.rules.add(model.x[i, j] <= model.y[j])
        choices[i].append(model.x[i, j])
        loads[j].append(calls[i] * model.x[i, j])
    for terms in choices.values():
        model.rules.add(sum(terms) <= 1)
    for j, terms in loads.items():
        model.rules.add(sum(terms) <= service.capacity[j] * model.y[j])
    highspy.Highs.resetGlobalScheduler(True)  # HiGHS refuses a new thread count otherwise
    results = Highs().solve(
        model,
        threads=1,
        rel_gap=0,
        time_limit=time_limit,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    return round(results.incumbent_objective or 0.0), time.perf_counter() - started


def with_spopt(instance: Instance) -> tuple[float, float]:
    """Coverage and seconds of spopt's MCLP with HiGHS, building included."""
    import pulp
    from spopt.locate import MCLP

    started, settings, network = time.perf_counter(), instance.settings, instance.network
    costs = np.full((len(network.nodes), len(network.sites)), 2 * settings.max_distance)
    costs[instance.pairs.node, instance.pairs.site] = instance.pairs.distance
    model = MCLP.from_cost_matrix(costs, instance.people[0], settings.max_distance, settings.centers)
    model.solve(pulp.HiGHS(msg=False, gapRel=0), results=False)
    return round(model.problem.objective.value()), time.perf_counter() - started
