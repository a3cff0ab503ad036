"""The Lagrangian bound: put a price on each node in place of "at most one site", which leaves a knapsack for each site.

A node's profit is its value less its price. Whatever the prices, no plan covers more than their sum plus the profits
in the knapsacks of the best sites, and a subgradient descent looks for the prices that make this least.

With several scenarios, it bounds a sum of their coverages, with `weights` [k], under one set of sites. Where staff is
shared, a wage takes the place of its total: each site hires what pays best, and its knapsack is the fractional one.

The demand is a stack that is passed whole, so its arrays are [k, i, 0] and [k, j, 0]. `budget` is the most branches for
one knapsack; a negative one gives the fractional solution.
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.solvers.kernels.bounds.knapsack import fractional, knapsack
from mclpq.solvers.kernels.jit import allocating_helper, copy, helper, inline, kernel
from mclpq.solvers.kernels.packing.restaff import capacity_with
from mclpq.solvers.kernels.types import Demand, Ranges, StaffTable

# Places in `Dual.progress`.
BOUND = 0  # the lowest bound so far, in people
PACE = 1  # the factor on Polyak's step length
STALLED = 2  # the steps since the bound or the pace last fell
WAGE = 3  # the price of one of the staff, in people
BEST_WAGE = 4  # the wage at the lowest bound

# The budget that asks only for the fractional knapsack's profit. It is quickest, and does not fill `Space.share`.
_PROFIT_ONLY = 0
# The weight of the newest subgradient in the direction. A lower one zigzags less, and is slower to turn.
_NEWEST_WEIGHT = 0.3
# The factor on the pace when the bound stalls. A lower one settles sooner, perhaps on a weaker bound.
_SLOWING = 0.6
# The longest step, as a share of a node's value. It keeps the first steps from throwing the prices to their limits.
_LONGEST_STEP = 0.5


class Dual(NamedTuple):
    """The state of a subgradient descent."""

    price: Floats  # [k, i] between zero and the node's value
    direction: Floats  # [k, i] a running mean of the subgradients
    best_price: Floats  # [k, i] the prices at the lowest bound
    worth: Floats  # [j] a bound on what the site adds, from `appraise`
    chosen: Ints  # [slot] the sites of the last step
    served: Floats  # [k] the relaxed coverage, summed over the steps
    progress: Floats  # indexed by BOUND, PACE, STALLED, WAGE and BEST_WAGE


class Space(NamedTuple):
    """The working space of one descent. Fields by [item] describe the knapsack that was solved last."""

    items: Ints  # [k, pair] each site's profitable nodes from `site_start[j]` on, best profit per load first
    listed: Ints  # [k, j] how many of them the site has
    profit: Floats  # [item]
    weight: Floats  # [item] its load
    share: Floats  # [item] how much of it is taken
    taken: Bools  # [item] the current branch of the knapsack's search
    room: Floats  # [k, j] the site's capacity with the staff that it hires
    hired: Ints  # [j] that staff; 0 where staff is no decision
    gain: Floats  # [number of staff] one site's profit less its wages


def new_space(ranges: Ranges, staff_table: StaffTable, scenarios: int) -> Space:
    """Working space for `descend` and `appraise` on so many scenarios."""
    nodes = len(ranges.node_start) - 1
    sites = len(ranges.required)
    return Space(
        items=np.empty((scenarios, len(ranges.site_nodes)), np.int32),
        listed=np.empty((scenarios, sites), np.int32),
        profit=np.empty(nodes),
        weight=np.empty(nodes),
        share=np.empty(nodes),
        taken=np.empty(nodes, np.bool_),
        room=np.empty((scenarios, sites)),
        hired=np.zeros(sites, np.int32),
        gain=np.empty(staff_table.room.shape[1]),
    )


@helper
def _list_items(ranges: Ranges, demand: Demand, dual: Dual, space: Space, k: int, order: np.ndarray) -> None:
    """List each node that is profitable in scenario k, in the given order, at the sites that can hold it."""
    listed = space.listed[k]
    items = space.items[k]
    for j in range(len(listed)):
        listed[j] = 0

    for i in order:
        if demand.value[k, i, 0] <= dual.price[k, i]:
            continue
        for pair in range(ranges.node_start[i], ranges.node_start[i + 1]):
            j = ranges.node_sites[pair]
            if demand.load[k, i, 0] <= demand.capacity[k, j, 0]:
                items[ranges.site_start[j] + listed[j]] = i
                listed[j] += 1


@helper
def _hire(
    ranges: Ranges, demand: Demand, staff_table: StaffTable, dual: Dual, space: Space, weights: Floats, j: int
) -> None:
    """Give site j the staff whose weighted fractional knapsacks, less their wages, are worth the most."""
    fewest = staff_table.low[j]
    most = staff_table.high[j]
    for staff in range(fewest, most + 1):
        space.gain[staff] = -dual.progress[WAGE] * staff

    for k in range(len(weights)):
        # More staff only add room, so each knapsack goes on from the whole items of the one before.
        item = 0
        whole_profit = 0.0
        whole_load = 0.0
        for staff in range(fewest, most + 1):
            room = capacity_with(staff_table, j, staff, k)
            part_profit = 0.0
            while item < space.listed[k, j]:
                i = space.items[k, ranges.site_start[j] + item]
                profit = demand.value[k, i, 0] - dual.price[k, i]
                load = demand.load[k, i, 0]
                if whole_load + load > room:
                    part_profit = profit * (room - whole_load) / load
                    break
                whole_profit += profit
                whole_load += load
                item += 1
            space.gain[staff] += weights[k] * (whole_profit + part_profit)

    hired = fewest
    for staff in range(fewest, most + 1):
        if space.gain[staff] > space.gain[hired]:
            hired = staff
    space.hired[j] = hired
    for k in range(len(weights)):
        space.room[k, j] = capacity_with(staff_table, j, hired, k)


@allocating_helper
def _prepare_knapsacks(
    ranges: Ranges, demand: Demand, staff_table: StaffTable, weights: Floats, dual: Dual, space: Space
) -> None:
    """List every site's items, and settle its staff and its room, at the current prices."""
    scenarios, nodes = dual.price.shape
    sites = len(space.hired)

    loss_per_load = np.empty(nodes)
    for k in range(scenarios):
        for i in range(nodes):
            loss = dual.price[k, i] - demand.value[k, i, 0]
            loss_per_load[i] = loss / max(demand.load[k, i, 0], 1e-200)
        most_profitable_first = np.argsort(loss_per_load, kind="mergesort")
        _list_items(ranges, demand, dual, space, k, most_profitable_first)
        for j in range(sites):
            space.room[k, j] = demand.capacity[k, j, 0]

    if staff_table.total:
        for j in range(sites):
            _hire(ranges, demand, staff_table, dual, space, weights, j)


