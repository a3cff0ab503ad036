"""Judge any plan with the same evaluator and effort that a study gives its own plans."""

from dataclasses import dataclass, replace

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import usual_staff
from mclpq.results.plan import Plan
from mclpq.results.regret import Criterion
from mclpq.results.staff import by_id
from mclpq.results.study import Study
from mclpq.runtime.clock import Clock
from mclpq.solvers.checked_results import make_plan
from mclpq.solvers.context import SolveContext
from mclpq.solvers.coverage_matrix.choose_cells import refine_best
from mclpq.solvers.coverage_matrix.plan_row import evaluate
from mclpq.solvers.given_sites import with_sites
from mclpq.solvers.robust.best_listed import enter_best
from mclpq.solvers.robust.enumeration import can_enumerate, enumerate_plans
from mclpq.solvers.robust.grasp import Start, search_from, working_set
from mclpq.solvers.robust.whole_model import solve_whole
from mclpq.solvers.run_state import Run, begin_run
from mclpq.solvers.scenario.rounds import first_plan, search_optima

_STARTS = 8


@dataclass(frozen=True, eq=False)
class ReferenceCoverage:
    """What regret is measured against, and how high the true reference could be."""

    criterion: Criterion
    highest: Floats

    @classmethod
    def of(cls, study: Study, instance: Instance | None = None) -> "ReferenceCoverage":
        """The study's own. Under `paper` it also serves another `instance`, with other scenarios."""
        best, bounds = study.best, np.array([optimum.bound for optimum in study.optima])
        probabilities = (instance or study.instance).scenarios.probabilities
        if study.settings.regret == "paper":
            best, bounds = (np.full(len(probabilities), amounts[study.initial_scenario]) for amounts in (best, bounds))
        return cls(Criterion(study.settings, probabilities, best), bounds)

    @classmethod
    def of_everyone(cls, instance: Instance, on_average: bool = False) -> "ReferenceCoverage":
        """Regret is then who is left unserved: their share in the worst scenario, or `on_average` their number."""
        risk, totals = "expected" if on_average else "worst", instance.scenarios.populations.sum(axis=1)
        settings = instance.settings.replace(regret="opportunity", risk=risk, absolute_regret=on_average)
        return cls(Criterion(settings, instance.scenarios.probabilities, totals), totals)

    def raised_by(self, covered: Floats) -> "ReferenceCoverage":
        """With each scenario's optimum raised to what a permitted plan has been seen to cover."""
        if self.criterion.settings.regret == "paper":
            return self
        reference = np.maximum(self.criterion.reference, covered)
        return ReferenceCoverage(replace(self.criterion, reference=reference), np.maximum(self.highest, reference))

    def remeasure(self, plan: Plan) -> Plan:
        """The plan with its regret taken against this reference_coverage."""
        regret = self.criterion.regret(plan.covered, plan.feasible)
        score, mean = float(self.criterion.score(regret)), float(self.criterion.mean(regret))
        span = min(plan.score_range[0], score), max(plan.score_range[1], score)
        return replace(plan, regret=regret, score=score, mean_regret=mean, score_range=span)


def best_plan(
    instance: Instance,
    reference_coverage: ReferenceCoverage,
    context: SolveContext,
    clock: Clock,
    like: Ints | None = None,
) -> Plan:
    """The best plan that a few long searches find, or on a small case the best of all, given a study's full effort.

    Where sites and staff are all given, `like` may have an allocation a scenario: under `fixed` the catchments
    to keep, and otherwise a start to improve on.
    """
    run, criterion = begin_run(instance, context.executor, clock, None, context.quick), reference_coverage.criterion
    ledger, problem = run.ledger, run.problem
    # With no optimum to stop at, every cell gets its full effort.
    ledger.solved[:], ledger.best[:], ledger.bounds[:] = True, np.inf, np.inf
    given = len(problem.ranges.required.nonzero()[0]) == problem.settings.centers and problem.staffing is None
    if given and (problem.rule.name != "fixed" or like is not None):
        sites = np.flatnonzero(problem.ranges.required).astype(np.int32)
        row = ledger.add(evaluate(problem, sites, None if like is None else np.array(like[0])))
        for scenario, at in enumerate(() if like is None else like):
            row.offer(problem, scenario, np.array(at))
    else:
        _search(run, criterion, clock.share(0.7))
    refine_best(run, lambda: [(row, criterion) for row in ledger.best_by_sites(criterion)], clock)
    return make_plan(instance, ledger, ledger.best_by_sites(criterion)[0], criterion, reference_coverage.highest)


def _search(run: Run, criterion: Criterion, clock: Clock) -> None:
    first_plan(run)
    if run.listing is not None and enter_best(run.ledger, run.listing, criterion, 1, clock):
        return
    scenarios = working_set(run.problem, criterion, list(run.ledger.rows.values()))
    starts = [Start((4, index), criterion, scenarios, length=4) for index in range(_STARTS)]
    for _, row in run.executor.map(search_from, run.problem, starts, clock.share(0.7), len(starts)):
        run.ledger.add(row)
    if can_enumerate(run.problem):
        enumerate_plans(run, criterion, clock)
    elif run.problem.rule.name == "fixed":
        solve_whole(run, criterion, run.ledger.best_by_sites(criterion)[0], clock)


def today_plan(study: Study, context: SolveContext, clock: Clock) -> Plan | None:
    """The required sites alone, with their own staff or else the general number. No floor binds today."""
    instance, final = study.instance, study.final
    if not (sites := np.flatnonzero(instance.network.sites.having("required")).astype(np.int32)).size:
        return None
    servers = by_id(instance, sites, usual_staff(instance.network.sites, instance.settings)[sites].astype(np.int32))
    if final is not None and (len(final.sites), final.servers) == (len(sites), servers) and not instance.floors.size:
        return final
    return best_plan(with_sites(instance, sites, servers, group_floor=0.0), ReferenceCoverage.of(study), context, clock)


def searched_optima(instance: Instance, context: SolveContext, clock: Clock) -> ReferenceCoverage:
    """Each scenario's best coverage by search, and its bound; no time goes on proofs."""
    run = begin_run(instance, context.executor, clock, context.listener, context.quick)
    first_plan(run)
    search_optima(run, clock)
    return ReferenceCoverage(
        Criterion(instance.settings, instance.scenarios.probabilities, run.ledger.best), run.ledger.bounds
    )
