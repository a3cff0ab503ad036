"""Check a study that came from a file: that its parts fit together, and that what it claims is true."""

import math

import numpy as np

from mclpq.analysis.situation import site_positions
from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.limits import TOLERANCE, inclusive
from mclpq.exports.study_format.errors import InvalidContent
from mclpq.problem.instance import Instance
from mclpq.problem.region.distances import Graph
from mclpq.problem.region.network import Network
from mclpq.results.checker import check_plan, staff_at
from mclpq.results.plan import Optimum, Plan
from mclpq.results.study import Study
from mclpq.solvers.given_sites import with_sites

_ENDINGS = ("finished", "time_limit", "stopped", "running")
_SHORTLIST_METHODS = ("listed", "compared", "searched")


def check_consistent(study: Study) -> None:
    """Raise an InvalidContent for parts of different sizes, a status that is untrue, or a figure that is no number.

    The studies of its findings are checked too. Code that comes after this may rely on the shapes of the arrays.
    """
    _check_graph(study.network)

    scenarios = len(study.scenarios)
    _require(len(study.optima) == scenarios, "there is not one optimum for each scenario")
    _require(0 <= study.initial_scenario < scenarios, "the initial plan is of an unknown scenario")
    _require(study.coverage.shape == study.feasible.shape == (scenarios, scenarios), "a matrix has the wrong size")
    _require(np.isfinite(study.coverage).all(), "a coverage is not a number")
    _require(study.cells.ndim == study.history.ndim == 2, "the record of the search is not a table")

    _require(study.ended in _ENDINGS, "the way in which it ended is unknown")
    _require(0 <= study.seconds < math.inf, "its running time is impossible")
    _require(not math.isnan(study.lower_bound), "the bound on regret is not a number")
    _require(not study.shortlist or study.shortlist_method in _SHORTLIST_METHODS, "the shortlist's method is unknown")

    for optimum in study.optima:
        _require(optimum.allocation.shape == study.instance.owner.shape, "an optimum does not list every place")
        _require(_has_true_status(optimum), "the status of an optimum does not agree with its figures")

    is_solved = any(optimum.sites for optimum in study.optima)
    for plan in (study.initial, study.final):
        _require((plan is not None) == is_solved, "its plans do not agree with its optima")
    for plan in _every_plan(study):
        _check_figures(plan)
    _check_give_up(study)

    for finding in study.findings:
        for other in finding.studies:
            check_consistent(other)


def check_plans(study: Study) -> None:
    """Put the plans and optima of a consistent study, and of its findings' studies, to the independent checker.

    Raises a PlanError for one that breaks a rule of the model, or that does not do what the file says.
    """
    instance = study.instance
    for plan in (study.initial, study.final, study.least_regret, *study.shortlist):
        if plan is not None:
            _check_in_every_scenario(instance, plan)

    if study.today is not None:
        # Today has its own number of centres and its own staff, and no floor is asked of it.
        sites = _sites_of(instance, study.today)
        as_today = with_sites(instance, sites, study.today.servers, study.today.on_duty, group_floor=0.0)
        _check_in_every_scenario(as_today, study.today)

    for scenario, optimum in enumerate(study.optima):
        if optimum.sites:
            _run_checker(
                instance,
                optimum,
                scenarios=np.array([scenario]),
                allocations=optimum.allocation[np.newaxis],
                covered=np.array([optimum.covered]),
                feasible=np.array([True]),
            )

    for finding in study.findings:
        for other in finding.studies:
            check_plans(other)


def _check_give_up(study: Study) -> None:
    """A final plan that gave up regret gave up no more than the settings allow."""
    _require(study.trip_bound is None or study.trip_bound >= 0, "the bound on trips is impossible")
    if study.least_regret is None:
        return
    give_up = study.settings.give_up
    _require(give_up is not None and study.final is not None, "it has a least-regret plan that nothing calls for")
    assert give_up is not None and study.final is not None
    rounding = TOLERANCE * (float(study.best.max()) if study.settings.absolute_regret else 1.0)
    most_regret = inclusive(study.least_regret.score + give_up) + rounding
    _require(study.final.score <= most_regret, "the final plan gives up more than its settings allow")


