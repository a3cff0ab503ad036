"""An upper bound on one site's knapsack, exact when the search is short."""

from mclpq.common.arrays import Bools, Floats
from mclpq.solvers.kernels.jit import helper, inline


@inline
def fractional(profit: Floats, weight: Floats, first: int, count: int, room: float) -> float:
    """Dantzig's bound on items `first` to `count`, which are in falling order of profit per weight."""
    total = 0.0
    for item in range(first, count):
        if weight[item] > room:
            return total + profit[item] * room / weight[item]
        total += profit[item]
        room -= weight[item]
    return total


@helper
def knapsack(profit: Floats, weight: Floats, count: int, room: float, budget: int, path: Bools, share: Floats) -> float:
    """Depth-first branch and bound. `share` gets how much of each item is taken.

    If the search needs more than `budget` branches, the fractional solution stands in for it.
    """
    ceiling = fractional(profit, weight, 0, count, room)
    best, total, left, item = -1.0, 0.0, room, 0
    for _ in range(budget):
        if total + fractional(profit, weight, item, count, left) > best:
            while item < count and weight[item] <= left:
                path[item] = True
                total += profit[item]
                left -= weight[item]
                item += 1
            if item < count:
                path[item] = False
                item += 1
                continue
            best = total
            for place in range(count):
                share[place] = path[place]
            if best >= ceiling:
                return best
        item -= 1
        while item >= 0 and not path[item]:
            item -= 1
        if item < 0:
            return best
        path[item] = False
        total -= profit[item]
        left += weight[item]
        item += 1
    for item in range(count):
        share[item] = 1.0 if weight[item] <= room else room / weight[item]
        room = max(room - weight[item], 0.0)
    return ceiling
