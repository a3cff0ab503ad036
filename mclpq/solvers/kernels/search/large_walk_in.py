"""Annealing for a large network where people walk into the nearest centre, and the plan must hold in every scenario.

Each node knows its two nearest open sites, so a relocation is priced without being made, and only at the few centres
whose catchments it changes. It is priced twice: first in each centre's busiest scenario alone, which can only flatter
it, and then in all scenarios if it still stands a chance.

The cost is the people left out, plus a wage for each of the staff that the centres need, plus a fine for overloading a
centre that can have no more. The wage and the fine rise while the plan breaks their limit, and fall while it keeps it.

Nodes have the numbers of the `WalkInIndex`. A *rank* is a site's place in a node's list, nearest first. One more slot
than there are centres stands for nobody: the nodes with no open site in range.
"""

from typing import NamedTuple

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.solvers.kernels.jit import copy, helper, inline, kernel, uniform
from mclpq.solvers.kernels.packing.restaff import staff_for
from mclpq.solvers.kernels.packing.steps import propose_swap
from mclpq.solvers.kernels.types import Ranges, StaffTable

# Places in `WalkIn.totals`.
COVERED = 0  # the people in range of an open site
BEST = 1  # the most that a plan which holds has covered, or -1
STAFF = 2  # the staff that the centres need
OVERLOADED = 3  # the centres that are overloaded
WAGE = 4  # the cost of one of the staff, in people
FINE = 5  # the cost of loading a centre to twice its capacity, in people

_NO_RANK = 2**30
# The wage and the fine change by this factor at each step. A quicker change holds the search nearer to the limits.
_PRICE_FACTOR = 1.0002
# The wage is also higher by this share for each of the staff over the total, which keeps the search from swinging.
_WAGE_STIFFNESS = 0.02
# They keep within these multiples of the people at a typical centre, so that they soon come back when needed.
_LOWEST_PRICE = 1e-5
_HIGHEST_PRICE = 1e3
# Any overload is fined as if it were this share of the capacity larger, or the last few people would never go.
_LEAST_OVERLOAD = 0.02


class WalkInIndex(NamedTuple):
    """Who is in range of whom and what they bring, with nodes numbered so that neighbours lie together in memory."""

    node_start: Ints  # [i] the node's first pair; one more entry ends the last row
    node_sites: Ints  # [pair] each node's sites, nearest first
    site_start: Ints  # [j] the site's first pair; one more entry ends the last row
    site_nodes: Ints  # [pair] each site's nodes, in rising order
    site_ranks: Ints  # [pair] the site's rank for that node
    value: Floats  # [i] the node's people, on average over the scenarios
    load: Floats  # [k, i]
    capacity: Floats  # [j, k] with the most staff that the site may have


class WalkIn(NamedTuple):
    """Open sites, and what follows from them."""

    sites: Ints  # [slot] the open site
    slot: Ints  # [j] the site's place in `sites`, or -1 if it is closed
    nearest: Ints  # [i, 2] the slots of the node's nearest open site and its next nearest
    rank: Ints  # [i, 2] their ranks
    used: Floats  # [slot, k] the load on the centre
    busiest: Ints  # [slot] the scenario in which it is fullest
    staff: Ints  # [slot] the staff that it needs; 0 where staff is no decision
    overload: Floats  # [slot] the share by which it is over capacity in that scenario, or 0
    best: Ints  # [slot] the sites of the best plan that holds
    totals: Floats  # indexed by COVERED, BEST and so on


class Trial(NamedTuple):
    """The relocation that is being priced, as a list of transfers: a slot gains a node, or loses one."""

    node: Ints  # [transfer]
    slot: Ints  # [transfer]
    sign: Floats  # [transfer] 1 for a gain and -1 for a loss
    touched: Ints  # the centres' slots that are in any transfer, with the one that relocates first
    is_touched: Bools  # [slot]
    used: Floats  # [slot, k] the load that a touched centre would have


def new_walk_in(index: WalkInIndex, staff_table: StaffTable, sites: Ints) -> tuple[WalkIn, Trial]:
    """The state with these sites open, and working space for its search."""
    scenarios, nodes = index.load.shape
    slots = len(sites) + 1
    state = WalkIn(
        sites=np.array(sites, np.int32),
        slot=np.full(len(index.capacity), -1, np.int32),
        nearest=np.zeros((nodes, 2), np.int32),
        rank=np.zeros((nodes, 2), np.int32),
        used=np.zeros((slots, scenarios)),
        busiest=np.zeros(slots, np.int32),
        staff=np.zeros(slots, np.int32),
        overload=np.zeros(slots),
        best=np.array(sites, np.int32),
        totals=np.zeros(FINE + 1),
    )
    state.slot[sites] = np.arange(len(sites))
    _open_all(index, staff_table, state)

    people_per_center = index.value.sum() / len(sites)
    state.totals[WAGE] = 0.5 * index.value.sum() / max(staff_table.total, 1)
    state.totals[FINE] = 0.1 * people_per_center

    most_transfers = 3 * int(np.diff(index.site_start).max()) + 1
    trial = Trial(
        node=np.zeros(most_transfers, np.int32),
        slot=np.zeros(most_transfers, np.int32),
        sign=np.zeros(most_transfers),
        touched=np.zeros(slots, np.int32),
        is_touched=np.zeros(slots, np.bool_),
        used=np.zeros((slots, scenarios)),
    )
    return state, trial


