"""Where the planner says who goes where: an allocation within the limit that sends few people past a nearer centre.

A *detour* is how much further someone travels than to their nearest centre. Someone who is turned away has none, so
turning people away would shorten the mean trip. Nobody is turned away here while a centre in range has room for them.
"""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Floats, Ints
from mclpq.problem.nearest import trip_lengths
from mclpq.problem.rules import FIXED
from mclpq.results.plan import Plan
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.annealer import Annealer, coverage_goal
from mclpq.solvers.core.problem import DRIFT_MARGIN, TINY, Problem, Solution
from mclpq.solvers.coverage_matrix.fill_cell import FAIR, Refinement, refine_cells
from mclpq.solvers.coverage_matrix.plan_row import Row, allocations, evaluate, tidied
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.robust.grasp import Purpose, Start, search_from, working_set
from mclpq.solvers.trips.catchment_kernels import Allocation, Choices, anneal_allocation, new_undo
from mclpq.solvers.trips.limit import Limit
from mclpq.solvers.trips.table import Trips

# The moves of a search of length 1, for each node in range and at most. More find shorter trips, and take longer.
_STEPS_PER_NODE = 60
_MOST_STEPS = 60_000
# Temperatures, as shares of what a node's furthest choice costs on average.
_HOT = 0.5
_COLD = 0.002
# Turning someone away costs their longest detour and this share of the mean of those, so that serving them wins a tie.
_TURNING_AWAY = 0.01


@dataclass(frozen=True, eq=False)
class Candidate:
    """A plan and everyone's mean trip under it."""

    row: Row
    trip: float


@dataclass(frozen=True, eq=False)
class Question:
    """What a search for short trips needs, wherever it runs."""

    problem: Problem
    limit: Limit
    trips: Trips

    def mean_trip(self, sites: Ints, allocated: Ints) -> float:
        """Everyone's mean trip under allocations with shape (scenarios, nodes)."""
        return self.trips.mean(sites) + float(self.detours(sites, allocated).sum())

    def detours(self, sites: Ints, allocated: Ints) -> Floats:
        """What each scenario's detours add to the mean trip."""
        instance = self.trips.instance
        beyond_nearest = trip_lengths(instance, sites, allocated) - self.trips.to_nearest(sites)[instance.owner]
        return self.trips.per_person * (instance.people * np.nan_to_num(beyond_nearest)).sum(axis=1)

    def allocations(self, row: Row) -> Ints:
        """The allocations that a plan of this row would have, with shape (scenarios, nodes)."""
        return allocations(self.problem, row, list(range(self.problem.scenarios)))

    def candidate(self, row: Row) -> Candidate:
        """The row with its mean trip."""
        return Candidate(row, self.mean_trip(row.sites, self.allocations(row)))


def quick_row(problem: Problem, sites: Ints) -> Row:
    """The row of these sites with greedy catchments."""
    if problem.rule.redraws_catchments:
        return evaluate(problem, sites)

    staff = None
    if problem.staffing is not None:
        staff = problem.staffing.hand_out(sites, problem.site_loads(sites, problem.nearest(sites)))
    every_scenario = np.arange(problem.scenarios)
    annealer = Annealer(problem.staffed(sites, staff), FIXED, every_scenario, coverage_goal(0), generator(0))
    annealer.begin(sites)
    return evaluate(problem, sites, annealer.state.at, staff)


def row_of_plan(problem: Problem, sites: Ints, plan: Plan) -> Row:
    """A row that does at least as well as a plan with these sites."""
    staff = None
    if problem.staffing is not None:
        loads = np.array(
            [(at == sites[:, None]) @ load for at, load in zip(plan.allocations, problem.load, strict=True)]
        )
        staff = problem.staffing.need(sites, loads.T)[:, plan.feasible].max(axis=1)

    row = evaluate(problem, sites, np.array(plan.allocations[0]), staff)
    for scenario, at in enumerate(plan.allocations):
        row.offer(problem, scenario, np.array(at))
    return row


