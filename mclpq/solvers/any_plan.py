"""Find and judge a plan outside a study, with the same evaluator and effort that a study gives its own plans.

This serves today's centres, a user's own sites, the splits of a budget and the further questions. Unlike a study,
it does not solve each scenario: the coverage that regret is measured against is given.
"""

from dataclasses import dataclass, replace

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import usual_staff
from mclpq.results.plan import Plan
from mclpq.results.regret import Criterion
from mclpq.results.staff import by_id
from mclpq.results.study import Study
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.checked_plan import make_plan
from mclpq.solvers.context import SolveContext
from mclpq.solvers.coverage_matrix.choose_cells import Entry, refine_best
from mclpq.solvers.coverage_matrix.plan_row import evaluate
from mclpq.solvers.given_sites import with_sites
from mclpq.solvers.robust.best_listed import enter_best
from mclpq.solvers.robust.enumeration import can_enumerate, enumerate_plans
from mclpq.solvers.robust.grasp import Purpose, Start, search_from, working_set
from mclpq.solvers.robust.whole_model import solve_whole
from mclpq.solvers.run_state import Run, begin_run
from mclpq.solvers.scenario.rounds import first_plan, search_optima

# How many searches look for a plan, and how many times longer than a GRASP iteration each is.
# Raising either finds better plans on large networks, and slows every further question.
_SEARCHES = 8
_SEARCH_LENGTH = 4


@dataclass(frozen=True, eq=False)
class ReferenceCoverage:
    """What regret is measured against.

    `criterion.reference` is the reference as far as it is known, in people for each scenario. Where it is an
    unproven optimum, the true reference may be as much as `highest`.
    """

    criterion: Criterion
    highest: Floats

    @classmethod
    def of(cls, study: Study, instance: Instance | None = None) -> "ReferenceCoverage":
        """The reference of a study's final plan.

        Under `paper` that is one number, so it can also serve another `instance` that has other scenarios.
        """
        if instance is None:
            instance = study.instance
        probabilities = instance.scenarios.probabilities

        if study.settings.regret == "paper":
            own = study.optima[study.initial_scenario]
            reference = np.full(len(probabilities), own.covered)
            highest = np.full(len(probabilities), own.bound)
        else:
            reference = study.best
            highest = np.array([optimum.bound for optimum in study.optima])
        return cls(Criterion(study.settings, probabilities, reference), highest)

    @classmethod
    def of_everyone(cls, instance: Instance, on_average: bool = False) -> "ReferenceCoverage":
        """The whole population as the reference, so that regret counts the people who are not served.

        A plan's score is then their share in its worst scenario or, with `on_average`, their expected number.
        """
        risk = "expected" if on_average else "worst"
        settings = instance.settings.replace(regret="opportunity", risk=risk, absolute_regret=on_average)
        everyone = instance.scenarios.populations.sum(axis=1)
        return cls(Criterion(settings, instance.scenarios.probabilities, everyone), highest=everyone)

    def raised_by(self, covered: Floats) -> "ReferenceCoverage":
        """A copy in which each scenario's optimum is at least what some permitted plan has `covered` there.

        Under `paper` the reference is not each scenario's optimum, so it stays as it is.
        """
        if self.criterion.settings.regret == "paper":
            return self
        reference = np.maximum(self.criterion.reference, covered)
        highest = np.maximum(self.highest, reference)
        return ReferenceCoverage(replace(self.criterion, reference=reference), highest)

    def remeasure(self, plan: Plan) -> Plan:
        """The plan with its regret taken against this reference, and its range widened to hold the new score."""
        regret = self.criterion.regret(plan.covered, plan.feasible)
        score = float(self.criterion.score(regret))
        low, high = plan.score_range
        return replace(
            plan,
            regret=regret,
            score=score,
            mean_regret=float(self.criterion.mean(regret)),
            score_range=(min(low, score), max(high, score)),
        )


