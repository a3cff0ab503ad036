"""An upper bound on one site's knapsack, exact when the search is short.

The items are the first `count` of `profit` and `weight`, in falling order of profit per weight.
"""

from mclpq.common.arrays import Bools, Floats
from mclpq.solvers.kernels.jit import helper, inline


@inline
def fractional(profit: Floats, weight: Floats, first: int, count: int, room: float) -> float:
    """Dantzig's bound: the most profit from the items from `first` on, if one of them may be taken in part."""
    total = 0.0
    for item in range(first, count):
        if weight[item] > room:
            return total + profit[item] * room / weight[item]
        total += profit[item]
        room -= weight[item]
    return total


@helper
def knapsack(
    profit: Floats, weight: Floats, count: int, room: float, budget: int, taken: Bools, share: Floats
) -> float:
    """The most profit that fits in the room, by depth-first branch and bound. `share` gets how much of each is taken.

    If the search needs more than `budget` branches, the fractional solution stands in for it.
    `taken` is working space: the choices on the current branch, for the items before `item`.
    """
    upper_bound = fractional(profit, weight, 0, count, room)
    best = -1.0
    total = 0.0
    room_left = room
    item = 0

    for _ in range(budget):
        may_improve = total + fractional(profit, weight, item, count, room_left) > best
        if may_improve:
            # Go down: take items while they fit, and leave out the first that does not.
            while item < count and weight[item] <= room_left:
                taken[item] = True
                total += profit[item]
                room_left -= weight[item]
                item += 1
            if item < count:
                taken[item] = False
                item += 1
                continue

            best = total
            for each in range(count):
                share[each] = taken[each]
            if best >= upper_bound:
                return best

        # Go back: leave out the last item that was taken.
        item -= 1
        while item >= 0 and not taken[item]:
            item -= 1
        if item < 0:
            return best
        taken[item] = False
        total -= profit[item]
        room_left += weight[item]
        item += 1

    for item in range(count):
        share[item] = 1.0 if weight[item] <= room else room / weight[item]
        room = max(room - weight[item], 0.0)
    return upper_bound
