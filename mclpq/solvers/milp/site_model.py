"""A relaxation of the whole question that decides the sites alone, solved by HiGHS in a worker.

Sites stay whole, which is what the Lagrangian bound gives up, but a place may be shared between centres. What sites
then serve is a maximum flow. So for any set A of nodes it is at most: everyone in range outside A, plus for each
site its capacity or its nodes in A, whichever is less. Those constraints are added as they are violated, with A from
the minimum cut. A site stands in for all that it dominates, so it may open more than once.
"""

import time
from collections.abc import Mapping
from typing import NamedTuple

import highspy
import numpy as np
from scipy.sparse import csr_array, eye_array, hstack
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.results.regret import Criterion
from mclpq.solvers.core.dominance import weaker_sites
from mclpq.solvers.core.problem import TINY, Problem, Solution
from mclpq.solvers.milp.call_highs import PROOF_ONLY, Answer, SiteRequest, seconds_until

# Rounds of solving and adding constraints, with fractional sites and then with whole ones, and the nodes of each
# search tree. More of any give a higher bound and take longer.
_LINEAR_ROUNDS = 30
_INTEGER_ROUNDS = 4
_TREE_NODES = 300
# A round with whole sites must raise the bound by this factor to earn another.
_LEAST_PROGRESS = 1.02
# The constraints added in a round. They are dense, so more mean fewer rounds but slower ones.
_CONSTRAINTS_AT_ONCE = 3

# Regret is scaled so that serving nobody costs at most this, which suits HiGHS's tolerances.
_LARGEST_REGRET = 1e4
# On that scale: a violation too small to matter, and a capacity that is as good as none.
_NEGLIGIBLE = 1e-3
_UNLIMITED = 1e9 * _LARGEST_REGRET
# A site that a fractional solution opens less than this counts as closed.
_BARELY_OPEN = 1e-6
# SciPy's flows are 32-bit integers. All demand together is this many units, and no arc takes more than twice that.
_FLOW_UNITS = 2**29


class _Constraint(NamedTuple):
    """The columns, weighted by `coefficients`, add up to at least `least`. A solution falls short by `violation`."""

    coefficients: Floats
    least: float
    violation: float


