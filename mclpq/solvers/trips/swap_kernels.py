"""Swap one centre for another site, on a `TripTable`. Each place's two nearest centres price every swap at once.

Two totals are followed: the mean trip, and the worth of the places that are out of range. This is Whitaker's fast
interchange, in which one pass over the places near a site gives the change for each centre that it could replace.
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.common.compiled import compiled, inner
from mclpq.solvers.trips.table import TripTable

# The two totals.
TRIP = 0
UNREACHED = 1

# What a swap costs besides the pairs that it visits, counted as so many pairs.
_WORK_PER_TRY = 30
# How fast the price of leaving too many out of range follows the search, at each try.
_PENALTY_STEP = 1.0005
_PENALTY_RANGE = 1e3
# A smaller change than this share of a total is rounding.
_ROUNDING = 1e-11


class Terms(NamedTuple):
    """What a set of centres must keep to."""

    required: Bools  # [column]
    closable: Bools  # [column] at least `fewest_kept` of these are open
    fewest_kept: int
    worth: Floats  # [place] what it adds to UNREACHED if it is out of range
    max_distance: float
    most_unreached: float


class Layout(NamedTuple):
    """A set of centres, and each place's nearest two. Every array agrees with `centers` between two swaps."""

    centers: Ints  # [slot] columns
    slot: Ints  # [column] -1 if it is closed; the slot after the last for the column of unlisted sites
    nearest_slot: Ints  # [place]
    second_rank: Ints  # [place]
    nearest_trip: Floats  # [place]
    second_trip: Floats  # [place]
    loss: Floats  # [total, slot] what closing that centre alone would add
    change: Floats  # [total, slot] what the swap that was last priced would add
    totals: Floats  # [total]


def new_layout(table: TripTable, centers: Ints) -> Layout:
    """Room for a layout with these columns as its centres. A kernel fills it in."""
    places = len(table.weight)
    slots = len(centers) + 1
    return Layout(
        centers=np.array(centers, np.int32),
        slot=np.empty(len(table.sites) + 1, np.int32),
        nearest_slot=np.empty(places, np.int32),
        second_rank=np.empty(places, np.int32),
        nearest_trip=np.empty(places),
        second_trip=np.empty(places),
        loss=np.empty((2, slots)),
        change=np.empty((2, slots)),
        totals=np.empty(2),
    )


@inner
def _count(table: TripTable, terms: Terms, layout: Layout, place: int, sign: float) -> None:
    """Add a place to the totals and the losses, or with a `sign` of -1 take it out."""
    nearest = layout.nearest_trip[place]
    second = layout.second_trip[place]
    slot = layout.nearest_slot[place]
    layout.totals[TRIP] += sign * table.weight[place] * nearest
    layout.loss[TRIP, slot] += sign * table.weight[place] * (second - nearest)
    if nearest > terms.max_distance:
        layout.totals[UNREACHED] += sign * terms.worth[place]
    elif second > terms.max_distance:
        layout.loss[UNREACHED, slot] += sign * terms.worth[place]


@inner
def _find_two_nearest(table: TripTable, layout: Layout, place: int) -> int:
    """Look up a place's two nearest centres. Returns the rank of the second."""
    rank = 0
    while layout.slot[table.columns[place, rank]] < 0:
        rank += 1
    layout.nearest_slot[place] = layout.slot[table.columns[place, rank]]
    layout.nearest_trip[place] = table.trips[place, rank]

    rank += 1
    while layout.slot[table.columns[place, rank]] < 0:
        rank += 1
    layout.second_rank[place] = rank
    layout.second_trip[place] = table.trips[place, rank]
    return rank


@inner
def _fill(table: TripTable, terms: Terms, layout: Layout) -> int:
    """Work out the whole layout from its centres. Returns the highest rank of any place's second centre."""
    slots = len(layout.centers)
    for column in range(len(table.sites)):
        layout.slot[column] = -1
    layout.slot[len(table.sites)] = slots
    for slot in range(slots):
        layout.slot[layout.centers[slot]] = slot
    for total in range(2):
        layout.totals[total] = 0.0
        for slot in range(slots + 1):
            layout.loss[total, slot] = 0.0

    deepest = 0
    for place in range(len(table.weight)):
        deepest = max(deepest, _find_two_nearest(table, layout, place))
        _count(table, terms, layout, place, 1.0)
    return deepest


@inner
def _price(table: TripTable, terms: Terms, layout: Layout, column: int, deepest: int) -> int:
    """Set `change` for opening this column in place of each centre. Returns the pairs visited."""
    change = layout.change
    for slot in range(change.shape[1]):
        change[TRIP, slot] = layout.loss[TRIP, slot]
        change[UNREACHED, slot] = layout.loss[UNREACHED, slot]

    trip_saved = 0.0
    newly_reached = 0.0
    pair = table.start[column]
    while pair < table.start[column + 1] and table.pair_ranks[pair] < deepest:
        place = table.pair_places[pair]
        trip = table.pair_trips[pair]
        second = layout.second_trip[place]
        pair += 1
        if trip >= second:
            continue

        nearest = layout.nearest_trip[place]
        slot = layout.nearest_slot[place]
        trip_saved += table.weight[place] * max(nearest - trip, 0.0)
        change[TRIP, slot] -= table.weight[place] * (second - max(nearest, trip))
        if trip <= terms.max_distance < second:
            if nearest > terms.max_distance:
                newly_reached += terms.worth[place]
            else:
                change[UNREACHED, slot] -= terms.worth[place]

    for slot in range(change.shape[1]):
        change[TRIP, slot] -= trip_saved
        change[UNREACHED, slot] -= newly_reached
    return pair - table.start[column]