@inline
def _find_two_nearest(index: WalkInIndex, state: WalkIn, i: int) -> None:
    """Look up node i's two nearest open sites afresh."""
    found = 0
    for pair in range(index.node_start[i], index.node_start[i + 1]):
        slot = state.slot[index.node_sites[pair]]
        if slot >= 0:
            state.nearest[i, found] = slot
            state.rank[i, found] = pair - index.node_start[i]
            found += 1
            if found == 2:
                return
    for place in range(found, 2):
        state.nearest[i, place] = len(state.sites)
        state.rank[i, place] = _NO_RANK


@inline
def _busiest_scenario(index: WalkInIndex, used: Floats, j: int) -> int:
    """The scenario in which these loads [k] take the largest share of site j's capacity."""
    busiest = 0
    for k in range(1, len(used)):
        if used[k] * index.capacity[j, busiest] > used[busiest] * index.capacity[j, k]:
            busiest = k
    return busiest


@inline
def _needs(index: WalkInIndex, staff_table: StaffTable, j: int, k: int, load: float) -> tuple[int, float]:
    """The staff that site j needs for this load in scenario k, and the overload for which it is fined."""
    staff = staff_for(staff_table, j, load / staff_table.scale[k]) if staff_table.total else 0
    capacity = index.capacity[j, k]
    if load <= capacity + 1e-9:
        return staff, 0.0
    return staff, _LEAST_OVERLOAD + (load - capacity) / max(capacity, 1e-9)


@helper
def _settle(index: WalkInIndex, staff_table: StaffTable, state: WalkIn, slot: int) -> None:
    """Bring a centre's staff and overload, and their totals, up to date with its load."""
    j = state.sites[slot]
    k = _busiest_scenario(index, state.used[slot], j)
    staff, overload = _needs(index, staff_table, j, k, state.used[slot, k])

    state.totals[STAFF] += staff - state.staff[slot]
    state.totals[OVERLOADED] += int(overload > 0) - int(state.overload[slot] > 0)
    state.busiest[slot] = k
    state.staff[slot] = staff
    state.overload[slot] = overload


@inline
def _keep_if_best(staff_table: StaffTable, state: WalkIn) -> None:
    totals = state.totals
    holds = totals[STAFF] <= staff_table.total and totals[OVERLOADED] == 0
    if holds and totals[COVERED] > totals[BEST]:
        totals[BEST] = totals[COVERED]
        copy(state.sites, state.best)


@kernel
def _open_all(index: WalkInIndex, staff_table: StaffTable, state: WalkIn) -> None:
    """Fill in a new state from its `sites` and `slot`."""
    for i in range(len(index.value)):
        _find_two_nearest(index, state, i)
        slot = state.nearest[i, 0]
        if slot < len(state.sites):
            state.totals[COVERED] += index.value[i]
            for k in range(len(index.load)):
                state.used[slot, k] += index.load[k, i]

    for slot in range(len(state.sites)):
        _settle(index, staff_table, state, slot)
    state.totals[BEST] = -1.0
    _keep_if_best(staff_table, state)


@inline
def _write_transfer(trial: Trial, transfer: int, i: int, slot: int, sign: float) -> None:
    trial.node[transfer] = i
    trial.slot[transfer] = slot
    trial.sign[transfer] = sign


@helper
def _list_transfers(index: WalkInIndex, state: WalkIn, trial: Trial, slot: int, j: int) -> int:
    """List the transfers of moving a centre to site j, where it starts empty. Returns how many there are.

    Every transfer is written and only the real ones are counted, which is quicker than a branch.
    """
    count = 0
    old_site = state.sites[slot]
    for pair in range(index.site_start[old_site], index.site_start[old_site + 1]):
        i = np.uint32(index.site_nodes[pair])
        _write_transfer(trial, count, i, state.nearest[i, 1], sign=1.0)
        count += state.nearest[i, 0] == slot

    for pair in range(index.site_start[j], index.site_start[j + 1]):
        i = np.uint32(index.site_nodes[pair])
        place = np.uint32(state.nearest[i, 0] == slot)  # of the site that it has once the old one closes
        _write_transfer(trial, count, i, state.nearest[i, place], sign=-1.0)
        count += index.site_ranks[pair] < state.rank[i, place]
    return count


