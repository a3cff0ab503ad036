"""Compile the kernels that a question needs, or load them from the cache, before a study's clock starts.

Numba compiles a kernel when it is first called, so each is run once on a problem of two places.

Callers ask for a *use*: the name of a rule (see `kernel_rule`), "large" or "large-walk-in" for the searches of large
networks, or "queue" for the simulation. Each use needs some *parts*: groups of kernels that are compiled together.
"""

import contextlib
import gc
import threading
from collections.abc import Callable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mclpq.common.errors import WorkerError
from mclpq.common.kernel_cache import kernel_folder
from mclpq.problem.instance import Instance
from mclpq.problem.queues.day.week_waits import WeekWaits
from mclpq.problem.queues.queueing import Standard
from mclpq.problem.region.distances import PairTable
from mclpq.problem.region.network import Network, Nodes, Sites
from mclpq.problem.rules import ADAPTIVE, CLOSEST, COVER, FIXED, Rule
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.problem.week.periods import Week
from mclpq.results.kolmogorov import overstays
from mclpq.results.week_check import CheckedCentre
from mclpq.runtime.clock import Clock
from mclpq.runtime.executor import all_cores
from mclpq.runtime.worker import Worker
from mclpq.solvers.core.annealer import Annealer, Cooling, construct_sites, regret_goal
from mclpq.solvers.core.coverage_bounds import lagrangian_cut
from mclpq.solvers.core.large_walk_in import Schedule, anneal_sites
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.core.reduction import make_problem
from mclpq.solvers.coverage_matrix.ledger import Ledger
from mclpq.solvers.coverage_matrix.plan_row import tidied
from mclpq.solvers.kernels.bounds.lagrange import appraise
from mclpq.solvers.kernels.jit import Kernel, generator
from mclpq.solvers.kernels.packing.shorten_trips import tidy
from mclpq.solvers.kernels.queue import service_starts
from mclpq.solvers.kernels.search.closest import anneal_nearest
from mclpq.solvers.kernels.search.cover import anneal_cover
from mclpq.solvers.kernels.search.descent import construct_and_descend
from mclpq.solvers.kernels.search.large_cover import anneal_large, new_cover
from mclpq.solvers.kernels.search.large_walk_in import anneal_walk_in
from mclpq.solvers.kernels.search.packed import anneal_packed
from mclpq.solvers.kernels.types import NO_SITE, Style
from mclpq.solvers.robust.descents import Batch, descended_plans
from mclpq.solvers.scenario.neighbour_index import index_problem


def is_compiled(*uses: str) -> bool:
    """Whether the kernels of these uses, or of all, are loaded or seem to be cached, so that `warm_up` is quick."""
    return all(_is_cached(part) for part in _parts_for(uses))


def warm_up(*uses: str) -> bool:
    """Make ready the kernels of these uses, or of all. Returns whether any had to be compiled.

    Where it can, a second process compiles some of them into the cache meanwhile.
    """
    parts = _parts_for(uses)
    missing = [part for part in parts if not _is_cached(part)]

    if len(missing) > 1 and kernel_folder() is not None and all_cores() > 1:
        # The packing searches take about as long as all the rest together.
        elsewhere = ["packing"] if "packing" in missing else missing[1::2]
        here = [part for part in missing if part not in elsewhere]
        waiting_thread = _start_compiling_elsewhere(elsewhere)
        compile_parts(*here)
        waiting_thread.join()

    compile_parts(*parts)
    return bool(missing)


def compile_in_background() -> None:
    """Start to fill the cache with every kernel, in a process of its own."""
    if kernel_folder() is not None:
        _start_compiling_elsewhere(list(_PARTS))


def compile_parts(*parts: str) -> bool:
    """Compile or load these parts in this process. Returns True, as an answer for a worker to send back."""
    # The compiler makes many objects and little garbage, so collecting it would only cost time.
    was_collecting = gc.isenabled()
    gc.disable()
    try:
        for part in parts:
            _run_once(part)
    finally:
        if was_collecting:
            gc.enable()
    return True


def _parts_for(uses: Sequence[str]) -> list[str]:
    """The parts that these uses need, or every part if none is named. The bounds are always among them."""
    if not uses:
        return list(_PARTS)
    needed = {"bounds"}.union(*(_PARTS_OF_USE[use] for use in uses))
    return [part for part in _PARTS if part in needed]


def _is_cached(part: str) -> bool:
    """Whether the part's last kernel is loaded or cached."""
    return is_kernel_cached(_PARTS[part].last_kernel)


def is_kernel_cached(kernel: Any) -> bool:
    """Whether a `Kernel` or a plain Numba function is loaded, or has an index file in Numba's cache."""
    if isinstance(kernel, Kernel):
        kernel = kernel.compiled
    if kernel.signatures:
        return True

    folder = kernel.stats.cache_path
    if folder is None:
        return False
    # An index file has a name like "closest.anneal_nearest-54.py312.nbi".
    return any(Path(folder).glob(f"*.{kernel.__name__}-*.nbi"))


