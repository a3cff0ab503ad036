"""A lower bound on the regret of any plan, so that the user knows how much could still be gained."""

from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.results.regret import Criterion
from mclpq.runtime import time_shares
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

# A bound within this share of the best score is taken to have reached it.
_CLOSE_ENOUGH = 1e-6

# A relaxation looks at only the hardest scenarios. More of them give a tighter bound, for more time and memory.
_MOST_SCENARIOS = 16
_MOST_PAIRS_IN_ALL_SCENARIOS = 8_000_000
_MOST_SCENARIOS_FOR_WHOLE_SITES = 50
# With more nodes or sites, or more pairs in range, only the Lagrangian relaxation is quick enough to try.
_MOST_POINTS = 1500
_MOST_PAIRS = 150_000
# How many of the best plans the model with whole sites starts from. More make it tighter at first, and larger.
_STARTING_PLANS = 10
# With less time left than this, HiGHS would hardly have started.
_LEAST_SECONDS_FOR_HIGHS = 0.3

# The Lagrangian relaxation takes some steps on its prices, and then one on the scenarios' weights, in each round.
# More of either give a tighter bound, and take longer.
_ROUNDS = 25
_STEPS_PER_ROUND = 20
_FIRST_PRICE = 0.5
# Each kind of step shrinks by its factor in every round. A slower decay goes further, and settles later.
_PRICE_STEP_DECAY = 0.9
_WEIGHT_STEP_DECAY = 0.92
_FIRST_WEIGHT_STEP = 1.5


class Relaxation(Enum):
    """The ways of bounding regret on a problem that is too large to solve exactly."""

    LAGRANGIAN = auto()  # a price on each node stands in for "at most one site"
    WHOLE_SITES = auto()  # a MILP in which only the sites are whole numbers
    ONE_ALLOCATION = auto()  # prices that also count the cost of keeping the same catchments


@dataclass(frozen=True, eq=False)
class BoundRequest:
    """One relaxation to work out.

    Attributes:
        relaxation: Which one.
        criterion: How regret is measured.
        best: The best plan known. The relaxation looks at the scenarios in which it does worst.
        site_sets: The sites of some good plans, beginning with the best, for `WHOLE_SITES` to start from.
    """

    relaxation: Relaxation
    criterion: Criterion
    best: Row
    site_sets: list[Ints]


def bound_regret(run: Run, criterion: Criterion, clock: Clock) -> float:
    """A lower bound on the score of any plan that holds as often as the best one. It is 0 if nothing is proven.

    Exact methods are tried before relaxations, as far as the problem's size allows. Either may also find a better
    plan, which is entered in the ledger.
    """
    ledger = run.ledger
    problem = run.problem
    if run.listing is not None and not clock.expired():
        is_best = enter_best(ledger, run.listing, criterion, count=1, clock=clock)
        return score_of(ledger.best_by_sites(criterion)[0], criterion) if is_best else 0.0

    bound = 0.0
    if can_enumerate(problem) and not clock.expired():
        bound = enumerate_plans(run, criterion, clock)
    if not run.bounds_regret:
        return 0.0

    # Enumeration and the relaxations bound only the plans that hold everywhere. The whole model bounds the others too.
    best = ledger.best_by_sites(criterion)[0]
    rival_may_fail = problem.may_fail and criterion.settings.allowance > 0
    if rival_may_fail or not best.feasible.all():
        return solve_whole(run, criterion, best, clock)
    if bound < score_of(best, criterion):
        bound = max(bound, solve_whole(run, criterion, best, clock.share(time_shares.WHOLE_MODEL)))

    best_rows = ledger.best_by_sites(criterion)[:_STARTING_PLANS]
    best_score = score_of(best_rows[0], criterion)
    if bound >= best_score * (1 - _CLOSE_ENOUGH):
        return min(bound, best_score)
    return max(bound, _best_relaxed_bound(run, criterion, best_rows, clock))


def _best_relaxed_bound(run: Run, criterion: Criterion, best_rows: list[Row], clock: Clock) -> float:
    """The best bound of the relaxations that suit the problem. Any sites that one chooses are entered as a plan."""
    problem = run.problem
    relaxations = [Relaxation.LAGRANGIAN, Relaxation.WHOLE_SITES]
    if problem.rule.plans_catchments and problem.staffing is None:
        relaxations.append(Relaxation.ONE_ALLOCATION)

    best = replace(best_rows[0], kept={})  # its allocations need not be sent to a worker
    site_sets = [row.sites for row in best_rows]
    requests = [BoundRequest(relaxation, criterion, best, site_sets) for relaxation in relaxations]

    bound = 0.0
    for _, answer in run.executor.map(relaxed_regret, problem, requests, clock):
        if answer.bound is not None:
            bound = max(bound, answer.bound)
        if answer.plan is not None and can_staff(problem, answer.plan.sites):
            run.ledger.add(evaluate(problem, answer.plan.sites))
    return bound


