"""The Pyomo model, solved by HiGHS. Only worker processes import this: Pyomo takes over their output.

The solver comes from `pyomo.contrib`, whose interface may change in any release of Pyomo.
`tests/solvers/test_highs_interface.py` fails if a part that is used here has gone.
"""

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
from mclpq.solvers.milp.call_highs import PROOF_ONLY, Answer, Request, seconds_until

_INFEASIBLE = (TerminationCondition.provenInfeasible, TerminationCondition.infeasibleOrUnbounded)
# How often a model is solved, if each plan overloads a site by less than HiGHS's tolerance and has to be cut off.
_MOST_SOLVES = 20
# Dominance shortens proofs, but finding it compares every two free sites.
_MOST_SITES_COMPARED = 1000
# HiGHS's tolerances are absolute, and suit amounts in this range. Others are scaled to about `_IDEAL_AMOUNT`.
_SMALLEST_AMOUNT = 10
_LARGEST_AMOUNT = 1e6
_IDEAL_AMOUNT = 1e4
# Coverage comes in steps, so a gap of just under one step proves a plan best.
_NEARLY_A_STEP = 0.999


def _weighted_sum(weights: Floats, variables: list) -> LinearExpression:
    """The sum of each weight times its variable, built much faster than by `sum`."""
    coefficients = np.asarray(weights, dtype=float).tolist()
    return LinearExpression(constant=0, linear_coefs=coefficients, linear_vars=variables)


def _scale_for(amounts: Floats) -> float:
    """A factor that brings amounts into the range that suits HiGHS. It is a power of two, so scaling is exact."""
    largest = float(np.max(amounts, initial=0.0))
    if largest == 0 or _SMALLEST_AMOUNT <= largest <= _LARGEST_AMOUNT:
        return 1.0
    return 2.0 ** round(np.log2(_IDEAL_AMOUNT / largest))


def _is_set(variable: pyo.Var) -> bool:
    """Whether a binary variable is 1. One that is in no constraint has no value, and counts as 0."""
    return variable.value is not None and variable.value > 0.5