@inner
def _cost(terms: Terms, trip: float, unreached: float, penalty: float) -> float:
    """The mean trip, and the `penalty` for each unit by which too many are out of range."""
    return trip + penalty * max(unreached - terms.most_unreached, 0.0)


@inner
def _best_slot(terms: Terms, layout: Layout, column: int, penalty: float) -> tuple[int, float]:
    """The centre that the priced column best replaces, and the cost then. It is -1 if none may close."""
    spare_kept = int(terms.closable[column]) - terms.fewest_kept
    if terms.fewest_kept:
        for center in layout.centers:
            spare_kept += int(terms.closable[center])

    best_slot = -1
    best_cost = np.inf
    for slot in range(len(layout.centers)):
        trip = layout.totals[TRIP] + layout.change[TRIP, slot]
        cost = _cost(terms, trip, layout.totals[UNREACHED] + layout.change[UNREACHED, slot], penalty)
        if cost >= best_cost:
            continue
        center = layout.centers[slot]
        must_stay = terms.fewest_kept > 0 and terms.closable[center] and spare_kept <= 0
        if not (terms.required[center] or must_stay):
            best_slot = slot
            best_cost = cost
    return best_slot, best_cost


@inner
def _swap(table: TripTable, terms: Terms, layout: Layout, column: int, slot: int, deepest: int) -> tuple[int, int]:
    """Open a column in place of the centre in a slot. Returns a rank that no second centre passes, and the work."""
    closed = layout.centers[slot]
    layout.slot[closed] = -1
    layout.slot[column] = slot
    layout.centers[slot] = column

    work = 0
    new_deepest = deepest
    for changed in (np.int64(closed), np.int64(column)):
        for pair in range(table.start[changed], table.start[changed + 1]):
            if table.pair_ranks[pair] > deepest:
                break
            place = table.pair_places[pair]
            if table.pair_ranks[pair] <= layout.second_rank[place]:
                _count(table, terms, layout, place, -1.0)
                rank = _find_two_nearest(table, layout, place)
                _count(table, terms, layout, place, 1.0)
                new_deepest = max(new_deepest, rank)
                work += rank // 2 + _WORK_PER_TRY
    return new_deepest, work


@compiled
def anneal(
    table: TripTable,
    terms: Terms,
    layout: Layout,
    order: Ints,
    slack: Floats,
    work_limit: int,
    penalty: float,
    best: Ints,
    best_totals: Floats,
) -> float:
    """Try each column of `order` in turn, until so many pairs have been visited. Returns the penalty as it then is.

    A try is taken if it adds less than its `slack` to the cost. Both arrays are used again and again. `best` and
    `best_totals` keep the centres with the shortest trip among those that leave least too many out of range.
    """
    deepest = _fill(table, terms, layout)
    lowest_penalty = layout.totals[TRIP] / _PENALTY_RANGE
    highest_penalty = layout.totals[TRIP] * _PENALTY_RANGE * len(table.weight)
    work = 0
    tries = 0
    while work < work_limit:
        unreached = max(layout.totals[UNREACHED], terms.most_unreached)
        reaches_more = unreached < best_totals[UNREACHED] - _ROUNDING
        reaches_as_many = unreached <= best_totals[UNREACHED] + _ROUNDING
        if reaches_more or (reaches_as_many and layout.totals[TRIP] < best_totals[TRIP] * (1 - _ROUNDING)):
            best_totals[TRIP] = layout.totals[TRIP]
            best_totals[UNREACHED] = unreached
            for slot in range(len(best)):
                best[slot] = layout.centers[slot]

        if unreached > terms.most_unreached:
            penalty = min(penalty * _PENALTY_STEP, highest_penalty)
        else:
            penalty = max(penalty / _PENALTY_STEP, lowest_penalty)

        tries += 1
        work += _WORK_PER_TRY
        column = order[tries % len(order)]
        if layout.slot[column] >= 0:
            continue

        work += _price(table, terms, layout, column, deepest) + len(best)
        slot, cost = _best_slot(terms, layout, column, penalty)
        cost_now = _cost(terms, layout.totals[TRIP], layout.totals[UNREACHED], penalty)
        if cost <= cost_now + slack[tries % len(slack)]:
            deepest, swap_work = _swap(table, terms, layout, column, slot, deepest)
            work += swap_work
    return penalty


@compiled
def list_swaps(table: TripTable, terms: Terms, layout: Layout, penalty: float, slots: Ints, totals: Floats) -> None:
    """For each column, find the few centres that it best replaces.

    `slots` has shape (columns, few), and gets -1 where there is no such swap. `totals` has shape (2, columns, few),
    and gets the totals after each swap. The layout's own totals are filled in too.
    """
    deepest = _fill(table, terms, layout)
    for column in range(len(slots)):
        is_closed = layout.slot[column] < 0
        if is_closed:
            _price(table, terms, layout, column, deepest)

        for choice in range(slots.shape[1]):
            slot = _best_slot(terms, layout, column, penalty)[0] if is_closed else -1
            slots[column, choice] = slot
            if slot >= 0:
                for total in range(2):
                    totals[total, column, choice] = layout.totals[total] + layout.change[total, slot]
                layout.change[TRIP, slot] = np.inf
