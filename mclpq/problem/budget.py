"""What a budget can buy. A *split* is a number of centres, with the most staff that the rest of the money pays for."""

import math
from dataclasses import replace

from mclpq.common.errors import InputError
from mclpq.common.limits import MAX_TOTAL_SERVERS, inclusive
from mclpq.problem.queues.site_queues import least_staff
from mclpq.problem.region.network import Sites
from mclpq.problem.settings import Settings
from mclpq.problem.standing import standing_of


def cost(sites: Sites, settings: Settings, centers: int, staff: int | None) -> float:
    """The price of so many centres and staff in all, in the budget's currency.

    Today's centres count among `centers` but cost nothing to open. Every member of staff is paid for.
    """
    new_centers = centers - int(sites.exists_today.sum())
    opening_cost = new_centers * (settings.site_cost or 0)
    staff_cost = (staff or 0) * (settings.server_cost or 0)
    return opening_cost + staff_cost


def least_cost(sites: Sites, settings: Settings, centers: int) -> float:
    """The price of so many centres with the fewest staff that can open them."""
    return cost(sites, settings, centers, least_staff(sites, settings, centers))


def splits(sites: Sites, settings: Settings) -> list[Settings]:
    """The settings for each split of the budget, with the fewest centres first.

    Raises an InputError if the budget cannot open and staff even the smallest plan.
    """
    assert settings.budget is not None
    budget = inclusive(settings.budget)
    standing = standing_of(sites, settings)

    if standing.most_centers < standing.fewest_centers:
        raise InputError("Every site is excluded, so a budget can open nothing. Allow at least one.")

    cheapest = least_cost(sites, settings, standing.fewest_centers)
    if cheapest > budget:
        smallest_plan_costs = "One staffed centre costs"
        if standing.must_open.any():
            smallest_plan_costs = "Today's centres, with the fewest staff, cost"
        raise InputError(
            f"A budget of {settings.budget:,.10g} is too small. "
            f"{smallest_plan_costs} {cheapest:,.10g}: give at least that."
        )

    affordable = []
    for centers in range(standing.fewest_centers, standing.most_centers + 1):
        if least_cost(sites, settings, centers) > budget:
            break

        staff = None
        if settings.server_cost:
            money_for_staff = budget - cost(sites, settings, centers, staff=0)
            staff = min(math.floor(money_for_staff / settings.server_cost), MAX_TOTAL_SERVERS)
        affordable.append(replace(settings, centers=centers, total_servers=staff))
    return affordable


def first_split(sites: Sites, settings: Settings) -> Settings:
    """Settings that have a number of centres: the budget's first split, or with no budget the settings as they are.

    An `Instance` needs that number, so this lets a question be checked before the best split is known.
    """
    if settings.budget is None:
        return settings
    return splits(sites, settings)[0]
