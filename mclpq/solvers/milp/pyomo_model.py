"""The Pyomo model, solved by HiGHS. Only worker processes import this: Pyomo takes over their output."""

import time

import numpy as np
import pyomo.core as pyo
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core.expr import LinearExpression

from mclpq.common.arrays import Floats, Ints
from mclpq.common.limits import TOLERANCE
from mclpq.results.regret import Criterion
from mclpq.solvers.core.dominance import weaker_sites
from mclpq.solvers.core.problem import Problem, Solution
from mclpq.solvers.milp.call_highs import PROOF_ONLY, Answer, Request

_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
_REPAIRS = 20
_MOST_SITES_COMPARED = 1000


def _total(weights: Floats, variables: list) -> LinearExpression:
    return LinearExpression(constant=0, linear_coefs=np.asarray(weights, dtype=float).tolist(), linear_vars=variables)


def _scale(amounts: Floats) -> float:
    """A power of two that brings very large or very small amounts into the range that HiGHS likes."""
    largest = float(np.max(amounts, initial=0.0))
    return 1.0 if largest == 0 or 10 <= largest <= 1e6 else 2.0 ** round(np.log2(1e4 / largest))


class Model:
    """Sites y, and one allocation x that holds in every scenario of the problem.

    Where no cap can bind, x has one entry a node, and says only whether it is covered. Where staff is
    a decision, z[j, c] says that site j is open with c staff.
    """

    def __init__(self, problem: Problem, tuned: bool) -> None:
        self.problem, ranges = problem, problem.ranges
        self.pyomo = model = pyo.ConcreteModel()
        self.sites = np.union1d(ranges.free, np.flatnonzero(ranges.required)).tolist()
        model.y = pyo.Var(self.sites, domain=pyo.Binary)
        model.rules = pyo.ConstraintList()
        model.rules.add(sum(model.y.values()) == problem.settings.centers)
        for site in np.flatnonzero(ranges.required).tolist():
            model.y[site].setlb(1)
        self.nodes = problem.pair_nodes if problem.congested else ranges.by_size
        model.x = pyo.Var(range(len(self.nodes)), domain=pyo.Binary if problem.congested else pyo.UnitInterval)
        self.x = list(model.x.values())
        self.dominated: list[list[int]] = []
        self.staff = self._add_staff()
        self._add_floors()
        if problem.congested:
            self._add_allocation()
            self._add_queues()
            if tuned and problem.rule.name != "closest" and not self.staff and len(ranges.free) <= _MOST_SITES_COMPARED:
                self._add_dominance()
        else:
            for x, node in zip(self.x, self.nodes, strict=True):
                near = ranges.node_sites[ranges.node_start[node] : ranges.node_start[node + 1]].tolist()
                model.rules.add(x <= sum(model.y[site] for site in near))

    def _add_staff(self) -> dict[int, Ints]:
        """Gives the numbers of staff that each site may have."""
        if (staffing := self.problem.staffing) is None:
            return {}
        model = self.pyomo
        counts = {j: np.arange(staffing.low[j], staffing.high[j] + 1, dtype=np.int32) for j in self.sites}
        model.z = pyo.Var([(j, c) for j in self.sites for c in counts[j].tolist()], domain=pyo.Binary)
        for j in self.sites:
            model.rules.add(sum(model.z[j, c] for c in counts[j].tolist()) == model.y[j])
        model.rules.add(_total(np.concatenate(list(counts.values())), list(model.z.values())) <= staffing.total)
        return counts

    def _add_floors(self) -> None:
        problem, group = self.problem, self.problem.ranges.group[self.nodes]
        for (s, g), floor in np.ndenumerate(problem.floor):
            if floor:
                members, scale = np.flatnonzero(group == g), _scale(np.array(floor))
                # The open sites stand in at no weight, so that a group which nobody reaches still makes a constraint.
                variables = [*(self.x[index] for index in members), self.pyomo.y[self.sites[0]]]
                people = np.r_[problem.value[s, self.nodes[members]], 0.0]
                self.pyomo.rules.add(_total(people * scale, variables) >= floor * scale)

    def _rooms(self, site: int) -> tuple[Floats, list]:
        """A site's possible capacities, by scenario, and the variable that gives it each."""
        if (staffing := self.problem.staffing) is None:
            return self.problem.capacity[:, [site]], [self.pyomo.y[site]]
        counts = self.staff[site]
        return staffing.capacity(np.full(len(counts), site), counts), [self.pyomo.z[site, c] for c in counts.tolist()]

    def _add_dominance(self) -> None:
        """Open a site only if each free site that reaches all its nodes, with as much room, is open too."""
        free, weaker = self.problem.ranges.free, weaker_sites(self.problem)
        direct = weaker & (weaker.astype(np.float32) @ weaker == 0)
        self.dominated = free[np.argwhere(direct)].tolist()
        for weak, strong in self.dominated:
            self.pyomo.rules.add(self.pyomo.y[weak] <= self.pyomo.y[strong])

    def _add_allocation(self) -> None:
        model, ranges = self.pyomo, self.problem.ranges
        for node in ranges.by_size:
            first, last = ranges.node_start[node : node + 2]
            model.rules.add(sum(self.x[first:last]) <= 1)
            for pair in range(first, last):
                y = model.y[int(ranges.node_sites[pair])]
                model.rules.add(self.x[pair] <= y)
                if self.problem.rule.name == "closest":
                    model.rules.add(sum(self.x[first : pair + 1]) >= y)

    def _add_queues(self) -> None:
        problem = self.problem
        order = np.argsort(problem.ranges.node_sites, kind="stable")
        for site in self.sites:
            pairs = order[problem.ranges.site_start[site] : problem.ranges.site_start[site + 1]]
            capacities, opened = self._rooms(site)
            for loads, rooms in zip(problem.load[:, self.nodes[pairs]], capacities, strict=True):
                for pair in pairs[loads > rooms[-1]]:
                    self.x[pair].setub(0)
                loads = np.where(loads > rooms[-1], 0, loads)
                if loads.sum() > rooms[0]:
                    weights = np.r_[loads, -np.minimum(rooms, loads.sum())] * _scale(rooms)
                    self.pyomo.rules.add(_total(weights, [*(self.x[pair] for pair in pairs), *opened]) <= 0)

    def maximise_coverage(self) -> float:
        """Set the objective; gives the factor by which it is scaled."""
        scale = _scale(self.problem.value)
        self.pyomo.goal = pyo.Objective(
            expr=_total(self.problem.value[0, self.nodes] * scale, self.x), sense=pyo.maximize
        )
        return scale

    def minimise_regret(self, criterion: Criterion) -> float:
        """Set the objective; gives the factor by which it is scaled."""
        model, settings, count = self.pyomo, criterion.settings, range(self.problem.scenarios)
        reference, unit = criterion.reference, criterion.per_person
        most = np.maximum(reference, self.problem.value.sum(axis=1)) * unit
        scale = 1e4 / (most.max() or 1)
        model.regret = pyo.Var(count, domain=pyo.NonNegativeReals)
        model.score = pyo.Var(domain=pyo.NonNegativeReals)
        for s in count:
            shortfall = (
                _total(-self.problem.value[s, self.nodes] * unit[s] * scale, self.x) + reference[s] * unit[s] * scale
            )
            model.rules.add(model.regret[s] >= shortfall)
            if settings.regret == "paper":
                model.rules.add(model.regret[s] >= -shortfall)
        if settings.risk == "expected":
            model.rules.add(model.score >= _total(criterion.probabilities, list(model.regret.values())))
        elif settings.risk == "worst":
            for s in count:
                model.rules.add(model.score >= model.regret[s])
        else:
            model.counted = pyo.Var(count, domain=pyo.Binary)
            counted = _total(criterion.probabilities, list(model.counted.values()))
            model.rules.add(counted >= settings.alpha * (1 - TOLERANCE))
            for s in count:
                model.rules.add(model.score >= model.regret[s] - most[s] * scale * (1 - model.counted[s]))
        model.goal = pyo.Objective(expr=model.score)
        return scale

    def warm_start(self, sites: Ints, at: Ints, staff: Ints | None) -> None:
        hired = {} if staff is None else dict(zip(sites.tolist(), staff.tolist(), strict=True))
        for (site, count), z in self.pyomo.z.items() if self.staff else ():
            z.value = int(hired.get(site) == count)
        while swap := next(
            ((weak, strong) for weak, strong in self.dominated if weak in sites and strong not in sites), None
        ):
            sites, at = (np.where(array == swap[0], swap[1], array) for array in (sites, at))
        for site in self.sites:
            self.pyomo.y[site].value = int(site in sites)
        if self.problem.congested:
            for x, used in zip(self.x, at[self.nodes] == self.problem.ranges.node_sites, strict=True):
                x.set_value(int(used), skip_validation=True)

    def plan(self) -> Solution:
        """The plan in the variables, rounded."""
        sites = np.array([site for site in self.sites if self.pyomo.y[site].value > 0.5], np.int32)
        if not self.problem.congested:
            return Solution(sites, self.problem.nearest(sites))
        used = np.array([(x.value or 0) > 0.5 for x in self.x], dtype=bool)
        at = np.full(self.problem.nodes, -1, np.int32)
        at[self.nodes[used]] = self.problem.ranges.node_sites[used]
        if not self.staff:
            return Solution(sites, at)
        return Solution(sites, at, np.array([c for (_, c), z in self.pyomo.z.items() if z.value > 0.5], np.int32))

    def forbid_overloads(self, sites: Ints, at: Ints, staff: Ints | None) -> None:
        """Cut off each catchment that is within HiGHS's tolerance but not within ours, unless it gets more staff."""
        problem = self.problem.staffed(sites, staff)
        for slot, site in enumerate(sites.tolist()):
            if not problem.fits(np.where(at == site, at, -1)).all():
                pairs = np.flatnonzero((problem.ranges.node_sites == site) & (at[self.nodes] == site))
                more = [] if staff is None else [self.pyomo.z[site, c] for c in self.staff[site] if c > staff[slot]]
                self.pyomo.rules.add(sum(self.x[pair] for pair in pairs) <= len(pairs) - 1 + sum(more))