def _start_compiling_elsewhere(parts: list[str]) -> threading.Thread:
    """Have another process compile these parts into the cache. Returns a thread that ends when it is done.

    A failure is ignored, since whoever needs the kernels then compiles them after all.
    """

    def compile_in_worker() -> None:
        with contextlib.suppress(WorkerError, OSError):
            worker = Worker(__name__)
            try:
                worker.call(f"{__name__}:compile_parts", *parts, give_up=lambda: False)
            finally:
                worker.kill()

    thread = threading.Thread(target=compile_in_worker, daemon=True)
    thread.start()
    return thread


@cache
def _run_once(part: str) -> None:
    _PARTS[part].run()


@cache
def _two_places() -> Problem:
    """The least problem that reaches every kernel: two places in range of site 0, one centre and two scenarios."""
    nodes = Nodes(ids=("a", "b"), population=np.ones(2))
    pairs = PairTable(np.array([0, 1], np.int32), np.array([0, 0], np.int32), np.ones(2))
    network = Network(nodes, Sites.at(nodes), pairs)
    settings = Settings(centers=1, max_distance=1, service_rate=2, call_rate=1, max_wait=1)
    return make_problem(Instance(network, Scenarios(np.ones((2, 2))), settings))


def _first_site() -> np.ndarray:
    return np.zeros(1, np.int32)


def _run_bounds() -> None:
    problem = _two_places()
    construct_sites(problem, scenario=0, gamma=1.0, rng=generator(0))
    lagrangian_cut(problem.scenario(0), known=0.0, steps=1, clock=Clock(np.inf))


def _run_annealer(rule: Rule) -> None:
    problem = _two_places()
    scenarios = np.arange(problem.scenarios)
    goal = regret_goal(Ledger(problem).criterion(0), scenarios)
    annealer = Annealer(problem, rule, scenarios, goal, generator(0))
    annealer.begin(_first_site())
    annealer.cool(Cooling(hot=1.0, cold=1.0, style=Style(swaps=1.0, fills=0.0)), steps=1, clock=Clock(np.inf))


def _run_descent() -> None:
    problem = _two_places()
    descended_plans(problem, Batch(range(1), Ledger(problem).criterion(0)), Clock(np.inf))


def _run_tidy() -> None:
    nobody_covered = np.full(2, NO_SITE, np.int32)
    tidied(_two_places(), [0], Solution(_first_site(), nobody_covered))


def _run_large_cover() -> None:
    index = index_problem(_two_places(), np.random.default_rng(0)).index
    cover = new_cover(index, _first_site())
    anneal_large(index, cover, generator(0), temperatures=np.ones(1), boosts=np.zeros(1))


def _run_large_walk_in() -> None:
    schedule = Schedule(hot=1.0, cold=1.0, steps=1, enough=np.inf)
    anneal_sites(_two_places(), _first_site(), schedule, generator(0), Clock(np.inf))


def _run_queue() -> None:
    service_starts(arrivals=np.ones(1), services=np.ones(1), servers=1, starts=np.zeros(1))


def _run_week() -> None:
    week = Week(starts=(0, 60), minutes=(60, 60), demand=(1.0, 2.0))
    for standard in (Standard("wait", 1.0), Standard("time", 1.0, 0.5)):
        WeekWaits(week, minutes_per_unit=60, service_rate=1.0, standard=standard).measures(1.0, (1, 2))
        CheckedCentre(week, minutes_per_unit=60, service_rate=1.0, standard=standard, on_duty=(1, 2)).worst_measure(1.0)


class _Part(NamedTuple):
    """Kernels that are compiled together."""

    run: Callable[[], None]  # calls each of them, with the types of argument that a study passes
    last_kernel: Any  # a `Kernel` or a plain Numba function; if this one is cached, the others are too


_PARTS = {
    "bounds": _Part(_run_bounds, appraise),
    "packing": _Part(partial(_run_annealer, FIXED), anneal_packed),
    "descent": _Part(_run_descent, construct_and_descend),
    "tidy": _Part(_run_tidy, tidy),
    "closest": _Part(partial(_run_annealer, CLOSEST), anneal_nearest),
    "cover": _Part(partial(_run_annealer, COVER), anneal_cover),
    "large": _Part(_run_large_cover, anneal_large),
    "large-walk-in": _Part(_run_large_walk_in, anneal_walk_in),
    "queue": _Part(_run_queue, service_starts),
    "week": _Part(_run_week, overstays),
}
_PARTS_OF_USE = {
    ADAPTIVE.name: {"packing", "tidy"},
    FIXED.name: {"packing", "descent", "tidy"},
    CLOSEST.name: {"closest"},
    COVER.name: {"cover"},
    "large": {"large"},
    "large-walk-in": {"large", "large-walk-in"},
    "queue": {"queue"},
    "week": {"week"},
}