class _Model:
    """The relaxation, held in HiGHS.

    Its columns are how often each of `sites` opens, then whether each node is in range, then the regrets: one for the
    worst, or for an expected score one a scenario. People are counted by the scaled regret that serving them saves.
    """

    def __init__(self, problem: Problem, criterion: Criterion) -> None:
        self.stand_in = _stand_ins(problem)
        self.sites = np.unique(self.stand_in[problem.usable_sites])
        self.reach = _reach_matrix(problem)[self.sites]  # [one of `sites`, node]

        regret_if_none_served = criterion.reference * criterion.per_person
        self.scale = _LARGEST_REGRET / regret_if_none_served.max()
        self.reference = regret_if_none_served * self.scale  # [scenario]
        self.value = problem.value * (criterion.per_person * self.scale)[:, None]  # [scenario, node]
        self.capacity = self._capacity_as_value(problem)  # [scenario, one of `sites`]

        is_expected = criterion.settings.risk == "expected"
        self.regret_weights = criterion.probabilities if is_expected else np.ones(1)
        self.first_regret_column = len(self.sites) + problem.nodes

        self.highs = highspy.Highs()
        self.set_options({"output_flag": False, "threads": 1})
        self.set_options(PROOF_ONLY)
        self._add_columns(problem)
        self._add_covering(problem.nodes)
        centers = problem.settings.centers
        self._add_row(np.ones(len(self.sites)), least=centers, most=centers)
        if problem.ranges.fewest_kept:
            self._add_row(problem.ranges.closable[self.sites].astype(float), problem.ranges.fewest_kept, most=np.inf)

    def _capacity_as_value(self, problem: Problem) -> Floats:
        """The most value that fits in each site: its capacity, filled at the scenario's best value per unit of load."""
        with np.errstate(divide="ignore"):
            value_per_load = np.divide(self.value, problem.load, out=np.zeros_like(self.value), where=self.value > 0)
        # A node with no load has an infinite ratio, which must not be multiplied by zero.
        capacity = problem.capacity[:, self.sites].clip(TINY)
        return np.minimum(capacity * value_per_load.max(axis=1, keepdims=True), _UNLIMITED)

    def _add_columns(self, problem: Problem) -> None:
        """Add the variables with their bounds, and the objective."""
        required = problem.ranges.required[self.sites]
        regrets = len(self.regret_weights)
        most_openings = np.where(required | problem.ranges.closable[self.sites], 1, problem.settings.centers)
        lower = np.r_[required, np.zeros(problem.nodes + regrets)]
        upper = np.r_[most_openings, np.ones(problem.nodes), np.full(regrets, np.inf)]
        self.highs.addVars(len(upper), lower, upper)

        regret_columns = np.arange(self.first_regret_column, len(upper), dtype=np.int32)
        self.highs.changeColsCost(regrets, regret_columns, self.regret_weights)

    def _add_covering(self, nodes: int) -> None:
        """Count a node as in range only as far as the sites that reach it are open."""
        rows = hstack([self.reach.T, -eye_array(nodes)], format="csr")
        lower = np.zeros(nodes)
        upper = np.full(nodes, np.inf)
        self.highs.addRows(nodes, lower, upper, rows.nnz, rows.indptr, rows.indices, rows.data)

    def _add_row(self, coefficients: Floats, least: float, most: float) -> None:
        columns = np.flatnonzero(coefficients).astype(np.int32)
        self.highs.addRow(least, most, len(columns), columns, coefficients[columns])

    def set_options(self, options: Mapping[str, float]) -> None:
        """Set HiGHS's options, by their names there."""
        for name, value in options.items():
            self.highs.setOptionValue(name, value)

    def require_whole_sites(self) -> None:
        """Make the sites' columns integer."""
        columns = np.arange(len(self.sites), dtype=np.int32)
        self.highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))

    def openings(self, sites: Ints) -> Floats:
        """How often each of the model's sites opens in a plan with these sites of the problem."""
        columns = np.searchsorted(self.sites, self.stand_in[sites])
        return np.bincount(columns, minlength=len(self.sites)).astype(float)

    def openings_and_regrets(self, solution: list[float]) -> tuple[Floats, Floats]:
        """The first and the last group of a solution's columns."""
        return np.array(solution[: len(self.sites)]), np.array(solution[self.first_regret_column :])

    def add_violated(self, openings: Floats, regrets: Floats) -> bool:
        """Add the constraints that these openings and regrets violate most. Says whether there were any."""
        in_range = np.minimum(self.reach.T @ openings, 1)
        violated = []
        for scenario in range(len(self.value)):
            constraint = self._tightest_constraint(scenario, openings, in_range, regrets)
            if constraint.violation > _NEGLIGIBLE:
                violated.append(constraint)

        violated.sort(key=lambda constraint: -constraint.violation)
        for constraint in violated[: max(_CONSTRAINTS_AT_ONCE, len(self.regret_weights))]:
            self._add_row(constraint.coefficients, least=constraint.least, most=np.inf)
        return bool(violated)

    def _tightest_constraint(self, scenario: int, openings: Floats, in_range: Floats, regrets: Floats) -> _Constraint:
        """The scenario's constraint from the minimum cut: what is served, plus regret, is at least the reference."""
        value = self.value[scenario]
        capacity = self.capacity[scenario]
        opened = np.flatnonzero(openings > _BARELY_OPEN)
        crowded = _crowded_nodes(self.reach[opened], value * in_range, capacity[opened] * openings[opened])

        of_sites = np.minimum(self.reach @ (value * crowded), capacity)
        of_nodes = value * ~crowded
        of_regrets = np.zeros(len(self.regret_weights))
        of_regrets[scenario if len(of_regrets) > 1 else 0] = 1
        coefficients = np.r_[of_sites, of_nodes, of_regrets]

        least = self.reference[scenario]
        violation = least - coefficients @ np.r_[openings, in_range, regrets]
        return _Constraint(coefficients, least, violation)

    def solve(self, deadline: float) -> highspy.HighsModelStatus:
        """Solve by the deadline (a `time.time()`), and say how that ended."""
        self.set_options({"time_limit": seconds_until(deadline)})
        self.highs.run()
        return self.highs.getModelStatus()


def _reach_matrix(problem: Problem) -> csr_array:
    """[site, node]: 1 where the node is in range."""
    sites = problem.ranges.node_sites
    return csr_array((np.ones(len(sites)), (sites, problem.pair_nodes)), shape=(problem.site_count, problem.nodes))


