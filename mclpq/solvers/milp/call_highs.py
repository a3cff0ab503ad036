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

# How long HiGHS may overrun before it is killed. A longer wait saves more answers, and delays the end of a run.
_GRACE_SECONDS = 0.4
# The time limit of a solve that begins at its deadline.
_LEAST_SECONDS = 0.01
# This many terms in a constraint make a model about as much harder as one more variable does.
_TERMS_PER_VARIABLE = 50
# HiGHS's relative tolerance, and a margin for rounding in the bounds that it gives.
_HIGHS_TOLERANCE = 1e-7
_ROUNDING_MARGIN = 1e-10

# The compiled search finds better plans than HiGHS's heuristics do; without them proofs take a third less time.
PROOF_ONLY = {
    "mip_heuristic_effort": 0.0,
    "mip_allow_restart": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
}


@dataclass(frozen=True, eq=False)
class Request:
    """A question for `pyomo_model`: maximise one scenario's coverage or, with a `criterion`, minimise regret."""

    problem: Problem
    start: Solution | None  # a plan that holds, to start from
    nodes: int  # the most nodes of the search tree to explore
    criterion: Criterion | None = None
    tuned: bool = True  # our cuts and options usually help; a proof that resists them may yield without


@dataclass(frozen=True, eq=False)
class SiteRequest:
    """A question for `site_model`: bound the worst or expected regret. Every reference must be above zero."""

    problem: Problem
    criterion: Criterion
    plans: list[Ints]  # the sites of good plans, which give the model its first constraints
    score: float  # of the first of them


@dataclass(frozen=True, eq=False)
class Answer:
    """The best plan found, if any, and a bound on the objective, if any."""

    plan: Solution | None
    bound: float | None
    infeasible: bool = False  # it is proven that no plan holds
    late: bool = False  # time ran out


def model_size(problem: Problem) -> float:
    """A measure of how hard the model is to build and relax: about the number of allocation variables."""
    pairs = len(problem.ranges.node_sites)
    if not problem.congested:
        return problem.nodes + pairs / _TERMS_PER_VARIABLE
    if problem.rule.is_walk_in:
        # Each pair has a constraint over all the nearer pairs of its node.
        pairs_per_node = np.diff(problem.ranges.node_start).astype(float)
        return pairs + float(np.sum(pairs_per_node**2)) / _TERMS_PER_VARIABLE
    return pairs


def ask_highs(request: Request | SiteRequest, clock: Clock) -> Answer:
    """Solve in a worker, which is killed if it overruns the clock or the run is stopped.

    A worker that dies or is late gives an answer with no plan and no bound, and the clock records why.
    """
    if clock.expired():
        return Answer(None, None, late=True)

    def give_up() -> bool:
        return clock.stopped or clock.elapsed > clock.seconds + _GRACE_SECONDS

    module = "pyomo_model" if isinstance(request, Request) else "site_model"
    try:
        with HIGHS_WORKERS.borrow() as worker:
            deadline = time.time() + clock.left
            answer = worker.call(f"mclpq.solvers.milp.{module}:solve_request", request, deadline, give_up=give_up)
    except WorkerError:
        clock.record(CRASH)
        return Answer(None, None)

    if answer is None:
        answer = Answer(None, None, late=True)
    if answer.late:
        clock.record(CUT)
    return answer


def seconds_until(deadline: float) -> float:
    """The time limit to give HiGHS, for a deadline that is a `time.time()`."""
    return max(deadline - time.time(), _LEAST_SECONDS)


def coverage_bound(single: Problem, answer: Answer) -> float:
    """An answer's bound on coverage, in people: infinity if it has none, and minus infinity if no plan holds."""
    if answer.infeasible:
        return -np.inf
    if answer.bound is None:
        return np.inf

    # With fractional populations, rounding down cannot close a gap that is only HiGHS's tolerance.
    if answer.plan is not None and not single.step[0]:
        covered = single.coverage(answer.plan.at)[0]
        if answer.bound <= covered * (1 + _HIGHS_TOLERANCE):
            return float(covered)
    return answer.bound * (1 + _ROUNDING_MARGIN)