@helper
def _load_in_busiest(index: WalkInIndex, state: WalkIn, trial: Trial, slot: int, transfers: int) -> tuple[int, float]:
    """List the touched centres, and fill `trial.used` for each one's busiest scenario alone.

    Returns how many there are, and the people whom the relocation would add to those covered.
    """
    nobody = len(state.sites)
    trial.touched[0] = slot
    touched = 1
    gained = 0.0
    taken = 0.0

    for transfer in range(transfers):
        i = np.uint32(trial.node[transfer])
        other = np.uint32(trial.slot[transfer])
        sign = trial.sign[transfer]
        if sign < 0:
            taken += index.load[state.busiest[slot], i]
        if other == nobody:
            gained -= sign * index.value[i]
            continue

        k = np.uint32(state.busiest[other])
        if not trial.is_touched[other]:
            trial.is_touched[other] = True
            trial.touched[touched] = other
            touched += 1
            trial.used[other, k] = state.used[other, k]
        trial.used[other, k] += sign * index.load[k, i]

    trial.used[slot, state.busiest[slot]] = taken
    for other in trial.touched[:touched]:
        trial.is_touched[other] = False
    return touched, gained


@helper
def _load_in_all(index: WalkInIndex, state: WalkIn, trial: Trial, slot: int, transfers: int, touched: int) -> None:
    """Fill `trial.used` for the touched centres in every scenario."""
    for k in range(len(index.load)):
        for other in trial.touched[:touched]:
            trial.used[other, k] = state.used[other, k]

        taken = 0.0
        for transfer in range(transfers):
            load = trial.sign[transfer] * index.load[k, np.uint32(trial.node[transfer])]
            trial.used[np.uint32(trial.slot[transfer]), k] += load
            taken -= min(load, 0.0)
        trial.used[slot, k] = taken


@helper
def _extra_charges(
    index: WalkInIndex, staff_table: StaffTable, state: WalkIn, trial: Trial, j: int, touched: int, in_all: bool
) -> float:
    """The wages and fines that the relocation to site j adds, judged `in_all` scenarios or in the busiest so far."""
    more_staff = 0
    more_overload = 0.0
    for place in range(touched):
        slot = trial.touched[place]
        site = j if place == 0 else state.sites[slot]
        k = _busiest_scenario(index, trial.used[slot], site) if in_all else state.busiest[slot]
        staff, overload = _needs(index, staff_table, site, k, trial.used[slot, k])
        more_staff += staff - state.staff[slot]
        more_overload += overload - state.overload[slot]

    staff_too_many = state.totals[STAFF] + more_staff / 2 - staff_table.total  # halfway through the change
    wage = state.totals[WAGE] * max(1 + _WAGE_STIFFNESS * staff_too_many, 0.0)
    return wage * more_staff + state.totals[FINE] * more_overload


@helper
def _relocate(index: WalkInIndex, staff_table: StaffTable, state: WalkIn, trial: Trial, j: int, touched: int) -> None:
    """Make the relocation to site j, whose loads the trial has in every scenario."""
    slot = trial.touched[0]
    old_site = state.sites[slot]
    state.slot[old_site] = -1
    state.slot[j] = slot
    state.sites[slot] = j

    for site in (np.int64(old_site), j):
        for pair in range(index.site_start[site], index.site_start[site + 1]):
            i = index.site_nodes[pair]
            if index.site_ranks[pair] <= state.rank[i, 1]:
                _find_two_nearest(index, state, i)

    for other in trial.touched[:touched]:
        copy(trial.used[other], state.used[other])
        _settle(index, staff_table, state, other)


@inline
def _next_price(price: float, limit_is_broken: bool, people_per_center: float) -> float:
    if limit_is_broken:
        return min(price * _PRICE_FACTOR, _HIGHEST_PRICE * people_per_center)
    return max(price / _PRICE_FACTOR, _LOWEST_PRICE * people_per_center)


@kernel
def anneal_walk_in(
    ranges: Ranges,
    index: WalkInIndex,
    staff_table: StaffTable,
    state: WalkIn,
    trial: Trial,
    rng: np.ndarray,
    temperature: float,
    steps: int,
) -> None:
    """Try so many relocations at one temperature, which is in people. `ranges` serves only to propose them."""
    totals = state.totals
    for _ in range(steps):
        people_per_center = max(totals[COVERED], 1.0) / len(state.sites)
        totals[WAGE] = _next_price(totals[WAGE], totals[STAFF] > staff_table.total, people_per_center)
        totals[FINE] = _next_price(totals[FINE], totals[OVERLOADED] > 0, people_per_center)

        slot, j = propose_swap(ranges, state, rng)
        if j < 0:
            continue
        # Drawing first what the Metropolis rule will accept lets a move be dropped as soon as it costs more.
        allowed_rise = -temperature * np.log(1.0 - uniform(rng))

        transfers = _list_transfers(index, state, trial, slot, j)
        touched, gained = _load_in_busiest(index, state, trial, slot, transfers)
        if _extra_charges(index, staff_table, state, trial, j, touched, in_all=False) - gained > allowed_rise:
            continue
        _load_in_all(index, state, trial, slot, transfers, touched)
        if _extra_charges(index, staff_table, state, trial, j, touched, in_all=True) - gained > allowed_rise:
            continue

        _relocate(index, staff_table, state, trial, j, touched)
        totals[COVERED] += gained
        _keep_if_best(staff_table, state)