def solve_request(request: Request, deadline: float) -> Answer:
    """Build and solve the model by the `deadline` (a `time.time`). Any plan given back holds exactly."""
    problem, solver, model = request.problem, Highs(), Model(request.problem, request.tuned)
    scale = model.maximise_coverage() if request.criterion is None else model.minimise_regret(request.criterion)
    solver.set_instance(model.pyomo)
    bound, proving = None, request.tuned and request.start is not None and problem.congested
    for _ in range(_REPAIRS):
        if request.start is not None:
            model.warm_start(*request.start)
        results = solver.solve(
            model.pyomo,
            threads=1,
            time_limit=max(deadline - time.time(), 0.01),
            rel_gap=problem.settings.gap,
            abs_gap=0.999 * problem.step[0] * scale if request.criterion is None else 0.0,
            warmstart_discrete_vars=request.start is not None,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options={"mip_max_nodes": request.nodes, **(PROOF_ONLY if proving else {})},
        )
        ending = results.termination_condition
        late = ending == TerminationCondition.maxTimeLimit
        if ending in _INFEASIBLE:
            return Answer(None, None, infeasible=True)
        if results.objective_bound is not None and np.isfinite(results.objective_bound):
            bound = results.objective_bound / scale
        if results.incumbent_objective is None:
            break
        results.solution_loader.load_vars()
        plan = model.plan()
        if problem.staffed(plan.sites, plan.staff).holds(plan.at).all():
            return Answer(plan, bound, late=late)
        model.forbid_overloads(*plan)
        if late:
            break
    return Answer(None, bound, late=late)
