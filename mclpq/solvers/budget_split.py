"""Split a budget between centres and staff.

Each number of centres is tried with all the staff that the rest of the budget buys. Those that serve as many as the
best then have their staff trimmed, and the cheapest is chosen.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mclpq.common.limits import TOLERANCE
from mclpq.problem.budget import cost, least_cost, splits, within_budget
from mclpq.problem.instance import Instance
from mclpq.problem.queues.site_queues import least_staff
from mclpq.problem.region.network import Network
from mclpq.problem.scenarios import Scenarios
from mclpq.problem.settings import Settings
from mclpq.problem.standing import standing_of
from mclpq.results.plan import Plan
from mclpq.runtime import time_shares
from mclpq.runtime.clock import Clock
from mclpq.solvers.any_plan import ReferenceCoverage, best_plan
from mclpq.solvers.context import SolveContext

_STAGE = "Splitting the budget between centres and staff"
# The most numbers of centres to try in one round. More is slower, and less likely to step over the best.
_TRIES_PER_ROUND = 12


@dataclass(frozen=True, eq=False)
class Split:
    """One number of centres and of staff, with the plan for them that serves the most people on average.

    The plan's score is the expected number of people left unserved, and `failures` is its first ranking key.
    """

    instance: Instance
    plan: Plan
    failures: float

    @property
    def cost(self) -> float:
        """What the centres and the staff cost, in the unit of the budget."""
        settings = self.instance.settings
        sites = self.instance.network.sites
        kept = sites.exists_today[self.instance.network.site_positions(self.plan.sites)]
        closed = int(sites.exists_today.sum() - kept.sum())
        return cost(sites, settings, settings.centers, settings.total_servers, closed)

    def matches(self, other: "Split") -> bool:
        """Whether this fails less than another split, or fails as much and serves as many people."""
        if self.failures != other.failures:
            return self.failures < other.failures
        largest_population = self.instance.scenarios.populations.sum(axis=1).max()
        return self.plan.score <= other.plan.score + TOLERANCE * largest_population


# Finds the plan for settings that give the numbers of centres and staff.
SolveSplit = Callable[[Settings, Clock], Split]


def split_budget(
    network: Network, scenarios: Scenarios, settings: Settings, context: SolveContext, clock: Clock
) -> tuple[Instance, tuple[Plan, ...]]:
    """The instance with the best centres and staff for the budget, and a plan for each number of centres tried.

    The best split fails least, then serves the most people on average, and then costs least.
    """
    options = splits(network.sites, settings)
    first = Instance(network, scenarios, options[0])
    if not first.is_large_p_median:
        _ = first.pairs  # found once here, and shared by every split

    # All the splits divide large places alike, as finely as any needs, so that one instance can read all their plans.
    parts = None
    if settings.split_large:
        most_divided = Instance(network, scenarios, options[-1])
        parts = np.maximum(np.bincount(first.owner), np.bincount(most_divided.owner))

    def solve_split(option: Settings, split_clock: Clock) -> Split:
        instance = Instance(network, scenarios, option, parts)
        instance.reuse_pairs(first)
        everyone = ReferenceCoverage.of_everyone(instance, on_average=True)
        plan = best_plan(instance, everyone, context, split_clock)
        return Split(instance, plan, failures=float(everyone.criterion.failures(plan.feasible)))

    tried: dict[int, Split] = {}
    trying_clock = clock.share(time_shares.TRYING_SPLITS)
    series = _series_by_closures(network, options)
    for done, positions in enumerate(series):
        series_clock = trying_clock.share(1 / (len(series) - done))
        found = _try_options([options[position] for position in positions], solve_split, context, series_clock)
        tried |= {positions[place]: split for place, split in found.items()}
    best = tried[_best_position(tried)]

    cheapest = best
    for position in sorted(tried):
        if not tried[position].matches(best):
            continue
        option = options[position]
        fewest_staff = least_staff(network.sites, option, option.centers, tried[position].instance.standing)
        if least_cost(network.sites, option, option.centers) > cheapest.cost:
            continue

        trimming_clock = clock.share(time_shares.TRIMMING_STAFF)
        trimmed = _with_staff_trimmed(tried[position], best, fewest_staff, solve_split, trimming_clock)
        tried[position] = trimmed
        if trimmed.cost <= cheapest.cost:
            cheapest = trimmed

    plans = tuple(tried[position].plan for position in sorted(tried))
    return cheapest.instance, plans


def _series_by_closures(network: Network, options: Sequence[Settings]) -> list[list[int]]:
    """The positions of the options, in a list for each number of today's centres that must stay.

    Along one list staff are traded for centres, so the best option lies near other good ones.
    """
    series: dict[int, list[int]] = {}
    for position, option in enumerate(options):
        standing = within_budget(standing_of(network.sites, option), network.sites, option)
        series.setdefault(standing.fewest_staying, []).append(position)
    return list(series.values())


def _try_options(
    options: Sequence[Settings], solve_split: SolveSplit, context: SolveContext, clock: Clock
) -> dict[int, Split]:
    """The splits that were tried, by their position in `options`.

    The first round tries options at even intervals. Each later round looks between the neighbours of the best so far.
    """
    tried: dict[int, Split] = {}
    low = 0
    high = len(options) - 1
    while True:
        untried = [position for position in _evenly_spaced(low, high) if position not in tried]
        if not untried:
            return tried

        # A round that skips some options leaves half of the time for a closer look.
        skips_some = high - low >= _TRIES_PER_ROUND
        expected_tries = 2 * len(untried) if skips_some else len(untried)
        for done, position in enumerate(untried):
            context.tell(_STAGE, done, len(untried))
            tried[position] = solve_split(options[position], clock.share(1 / (expected_tries - done)))

        best = _best_position(tried)
        low = max((position for position in tried if position < best), default=best)
        high = min((position for position in tried if position > best), default=best)
        if clock.expired():
            return tried


def _evenly_spaced(low: int, high: int) -> list[int]:
    """One round's positions from `low` to `high`, with both ends included."""
    positions = np.linspace(low, high, _TRIES_PER_ROUND).round().astype(int)
    return np.unique(positions).tolist()


def _best_position(tried: dict[int, Split]) -> int:
    """The position of the split that fails least and then serves most. Ties go to the fewest centres."""
    return min(tried, key=lambda position: (tried[position].failures, tried[position].plan.score, position))


def _with_staff_trimmed(split: Split, best: Split, fewest: int, solve_split: SolveSplit, clock: Clock) -> Split:
    """The split with the least total of staff, down to `fewest`, that was found still to match the `best`."""
    settings = split.instance.settings
    service = split.instance.service
    servers_needed = split.plan.servers_needed
    if service is None or settings.total_servers is None or servers_needed is None or split.failures:
        return split

    sites = split.instance.network.site_positions(split.plan.sites)
    needed = int(np.maximum(list(servers_needed.values()), service.fewest[sites]).sum())

    # Bisect on the total. What the plan needs is usually the answer, so try that first, and then one fewer.
    first_guesses = [needed, needed - 1]
    low = fewest
    high = settings.total_servers
    while low < high and not clock.expired():
        total = first_guesses.pop(0) if first_guesses else (low + high) // 2
        if not low <= total < high:
            continue
        leaner = solve_split(replace(settings, total_servers=total), clock.share(time_shares.EACH_STAFF_TOTAL))
        if leaner.matches(best):
            split = leaner
            high = total
        else:
            low = total + 1
    return split
