"""Staff as a decision: what each number of staff can take, and ways to share out a total."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.solvers.kernels.types import Ranges, StaffTable

# Up to this many ways of sharing are all tried. Beyond it a greedy sharing is taken, which may not be the best.
_MOST_SHARINGS = 4096
# Added to each scenario's weight, so that one with no probability is still worth holding in.
_LEAST_WEIGHT = 1e-10
# Sums of weights that agree to this many decimals are ties.
_WEIGHT_DECIMALS = 13
# How much a site's calls per member of staff count beside calls taken on: only enough to break ties.
_BUSYNESS_WEIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Staffing:
    """A `total` of staff to be shared among the open sites.

    Site j has from `low[j]` to `high[j]` staff; more would be of no use to it, or are not allowed. With c of them it
    takes `room[kind[j], c]` calls per unit of time. In scenario s its capacity is `scale[s]` times that, rounded down
    to a multiple of `unit[s]` unless that is zero.
    """

    total: int
    low: Ints  # [site]
    high: Ints  # [site]
    kind: Ints  # [site] sites of one kind have one service rate
    room: Floats  # [kind, number of staff]
    scale: Floats  # [scenario]
    unit: Floats  # [scenario]

    def subset(self, scenarios: np.ndarray | list[int] | slice) -> "Staffing":
        """The staffing for some of the scenarios."""
        return replace(self, scale=self.scale[scenarios], unit=self.unit[scenarios])

    def capacity(self, sites: np.ndarray, staff: np.ndarray) -> Floats:
        """[scenario, ...]: the load that these sites take with this staff. The two arguments have one shape."""
        calls = self.room[self.kind[sites], staff]
        capacity = np.multiply.outer(self.scale, calls)
        unit = self.unit.reshape((-1,) + (1,) * np.ndim(staff))
        rounded = np.floor(capacity / np.maximum(unit, 1)) * unit
        return np.where(unit > 0, rounded, capacity)

    def need(self, sites: np.ndarray, loads: Floats) -> Ints:
        """The fewest staff that take each load, or one more than the total where no number will do.

        `sites` is [..., centre]. `loads` and the result are [..., centre, scenario].
        """
        calls = loads / self.scale
        kinds = self.kind[sites]
        need = np.empty(loads.shape, np.int32)
        for kind in np.unique(kinds):
            of_kind = kinds == kind
            need[of_kind] = np.searchsorted(self.room[kind], calls[of_kind])

        too_many = need > self.high[sites, None]
        return np.where(too_many, self.total + 1, np.maximum(need, self.low[sites, None]))

    def hand_out(self, sites: Ints, loads: Floats, staff: Ints | None = None) -> Ints:
        """Each site's staff once the rest of the total is added to `staff`, which by default is the fewest.

        They go first where they would take on most of the `loads`, which are [centre, scenario].
        """
        staff = np.array(self.low[sites] if staff is None else staff, np.int32)
        spare = min(self.total, self.high[sites].sum()) - staff.sum()
        if spare <= 0:
            return staff

        gains = self._gains_from_more_staff(sites, loads, staff, spare)
        best_additions = np.argsort(-gains, axis=None, kind="stable")[:spare]
        center_of_addition = best_additions // spare
        return staff + np.bincount(center_of_addition, minlength=len(sites)).astype(np.int32)

    def _gains_from_more_staff(self, sites: Ints, loads: Floats, staff: Ints, spare: int) -> Floats:
        """[centre, n]: the calls taken on by its (n + 1)th further member of staff; minus infinity past its most."""
        team_sizes = np.minimum(staff[:, None] + np.arange(spare + 1), self.high[sites, None])
        room = self.room[self.kind[sites, None], team_sizes]
        calls = (loads / self.scale).mean(axis=1)[:, None]
        taken_on = np.diff(np.minimum(room, calls))

        # A larger team is more efficient, but a site cannot have its second addition without its first.
        gains = np.minimum.accumulate(taken_on, axis=1)
        # Once every load is met, staff go on to where they are busiest.
        gains = gains + _BUSYNESS_WEIGHT * calls / team_sizes[:, 1:]
        return np.where(np.diff(team_sizes) > 0, gains, -np.inf)

    def affordable(self, sites: Ints, ranges: Ranges) -> Ints:
        """These sites, changed until the total can open them all, each time by the legal swap that saves most staff."""
        sites = sites.copy()
        while self.low[sites].sum() > self.total:
            closed = np.setdiff1d(ranges.free, sites)
            saved = self.low[sites, None] - self.low[closed]  # [centre, closed site]
            saved[ranges.required[sites]] = 0
            if ranges.closable[sites].sum() <= ranges.fewest_kept:
                saved[np.ix_(ranges.closable[sites], ~ranges.closable[closed])] = 0

            center, replacement = np.unravel_index(saved.argmax(), saved.shape)
            assert saved[center, replacement] > 0, "the total opens no plan of these ranges"
            sites[center] = closed[replacement]
        return sites

    def sharings(self, sites: Ints, need: Ints, weights: Floats, must: Bools) -> tuple[Ints, bool]:
        """The fewest staff that hold in the `must` scenarios, and in others of as much weight as can be.

        `need` is [centre, scenario]; `weights` and `must` are [scenario]. Gives the sharings that tie, as
        [sharing, centre], and whether they are all the best ones. If not, there is one, which is only a good one.
        """
        least = np.maximum(self.low[sites], need[:, must].max(axis=1, initial=0))
        need = np.maximum(need, least[:, None])
        possible = need.sum(axis=0) <= self.total
        need = need[:, possible]
        weights = weights[possible] + _LEAST_WEIGHT

        for_every_scenario = np.maximum(least, need.max(axis=1, initial=0))
        if for_every_scenario.sum() <= self.total:
            return for_every_scenario[None], True

        # A centre's staff is worth setting only to what some scenario needs.
        choices = [np.unique(of_center) for of_center in need]
        if math.prod(len(of_center) for of_center in choices) > _MOST_SHARINGS:
            return self._greedy_sharing(least, need, weights)[None], False
        return self._best_sharings(choices, need, weights), True

    def _best_sharings(self, choices: list[Ints], need: Ints, weights: Floats) -> Ints:
        """[sharing, centre]: the fewest staff for each set of scenarios that ties for the most weight held."""
        sharings = _cartesian_product(choices)
        sharings = sharings[sharings.sum(axis=1) <= self.total]
        holds = (sharings[:, :, None] >= need).all(axis=1)  # [sharing, scenario]
        weight_held = np.round(holds @ weights, _WEIGHT_DECIMALS)

        best_scenario_sets = np.unique(holds[weight_held == weight_held.max()], axis=0)
        return np.array([need[:, scenarios].max(axis=1) for scenarios in best_scenario_sets])

    def _greedy_sharing(self, staff: Ints, need: Ints, weights: Floats) -> Ints:
        """`staff`, raised again and again for the scenario that needs fewest more for its weight, within the total."""
        while True:
            extra = np.maximum(need - staff[:, None], 0).sum(axis=0)
            within_reach = (extra > 0) & (extra <= self.total - staff.sum())
            if not within_reach.any():
                return staff
            extra_per_weight = np.where(within_reach, extra / weights, np.inf)
            staff = np.maximum(staff, need[:, np.argmin(extra_per_weight)])


def _cartesian_product(choices: list[Ints]) -> Ints:
    """A row for each way of taking one value from every array. Unlike `np.meshgrid`, it takes any number of arrays."""
    rows = np.zeros((1, 0), np.int32)
    for values in choices:
        repeated_rows = rows.repeat(len(values), axis=0)
        rows = np.column_stack([repeated_rows, np.tile(values, len(rows))])
    return rows


def staff_table_of(staffing: Staffing | None, centers: int) -> StaffTable:
    """The kernels' form of a staffing, with space for the staff of so many centres. With none, the table is empty."""
    if staffing is None:
        empty = np.zeros(0, np.int32)
        return StaffTable(
            total=0,
            low=empty,
            high=empty,
            kind=empty,
            room=np.zeros((0, 0)),
            scale=np.zeros(0),
            unit=np.zeros(0),
            staff=empty,
            trial=empty,
        )
    return StaffTable(**vars(staffing), staff=np.zeros(centers, np.int32), trial=np.zeros(centers, np.int32))
