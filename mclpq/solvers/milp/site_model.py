"""A relaxation of the whole question that decides the sites alone, solved by HiGHS in a worker.

Sites stay whole, which is what the Lagrangian bound gives up, but a place may be shared between centres. What sites
then serve is a maximum flow. So for any set A of nodes it is at most: everyone in range outside A, plus for each
site its capacity or its nodes in A, whichever is less. Those rows are added as they are broken, with A from the
minimum cut. A site stands in for all that it dominates, so it may open more than once.
"""

import time

import highspy
import numpy as np
from scipy.sparse import csr_array, eye_array, hstack
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.results.regret import Criterion
from mclpq.solvers.core.dominance import weaker_sites
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.milp.call_highs import PROOF_ONLY, Answer, SiteRequest

_LINEAR_ROUNDS, _WHOLE_ROUNDS, _TREE_NODES = 30, 4, 300
_ROWS_AT_ONCE = 3
_SCALE, _SLACK = 1e4, 1e-3
_FLOW = 2**29  # SciPy's flows are 32-bit integers


class _Model:
    """Columns: how often each site opens, whether each node is in range, then the worst regret or each scenario's."""

    def __init__(self, problem: Problem, criterion: Criterion) -> None:
        ranges, reference, unit = problem.ranges, criterion.reference, criterion.per_person
        self.stand_in = _stand_ins(problem)
        self.sites = np.unique(self.stand_in[np.r_[ranges.free, np.flatnonzero(ranges.required)]])
        pairs = np.ones(len(ranges.node_sites)), (ranges.node_sites, problem.pair_nodes)
        self.reach = csr_array(pairs, shape=(len(ranges.required), problem.nodes))[self.sites]
        self.scale = _SCALE / (reference * unit).max()
        self.value, self.target = problem.value * (unit * self.scale)[:, None], reference * unit * self.scale
        with np.errstate(divide="ignore"):
            per_load = np.divide(self.value, problem.load, np.zeros_like(self.value), where=self.value > 0).max(axis=1)
        self.room = np.minimum(problem.capacity[:, self.sites].clip(1e-300) * per_load[:, None], 1e9 * _SCALE)
        self.costs = criterion.probabilities if criterion.settings.risk == "expected" else np.ones(1)
        self.first_regret, required = len(self.sites) + problem.nodes, ranges.required[self.sites]
        self.highs = highs = highspy.Highs()
        for option, value in ({"output_flag": False, "threads": 1} | PROOF_ONLY).items():
            highs.setOptionValue(option, value)
        most = np.r_[np.where(required, 1, problem.settings.centers), np.ones(problem.nodes), self.costs + np.inf]
        highs.addVars(len(most), np.r_[required, np.zeros(len(most) - len(required))], most)
        highs.changeColsCost(len(self.costs), np.arange(self.first_regret, len(most), dtype=np.int32), self.costs)
        rows = hstack([self.reach.T, -eye_array(problem.nodes)], format="csr")
        zero = np.zeros(problem.nodes)
        highs.addRows(len(zero), zero, zero + np.inf, rows.nnz, rows.indptr, rows.indices, rows.data)
        self._add(np.ones(len(self.sites)), problem.settings.centers, problem.settings.centers)

    def opened(self, sites: Ints) -> Floats:
        return np.bincount(np.searchsorted(self.sites, self.stand_in[sites]), minlength=len(self.sites)).astype(float)

    def separate(self, opened: Floats, regrets: Floats) -> bool:
        """Add the rows that these sites and regrets break most. Says whether there were any."""
        covered, used = np.minimum(self.reach.T @ opened, 1), np.flatnonzero(opened > 1e-6)
        broken = []
        for s, value in enumerate(self.value):
            crowded = self._crowded(used, value * covered, self.room[s, used] * opened[used])
            row = np.r_[np.minimum(self.reach @ (value * crowded), self.room[s]), value * ~crowded, 0 * self.costs]
            row[self.first_regret + s % len(self.costs)] = 1
            broken.append((self.target[s] - row @ np.r_[opened, covered, regrets], s, row))
        broken = sorted((each for each in broken if each[0] > _SLACK), key=lambda each: -each[0])
        for _, s, row in broken[: max(_ROWS_AT_ONCE, len(self.costs))]:
            self._add(row, self.target[s], np.inf)
        return bool(broken)

    def _crowded(self, used: np.ndarray, value: Floats, room: Floats) -> Bools:
        """The nodes on the source's side of a minimum cut: those whose centres are all full."""
        reach, nodes = self.reach[used].tocoo(), len(value)
        if np.all(reach @ value <= room):
            return np.zeros(nodes, dtype=bool)
        centers, source = nodes + np.arange(len(used)), nodes + len(used)
        tails = np.r_[np.full(nodes, source), reach.col, centers]
        heads = np.r_[np.arange(nodes), nodes + reach.row, np.full(len(used), source + 1)]
        shares = np.r_[value, np.full(reach.nnz, np.inf), room] / value.sum()
        graph = csr_array(((np.minimum(shares, 2) * _FLOW).astype(np.int32), (tails, heads)), shape=(source + 2,) * 2)
        spare = (graph - maximum_flow(graph, source, source + 1).flow) > 0
        return np.isin(np.arange(nodes), breadth_first_order(spare, source, return_predecessors=False))

    def _add(self, row: Floats, low: float, high: float) -> None:
        columns = np.flatnonzero(row).astype(np.int32)
        self.highs.addRow(low, high, len(columns), columns, row[columns])

    def run(self, deadline: float) -> bool:
        """Solve, and say whether that ended in time."""
        self.highs.setOptionValue("time_limit", max(deadline - time.time(), 0.01))
        self.highs.run()
        return self.highs.getModelStatus() != highspy.HighsModelStatus.kTimeLimit

    def split(self, columns: list[float]) -> tuple[Floats, Floats]:
        """A solution's sites and regrets."""
        return np.array(columns[: len(self.sites)]), np.array(columns[self.first_regret :])


