"""The Lagrangian bound: put a price on each node in place of "at most one site", leaving a knapsack a site.

With several scenarios, it bounds a weighted sum of their coverages under one set of sites. Where staff is
shared, a wage takes the place of its total: each site hires what pays best, and its knapsack is the fractional one.
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.solvers.kernels.bounds.knapsack import fractional, knapsack
from mclpq.solvers.kernels.jit import copy, helper, inline, kernel, routine
from mclpq.solvers.kernels.packing.restaff import room_with
from mclpq.solvers.kernels.types import Demand, Ranges, StaffTable

BOUND, PACE, STALLED, WAGE, BEST_WAGE = range(5)


class Dual(NamedTuple):
    """The state of a subgradient descent. Demand is stacked as [k, i, 1]."""

    price: Floats  # [k, i]
    direction: Floats  # [k, i]
    best_price: Floats
    worth: Floats  # [j] a bound on what site j adds, from `appraise`
    chosen: Ints  # the sites of the last iterate
    served: Floats  # [k] the relaxed coverage, summed over iterates
    progress: Floats  # indexed by BOUND, PACE, STALLED, WAGE and BEST_WAGE


class Space(NamedTuple):
    """Working space of one descent."""

    items: Ints  # [k, pair] each site's profitable nodes, best profit per load first
    listed: Ints  # [k, j] how many there are
    profit: Floats
    weight: Floats
    share: Floats
    path: Bools
    room: Floats  # [k, j] the capacity of each site with the staff that it hires
    hired: Ints  # [j]
    gain: Floats  # by number of staff


@helper
def _list_items(ranges: Ranges, demand: Demand, dual: Dual, space: Space, k: int, order: np.ndarray) -> None:
    """Hand each profitable node, in the given order, to the sites that can hold it."""
    count, items = space.listed[k], space.items[k]
    for j in range(len(count)):
        count[j] = 0
    for i in order:
        if demand.value[k, i, 0] > dual.price[k, i]:
            for pair in range(ranges.node_start[i], ranges.node_start[i + 1]):
                j = ranges.node_sites[pair]
                if demand.load[k, i, 0] <= demand.capacity[k, j, 0]:
                    items[ranges.site_start[j] + count[j]] = i
                    count[j] += 1


@helper
def _hire(
    ranges: Ranges, demand: Demand, staff_table: StaffTable, dual: Dual, space: Space, weights: Floats, j: int
) -> None:
    """Give site j the staff whose weighted fractional knapsacks, less their wages, are worth the most."""
    low, high, first = staff_table.low[j], staff_table.high[j], ranges.site_start[j]
    for count in range(low, high + 1):
        space.gain[count] = -dual.progress[WAGE] * count
    for k in range(len(weights)):
        item, profit, load = 0, 0.0, 0.0
        for count in range(low, high + 1):
            room, part = room_with(staff_table, j, count, k), 0.0
            while item < space.listed[k, j]:
                i = space.items[k, first + item]
                if load + demand.load[k, i, 0] > room:
                    part = (demand.value[k, i, 0] - dual.price[k, i]) * (room - load) / demand.load[k, i, 0]
                    break
                profit += demand.value[k, i, 0] - dual.price[k, i]
                load += demand.load[k, i, 0]
                item += 1
            space.gain[count] += weights[k] * (profit + part)
    space.hired[j] = low
    for count in range(low, high + 1):
        if space.gain[count] > space.gain[space.hired[j]]:
            space.hired[j] = count
    for k in range(len(weights)):
        space.room[k, j] = room_with(staff_table, j, space.hired[j], k)


@inline
def _site_profit(ranges: Ranges, demand: Demand, dual: Dual, space: Space, k: int, j: int, budget: int) -> float:
    """A bound on site j's knapsack in scenario k; with no budget, the fractional one."""
    count, room, total = space.listed[k, j], space.room[k, j], 0.0
    for item in range(count):
        i = space.items[k, ranges.site_start[j] + item]
        space.profit[item], space.weight[item] = (demand.value[k, i, 0] - dual.price[k, i], demand.load[k, i, 0])
        total += space.weight[item]
        if budget == 0 and total > room:
            count = item + 1
            break
    if budget == 0:
        return fractional(space.profit, space.weight, 0, count, room)
    return knapsack(space.profit, space.weight, count, room, budget, space.path, space.share)


@helper
def _worth(ranges: Ranges, demand: Demand, dual: Dual, space: Space, weights: Floats, j: int, budget: int) -> float:
    total = -dual.progress[WAGE] * space.hired[j]
    for k in range(len(weights)):
        total += weights[k] * _site_profit(ranges, demand, dual, space, k, j, budget)
    return total


@helper
def _choose(
    ranges: Ranges, demand: Demand, dual: Dual, space: Space, weights: Floats, worth: Floats, budget: int
) -> None:
    """Put the required sites and the worthiest others in `chosen`, solving only knapsacks that could enter."""
    chosen, fixed = dual.chosen, 0
    for j in range(len(worth)):
        if ranges.required[j]:
            worth[j], chosen[fixed] = _worth(ranges, demand, dual, space, weights, j, budget), j
            fixed += 1
    filled = fixed
    for j in ranges.free:
        worth[j] = _worth(ranges, demand, dual, space, weights, j, 0)
        if filled == len(chosen) and (filled == fixed or worth[j] <= worth[chosen[filled - 1]]):
            continue
        worth[j] = _worth(ranges, demand, dual, space, weights, j, budget)
        if filled < len(chosen):
            filled += 1
        elif worth[j] <= worth[chosen[filled - 1]]:
            continue
        place = filled - 1
        while place > fixed and worth[chosen[place - 1]] < worth[j]:
            chosen[place] = chosen[place - 1]
            place -= 1
        chosen[place] = j