def can_staff(problem: Problem, sites: Ints) -> bool:
    """Whether the total of staff, if there is one, is enough to open these sites."""
    staffing = problem.staffing
    return staffing is None or bool(staffing.low[sites].sum() <= staffing.total)


def relaxed_regret(problem: Problem, request: BoundRequest, clock: Clock) -> Answer:
    """One relaxation's bound on the score, and any plan that it suggests.

    The bound is None if the problem is too large, if time is short, or if the score is the α-reliable regret.
    """
    criterion = request.criterion
    no_answer = Answer(plan=None, bound=None)
    scenarios = _hardest_scenarios(problem, request)
    if criterion.settings.risk == "reliable" or not scenarios.size:
        return no_answer

    subproblem = problem.subset(scenarios)
    subcriterion = Criterion(criterion.settings, criterion.probabilities[scenarios], criterion.reference[scenarios])
    if request.relaxation is Relaxation.LAGRANGIAN:
        covered = request.best.covered[scenarios]
        bound = _lagrangian_bound(subproblem, subcriterion, covered, clock.share(time_shares.LAGRANGIAN_REGRET_BOUND))
        return Answer(plan=None, bound=bound)

    site_count = problem.capacity.shape[1]
    if max(site_count, problem.nodes) > _MOST_POINTS or len(problem.pair_nodes) > _MOST_PAIRS:
        return no_answer
    if request.relaxation is Relaxation.ONE_ALLOCATION:
        return Answer(plan=None, bound=catchment_bound(subproblem, subcriterion, clock))

    if clock.left < _LEAST_SECONDS_FOR_HIGHS:
        clock.record(CUT)
        return no_answer
    best_score = score_of(request.best, criterion)
    return ask_highs(SiteRequest(subproblem, subcriterion, request.site_sets, best_score), clock)


def _hardest_scenarios(problem: Problem, request: BoundRequest) -> np.ndarray:
    """As many scenarios as the relaxation can take, from the best plan's worst. Each has a reference above zero."""
    if request.relaxation is Relaxation.WHOLE_SITES:
        most = _MOST_SCENARIOS_FOR_WHOLE_SITES
    else:
        affordable = _MOST_PAIRS_IN_ALL_SCENARIOS // (len(problem.pair_nodes) + 1)
        most = min(max(affordable, 1), _MOST_SCENARIOS)

    regret = request.criterion.regret(request.best.covered, request.best.feasible)
    worst_first = np.argsort(-regret, kind="stable")
    has_reference = request.criterion.reference[worst_first] > 0
    return worst_first[has_reference][:most]


def _lagrangian_bound(problem: Problem, criterion: Criterion, covered: Floats, clock: Clock) -> float:
    """A lower bound on the worst or expected regret. `covered` is what a known plan covers in each scenario.

    An upper bound on a weighted sum of coverages is a lower bound on a weighted mean of regrets. For the expected
    regret the weights are the probabilities. The worst regret is at least any such mean, so there the weights move
    towards the scenarios that the relaxation serves worst.
    """
    risk = criterion.settings.risk
    per_person = criterion.per_person
    weights = criterion.probabilities if risk == "expected" else np.full(problem.scenarios, 1 / problem.scenarios)

    dual = new_dual(problem, _FIRST_PRICE)
    best = 0.0
    for round_number in range(_ROUNDS):
        # The prices carry over from round to round, but a bound under other weights does not.
        dual.served[:] = 0.0
        dual.progress[BOUND] = np.inf
        dual.progress[PACE] = _PRICE_STEP_DECAY**round_number

        person_weights = weights * per_person
        reachable = float(person_weights @ covered)
        descend_for(problem, person_weights, dual, reachable, -np.inf, _STEPS_PER_ROUND, clock.share(1))
        best = max(best, float(person_weights @ criterion.reference - dual.progress[BOUND]))
        if clock.expired():
            break

        if risk == "worst":
            mean_served = dual.served / _STEPS_PER_ROUND
            regret = (criterion.reference - mean_served) * per_person
            weights = _reweighted(weights, regret, step=_FIRST_WEIGHT_STEP * _WEIGHT_STEP_DECAY**round_number)
    return best


def _reweighted(weights: Floats, regret: Floats, step: float) -> Floats:
    """The weights, moved towards the scenarios with the most regret. They still add up to 1."""
    spread = np.ptp(regret)
    if spread > 0:
        weights = weights * np.exp(step * (regret - regret.max()) / spread)
        weights /= weights.sum()
    return weights
