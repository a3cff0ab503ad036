"""A lower bound on the regret of any plan, so that the user knows how much could still be gained."""

from dataclasses import replace

import numpy as np

from mclpq.results.regret import Criterion
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.coverage_bounds import descend_for, new_dual
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.choose_cells import score_of
from mclpq.solvers.coverage_matrix.plan_row import Row
from mclpq.solvers.kernels.bounds.lagrange import BOUND, PACE
from mclpq.solvers.robust.best_listed import enter_best
from mclpq.solvers.robust.enumeration import can_enumerate, enumerate_plans
from mclpq.solvers.robust.whole_model import solve_whole
from mclpq.solvers.run_state import Run

_MOST_SCENARIOS = 16
_MOST_PAIRS = 8_000_000
_TURNS, _STEPS = 25, 20


def bound_regret(run: Run, criterion: Criterion, clock: Clock) -> float:
    """The best bound that the problem's size allows. The exact methods may also enter a better plan."""
    ledger, problem, bound = run.ledger, run.problem, 0.0
    if run.listing is not None and not clock.expired():
        sure = enter_best(ledger, run.listing, criterion, 1, clock)
        return score_of(ledger.best_by_sites(criterion)[0], criterion) if sure else 0.0
    if can_enumerate(problem) and not clock.expired():
        bound = enumerate_plans(run, criterion, clock)
    best = ledger.best_by_sites(criterion)[0]
    if not best.feasible.all() or (problem.may_fail and criterion.settings.allowance):
        # The bounds above and the Lagrangian one are on plans that hold everywhere.
        return solve_whole(run, criterion, best, clock)
    if bound >= score_of(best, criterion):
        return min(bound, score_of(best, criterion))
    for _, found in run.executor.map(
        lagrangian_regret, problem, [(criterion, replace(best, kept={}))], clock.share(0.5)
    ):
        bound = max(bound, found)
    return max(bound, solve_whole(run, criterion, best, clock))


def lagrangian_regret(problem: Problem, job: tuple[Criterion, Row], clock: Clock) -> float:
    """The worst regret is at least any weighted mean of regrets, and the Lagrangian bound limits such a mean.

    Weight moves towards the scenarios that the relaxation serves worst. Expected regret has its weights
    given. No mean bounds the α-reliable regret, so that gets zero.
    """
    criterion, row = job
    settings, regret = criterion.settings, criterion.regret(row.covered, row.feasible)
    count = int(np.clip(_MOST_PAIRS // (len(problem.pair_nodes) + 1), 1, _MOST_SCENARIOS))
    chosen = np.array([s for s in np.argsort(-regret, kind="stable")[:count] if criterion.reference[s] > 0], int)
    if settings.risk == "reliable" or not chosen.size:
        return 0.0
    part, reference = problem.subset(chosen), criterion.reference[chosen]
    unit = np.ones(len(chosen)) if settings.absolute_regret else 1 / reference
    shares = criterion.probabilities[chosen] if settings.risk == "expected" else np.full(len(chosen), 1 / len(chosen))
    dual, best = new_dual(part, 0.5), 0.0
    for turn in range(_TURNS):
        weights = shares * unit
        dual.served[:], dual.progress[BOUND], dual.progress[PACE] = 0.0, np.inf, 0.9**turn
        descend_for(part, weights, dual, weights @ row.covered[chosen], -np.inf, _STEPS, clock.share(1))
        best = max(best, float(weights @ reference - dual.progress[BOUND]))
        if clock.expired():
            break
        if settings.risk == "worst" and np.ptp(relaxed := (reference - dual.served / _STEPS) * unit) > 0:
            shares = shares * np.exp(1.5 * 0.92**turn * (relaxed - relaxed.max()) / np.ptp(relaxed))
            shares /= shares.sum()
    return best