class Model:
    """Sites, and one allocation that holds in every scenario of the problem. The variables have the paper's names.

    - y[j] says that site j is open.
    - x[p] says that the node of pair p goes to its site. Where no capacity can bind, x has an entry for each node in
      range instead, and says only whether it is covered. `node_of_x` gives the node either way.
    - z[j, c] says that site j is open with c staff, where staff is a decision.
    """

    def __init__(self, problem: Problem, tuned: bool) -> None:
        self.problem = problem
        self.sites: list[int] = problem.usable_sites.tolist()
        self.node_of_x = problem.pair_nodes if problem.congested else problem.ranges.by_size
        self.staff_choices: dict[int, Ints] = {}  # by site, the numbers of staff that it may have
        self.dominated: list[list[int]] = []  # pairs of a site and one that dominates it

        model = pyo.ConcreteModel()
        model.y = pyo.Var(self.sites, domain=pyo.Binary)
        model.constraints = pyo.ConstraintList()
        model.x = pyo.Var(range(len(self.node_of_x)), domain=pyo.Binary if problem.congested else pyo.UnitInterval)
        self.pyomo = model
        self.x = list(model.x.values())

        self._add_sites()
        self._add_staff()
        self._add_floors()
        if not problem.congested:
            self._add_covering()
            return

        self._add_allocation()
        self._add_capacities()
        # Swapping a site for a stronger one is safe only if its nodes can be sent along, and it needs no more staff.
        dominance_is_valid = problem.rule.assigns_people and problem.staffing is None
        if tuned and dominance_is_valid and len(problem.ranges.free) <= _MOST_SITES_COMPARED:
            self._add_dominance()

    def _add_sites(self) -> None:
        """Open exactly the number of centres asked for, with the required sites and enough of the closable ones."""
        model = self.pyomo
        model.constraints.add(sum(model.y.values()) == self.problem.settings.centers)
        for site in self.problem.required_sites.tolist():
            model.y[site].setlb(1)

        ranges = self.problem.ranges
        if ranges.fewest_kept:
            # Limiting the other sites makes a constraint even if the model has no closable site.
            is_other = np.where(ranges.closable[self.sites], 0.0, 1.0)
            most_others = self.problem.settings.centers - ranges.fewest_kept
            model.constraints.add(_weighted_sum(is_other, list(model.y.values())) <= most_others)

    def _add_staff(self) -> None:
        """Give each open site one number of staff, within the total."""
        staffing = self.problem.staffing
        if staffing is None:
            return

        model = self.pyomo
        for site in self.sites:
            self.staff_choices[site] = np.arange(staffing.low[site], staffing.high[site] + 1, dtype=np.int32)
        choices = [(site, count) for site in self.sites for count in self.staff_choices[site].tolist()]
        model.z = pyo.Var(choices, domain=pyo.Binary)

        for site in self.sites:
            model.constraints.add(sum(self._staff_variables(site)) == model.y[site])
        counts = np.concatenate(list(self.staff_choices.values()))
        model.constraints.add(_weighted_sum(counts, list(model.z.values())) <= staffing.total)

    def _staff_variables(self, site: int) -> list:
        """The z of each of a site's `staff_choices`."""
        return [self.pyomo.z[site, count] for count in self.staff_choices[site].tolist()]

    def _add_floors(self) -> None:
        """Serve enough of every group in every scenario."""
        problem = self.problem
        group_of_x = problem.ranges.group[self.node_of_x]
        for (scenario, group), floor in np.ndenumerate(problem.floor):
            if not floor:
                continue
            members = np.flatnonzero(group_of_x == group)
            variables = [self.x[index] for index in members]
            people = problem.value[scenario, self.node_of_x[members]]

            # A site is added at no weight, so that a group which nobody reaches still makes a constraint.
            variables.append(self.pyomo.y[self.sites[0]])
            people = np.append(people, 0.0)

            scale = _scale_for(np.array(floor))
            self.pyomo.constraints.add(_weighted_sum(people * scale, variables) >= floor * scale)

    def _add_covering(self) -> None:
        """Count a node as covered only if a site in range is open."""
        model = self.pyomo
        ranges = self.problem.ranges
        for x, node in zip(self.x, self.node_of_x, strict=True):
            in_range = ranges.node_sites[ranges.node_start[node] : ranges.node_start[node + 1]].tolist()
            model.constraints.add(x <= sum(model.y[site] for site in in_range))

    def _add_allocation(self) -> None:
        """Send each node to at most one site, which is open. Where people walk in, it is the nearest open one."""
        model = self.pyomo
        ranges = self.problem.ranges
        is_walk_in = self.problem.rule.is_walk_in
        for node in ranges.by_size:
            first, end = ranges.node_start[node : node + 2]
            model.constraints.add(sum(self.x[first:end]) <= 1)
            for pair in range(first, end):
                is_open = model.y[int(ranges.node_sites[pair])]
                model.constraints.add(self.x[pair] <= is_open)
                if is_walk_in:
                    goes_here_or_nearer = sum(self.x[first : pair + 1])
                    model.constraints.add(goes_here_or_nearer >= is_open)

    def _add_capacities(self) -> None:
        """Keep each site's load within its capacity in every scenario."""
        problem = self.problem
        site_start = problem.ranges.site_start
        pairs_by_site = np.argsort(problem.ranges.node_sites, kind="stable")
        for site in self.sites:
            pairs = pairs_by_site[site_start[site] : site_start[site + 1]]
            loads = problem.load[:, self.node_of_x[pairs]]
            capacities, switches = self._capacity_choices(site)
            for scenario in range(problem.scenarios):
                self._add_capacity(pairs, loads[scenario], capacities[scenario], switches)

    def _capacity_choices(self, site: int) -> tuple[Floats, list]:
        """A site's possible capacities, as [scenario, choice] in rising order, and the variable that selects each."""
        staffing = self.problem.staffing
        if staffing is None:
            return self.problem.capacity[:, [site]], [self.pyomo.y[site]]
        counts = self.staff_choices[site]
        capacities = staffing.capacity(np.full(len(counts), site), counts)
        return capacities, self._staff_variables(site)

    def _add_capacity(self, pairs: np.ndarray, loads: Floats, capacities: Floats, switches: list) -> None:
        """Keep the `loads` of one site's pairs, in one scenario, within the capacity that its `switches` select."""
        never_fits = loads > capacities[-1]
        for pair in pairs[never_fits]:
            self.x[pair].setub(0)
        loads = np.where(never_fits, 0, loads)
        if loads.sum() <= capacities[0]:
            return

        # Capacity beyond all the load in range is of no use, and leaving it out tightens the relaxation.
        useful_capacities = np.minimum(capacities, loads.sum())
        weights = np.r_[loads, -useful_capacities] * _scale_for(capacities)
        variables = [self.x[pair] for pair in pairs] + switches
        self.pyomo.constraints.add(_weighted_sum(weights, variables) <= 0)

    def _add_dominance(self) -> None:
        """Open a site only if each free site that reaches all its nodes, with as much capacity, is open too."""
        weaker = weaker_sites(self.problem)
        # If a is weaker than b, and b than c, then a and c need no constraint of their own.
        sites_between = weaker.astype(np.float32) @ weaker
        directly_weaker = weaker & (sites_between == 0)
        self.dominated = self.problem.ranges.free[np.argwhere(directly_weaker)].tolist()
        for weak, strong in self.dominated:
            self.pyomo.constraints.add(self.pyomo.y[weak] <= self.pyomo.y[strong])

    def maximise_coverage(self) -> float:
        """Make the objective the first scenario's coverage. Gives the factor by which the objective is scaled."""
        scale = _scale_for(self.problem.value)
        people = self.problem.value[0, self.node_of_x]
        self.pyomo.goal = pyo.Objective(expr=_weighted_sum(people * scale, self.x), sense=pyo.maximize)
        return scale

    def minimise_regret(self, criterion: Criterion) -> float:
        """Make the objective the criterion's score. Gives the factor by which the objective is scaled."""
        model = self.pyomo
        scenarios = range(self.problem.scenarios)
        reference = criterion.reference
        per_person = criterion.per_person
        most_regret = np.maximum(reference, self.problem.value.sum(axis=1)) * per_person
        scale = _IDEAL_AMOUNT / (most_regret.max() or 1)

        model.regret = pyo.Var(scenarios, domain=pyo.NonNegativeReals)
        for scenario in scenarios:
            regret_saved = self.problem.value[scenario, self.node_of_x] * per_person[scenario] * scale
            regret_if_none_served = reference[scenario] * per_person[scenario] * scale
            shortfall = _weighted_sum(-regret_saved, self.x) + regret_if_none_served
            model.constraints.add(model.regret[scenario] >= shortfall)
            if criterion.settings.regret == "paper":
                # The paper's measure counts serving more than the reference as regret too.
                model.constraints.add(model.regret[scenario] >= -shortfall)

        self._add_score(criterion, most_regret * scale)
        model.goal = pyo.Objective(expr=model.score)
        return scale

    def _add_score(self, criterion: Criterion, most_regret: Floats) -> None:
        """Keep a variable `score` at or above the expected, worst or α-reliable regret.

        `most_regret` is what no plan's regret exceeds in each scenario, on the scale of the model.
        """
        model = self.pyomo
        settings = criterion.settings
        scenarios = range(self.problem.scenarios)
        model.score = pyo.Var(domain=pyo.NonNegativeReals)

        if settings.risk == "expected":
            model.constraints.add(model.score >= _weighted_sum(criterion.probabilities, list(model.regret.values())))
        elif settings.risk == "worst":
            for scenario in scenarios:
                model.constraints.add(model.score >= model.regret[scenario])
        else:
            # The worst regret over scenarios of the model's choosing, whose probabilities add up to at least α.
            model.counted = pyo.Var(scenarios, domain=pyo.Binary)
            probability_counted = _weighted_sum(criterion.probabilities, list(model.counted.values()))
            model.constraints.add(probability_counted >= settings.alpha * (1 - TOLERANCE))
            for scenario in scenarios:
                excused = most_regret[scenario] * (1 - model.counted[scenario])
                model.constraints.add(model.score >= model.regret[scenario] - excused)

    def warm_start(self, plan: Solution) -> None:
        """Set the variables to this plan, for HiGHS to start from."""
        if self.staff_choices:
            staff_of_site = {}
            if plan.staff is not None:
                staff_of_site = dict(zip(plan.sites.tolist(), plan.staff.tolist(), strict=True))
            for (site, count), z in self.pyomo.z.items():
                z.value = int(staff_of_site.get(site) == count)

        sites, at = self._obeying_dominance(plan.sites, plan.at)
        for site in self.sites:
            self.pyomo.y[site].value = int(site in sites)
        if self.problem.congested:
            pair_is_used = at[self.node_of_x] == self.problem.ranges.node_sites
            for x, is_used in zip(self.x, pair_is_used, strict=True):
                x.set_value(int(is_used), skip_validation=True)

    def _obeying_dominance(self, sites: Ints, at: Ints) -> tuple[Ints, Ints]:
        """The sites and allocation, with each open site that a closed one dominates swapped for that one."""
        while True:
            for weak, strong in self.dominated:
                if weak in sites and strong not in sites:
                    sites = np.where(sites == weak, strong, sites)
                    at = np.where(at == weak, strong, at)
                    break
            else:
                return sites, at

    def plan(self) -> Solution:
        """The plan in the variables, rounded."""
        problem = self.problem
        sites = np.array([site for site in self.sites if _is_set(self.pyomo.y[site])], np.int32)
        if not problem.congested:
            return Solution(sites, problem.nearest(sites))

        used = np.array([_is_set(x) for x in self.x], dtype=bool)
        at = np.full(problem.nodes, -1, np.int32)
        at[self.node_of_x[used]] = problem.ranges.node_sites[used]
        if not self.staff_choices:
            return Solution(sites, at)

        staff = [count for (_, count), z in self.pyomo.z.items() if _is_set(z)]
        return Solution(sites, at, np.array(staff, np.int32))

    def forbid_overloads(self, plan: Solution) -> None:
        """Cut off each catchment that is within HiGHS's tolerance but not within ours, unless it gets more staff."""
        if self.problem.far is not None:
            self._forbid_sites(plan)
            return

        problem = self.problem.staffed(plan.sites, plan.staff)
        for center, site in enumerate(plan.sites.tolist()):
            this_catchment_alone = np.where(plan.at == site, plan.at, -1)
            if problem.fits(this_catchment_alone).all():
                continue

            pairs = np.flatnonzero((problem.ranges.node_sites == site) & (plan.at[self.node_of_x] == site))
            larger_teams = []
            if plan.staff is not None:
                counts = self.staff_choices[site]
                larger_teams = [self.pyomo.z[site, count] for count in counts[counts > plan.staff[center]]]
            nodes_kept = sum(self.x[pair] for pair in pairs)
            self.pyomo.constraints.add(nodes_kept <= len(pairs) - 1 + sum(larger_teams))

    def _forbid_sites(self, plan: Solution) -> None:
        """Cut off a set of sites that fails only once far visitors come, since the model does not know of them."""
        sites_kept = sum(self.pyomo.y[site] for site in plan.sites.tolist())
        self.pyomo.constraints.add(sites_kept <= len(plan.sites) - 1)


