"""Split a budget between buildings and staff."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mclpq.common.limits import TOLERANCE
from mclpq.problem.budget import cost, splits
from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import least_staff
from mclpq.problem.region.network import Network
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.results.plan import Plan
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import ReferenceCoverage, best_plan
from mclpq.solvers.context import SolveContext

_STAGE = "Splitting the budget between centres and staff"
# With more possible numbers of centres than this, they are tried coarsely and then closely.
_MOST_AT_ONCE = 12


@dataclass(frozen=True, eq=False)
class Split:
    """So many centres and staff, with their plan that serves the most on average."""

    instance: Instance
    plan: Plan
    failures: float

    @property
    def cost(self) -> float:
        settings = self.instance.settings
        return cost(self.instance.network.sites, settings, settings.centers, settings.total_servers)

    def matches(self, other: "Split") -> bool:
        """Whether this holds as often as another, and serves as many."""
        slack = TOLERANCE * self.instance.scenarios.populations.sum(axis=1).max()
        return (self.failures, self.plan.score) <= (other.failures, other.plan.score + slack)


def split_budget(
    network: Network, scenarios: Scenarios, settings: Settings, context: SolveContext, clock: Clock
) -> tuple[Instance, tuple[Plan, ...]]:
    """The question with the centres and staff that serve the most on average while holding, and of equals the cheapest.

    Also the plan found for each number of centres that was tried.
    """
    options = splits(network.sites, settings)
    first = Instance(network, scenarios, options[0])
    _ = first.pairs

    def tried_with(choice: Settings, time: Clock) -> Split:
        instance = Instance(network, scenarios, choice)
        instance.reuse_pairs(first)
        reference_coverage = ReferenceCoverage.of_everyone(instance, on_average=True)
        plan = best_plan(instance, reference_coverage, context, time)
        return Split(instance, plan, float(reference_coverage.criterion.failures(plan.feasible)))

    tried: dict[int, Split] = {}
    (low, high), search = (0, len(options) - 1), clock.share(0.75)
    while waiting := [
        k for k in np.unique(np.linspace(low, high, _MOST_AT_ONCE).round()).astype(int) if k not in tried
    ]:
        rounds = 1 + (high - low >= _MOST_AT_ONCE)
        for done, index in enumerate(waiting):
            context.tell(_STAGE, done, len(waiting))
            tried[index] = tried_with(options[index], search.share(1 / (len(waiting) * rounds - done)))
        top = min(tried, key=lambda k: (tried[k].failures, tried[k].plan.score, k))
        low, high = max((k for k in tried if k < top), default=top), min((k for k in tried if k > top), default=top)
        if search.left == 0 and search.expired():
            break
    best = tried[top]
    # More centres than the cheapest equal could pay for cannot be cheaper, whatever their staff.
    cheapest = best
    for index in sorted(index for index, split in tried.items() if split.matches(best)):
        choice = options[index]
        fewest = least_staff(network.sites, choice, choice.centers)
        if cost(network.sites, choice, choice.centers, fewest) <= cheapest.cost:
            tried[index] = _leanest(tried[index], best, fewest, tried_with, clock.share(0.7))
            cheapest = tried[index] if tried[index].cost <= cheapest.cost else cheapest
    return cheapest.instance, tuple(tried[index].plan for index in sorted(tried))


def _leanest(
    split: Split, best: Split, fewest: int, tried_with: Callable[[Settings, Clock], Split], clock: Clock
) -> Split:
    """The split with the fewest staff found that still match the best, by bisection from what its plan needs."""
    settings, service = split.instance.settings, split.instance.service
    if service is None or settings.total_servers is None or split.plan.servers_needed is None or split.failures:
        return split
    sites = split.instance.network.site_positions(split.plan.sites)
    needed = int(np.maximum(list(split.plan.servers_needed.values()), service.fewest[sites]).sum())
    low, high, guesses = fewest, settings.total_servers, [needed - 1, needed]
    while low < high and not clock.expired():
        guess = guesses.pop() if guesses else (low + high) // 2
        if low <= guess < high:
            leaner = tried_with(replace(settings, total_servers=guess), clock.share(0.4))
            low, high, split = (low, guess, leaner) if leaner.matches(best) else (guess + 1, high, split)
    return split
