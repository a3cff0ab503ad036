"""The tasks that work on one scenario's optimum: compiled search with bounds, and the MILP."""

from dataclasses import dataclass

import numpy as np

from mclpq.common.arrays import Ints
from mclpq.common.limits import TOLERANCE
from mclpq.problem.rules import ADAPTIVE, CLOSEST, COVER, FIXED
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.core.annealer import Annealer, Cooling, construct_sites, coverage_goal
from mclpq.solvers.core.coverage_bounds import Cut, Prices, knapsack_cut, lagrangian_cut, reaches, round_down
from mclpq.solvers.core.large_walk_in import Schedule, anneal_sites, suits_large_walk_in
from mclpq.solvers.core.problem import MANY_NODES, SOME_NODES, Problem, Solution
from mclpq.solvers.coverage_matrix.plan_row import Row, evaluate, tidied
from mclpq.solvers.kernels.jit import generator
from mclpq.solvers.kernels.types import Style
from mclpq.solvers.milp.call_highs import Request, ask_highs, coverage_bound, model_size

# The γ at which the randomised construction always takes the best site.
PURELY_GREEDY = 1.0

# A hotter start explores more, and keeps less of the plan that it began with.
_FROM_SCRATCH = Cooling(0.07, 0.002, Style(swaps=0.75, fills=0.15))
_FROM_KNOWN_PLAN = Cooling(0.02, 0.001, Style(swaps=0.75, fills=0.15))
_FROM_LARGE_ALLOCATION = Cooling(0.006, 0.0005, Style(swaps=0.75, fills=0.15))
# The first and last temperatures for walk-ins on a large network.
_WALK_INS_FROM_SCRATCH = (0.03, 0.001)
_WALK_INS_FROM_KNOWN_PLAN = (0.005, 0.0005)
# Follows any other cooling where people are assigned, to use up the last of each site's capacity.
_FINE = Cooling(0.002, 0.00005, Style(swaps=0.4, fills=0.9, patience=4))
# Stays hot, and rewards each site that is exactly full.
_EXACT_FILL = Cooling(0.12, 0.04, Style(swaps=0.4, fills=0.9, bonus=0.6))

# The length of a search in the first round. More steps find better plans, and leave less time for other scenarios.
_STEPS_PER_NODE = {COVER: 500, CLOSEST: 300, FIXED: 500, ADAPTIVE: 500}
_FEWEST_NODES_COUNTED = 10
_BRIEF_STEPS = 80_000
# The fine cooling takes an eighth as many steps as the one before it.
_FINE_STEPS_DIVISOR = 8
# Each round doubles the work, by more runs and by longer ones in turn, up to this round.
_LAST_GROWING_ROUND = 6
# One search in this many goes against the usual choice, in case that is wrong for this network.
_VARIETY = 4

# A probe for exact fills takes a tenth of a search's steps, up to a limit. It must come this near to the bound for
# the search proper to look for them too.
_PROBE_STEPS_DIVISOR = 10
_MOST_PROBE_STEPS = 20_000
_PROMISING_SHARE_OF_BOUND = 0.997

# The steps of Lagrangian descent in the first round, their growth in each round, and the last round that has any.
_DESCENT_STEPS = 200
_DESCENT_GROWTH = 3
_LAST_BOUNDING_ROUND = 2
# If a plan is within this share of what the total of staff allows, the best prices are near zero. A descent starts
# there, since from elsewhere it would have to move every price and the wage together.
_NEAR_STAFF_BOUND = 0.015
# The steps of descent before a MILP. A better bound rules more sites out of the model.
_DESCENT_STEPS_BEFORE_MILP = 600

# The largest `model_size` that is given to HiGHS.
_LARGEST_MODEL = 40_000
# The nodes of HiGHS's search tree on its first try, their growth with each further try, and the last try that grows.
_TREE_NODES = 2000
_TREE_GROWTH = 8
_LAST_GROWING_TRY = 6
# Its nodes when it looks among given sites, which can find a plan but prove nothing.
_TREE_NODES_AMONG_GIVEN_SITES = 200

# Keeps these searches' random numbers apart from those of other stages.
_RANDOM_STREAM = 1


