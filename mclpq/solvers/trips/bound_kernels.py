"""The Lagrangian bound of the p-median problem.

Each place pays a price in place of the rule that it goes to exactly one centre. A site then *saves* what the prices
exceed its costs by, and the prices less the savings of the best sites are a bound, whatever the prices are.
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.compiled import compiled, inner

# What a branch has decided about a site.
CLOSED = -1
FREE = 0
OPEN = 1

# The share of the last direction that a step keeps, which damps zigzags.
_MOMENTUM = 0.6
# The weight of the latest step in the running share of steps in which a site is chosen.
_RECENT = 0.05
# An ascent ends once its steps have shrunk to this share of a full one.
_SLOWEST_PACE = 1e-4


class Costs(NamedTuple):
    """For each place, what it adds to the mean trip at its nearest few sites, cheapest first."""

    start: np.ndarray  # [place + 1]
    columns: Ints  # [pair]
    costs: Floats  # [pair]
    cap: Floats  # [place] it adds at least this at any other site
    scale: Floats  # [place] how far its price moves in a step


class Choice(NamedTuple):
    """How many sites open, and the ones of which at least `fewest_kept` must."""

    centers: int
    closable: Bools  # [column]
    fewest_kept: int


class Ascent(NamedTuple):
    """The best prices of an ascent and what goes with them."""

    prices: Floats  # [place]
    savings: Floats  # [column]
    chosen: Bools  # [column]
    often: Floats  # [column] the share of the latest steps in which it was chosen


@compiled
def narrow(costs: Costs, status: np.ndarray, longest: np.ndarray, narrowed: Costs) -> None:
    """Fill `narrowed` with the pairs that matter under this status of the sites, and at most `longest` for a place.

    A closed site is left out. An open one ends the list, since no price above its cost can raise the bound.
    """
    kept = 0
    for place in range(len(costs.cap)):
        narrowed.start[place] = kept
        narrowed.cap[place] = costs.cap[place]
        for pair in range(costs.start[place], costs.start[place + 1]):
            column = costs.columns[pair]
            if status[column] == CLOSED:
                continue
            if status[column] == OPEN or kept - narrowed.start[place] == longest[place]:
                narrowed.cap[place] = costs.costs[pair]
                break
            narrowed.columns[kept] = column
            narrowed.costs[kept] = costs.costs[pair]
            kept += 1
    narrowed.start[len(costs.cap)] = kept


@inner
def _choose(choice: Choice, status: np.ndarray, savings: Floats, order: Ints, chosen: Bools) -> float:
    """Mark the sites that save most, and return their savings; or minus infinity if the status allows no choice.

    `order` has the free columns, and is left with the greatest saving first. It changes little from step to step,
    so a Shell sort is quick.
    """
    gap = 1
    while gap < len(order) // 9:
        gap = 3 * gap + 1
    while gap:
        for end in range(gap, len(order)):
            column = order[end]
            position = end
            while position >= gap and savings[order[position - gap]] < savings[column]:
                order[position] = order[position - gap]
                position -= gap
            order[position] = column
        gap //= 3

    to_open = choice.centers
    to_keep = choice.fewest_kept
    for column in range(len(status)):
        chosen[column] = status[column] == OPEN
        if chosen[column]:
            to_open -= 1
            to_keep -= int(choice.closable[column])

    saved = 0.0
    for column in order:
        if to_open > 0 and (choice.closable[column] or to_open > to_keep):
            chosen[column] = True
            saved += savings[column]
            to_open -= 1
            to_keep -= int(choice.closable[column])
    return saved if to_open == 0 and to_keep <= 0 else -np.inf


@compiled
def ascend(
    costs: Costs,
    choice: Choice,
    status: np.ndarray,
    order: Ints,
    now: Ascent,
    best: Ascent,
    direction: Floats,
    known: float,
    enough: float,
    pace: float,
    steps: int,
    patience: int,
) -> tuple[float, float, int]:
    """Raise the bound by subgradient steps from the prices of `now`. Returns the bound, the pace and the work.

    `costs` must be narrowed for this status. Steps aim at the `known` mean trip, and end at a bound that is `enough`.
    Their `pace` halves whenever `patience` of them in a row have not raised the bound.
    """
    prices = now.prices
    best_bound = -np.inf
    stalled = 0
    work = 0
    for _ in range(steps):
        for column in order:
            now.savings[column] = 0.0
        bound = 0.0
        for place in range(len(prices)):
            price = min(prices[place], costs.cap[place])
            prices[place] = price
            bound += price
            pair = costs.start[place]
            while pair < costs.start[place + 1] and costs.costs[pair] < price:
                now.savings[costs.columns[pair]] += price - costs.costs[pair]
                pair += 1
            work += pair - costs.start[place] + 10
        bound -= _choose(choice, status, now.savings, order, now.chosen)
        work += 10 * len(order)

        for column in order:
            best.often[column] += _RECENT * (now.chosen[column] - best.often[column])
        stalled += 1
        if bound > best_bound:
            best_bound = bound
            stalled = 0
            for place in range(len(prices)):
                best.prices[place] = prices[place]
            for column in range(len(status)):
                best.savings[column] = now.savings[column]
                best.chosen[column] = now.chosen[column]
        if stalled == patience:
            stalled = 0
            pace /= 2
        if best_bound >= enough or pace < _SLOWEST_PACE:
            break

        length = 0.0
        for place in range(len(prices)):
            unserved = 1
            pair = costs.start[place]
            while pair < costs.start[place + 1] and costs.costs[pair] < prices[place]:
                unserved -= now.chosen[costs.columns[pair]]
                pair += 1
            direction[place] = _MOMENTUM * direction[place] + (1 - _MOMENTUM) * unserved
            if prices[place] >= costs.cap[place]:
                direction[place] = min(direction[place], 0.0)
            length += costs.scale[place] * direction[place] ** 2
        if length == 0:
            break

        step = pace * (known - bound) / length
        for place in range(len(prices)):
            prices[place] = max(prices[place] + step * costs.scale[place] * direction[place], 0.0)
    return best_bound, pace, work