@inline
def _solve_knapsack(ranges: Ranges, demand: Demand, dual: Dual, space: Space, k: int, j: int, budget: int) -> float:
    """A bound on the profit of site j in scenario k. The knapsack's items are left in `space`."""
    count = space.listed[k, j]
    room = space.room[k, j]
    total_load = 0.0
    for item in range(count):
        i = space.items[k, ranges.site_start[j] + item]
        space.profit[item] = demand.value[k, i, 0] - dual.price[k, i]
        space.weight[item] = demand.load[k, i, 0]
        total_load += space.weight[item]
        if budget == _PROFIT_ONLY and total_load > room:
            count = item + 1  # the fractional knapsack looks no further
            break

    if budget == _PROFIT_ONLY:
        return fractional(space.profit, space.weight, 0, count, room)
    return knapsack(space.profit, space.weight, count, room, budget, space.taken, space.share)


@helper
def _site_worth(
    ranges: Ranges, demand: Demand, dual: Dual, space: Space, weights: Floats, j: int, budget: int
) -> float:
    """A bound on what site j adds: its weighted profit over the scenarios, less its wages."""
    worth = -dual.progress[WAGE] * space.hired[j]
    for k in range(len(weights)):
        worth += weights[k] * _solve_knapsack(ranges, demand, dual, space, k, j, budget)
    return worth


@inline
def _is_among(sites: Ints, first: int, end: int, j: int) -> bool:
    """Whether site j is in `sites[first:end]`."""
    found = False
    for place in range(first, end):
        found |= sites[place] == j
    return found


@helper
def _choose_sites(
    ranges: Ranges, demand: Demand, dual: Dual, space: Space, weights: Floats, worth: Floats, budget: int
) -> None:
    """Fill `dual.chosen` with the required sites and then the best others, in falling order of `worth` [j].

    The closable sites that must be kept come before the rest, in an order of their own.

    A site's knapsack is searched only if its fractional bound could earn it a place.
    """
    chosen = dual.chosen
    required = 0
    for j in range(len(worth)):
        if ranges.required[j]:
            worth[j] = _site_worth(ranges, demand, dual, space, weights, j, budget)
            chosen[required] = j
            required += 1

    after_kept = required + ranges.fewest_kept
    for candidates, first, end in (
        (ranges.closable_sites, required, after_kept),
        (ranges.free, after_kept, len(chosen)),
    ):
        if first == end:
            continue

        filled = first
        for j in candidates:
            if ranges.closable[j] and _is_among(chosen, required, first, j):
                continue
            is_full = filled == end
            worth_to_beat = worth[chosen[filled - 1]] if is_full else -np.inf
            if is_full and _site_worth(ranges, demand, dual, space, weights, j, _PROFIT_ONLY) <= worth_to_beat:
                continue
            worth[j] = _site_worth(ranges, demand, dual, space, weights, j, budget)
            if worth[j] <= worth_to_beat:
                continue

            # Insert the site in order. If the list is full, its last site drops out.
            if not is_full:
                filled += 1
            place = filled - 1
            while place > first and worth[chosen[place - 1]] < worth[j]:
                chosen[place] = chosen[place - 1]
                place -= 1
            chosen[place] = j