@dataclass(frozen=True, eq=False)
class Attempt:
    """One task's share of a round, with what was known of the scenario when the task was made."""

    scenario: int
    round: int
    index: int  # for a search, its place among the scenario's in this round; for the MILP, how many tries came before
    covered: float  # the people whom `plan` covers
    bound: float  # no plan covers more
    plan: Solution | None  # the best that is known
    follows_search: bool = False  # whether an earlier search has ended, so that the plan is worth starting from
    prices: Prices | None = None  # from the bound of a similar scenario
    sites: Ints | None = None  # for the MILP: look only among these
    effort: float = 1.0  # the share of the usual steps to take


@dataclass(frozen=True, eq=False)
class Findings:
    """What a task found out about its scenario."""

    row: Row | None  # only for a plan that beats the known one
    sites: Ints | None  # those that a search ended on, whether or not they beat it
    bound: float  # in people; infinity if there is none, and minus infinity if no plan holds
    prices: Prices | None = None  # for later bounds to start from


def search_scenario(problem: Problem, attempt: Attempt, clock: Clock) -> Findings:
    """Anneal towards the scenario's bound. In the early rounds, a scenario's first search then lowers the bound."""
    single = problem.scenario(attempt.scenario)
    rng = generator(problem.settings.seed, _RANDOM_STREAM, attempt.scenario, attempt.round, attempt.index)
    knapsacks = knapsack_cut(single)
    knapsack_bound = float(round_down(knapsacks.bound(single), single.step[0]))
    bound = min(attempt.bound, knapsack_bound)

    lowers_bound = attempt.index == 0 and attempt.round <= _LAST_BOUNDING_ROUND
    annealing_clock = clock.share(_share_before_bound(single) if lowers_bound else 1)
    found = _Search(single, attempt, bound, rng).best_plan(knapsacks, annealing_clock)
    covered = attempt.covered
    if _plan_if_it_holds(single, found) is not None:
        covered = max(covered, single.coverage(found.at)[0])

    prices = None
    if lowers_bound and not reaches(covered, bound, problem.settings.gap) and not clock.stopped:
        steps = int(_DESCENT_STEPS * _DESCENT_GROWTH**attempt.round * attempt.effort)
        staff_is_the_limit = knapsacks.prices.wage > 0 and reaches(covered, knapsack_bound, _NEAR_STAFF_BOUND)
        first_prices = knapsacks.prices if staff_is_the_limit else attempt.prices
        cut = lagrangian_cut(single, covered, steps, clock.share(1), first_prices)
        bound = min(bound, cut.bound(single))
        if single.nodes >= SOME_NODES and not staff_is_the_limit:
            prices = cut.prices
    return Findings(row=_row_if_better(problem, attempt, found), sites=found.sites, bound=bound, prices=prices)


def _share_before_bound(single: Problem) -> float:
    """The share of a task's time that its search may take, if a bound is to follow."""
    if suits_large_walk_in(single):
        return time_shares.WALK_INS_BEFORE_BOUND
    return time_shares.ANNEALING_BEFORE_BOUND


def search_briefly(problem: Problem, scenario: int, clock: Clock) -> Row | None:
    """The row of a plan from a very short search, if it holds in the scenario."""
    single = problem.scenario(scenario)
    rng = generator(problem.settings.seed, _RANDOM_STREAM, scenario)
    goal = coverage_goal(knapsack_cut(single).bound(single))
    annealer = Annealer(single, single.rule, np.arange(1), goal, rng)
    annealer.begin(construct_sites(single, 0, PURELY_GREEDY, rng))
    annealer.cool(_FROM_SCRATCH, _BRIEF_STEPS, clock)

    nothing_known = Attempt(scenario, round=0, index=0, covered=0.0, bound=np.inf, plan=None)
    return _row_if_better(problem, nothing_known, annealer.result())