def try_sites(question: Question, sites: Ints, clock: Clock) -> Row:
    """The row of these sites, after as much search for catchments and staff as it takes to come within the limit."""
    problem = question.problem
    limit = question.limit
    if problem.rule.plans_catchments:
        at_nearest = evaluate(problem, sites)
        if limit.allows(at_nearest):
            return at_nearest

    row = quick_row(problem, sites)
    if not limit.allows(row) and problem.rule.redraws_catchments:
        row = _refined(question, row, clock)
    if limit.allows(row) or (problem.rule.redraws_catchments and problem.staffing is None):
        return row

    scenarios = working_set(problem, limit.criterion, [row])
    start = Start((Purpose.SHORT_TRIPS, 0), limit.criterion, scenarios, length=2, among=sites)
    searched = search_from(problem, start, clock)
    if not limit.allows(searched) and problem.rule.redraws_catchments:
        searched = _refined(question, searched, clock)
    return min(searched, row, key=lambda each: float(limit.excess(each.covered, each.feasible)))


def _refined(question: Question, row: Row, clock: Clock) -> Row:
    """The row after a short search in each scenario, worst first, for as long as it could come within the limit."""
    limit = question.limit
    regret = limit.criterion.regret(row.covered, row.feasible)
    worst_first = np.argsort(-np.nan_to_num(regret, nan=np.inf), kind="stable").tolist()
    job = Refinement(row, worst_first, FAIR, limit.criterion, bar=limit.highest_score)
    return refine_cells(question.problem, job, clock)


def shortened(question: Question, row: Row, length: float, clock: Clock) -> Candidate:
    """A row that is within the limit, with the shortest detours that a search of this length finds within it."""
    problem = question.problem
    before = question.candidate(row)
    if before.trip <= question.trips.mean(row.sites):
        return before

    least_covered = _least_covered(question.limit, row)
    if row.shared is None:
        new_row = _with_each_scenario_shortened(question, row, least_covered, length, clock)
    else:
        staff = row.staff
        if problem.staffing is not None:
            staff = problem.staffing.hand_out(
                row.sites, problem.site_loads(row.sites, problem.nearest(row.sites)), staff
            )
        held = np.flatnonzero(row.feasible)
        weight = question.trips.per_person @ problem.value
        at = _annealed(problem, Solution(row.sites, row.shared, staff), held, weight, least_covered[held], length)
        new_row = evaluate(problem, row.sites, at, staff)

    after = question.candidate(new_row)
    return after if question.limit.allows(new_row) and after.trip < before.trip else before


def _least_covered(limit: Limit, row: Row) -> Floats:
    """For each scenario, a coverage such that the row is within the limit if it has that much in all of them."""
    criterion = limit.criterion
    regret = criterion.regret(row.covered, row.feasible)
    most_regret = np.full(len(regret), limit.score)
    if criterion.settings.risk != "worst":
        most_regret += np.nan_to_num(regret) - criterion.score(regret)
    return np.minimum(criterion.reference - most_regret / np.maximum(criterion.per_person, TINY), row.covered).clip(0)


def _with_each_scenario_shortened(
    question: Question, row: Row, least_covered: Floats, length: float, clock: Clock
) -> Row:
    """A copy of a row whose catchments are redrawn, with shorter detours in each scenario where they were found."""
    problem = question.problem
    old = question.allocations(row)
    old_detours = question.detours(row.sites, old)

    new = old.copy()
    for scenario in np.flatnonzero(row.feasible & (old_detours > 0)).tolist():
        if clock.expired():
            break
        plan = Solution(row.sites, old[scenario], row.staff)
        only = np.array([scenario])
        new[scenario] = _annealed(problem, plan, only, problem.value[scenario], least_covered[only], length)

    new_row = row.copy(kept=dict(row.kept))
    staffed = problem.staffed(row.sites, row.staff)
    for scenario in np.flatnonzero(question.detours(row.sites, new) < old_detours).tolist():
        single = staffed.scenario(scenario)
        if single.holds(new[scenario])[0]:
            new_row.kept[scenario] = new[scenario]
            new_row.covered[scenario] = single.coverage(new[scenario])[0]
    return new_row