def best_plan(
    instance: Instance,
    reference_coverage: ReferenceCoverage,
    context: SolveContext,
    clock: Clock,
    like: Ints | None = None,
) -> Plan:
    """The best plan that a few long searches find, or on a small instance the best of all. It has been checked.

    `like` is used only if the instance leaves no choice of sites or staff. It holds allocations, with shape
    (scenarios, parts). Where catchments are planned they are the ones to keep; where they are redrawn, they are
    a start to improve on.
    """
    run = begin_run(instance, context.executor, clock, progress=None, quick=context.quick)
    ledger = run.ledger
    problem = run.problem
    criterion = reference_coverage.criterion

    # Work on a cell stops once it reaches the scenario's optimum. None is known here, so put them all out of reach.
    ledger.solved[:] = True
    ledger.best[:] = np.inf
    ledger.bounds[:] = np.inf

    sites_and_staff_given = problem.to_choose == 0 and problem.staffing is None
    catchments_to_plan = problem.rule.plans_catchments and like is None
    if sites_and_staff_given and not catchments_to_plan:
        _enter_given_plan(run, like)
    else:
        _search(run, criterion, clock.share(time_shares.FINDING_PLAN))

    def ranking() -> list[Entry]:
        return [(row, criterion) for row in ledger.best_by_sites(criterion)]

    refine_best(run, ranking, clock)
    best = ledger.best_by_sites(criterion)[0]
    return make_plan(instance, ledger, best, criterion, reference_coverage.highest)


def _enter_given_plan(run: Run, allocations: Ints | None) -> None:
    """Enter in the ledger the one plan that the problem allows, with any allocations that are known for it."""
    problem = run.problem
    sites = np.flatnonzero(problem.ranges.required).astype(np.int32)
    if allocations is None:
        run.ledger.add(evaluate(problem, sites))
        return

    # The kernels need arrays that they can write to, so each allocation is copied.
    row = run.ledger.add(evaluate(problem, sites, np.array(allocations[0])))
    for scenario, allocation in enumerate(allocations):
        row.offer(problem, scenario, np.array(allocation))


def _search(run: Run, criterion: Criterion, clock: Clock) -> None:
    """Enter good plans in the ledger: from a listing if there is one, or else by searches and any exact method."""
    problem = run.problem
    ledger = run.ledger
    first_plan(run)
    if run.listing is not None:
        is_best = enter_best(ledger, run.listing, criterion, count=1, clock=clock)
        if is_best:
            return

    scenarios = working_set(problem, criterion, list(ledger.rows.values()))
    starts = [
        Start((Purpose.ANY_PLAN, index), criterion, scenarios, length=_SEARCH_LENGTH) for index in range(_SEARCHES)
    ]
    search_clock = clock.share(time_shares.LONG_SEARCHES)
    for _, row in run.executor.map(search_from, problem, starts, search_clock, fair_among=len(starts)):
        ledger.add(row)

    if can_enumerate(problem):
        enumerate_plans(run, criterion, clock)
    elif problem.rule.plans_catchments:
        solve_whole(run, criterion, ledger.best_by_sites(criterion)[0], clock)


def today_plan(study: Study, context: SolveContext, clock: Clock) -> Plan | None:
    """The plan of today's centres alone, or None if there are none.

    Each has its own staff, or else the general number. A group floor does not apply to today.
    """
    instance = study.instance
    candidates = instance.network.sites
    sites = np.flatnonzero(candidates.exists_today).astype(np.int32)
    if not sites.size:
        return None

    staff = usual_staff(candidates, instance.settings)[sites].astype(np.int32)
    servers = by_id(instance, sites, staff)

    final = study.final
    if final is not None and not instance.floors.size:
        same_sites = set(final.sites) == {candidates.ids[site] for site in sites}
        is_all_day = all(min(rota) == max(rota) for rota in (final.on_duty or {}).values())
        if same_sites and is_all_day and final.servers == servers:
            return final

    today = with_sites(instance, sites, servers, group_floor=0.0)
    return best_plan(today, ReferenceCoverage.of(study), context, clock)


def searched_optima(instance: Instance, context: SolveContext, clock: Clock) -> ReferenceCoverage:
    """The best coverage that search finds in each scenario, with its bound. No time is spent on proofs."""
    run = begin_run(instance, context.executor, clock, context.listener, context.quick)
    first_plan(run)
    search_optima(run, clock)
    criterion = Criterion(instance.settings, instance.scenarios.probabilities, run.ledger.best)
    return ReferenceCoverage(criterion, highest=run.ledger.bounds)