def solve_scenario(problem: Problem, attempt: Attempt, clock: Clock) -> Findings:
    """Run HiGHS from the known plan, over the sites that could still beat it or else over the attempt's own list."""
    single = problem.scenario(attempt.scenario)
    if attempt.sites is None:
        sites = _sites_that_could_improve(single, attempt, clock.share(time_shares.BOUND_BEFORE_MILP))
        tree_nodes = _TREE_NODES * _TREE_GROWTH ** min(attempt.index, _LAST_GROWING_TRY)
    else:
        sites = attempt.sites
        tree_nodes = _TREE_NODES_AMONG_GIVEN_SITES
    if attempt.plan is not None:
        sites = np.union1d(sites, attempt.plan.sites)

    reduced = single.only(sites)
    if model_size(reduced) > _LARGEST_MODEL:
        return Findings(row=None, sites=None, bound=np.inf)

    request = Request(reduced, start=attempt.plan, nodes=tree_nodes, tuned=attempt.index % 2 == 0)
    answer = ask_highs(request, clock)
    row = None if answer.plan is None else _row_if_better(problem, attempt, answer.plan)
    # A bound over a given list of sites says nothing of the plans that use others.
    bound = coverage_bound(single, answer) if attempt.sites is None else np.inf
    return Findings(row=row, sites=None, bound=bound)


def _sites_that_could_improve(single: Problem, attempt: Attempt, clock: Clock) -> Ints:
    """The free sites that a Lagrangian bound cannot rule out of every plan better than the known one."""
    cut = lagrangian_cut(single, attempt.covered, _DESCENT_STEPS_BEFORE_MILP, clock, attempt.prices)
    target = attempt.covered
    if attempt.plan is not None:
        target = target + single.step[0]
    return cut.sites_that_may_reach(single, target)


