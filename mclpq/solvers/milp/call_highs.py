"""Ask a worker process to solve a MILP, and hold it to the clock."""

import time
from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.common.errors import WorkerError
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import CRASH, CUT, Clock
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.milp.workers import HIGHS_WORKERS

_GRACE_SECONDS = 0.4
# The compiled search finds better plans than HiGHS's heuristics do; without them proofs take a third less time.
PROOF_ONLY = {"mip_heuristic_effort": 0.0, "mip_allow_restart": False} | {
    f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost", "feasibility_jump")
}


@dataclass(frozen=True, eq=False)
class Request:
    """Maximise one scenario's coverage or, with a `criterion`, minimise regret, within so many tree `nodes`."""

    problem: Problem
    start: Solution | None
    nodes: int
    criterion: Criterion | None = None
    tuned: bool = True  # our cuts and options usually help; a proof that resists them may yield without


@dataclass(frozen=True, eq=False)
class SiteRequest:
    """Bound the worst or expected regret, where every reference is above zero. The first of the `plans` has `score`."""

    problem: Problem
    criterion: Criterion
    plans: list[Ints]
    score: float


@dataclass(frozen=True, eq=False)
class Answer:
    """The best plan found, if any, and a bound on the objective, if any."""

    plan: Solution | None
    bound: float | None
    infeasible: bool = False
    late: bool = False


def model_size(problem: Problem) -> float:
    """A measure of how hard the model is to build and relax: about the number of allocation variables."""
    pairs = len(problem.ranges.node_sites)
    if problem.rule.name == "closest":
        return pairs + float(np.sum(np.diff(problem.ranges.node_start).astype(float) ** 2)) / 50
    return pairs if problem.congested else problem.nodes + pairs / 50


def ask_highs(request: Request | SiteRequest, clock: Clock) -> Answer:
    """Solve in a worker, which is killed if it overruns the clock or the run is stopped."""
    if clock.expired():
        return Answer(None, None, late=True)
    model = "pyomo_model" if isinstance(request, Request) else "site_model"
    try:
        with HIGHS_WORKERS.borrow() as worker:
            answer = worker.call(
                f"mclpq.solvers.milp.{model}:solve_request",
                request,
                time.time() + clock.left,
                give_up=lambda: clock.stopped or clock.elapsed > clock.seconds + _GRACE_SECONDS,
            ) or Answer(None, None, late=True)
    except WorkerError:
        clock.record(CRASH)
        return Answer(None, None)
    if answer.late:
        clock.record(CUT)
    return answer


def coverage_bound(single: Problem, answer: Answer) -> float:
    """An answer's bound on coverage. One within HiGHS's tolerance of its plan is that plan's coverage."""
    if answer.infeasible or answer.bound is None:
        return -np.inf if answer.infeasible else np.inf
    covered = -np.inf if answer.plan is None else single.coverage(answer.plan.at)[0]
    return float(covered) if answer.bound <= covered * (1 + 1e-7) and not single.step[0] else answer.bound * (1 + 1e-10)