def _annealed(
    problem: Problem, plan: Solution, scenarios: np.ndarray, weight: Floats, least_covered: Floats, length: float
) -> Ints:
    """An allocation with short detours that fits these scenarios, meets their floors and covers enough in each.

    The plan's own must do all that. `weight` says how much each node's detour counts.
    """
    choices = _choices(problem, plan.sites, scenarios, weight)
    state = _allocation(problem, choices, plan, scenarios, least_covered)
    in_range = np.diff(choices.start) > 1
    usual_cost = float(choices.cost[choices.start[1:] - 1][in_range].mean())
    penalty = usual_cost / max(float(choices.value[in_range].mean()), TINY)

    rng = np.random.default_rng([problem.settings.seed, Purpose.SHORT_TRIPS, *scenarios[:1]])
    steps = int(length * min(_STEPS_PER_NODE * in_range.sum(), _MOST_STEPS / len(scenarios) ** 0.5)) + 1
    slack = usual_cost * np.geomspace(_HOT, _COLD, steps) * rng.exponential(size=steps)
    best = state.choice.copy()
    anneal_allocation(choices, state, rng.random(2 * steps + 1), slack, penalty, best, new_undo())

    at = np.append(plan.sites, -1)[choices.slot[best]].astype(np.int32)
    # Under `paper`, serving more people can add to the regret.
    return tidied(problem, scenarios, plan._replace(at=at), may_add=problem.settings.regret != "paper")


def _choices(problem: Problem, sites: Ints, scenarios: np.ndarray, weight: Floats) -> Choices:
    """Each node's centres in range among these sorted sites, and then being turned away, with what each costs."""
    ranges = problem.ranges
    pairs = np.flatnonzero(np.isin(ranges.node_sites, sites))
    nodes = problem.pair_nodes[pairs]
    distances = ranges.node_distances[pairs]
    detours = np.maximum(distances - distances[np.searchsorted(nodes, nodes)], 0.0)

    longest_detour = np.zeros(problem.nodes)
    np.maximum.at(longest_detour, nodes, detours)
    turning_away = longest_detour + _TURNING_AWAY * longest_detour.mean()

    node = np.r_[nodes, np.arange(problem.nodes)]
    order = np.argsort(node, kind="stable")
    node = node[order].astype(np.int32)
    slot = np.r_[np.searchsorted(sites, ranges.node_sites[pairs]), np.full(problem.nodes, len(sites))][order]

    worth_trying = np.flatnonzero(np.isin(node, nodes))
    by_slot = worth_trying[np.argsort(slot[worth_trying], kind="stable")]
    return Choices(
        start=np.searchsorted(node, np.arange(problem.nodes + 1)),
        node=node,
        slot=slot.astype(np.int32),
        cost=np.r_[detours, turning_away][order] * weight[node],
        by_slot=by_slot.astype(np.int32),
        slot_start=np.searchsorted(slot[by_slot], np.arange(len(sites) + 2)),
        load=np.ascontiguousarray(problem.load[scenarios].T),
        value=np.ascontiguousarray(problem.value[scenarios].T),
        row=(ranges.group + 1).astype(np.int32),
    )


def _allocation(
    problem: Problem, choices: Choices, plan: Solution, scenarios: np.ndarray, least_covered: Floats
) -> Allocation:
    """The kernel's form of a plan's allocation in these scenarios."""
    site_of_choice = np.append(plan.sites, -1)[choices.slot]
    choice = np.flatnonzero(site_of_choice == plan.at[choices.node]).astype(np.int32)

    capacity = problem.staffed(plan.sites, plan.staff).capacity[np.ix_(scenarios, plan.sites)]
    room = np.vstack([capacity.T, np.full(len(scenarios), np.inf)])
    np.subtract.at(room, choices.slot[choice], choices.load)

    floors = problem.floor[scenarios].T if problem.floor.size else np.zeros((1, len(scenarios)))
    spare = -DRIFT_MARGIN * np.vstack([least_covered, floors])
    served = plan.at >= 0
    spare[0] += choices.value[served].sum(axis=0)
    np.add.at(spare, choices.row[served], choices.value[served])
    return Allocation(choice, np.ascontiguousarray(room), np.ascontiguousarray(spare))