def _stand_ins(problem: Problem) -> np.ndarray:
    """For each site, itself or a free one that dominates it and that none dominates."""
    free, weaker = problem.ranges.free, weaker_sites(problem)
    stand_in, weak = np.arange(len(problem.ranges.required)), weaker.any(axis=1)
    if weak.any():
        stand_in[free[weak]] = free[(weaker[weak] & ~weak).argmax(axis=1)]
    return stand_in


def solve_request(request: SiteRequest, deadline: float) -> Answer:
    """A bound on the score and, if its last sites are all different, those as a plan to try."""
    model, bound, plan = _Model(request.problem, request.criterion), 0.0, None
    highs, columns = model.highs, np.arange(len(model.sites), dtype=np.int32)
    for sites in request.plans:
        model.separate(model.opened(sites), 0 * model.costs)
    for _ in range(_LINEAR_ROUNDS):
        if not model.run(deadline) or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return Answer(None, bound, late=time.time() >= deadline)
        bound = highs.getInfo().objective_function_value / model.scale
        if not model.separate(*model.split(highs.getSolution().col_value)):
            break
    highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))
    options = {"mip_max_nodes": _TREE_NODES, "mip_rel_gap": 0.0, "mip_improving_solution_save": True}
    for option, value in (options | {"objective_bound": request.score * model.scale + 10 * _SLACK}).items():
        highs.setOptionValue(option, value)
    for _ in range(_WHOLE_ROUNDS):
        in_time, before = model.run(deadline), bound
        if np.isfinite(found := highs.getInfo().mip_dual_bound):
            bound = max(bound, found / model.scale)
        solutions = [model.split(each.col_value) for each in highs.getSavedMipSolutions()]
        if solutions and (opened := solutions[-1][0].round()).max() == 1:
            sites = model.sites[opened > 0].astype(np.int32)
            plan = Solution(sites, request.problem.nearest(sites))
        broken = [model.separate(opened.round(), regrets) for opened, regrets in solutions]
        if not in_time or not any(broken[-1:]) or bound <= before * 1.02:
            break
    return Answer(plan, min(bound, request.score), late=not in_time)
