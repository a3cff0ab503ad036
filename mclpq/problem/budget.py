"""What a budget can buy. A *split* is a number of centres, with the most staff that the rest of the money pays for.

Where today's centres may close, one number of centres has several splits: each centre that is moved costs as much as
a new one, and leaves less for staff.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_TOTAL_SERVERS, inclusive
from mclpq.problem.queues.site_queues import least_staff
from mclpq.problem.region.network import Sites
from mclpq.problem.settings import Settings
from mclpq.problem.standing import Standing, standing_of


def cost(sites: Sites, settings: Settings, centers: int, staff: int | None, closed: int = 0) -> float:
    """The price of so many centres and staff in all, with so many of today's `closed`, in the budget's currency.

    The centres that are kept count among `centers` but cost nothing to open. Closing one brings nothing in.
    Every member of staff is paid for.
    """
    kept = int(sites.exists_today.sum()) - closed
    opening_cost = (centers - kept) * (settings.site_cost or 0)
    staff_cost = (staff or 0) * (settings.server_cost or 0)
    return opening_cost + staff_cost


def least_cost(sites: Sites, settings: Settings, centers: int) -> float:
    """The price of the cheapest plan with so many centres, and the fewest staff that can open them."""
    prices = [
        _least_cost_closing(sites, settings, centers, closed)
        for closed in _closures(sites, settings)
        if centers in _center_counts(sites, closed)
    ]
    return min(prices, default=math.inf)


def _closures(sites: Sites, settings: Settings) -> range:
    """How many of today's centres a plan may close."""
    return range(int(sites.exists_today.sum()) - standing_of(sites, settings).fewest_staying + 1)


def _center_counts(sites: Sites, closed: int) -> range:
    """How many centres a plan can have if it closes so many of today's."""
    fewest = max(int(sites.exists_today.sum()) - closed, 1)
    most = int((~sites.excluded).sum()) - closed
    return range(fewest, most + 1)


def _least_cost_closing(sites: Sites, settings: Settings, centers: int, closed: int) -> float:
    """The price of so many centres, with so many of today's closed and the fewest staff."""
    standing = standing_of(sites, settings).keeping(int(sites.exists_today.sum()) - closed)
    return cost(sites, settings, centers, least_staff(sites, settings, centers, standing), closed)


def splits(sites: Sites, settings: Settings) -> list[Settings]:
    """The settings for each split of the budget, with the fewest centres first.

    Raises an InputError if the budget cannot open and staff even the smallest plan.
    """
    standing = standing_of(sites, settings)
    if standing.most_centers < standing.fewest_centers:
        raise InputError("Every site is excluded, so a budget can open nothing. Allow at least one.")

    affordable = dict.fromkeys(
        split for closed in _closures(sites, settings) for split in _splits_closing(sites, settings, closed)
    )
    if not affordable:
        smallest_plan_costs = "One staffed centre costs"
        if standing.fewest_staying:
            smallest_plan_costs = "Today's centres, with the fewest staff, cost"
        if standing.fewest_staying and settings.may_close:
            smallest_plan_costs = "The centres that must stay, with the fewest staff, cost"
        cheapest = least_cost(sites, settings, standing.fewest_centers)
        raise InputError(
            f"A budget of {settings.budget:,.10g} is too small. "
            f"{smallest_plan_costs} {cheapest:,.10g}: give at least that."
        )

    fewest_centers_first = sorted(affordable, key=lambda split: split[0])
    return [replace(settings, centers=centers, total_servers=staff) for centers, staff in fewest_centers_first]


def _splits_closing(sites: Sites, settings: Settings, closed: int) -> Iterator[tuple[int, int | None]]:
    """The centres and the staff of each split that closes so many of today's centres."""
    assert settings.budget is not None
    budget = inclusive(settings.budget)
    for centers in _center_counts(sites, closed):
        if _least_cost_closing(sites, settings, centers, closed) > budget:
            return

        staff = None
        if settings.server_cost:
            money_for_staff = budget - cost(sites, settings, centers, staff=0, closed=closed)
            staff = min(math.floor(money_for_staff / settings.server_cost), MAX_TOTAL_SERVERS)
        yield centers, staff


def within_budget(standing: Standing, sites: Sites, settings: Settings) -> Standing:
    """The standing in which no more of today's centres close than one split of any budget can pay to replace."""
    if settings.budget is None:
        return standing

    budget = inclusive(settings.budget)
    affordable = [
        closed
        for closed in _closures(sites, settings)
        if cost(sites, settings, settings.centers, settings.total_servers, closed) <= budget
    ]
    fewest_closed = int(sites.exists_today.sum()) - settings.centers
    return standing.keeping(int(sites.exists_today.sum()) - max([*affordable, fewest_closed, 0]))


def first_split(sites: Sites, settings: Settings) -> Settings:
    """Settings that have a number of centres: the budget's first split, or with no budget the settings as they are.

    An `Instance` needs that number, so this lets a question be checked before the best split is known.
    """
    if settings.budget is None:
        return settings
    return splits(sites, settings)[0]
