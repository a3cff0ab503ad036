"""Compile the kernels that a question needs, or load them from the cache, before a study's clock starts."""

import contextlib
import gc
import threading
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from mclpq.common.errors import WorkerError
from mclpq.problem.instance import Instance
from mclpq.problem.region.distances import PairTable
from mclpq.problem.region.network import Network, Nodes, Sites
from mclpq.problem.rules import COVER, RULES
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import all_cores
from mclpq.runtime.worker import Worker
from mclpq.solvers.core.annealer import KERNELS, Annealer, Cooling, construct_sites, regret_goal
from mclpq.solvers.core.coverage_bounds import lagrangian_cut
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.coverage_matrix.ledger import Ledger
from mclpq.solvers.coverage_matrix.plan_row import tidied
from mclpq.solvers.kernel_cache import kernel_folder
from mclpq.solvers.kernels.bounds.lagrange import appraise
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.packing.shorten_trips import tidy
from mclpq.solvers.kernels.queue import service_starts
from mclpq.solvers.kernels.search.large_cover import anneal_large, new_cover
from mclpq.solvers.kernels.types import Style
from mclpq.solvers.scenario.neighbour_index import chart

# The parts that each rule needs besides the bounds, and the kernel that each part compiles last.
_NEEDS = {"adaptive": ("fixed", "tidy"), "fixed": ("fixed", "tidy")} | {
    rule: (rule,) for rule in ("closest", "cover", "large", "queue")
}
_LAST: dict[str, Any] = {"bounds": appraise, "tidy": tidy, "large": anneal_large, "queue": service_starts, **KERNELS}


def _parts(rules: tuple[str, ...]) -> list[str]:
    return list(dict.fromkeys(["bounds", *(part for rule in rules or _NEEDS for part in _NEEDS[rule])]))


def _is_cached(part: str) -> bool:
    kernel = _LAST[part].compiled
    folder = kernel.stats.cache_path
    return bool(kernel.signatures) or (folder is not None and any(Path(folder).glob(f"*.{kernel.__name__}-*.nbi")))


def is_compiled(*rules: str) -> bool:
    """Whether the kernels of these rules, or of all, are loaded or seem to be cached, so that `warm_up` is quick."""
    return all(map(_is_cached, _parts(rules)))


def warm_up(*rules: str) -> bool:
    """Make ready the kernels of these rules, or of all. Says whether any had to be compiled.

    The searches that pack sites take longest, so another process compiles them into the cache meanwhile.
    """
    missing = [part for part in _parts(rules) if not _is_cached(part)]
    away = ["fixed"] if "fixed" in missing else missing[1:]
    if away and len(away) < len(missing) and kernel_folder() is not None and all_cores() > 1:
        helper = threading.Thread(target=_in_another_process, args=away, daemon=True)
        helper.start()
        compile_parts(*(part for part in missing if part not in away))
        helper.join()
    compile_parts(*_parts(rules))
    return bool(missing)


def compile_in_background() -> None:
    """Fill the cache with every kernel, in a process of its own."""
    if kernel_folder() is not None:
        threading.Thread(target=_in_another_process, args=_parts(()), daemon=True).start()


def _in_another_process(*parts: str) -> None:
    """If it fails, this process compiles them after all."""
    with contextlib.suppress(WorkerError, OSError):
        worker = Worker(__name__)
        try:
            worker.call(f"{__name__}:compile_parts", *parts, give_up=lambda: False)
        finally:
            worker.kill()


def compile_parts(*parts: str) -> bool:
    """The compiler makes many objects and little garbage, so the collector rests meanwhile."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        for part in parts:
            _exercise(part)
    finally:
        if collecting:
            gc.enable()
    return True


@cache
def _two_places() -> Problem:
    nodes, both = Nodes(ids=("a", "b"), population=np.ones(2)), np.arange(2, dtype=np.int32)
    network = Network(nodes, Sites.at(nodes), PairTable(both, both * 0, np.ones(2)))
    settings = Settings(centers=1, max_distance=1, service_rate=2, call_rate=1, max_wait=1)
    return make_problem(Instance(network, Scenarios(np.ones((2, 2))), settings))


@cache
def _exercise(part: str) -> None:
    problem, sites, clock, both = _two_places(), np.zeros(1, np.int32), Clock(np.inf), np.arange(2)
    if part == "bounds":
        construct_sites(problem, 0, 1.0, generator(0))
        lagrangian_cut(problem.scenario(0), 0.0, 1, clock)
    elif part == "large":
        atlas = chart(problem, np.random.default_rng(0)).atlas
        anneal_large(atlas, new_cover(atlas, sites), generator(0), np.ones(1), np.zeros(1))
    elif part == "queue":
        service_starts(np.ones(1), np.ones(1), 1, np.zeros(1))
    elif part == "tidy":
        tidied(problem, [0], Solution(sites, np.full(2, -1, np.int32)))
    else:
        annealer = Annealer(
            problem, RULES.get(part, COVER), both, regret_goal(Ledger(problem).criterion(0), both), generator(0)
        )
        annealer.begin(sites)
        annealer.cool(Cooling(1.0, 1.0, Style(1.0, 0.0)), 1, clock)