def _stand_ins(problem: Problem) -> np.ndarray:
    """For each site, itself or a free one that dominates it and that none dominates."""
    free = problem.ranges.free
    weaker = weaker_sites(problem)
    is_dominated = weaker.any(axis=1)

    stand_in = np.arange(problem.site_count)
    if is_dominated.any():
        could_stand_in = weaker[is_dominated] & ~is_dominated
        stand_in[free[is_dominated]] = free[could_stand_in.argmax(axis=1)]
    return stand_in


def _crowded_nodes(reach: csr_array, demand: Floats, capacity: Floats) -> Bools:
    """For each node, whether it is on the source's side of a minimum cut, where every centre in range is full.

    `reach` is [centre, node]. Flow runs from a source to each node, up to its `demand`; from there to any centre in
    range; and from each centre to a sink, up to its `capacity`.
    """
    pairs = reach.tocoo()
    nodes = len(demand)
    if np.all(pairs @ demand <= capacity):
        return np.zeros(nodes, dtype=bool)

    # The vertices are the nodes, then the centres, then the source and the sink.
    centers = nodes + np.arange(len(capacity))
    source = nodes + len(centers)
    sink = source + 1
    tails = np.r_[np.full(nodes, source), pairs.col, centers]
    heads = np.r_[np.arange(nodes), nodes + pairs.row, np.full(len(centers), sink)]
    shares_of_demand = np.r_[demand, np.full(pairs.nnz, np.inf), capacity] / demand.sum()
    limits = (np.minimum(shares_of_demand, 2) * _FLOW_UNITS).astype(np.int32)
    graph = csr_array((limits, (tails, heads)), shape=(sink + 1, sink + 1))

    residual = (graph - maximum_flow(graph, source, sink).flow) > 0
    source_side = breadth_first_order(residual, source, return_predecessors=False)
    return np.isin(np.arange(nodes), source_side)


def solve_request(request: SiteRequest, deadline: float) -> Answer:
    """A lower bound on the score and, if the relaxation opens no site twice, its sites as a plan to try."""
    model = _Model(request.problem, request.criterion)
    no_regret = np.zeros(len(model.regret_weights))
    for sites in request.plans:
        model.add_violated(model.openings(sites), no_regret)

    bound = 0.0
    for _ in range(_LINEAR_ROUNDS):
        if model.solve(deadline) != highspy.HighsModelStatus.kOptimal:
            return Answer(None, bound, late=time.time() >= deadline)
        bound = model.highs.getInfo().objective_function_value / model.scale
        openings, regrets = model.openings_and_regrets(model.highs.getSolution().col_value)
        if not model.add_violated(openings, regrets):
            break
    return _solve_with_whole_sites(model, request, bound, deadline)


def _solve_with_whole_sites(model: _Model, request: SiteRequest, bound: float, deadline: float) -> Answer:
    """The answer after a few rounds of branch and bound, which raise the `bound` that fractional sites gave."""
    model.require_whole_sites()
    model.set_options(
        {
            "mip_max_nodes": _TREE_NODES,
            "mip_rel_gap": 0.0,
            "mip_improving_solution_save": True,
            # Branches that cannot match the known plan are of no interest.
            "objective_bound": request.score * model.scale + 10 * _NEGLIGIBLE,
        }
    )

    plan = None
    late = False
    for _ in range(_INTEGER_ROUNDS):
        late = model.solve(deadline) == highspy.HighsModelStatus.kTimeLimit
        bound_before = bound
        dual_bound = model.highs.getInfo().mip_dual_bound
        if np.isfinite(dual_bound):
            bound = max(bound, dual_bound / model.scale)

        # Every solution that HiGHS met gives constraints. The last is its best.
        solutions = [model.openings_and_regrets(saved.col_value) for saved in model.highs.getSavedMipSolutions()]
        if not solutions:
            break
        violated = [model.add_violated(openings.round(), regrets) for openings, regrets in solutions]

        best_openings = solutions[-1][0].round()
        if best_openings.max() == 1:
            sites = model.sites[best_openings > 0].astype(np.int32)
            plan = Solution(sites, request.problem.nearest(sites))
        if late or not violated[-1] or bound <= bound_before * _LEAST_PROGRESS:
            break
    return Answer(plan, min(bound, request.score), late=late)