@helper
def _turn(ranges: Ranges, demand: Demand, dual: Dual, space: Space, weights: Floats, budget: int) -> float:
    """Blend the subgradient (1 - times a node is taken) into the direction; gives its squared length."""
    blend, length = 0.3, 0.0
    for k in range(len(weights)):
        for i in ranges.by_size:
            dual.direction[k, i] += blend * (1 - dual.direction[k, i])
        for j in dual.chosen:
            _site_profit(ranges, demand, dual, space, k, j, budget)
            for item in range(space.listed[k, j]):
                i = space.items[k, ranges.site_start[j] + item]
                dual.direction[k, i] -= blend * space.share[item]
                dual.served[k] += space.share[item] * space.profit[item]
        for i in ranges.by_size:
            dual.served[k] += dual.price[k, i]
            slope, price = dual.direction[k, i], dual.price[k, i]
            if (slope > 0 and price > 0) or (slope < 0 and price < demand.value[k, i, 0]):
                length += weights[k] * demand.value[k, i, 0] * slope * slope
    return length


def new_space(ranges: Ranges, staff_table: StaffTable, scenarios: int) -> Space:
    nodes, sites = len(ranges.node_start) - 1, len(ranges.required)
    return Space(
        np.empty((scenarios, len(ranges.site_nodes)), np.int32),
        np.empty((scenarios, sites), np.int32),
        np.empty(nodes),
        np.empty(nodes),
        np.empty(nodes),
        np.empty(nodes, np.bool_),
        np.empty((scenarios, sites)),
        np.zeros(sites, np.int32),
        np.empty(staff_table.room.shape[1]),
    )


@routine
def _price_items(
    ranges: Ranges, demand: Demand, staff_table: StaffTable, weights: Floats, dual: Dual, space: Space
) -> None:
    """List every site's items, and settle its room, at the current prices."""
    ratio = np.empty(dual.price.shape[1])
    for k in range(len(dual.price)):
        for i in range(len(ratio)):
            ratio[i] = (dual.price[k, i] - demand.value[k, i, 0]) / max(demand.load[k, i, 0], 1e-200)
        _list_items(ranges, demand, dual, space, k, np.argsort(ratio, kind="mergesort"))
        for j in range(len(space.hired)):
            space.room[k, j] = demand.capacity[k, j, 0]
    for j in range(len(space.hired) if staff_table.total else 0):
        _hire(ranges, demand, staff_table, dual, space, weights, j)


@kernel
def appraise(
    ranges: Ranges, demand: Demand, staff_table: StaffTable, weights: Floats, dual: Dual, space: Space, budget: int
) -> None:
    """Solve the knapsack of every site at the current prices, into `worth`."""
    _price_items(ranges, demand, staff_table, weights, dual, space)
    for j in range(len(dual.worth)):
        dual.worth[j] = _worth(ranges, demand, dual, space, weights, j, budget)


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
    """Lower the bound by subgradient steps aimed at the `known` value, until it is below `enough`."""
    scenarios, nodes = dual.price.shape
    worth, progress = np.zeros(len(dual.worth)), dual.progress
    for _ in range(steps):
        bound, idle = progress[WAGE] * staff_table.total, float(staff_table.total)
        for k in range(scenarios):
            for i in range(nodes):
                bound += weights[k] * dual.price[k, i]
        _price_items(ranges, demand, staff_table, weights, dual, space)
        _choose(ranges, demand, dual, space, weights, worth, budget)
        for j in dual.chosen:
            bound += worth[j]
            idle -= space.hired[j]
        progress[STALLED] += 1
        if bound < progress[BOUND]:
            progress[BOUND], progress[STALLED], progress[BEST_WAGE] = bound, 0, progress[WAGE]
            for k in range(scenarios):
                copy(dual.price[k], dual.best_price[k])
        elif progress[STALLED] >= patience:
            progress[PACE], progress[STALLED] = progress[PACE] * 0.6, 0
        length = _turn(ranges, demand, dual, space, weights, budget)
        # The wage moves like the price of `total` nodes, each worth what one of the staff serves.
        idle, each = idle / max(staff_table.total, 1), bound / max(staff_table.total, 1)
        length += bound * idle * idle * (idle < 0 or progress[WAGE] > 0)
        if progress[BOUND] < enough or length == 0:
            return
        step = min(progress[PACE] * (progress[BOUND] - known) / length, 0.5)
        progress[WAGE] = max(progress[WAGE] - step * each * idle, 0.0)
        for k in range(scenarios):
            for i in ranges.by_size:
                value = demand.value[k, i, 0]
                dual.price[k, i] = min(max(dual.price[k, i] - step * value * dual.direction[k, i], 0.0), value)
