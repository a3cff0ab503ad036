"""Compile the kernels, or load them from the cache, before a study's clock starts."""

from functools import cache
from pathlib import Path

import numpy as np

from mclpq.problem.instance import Instance
from mclpq.problem.region.distances import PairTable
from mclpq.problem.region.network import Network, Nodes, Sites
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.annealer import Annealer, Cooling, construct_sites, regret_goal
from mclpq.solvers.core.coverage_bounds import lagrangian_cut
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.coverage_matrix.ledger import Ledger
from mclpq.solvers.coverage_matrix.plan_row import allocations, evaluate
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.packing.shorten_trips import tidy
from mclpq.solvers.kernels.types import Style


def is_compiled() -> bool:
    """Whether the kernels are loaded or seem to be in the cache, so that `warm_up` will be quick."""
    folder = tidy.stats.cache_path
    return bool(tidy.signatures) or (folder is not None and any(Path(folder).glob("*.tidy-*.nbi")))


@cache
def warm_up() -> bool:
    """Call every kernel once on a problem of two places, `tidy` last. Says whether they had to be compiled."""
    nodes, both = Nodes(ids=("a", "b"), population=np.ones(2)), np.arange(2, dtype=np.int32)
    network = Network(nodes, Sites.at(nodes), PairTable(both, both * 0, np.ones(2)))
    settings = Settings(centers=1, max_distance=1, service_rate=2, call_rate=1, max_wait=1)
    problem, clock = make_problem(Instance(network, Scenarios(np.ones((2, 2))), settings)), Clock(np.inf)
    sites = construct_sites(problem, 0, 1.0, generator(0))
    goal = regret_goal(Ledger(problem).criterion(0), both)
    for rule in ("fixed", "adaptive", "closest", "cover"):
        annealer = Annealer(problem, rule, both, goal, generator(0))
        annealer.begin(sites)
        annealer.cool(Cooling(1.0, 1.0, Style(1.0, 0.0)), 1, clock)
    lagrangian_cut(problem.scenario(0), 0.0, 1, clock)
    allocations(problem, evaluate(problem, sites), [0])
    return bool(tidy.stats.cache_misses)