def _with_staff_for_far_visitors(problem: Problem, plan: Solution) -> Solution:
    """The plan with the staff that all its visitors need, if the total pays for that."""
    if problem.far is None or problem.staffing is None:
        return plan
    need = problem.staffing.need(plan.sites, problem.site_loads(plan.sites, plan.at)).max(axis=1)
    return plan._replace(staff=need) if need.sum() <= problem.staffing.total else plan


def solve_request(request: Request, deadline: float) -> Answer:
    """Build and solve the model by the `deadline` (a `time.time()`). Any plan given back holds exactly."""
    problem = request.problem
    model = Model(problem, request.tuned)
    if request.criterion is None:
        scale = model.maximise_coverage()
        absolute_gap = _NEARLY_A_STEP * problem.step[0] * scale
    else:
        scale = model.minimise_regret(request.criterion)
        absolute_gap = 0.0

    options: dict[str, float] = {"mip_max_nodes": request.nodes}
    if request.tuned and request.start is not None and problem.congested:
        options |= PROOF_ONLY

    solver = Highs()
    solver.set_instance(model.pyomo)
    bound = None
    late = False
    for _ in range(_MOST_SOLVES):
        if request.start is not None:
            model.warm_start(request.start)
        results = solver.solve(
            model.pyomo,
            threads=1,
            time_limit=seconds_until(deadline),
            rel_gap=problem.settings.gap,
            abs_gap=absolute_gap,
            warmstart_discrete_vars=request.start is not None,
            load_solutions=False,
            raise_exception_on_nonoptimal_result=False,
            solver_options=options,
        )
        if results.termination_condition in _INFEASIBLE:
            return Answer(None, None, infeasible=True)

        late = results.termination_condition == TerminationCondition.maxTimeLimit
        if results.objective_bound is not None and np.isfinite(results.objective_bound):
            bound = results.objective_bound / scale
        if results.incumbent_objective is None:
            break

        results.solution_loader.load_vars()
        plan = _with_staff_for_far_visitors(problem, model.plan())
        if problem.staffed(plan.sites, plan.staff).holds(plan.at).all():
            return Answer(plan, bound, late=late)
        if late:
            break
        model.forbid_overloads(plan)
    return Answer(None, bound, late=late)