class _Search:
    """The annealing runs of one attempt. Their cost is the number of people by which a plan is short of `bound`."""

    def __init__(self, single: Problem, attempt: Attempt, bound: float, rng: np.ndarray) -> None:
        self.single = single
        self.attempt = attempt
        self.bound = bound
        self.rng = rng
        self.target_cost = bound * max(single.settings.gap, TOLERANCE)
        self.is_large = single.nodes >= MANY_NODES

        doublings = min(attempt.round, _LAST_GROWING_ROUND)
        steps_per_node = int(_STEPS_PER_NODE[single.rule] * attempt.effort)
        nodes = max(len(single.ranges.by_size), _FEWEST_NODES_COUNTED)
        self.steps = steps_per_node * nodes * 2 ** (doublings // 2)
        self.runs = 2 ** ((doublings + 1) // 2)

    def best_plan(self, knapsacks: Cut, clock: Clock) -> Solution:
        """The best plan of all the runs. `knapsacks` is the scenario's `knapsack_cut`.

        Where only a plan with every site exactly full could reach the bound, a short probe looks for one first.
        """
        if suits_large_walk_in(self.single):
            return self._large_walk_in_plan(clock)

        fillable = self._exact_fill_problem(knapsacks)
        if fillable is not None:
            annealer = Annealer(fillable, FIXED, np.arange(1), coverage_goal(self.bound), self.rng)
            probe_steps = min(self.steps // _PROBE_STEPS_DIVISOR, _MOST_PROBE_STEPS)
            self._run(annealer, _EXACT_FILL, probe_steps, clock.share(time_shares.EXACT_FILL_PROBE))
            if self._has_reached_bound(annealer):
                return annealer.result()

            covered = max(self.attempt.covered, self.bound - annealer.best.cost[0])
            if covered >= _PROMISING_SHARE_OF_BOUND * self.bound:
                return self._best_of_runs(annealer, clock, exact_fill=True)

        annealer = Annealer(self.single, self.single.rule, np.arange(1), coverage_goal(self.bound), self.rng)
        return self._best_of_runs(annealer, clock, exact_fill=False)

    def _large_walk_in_plan(self, clock: Clock) -> Solution:
        """The best plan of one long run of the kernel that is made for such a network."""
        single = self.single
        if self.attempt.plan is not None and self._resumes_known_plan(run=0):
            start = self.attempt.plan.sites
            hot, cold = _WALK_INS_FROM_KNOWN_PLAN
        else:
            start = construct_sites(single, 0, single.settings.gamma, self.rng)
            hot, cold = _WALK_INS_FROM_SCRATCH

        schedule = Schedule(hot, cold, self.steps * self.runs, enough=self.bound - self.target_cost)
        sites, _ = anneal_sites(single, start, schedule, self.rng, clock)
        return Solution(np.sort(sites), single.nearest(sites))

    def _exact_fill_problem(self, knapsacks: Cut) -> Problem | None:
        """The problem with only the sites that can be exactly full, if the bound is a sum of such sites."""
        single = self.single
        skips_exact_fill = (self.attempt.index + self.attempt.round) % _VARIETY == 1
        if skips_exact_fill or not single.rule.assigns_people:
            return None
        if single.staffing is not None or single.floor.size:
            return None
        counts_whole_people = single.step[0] > 0 and single.counts_people
        if not counts_whole_people or self.bound != knapsacks.bound(single):
            return None

        sites = knapsacks.sites_that_may_reach(single, self.bound)
        if np.any(knapsacks.worth[sites] != single.capacity[0, sites]):
            return None
        return single.only(sites) if len(sites) < len(single.ranges.free) else single

    def _best_of_runs(self, annealer: Annealer, clock: Clock, exact_fill: bool) -> Solution:
        """The annealer's best plan after all the runs, or fewer if it reaches the bound or time is up."""
        for run in range(self.runs):
            runs_left = self.runs - run
            # On a large network one run that is finished is worth more than several that are hurried.
            run_clock = clock.share(1 if self.is_large else 1 / runs_left)
            if exact_fill:
                self._run(annealer, _EXACT_FILL, self.steps, run_clock)
            elif self._resumes_known_plan(run):
                has_large_allocation = self.is_large and self.single.rule.assigns_people
                cooling = _FROM_LARGE_ALLOCATION if has_large_allocation else _FROM_KNOWN_PLAN
                self._run(annealer, cooling, self.steps, run_clock, start=self.attempt.plan)
            else:
                self._run(annealer, _FROM_SCRATCH, self.steps, run_clock)

            if self._has_reached_bound(annealer) or runs_left == 1 or clock.expired():
                break
        return annealer.result()

    def _resumes_known_plan(self, run: int) -> bool:
        """Whether this run starts from the best plan so far.

        A large network gains most from that, so three searches in four do. A smaller one gains more from fresh
        starts, so only every other run does, and none in the first round.
        """
        attempt = self.attempt
        if attempt.plan is None or not attempt.follows_search:
            return False
        if self.is_large:
            return attempt.index % _VARIETY != _VARIETY - 1
        return attempt.round > 0 and (run + attempt.index) % 2 == 0

    def _run(
        self, annealer: Annealer, cooling: Cooling, steps: int, clock: Clock, start: Solution | None = None
    ) -> None:
        """Anneal once, from `start` or else from newly constructed sites."""
        if start is None:
            annealer.begin(construct_sites(annealer.problem, 0, self.single.settings.gamma, self.rng))
        else:
            annealer.begin(start.sites, start.at, start.staff)

        annealer.cool(cooling, steps, clock.share(time_shares.COARSE_COOLING), self.target_cost)
        if self.single.rule.assigns_people:
            annealer.cool(_FINE, steps // _FINE_STEPS_DIVISOR, clock.share(1), self.target_cost)

    def _has_reached_bound(self, annealer: Annealer) -> bool:
        return bool(annealer.best.cost[0] <= self.target_cost)


def _plan_if_it_holds(single: Problem, plan: Solution) -> Solution | None:
    """The plan, if it holds in the scenario. Unless catchments are redrawn, it keeps only the staff that it needs."""
    staffing = single.staffing
    if staffing is not None and not single.rule.redraws_catchments:
        loads = single.site_loads(plan.sites, plan.at)
        need = staffing.need(plan.sites, loads)[:, 0]
        if need.sum() > staffing.total:
            return None
        plan = plan._replace(staff=need)

    holds = single.staffed(plan.sites, plan.staff).holds(plan.at)[0]
    return plan if holds else None


def _row_if_better(problem: Problem, attempt: Attempt, found: Solution) -> Row | None:
    """The row of the plan that was found, if it holds in the attempt's scenario and beats the known one there."""
    single = problem.scenario(attempt.scenario)
    plan = _plan_if_it_holds(single, found)
    if plan is None:
        return None
    if attempt.plan is not None and single.coverage(plan.at)[0] <= attempt.covered:
        return None

    at = tidied(single, [0], plan) if problem.rule.assigns_people else plan.at
    row = evaluate(problem, plan.sites, at, plan.staff)
    row.offer(problem, attempt.scenario, at)
    return row
