"""A lower bound on the regret of any plan, so that the user knows how much could still be gained."""

from dataclasses import replace
from typing import Literal

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.results.regret import Criterion
from mclpq.runtime.clock import CUT, Clock
from mclpq.solvers.core.coverage_bounds import descend_for, new_dual
from mclpq.solvers.core.problem import Problem
from mclpq.solvers.coverage_matrix.choose_cells import score_of
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate
from mclpq.solvers.kernels.bounds.lagrange import BOUND, PACE
from mclpq.solvers.milp.call_highs import Answer, SiteRequest, ask_highs
from mclpq.solvers.robust.best_listed import enter_best
from mclpq.solvers.robust.catchment_bound import catchment_bound
from mclpq.solvers.robust.enumeration import can_enumerate, enumerate_plans
from mclpq.solvers.robust.whole_model import solve_whole
from mclpq.solvers.run_state import Run

Relaxation = Literal["prices", "whole sites", "one allocation"]

_MOST_SCENARIOS = 16
_MOST_PAIRS = 8_000_000
_TURNS, _STEPS = 25, 20
_RIVALS = 10
_SECONDS_FOR_HIGHS = 0.3
_MOST_FOR_SITES, _MOST_SITES, _MOST_SITE_PAIRS = 50, 1500, 150_000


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
        # The bounds above and the relaxations below are on plans that hold everywhere.
        return solve_whole(run, criterion, best, clock)
    if bound < score_of(best, criterion):
        bound = max(bound, solve_whole(run, criterion, best, clock.share(0.7)))
    rivals = ledger.best_by_sites(criterion)[:_RIVALS]
    if bound >= (score := score_of(rivals[0], criterion)) * (1 - 1e-6):
        return min(bound, score)
    job = criterion, replace(rivals[0], kept={}), [row.sites for row in rivals]
    kinds: list[Relaxation] = ["prices", "whole sites"]
    if problem.rule.name == "fixed" and problem.staffing is None:
        kinds.append("one allocation")
    for _, answer in run.executor.map(relaxed_regret, problem, [(*job, kind) for kind in kinds], clock):
        bound, staffing = max(bound, answer.bound or 0.0), problem.staffing
        if answer.plan is not None and (staffing is None or staffing.low[answer.plan.sites].sum() <= staffing.total):
            ledger.add(evaluate(problem, answer.plan.sites))
    return bound


def relaxed_regret(problem: Problem, job: tuple[Criterion, Row, list[Ints], Relaxation], clock: Clock) -> Answer:
    """One relaxation, over the scenarios where the row does worst. None bounds the α-reliable regret."""
    criterion, row, plans, kind = job
    worst = np.argsort(-criterion.regret(row.covered, row.feasible), kind="stable")
    most = np.clip(_MOST_PAIRS // (len(problem.pair_nodes) + 1), 1, _MOST_SCENARIOS)
    chosen = worst[criterion.reference[worst] > 0][: _MOST_FOR_SITES if kind == "whole sites" else most]
    if criterion.settings.risk == "reliable" or not chosen.size:
        return Answer(None, None)
    part = replace(criterion, probabilities=criterion.probabilities[chosen], reference=criterion.reference[chosen])
    if kind == "prices":
        return Answer(None, _lagrangian(problem.subset(chosen), part, row.covered[chosen], clock.share(0.6)))
    if max(problem.capacity.shape[1], problem.nodes) > _MOST_SITES or len(problem.pair_nodes) > _MOST_SITE_PAIRS:
        return Answer(None, None)
    if kind == "one allocation":
        return Answer(None, catchment_bound(problem.subset(chosen), part, clock))
    if clock.left < _SECONDS_FOR_HIGHS:
        clock.record(CUT)
        return Answer(None, None)
    return ask_highs(SiteRequest(problem.subset(chosen), part, plans, score_of(row, criterion)), clock)


def _lagrangian(part: Problem, criterion: Criterion, covered: Floats, clock: Clock) -> float:
    """The worst regret is at least any weighted mean of regrets, and the Lagrangian bound limits such a mean.

    Weight moves towards the scenarios that the relaxation serves worst. Expected regret has its weights given.
    """
    settings, reference, count = criterion.settings, criterion.reference, part.scenarios
    unit = criterion.per_person
    shares = criterion.probabilities if settings.risk == "expected" else np.full(count, 1 / count)
    dual, best = new_dual(part, 0.5), 0.0
    for turn in range(_TURNS):
        weights = shares * unit
        dual.served[:], dual.progress[BOUND], dual.progress[PACE] = 0.0, np.inf, 0.9**turn
        descend_for(part, weights, dual, float(weights @ covered), -np.inf, _STEPS, clock.share(1))
        best = max(best, float(weights @ reference - dual.progress[BOUND]))
        if clock.expired():
            break
        if settings.risk == "worst" and np.ptp(relaxed := (reference - dual.served / _STEPS) * unit) > 0:
            shares = shares * np.exp(1.5 * 0.92**turn * (relaxed - relaxed.max()) / np.ptp(relaxed))
            shares /= shares.sum()
    return best
