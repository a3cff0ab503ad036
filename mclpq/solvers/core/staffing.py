"""Staff as a decision: what each number of staff can take, and ways to share out a total."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mclpq.common.arrays import Bools, Floats, Ints
from mclpq.solvers.kernels.types import StaffTable

# Up to this many ways of sharing are all tried.
_MOST_SHARINGS = 4096


@dataclass(frozen=True, eq=False)
class Staffing:
    """Site j has from `low[j]` to `high[j]` staff; more would be of no use to it, or are not allowed.

    With c of them it takes `room[kind[j], c]` calls. In scenario s that is `scale[s]` times as much load,
    rounded down to a multiple of `unit[s]` unless that is zero.
    """

    total: int
    low: Ints
    high: Ints
    kind: Ints
    room: Floats
    scale: Floats
    unit: Floats

    def subset(self, scenarios: np.ndarray | list[int] | slice) -> "Staffing":
        return replace(self, scale=self.scale[scenarios], unit=self.unit[scenarios])

    def capacity(self, sites: np.ndarray, staff: np.ndarray) -> Floats:
        """By scenario, along a new first axis, the load that these sites take with this staff."""
        room = np.multiply.outer(self.scale, self.room[self.kind[sites], staff])
        unit = self.unit.reshape(-1, *[1] * np.ndim(staff))
        return np.where(unit > 0, np.floor(room / np.maximum(unit, 1)) * unit, room)

    def need(self, sites: np.ndarray, loads: Floats) -> Ints:
        """The fewest staff for loads by [..., site, scenario]. It is above the total where no number will do."""
        calls, need, kinds = loads / self.scale, np.empty(loads.shape, np.int32), self.kind[sites]
        for kind in np.unique(kinds):
            need[kinds == kind] = np.searchsorted(self.room[kind], calls[kinds == kind])
        return np.where(need > self.high[sites, None], self.total + 1, np.maximum(need, self.low[sites, None]))

    def hand_out(self, sites: Ints, loads: Floats, staff: Ints | None = None) -> Ints:
        """This staff, or the fewest, and the rest of the total: first where they would take most of these loads."""
        staff = np.array(self.low[sites] if staff is None else staff, np.int32)
        if (spare := min(self.total, self.high[sites].sum()) - staff.sum()) <= 0:
            return staff
        counts = np.minimum(staff[:, None] + np.arange(spare + 1), self.high[sites, None])
        room, calls = self.room[self.kind[sites, None], counts], (loads / self.scale).mean(axis=1)[:, None]
        # Once every load is met, staff go on to where they are busiest.
        gains = np.minimum.accumulate(np.diff(np.minimum(room, calls)), axis=1) + 1e-6 * calls / counts[:, 1:]
        best = np.argsort(np.where(np.diff(counts) > 0, -gains, np.inf), axis=None, kind="stable")[:spare]
        return staff + np.bincount(best // spare, minlength=len(sites)).astype(np.int32)

    def affordable(self, sites: Ints, free: Ints) -> Ints:
        """These sites, with any whose own staff the total cannot pay for changed for the leanest others."""
        sites = sites.copy()
        while self.low[sites].sum() > self.total:
            closed = np.setdiff1d(free, sites)
            sites[np.argmax(self.low[sites] * np.isin(sites, free))] = closed[np.argmin(self.low[closed])]
        return sites

    def sharings(self, sites: Ints, need: Ints, weights: Floats, must: Bools) -> tuple[Ints, bool]:
        """The leanest staff that holds in the `must` scenarios and in as much more weight as can be: a row for each.

        `need` is by site and scenario. The flag says that these are all the best sharings, not just a good one.
        """
        base = np.maximum(self.low[sites], need[:, must].max(axis=1, initial=0))
        need = np.maximum(need, base[:, None])
        possible = need.sum(axis=0) <= self.total
        need, weights = need[:, possible], weights[possible]
        if (whole := np.maximum(base, need.max(axis=1, initial=0))).sum() <= self.total:
            return whole[None], True
        levels = [np.unique(row) for row in need]
        if math.prod(map(len, levels)) > _MOST_SHARINGS:
            return self._greedy(base, need, weights)[None], False
        options = np.zeros((1, 0), np.int32)
        for level in levels:
            options = np.column_stack([options.repeat(len(level), axis=0), np.tile(level, len(options))])
        options = options[options.sum(axis=1) <= self.total]
        holds = (options[:, :, None] >= need).all(axis=1)
        held = np.round(holds @ (weights + 1e-10), 13)
        return np.array([need[:, row].max(axis=1) for row in np.unique(holds[held == held.max()], axis=0)]), True

    def _greedy(self, staff: Ints, need: Ints, weights: Floats) -> Ints:
        """Take on the scenario that costs the fewest further staff for its weight, while any can be paid for."""
        while True:
            extra = np.maximum(need - staff[:, None], 0).sum(axis=0)
            price = np.where((extra > 0) & (extra <= self.total - staff.sum()), extra / (weights + 1e-10), np.inf)
            if np.isinf(price.min()):
                return staff
            staff = np.maximum(staff, need[:, np.argmin(price)])


def staff_table_of(staffing: Staffing | None, centers: int) -> StaffTable:
    """The kernels' form of a staffing, with room for a plan's staff."""
    staff, trial = np.zeros((2, centers * (staffing is not None)), np.int32)
    if staffing is None:
        return StaffTable(0, staff, staff, staff, np.zeros((0, 0)), np.zeros(0), np.zeros(0), staff, trial)
    return StaffTable(**vars(staffing), staff=staff, trial=trial)