@helper
def _update_direction(ranges: Ranges, demand: Demand, dual: Dual, space: Space, weights: Floats, budget: int) -> float:
    """Blend the subgradient into the direction, and add this step's coverage to `dual.served`.

    A node's subgradient is 1 less the times that the chosen sites take it. Returns the direction's squared length,
    weighted by value, over the prices that are free to move that way.
    """
    squared_length = 0.0
    for k in range(len(weights)):
        for i in ranges.by_size:
            dual.direction[k, i] += _NEWEST_WEIGHT * (1 - dual.direction[k, i])

        for j in dual.chosen:
            _solve_knapsack(ranges, demand, dual, space, k, j, budget)
            for item in range(space.listed[k, j]):
                i = space.items[k, ranges.site_start[j] + item]
                dual.direction[k, i] -= _NEWEST_WEIGHT * space.share[item]
                dual.served[k] += space.share[item] * space.profit[item]

        for i in ranges.by_size:
            price = dual.price[k, i]
            slope = dual.direction[k, i]
            value = demand.value[k, i, 0]
            dual.served[k] += price
            will_fall = slope > 0 and price > 0
            will_rise = slope < 0 and price < value
            if will_fall or will_rise:
                squared_length += weights[k] * value * slope * slope
    return squared_length


@inline
def _record_bound(dual: Dual, bound: float, patience: int) -> None:
    """Keep the prices if their bound is the lowest yet. After `patience` steps with no lower one, slow the pace."""
    progress = dual.progress
    progress[STALLED] += 1
    if bound < progress[BOUND]:
        progress[BOUND] = bound
        progress[STALLED] = 0
        progress[BEST_WAGE] = progress[WAGE]
        for k in range(len(dual.price)):
            copy(dual.price[k], dual.best_price[k])
    elif progress[STALLED] >= patience:
        progress[PACE] *= _SLOWING
        progress[STALLED] = 0


@kernel
def appraise(
    ranges: Ranges, demand: Demand, staff_table: StaffTable, weights: Floats, dual: Dual, space: Space, budget: int
) -> None:
    """Fill `dual.worth` for every site at the current prices. No site can add more than its worth to any plan."""
    _prepare_knapsacks(ranges, demand, staff_table, weights, dual, space)
    for j in range(len(dual.worth)):
        dual.worth[j] = _site_worth(ranges, demand, dual, space, weights, j, budget)


@kernel
def descend(
    ranges: Ranges,
    demand: Demand,
    staff_table: StaffTable,
    weights: Floats,
    dual: Dual,
    space: Space,
    known: float,
    enough: float,
    steps: int,
    patience: int,
    budget: int,
) -> None:
    """Make up to `steps` subgradient steps aimed at a `known` coverage, and stop once the bound is below `enough`.

    After every step, `dual.progress[BOUND]` is a true bound: that of `dual.best_price` and the best wage.
    """
    scenarios, nodes = dual.price.shape
    progress = dual.progress
    worth = np.zeros(len(dual.worth))
    staff_or_one = max(staff_table.total, 1)

    for _ in range(steps):
        _prepare_knapsacks(ranges, demand, staff_table, weights, dual, space)
        _choose_sites(ranges, demand, dual, space, weights, worth, budget)

        bound = progress[WAGE] * staff_table.total
        for k in range(scenarios):
            for i in range(nodes):
                bound += weights[k] * dual.price[k, i]
        idle_staff = float(staff_table.total)
        for j in dual.chosen:
            bound += worth[j]
            idle_staff -= space.hired[j]
        _record_bound(dual, bound, patience)

        # The wage moves like the price of `total` nodes, each worth what one of the staff serves.
        squared_length = _update_direction(ranges, demand, dual, space, weights, budget)
        wage_slope = idle_staff / staff_or_one
        served_by_each = bound / staff_or_one
        if wage_slope < 0 or progress[WAGE] > 0:
            squared_length += bound * wage_slope * wage_slope
        if progress[BOUND] < enough or squared_length == 0:
            return

        polyak_step = progress[PACE] * (progress[BOUND] - known) / squared_length
        step = min(polyak_step, _LONGEST_STEP)
        progress[WAGE] = max(progress[WAGE] - step * served_by_each * wage_slope, 0.0)
        for k in range(scenarios):
            for i in ranges.by_size:
                value = demand.value[k, i, 0]
                price = dual.price[k, i] - step * value * dual.direction[k, i]
                dual.price[k, i] = min(max(price, 0.0), value)