def _check_graph(network: Network) -> None:
    """If trips follow a graph, every place and site stands at a vertex, and every vertex that is named exists."""
    graph = network.distances
    if not isinstance(graph, Graph):
        return

    _require(graph.node_vertex.shape == (len(network.nodes),), "the graph does not have every place")
    _require(graph.site_vertex.shape == (len(network.sites),), "the graph does not have every site")
    for vertices in (graph.tail, graph.head, graph.node_vertex, graph.site_vertex):
        _require(np.all((vertices >= 0) & (vertices < graph.vertices)), "the graph refers to an unknown vertex")


def _has_true_status(optimum: Optimum) -> bool:
    """Whether an optimum's status is what its sites, its coverage and its bound make it."""
    if not optimum.sites:
        return optimum.status in ("infeasible", "unknown") and optimum.covered == 0 and not math.isnan(optimum.bound)
    if optimum.status == "optimal":
        return optimum.bound == optimum.covered
    return optimum.status == "feasible" and optimum.bound >= optimum.covered


def _every_plan(study: Study) -> list[Plan]:
    """The study's own plans, and those of its findings."""
    plans = [study.initial, study.final, study.least_regret, study.today, study.without_floor]
    plans += [*study.shortlist, *study.splits]
    for finding in study.findings:
        plans.extend(finding.plans.values())
    return [plan for plan in plans if plan is not None]


def _check_figures(plan: Plan) -> None:
    """A plan has each figure once a scenario, and a regret wherever it holds."""
    shapes = {plan.covered.shape, plan.feasible.shape, plan.regret.shape, plan.allocations.shape[:1]}
    _require(len(shapes) == 1, "the figures of a plan differ in length")
    _require(plan.allocations.ndim == 2, "the allocations of a plan are not a table")

    # A plan that holds in no scenario has no regret to score.
    if plan.feasible.any():
        figures = [plan.score, *plan.score_range, *plan.regret[plan.feasible]]
        _require(not np.isnan(figures).any(), "the regret of a plan is not a number")


def _check_in_every_scenario(instance: Instance, plan: Plan) -> None:
    count = len(instance.scenarios)
    _require(len(plan.covered) == count, "a plan does not list every scenario")
    _run_checker(
        instance,
        plan,
        scenarios=np.arange(count),
        allocations=plan.allocations,
        covered=plan.covered,
        feasible=plan.feasible,
    )


def _run_checker(
    instance: Instance,
    plan: Plan | Optimum,
    *,
    scenarios: np.ndarray,
    allocations: Ints,
    covered: Floats,
    feasible: Bools,
) -> None:
    """Check a plan's sites and staff against these claims, which have a row for each of the listed scenarios."""
    sites = _sites_of(instance, plan)
    staff = staff_at(instance, sites, plan.servers, plan.on_duty)
    check_plan(instance, sites, allocations, scenarios, covered, feasible, staff)


def _sites_of(instance: Instance, plan: Plan | Optimum) -> Ints:
    """The positions of a plan's sites. Raises an InvalidContent unless each has staff just when there is a queue."""
    _require((plan.servers is None) == (instance.service is None), "a plan's staff does not match the study's queue")
    if plan.servers is not None:
        _require(plan.servers.keys() >= set(plan.sites), "a plan lacks the staff of one of its sites")

    week = instance.settings.arrivals
    _require((plan.on_duty is None) == (week is None), "a plan's rota does not match the study's week")
    if plan.on_duty is not None and week is not None:
        periods_listed = {len(plan.on_duty.get(site, ())) for site in plan.sites}
        _require(periods_listed == {len(week)}, "a plan's rota does not list every site and period")
    return site_positions(instance, plan.sites)


def _require(holds: object, fault: str) -> None:
    if not holds:
        raise InvalidContent(fault)
